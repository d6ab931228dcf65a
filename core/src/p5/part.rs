//! A subproblem that shares no column with any other, and what is known of it.

use fixedbitset::FixedBitSet;

use super::cover::{Cover, Entry, supply, to_list, to_set};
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
    pub(super) offered_bound: usize,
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

    /// Takes an answer that may miss rows by a solver's tolerance. It is completed to a cover,
    /// and each row that it misses yields a cut.
    pub(super) fn check_and_keep(
        &mut self,
        columns: &[u32],
        effort: &mut Effort,
    ) -> Result<(), Interrupted> {
        let chosen = to_set(columns);
        for (need, entries) in self.kernel.cover.rows() {
            effort.spend(entries.len())?;
            let supplied = supply(entries, &chosen);
            if supplied < need {
                cut_off(entries, &chosen, need - supplied, &mut self.cuts);
            }
        }
        self.complete_and_keep(&to_list(&chosen), effort)
    }
}

/// Adds an extended cover inequality, `Σ_E (1 − x) ≤ |C| − 1`. The row cannot be met with all of
/// `C` left out, and `E` is `C` with the chosen columns that are at least as large as any in it.
/// The cut has only ones, so no solver's tolerance lets `chosen` through again.
fn cut_off(entries: &[Entry], chosen: &FixedBitSet, mut deficit: u64, cuts: &mut Cover) {
    let mut missing: Vec<Entry> = entries.iter().filter(|e| !chosen[e.at()]).copied().collect();
    missing.sort_unstable_by_key(|entry| (entry.amount, entry.index));
    // `C` sheds its smallest columns for as long as the row falls short even with them.
    missing.retain(|entry| {
        let too_small = entry.amount < deficit;
        deficit -= if too_small { entry.amount } else { 0 };
        !too_small
    });
    let largest = missing.last().map_or(0, |entry| entry.amount);
    let size_of_c = missing.len();
    missing.extend(entries.iter().filter(|entry| chosen[entry.at()] && entry.amount >= largest));
    missing.sort_unstable_by_key(|entry| entry.index);
    let need = 1 + missing.len() - size_of_c;
    cuts.push_row(need as u64, missing.into_iter().map(|entry| Entry { amount: 1, ..entry }));
}
