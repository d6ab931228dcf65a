//! P4: the least cost, `Σ β·w`.
//!
//! Every arc pays for its floor. What the equation then lacks is bought where a unit of it is
//! cheapest, in order of rising `β/a`. Starting weights play no part, so balanced nodes change too.

use super::MAX_ROUNDING_ERROR;
use super::fill::{self, Queue};
use crate::row::{PerArc, Row};

/// `weights` come in at their floors.
#[inline]
pub(super) fn solve<V: PerArc>(
    row: &Row<'_, V>,
    slack: f64,
    queue: &mut Queue,
    weights: &mut [f64],
) {
    let deficit = 1.0 - row.total(row.lower);
    if deficit <= 0.0 {
        return;
    }
    let cheapness = |arc| -row.cost.at(arc) / row.a[arc];
    let best = fill::move_best_arc(row, row.lower, row.upper, deficit, &cheapness, weights);
    let last = best.or_else(|| {
        queue.load(row, cheapness);
        queue.raise(row, row.lower, row.upper, deficit, Ord::cmp, weights)
    });
    let Some(last) = last else { return };
    // A balanced node's only in-arc would otherwise count as changed, by rounding alone.
    let start = row.start.at(last);
    if (weights[last] - start).abs() <= start * (slack / 2.0).min(MAX_ROUNDING_ERROR) {
        weights[last] = start;
    }
}
