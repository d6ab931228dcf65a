//! A piece of the problem that shares no column with any other, and what is known of it.

use super::cover::{Cover, Entry, flagged, listed, supply};
use super::effort::{Effort, Interrupted};
use super::greedy;
use super::kernel::Kernel;

/// A covering problem, with its best answer and bound so far.
#[derive(Debug)]
pub struct Part {
    /// Its origins are nodes.
    kernel: Kernel,
    best: Vec<u32>,
    bound: usize,
    /// From a MILP solver, and so open to doubt.
    offered_bound: usize,
    cuts: Cover,
}

impl Part {
    pub(super) fn new(kernel: Kernel, best: Vec<u32>) -> Self {
        let (bound, cuts) = (kernel.cover.row_count().min(1), Cover::new(kernel.origins.len()));
        Self { kernel, best, bound, offered_bound: 0, cuts }
    }

    /// The problem.
    pub fn cover(&self) -> &Cover {
        &self.kernel.cover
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
        self.gap() > 0
    }

    /// Whether a solver has claimed a bound that a known cover beats.
    pub fn refutes_its_bound(&self) -> bool {
        self.bound() > self.best.len()
    }

    pub(super) fn best_nodes(&self) -> impl Iterator<Item = u32> {
        self.kernel.lift(&self.best)
    }

    pub(super) fn bound(&self) -> usize {
        self.bound.max(self.offered_bound)
    }

    pub(super) fn gap(&self) -> usize {
        self.best.len().saturating_sub(self.bound())
    }

    pub(super) fn raise_bound(&mut self, bound: usize) {
        self.bound = self.bound.max(bound);
    }

    pub(super) fn offer_bound(&mut self, bound: usize) {
        self.offered_bound = self.offered_bound.max(bound);
    }

    pub(super) fn forget_offered_bound(&mut self) {
        self.offered_bound = 0;
    }

    /// Keeps only what is strictly better, so the answer is the first of its size to be found.
    pub(super) fn keep(&mut self, columns: Vec<u32>) {
        if columns.len() < self.best.len() {
            self.best = columns;
        }
    }

    pub(super) fn complete_and_keep(
        &mut self,
        start: &[u32],
        effort: &mut Effort,
    ) -> Result<(), Interrupted> {
        greedy::complete(self.cover(), start, effort).map(|columns| self.keep(columns))
    }

    /// Takes an answer that may miss rows by a solver's tolerance. It is mended, and cut off.
    pub(super) fn check_and_keep(
        &mut self,
        columns: &[u32],
        effort: &mut Effort,
    ) -> Result<(), Interrupted> {
        let chosen = flagged(columns, self.cover().column_count());
        for (need, entries) in self.kernel.cover.rows() {
            effort.spend(entries.len())?;
            let supplied = supply(entries, &chosen);
            if supplied < need {
                cut_off(entries, &chosen, need - supplied, &mut self.cuts);
            }
        }
        self.complete_and_keep(&listed(&chosen), effort)
    }
}

/// Adds an extended cover inequality. It has only ones, so no tolerance lets `chosen` through.
fn cut_off(entries: &[Entry], chosen: &[bool], mut deficit: u64, cuts: &mut Cover) {
    let mut missing: Vec<Entry> = entries.iter().filter(|e| !chosen[e.at()]).copied().collect();
    missing.sort_unstable_by_key(|entry| (entry.amount, entry.index));
    // The row would still fall short with the smallest of them, so one of the others is needed.
    missing.retain(|entry| {
        let too_small = entry.amount < deficit;
        deficit -= if too_small { entry.amount } else { 0 };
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
