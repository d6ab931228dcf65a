//! P6: the fewest changed arcs.
//!
//! A changed arc closes at most `a·room` of the gap. So if any `k` arcs can close it, the `k` with
//! the largest `a·room` can, and taking arcs in that order changes the fewest. This is the paper's
//! Theorem 4.2, extended to any starting weights and bounds.

use super::fill::{self, Queue};
use crate::row::{PerArc, Row};

#[inline]
pub(super) fn solve<V: PerArc>(
    row: &Row<'_, V>,
    gap: f64,
    slack: f64,
    queue: &mut Queue,
    weights: &mut [f64],
) {
    let limit = row.limit(gap);
    let reach = |arc| row.a[arc] * (limit.at(arc) - row.start.at(arc)).abs();
    fill::close_gap(row, gap, slack, reach, queue, weights);
}
