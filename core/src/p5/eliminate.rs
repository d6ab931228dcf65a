//! Eliminates the weights from P5, which leaves a [`Cover`] with one column for each node.
//!
//! A chosen tail can close `a·room` of its head's gap, and the gap must close to within the slack.
//! So each unbalanced node gives the row `Σ a·room·x ≥ |gap| − slack`. It is scaled to whole
//! numbers and rounded to the safe side, so that every cover passes the certificate.

use fixedbitset::FixedBitSet;

use super::cover::{Cover, Entry};
use super::effort::{Effort, Interrupted};
use crate::row::{PerArc, Row};
use crate::settings::slack;
use crate::{Instance, NodeId};

/// Rows are built in shards of this many arcs, which stay in cache and keep interruption prompt.
const SHARD_ARCS: usize = 1 << 14;
/// What a row's amounts are scaled to add up to. That is finer than a double, and twice it still
/// fits an `i64`.
const ROW_TOTAL: f64 = (1_u64 << 61) as f64;

impl Cover {
    /// P5 of `instance`. Column `i` is node `i`.
    pub fn of(instance: &Instance) -> Self {
        eliminate_weights(instance, &mut Effort::new(&|| false)).expect("nothing interrupts it")
    }
}

pub(super) fn eliminate_weights(
    instance: &Instance,
    effort: &mut Effort,
) -> Result<Cover, Interrupted> {
    let (graph, tolerance) = (instance.network().graph(), instance.settings().tolerance);
    let mut builder = Builder {
        cover: Cover::new(instance.target().len()),
        forced: FixedBitSet::with_capacity(instance.target().len()),
        amounts: Vec::new(),
        entries: Vec::new(),
    };
    for range in instance.split(SHARD_ARCS) {
        effort.spend(range.arcs().len())?;
        let (shard, tails) = (instance.shard(&range), &graph.tails()[range.arcs()]);
        for (arcs, row) in shard.rows().filter(|(arcs, _)| !arcs.is_empty()) {
            let gap = row.gap();
            if gap.abs() <= tolerance {
                continue;
            }
            builder.gather(&row, row.limit(gap), &tails[arcs]);
            if gap > 0.0 {
                builder.push_rising(gap - slack(tolerance));
            } else {
                builder.push_falling((1.0 - row.total(row.lower) + slack(tolerance)).max(0.0));
            }
        }
    }
    Ok(builder.cover)
}

struct Builder {
    cover: Cover,
    /// Nodes that already have a row to themselves.
    forced: FixedBitSet,
    /// How much of the present row's gap each tail can close.
    amounts: Vec<(NodeId, f64)>,
    entries: Vec<Entry>,
}

impl Builder {
    fn gather<V: PerArc>(&mut self, row: &Row<'_, V>, limit: V, tails: &[NodeId]) {
        let amount = |arc: usize| row.a[arc] * (limit.at(arc) - row.start.at(arc)).abs();
        self.amounts.clear();
        self.amounts.extend(tails.iter().enumerate().map(|(arc, &tail)| (tail, amount(arc))));
        self.amounts.sort_unstable_by_key(|&(tail, _)| tail);
        // Choosing a tail frees all of its parallel arcs, so their amounts add up.
        if self.amounts.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            let merge = |arcs: &[(NodeId, f64)]| {
                (arcs[0].0, crate::row::sum(arcs.len(), |arc| arcs[arc].1))
            };
            self.amounts = self.amounts.chunk_by(|a, b| a.0 == b.0).map(merge).collect();
        }
    }

    /// Adds the row of a node whose weights must rise: the chosen tails must add `need`.
    fn push_rising(&mut self, need: f64) {
        let total: f64 = self.amounts.iter().map(|&(_, amount)| amount.min(need)).sum();
        let scale = ROW_TOTAL / total.max(need);
        let whole_need = (need * scale) as u64 + 1;
        let total =
            self.scale(|amount| if amount < need { (amount * scale) as u64 } else { whole_need });
        // The instance is feasible, so all tails together do suffice.
        self.cover.push_row(whole_need.min(total), self.entries.drain(..));
    }

    /// Adds the row of a node whose weights must fall: the unchosen tails may keep `spare` above
    /// their floors. The gap can be 1e20, but `spare` is at most about 1, so nothing cancels.
    fn push_falling(&mut self, spare: f64) {
        for (tail, _) in self.amounts.extract_if(.., |&mut (_, amount)| amount > spare) {
            if !self.forced.put(tail.index()) {
                self.cover.push_row(1, [Entry { index: tail.0, amount: 1 }]);
            }
        }
        let total: f64 = self.amounts.iter().map(|&(_, amount)| amount).sum();
        if total > 0.0 {
            let scale = ROW_TOTAL / total.max(spare);
            let total = self.scale(|amount| (amount * scale) as u64 + u64::from(amount > 0.0));
            let need = total.saturating_sub((spare * scale) as u64);
            self.cover.push_row(need, self.entries.drain(..));
        }
    }

    /// Turns the amounts into entries, and returns their sum.
    fn scale(&mut self, whole: impl Fn(f64) -> u64) -> u64 {
        let entry =
            |&(tail, amount): &(NodeId, f64)| Entry { index: tail.0, amount: whole(amount) };
        self.entries.extend(self.amounts.iter().map(entry));
        self.entries.iter().map(|entry| entry.amount).sum()
    }
}
