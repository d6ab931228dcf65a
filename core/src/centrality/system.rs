//! The linear system behind both a centrality's change and its gradient.
//!
//! `S` holds each arc's share of what its head receives. Relative changes `δ` of the centrality
//! solve `(I − S)·δ = r`, and adjoints solve `(I − Sᵀ)·z = q`. For an eigenvector the rows of `S`
//! sum to 1, and adding `1·cᵀ` to `I − S` keeps it from being singular.

use super::elimination::Factors;
use super::gmres::{self, Limits};
use super::matrix::Matrix;
use super::ordering::Ordering;
use crate::Graph;
use crate::vectors::{add_multiple, dot};

/// Up to this many arcs, a plain loop is faster than setting up a [`Matrix`].
const PLAIN_ARCS: usize = 1 << 12;
/// Elimination factors `I − DAMPING·S` where `I − S` is singular. GMRES makes up the difference.
const DAMPING: f64 = 1.0 - 1e-7;
/// GMRES gives up after a cycle that leaves more than this share of the residual.
const STAGNATION: f64 = 0.9;
const MAX_CYCLES: usize = 30;

/// A graph's weights, ready for products.
pub(super) struct Weights<'a> {
    pub(super) graph: &'a Graph,
    pub(super) values: &'a [f64],
    matrix: Option<Matrix<'a>>,
    pub(super) interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Weights<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        values: &'a [f64],
        interrupted: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let is_large = values.len() > PLAIN_ARCS;
        let matrix = is_large.then(|| Matrix::new(graph, Some(values), interrupted));
        // Reading a clock would cost a small graph more than a product does.
        let interrupted = if is_large { interrupted } else { &|| false };
        Self { graph, values, matrix, interrupted }
    }

    /// `finish(j, Σ x_i·w_ij)` for each node `j`.
    pub(super) fn pull(&self, x: &[f64], finish: impl Fn(usize, f64) -> f64 + Sync) -> Vec<f64> {
        let Some(matrix) = &self.matrix else {
            let inflow = |head| {
                let arcs = self.graph.in_arcs(head);
                let terms = self.graph.tails()[arcs.clone()].iter().zip(&self.values[arcs]);
                terms.map(|(tail, weight)| x[tail.index()] * weight).sum()
            };
            return self.graph.nodes().map(|head| finish(head.index(), inflow(head))).collect();
        };
        let mut image = vec![0.0; x.len()];
        matrix.multiply(x, &mut image, |nodes, inflows, image| {
            for ((node, &inflow), image) in nodes.zip(inflows).zip(image) {
                *image = finish(node, inflow);
            }
        });
        image
    }

    /// `Σ w_ij·x(j)` for each node `i`.
    pub(super) fn push(&self, x: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut image = vec![0.0; self.graph.node_count()];
        for head in self.graph.nodes() {
            let (arcs, value) = (self.graph.in_arcs(head), x(head.index()));
            for (tail, weight) in self.graph.tails()[arcs.clone()].iter().zip(&self.values[arcs]) {
                image[tail.index()] += weight * value;
            }
        }
        image
    }
}

/// `I − S`, where an arc's share is `sending[tail] · weight · scales[head]`.
pub(super) struct System<'a> {
    weights: &'a Weights<'a>,
    sending: &'a [f64],
    scales: &'a [f64],
    /// The centrality, if it is an eigenvector.
    border: Option<&'a [f64]>,
    factors: Option<Factors<'a>>,
}

/// How a solve went.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pace {
    Quick,
    /// Elimination may do better.
    Slow,
    Stalled,
}

impl<'a> System<'a> {
    /// With an `ordering`, elimination serves as the preconditioner.
    pub(super) fn new(
        weights: &'a Weights<'a>,
        (sending, scales): (&'a [f64], &'a [f64]),
        border: Option<&'a [f64]>,
        ordering: Option<&'a Ordering>,
    ) -> Self {
        let damping = if border.is_some() { DAMPING } else { 1.0 };
        let share = |arc, tail, head| {
            let [sent, weight, scale]: [f64; 3] =
                [sending[tail], weights.values[arc], scales[head]];
            sent * weight * scale * damping
        };
        let factor =
            |ordering| Factors::of_entries(weights.graph, ordering, share, weights.interrupted);
        Self { weights, sending, scales, border, factors: ordering.and_then(factor) }
    }

    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let sent: Vec<_> = x.iter().zip(self.sending).map(|(x, sending)| x * sending).collect();
        let level = self.border.map_or(0.0, |border| dot(border, x));
        self.weights.pull(&sent, |node, inflow| x[node] - self.scales[node] * inflow + level)
    }

    fn apply_transposed(&self, z: &[f64]) -> Vec<f64> {
        let mut image = self.weights.push(|head| z[head] * self.scales[head]);
        for ((image, z), sending) in image.iter_mut().zip(z).zip(self.sending) {
            *image = z - *image * sending;
        }
        self.border.inspect(|border| add_multiple(&mut image, z.iter().sum(), border));
        image
    }

    /// Solves `(I − S)·x = right`, until the residual has shrunk by `reduction`.
    pub(super) fn solve(&self, right: &[f64], reduction: f64) -> (Vec<f64>, Pace) {
        let mut x = Vec::new();
        let pace = self.refine(&mut x, right, reduction, Self::apply, Factors::solve);
        (x, pace)
    }

    /// Solves `(I − Sᵀ)·z = right`, from the `z` that is given unless that is empty.
    pub(super) fn solve_transposed(&self, z: &mut Vec<f64>, right: &[f64], reduction: f64) -> Pace {
        self.refine(z, right, reduction, Self::apply_transposed, Factors::solve_transposed)
    }

    /// Restarted GMRES.
    fn refine(
        &self,
        x: &mut Vec<f64>,
        right: &[f64],
        reduction: f64,
        apply: fn(&Self, &[f64]) -> Vec<f64>,
        invert: fn(&Factors<'a>, &[f64]) -> Vec<f64>,
    ) -> Pace {
        let goal = (reduction * dot(right, right).sqrt()).max(f64::EPSILON);
        let dimension = krylov_dimension(right.len());
        let mut pace = Pace::Quick;
        for _ in 0..MAX_CYCLES {
            let mut residual = right.to_vec();
            match x.is_empty() {
                true => x.resize(right.len(), 0.0),
                false => add_multiple(&mut residual, -1.0, &apply(self, x)),
            }
            let before = dot(&residual, &residual).sqrt();
            let limits = Limits { dimension, reduction: goal / before };
            let image = |trial: &[f64]| match &self.factors {
                Some(factors) => apply(self, &invert(factors, trial)),
                None => apply(self, trial),
            };
            let (step, left) = gmres::solve(residual, limits, self.weights.interrupted, image);
            let step = self.factors.as_ref().map(|factors| invert(factors, &step)).unwrap_or(step);
            add_multiple(x, 1.0, &step);
            if left <= goal * (1.0 + 1e-9) {
                return pace;
            }
            if left.is_nan() || left > STAGNATION * before {
                break;
            }
            if left > before / super::schedule::GAIN {
                pace = Pace::Slow;
            }
        }
        Pace::Stalled
    }
}

/// On a large graph, the basis would take more memory than the arcs do.
fn krylov_dimension(nodes: usize) -> usize {
    ((1 << 22) / nodes).clamp(10, Limits::THOROUGH.dimension)
}
