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
use super::{Cover, Selection, greedy};
use crate::{Instance, NodeId};

/// The bound gets 1, 2, 4, … rounds at a time, with a local search after each such stage. The first
/// stages are too short to tell whether it has stalled, and past the last it gains little.
const MIN_STAGES: u32 = 3;
const MAX_STAGES: u32 = 8;
/// The bound has stalled if a stage gains less than this factor and this much of a column.
const STALL_FACTOR: f64 = 1.0002;
const STALL_COLUMNS: f64 = 0.1;
/// Branching gets about the time that a MILP solver needs for an easy problem.
const BRANCH_BUDGET: u64 = 20_000_000;
/// Roughly the passes over the entries that one subproblem of the branching takes.
const PASSES_PER_SUBPROBLEM: f64 = 200.0;
/// Passes in one run of the local search, enough to outweigh copying its best cover afterwards.
const PASSES_PER_RUN: u64 = 8;
/// A report copies the answer, so this much effort for each of its nodes lies between two.
const REPORT_SPACING: u64 = 32;

/// A P5 solve under way. It reports each better answer or bound.
pub struct Search<'a> {
    /// The nodes that the reductions chose. The parts hold the rest of the answer.
    fixed: Vec<u32>,
    parts: Vec<Part>,
    current: usize,
    selection: Selection,
    effort: Effort<'a>,
    /// The effort at which the next report is due.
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
        let cover = eliminate_weights(instance, &mut Effort::new(interrupted))?;
        Self::of_cover(cover, interrupted, on_progress)
    }

    /// As [`Self::start`], for rows that were built elsewhere. The answer's nodes are their columns.
    pub fn of_cover(
        cover: Cover,
        interrupted: &'a dyn Fn() -> bool,
        on_progress: &'a mut dyn FnMut(&Selection),
    ) -> Result<Self, Interrupted> {
        let mut effort = Effort::new(interrupted);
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
        self.parts[self.current].complete_and_keep(&[], &mut self.effort)?;
        self.report();
        Ok(())
    }

    /// Does all that can be done without a MILP solver. On a problem that is beyond one, this
    /// goes on improving the answer until it is interrupted.
    pub fn narrow(&mut self) -> Result<(), Interrupted> {
        self.reduce()?;
        let parts = self.parts.len();
        let outcome = ((0..parts).try_for_each(|part| self.bound_and_improve(part)))
            .and_then(|()| (0..parts).try_for_each(|part| self.improve_until_stalled(part)));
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
        self.parts[self.current].check_and_keep(columns, &mut self.effort)?;
        self.report();
        Ok(())
    }

    /// Takes a solver's bound on the current part.
    pub fn offer_bound(&mut self, bound: usize) {
        let part = &mut self.parts[self.current];
        part.offered_bound = part.offered_bound.max(bound);
        self.report();
    }

    /// Goes back to the bounds that were proved here, once a solver has shown itself unreliable.
    pub fn forget_offered_bounds(&mut self) {
        self.parts.iter_mut().for_each(|part| part.offered_bound = 0);
        self.selection.bound = self.selection.bound.min(self.total(Part::bound));
        self.report();
    }

    /// The best answer and bound.
    pub fn finish(self) -> Selection {
        self.selection
    }

    /// A count of nodes for the whole problem, from that of each part.
    fn total(&self, count: impl Fn(&Part) -> usize) -> usize {
        self.fixed.len() + self.parts.iter().map(count).sum::<usize>()
    }

    /// Replaces the whole problem by the parts that its reductions leave.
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

    /// Gives equal effort to a part's bound and to its answer until the bound stalls, and then
    /// tries to close what is left by branching.
    fn bound_and_improve(&mut self, index: usize) -> Result<(), Interrupted> {
        let part = &self.parts[index];
        if !part.is_open() {
            return Ok(());
        }
        let mut relaxation = Relaxation::new(part.cover(), &mut self.effort)?;
        let mut search = None;
        for stage in 0..MAX_STAGES {
            let spent_before = self.effort.spent();
            let stalled_below = relaxation.fractional_bound() * STALL_FACTOR + STALL_COLUMNS;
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
            self.local_search(index, &mut search, self.effort.spent() - spent_before)?;
            if stage + 1 >= MIN_STAGES && relaxation.fractional_bound() < stalled_below {
                break;
            }
        }

        let part = &mut self.parts[index];
        let (cover, size) = (part.cover(), part.best().len());
        // The tree doubles with each column of the gap, at the very least.
        let subproblems = (part.gap() as f64).exp2();
        let least_effort = PASSES_PER_SUBPROBLEM * cover.entry_count() as f64 * subproblems;
        if part.is_open() && least_effort < BRANCH_BUDGET as f64 {
            let effort = &mut self.effort;
            match branch::smallest_cover(cover, &relaxation, size, BRANCH_BUDGET, effort) {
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

    /// Runs the local search until it has gone for [`stall_limit`] without a better answer.
    fn improve_until_stalled(&mut self, index: usize) -> Result<(), Interrupted> {
        let started_at = self.effort.spent();
        let (mut search, mut improved_at) = (None, started_at);
        loop {
            let part = &self.parts[index];
            let (entries, size) = (part.cover().entry_count(), part.best().len());
            let idle = self.effort.spent() - improved_at;
            if !part.is_open() || idle > stall_limit(part, improved_at - started_at) {
                return Ok(());
            }
            self.local_search(index, &mut search, PASSES_PER_RUN * entries as u64)?;
            if self.parts[index].best().len() < size {
                improved_at = self.effort.spent();
            }
        }
    }

    /// Continues `search`, or starts it anew if the part has a better cover than it has seen.
    fn local_search(
        &mut self,
        index: usize,
        search: &mut Option<LocalSearch>,
        budget: u64,
    ) -> Result<(), Interrupted> {
        let (part, effort) = (&mut self.parts[index], &mut self.effort);
        if part.is_open() {
            let search = match search.take().filter(|old| old.best_size() <= part.best().len()) {
                Some(old) => search.insert(old),
                None => search.insert(LocalSearch::new(part.cover(), part.best(), effort)?),
            };
            let outcome = search.run(part.cover(), part.bound(), budget, effort);
            part.keep(search.best());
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
        let (size, bound) = (self.total(|part| part.best().len()), self.total(Part::bound));
        self.next_report = self.effort.spent() + REPORT_SPACING * size as u64;
        let is_smaller = size < self.selection.nodes.len();
        if is_smaller {
            let nodes = self.parts.iter().flat_map(Part::best_nodes);
            self.selection.nodes = nodes.chain(self.fixed.iter().copied()).map(NodeId).collect();
            // The stable sort merges sorted runs, and most of the nodes come in a few long ones.
            self.selection.nodes.sort();
        }
        if is_smaller || bound > self.selection.bound {
            self.selection.bound = self.selection.bound.max(bound);
            (self.on_progress)(&self.selection);
        }
    }
}

/// The effort without a better answer after which a part goes to a MILP solver. The less hope there
/// is that the solver closes the gap, the longer the local search keeps the part.
fn stall_limit(part: &Part, to_last_improvement: u64) -> u64 {
    /// Past this size a solver takes a great deal of memory, and seldom gets through its first LP.
    const MILP_MAX_ENTRIES: u64 = 1 << 20;
    /// A solver may well close a gap of this many columns, or of one column in this many.
    const SMALL_GAP: u64 = 20;
    /// Any gap gets a brief search: these passes over the entries for each column, up to a cap.
    const PASSES_PER_GAP: u64 = 500;
    const MAX_BRIEF_PASSES: u64 = 4000;
    /// A large gap gets these passes for each unit of its square as well, up to some seconds.
    const PASSES_PER_SQUARED_GAP: u64 = 100;
    const MAX_LONG_EFFORT: u64 = 2_000_000_000;

    let (entries, gap) = (part.cover().entry_count() as u64, part.gap() as u64);
    if entries > MILP_MAX_ENTRIES {
        return u64::MAX;
    }
    let brief = MAX_BRIEF_PASSES.min(PASSES_PER_GAP * gap) * entries;
    if gap <= SMALL_GAP || SMALL_GAP * gap <= part.best().len() as u64 {
        return brief;
    }
    let long = MAX_LONG_EFFORT.min((PASSES_PER_SQUARED_GAP * gap * gap).saturating_mul(entries));
    // Improvements come ever more slowly, so the wait grows with the effort that they have taken.
    brief + long + 2 * to_last_improvement
}
