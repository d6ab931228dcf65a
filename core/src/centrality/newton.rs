//! Newton's step toward a centrality, solved roughly in a Krylov space.
//!
//! The unknowns are the relative changes of the entries. In those terms the matrix holds each
//! arc's share of its head's inflow, and every node weighs the same, whatever its centrality.

use super::elimination::Factors;
use super::gmres;
use super::matrix::Matrix;
use super::ordering::Ordering;
use crate::Graph;

/// Keeps a cycle of dominant arcs from being singular where it has all the inflow of its nodes.
const DAMPING: f64 = 1.0 - 1e-12;

/// The matrix `P` of shares: an arc's is `x[tail] · weight · scales[head]`.
pub(super) struct Shares<'a> {
    pub(super) matrix: &'a Matrix<'a>,
    pub(super) x: &'a [f64],
    pub(super) scales: &'a [f64],
}

impl Shares<'_> {
    /// Solves `(I − P)·δ = errors` roughly, for a finite `δ`.
    ///
    /// An eigenvector `is_scale_free`, which makes that matrix singular. Adding one more unknown
    /// to each row mends this, and stands for the change in ρ.
    pub(super) fn step(&self, errors: Vec<f64>, is_scale_free: bool) -> Vec<f64> {
        let nodes = self.x.len();
        let level =
            |all: &[f64]| if is_scale_free { all.iter().sum::<f64>() / nodes as f64 } else { 0.0 };

        // Errors travel along chains of dominant arcs without fading, one arc for each product.
        // P4's answers consist of such chains. Eliminating them takes linear time.
        let dominant = self.dominant_arcs();
        let interrupted = self.matrix.interrupted;
        let chains =
            dominant.as_ref().map(|(graph, shares)| Matrix::new(graph, Some(shares), interrupted));
        let ordering = chains.as_ref().and_then(|chains| Ordering::within(chains, u64::MAX));
        let factors = chains.zip(ordering.as_ref()).and_then(|(chains, ordering)| {
            Factors::new(&chains, ordering, &vec![1.0; nodes], DAMPING)
        });
        drop(dominant);
        let step_for = |trial: &[f64]| match &factors {
            Some(factors) => factors.solve(trial),
            None => trial.to_vec(),
        };

        let apply = |trial: &[f64]| self.apply(&step_for(trial), level(trial));
        let (solution, _) = gmres::solve(errors, gmres::Limits::THOROUGH, interrupted, apply);
        let mut step = step_for(&solution);
        let mean = level(&step);
        for change in &mut step {
            *change = Some(*change - mean).filter(|change| change.is_finite()).unwrap_or(0.0);
        }
        step
    }

    /// `(I − P)·step + level`.
    fn apply(&self, step: &[f64], level: f64) -> Vec<f64> {
        let change: Vec<_> = self.x.iter().zip(step).map(|(x, step)| x * step).collect();
        let mut image = vec![0.0; step.len()];
        self.matrix.multiply(&change, &mut image, |nodes, inflows, image| {
            for ((node, inflow), image) in nodes.zip(inflows).zip(image) {
                *image = step[node] - self.scales[node] * inflow + level;
            }
        });
        image
    }

    /// The graph of each node's in-arc with a share above one half, if any has one, and the shares.
    fn dominant_arcs(&self) -> Option<(Graph, Vec<f64>)> {
        let (mut tails, mut heads, mut shares) = (Vec::new(), Vec::new(), Vec::new());
        for head in self.matrix.graph.nodes() {
            let scale = self.scales[head.index()];
            let arcs = self.matrix.row(head);
            let mut arcs = arcs.map(|(tail, weight)| (tail, self.x[tail.index()] * weight * scale));
            if let Some((tail, share)) = arcs.find(|&(_, share)| share > 0.5) {
                tails.push(tail.0);
                heads.push(head.0);
                shares.push(share);
            }
        }
        Some((Graph::from_arcs(self.x.len(), &tails, &heads).ok()?.0, shares))
    }
}
