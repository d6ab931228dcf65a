//! Depth-first branch and reduce. It proves a small problem faster than a MILP solver starts.
//!
//! Each subproblem is reduced, split into components, and pruned by its Lagrangian bound. Reduced
//! costs fix what columns they can. It then branches on the column with the largest
//! `x·(1 − x)·rows²`, since fixing a fractional column with many rows changes the most.

use super::cover::Cover;
use super::effort::{Effort, Interrupted};
use super::greedy;
use super::reduce::{Reduced, reduce};
use super::relaxation::Relaxation;

/// Rounds of the relaxation for each subproblem: few, since each starts again from nothing.
const ROUNDS: usize = 4;
/// Added to `x·(1 − x)`, so that columns at 0 or 1 are still ranked by their number of rows.
const MIN_FRACTIONALITY: f64 = 1e-3;

/// Why the search of the tree did not end.
pub(super) enum Unfinished {
    Interrupted,
    OverBudget,
}

impl From<Interrupted> for Unfinished {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

/// A smallest cover, if there is one with fewer columns than the limit.
type Improvement = Result<Option<Vec<u32>>, Unfinished>;

/// Searches for a cover of fewer than `limit` columns, with no more than about `budget` of effort.
pub(super) fn smallest_cover(
    cover: &Cover,
    relaxation: &Relaxation,
    limit: usize,
    budget: u64,
    effort: &mut Effort,
) -> Improvement {
    Tree { stop_at: effort.spent() + budget, effort }.branch(cover, relaxation, limit)
}

struct Tree<'a, 'b> {
    effort: &'a mut Effort<'b>,
    stop_at: u64,
}

impl Tree<'_, '_> {
    fn bound_and_branch(&mut self, cover: &Cover, limit: usize) -> Improvement {
        if self.effort.spent() > self.stop_at {
            return Err(Unfinished::OverBudget);
        }
        let mut relaxation = Relaxation::new(cover, self.effort)?;
        for _ in 0..ROUNDS {
            relaxation.tighten(cover, self.effort)?;
            if relaxation.bound() >= limit {
                return Ok(None);
            }
        }
        let rounded = greedy::complete(cover, &relaxation.rounded_columns(), self.effort)?;
        let better = self.branch(cover, &relaxation, limit.min(rounded.len()))?;
        Ok(better.or((rounded.len() < limit).then_some(rounded)))
    }

    fn branch(&mut self, cover: &Cover, relaxation: &Relaxation, mut limit: usize) -> Improvement {
        let columns = cover.columns(self.effort)?;
        let mut fixings = relaxation.fixings(limit);
        let score = |&column: &u32| {
            let value = relaxation.values()[column as usize];
            let rows = columns.of(column as usize).len() as f64;
            ((value * (1.0 - value) + MIN_FRACTIONALITY) * rows * rows).to_bits()
        };
        let is_free = |column: &u32| fixings.binary_search_by_key(column, |d| d.0).is_err();
        let free_columns = (0..cover.column_count() as u32).filter(is_free);
        let Some(column) = free_columns.max_by_key(score) else {
            return self.reduce_and_split(cover, &fixings, limit);
        };

        let mut best = None;
        for take in [true, false] {
            if relaxation.bound() >= limit {
                break;
            }
            fixings.push((column, take));
            if let Some(found) = self.reduce_and_split(cover, &fixings, limit)? {
                limit = found.len();
                best = Some(found);
            }
            fixings.pop();
        }
        Ok(best)
    }

    fn reduce_and_split(
        &mut self,
        cover: &Cover,
        fixings: &[(u32, bool)],
        limit: usize,
    ) -> Improvement {
        let Some(Reduced { mut chosen, kernel }) = reduce(cover, fixings, self.effort)? else {
            return Ok(None);
        };
        for component in kernel.split(self.effort)? {
            let room = limit.saturating_sub(chosen.len());
            let Some(found) = self.bound_and_branch(&component.cover, room)? else {
                return Ok(None);
            };
            chosen.extend(component.lift(&found));
        }
        Ok((chosen.len() < limit).then_some(chosen))
    }
}
