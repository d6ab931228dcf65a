//! Branch and reduce. It proves a small problem in less time than a MILP solver takes to start.

use super::cover::Cover;
use super::greedy;
use super::lagrange::Relaxation;
use super::reduce::{Reduced, reduce};
use super::work::{Interrupted, Work};

/// Rounds that the bound gets after each decision.
const ROUNDS: usize = 4;

/// Why the search of the tree did not end.
pub(super) enum Unfinished {
    Interrupted,
    TooMuchWork,
}

impl From<Interrupted> for Unfinished {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

/// A smallest cover, if there is one with fewer columns than the limit.
type Outcome = Result<Option<Vec<u32>>, Unfinished>;

/// Searches for a cover of fewer than `limit` columns, with no more than about `effort`.
pub(super) fn smallest_cover(
    cover: &Cover,
    relaxation: &Relaxation,
    limit: usize,
    effort: u64,
    work: &mut Work,
) -> Outcome {
    Tree { enough: work.done() + effort, work }.branch(cover, relaxation, limit)
}

struct Tree<'a, 'b> {
    work: &'a mut Work<'b>,
    enough: u64,
}

impl Tree<'_, '_> {
    fn bound_and_branch(&mut self, cover: &Cover, limit: usize) -> Outcome {
        if self.work.done() > self.enough {
            return Err(Unfinished::TooMuchWork);
        }
        let mut relaxation = Relaxation::new(cover, self.work)?;
        for _ in 0..ROUNDS {
            relaxation.tighten(cover, self.work)?;
            if relaxation.bound() >= limit {
                return Ok(None);
            }
        }
        let rounded = greedy::complete(cover, &relaxation.favourites(), self.work)?;
        let better = self.branch(cover, &relaxation, limit.min(rounded.len()))?;
        Ok(better.or((rounded.len() < limit).then_some(rounded)))
    }

    fn branch(&mut self, cover: &Cover, relaxation: &Relaxation, mut limit: usize) -> Outcome {
        let columns = cover.columns(self.work)?;
        let mut decisions = relaxation.decisions(limit);
        // Deciding a doubtful column with many rows changes the most.
        let promise = |&column: &u32| {
            let value = relaxation.values()[column as usize];
            let rows = columns.of(column as usize).len() as f64;
            ((value * (1.0 - value) + 1e-3) * rows * rows).to_bits()
        };
        let is_open = |column: &u32| decisions.binary_search_by_key(column, |d| d.0).is_err();
        let open_columns = (0..cover.column_count() as u32).filter(is_open);
        let Some(pivot) = open_columns.max_by_key(promise) else {
            return self.reduce_and_split(cover, &decisions, limit);
        };

        let mut best = None;
        for take in [true, false] {
            if relaxation.bound() >= limit {
                break;
            }
            decisions.push((pivot, take));
            if let Some(found) = self.reduce_and_split(cover, &decisions, limit)? {
                limit = found.len();
                best = Some(found);
            }
            decisions.pop();
        }
        Ok(best)
    }

    fn reduce_and_split(
        &mut self,
        cover: &Cover,
        decided: &[(u32, bool)],
        limit: usize,
    ) -> Outcome {
        let Some(Reduced { mut chosen, kernel }) = reduce(cover, decided, self.work)? else {
            return Ok(None);
        };
        for piece in kernel.split(self.work)? {
            let room = limit.saturating_sub(chosen.len());
            let Some(found) = self.bound_and_branch(&piece.cover, room)? else { return Ok(None) };
            chosen.extend(piece.lift(&found));
        }
        Ok((chosen.len() < limit).then_some(chosen))
    }
}
