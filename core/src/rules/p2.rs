//! P2: the least squared change, `Σ (w − u)²`.
//!
//! By the optimality conditions, each arc short of its bound moves by `λ·a`, where `λ` belongs to
//! the node's equation. The objective is strictly convex, so this optimum is the only one.

use super::spread;
use crate::row::{PerArc, Row};

#[inline]
pub(super) fn solve<V: PerArc>(row: &Row<'_, V>, gap: f64, slack: f64, weights: &mut [f64]) {
    spread::close_gap(row, gap, slack, |a| a, weights);
}
