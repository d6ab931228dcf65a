//! From one start to a local optimum, by sequential convex programming.
//!
//! Each `step` linearises the constraints, solves a convex model, and moves if that lowers the merit,
//!
//! ```text
//! f(y) + ν·Σ (s + s²/2),    with s each goal's worst miss.
//! ```
//!
//! The penalty `ν` rises until the goals are met, or until the objective no longer counts beside it.
//! The descent then ends as close to the goals as it can get. Once it has settled it *lands*: it
//! takes steps for the goals alone, until they hold to the last digits.

use std::borrow::Cow;

use super::constraints::{Constraint, Standing};
use super::controls::{Controls, DOMINANT, infeasibility};
use super::jacobian::Jacobian;
use super::pattern::Pattern;
use super::search::{Score, Search};
use super::step::Verdict;
use super::subproblem::Norm;
use super::variables::{Rooms, Variable};
use super::working_set::WorkingSet;
use crate::centrality::sensitivity::{Gradients, Point};
use crate::ranking::largest;

/// A descent that has not settled after so many steps lands where it is.
const PATIENT_STEPS: usize = 3000;
/// It gives up landing after so many.
const LANDING_STEPS: usize = 60;
/// A weight without a cap is taken to have room for this many mean weights.
const FAR: f64 = 100.0;
/// Once the misses cost this multiple of the objective, the penalty stops in any case.
const HOPELESS: f64 = 1e10;
/// Rounding keeps a centrality's equations from holding more closely than this.
const FINEST_RESIDUAL: f64 = 4e-14;
/// P1 moves few variables. Where there are many, a step may move so many more than have moved.
const SHORTLIST: usize = 1 << 9;
/// The share of the objective to which descents converge before they are compared.
pub(super) const ROUGH: f64 = 1e-4;

/// When a descent is done.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    /// The goals are met to the tolerance, at whatever cost.
    Met,
    /// The goals are met, as near to the start as can be.
    Landed,
    /// No step promises more than [`ROUGH`]. The goals need only nearly hold.
    Settled,
    /// No step promises more than the search's precision, and the goals are met.
    Optimal,
}

/// Some changes, and what they come to.
pub(super) struct Iterate {
    pub(super) changes: Vec<f64>,
    pub(super) objective: f64,
    pub(super) point: Point,
    pub(super) standing: Standing,
}

impl Iterate {
    pub(super) fn surpluses(&self, constraints: &[Constraint]) -> Vec<f64> {
        constraints.iter().map(|constraint| constraint.surplus(&self.point.values)).collect()
    }
}

pub(super) struct Descent<'a> {
    /// All that it may change.
    pub(super) all: &'a [Variable],
    /// Those that the iterate has changes for: all, or a shortlist.
    pub(super) list: Cow<'a, [Variable]>,
    pub(super) rooms: Rooms,
    pub(super) norm: Norm,
    pub(super) at: Iterate,
    pub(super) working: WorkingSet,
    /// Those of `at`, or of the last trial.
    pub(super) weights: Vec<f64>,
    /// Each variable's own factor of the proximal term, with the sign of its last step.
    pub(super) stiffness: Vec<f32>,
    pub(super) controls: Option<Controls>,
    /// Whether the last [`Self::run`] came to its end.
    pub(super) is_converged: bool,
    /// The precision to which it has just settled.
    settled_to: f64,
}

impl<'a> Descent<'a> {
    /// Starts from `changes` to `all`, whose centrality is near `guess`. `None` if they have none.
    pub(super) fn new(
        search: &mut Search<'_>,
        all: &'a [Variable],
        norm: Norm,
        changes: Vec<f64>,
        guess: &Point,
    ) -> Option<Self> {
        let mut weights = search.variables.starting_weights();
        let at = search.evaluate(all, norm, changes, &mut weights, guess, 1e-9)?;
        Some(Self {
            all,
            list: all.into(),
            rooms: search.variables.rooms(all),
            norm,
            at,
            working: WorkingSet::default(),
            weights,
            stiffness: all.iter().map(|_| first_stiffness(search)).collect(),
            controls: None,
            is_converged: false,
            settled_to: f64::INFINITY,
        })
    }

    /// Starts from today's weights.
    pub(super) fn from_today(
        search: &mut Search<'_>,
        all: &'a [Variable],
        norm: Norm,
    ) -> Option<Self> {
        let today = Point::near(search.question().today());
        Self::new(search, all, norm, vec![0.0; all.len()], &today)
    }

    /// The weights of the iterate.
    pub(super) fn weights(&mut self, search: &Search<'_>) -> &[f64] {
        search.variables.write(&self.list, &self.at.changes, &mut self.weights);
        &self.weights
    }

    /// How it compares with others that have settled. The objective allows for what is still missed.
    pub(super) fn score(&self) -> Score {
        let Iterate { objective, standing, .. } = &self.at;
        match self.controls.filter(|controls| self.is_nearly_met(controls, ROUGH)) {
            Some(controls) => {
                Score { miss: 0.0, objective: controls.merit(*objective, &standing.misses) }
            }
            None => Score { miss: standing.misses.iter().sum(), objective: *objective },
        }
    }

    pub(super) fn run(&mut self, search: &mut Search<'_>, until: Until) {
        let precision = if until == Until::Optimal { search.precision } else { ROUGH };
        // One that has settled as closely as is asked need only land.
        let has_settled = self.settled_to <= precision;
        let (mut is_settled, mut landing_steps, mut gradients) =
            (until == Until::Landed || has_settled, 0, None);
        let (mut steps, mut pattern) = (0.., Pattern::default());
        self.settled_to = f64::INFINITY;
        let mut is_settled_accurately = self.is_converged;
        let has_ended = loop {
            let is_impatient = steps.next() >= Some(PATIENT_STEPS);
            let must_land = is_settled || is_impatient || search.is_late();
            if (must_land || until == Until::Met) && self.meets_goals(search, until == Until::Met) {
                break is_settled || until == Until::Met;
            }
            landing_steps += usize::from(must_land);
            let is_spent = landing_steps > LANDING_STEPS || search.work.get() > search.work_limit;
            if self.all.is_empty() || is_spent || search.is_interrupted() {
                break self.all.is_empty();
            }
            if self.working.is_out_of_date() {
                gradients = None;
            }
            let (known, is_accurate) =
                &*gradients.get_or_insert_with(|| self.differentiate(search));
            if (search.polled)() {
                continue;
            }
            let mut controls =
                self.controls.unwrap_or_else(|| self.first_controls(search, known, until));
            if landing_steps == 1 && !is_settled {
                controls.brake(self.norm);
            }
            let verdict = self.step(search, known, &mut controls, precision, must_land);
            self.controls = Some(controls);
            search.tell(&self.at);
            match verdict {
                Verdict::Moved => {
                    gradients = None;
                    if !must_land && until != Until::Met {
                        self.follow_pattern(search, &mut pattern, &controls);
                    }
                }
                Verdict::Stayed => {}
                Verdict::Stationary if self.is_nearly_met(&controls, precision) => {
                    if until == Until::Settled {
                        self.settled_to = precision;
                        break *is_accurate;
                    }
                    (is_settled, is_settled_accurately) = (true, *is_accurate);
                }
                Verdict::Stationary if self.may_get_closer(search, known, &controls) => {
                    let is_dominant =
                        !controls.is_within(1.0, self.at.objective, &self.at.standing.misses);
                    controls.raise_penalty(16.0);
                    if is_dominant {
                        // The model then stays much the same, but for its scale.
                        controls.proximity = 8.0 * controls.proximity.max(self.norm.curvature());
                        self.working.set_multipliers(&Vec::from_iter(
                            self.working.multipliers().iter().map(|m| 16.0 * m),
                        ));
                    }
                    self.controls = Some(controls);
                }
                Verdict::Stationary => break *is_accurate,
            }
        };
        self.is_converged = has_ended && (is_settled_accurately || !is_settled);
    }

    /// Whether a higher penalty may bring the goals nearer: while the objective still counts, and
    /// beyond that while the variables have room to, as the Frank–Wolfe gap tells.
    fn may_get_closer(
        &self,
        search: &Search<'_>,
        gradients: &Gradients,
        controls: &Controls,
    ) -> bool {
        let Iterate { objective, standing, changes, .. } = &self.at;
        let far = FAR * search.typical_weight;
        let gap = || {
            let gain = |at: usize, price: f64| {
                let (low, high) = self.rooms.at(at);
                let room = if price < 0.0 { changes[at] - low } else { high - changes[at] };
                price.abs() * room.min(far)
            };
            let mut gains = vec![0.0; changes.len()];
            let jacobian =
                Jacobian::new(search.variables, &self.list, gradients, self.working.adjoints());
            jacobian.price(&self.working.multipliers(), &mut gains, gain);
            gains.iter().sum::<f64>()
        };
        let cost = controls.penalty * infeasibility(&standing.misses);
        controls.is_within(DOMINANT, *objective, &standing.misses)
            || controls.is_within(HOPELESS, *objective, &standing.misses) && gap() > cost / DOMINANT
    }

    fn is_nearly_met(&self, controls: &Controls, precision: f64) -> bool {
        let cost = controls.penalty * infeasibility(&self.at.standing.misses);
        let has_no_slack = self.working.penalty_needed() <= controls.penalty;
        has_no_slack && cost <= 100.0 * precision * self.at.objective
            || self.at.standing.worst() < 1e-10
    }

    /// Whether the goals hold to the search's accuracy, or `loosely` to the tolerance, by a centrality
    /// that is precise enough to tell.
    pub(super) fn meets_goals(&mut self, search: &mut Search<'_>, loosely: bool) -> bool {
        if search.meets(&self.at.standing, loosely) {
            self.refine(search, 0.1 * search.accuracy);
        }
        search.meets(&self.at.standing, loosely)
    }

    /// The residual at which the constraints are known to within `error`.
    pub(super) fn residual_for(&self, error: f64) -> f64 {
        (error / self.working.condition()).clamp(FINEST_RESIDUAL, 1e-3)
    }

    /// What other `changes` to its list come to, starting from the iterate's centrality.
    pub(super) fn evaluate(
        &mut self,
        search: &mut Search<'_>,
        changes: Vec<f64>,
        residual: f64,
    ) -> Option<Iterate> {
        search.evaluate(&self.list, self.norm, changes, &mut self.weights, &self.at.point, residual)
    }

    /// Makes sure that the iterate's constraints are known to within `error`.
    pub(super) fn refine(&mut self, search: &mut Search<'_>, error: f64) {
        if self.at.point.residual > self.residual_for(error) {
            let (changes, residual) = (self.at.changes.clone(), self.residual_for(0.1 * error));
            let finer = self.evaluate(search, changes, residual);
            finer.into_iter().for_each(|finer| self.at = finer);
        }
    }

    /// The gradients of the working set at the iterate, and whether they are accurate.
    pub(super) fn differentiate(&mut self, search: &mut Search<'_>) -> (Gradients, bool) {
        self.weights(search);
        self.working.update(&self.at.standing, &self.at.point, search.rival_limit);
        let residual =
            search.adjoint_residual * self.controls.map_or(1.0, |controls| controls.roughness());
        let found =
            search.differentiate(&self.weights, &self.at.point, &mut self.working, residual);
        if self.norm == Norm::Total && self.all.len() > 8 * SHORTLIST {
            self.shortlist(search, &found.0);
        }
        found
    }

    /// What a unit of each variable of `list` is worth to the goals, up to a common factor.
    pub(super) fn prices(
        &self,
        search: &Search<'_>,
        gradients: &Gradients,
        list: &[Variable],
    ) -> Vec<f64> {
        let mut prices = vec![0.0; list.len()];
        let jacobian = Jacobian::new(search.variables, list, gradients, self.working.adjoints());
        jacobian.price(
            &self.working.likely_multipliers(&self.at.point),
            &mut prices,
            |_, price| price,
        );
        prices
    }

    /// Lists the variables that have moved, and those with the best prices and room to use them.
    fn shortlist(&mut self, search: &mut Search<'_>, gradients: &Gradients) {
        let moved = (self.list.iter().zip(&self.at.changes).zip(&self.stiffness))
            .filter(|((_, y), _)| **y != 0.0);
        let mut kept: Vec<_> = moved.map(|((&variable, &y), &own)| (variable, y, own)).collect();
        let prices = self.all.iter().zip(self.prices(search, gradients, self.all));
        let usable = prices
            .filter(|&(&variable, price)| search.variables.room_toward(variable, price) > 0.0);
        let best = largest(
            SHORTLIST + 2 * kept.len(),
            usable.map(|(&variable, price)| (variable, price.abs())),
        );
        kept.extend(best.into_iter().map(|variable| (variable, 0.0, first_stiffness(search))));
        kept.sort_by_key(|&(variable, ..)| variable);
        kept.dedup_by_key(|&mut (variable, ..)| variable);
        let list: Vec<_>;
        (list, self.at.changes, self.stiffness) = kept.into_iter().collect();
        (self.rooms, self.list) = (search.variables.rooms(&list), list.into());
    }

    fn first_controls(&self, search: &Search<'_>, gradients: &Gradients, until: Until) -> Controls {
        let (adjoint, miss) = self.working.worst(&self.at.point);
        let mut gradient = vec![0.0; self.list.len()];
        Jacobian::new(search.variables, &self.list, gradients, adjoint.into_iter().collect())
            .price(&[1.0], &mut gradient, |_, price| price);
        let mut controls = Controls::new(self.norm, &gradient, miss, self.at.objective);
        match until {
            Until::Met => controls.raise_penalty(100.0),
            Until::Landed => (0..2).for_each(|_| controls.brake(self.norm)),
            Until::Settled | Until::Optimal => {}
        }
        controls
    }
}

/// Unequal factors part variables that are alike, which would else stay together on a saddle.
fn first_stiffness(search: &mut Search<'_>) -> f32 {
    0.9 + 0.2 * search.rng.f32()
}
