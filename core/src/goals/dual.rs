//! The multipliers of one step, by a semismooth Newton method on the dual.
//!
//! A goal may be missed by `s`, at a cost of `ν·(s + s²/2)`. So the model always has a solution,
//! and with `Λ` the sum of the sizes of the goal's multipliers, `s = max(0, Λ/ν − 1)`. The dual is
//! concave and piecewise quadratic, and has one unknown for each constraint.

use std::cell::Cell;

use super::constraints::Constraint;
use super::subproblem::{Limit, Subproblem};
use crate::cholesky::{self, REGULARISATION};
use crate::vectors::dot;

/// The line search ends once the slope has fallen to this share of what it was.
const FLAT: f64 = 0.2;
/// The method gives up after so many steps, and one more for each constraint.
const NEWTON_STEPS: usize = 30;
const LINE_STEPS: usize = 60;

/// Each goal's `Λ`.
pub(super) fn sums_by_goal(constraints: &[Constraint], multipliers: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; constraints.iter().map(|one| one.goal + 1).max().unwrap_or(0)];
    constraints.iter().zip(multipliers).for_each(|(one, size)| sums[one.goal] += size.abs());
    sums
}

/// The least penalty at which these multipliers leave no goal missed.
pub(super) fn penalty_needed(constraints: &[Constraint], multipliers: &[f64]) -> f64 {
    sums_by_goal(constraints, multipliers).into_iter().fold(0.0, f64::max)
}

pub(super) struct Dual<'a> {
    pub(super) subproblem: Subproblem<'a>,
    pub(super) constraints: &'a [Constraint],
    /// Each constraint's surplus at the centre.
    pub(super) surpluses: &'a [f64],
    /// `ν`.
    pub(super) penalty: f64,
    /// The size of a multiplier, for want of any.
    pub(super) scale: f64,
    /// How closely the constraints must hold.
    pub(super) tolerance: f64,
    /// The [search's](super::search::Search::work).
    pub(super) work: &'a Cell<u64>,
    pub(super) interrupted: &'a (dyn Fn() -> bool + Sync),
}

/// The dual's gradient at some multipliers.
struct Slope {
    moves: Vec<f64>,
    gradient: Vec<f64>,
    limit: Limit,
}

impl Dual<'_> {
    /// Improves the `multipliers` from where they are, and writes their `changes`. Returns what
    /// those add to each surplus, to first order, and whether the method has converged.
    pub(super) fn solve(
        &self,
        multipliers: &mut Vec<f64>,
        changes: &mut [f64],
    ) -> (Vec<f64>, bool) {
        let mut slope = self.slope(multipliers, None, changes);
        let (mut curvature, mut before_error) = (Vec::new(), 0.0);
        for _ in 0..NEWTON_STEPS + multipliers.len() {
            let is_open = |(at, &rise): (usize, &f64)| match self.is_at_bound(at, multipliers[at]) {
                true => rise > self.tolerance,
                false => rise.abs() > self.tolerance,
            };
            if !slope.gradient.iter().enumerate().any(is_open) || (self.interrupted)() {
                return (slope.moves, true);
            }
            // The last curvature still serves if it has just brought a long way.
            let error = dot(
                &slope
                    .gradient
                    .iter()
                    .enumerate()
                    .map(|e| if is_open(e) { *e.1 } else { 0.0 })
                    .collect::<Vec<_>>(),
                &slope.gradient,
            );
            if error > 1e-2 * std::mem::replace(&mut before_error, error) {
                curvature = self.curvature(multipliers, &slope, changes);
            }
            let direction = self.direction(multipliers, &slope, &curvature);
            let before = multipliers.clone();
            slope = self.search(multipliers, &direction, slope, changes);
            let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-14 * a.abs();
            if multipliers.iter().zip(&before).all(is_same) {
                return (slope.moves, true);
            }
        }
        (slope.moves, false)
    }

    fn is_at_bound(&self, at: usize, multiplier: f64) -> bool {
        self.constraints[at].over.is_some() && multiplier <= 0.0
    }

    fn slope(&self, multipliers: &[f64], near: Option<Limit>, changes: &mut [f64]) -> Slope {
        let per_change = 2 + multipliers.len() + multipliers.len().pow(2) / 32;
        self.work.update(|work| work + (50 + changes.len() * per_change / 16) as u64);
        let limit = self.subproblem.respond(multipliers, near, changes);
        let (moves, slacks) = (self.subproblem.moves(changes), self.slacks(multipliers));
        let rise = |at: usize| {
            let slack = slacks[self.constraints[at].goal];
            -(self.surpluses[at] + moves[at] + if multipliers[at] < 0.0 { -slack } else { slack })
        };
        Slope { gradient: (0..moves.len()).map(rise).collect(), moves, limit }
    }

    /// Each goal's `s`.
    fn slacks(&self, multipliers: &[f64]) -> Vec<f64> {
        let sums = sums_by_goal(self.constraints, multipliers).into_iter();
        sums.map(|sum| (sum / self.penalty - 1.0).max(0.0)).collect()
    }

    /// The lower triangle of minus the Hessian.
    fn curvature(&self, multipliers: &[f64], slope: &Slope, changes: &[f64]) -> Vec<f64> {
        let (mut curvature, slacks) = (
            self.subproblem.curvature(changes, slope.limit, self.interrupted),
            self.slacks(multipliers),
        );
        for (row, a) in curvature.chunks_mut(multipliers.len()).zip(self.constraints) {
            let peers = row.iter_mut().zip(self.constraints).filter(|(_, b)| b.goal == a.goal);
            peers
                .filter(|_| slacks[a.goal] > 0.0)
                .for_each(|(entry, _)| *entry += self.penalty.recip());
        }
        curvature
    }

    /// Newton's step. Multipliers that it would take below 0 are held there, one after another.
    fn direction(&self, multipliers: &[f64], slope: &Slope, curvature: &[f64]) -> Vec<f64> {
        let count = multipliers.len();
        let entry = |a: usize, b: usize| curvature[a.max(b) * count + a.min(b)];
        let reach = 4.0
            * multipliers.iter().fold(self.scale.min(self.penalty), |most, m| most.max(m.abs()));
        let is_free =
            |&at: &usize| !self.is_at_bound(at, multipliers[at]) || slope.gradient[at] > 0.0;
        let mut free: Vec<_> = (0..count).filter(is_free).collect();
        // Levenberg's damping keeps the step within reach where the dual is flat.
        let damping =
            free.iter().fold(0.0_f64, |most, &at| most.max(slope.gradient[at].abs())) / reach;
        let mut step = vec![0.0; count];
        while !free.is_empty() && !(self.interrupted)() {
            let mut matrix = Vec::with_capacity(free.len().pow(2));
            matrix.extend(free.iter().flat_map(|&a| free.iter().map(move |&b| entry(a, b))));
            let extra = |at: usize| REGULARISATION * entry(at, at) + 1e-3 * damping;
            for (place, &at) in free.iter().enumerate() {
                matrix[place * (free.len() + 1)] += extra(at);
            }
            let left = |&a: &usize| {
                let done: f64 = (0..count).map(|b| entry(a, b) * step[b]).sum();
                slope.gradient[a] - done - extra(a) * step[a]
            };
            let mut more: Vec<_> = free.iter().map(left).collect();
            cholesky::solve(&mut matrix, &mut more);
            let share = |(place, &at): (usize, &usize)| {
                let (room, fall) = (multipliers[at] + step[at], -more[place]);
                (self.constraints[at].over.is_some() && fall > room).then(|| (place, room / fall))
            };
            let blocked =
                free.iter().enumerate().filter_map(share).min_by(|a, b| a.1.total_cmp(&b.1));
            let length = blocked.map_or(1.0, |(_, share)| share);
            free.iter().zip(&more).for_each(|(&at, more)| step[at] += length * more);
            let Some((place, _)) = blocked else { break };
            let at = free.remove(place);
            step[at] = -multipliers[at];
        }
        let longest = step.iter().fold(reach, |most, step| most.max(step.abs()));
        step.iter().map(|step| step * (reach / longest)).collect()
    }

    /// Moves along `direction` to about where the dual stops rising, but not past its end: Newton's
    /// method in one dimension, with bisection where that leaves the bracket.
    fn search(
        &self,
        multipliers: &mut Vec<f64>,
        direction: &[f64],
        slope: Slope,
        changes: &mut [f64],
    ) -> Slope {
        let (from, first) = (multipliers.clone(), dot(&slope.gradient, direction));
        if !(first > 0.0 && first.is_finite()) {
            return slope;
        }
        let (mut low, mut high, mut length, mut slope) = (0.0, 1.0, 1.0, slope);
        for _ in 0..LINE_STEPS {
            multipliers.clear();
            multipliers.extend(from.iter().zip(direction).map(|(from, step)| from + length * step));
            for (multiplier, constraint) in multipliers.iter_mut().zip(self.constraints) {
                if constraint.over.is_some() {
                    *multiplier = multiplier.max(0.0);
                }
            }
            slope = self.slope(multipliers, Some(slope.limit), changes);
            let rise = dot(&slope.gradient, direction);
            let is_flat = (-0.01 * FLAT * first..=FLAT * first).contains(&rise);
            if is_flat || rise > 0.0 && length == 1.0 || (self.interrupted)() {
                break;
            }
            if rise > 0.0 {
                low = length
            } else {
                high = length
            }
            let curvature = self.curvature(multipliers, &slope, changes);
            let rows = curvature.chunks(direction.len()).zip(direction).enumerate();
            let bend = rows
                .map(|(at, (row, d))| d * (2.0 * dot(&row[..at], &direction[..at]) + row[at] * d));
            let newton = length + rise / bend.sum::<f64>();
            length = if low < newton && newton < high { newton } else { low.midpoint(high) };
            if high - low <= f64::EPSILON * high {
                break;
            }
        }
        slope
    }
}
