//! One step of a descent: solve the model, try its changes, and judge them.
//!
//! A step along a curved constraint leaves it a little, and the merit punishes that more than it
//! should (the Maratos effect). So a trial within the *funnel*, a miss that shrinks as it is used, is
//! judged by the Lagrangian `f − Σ λ·surplus`. Others get a second-order correction: the same model
//! again, with the constraints shifted by the error that the trial has shown.

use super::constraints::Constraint;
use super::controls::{ACCEPTED, Controls, DOMINANT, GOOD, POOR, infeasibility};
use super::descent::{Descent, Iterate};
use super::dual::{Dual, penalty_needed};
use super::jacobian::Jacobian;
use super::search::Search;
use super::subproblem::{Norm, Subproblem};
use crate::centrality::sensitivity::Gradients;
use crate::vectors::{dot, tabulate};

/// A step that must land may be corrected so many times, and any other once.
const LANDING_CORRECTIONS: usize = 7;
/// Goals that are out of reach are approached to no finer precision than this.
const OUT_OF_REACH: f64 = 1e-5;
/// As in the method of moving asymptotes, a variable that keeps its direction gets a smaller
/// proximal term, and one that turns round a larger.
const EASING: f32 = 0.8;
const STIFFENING: f32 = 2.0;
const STIFFNESS_RANGE: f32 = 1e3;

pub(super) enum Verdict {
    Moved,
    /// The controls or the working set have changed, and another try may do better.
    Stayed,
    /// No step promises enough.
    Stationary,
}

/// The model of one step, but for its controls.
struct Model<'a> {
    jacobian: Jacobian<'a>,
    constraints: Vec<Constraint>,
    /// At the iterate.
    surpluses: Vec<f64>,
    /// Each variable's factor of the proximal term.
    metric: Vec<f32>,
    precision: f64,
    must_land: bool,
}

/// The solution of a model.
struct Proposal {
    changes: Vec<f64>,
    multipliers: Vec<f64>,
    objective: f64,
    /// What the changes add to each constraint's surplus, to first order.
    moves: Vec<f64>,
    /// Each goal's worst miss, to first order.
    misses: Vec<f64>,
    /// Twice the proximal term.
    strain: f64,
    /// Whether the dual converged.
    is_solved: bool,
}

/// What came of trying a proposal.
struct Trial {
    iterate: Iterate,
    /// The share of the predicted gain that came true.
    ratio: f64,
    /// Whether only the Lagrangian speaks for it.
    is_in_funnel: bool,
    /// Whether the proximal term had a part in its length.
    is_held_back: bool,
    /// The constraints that it breaks, and that the model did not have.
    intruders: Vec<Constraint>,
}

impl Descent<'_> {
    /// A step counts if it promises a share of `precision`. One that `must_land` is for the goals alone.
    pub(super) fn step(
        &mut self,
        search: &mut Search<'_>,
        gradients: &Gradients,
        controls: &mut Controls,
        precision: f64,
        must_land: bool,
    ) -> Verdict {
        let metric = self.metric(search, gradients);
        let mut weights = std::mem::take(&mut self.weights);
        let constraints = self.working.constraints();
        let model = Model {
            jacobian: Jacobian::new(
                search.variables,
                &self.list,
                gradients,
                self.working.adjoints(),
            ),
            surpluses: self.at.surpluses(&constraints),
            constraints,
            metric,
            precision,
            must_land,
        };
        let proposal = self.steer(search, &model, controls);
        if !proposal.is_solved || (search.polled)() {
            self.weights = weights;
            controls.smooth(self.norm);
            return Verdict::Stayed;
        }
        let start = merit(controls, &self.at);
        let predicted = start - controls.merit(proposal.objective, &proposal.misses);
        controls.promise = if predicted > 0.0 { predicted / start } else { 0.0 };
        let multipliers = proposal.multipliers.clone();
        let has_slack = penalty_needed(&model.constraints, &multipliers) > controls.penalty;
        let precision = if has_slack { precision.max(OUT_OF_REACH) } else { precision };
        let is_worthwhile = controls.promise > precision || must_land && !has_slack;
        // An error in the constraints that would not hide the gain.
        let error =
            0.1 * if must_land { search.accuracy } else { (predicted / controls.penalty).min(0.5) };
        let trial = is_worthwhile
            .then(|| self.attempt(search, &model, controls, proposal, &mut weights, error));
        self.weights = weights;
        self.working.set_multipliers(&multipliers);
        match trial {
            Some(Some(trial)) => self.judge(search, gradients, controls, trial, error, must_land),
            Some(None) => {
                controls.shorten(self.norm, f64::NEG_INFINITY);
                Verdict::Stayed
            }
            None if controls.is_stationary(
                self.norm,
                predicted,
                controls.promise <= 1e-3 * precision,
            ) =>
            {
                Verdict::Stationary
            }
            None => Verdict::Stayed,
        }
    }

    /// Solves the model, for constraints that have these `surpluses` at the iterate.
    fn propose(
        &self,
        search: &Search<'_>,
        model: &Model<'_>,
        controls: &Controls,
        surpluses: &[f64],
        mut multipliers: Vec<f64>,
    ) -> Proposal {
        let (Model { jacobian, constraints, .. }, Controls { proximity, penalty, .. }) =
            (model, *controls);
        let (norm, rooms, centre, metric) =
            (self.norm, &self.rooms, &self.at.changes, &model.metric);
        let subproblem = Subproblem { jacobian, norm, rooms, centre, proximity, metric };
        let least_gain =
            model.precision.max(0.05 * controls.promise.min(0.1)) * merit(controls, &self.at);
        let tolerance =
            if model.must_land { 0.1 * search.accuracy } else { 0.1 * least_gain / penalty };
        let (scale, interrupted) = (controls.multiplier, search.polled);
        let work = &search.work;
        let dual = Dual {
            work,
            subproblem,
            constraints,
            surpluses,
            penalty,
            scale,
            tolerance: tolerance.max(1e-15),
            interrupted,
        };
        let mut changes = vec![0.0; centre.len()];
        let (moves, is_solved) = dual.solve(&mut multipliers, &mut changes);
        let mut misses = vec![0.0_f64; self.at.standing.misses.len()];
        for ((constraint, surplus), shift) in constraints.iter().zip(surpluses).zip(&moves) {
            misses[constraint.goal] = misses[constraint.goal].max(constraint.miss(surplus + shift));
        }
        let (objective, strain) = (norm.of(&changes), dual.subproblem.strain(&changes));
        Proposal { changes, multipliers, objective, moves, misses, strain, is_solved }
    }

    /// Solves the model, and raises the penalty where it is the objective that keeps a goal from
    /// being met, and not the proximal term or the bounds.
    fn steer(&self, search: &Search<'_>, model: &Model<'_>, controls: &mut Controls) -> Proposal {
        let mut proposal =
            self.propose(search, model, controls, &model.surpluses, self.working.multipliers());
        for _ in 0..3 {
            let left = controls.penalty * infeasibility(&proposal.misses);
            let gain = controls.penalty * infeasibility(&self.at.standing.misses) - left;
            let is_traded = gain <= 0.0
                || proposal.objective - self.at.objective > 0.5 * gain
                || proposal.strain < 0.3 * gain && left < 10.0 * proposal.objective;
            let has_slack =
                penalty_needed(&model.constraints, &proposal.multipliers) > controls.penalty;
            if !(proposal.is_solved
                && has_slack
                && is_traded
                && controls.is_within(DOMINANT, self.at.objective, &self.at.standing.misses))
            {
                break;
            }
            controls.raise_penalty(4.0);
            drop(proposal.changes);
            proposal =
                self.propose(search, model, controls, &model.surpluses, proposal.multipliers);
        }
        proposal
    }

    /// Finds the centrality of the proposal, to within `error`, and corrects it if need be.
    fn attempt(
        &self,
        search: &mut Search<'_>,
        model: &Model<'_>,
        controls: &Controls,
        proposal: Proposal,
        weights: &mut [f64],
        error: f64,
    ) -> Option<Trial> {
        let Proposal { changes, mut multipliers, objective, mut moves, misses, strain, .. } =
            proposal;
        let (start, residual) = (merit(controls, &self.at), self.residual_for(error));
        let predicted = start - controls.merit(objective, &misses);
        let trial_of = |iterate: Iterate| Trial {
            ratio: if predicted > 0.0 {
                (start - merit(controls, &iterate)) / predicted
            } else {
                0.0
            },
            intruders: self.working.intruders(&iterate.standing, &self.at.standing, &iterate.point),
            is_in_funnel: false,
            is_held_back: strain > 0.1 * predicted,
            iterate,
        };
        let mut trial = trial_of(search.evaluate(
            &self.list,
            self.norm,
            changes,
            weights,
            &self.at.point,
            residual,
        )?);

        let promised = self.at.objective - objective + dot(&multipliers, &moves);
        let has_slack = penalty_needed(&model.constraints, &multipliers) > controls.penalty;
        if !model.must_land
            && !has_slack
            && promised > 0.0
            && trial.iterate.standing.worst() <= controls.funnel
        {
            let lagrangian =
                |at: &Iterate| at.objective - dot(&multipliers, &at.surpluses(&model.constraints));
            let ratio = (lagrangian(&self.at) - lagrangian(&trial.iterate)) / promised;
            return Some(Trial {
                ratio: ratio.max(trial.ratio),
                is_in_funnel: trial.ratio < ACCEPTED,
                ..trial
            });
        }

        for _ in 0..if model.must_land { LANDING_CORRECTIONS } else { 1 } {
            let is_enough = if model.must_land {
                search.meets(&trial.iterate.standing, false)
            } else {
                trial.ratio >= GOOD
            };
            if is_enough || !trial.intruders.is_empty() {
                break;
            }
            let mut shifted = trial.iterate.surpluses(&model.constraints);
            shifted.iter_mut().zip(&moves).for_each(|(surplus, shift)| *surplus -= shift);
            let changes;
            Proposal { changes, multipliers, moves, .. } =
                self.propose(search, model, controls, &shifted, multipliers);
            let corrected = search.evaluate(
                &self.list,
                self.norm,
                changes,
                weights,
                &trial.iterate.point,
                residual,
            );
            let is_better = |other: &Trial| match model.must_land {
                true => other.iterate.standing.worst() < trial.iterate.standing.worst(),
                false => other.ratio > trial.ratio,
            };
            let Some(better) = corrected.map(trial_of).filter(is_better) else { break };
            trial = better;
        }
        Some(trial)
    }

    /// Takes the trial or leaves it, and learns from it.
    fn judge(
        &mut self,
        search: &mut Search<'_>,
        gradients: &Gradients,
        controls: &mut Controls,
        trial: Trial,
        error: f64,
        must_land: bool,
    ) -> Verdict {
        let Trial { iterate, ratio, is_in_funnel, is_held_back, intruders } = trial;
        // What explains a poor trial is mended first, and the step keeps its length.
        let is_mended = self.working.admit(intruders, search.rival_limit)
            | (ratio < POOR && self.restrain(search, gradients, &iterate));
        let is_explained = is_mended && controls.has_patience();
        let (miss, before) = (iterate.standing.worst(), self.at.standing.worst());
        let has_landed =
            must_land && (search.meets(&iterate.standing, false) || miss < 0.1 * before);
        if ratio < ACCEPTED && !has_landed {
            if !is_explained && !self.working.stop_pooling() {
                controls.shorten(self.norm, ratio);
            }
            if controls.doubts_gradients() {
                self.working.doubt();
            }
            self.refine(search, error);
            return Verdict::Stayed;
        }

        let ratio = if must_land {
            0.0
        } else if is_explained {
            ratio.max(POOR)
        } else {
            ratio
        };
        controls.adapt(
            self.norm,
            ratio,
            self.working.penalty_needed(),
            is_held_back || self.norm == Norm::Squared,
        );
        controls.funnel *= if is_in_funnel { 0.9 } else { 1.0 };
        for ((own, from), to) in
            self.stiffness.iter_mut().zip(&self.at.changes).zip(&iterate.changes)
        {
            if from != to {
                let sign = if to > from { 1.0 } else { -1.0 };
                let size = own.abs() * if sign * *own > 0.0 { EASING } else { STIFFENING };
                *own = sign * size.clamp(STIFFNESS_RANGE.recip(), STIFFNESS_RANGE.max(own.abs()));
            }
        }
        self.working.advance(&self.at.point, &iterate.standing, search.rival_limit, ratio >= POOR);
        self.at = iterate;
        Verdict::Moved
    }

    /// Each variable's factor of the proximal term: its stiffness, and more where a small change is
    /// large beside what its head receives or its tail sends.
    fn metric(&self, search: &Search<'_>, gradients: &Gradients) -> Vec<f32> {
        let (variables, typical) = (search.variables, search.typical_weight);
        // P3 must move even the arcs that do little, and they would lag behind.
        let least = if self.norm == Norm::Largest { 0.01 } else { 1.0 };
        let factor = |at: usize| {
            let leverage = variables.leverage(self.list[at], gradients) * typical;
            self.stiffness[at].abs() * leverage.clamp(least, 1e15) as f32
        };
        tabulate(self.list.len(), factor)
    }

    /// No gradient holds for a step that is large beside what its head receives or its tail sends.
    /// Stiffens the variables that took one, and says whether there were any.
    fn restrain(&mut self, search: &Search<'_>, gradients: &Gradients, trial: &Iterate) -> bool {
        let mut has_any = false;
        for (at, (&variable, own)) in self.list.iter().zip(&mut self.stiffness).enumerate() {
            let share = (trial.changes[at] - self.at.changes[at]).abs()
                * search.variables.leverage(variable, gradients);
            if share > 0.5 && own.abs() < STIFFNESS_RANGE.powi(2) {
                *own *= (4.0 * share).min(100.0) as f32;
                has_any = true;
            }
        }
        has_any
    }
}

fn merit(controls: &Controls, at: &Iterate) -> f64 {
    controls.merit(at.objective, &at.standing.misses)
}
