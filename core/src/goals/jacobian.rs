//! The gradients of the constraints at one point, and the products that a step needs of them.
//!
//! A gradient has an entry for each variable, but its adjoint only one for each node. So on a large
//! graph the gradients are never written out, and each product goes through the nodes.

use rayon::prelude::*;

use super::variables::{Variable, Variables};
use crate::centrality::sensitivity::{Adjoint, Gradients};
use crate::vectors::{add_multiple, dot};

/// Gradients are written out if they have no more entries than this, all together.
pub(super) const WRITTEN_ENTRIES: usize = 1 << 19;
/// The terms of one part of a sum. It is fixed, so that no sum depends on the number of threads.
const BLOCK: usize = 1 << 10;
/// A sum is cut into no more parts than this, as each holds a number for each pair of constraints.
pub(super) const PARTS: usize = 8;

pub(super) struct Jacobian<'a> {
    variables: &'a Variables<'a>,
    list: &'a [Variable],
    gradients: &'a Gradients,
    adjoints: Vec<&'a Adjoint>,
    /// One gradient after another, if they are few and short.
    written: Option<Vec<f64>>,
}

impl<'a> Jacobian<'a> {
    pub(super) fn new(
        variables: &'a Variables<'a>,
        list: &'a [Variable],
        gradients: &'a Gradients,
        adjoints: Vec<&'a Adjoint>,
    ) -> Self {
        let mut new = Self { variables, list, gradients, adjoints, written: None };
        if list.len() * new.adjoints.len() <= WRITTEN_ENTRIES {
            new.written = Some(new.write(list.iter().copied()));
        }
        new
    }

    #[inline]
    fn entry(&self, adjoint: &Adjoint, variable: Variable) -> f64 {
        let (tail, head) = (self.variables.tail(variable), variable.head);
        let forth = self.gradients.at(adjoint, tail, head);
        if self.variables.is_edge(variable) {
            forth + self.gradients.at(adjoint, head, tail)
        } else {
            forth
        }
    }

    fn write(&self, list: impl ExactSizeIterator<Item = Variable> + Clone) -> Vec<f64> {
        let mut entries = Vec::with_capacity(list.len() * self.adjoints.len());
        for adjoint in &self.adjoints {
            entries.extend(list.clone().map(|variable| self.entry(adjoint, variable)));
        }
        entries
    }

    /// `Σ λ·gradient`: what a unit of each variable is worth to the goals.
    pub(super) fn prices(&self, multipliers: &[f64], prices: &mut [f64]) {
        if let Some(written) = &self.written {
            prices.fill(0.0);
            let terms =
                written.chunks(prices.len().max(1)).zip(multipliers).filter(|(_, m)| **m != 0.0);
            return terms
                .for_each(|(gradient, &multiplier)| add_multiple(prices, multiplier, gradient));
        }
        let sum = Adjoint::sum(&self.adjoints, multipliers);
        let all = prices.par_iter_mut().zip(self.list).with_min_len(16 * BLOCK);
        all.for_each(|(price, &variable)| *price = self.entry(&sum, variable));
    }

    /// `gradient·step` for each constraint, where `step` goes by a variable's place.
    pub(super) fn moves(&self, step: impl Fn(usize) -> f64) -> Vec<f64> {
        if let Some(written) = &self.written {
            let steps: Vec<_> = (0..self.list.len()).map(step).collect();
            return written
                .chunks(steps.len().max(1))
                .map(|gradient| dot(gradient, &steps))
                .collect();
        }
        let mut flows = self.gradients.no_flows(self.adjoints[0]);
        for (at, &variable) in self.list.iter().enumerate() {
            let step = step(at);
            if step != 0.0 {
                let (tail, head) = (self.variables.tail(variable), variable.head);
                self.gradients.add_flow(&mut flows, tail, head, step);
                if self.variables.is_edge(variable) {
                    self.gradients.add_flow(&mut flows, head, tail, step);
                }
            }
        }
        self.adjoints.par_iter().map(|adjoint| adjoint.response_to(&flows)).collect()
    }

    /// `Σ slope·g·gᵀ` over the variables, where `g` is a variable's entry in each gradient: the
    /// lower triangle of a square, row by row.
    pub(super) fn gram(&self, slope: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let (count, length) = (self.adjoints.len(), self.list.len());
        if self.written.is_none() && self.goes_by_head() {
            let mut slopes = vec![0.0; self.adjoints[0].by_head().len()];
            for (at, &variable) in self.list.iter().enumerate() {
                let share = self.gradients.share(self.variables.tail(variable), variable.head);
                slopes[variable.head.index()] += slope(at) * share * share;
            }
            return in_parts(count, slopes.len(), |nodes, gram| {
                let nodes: Vec<_> = nodes.filter(|&node| slopes[node] > 0.0).collect();
                let rows = self.adjoints.iter().flat_map(|z| nodes.iter().map(|&j| z.by_head()[j]));
                add_products(
                    gram,
                    &Vec::from_iter(rows),
                    &Vec::from_iter(nodes.iter().map(|&j| slopes[j])),
                );
            });
        }
        in_parts(count, length, |places, gram| {
            let moving = places.map(|at| (at, slope(at))).filter(|&(_, slope)| slope > 0.0);
            let (places, slopes): (Vec<_>, Vec<_>) = moving.unzip();
            let rows = match &self.written {
                Some(all) => {
                    let mut rows = Vec::with_capacity(count * places.len());
                    all.chunks(length).for_each(|g| rows.extend(places.iter().map(|&at| g[at])));
                    rows
                }
                None => self.write(places.iter().map(|&at| self.list[at])),
            };
            add_products(gram, &rows, &slopes);
        })
    }

    /// Whether the gradients at a node's in-arcs are all multiples of one another.
    fn goes_by_head(&self) -> bool {
        !self.variables.question.is_symmetric() && self.adjoints[0].goes_by_head()
    }
}

/// Sums what `add` adds to a square of `count` for each block of `0..length`.
fn in_parts(
    count: usize,
    length: usize,
    add: impl Fn(std::ops::Range<usize>, &mut [f64]) + Sync,
) -> Vec<f64> {
    let part_length = length.div_ceil(PARTS).max(8 * BLOCK);
    let part = |part: usize| {
        let (mut gram, end) = (vec![0.0; count * count], length.min((part + 1) * part_length));
        (part * part_length..end)
            .step_by(BLOCK)
            .for_each(|at| add(at..end.min(at + BLOCK), &mut gram));
        gram
    };
    if length <= part_length {
        return part(0);
    }
    let parts: Vec<_> = (0..length.div_ceil(part_length)).into_par_iter().map(part).collect();
    parts.iter().fold(vec![0.0; count * count], |mut sum, part| {
        add_multiple(&mut sum, 1.0, part);
        sum
    })
}

/// Adds `Σ slope·a·b` for each pair of `rows`.
fn add_products(gram: &mut [f64], rows: &[f64], slopes: &[f64]) {
    if slopes.is_empty() {
        return;
    }
    let (rows, mut scaled) = (rows.chunks(slopes.len()), slopes.to_vec());
    for (index, (sums, a)) in gram.chunks_mut(rows.len().max(1)).zip(rows.clone()).enumerate() {
        scaled.iter_mut().zip(a).zip(slopes).for_each(|((x, a), slope)| *x = a * slope);
        sums[..=index].iter_mut().zip(rows.clone()).for_each(|(sum, b)| *sum += dot(&scaled, b));
    }
}
