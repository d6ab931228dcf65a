//! Greedy covers.
//!
//! The greedy rule for covering integer programs takes the column with the largest gain,
//! `Σ min(amount, deficit) / need` over its unmet rows, until every row is met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;

use super::cover::{Cover, Entry, SparseMatrix, supply, to_list};
use super::effort::{Effort, Interrupted};

/// A cover from one pass over the rows, in which each row takes its largest amounts until met.
pub(super) fn row_by_row(cover: &Cover, effort: &mut Effort) -> Result<Vec<u32>, Interrupted> {
    let mut chosen = FixedBitSet::with_capacity(cover.column_count());
    let mut unchosen: Vec<Entry> = Vec::new();
    for (need, entries) in cover.rows() {
        effort.spend(entries.len())?;
        let mut supplied = supply(entries, &chosen);
        if supplied >= need {
            continue;
        }
        unchosen.extend(entries.iter().filter(|entry| !chosen[entry.at()]));
        unchosen.sort_unstable_by_key(|entry| (Reverse(entry.amount), entry.index));
        for entry in unchosen.drain(..) {
            chosen.set(entry.at(), supplied < need);
            supplied += entry.amount;
        }
    }
    Ok(to_list(&chosen))
}

/// Completes `start` to a cover by the greedy rule. Then drops the redundant columns, in the order
/// in which they were taken.
pub(super) fn complete(
    cover: &Cover,
    start: &[u32],
    effort: &mut Effort,
) -> Result<Vec<u32>, Interrupted> {
    let mut greedy = Greedy {
        needs: cover.needs(),
        columns: cover.columns(effort)?,
        deficits: cover.needs().iter().map(|&need| need as i64).collect(),
        chosen: FixedBitSet::with_capacity(cover.column_count()),
    };
    let mut order = start.to_vec();
    for &column in start {
        greedy.set(column, true, effort)?;
    }
    // Lazy evaluation: gains only fall, so only the one on top of the heap must be up to date.
    let mut gains = Vec::new();
    for column in 0..cover.column_count() as u32 {
        gains.extend(greedy.gain(column, effort)?);
    }
    let mut gains = BinaryHeap::from(gains);
    while let Some((_, Reverse(column))) = gains.pop() {
        let Some(gain) = greedy.gain(column, effort)? else { continue };
        if gains.peek().is_some_and(|&next| next > gain) {
            gains.push(gain);
        } else {
            greedy.set(column, true, effort)?;
            order.push(column);
        }
    }
    for column in order {
        let entries = greedy.columns.of(column as usize);
        effort.spend(entries.len())?;
        if entries.iter().all(|entry| greedy.deficits[entry.at()] + entry.amount as i64 <= 0) {
            greedy.set(column, false, effort)?;
        }
    }
    Ok(to_list(&greedy.chosen))
}

struct Greedy<'a> {
    needs: &'a [u64],
    columns: &'a SparseMatrix,
    /// Each row's need less its supply, which is negative where it has more than it needs.
    deficits: Vec<i64>,
    chosen: FixedBitSet,
}

/// The bits of a positive float, which order as it does, and the column, to break ties.
type Gain = (u32, Reverse<u32>);

impl Greedy<'_> {
    fn gain(&self, column: u32, effort: &mut Effort) -> Result<Option<Gain>, Interrupted> {
        if self.chosen[column as usize] {
            return Ok(None);
        }
        let entries = self.columns.of(column as usize);
        effort.spend(entries.len())?;
        let share = |entry: &Entry| {
            let closed = self.deficits[entry.at()].clamp(0, entry.amount as i64);
            closed as f32 / self.needs[entry.at()] as i64 as f32
        };
        let gain: f32 = entries.iter().map(share).sum();
        Ok((gain > 0.0).then_some((gain.to_bits(), Reverse(column))))
    }

    fn set(&mut self, column: u32, chosen: bool, effort: &mut Effort) -> Result<(), Interrupted> {
        let entries = self.columns.of(column as usize);
        self.chosen.set(column as usize, chosen);
        for entry in entries {
            let amount = entry.amount as i64;
            self.deficits[entry.at()] += if chosen { -amount } else { amount };
        }
        effort.spend(entries.len())
    }
}
