//! P6: the fewest changed arcs.
//!
//! A changed arc closes at most `a·room` of the gap, so no `k` arcs close more than the `k` with
//! the largest such products. This is the paper's Theorem 4.2, for any starting weights and bounds.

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
