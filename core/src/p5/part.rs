//! A piece of the problem that shares no column with any other, and what is known of it.

use super::cover::{Cover, Entry, flagged, listed, supply};
use super::greedy;
use super::work::{Interrupted, Work};

/// A covering problem, with its best answer and bound so far.
#[derive(Debug)]
pub struct Part {
    pub(super) cover: Cover,
    /// The node that each column stands for.
    pub(super) nodes: Vec<u32>,
    pub(super) best: Vec<u32>,
    pub(super) bound: usize,
    cuts: Cover,
}

impl Part {
    pub(super) fn new(cover: Cover, nodes: Vec<u32>, best: Vec<u32>) -> Self {
        let (bound, cuts) = (cover.row_count().min(1), Cover::new(cover.column_count()));
        Self { cover, nodes, best, bound, cuts }
    }

    /// The problem.
    pub fn cover(&self) -> &Cover {
        &self.cover
    }

    /// Further rows that every cover meets, and that some rejected answer did not.
    pub fn cuts(&self) -> &Cover {
        &self.cuts
    }

    /// The columns of the best cover.
    pub fn best(&self) -> &[u32] {
        &self.best
    }

    /// Whether a smaller cover might exist.
    pub fn is_open(&self) -> bool {
        self.bound < self.best.len()
    }

    /// Keeps only what is strictly better, so the answer is the first of its size to be found.
    pub(super) fn keep(&mut self, columns: Vec<u32>) {
        if columns.len() < self.best.len() {
            self.best = columns;
        }
    }

    /// Takes an answer that may miss rows by a solver's tolerance. It is mended, and cut off.
    pub(super) fn check_and_keep(
        &mut self,
        columns: &[u32],
        work: &mut Work,
    ) -> Result<(), Interrupted> {
        let chosen = flagged(columns, self.cover.column_count());
        for (need, entries) in self.cover.rows() {
            work.spend(entries.len())?;
            let supplied = supply(entries, &chosen);
            if supplied < need {
                cut_off(entries, &chosen, need - supplied, &mut self.cuts);
            }
        }
        let mended = greedy::complete(&self.cover, &listed(&chosen), work)?;
        self.keep(mended);
        Ok(())
    }
}

/// Adds an extended cover inequality. It has only ones, so no tolerance lets `chosen` through.
fn cut_off(entries: &[Entry], chosen: &[bool], mut lacking: u64, cuts: &mut Cover) {
    let mut missing: Vec<Entry> = entries.iter().filter(|e| !chosen[e.at()]).copied().collect();
    missing.sort_unstable_by_key(|entry| (entry.amount, entry.index));
    // The row would still fall short with the smallest of them, so one of the others is needed.
    missing.retain(|entry| {
        let too_small = entry.amount < lacking;
        lacking -= if too_small { entry.amount } else { 0 };
        !too_small
    });
    // Leaving out a column at least as large in the place of one of those is no better.
    let largest = missing.last().map_or(0, |entry| entry.amount);
    let needed_besides = missing.len();
    missing.extend(entries.iter().filter(|entry| chosen[entry.at()] && entry.amount >= largest));
    missing.sort_unstable_by_key(|entry| entry.index);
    let need = 1 + missing.len() - needed_besides;
    cuts.push_row(need as u64, missing.into_iter().map(|entry| Entry { amount: 1, ..entry }));
}
