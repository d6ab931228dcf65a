//! The lower bound that multipliers prove, in one pass that runs none of the solvers' code.
//!
//! Take any multipliers `λ`, and give each link the price `s = rate·(λ_p + λ_q)`. All weights that
//! give the rows the same totals have the same `Σ s·w`. So none of them beats the objective
//! `Σ f(w)` by more than the duality gap
//!
//! ```text
//! Σ (f(w) − s·w − min over x of (f(x) − s·x))
//! ```
//!
//! with each `x` within its link's bounds. No term is negative, so nothing cancels.

use super::Coupled;
use crate::Problem;
use crate::row::{greater, sum};

/// A bound within this share of the objective meets it.
pub const OPTIMALITY_GAP: f64 = 1e-7;
/// A change is known only to this share of the weight that it is made to.
const ROUNDING: f64 = 1e-13;

impl Coupled {
    /// What `multipliers`, one for each row, prove of P1 to P4. `weights` must have been certified,
    /// with that `objective`. `None` for other problems, and for multipliers that prove nothing.
    pub fn dual_bound(
        &self,
        problem: Problem,
        weights: &[f64],
        objective: f64,
        multipliers: &[f64],
    ) -> Option<f64> {
        let transport = self.transport();
        if multipliers.len() != transport.rows.len() {
            return None;
        }
        let multiplier = |row: u32| multipliers.get(row as usize).copied().unwrap_or(0.0);
        let price = |link: usize| {
            let [p, q] = transport.links[link].rows;
            transport.links[link].rate * (multiplier(p) + multiplier(q))
        };
        let links = transport.links.len();
        if !(0..links).all(|link| price(link).is_finite()) {
            return None;
        }
        let weight = |link: usize| weights[self.arcs[link].index()];
        let change = |link: usize| weight(link) - transport.start(link);
        let room = |link, rises| transport.bound(link, rises) - transport.start(link);

        let bound = match problem {
            Problem::P1 => {
                let gap = |link| {
                    let (s, own) = (price(link), change(link));
                    // In a better answer, no one change is larger than this objective.
                    let far = match s > 0.0 {
                        true => (transport.implied_cap(link) - transport.start(link)).max(0.0),
                        false => room(link, false),
                    };
                    let far = far.clamp(-objective, objective);
                    let gain = |x: f64| (own.abs() - x.abs()) - s * (own - x);
                    let beyond = match own * s >= 0.0 {
                        true => (s.abs() - 1.0) * (far - own).abs(),
                        false => gain(far),
                    };
                    gain(0.0).max(beyond).max(0.0)
                };
                (objective - sum(links, gap)).max(0.0)
            }
            Problem::P2 => {
                let gap = |link| {
                    let (s, own) = (price(link), change(link));
                    let best = (s / 2.0).clamp(room(link, false), room(link, true));
                    ((own - best) * (own + best - s)).max(0.0)
                };
                (objective - sum(links, gap)).max(0.0)
            }
            Problem::P3 => {
                // Changes of at most `t` reach `Σ s·(w − u)` only if `Σ |s|·min(t, room)` does.
                // That is concave in `t`, so below `top` it falls at least at its `rate` there.
                let top = objective - self.rounding_of(problem, weights) / 4.0;
                let reach = |link| room(link, price(link) > 0.0).abs();
                let unused = |link| {
                    let toward = change(link) * price(link).signum();
                    price(link).abs() * (reach(link).min(top) - toward).max(0.0)
                };
                let rate = |link| if reach(link) >= top { price(link).abs() } else { 0.0 };
                greater(top - sum(links, unused) / sum(links, rate), 0.0)
            }
            Problem::P4 => {
                let gap = |link| {
                    let reduced = self.cost(link) - price(link);
                    let best = match reduced > 0.0 {
                        true => transport.floor(link),
                        false => transport.implied_cap(link),
                    };
                    (reduced * (weight(link) - best)).max(0.0)
                };
                objective - sum(links, gap)
            }
            Problem::P5 | Problem::P6 => return None,
        };
        bound.is_finite().then_some(bound)
    }

    /// Whether `bound` proves that `weights`, with that `objective`, are optimal.
    pub fn is_proved(&self, problem: Problem, weights: &[f64], objective: f64, bound: f64) -> bool {
        let share = if problem.counts() { 0.0 } else { OPTIMALITY_GAP };
        let excess = objective - bound - share * objective.abs();
        excess <= 0.0 || excess <= self.rounding_of(problem, weights)
    }

    /// The part of the objective that the rounding of the weights can account for.
    fn rounding_of(&self, problem: Problem, weights: &[f64]) -> f64 {
        let transport = self.transport();
        let links = self.arcs.iter().enumerate();
        let weights = links.map(|(link, arc)| (link, weights[arc.index()]));
        let changed = weights.clone().filter(|&(link, weight)| weight != transport.start(link));
        let changes = changed.clone().map(|(link, weight)| (weight - transport.start(link)).abs());
        let errors = changed.map(|(link, _)| ROUNDING * transport.start(link));
        match problem {
            Problem::P1 => errors.sum(),
            Problem::P2 => errors.zip(changes).map(|(error, by)| error * (error + 2.0 * by)).sum(),
            Problem::P3 => errors.fold(0.0, greater),
            Problem::P4 => weights.map(|(link, w)| ROUNDING * (self.cost(link) * w).abs()).sum(),
            Problem::P5 | Problem::P6 => 0.0,
        }
    }
}
