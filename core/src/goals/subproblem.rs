//! One step's convex model, and its best changes at given multipliers.
//!
//! With `y` the changes, `ȳ` those of the last step and `p = Σ λ·gradient` the prices,
//!
//! ```text
//! minimise    f(y) + ½·Σ k·(y − ȳ)² − p·y    within each variable's room.
//! ```
//!
//! The proximal term keeps the step where the gradients still hold. For P1 and P2 this falls apart
//! by variable, and for P3 it does once the largest change is known.

use std::ops::Range;

use super::jacobian::Jacobian;
use super::variables::Rooms;
use crate::Problem;
use crate::row::{greater, lesser};
use crate::vectors::{dot, in_order, update};

/// The objectives that are convex in the weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Norm {
    /// P1.
    Total,
    /// P2.
    Squared,
    /// P3.
    Largest,
}

impl Norm {
    pub(super) const ALL: [Self; 3] = [Self::Total, Self::Squared, Self::Largest];

    pub(super) fn of_problem(problem: Problem) -> Option<Self> {
        match problem {
            Problem::P1 => Some(Self::Total),
            Problem::P2 => Some(Self::Squared),
            Problem::P3 => Some(Self::Largest),
            Problem::P4 | Problem::P5 | Problem::P6 => None,
        }
    }

    /// Its second derivative, where it has one.
    pub(super) fn curvature(self) -> f64 {
        if self == Self::Squared { 2.0 } else { 0.0 }
    }

    pub(super) fn of(self, changes: &[f64]) -> f64 {
        let sizes = changes.iter().map(|change| change.abs());
        match self {
            Self::Total => sizes.sum(),
            Self::Squared => dot(changes, changes),
            Self::Largest => sizes.fold(0.0, greater),
        }
    }
}

pub(super) struct Subproblem<'a> {
    pub(super) jacobian: &'a Jacobian<'a>,
    pub(super) norm: Norm,
    pub(super) rooms: &'a Rooms,
    /// `ȳ`.
    pub(super) centre: &'a [f64],
    /// A variable's `k` is this times its entry in `metric`.
    pub(super) proximity: f64,
    pub(super) metric: &'a [f32],
}

/// The largest change that P3 allows.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    size: f64,
    /// Whether it moves with the multipliers. It does not where it rests on a bound.
    is_free: bool,
}

/// How some variables pull on a limit `t`.
#[derive(Clone, Copy)]
struct Pull {
    /// `Σ k·(|unconfined| − t)`, over those that it holds back, and `Σ k`.
    force: f64,
    slope: f64,
    /// The next `t` at which a bound takes over.
    jump: f64,
    /// The `t` from which none is held back.
    reach: f64,
}

impl Pull {
    #[inline]
    fn join(self, other: Self) -> Self {
        let (force, slope) = (self.force + other.force, self.slope + other.slope);
        Self {
            force,
            slope,
            jump: lesser(other.jump, self.jump),
            reach: greater(other.reach, self.reach),
        }
    }
}

impl Subproblem<'_> {
    #[inline]
    fn k(&self, at: usize) -> f64 {
        self.proximity * f64::from(self.metric[at])
    }

    #[inline]
    fn confine(&self, at: usize, change: f64) -> f64 {
        let (low, high) = self.rooms.at(at);
        lesser(greater(change, low), high)
    }

    /// Writes the best `changes` at these `multipliers`. The limit is looked for `near` an earlier one.
    pub(super) fn respond(
        &self,
        multipliers: &[f64],
        near: Option<Limit>,
        changes: &mut [f64],
    ) -> Limit {
        match self.norm {
            // Soft thresholding.
            Norm::Total => self.jacobian.price(multipliers, changes, |at, price| {
                let (centre, give) = (self.centre[at], self.k(at).recip());
                let (up, down) = (centre + (price - 1.0) * give, centre + (price + 1.0) * give);
                self.confine(at, greater(up, 0.0) + lesser(down, 0.0))
            }),
            Norm::Squared => self.jacobian.price(multipliers, changes, |at, price| {
                let centre = self.centre[at];
                self.confine(at, centre + (price - 2.0 * centre) / (2.0 + self.k(at)))
            }),
            Norm::Largest => {
                self.jacobian
                    .price(multipliers, changes, |at, price| self.centre[at] + price / self.k(at));
                let limit = self.largest_change(
                    changes,
                    near.map_or_else(|| Norm::Largest.of(self.centre), |near| near.size),
                );
                update(changes, |at, change| {
                    lesser(greater(self.confine(at, change), -limit.size), limit.size)
                });
                return limit;
            }
        }
        Limit { size: f64::INFINITY, is_free: false }
    }

    /// What `changes` add to each constraint's surplus, to first order.
    pub(super) fn moves(&self, changes: &[f64]) -> Vec<f64> {
        self.jacobian.moves(|at| changes[at] - self.centre[at])
    }

    /// `Σ k·(y − ȳ)²`.
    pub(super) fn strain(&self, changes: &[f64]) -> f64 {
        let steps = changes.iter().zip(self.centre).map(|(to, from)| to - from);
        steps.enumerate().map(|(at, step)| self.k(at) * step * step).sum()
    }

    /// The derivative of [`Self::moves`] by the multipliers, at the `changes` and the `limit` that
    /// they gave: the lower triangle of a square, row by row.
    pub(super) fn curvature(
        &self,
        changes: &[f64],
        limit: Limit,
        interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Vec<f64> {
        let is_inside = |at: usize| {
            let (low, high) = self.rooms.at(at);
            (low < changes[at]) & (changes[at] < high)
        };
        let (own, kink) = match self.norm {
            Norm::Total => (0.0, 0.0),
            Norm::Squared => (2.0, f64::NAN),
            Norm::Largest => (0.0, limit.size),
        };
        let is_moving = |at: usize| is_inside(at) & (changes[at].abs() != kink);
        let mut curvature = self
            .jacobian
            .gram(interrupted, |at| if is_moving(at) { (own + self.k(at)).recip() } else { 0.0 });
        if limit.is_free {
            // The variables at the limit move with it, as one.
            let is_tied = |at: usize| is_inside(at) & (changes[at].abs() == kink);
            let tied =
                self.jacobian.moves(|at| if is_tied(at) { changes[at].signum() } else { 0.0 });
            let k: f64 =
                (0..changes.len()).map(|at| if is_tied(at) { self.k(at) } else { 0.0 }).sum();
            for (row, a) in curvature.chunks_mut(tied.len()).zip(&tied).filter(|_| k > 0.0) {
                row.iter_mut().zip(&tied).for_each(|(entry, b)| *entry += a * b / k);
            }
        }
        curvature
    }

    fn pull(&self, unconfined: &[f64], places: Range<usize>, t: f64) -> Pull {
        let mut pull = Pull { force: 0.0, slope: 0.0, jump: f64::INFINITY, reach: 0.0 };
        for at in places {
            let (size, room) = (unconfined[at].abs(), self.rooms.toward(at, unconfined[at]));
            let k = if (size > t) & (room > t) { self.k(at) } else { 0.0 };
            let jump = if (room < size) & (room > t) { room } else { f64::INFINITY };
            pull = pull.join(Pull {
                force: k * (size - t),
                slope: k,
                jump,
                reach: lesser(size, room),
            });
        }
        pull
    }

    /// P3's `t`: the root of `Σ k·(|unconfined| − t) = 1`, over the variables that `t` holds back before
    /// their bounds do. That sum falls with `t`, and jumps down where `t` reaches a bound.
    fn largest_change(&self, unconfined: &[f64], mut t: f64) -> Limit {
        let (mut low, mut high, mut is_free) = (0.0, f64::INFINITY, false);
        for round in 0..400 {
            let Pull { force, slope, jump, reach } =
                in_order(unconfined.len(), |places| self.pull(unconfined, places, t), Pull::join);
            let excess = force - 1.0;
            let newton = t + excess / slope;
            if (newton - t).abs() <= 1e-14 * t {
                return Limit { size: t, is_free: true };
            }
            // Between jumps the sum is convex, so from below Newton's method never passes the root.
            if excess > 0.0 {
                (low, is_free) = (lesser(newton, jump), newton < jump);
                // Where bounds differ, there may be many jumps to pass.
                t = if round < 4 || round % 2 == 0 {
                    low
                } else {
                    low.midpoint(lesser(high, reach))
                };
            } else {
                high = t;
                // With no variable held back there is no slope, and the next try is just inside.
                t = greater(if slope > 0.0 { newton } else { reach * (1.0 - 1e-12) }, low);
            }
            if low >= high {
                return Limit { size: high, is_free };
            }
        }
        Limit { size: low, is_free }
    }
}
