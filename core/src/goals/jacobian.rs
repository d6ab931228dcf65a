//! The gradients of the constraints at one point, and the products that a step needs of them.
//!
//! A gradient has an entry for each variable, but its adjoint only one for each node. So on a large
//! graph the gradients are never written out, and each product goes through the nodes.

use rayon::prelude::*;

use super::gram;
use super::variables::{Variable, Variables};
use crate::centrality::sensitivity::{Adjoint, Gradients};
use crate::vectors::{add_multiple, dot, tabulate, update};

/// Gradients are written out if they have no more entries than this, all together.
pub(super) const WRITTEN_ENTRIES: usize = 1 << 18;
/// The variables that one thread sums by head.
const RUN: usize = 1 << 15;

enum Form {
    /// One gradient after another.
    Written(Vec<f64>),
    /// Each variable's [share](Gradients::share). Times an adjoint at its head, that is its entry.
    ByHead(Vec<f32>),
    /// An entry depends on both ends, as for edges and for PageRank.
    ByEnds,
}

pub(super) struct Jacobian<'a> {
    variables: &'a Variables<'a>,
    list: &'a [Variable],
    gradients: &'a Gradients,
    adjoints: Vec<&'a Adjoint>,
    form: Form,
    /// At each node, the squares of the adjoints and of their means, summed over the constraints.
    sizes: [Vec<f64>; 2],
}

impl<'a> Jacobian<'a> {
    pub(super) fn new(
        variables: &'a Variables<'a>,
        list: &'a [Variable],
        gradients: &'a Gradients,
        adjoints: Vec<&'a Adjoint>,
    ) -> Self {
        let mut new = Self {
            variables,
            list,
            gradients,
            adjoints,
            form: Form::ByEnds,
            sizes: Default::default(),
        };
        if list.len() * new.adjoints.len() <= WRITTEN_ENTRIES {
            new.form = Form::Written(new.write(list.iter().copied()));
            return new;
        }
        new.sizes = Adjoint::squares(&new.adjoints);
        if !variables.question.is_symmetric() && new.sizes[1].is_empty() {
            let share = |at: usize| {
                gradients.share(variables.tail(list[at]), list[at].head).min(1e30) as f32
            };
            new.form = Form::ByHead(tabulate(list.len(), share));
        }
        new
    }

    /// The sum of `arc` over the arcs of a variable, each given by its tail and its head.
    #[inline]
    fn over_arcs(
        &self,
        variable: Variable,
        arc: impl Fn(crate::NodeId, crate::NodeId) -> f64,
    ) -> f64 {
        let (tail, head) = (self.variables.tail(variable), variable.head);
        if self.variables.is_edge(variable) {
            arc(tail, head) + arc(head, tail)
        } else {
            arc(tail, head)
        }
    }

    #[inline]
    fn entry(&self, adjoint: &Adjoint, variable: Variable) -> f64 {
        self.over_arcs(variable, |tail, head| self.gradients.at(adjoint, tail, head))
    }

    fn write(&self, list: impl ExactSizeIterator<Item = Variable> + Clone) -> Vec<f64> {
        let mut entries = Vec::with_capacity(list.len() * self.adjoints.len());
        for adjoint in &self.adjoints {
            entries.extend(list.clone().map(|variable| self.entry(adjoint, variable)));
        }
        entries
    }

    /// Writes what `then` makes of each variable's place and its price, `Σ λ·gradient`: what a unit
    /// of it is worth to the goals.
    pub(super) fn price(
        &self,
        multipliers: &[f64],
        out: &mut [f64],
        then: impl Fn(usize, f64) -> f64 + Sync,
    ) {
        let sum = || Adjoint::sum(&self.adjoints, multipliers);
        match &self.form {
            Form::Written(entries) => {
                out.fill(0.0);
                let terms =
                    entries.chunks(out.len().max(1)).zip(multipliers).filter(|(_, m)| **m != 0.0);
                terms.for_each(|(gradient, &multiplier)| add_multiple(out, multiplier, gradient));
                update(out, then);
            }
            Form::ByHead(shares) => {
                let (sum, list) = (sum(), self.list);
                let sum = sum.by_head();
                update(out, |at, _| then(at, f64::from(shares[at]) * sum[list[at].head.index()]));
            }
            Form::ByEnds => {
                let sum = sum();
                update(out, |at, _| then(at, self.entry(&sum, self.list[at])));
            }
        }
    }

    /// `gradient·step` for each constraint, where `step` goes by a variable's place.
    pub(super) fn moves(&self, step: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        match &self.form {
            Form::Written(entries) => {
                let steps = tabulate(self.list.len(), step);
                entries.chunks(steps.len().max(1)).map(|gradient| dot(gradient, &steps)).collect()
            }
            Form::ByHead(shares) => {
                let inflows = self.sum_by_head(|at| f64::from(shares[at]) * step(at));
                self.adjoints.par_iter().map(|adjoint| dot(adjoint.by_head(), &inflows)).collect()
            }
            Form::ByEnds => {
                let mut flows = self.gradients.no_flows();
                for (at, &variable) in self.list.iter().enumerate() {
                    let (tail, head, step) =
                        (self.variables.tail(variable), variable.head, step(at));
                    self.gradients.add_flow(&mut flows, tail, head, step);
                    if self.variables.is_edge(variable) {
                        self.gradients.add_flow(&mut flows, head, tail, step);
                    }
                }
                self.adjoints.par_iter().map(|adjoint| adjoint.response_to(&flows)).collect()
            }
        }
    }

    fn sum_by_head(&self, term: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut sums = vec![0.0; self.sizes[0].len()];
        let (mut runs, mut rest, mut first) = (Vec::new(), sums.as_mut_slice(), (0, 0));
        while first.0 < self.list.len() {
            let last = self.list[(first.0 + RUN).min(self.list.len()) - 1].head;
            let end =
                (self.list.partition_point(|variable| variable.head <= last), last.index() + 1);
            runs.extend(
                rest.split_off_mut(..end.1 - first.1).map(|sums| (first.0..end.0, first.1, sums)),
            );
            first = end;
        }
        runs.into_par_iter().for_each(|(places, first_node, sums)| {
            places.for_each(|at| sums[self.list[at].head.index() - first_node] += term(at));
        });
        sums
    }

    /// `Σ slope·g·gᵀ` over the variables, where `g` is a variable's entry in each gradient.
    pub(super) fn gram(
        &self,
        interrupted: &(dyn Fn() -> bool + Sync),
        slope: impl Fn(usize) -> f64 + Sync,
    ) -> Vec<f64> {
        let (count, length, [at_head, at_tail]) =
            (self.adjoints.len(), self.list.len(), &self.sizes);
        match &self.form {
            Form::Written(entries) => gram::sum(count, interrupted, length, slope, |places| {
                let mut rows = Vec::with_capacity(count * places.len());
                entries.chunks(length).for_each(|g| rows.extend(places.iter().map(|&at| g[at])));
                rows
            }),
            Form::ByHead(shares) => {
                let slopes = self.sum_by_head(|at| slope(at) * f64::from(shares[at]).powi(2));
                let slope = gram::without_small(
                    count,
                    slopes.len(),
                    |node| slopes[node],
                    |node| at_head[node],
                );
                gram::sum(count, interrupted, slopes.len(), slope, |nodes| {
                    let mut rows = Vec::with_capacity(count * nodes.len());
                    self.adjoints
                        .iter()
                        .for_each(|z| rows.extend(nodes.iter().map(|&j| z.by_head()[j])));
                    rows
                })
            }
            Form::ByEnds => {
                let size = |tail, head| self.gradients.size(at_head, at_tail, tail, head);
                let slope = gram::without_small(count, length, slope, |at| {
                    self.over_arcs(self.list[at], size)
                });
                gram::sum(count, interrupted, length, slope, |places| {
                    self.write(places.iter().map(|&at| self.list[at]))
                })
            }
        }
    }
}
