//! A proof that an eigenvector is well conditioned, where the graph has a hub.
//!
//! The shares `P` of [`condition`](super::condition) are a random walk against the arcs. Let `τ` be
//! its time to reach the hub. If `(I − P)·δ = r`, then `δ` at any node differs from that at the hub
//! by the expected sum of `r` along the way. So `κ ≤ 2·max E[τ]`. And if from every node the walk
//! is there within `k` steps with a chance of `p`, then `E[τ] ≤ k/p`.
//!
//! In a small world, that takes a third of the passes of an estimate.

use super::matrix::Matrix;
use super::perron::TOTAL;
use super::schedule::MANY_ARCS;
use crate::row::{lesser, sum};

/// A hub has this share of `Σ x²`, which in an undirected graph is the walk's share of time there.
const HUB_SHARE: f64 = 1e-3;
/// A world that is not crossed in so many steps is not small.
const MOST_STEPS: u32 = 16;

/// A bound on κ, if one of at most `enough` is quickly found.
pub(super) fn bound(matrix: &Matrix<'_>, x: &[f64], rho: f64, enough: f64) -> Option<f64> {
    if matrix.graph.arc_count() < MANY_ARCS {
        return None;
    }
    let hub = (0..x.len()).max_by(|&a, &b| x[a].total_cmp(&x[b]))?;
    let square = |node: usize| (x[node] / TOTAL).powi(2);
    if square(hub) < HUB_SHARE * sum(x.len(), square) {
        return None;
    }
    // Each node's chance of having reached the hub, times its `x`.
    let (mut reached, mut next) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    for steps in (1..=MOST_STEPS).take_while(|_| !(matrix.interrupted)()) {
        reached[hub] = x[hub];
        let chances = matrix.multiply(&reached, &mut next, |nodes, inflows, next| {
            next.iter_mut().zip(inflows).for_each(|(next, inflow)| *next = inflow / rho);
            next.iter().zip(&x[nodes]).map(|(next, x)| next / x).fold(1.0, lesser)
        });
        let condition = 2.0 * f64::from(steps) / chances.into_iter().fold(1.0, lesser);
        if condition <= enough {
            return Some(condition);
        }
        std::mem::swap(&mut reached, &mut next);
    }
    None
}
