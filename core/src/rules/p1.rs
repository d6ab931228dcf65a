//! P1: the least total change, `Σ |w − u|`.
//!
//! A unit of change costs the same on every arc and closes `a` of the gap. That is a continuous
//! knapsack, whose optimum uses up the arcs' room in order of falling `a`.

use super::fill::{self, Queue};
use crate::row::{PerArc, Row};

/// A gap this small is rounding, and not worth changing a further arc for.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[inline]
pub(super) fn solve<V: PerArc>(row: &Row<'_, V>, gap: f64, queue: &mut Queue, weights: &mut [f64]) {
    fill::close_gap(row, gap, ROUNDING, |arc| row.a[arc], queue, weights);
}
