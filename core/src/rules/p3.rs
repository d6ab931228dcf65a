//! P3: the smallest largest change, `max |w − u|`.
//!
//! If no arc may move by more than `t`, the most that a node can do is to move every arc by `t`
//! or to its bound. The smallest `t` that closes the gap is therefore that node's optimum, and
//! the largest of these is the graph's. Each node uses its own `t`, so none changes more than
//! it must.

use super::spread;
use crate::row::{PerArc, Row};

#[inline]
pub(super) fn solve<V: PerArc>(row: &Row<'_, V>, gap: f64, slack: f64, weights: &mut [f64]) {
    spread::close_gap(row, gap, slack, |_| 1.0, weights);
}
