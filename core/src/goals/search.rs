//! The search for weights that meet the goals: what its parts share, and the best that they find.

use std::cell::Cell;

use super::audit::audit;
use super::constraints::{CLEARANCE, Constraints, Standing};
use super::descent::{Descent, Iterate, ROUGH};
use super::gram::PARTS;
use super::jacobian::WRITTEN_ENTRIES;
use super::subproblem::Norm;
use super::variables::{Variable, Variables};
use super::working_set::WorkingSet;
use super::{Question, starts, support};
use crate::Problem;
use crate::centrality::sensitivity::{Gradients, Point, Sensitivity};

/// What any pass costs beside its arcs, in arcs.
const PASS_OVERHEAD: u64 = 100;
/// Katz centrality may grow to this multiple of the largest value of today or of a goal. Some ranks
/// are cheapest at the very point where it diverges, and could not be checked there.
const KATZ_GROWTH: f64 = 1e3;
/// Below so many arcs, a subproblem takes less time than reading a clock does.
const FEW_ARCS: usize = 1 << 8;
/// Past so many, the last digits of an objective cost more than all the others.
const MANY_ARCS: usize = 1 << 16;
/// The adjoints of rivals may take so many numbers.
const RIVAL_ENTRIES: usize = 1 << 24;

/// The weights that a search ended with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    /// Each arc's weight: the best that meet the goals, or else those that came closest.
    pub weights: Vec<f64>,
    /// Whether they meet the goals, by a centrality that was computed afresh.
    pub meets_goals: bool,
    /// Whether the search came to its end, and was not stopped by a limit.
    pub is_converged: bool,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// How many steps it has taken.
    pub steps: u64,
    /// The objective of the best weights that meet the goals. Until there are any, it is that of
    /// the latest step, or 0 for a count.
    pub objective: f64,
    /// By how much the latest step misses a goal, relative to its size; 0 once any have met all.
    pub miss: f64,
}

/// What a search asks and tells while it runs.
pub struct Watch<'a> {
    /// Whether nobody waits for an answer any more. Once true, it must stay so, as must the next two.
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
    /// Whether to stop searching, and judge what has been found.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    /// Whether to stop improving, and use the time that is left to meet the goals.
    pub is_late: &'a dyn Fn() -> bool,
    /// Hears of each step.
    pub on_step: &'a mut dyn FnMut(Step),
}

fn rival_limit(nodes: usize, goals: usize) -> usize {
    (RIVAL_ENTRIES / nodes.max(1)).clamp(16, 256) + 2 * goals
}

/// The most memory that a search takes for its constraints: their adjoints, their gradients where
/// those are kept, and the dual's matrices.
pub fn search_bytes(nodes: u64, arcs: u64, goals: usize) -> u64 {
    let constraints = (goals + rival_limit(nodes as usize, goals)) as u64;
    let constraints = constraints.min(3 * nodes);
    let written = (arcs * constraints).min(WRITTEN_ENTRIES as u64);
    8 * (2 * nodes * constraints + 2 * written + (PARTS as u64 + 3) * constraints.pow(2))
}

impl Question {
    /// Looks for the weights that meet the goals with the least objective of `problem`. Unless
    /// `watch` stops it, what it finds depends on nothing else, not even on the number of threads.
    #[doc(hidden)]
    pub fn search(&self, problem: Problem, watch: Watch<'_>) -> Found {
        let variables = Variables::new(self);
        if self.is_met_by(self.today()) {
            return Found {
                weights: variables.starting_weights(),
                meets_goals: true,
                is_converged: true,
            };
        }
        let Watch { cancelled, interrupted, is_late, on_step } = watch;
        let mut search =
            Search::new(&variables, problem, Watch { cancelled, interrupted, is_late, on_step });
        match Norm::of_problem(problem) {
            Some(norm) => starts::search(&mut search, norm),
            None if problem.counts() => support::search(&mut search),
            // P4 has no meaning here, and is refused before any search.
            None => {}
        }
        let is_on_time = !search.was_late;
        let Some(Best { weights, score, is_converged }) = search.best.take() else {
            return Found { weights: variables.starting_weights(), ..Found::default() };
        };
        let is_converged = is_converged && is_on_time;
        audit(&mut search, Found { weights, meets_goals: false, is_converged }, score.miss)
    }
}

/// Less is better: first in the miss, which is 0 where the goals are met, and then in the objective.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Score {
    pub(super) miss: f64,
    pub(super) objective: f64,
}

impl Score {
    pub(super) fn times(self, factor: f64) -> Self {
        Self { miss: factor * self.miss, objective: factor * self.objective }
    }
}

struct Best {
    weights: Vec<f64>,
    score: Score,
    is_converged: bool,
}

pub(super) struct Search<'a> {
    pub(super) variables: &'a Variables<'a>,
    pub(super) constraints: Constraints,
    pub(super) problem: Problem,
    sensitivity: Sensitivity<'a>,
    pub(super) rng: fastrand::Rng,
    /// How closely a descent meets the goals.
    pub(super) accuracy: f64,
    /// The share of the objective to which the best descent converges.
    pub(super) precision: f64,
    /// The relative residual of a descent's first adjoints. On a small graph, more digits save steps.
    pub(super) adjoint_residual: f64,
    /// The mean starting weight.
    pub(super) typical_weight: f64,
    /// How many constraints of ranks a model may hold.
    pub(super) rival_limit: usize,
    /// A measure of the time taken that is the same on every machine: about the arcs of each
    /// centrality and adjoint, and less for each pass of the dual.
    pub(super) work: Cell<u64>,
    /// Values that say who is to stand above a ranked node, where that has been chosen.
    pub(super) order: Option<Vec<f64>>,
    /// A descent stops once that has passed this.
    pub(super) work_limit: u64,
    /// Interrupts a subproblem, but for a small one.
    pub(super) polled: &'a (dyn Fn() -> bool + Sync),
    pub(super) watch: Watch<'a>,
    /// No centrality may exceed this.
    ceiling: f64,
    rivals_binding: usize,
    was_late: bool,
    steps: u64,
    best: Option<Best>,
}

impl<'a> Search<'a> {
    fn new(variables: &'a Variables<'a>, problem: Problem, watch: Watch<'a>) -> Self {
        let question = variables.question;
        let (network, today, settings) = (question.network(), question.today(), question.settings);
        let constraints = Constraints::new(question, question.requirements(), CLEARANCE);
        let arcs = network.graph().arc_count();
        let (is_small, is_large) = (arcs < FEW_ARCS, arcs > MANY_ARCS);
        Self {
            variables,
            problem,
            sensitivity: Sensitivity::new(network, settings.measure, today, watch.interrupted),
            rng: fastrand::Rng::with_seed(0),
            accuracy: (CLEARANCE / 4.0).min(settings.tolerance / 4.0),
            precision: if is_large { ROUGH } else { 1e-7 },
            adjoint_residual: if is_large { 2e-2 } else { 1e-5 },
            typical_weight: network
                .columns()
                .weights
                .as_ref()
                .map_or(1.0, |all| crate::row::sum_of(all) / all.len() as f64),
            rival_limit: rival_limit(today.len(), constraints.goal_count()),
            ceiling: KATZ_GROWTH
                * constraints
                    .values()
                    .iter()
                    .map(|(_, wanted)| wanted)
                    .chain(today)
                    .fold(1.0, |most, &c| c.max(most)),
            constraints,
            work: Cell::new(0),
            work_limit: u64::MAX,
            order: None,
            polled: if is_small { &|| false } else { watch.interrupted },
            watch,
            was_late: false,
            rivals_binding: 0,
            steps: 0,
            best: None,
        }
    }

    /// Runs `search` as a part of this one, but on another question and with a best of its own.
    pub(super) fn within<T>(
        &mut self,
        variables: &Variables<'_>,
        search: impl FnOnce(&mut Search<'_>) -> T,
    ) -> T {
        let Watch { cancelled, interrupted, is_late, on_step } = &mut self.watch;
        let watch = Watch {
            cancelled: *cancelled,
            interrupted: *interrupted,
            is_late: *is_late,
            on_step: *on_step,
        };
        let mut inner = Search::new(variables, self.problem, watch);
        (inner.work, inner.work_limit, inner.steps) =
            (self.work.clone(), self.work_limit, self.steps);
        let found = search(&mut inner);
        let (work, steps, was_late) = (inner.work.get(), inner.steps, inner.was_late);
        (self.work, self.steps, self.was_late) =
            (Cell::new(work), steps, self.was_late || was_late);
        found
    }

    pub(super) fn question(&self) -> &'a Question {
        self.variables.question
    }

    pub(super) fn is_interrupted(&mut self) -> bool {
        let is_interrupted = (self.watch.interrupted)();
        self.was_late |= is_interrupted;
        is_interrupted
    }

    pub(super) fn is_late(&mut self) -> bool {
        self.was_late = self.was_late || (self.watch.is_late)() || self.is_interrupted();
        self.was_late
    }

    /// Forgets what earlier descents have left behind, so that the next go as they would for any problem.
    pub(super) fn start_afresh(&mut self) {
        (self.rng, self.rivals_binding) = (fastrand::Rng::with_seed(0), 0);
    }

    /// The work of one centrality or adjoint.
    pub(super) fn unit_of_work(&self) -> u64 {
        PASS_OVERHEAD + self.question().network().graph().arc_count() as u64
    }

    /// Whether the goals hold to the accuracy, or `loosely`, to the tolerance.
    pub(super) fn meets(&self, standing: &Standing, loosely: bool) -> bool {
        let values = self.constraints.values().len();
        let loose = if loosely { 0.9 * self.question().settings.tolerance } else { 0.0 };
        let allowed = |goal| if goal < values { self.accuracy.max(loose) } else { CLEARANCE / 4.0 };
        standing.misses.iter().enumerate().all(|(goal, &miss)| miss <= allowed(goal))
    }

    /// Writes `changes` into `weights`, and finds their centrality to the given `residual`.
    pub(super) fn evaluate(
        &mut self,
        list: &[Variable],
        norm: Norm,
        changes: Vec<f64>,
        weights: &mut [f64],
        guess: &Point,
        residual: f64,
    ) -> Option<Iterate> {
        self.work.update(|work| work + self.unit_of_work());
        self.variables.write(list, &changes, weights);
        let point = self.sensitivity.follow(weights, guess, residual)?;
        point.values.iter().all(|&value| value <= self.ceiling).then_some(())?;
        let standing = self.standing(&point);
        Some(Iterate { objective: norm.of(&changes), changes, point, standing })
    }

    /// The centrality of `weights`.
    pub(super) fn centrality(&mut self, weights: &[f64]) -> Option<Point> {
        self.sensitivity.follow(weights, &Point::near(self.question().today()), 1e-12)
    }

    pub(super) fn standing(&self, point: &Point) -> Standing {
        self.constraints.standing(&point.values, 3 + self.rivals_binding, self.order.as_deref())
    }

    pub(super) fn differentiate(
        &mut self,
        weights: &[f64],
        point: &Point,
        working: &mut WorkingSet,
        residual: f64,
    ) -> (Gradients, bool) {
        self.rivals_binding = working.binding().count() * 3 / 2;
        let unit = self.unit_of_work();
        working.solve(residual, unit > starts::SMALL, |adjoints| {
            self.work.update(|work| work + unit * adjoints.len() as u64);
            self.sensitivity.differentiate(weights, point, adjoints, residual)
        })
    }

    /// Reports a step that has led to `at`.
    pub(super) fn tell(&mut self, at: &Iterate) {
        self.steps += 1;
        let latest = if self.problem.counts() { 0.0 } else { at.objective };
        let (objective, miss) = match self.best_objective() {
            Some(best) => (best, 0.0),
            None => (latest, -libm::expm1(-at.standing.worst())),
        };
        (self.watch.on_step)(Step { steps: self.steps, objective, miss });
    }

    /// That of the best weights that meet the goals.
    pub(super) fn best_objective(&self) -> Option<f64> {
        self.best.as_ref().filter(|best| best.score.miss == 0.0).map(|best| best.score.objective)
    }

    /// Keeps the iterate of `descent` if it is the best so far. Returns its score by the descent's own norm.
    pub(super) fn offer(&mut self, descent: &mut Descent<'_>) -> Score {
        let is_met = descent.meets_goals(self, true);
        let miss = if is_met {
            0.0
        } else {
            descent.at.standing.misses.iter().sum::<f64>().max(f64::MIN_POSITIVE)
        };
        let own = Norm::of_problem(self.problem)
            .map(|norm| (norm.of(&descent.at.changes), norm == descent.norm));
        // A descent has converged only for its own norm.
        let is_converged =
            descent.is_converged && own.is_none_or(|(_, is_same)| is_same || !is_met);
        let weights = descent.weights(self);
        let objective = own.map_or_else(
            || self.variables.count(self.problem, weights),
            |(objective, _)| objective,
        );
        self.keep(weights, Score { miss, objective }, is_converged);
        Score { miss, objective: descent.at.objective }
    }

    pub(super) fn keep(&mut self, weights: &[f64], score: Score, is_converged: bool) {
        // Where two are alike but for rounding, the one that has converged says more.
        let is_better = |best: &Best| {
            let slack = if self.problem.counts() { 0.0 } else { self.precision };
            let edge = 1.0 + slack * (f64::from(is_converged) - f64::from(best.is_converged));
            score <= best.score.times(edge)
        };
        if self.best.as_ref().is_none_or(is_better) {
            self.best = None;
            self.best = Some(Best { weights: weights.to_vec(), score, is_converged });
        }
    }

    /// Puts `weights`, which `miss` the goals by so much, in the place of those that miss them by least.
    pub(super) fn show_closest(&mut self, weights: Vec<f64>, miss: f64) {
        if let Some(best) = &mut self.best {
            (best.weights, best.score.miss) = (weights, miss.max(f64::MIN_POSITIVE));
        }
    }

    /// Says that the search has come to its end, however the best weights were found.
    pub(super) fn conclude(&mut self) {
        self.best.iter_mut().for_each(|best| best.is_converged = true);
    }

    pub(super) fn best_weights(&self) -> Option<&[f64]> {
        self.best.as_ref().map(|best| best.weights.as_slice())
    }
}
