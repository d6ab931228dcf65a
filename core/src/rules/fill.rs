//! The greedy rule for a continuous knapsack: moves arcs to their bounds one after another.
//!
//! P1, P4 and P6 differ in the priority. Of two arcs with the same, the earlier one moves first.

use std::cmp::Ordering;

use super::{CANCELLING_GAP, assign};
use crate::row::{PerArc, Row, sum};

/// So few keys are quicker to sort than to halve again.
const SORT_UP_TO: usize = 12;

/// A node's arcs in the order in which they move. Its memory is reused from node to node.
#[derive(Default)]
pub(super) struct Queue(Vec<SortKey>);

/// An arc's priority and then its index, in one integer, so that keys compare without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SortKey(u128);

impl SortKey {
    #[inline]
    fn new(priority: f64, arc: usize) -> Self {
        // Flipped so that, as unsigned integers, the highest priority is the least.
        let bits = priority.to_bits();
        let place = if priority.is_sign_negative() { bits } else { !bits ^ (1 << 63) };
        Self(u128::from(place) << 64 | arc as u128)
    }

    #[inline]
    fn arc(self) -> usize {
        self.0 as usize
    }
}

/// Moves `weights` from their start by falling `priority`, until at most `slack` is open.
#[inline]
pub(super) fn close_gap<V: PerArc>(
    row: &Row<'_, V>,
    gap: f64,
    slack: f64,
    priority: impl Fn(usize) -> f64,
    queue: &mut Queue,
    weights: &mut [f64],
) {
    let limit = row.limit(gap);
    if gap > CANCELLING_GAP
        && move_best_arc(row, row.start, limit, gap, &priority, weights).is_some()
    {
        return;
    }
    queue.load(row, priority);
    if gap > 0.0 {
        queue.raise(row, row.start, row.upper, gap - slack, SortKey::cmp, weights);
    } else {
        // Lowering the best arcs is raising the worst from their floors back to their start.
        // Seen that way every sum stays below 1, and nothing cancels.
        let spare = 1.0 - row.total(row.lower);
        assign(weights, row.lower);
        queue.raise(row, row.lower, row.start, spare + slack, |a, b| b.cmp(a), weights);
    }
}

/// Closes the gap with the arc of highest priority alone, if it has the room, as it usually does.
#[inline]
pub(super) fn move_best_arc<V: PerArc>(
    row: &Row<'_, V>,
    from: V,
    limit: V,
    gap: f64,
    priority: &impl Fn(usize) -> f64,
    weights: &mut [f64],
) -> Option<usize> {
    let (mut best, mut highest) = (0, f64::NEG_INFINITY);
    for arc in 0..row.a.len() {
        let priority = priority(arc);
        best = std::hint::select_unpredictable(priority > highest, arc, best);
        highest = if priority > highest { priority } else { highest };
    }
    let weight = from.at(best) + gap / row.a[best];
    let fits = if gap > 0.0 { weight <= limit.at(best) } else { weight >= limit.at(best) };
    fits.then(|| {
        weights[best] = weight;
        best
    })
}

impl Queue {
    #[inline]
    pub(super) fn load<V: PerArc>(&mut self, row: &Row<'_, V>, priority: impl Fn(usize) -> f64) {
        self.0.clear();
        self.0.extend((0..row.a.len()).map(|arc| SortKey::new(priority(arc), arc)));
    }

    /// Takes arcs from `base` to `top` in `order` while their amounts fit into `budget`. The first
    /// that does not fit gets what the others' final weights leave, and is returned.
    pub(super) fn raise<V: PerArc>(
        &mut self,
        row: &Row<'_, V>,
        base: V,
        top: V,
        budget: f64,
        order: impl Fn(&SortKey, &SortKey) -> Ordering + Copy,
        weights: &mut [f64],
    ) -> Option<usize> {
        let amount = |arc| row.a[arc] * (top.at(arc) - base.at(arc));
        let fitting = count_fitting(&mut self.0, budget, amount, order);
        for key in &self.0[..fitting] {
            weights[key.arc()] = top.at(key.arc());
        }
        let last = self.0.get(fitting)?.arc();
        weights[last] = 0.0;
        let remainder = (1.0 - row.total(&*weights)) / row.a[last];
        weights[last] = remainder.max(base.at(last)).min(top.at(last));
        Some(last)
    }
}

/// Puts the keys that fit at the front, and the first that does not right behind them.
/// This is a weighted median search: halving by selection takes linear time, unlike a sort.
fn count_fitting(
    keys: &mut [SortKey],
    mut budget: f64,
    amount: impl Fn(usize) -> f64,
    order: impl Fn(&SortKey, &SortKey) -> Ordering + Copy,
) -> usize {
    let (mut fitting, mut end) = (0, keys.len());
    while end - fitting > SORT_UP_TO {
        let open = &mut keys[fitting..end];
        let half = open.len() / 2;
        open.select_nth_unstable_by(half, order);
        let first_half = sum(half, |k| amount(open[k].arc()));
        if first_half <= budget {
            budget -= first_half;
            fitting += half;
        } else {
            // If rounding lets this whole half fit in the end, the median is next, and is in place.
            end = fitting + half;
        }
    }
    keys[fitting..end].sort_unstable_by(order);
    while fitting < end && amount(keys[fitting].arc()) <= budget {
        budget -= amount(keys[fitting].arc());
        fitting += 1;
    }
    fitting
}
