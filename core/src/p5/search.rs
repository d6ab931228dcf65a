//! The course of a P5 solve, from the first answer to what is left for a MILP solver.
//!
//! No step looks at a clock, and only a strictly better answer replaces another. So the first
//! answer of the optimal size is always the same one.

use super::branch::{self, Unfinished};
use super::effort::{Effort, Interrupted};
use super::eliminate::eliminate_weights;
use super::kernel::Kernel;
use super::local_search::LocalSearch;
use super::part::Part;
use super::reduce::{Reduced, reduce};
use super::relaxation::{Relaxation, dual_fitting_bound};
use super::{Selection, greedy};
use crate::{Instance, NodeId};

/// The bound gets 1, 2, 4, … rounds at a time, in at most this many stages.
const BOUND_STAGES: u32 = 8;
/// Branching gets about the time that a MILP solver needs for an easy problem.
const BRANCH_BUDGET: u64 = 20_000_000;
/// Some seconds.
const LONG_WALK: u64 = 2_000_000_000;
/// Past this size a MILP solver takes a great deal of memory, and seldom gets through its first LP.
const MILP_MAX_ENTRIES: u64 = 1 << 20;

/// A P5 solve under way. It reports each better answer or bound.
pub struct Search<'a> {
    /// The nodes that the reductions chose. The parts hold the rest of the answer.
    fixed: Vec<u32>,
    parts: Vec<Part>,
    current: usize,
    selection: Selection,
    effort: Effort<'a>,
    /// A report costs a pass over the answer, so it waits until more than that has been done.
    next_report: u64,
    on_progress: &'a mut dyn FnMut(&Selection),
}

impl<'a> Search<'a> {
    /// Finds and reports a first answer, in linear time. There is one part, whose columns are the
    /// nodes. Every step polls `interrupted`, and after an interruption only
    /// [`Self::finish`] is left to call.
    pub fn start(
        instance: &Instance,
        interrupted: &'a dyn Fn() -> bool,
        on_progress: &'a mut dyn FnMut(&Selection),
    ) -> Result<Self, Interrupted> {
        let mut effort = Effort::new(interrupted);
        let cover = eliminate_weights(instance, &mut effort)?;
        let first = greedy::row_by_row(&cover, &mut effort)?;
        let origins = (0..cover.column_count() as u32).collect();
        let whole = Part::new(Kernel { cover, origins }, first);
        let nodes = whole.best().iter().copied().map(NodeId).collect();
        let selection = Selection { nodes, bound: whole.bound() };
        on_progress(&selection);
        let (fixed, parts) = (Vec::new(), vec![whole]);
        Ok(Self { fixed, parts, current: 0, selection, effort, next_report: 0, on_progress })
    }

    /// Tries the greedy answer, and leaves the problem whole.
    pub fn try_greedy(&mut self) -> Result<(), Interrupted> {
        self.offer_columns(|part, effort| part.complete_and_keep(&[], effort))
    }

    /// Does all that can be done without a MILP solver. On a problem that is beyond one, this
    /// goes on improving the answer until it is interrupted.
    pub fn narrow(&mut self) -> Result<(), Interrupted> {
        self.reduce()?;
        let parts = 0..self.parts.len();
        let outcome = (parts.clone().try_for_each(|part| self.bound_and_improve(part)))
            .and_then(|()| parts.into_iter().try_for_each(|part| self.improve_until_stalled(part)));
        self.report();
        outcome
    }

    /// Moves on to the part that a MILP solver should take next; `None` once all is proved.
    pub fn next_open_part(&mut self) -> Option<&Part> {
        self.current += self.parts[self.current..].iter().position(Part::is_open)?;
        Some(self.current_part()).filter(|_| !self.selection.is_optimal())
    }

    /// The part that [`Self::next_open_part`] last gave, and that offers go to.
    pub fn current_part(&self) -> &Part {
        &self.parts[self.current]
    }

    /// Takes a solver's answer to the current part. If it falls short, the part gains a cut.
    pub fn offer_answer(&mut self, columns: &[u32]) -> Result<(), Interrupted> {
        self.offer_columns(|part, effort| part.check_and_keep(columns, effort))
    }

    /// Takes a solver's bound on the current part.
    pub fn offer_bound(&mut self, bound: usize) {
        self.parts[self.current].offer_bound(bound);
        self.report();
    }

    /// Goes back to the bounds that were proved here, once a solver has shown itself unreliable.
    pub fn forget_offered_bounds(&mut self) {
        self.parts.iter_mut().for_each(Part::forget_offered_bound);
        let proved = self.fixed.len() + self.parts.iter().map(Part::bound).sum::<usize>();
        self.selection.bound = self.selection.bound.min(proved);
        self.report();
    }

    /// The best answer and bound.
    pub fn finish(self) -> Selection {
        self.selection
    }

    fn offer_columns(
        &mut self,
        offer: impl FnOnce(&mut Part, &mut Effort) -> Result<(), Interrupted>,
    ) -> Result<(), Interrupted> {
        offer(&mut self.parts[self.current], &mut self.effort)?;
        self.report();
        Ok(())
    }

    /// Replaces the whole problem by the pieces that its reductions leave.
    fn reduce(&mut self) -> Result<(), Interrupted> {
        let reduced = reduce(self.parts.remove(0).cover(), &[], &mut self.effort)?;
        let Reduced { chosen, kernel } = reduced.expect("the first answer is a cover");
        self.fixed = chosen;
        for component in kernel.split(&mut self.effort)? {
            let greedy = greedy::complete(&component.cover, &[], &mut self.effort)?;
            let mut part = Part::new(component, greedy);
            part.raise_bound(dual_fitting_bound(part.cover(), &mut self.effort)?);
            self.parts.push(part);
        }
        self.report();
        Ok(())
    }

    /// Gives equal work to a part's bound and to its answer until the bound stalls, and then
    /// tries to close what is left by branching.
    fn bound_and_improve(&mut self, index: usize) -> Result<(), Interrupted> {
        let part = &self.parts[index];
        if !part.is_open() {
            return Ok(());
        }
        let mut relaxation = Relaxation::new(part.cover(), &mut self.effort)?;
        let mut local_search = None;
        for stage in 0..BOUND_STAGES {
            let (spent_before, bound_before) = (self.effort.spent(), relaxation.fractional_bound());
            for _ in 0..1 << stage {
                let part = &mut self.parts[index];
                if !part.is_open() {
                    return Ok(());
                }
                relaxation.tighten(part.cover(), &mut self.effort)?;
                part.raise_bound(relaxation.bound());
                self.report_if_due();
            }
            self.parts[index].complete_and_keep(&relaxation.rounded_columns(), &mut self.effort)?;
            self.local_search(index, &mut local_search, self.effort.spent() - spent_before)?;
            if stage >= 2 && relaxation.fractional_bound() < bound_before * 1.0002 + 0.1 {
                break;
            }
        }

        let part = &mut self.parts[index];
        let (cover, size) = (part.cover(), part.best().len());
        // The tree doubles with each column of the gap, at the very least.
        let least_effort = 200.0 * cover.entry_count() as f64 * (part.gap() as f64).exp2();
        if part.is_open() && least_effort < BRANCH_BUDGET as f64 {
            match branch::smallest_cover(cover, &relaxation, size, BRANCH_BUDGET, &mut self.effort)
            {
                Ok(smaller) => {
                    smaller.into_iter().for_each(|columns| part.keep(columns));
                    part.raise_bound(part.best().len());
                }
                Err(Unfinished::OverBudget) => {}
                Err(Unfinished::Interrupted) => return Err(Interrupted),
            }
        }
        Ok(())
    }

    /// Walks until the answer has stood for long. The less hope there is of a proof, the longer.
    fn improve_until_stalled(&mut self, index: usize) -> Result<(), Interrupted> {
        let started_at = self.effort.spent();
        let (mut local_search, mut improved_at) = (None, started_at);
        loop {
            let part = &self.parts[index];
            let (entries, size) = (part.cover().entry_count(), part.best().len());
            let idle = self.effort.spent() - improved_at;
            if !part.is_open() || idle > stall_limit(part, improved_at - started_at) {
                return Ok(());
            }
            self.local_search(index, &mut local_search, 8 * entries as u64)?;
            if self.parts[index].best().len() < size {
                improved_at = self.effort.spent();
            }
        }
    }

    /// Continues `walk`, or starts it anew if the part has a better cover than it has seen.
    fn local_search(
        &mut self,
        index: usize,
        local_search: &mut Option<LocalSearch>,
        budget: u64,
    ) -> Result<(), Interrupted> {
        let part = &mut self.parts[index];
        if part.is_open() {
            let local_search = match local_search
                .take()
                .filter(|local_search| local_search.best_size() <= part.best().len())
            {
                Some(old) => local_search.insert(old),
                None => local_search.insert(LocalSearch::new(
                    part.cover(),
                    part.best(),
                    &mut self.effort,
                )?),
            };
            let outcome = local_search.run(part.cover(), part.bound(), budget, &mut self.effort);
            part.keep(local_search.best());
            outcome?;
        }
        self.report_if_due();
        Ok(())
    }

    fn report_if_due(&mut self) {
        if self.effort.spent() >= self.next_report {
            self.report();
        }
    }

    fn report(&mut self) {
        if self.parts.iter().any(Part::refutes_its_bound) {
            return;
        }
        let total = |count: fn(&Part) -> usize| {
            self.fixed.len() + self.parts.iter().map(count).sum::<usize>()
        };
        let (size, bound) = (total(|part| part.best().len()), total(Part::bound));
        self.next_report = self.effort.spent() + 32 * size as u64;
        let is_smaller = size < self.selection.nodes.len();
        if is_smaller {
            let nodes = self.parts.iter().flat_map(Part::best_nodes);
            self.selection.nodes = nodes.chain(self.fixed.iter().copied()).map(NodeId).collect();
            // This merges runs, and most of the nodes come in a few long ones.
            self.selection.nodes.sort();
        }
        if is_smaller || bound > self.selection.bound {
            self.selection.bound = self.selection.bound.max(bound);
            (self.on_progress)(&self.selection);
        }
    }
}

/// How much work without a better answer ends the walk, and hands the part to a MILP solver.
/// `fruitful` is the work that led up to the last one.
fn stall_limit(part: &Part, to_last_improvement: u64) -> u64 {
    let (entries, gap) = (part.cover().entry_count() as u64, part.gap() as u64);
    if entries > MILP_MAX_ENTRIES {
        return u64::MAX;
    }
    let brief = 500 * gap.min(8) * entries;
    // A solver may well close a gap of a few columns, or of a few in a hundred.
    if gap <= 20 || 20 * gap <= part.best().len() as u64 {
        return brief;
    }
    brief + LONG_WALK.min((100 * gap * gap).saturating_mul(entries)) + 2 * to_last_improvement
}
