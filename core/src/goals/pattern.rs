//! Pattern moves, as in the method of Hooke and Jeeves.
//!
//! In a long, narrow valley the steps cross from side to side and gain little. The way that a few of
//! them have come together points along it, so the descent tries going on that way.

use super::controls::Controls;
use super::descent::{Descent, Iterate};
use super::search::Search;
use super::subproblem::Norm;
use crate::vectors::dot;

/// A move is tried after so many steps.
const PERIOD: usize = 4;
/// A descent is in a valley once a step promises less than this share of the merit.
const VALLEY: f64 = 0.05;
/// A move may miss the goals by this much, which the next steps make good.
const STRAY: f64 = 0.05;
/// The most that `length` grows to.
const LONGEST: f64 = 4.0;

/// Where the steps since the last move began.
#[derive(Default)]
pub(super) struct Pattern {
    base: Vec<f32>,
    steps: usize,
    /// The next move's length, in those steps' own.
    length: f64,
}

impl Descent<'_> {
    /// To be called after each step that has moved.
    pub(super) fn follow_pattern(
        &mut self,
        search: &mut Search<'_>,
        pattern: &mut Pattern,
        controls: &Controls,
    ) {
        pattern.steps += 1;
        let is_in_valley =
            controls.promise < VALLEY && self.working.penalty_needed() <= controls.penalty;
        if !is_in_valley || self.list.len() < self.all.len() {
            pattern.base.clear();
            return;
        }
        if !pattern.base.is_empty() && pattern.steps < PERIOD {
            return;
        }
        let base = std::mem::replace(
            &mut pattern.base,
            self.at.changes.iter().map(|&y| y as f32).collect(),
        );
        (pattern.steps, pattern.length) = (0, pattern.length.max(0.25));
        if base.is_empty() {
            pattern.length = 1.0;
            return;
        }
        let go_on = |(at, (&from, &to)): (usize, (&f32, &f64))| {
            let (low, high) = self.rooms.at(at);
            let further = (to + pattern.length * f64::from(to as f32 - from)).clamp(low, high);
            // P1 has a kink at 0.
            if self.norm == Norm::Total && further * to <= 0.0 { 0.0 } else { further }
        };
        let mut changes: Vec<_> =
            base.iter().zip(&self.at.changes).enumerate().map(go_on).collect();
        if self.norm == Norm::Largest {
            let before = base.iter().fold(0.0_f32, |most, y| most.max(y.abs()));
            let limit = (self.at.objective
                + pattern.length * f64::from(self.at.objective as f32 - before))
            .max(0.0);
            changes.iter_mut().for_each(|change| *change = change.clamp(-limit, limit));
        }
        drop(base);
        let (constraints, multipliers) = (self.working.constraints(), self.working.multipliers());
        let lagrangian =
            |at: &Iterate| at.objective - dot(&multipliers, &at.surpluses(&constraints));
        let residual = self.at.point.residual.max(self.residual_for(0.0));
        let moved = self.evaluate(search, changes, residual);
        let is_better = |moved: &Iterate| {
            moved.standing.worst() < STRAY && lagrangian(moved) < lagrangian(&self.at)
        };
        match moved.filter(is_better) {
            Some(moved) => (self.at, pattern.length) = (moved, (2.0 * pattern.length).min(LONGEST)),
            None => pattern.length /= 4.0,
        }
    }
}
