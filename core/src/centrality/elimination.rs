//! Sparse Gaussian elimination of `I − α·Aᵀ`.
//!
//! All pivots are positive exactly if `α·ρ < 1`. They are the only place where anything is
//! subtracted, and an error there is as harmless as one in the last digit of `α`. So a solution is
//! positive, and meets each equation to a small relative error.

use std::ops::Range;

use super::matrix::Matrix;
use super::ordering::{Ordering, POLL_STEPS};
use crate::Graph;

const NONE: u32 = u32::MAX;

pub(super) struct Factors<'a> {
    ordering: &'a Ordering,
    /// For each entry of `ordering.later`, its size in the lower and in the upper factor.
    entries: Vec<[f64; 2]>,
    pivots: Vec<f64>,
}

impl<'a> Factors<'a> {
    /// Factors `I − α·X⁻¹·Aᵀ·X`, where `X` has `basis` on its diagonal, unless a pivot is not
    /// positive. A basis near the solution keeps the entries within range.
    pub(super) fn new(
        matrix: &Matrix<'_>,
        ordering: &'a Ordering,
        basis: &[f64],
        alpha: f64,
    ) -> Option<Self> {
        let entry = |arc, tail: usize, head| basis[tail] * matrix.weight(arc) / basis[head] * alpha;
        Self::of_entries(matrix.graph, ordering, entry, matrix.interrupted)
    }

    /// Factors `I − S`, where `S` has each arc's `entry(arc, tail, head)` in the row of its head.
    pub(super) fn of_entries(
        graph: &Graph,
        ordering: &'a Ordering,
        entry: impl Fn(usize, usize, usize) -> f64,
        interrupted: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let entries = vec![[0.0; 2]; ordering.later.len()];
        let mut factors = Self { ordering, entries, pivots: vec![1.0; graph.node_count()] };
        for head in graph.nodes() {
            for arc in graph.in_arcs(head) {
                let (tail, head) = (graph.tails()[arc].index(), head.index());
                factors.add(ordering.steps[head], ordering.steps[tail], entry(arc, tail, head));
            }
        }
        factors.eliminate(interrupted).then_some(factors)
    }

    fn places(&self, step: usize) -> Range<usize> {
        self.ordering.offsets[step]..self.ordering.offsets[step + 1]
    }

    fn add(&mut self, row: u32, column: u32, entry: f64) {
        if row == column {
            self.pivots[row as usize] -= entry;
            return;
        }
        let places = self.places(row.min(column) as usize);
        let rank = self.ordering.later[places.clone()].partition_point(|&k| k < row.max(column));
        self.entries[places.start + rank][usize::from(row < column)] += entry;
    }

    /// Crout's order: each step gathers what the earlier ones add to its row and its column.
    fn eliminate(&mut self, interrupted: &dyn Fn() -> bool) -> bool {
        let (steps, later) = (self.pivots.len(), &self.ordering.later);
        let mut gathered = vec![[0.0; 2]; steps];
        // A finished step waits in the list of the next step that it touches, at `place`.
        let (mut first, mut next) = (vec![NONE; steps], vec![NONE; steps]);
        let mut place = self.ordering.offsets.clone();
        let mut waiting = Vec::new();

        for step in 0..steps {
            let link = |earlier: u32| (earlier != NONE).then_some(earlier as usize);
            waiting
                .extend(std::iter::successors(link(first[step]), |&earlier| link(next[earlier])));
            let mut returning = 0.0;
            for &earlier in &waiting {
                let [lower, upper] = self.entries[place[earlier]];
                returning += lower * upper;
                place[earlier] += 1;
                let rest = place[earlier]..self.places(earlier).end;
                for (&k, entry) in later[rest.clone()].iter().zip(&self.entries[rest]) {
                    let sum = &mut gathered[k as usize];
                    *sum = [sum[0] + entry[0] * upper, sum[1] + entry[1] * lower];
                }
            }
            let pivot = self.pivots[step] - returning;
            if pivot.is_nan()
                || pivot <= 0.0
                || (step + 1).is_multiple_of(POLL_STEPS) && interrupted()
            {
                return false;
            }
            self.pivots[step] = pivot;
            for own in self.places(step) {
                let (sum, entry) =
                    (std::mem::take(&mut gathered[later[own] as usize]), self.entries[own]);
                self.entries[own] = [(entry[0] + sum[0]) / pivot, entry[1] + sum[1]];
            }
            for finished in waiting.drain(..).chain([step]) {
                if place[finished] < self.places(finished).end {
                    let touched = &mut first[later[place[finished]] as usize];
                    next[finished] = std::mem::replace(touched, finished as u32);
                }
            }
        }
        true
    }

    /// The vector that the factored matrix maps to `right`.
    pub(super) fn solve(&self, right: &[f64]) -> Vec<f64> {
        let Ordering { nodes, steps, .. } = self.ordering;
        let mut values: Vec<_> = nodes.iter().map(|node| right[node.index()]).collect();
        for step in 0..values.len() {
            let value = values[step];
            self.touched(step).for_each(|(k, [lower, _])| values[k] += lower * value);
        }
        for step in (0..values.len()).rev() {
            let inflow: f64 = self.touched(step).map(|(k, [_, upper])| upper * values[k]).sum();
            values[step] = (values[step] + inflow) / self.pivots[step];
        }
        steps.iter().map(|&step| values[step as usize]).collect()
    }

    /// The vector that the transpose of the factored matrix maps to `right`.
    pub(super) fn solve_transposed(&self, right: &[f64]) -> Vec<f64> {
        let Ordering { nodes, steps, .. } = self.ordering;
        let mut values: Vec<_> = nodes.iter().map(|node| right[node.index()]).collect();
        for step in 0..values.len() {
            values[step] /= self.pivots[step];
            let value = values[step];
            self.touched(step).for_each(|(k, [_, upper])| values[k] += upper * value);
        }
        for step in (0..values.len()).rev() {
            values[step] +=
                self.touched(step).map(|(k, [lower, _])| lower * values[k]).sum::<f64>();
        }
        steps.iter().map(|&step| values[step as usize]).collect()
    }

    /// The later steps that `step` touches, with their entries.
    fn touched(&self, step: usize) -> impl Iterator<Item = (usize, [f64; 2])> {
        let later = self.ordering.later[self.places(step)].iter().map(|&k| k as usize);
        later.zip(self.entries[self.places(step)].iter().copied())
    }
}
