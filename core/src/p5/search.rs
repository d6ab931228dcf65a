//! The course of a P5 solve, from the first answer to what is left for a MILP solver.

use super::eliminate::eliminate_weights;
use super::part::Part;
use super::work::{Interrupted, Work};
use super::{Selection, greedy};
use crate::{Instance, NodeId};

/// A P5 solve under way. It reports each better answer or bound.
pub struct Search<'a> {
    part: Part,
    selection: Selection,
    work: Work<'a>,
    on_progress: &'a mut dyn FnMut(&Selection),
}

impl<'a> Search<'a> {
    /// Finds and reports a first answer, in linear time. There is one part, whose columns are the
    /// nodes. Every step from here on polls `interrupted`.
    pub fn start(
        instance: &Instance,
        interrupted: &'a dyn Fn() -> bool,
        on_progress: &'a mut dyn FnMut(&Selection),
    ) -> Result<Self, Interrupted> {
        let mut work = Work::new(interrupted);
        let cover = eliminate_weights(instance, &mut work)?;
        let first = greedy::first_fit(&cover, &mut work)?;
        let nodes = (0..cover.column_count() as u32).collect();
        let part = Part::new(cover, nodes, first);
        let nodes = part.best.iter().copied().map(NodeId).collect();
        let selection = Selection { nodes, bound: part.bound };
        on_progress(&selection);
        Ok(Self { part, selection, work, on_progress })
    }

    /// Tries the greedy answer, and leaves the parts as they are.
    pub fn try_greedy(&mut self) -> Result<(), Interrupted> {
        let columns = greedy::complete(&self.part.cover, &[], &mut self.work)?;
        self.part.keep(columns);
        self.report();
        Ok(())
    }

    /// Does all that can be done without a MILP solver.
    pub fn narrow(&mut self) -> Result<(), Interrupted> {
        self.try_greedy()
    }

    /// Moves on to the part that a MILP solver should take next; `None` once all is proved.
    pub fn next_open_part(&mut self) -> Option<&Part> {
        Some(&self.part).filter(|part| part.is_open())
    }

    /// The part that [`Self::next_open_part`] last gave, and that offers go to.
    pub fn current_part(&self) -> &Part {
        &self.part
    }

    /// Takes a solver's answer to the current part. If it falls short, the part gains a cut.
    pub fn offer_answer(&mut self, columns: &[u32]) -> Result<(), Interrupted> {
        self.part.check_and_keep(columns, &mut self.work)?;
        self.report();
        Ok(())
    }

    /// Takes a solver's bound on the current part, which is at most the size of its best cover.
    pub fn offer_bound(&mut self, bound: usize) {
        self.part.bound = self.part.bound.max(bound);
        self.report();
    }

    /// The best answer and bound.
    pub fn finish(self) -> Selection {
        self.selection
    }

    fn report(&mut self) {
        let Part { best, nodes, bound, .. } = &self.part;
        if best.len() < self.selection.nodes.len() || *bound > self.selection.bound {
            let nodes = best.iter().map(|&column| NodeId(nodes[column as usize])).collect();
            self.selection = Selection { nodes, bound: *bound };
            (self.on_progress)(&self.selection);
        }
    }
}
