//! Goals: the search under its time limit, and the verdict on what it found.

use std::time::Instant;

use perron_core::centrality::{self, CentralityError};
use perron_core::goals::{Found, Outcome, Question, Step, Watch};
use perron_core::{Certificate, Problem};

use crate::check::check_bound;
use crate::{Control, Error, JobSpec, ProblemResult, Receipt, Rejection, Status, Unreached};

/// After this share of the time limit, a search uses the rest to meet the goals.
const LATE: f64 = 0.75;

impl JobSpec {
    /// Whether a search for goals that took so many `seconds` was cut short by its time limit.
    #[doc(hidden)]
    pub fn is_late(&self, seconds: f64) -> bool {
        seconds >= LATE * self.time_limit.as_secs_f64()
    }
}

/// Unless the time limit cuts it short, what is found depends on the question alone.
pub(crate) fn search(
    question: &Question,
    spec: &JobSpec,
    problem: Problem,
    control: &Control,
    on_step: &mut dyn FnMut(Step),
) -> Result<Found, Error> {
    let started = Instant::now();
    let cancelled = &|| control.is_cancelled();
    let interrupted = &|| cancelled() || started.elapsed() >= spec.time_limit;
    let is_late = &|| spec.is_late(started.elapsed().as_secs_f64());
    let found = question.search(problem, Watch { cancelled, interrupted, is_late, on_step });
    control.proceed().map(|()| found)
}

fn outcome(
    question: &Question,
    spec: &JobSpec,
    weights: &[f64],
    control: &Control,
) -> Result<Outcome, CentralityError> {
    let (measure, cancelled) = (Some(spec.settings.measure), || control.is_cancelled());
    let afresh = centrality::of_network(measure, question.network(), Some(weights), &cancelled)?;
    Ok(question.outcome(&afresh))
}

pub(crate) fn check(question: &Question, spec: &JobSpec, found: &Found) -> Result<(), Rejection> {
    question.objectives(&found.weights)?;
    let outcome = outcome(question, spec, &found.weights, &Control::default());
    match outcome.map_err(Rejection::Centrality)?.goals.iter().find(|goal| !goal.is_met) {
        Some(missed) if found.meets_goals => Err(Rejection::Goal { node: missed.shift.node }),
        _ => Ok(()),
    }
}

pub(crate) fn certify(
    question: &Question,
    spec: &JobSpec,
    problem: Problem,
    weights: &[f64],
    receipts: &[Receipt],
    control: &Control,
) -> Result<ProblemResult, Error> {
    let is_converged = receipts.iter().all(|task| task.is_converged);
    let wrong = |cause: Rejection| Error::WrongAnswer { problem, cause };
    let objectives = question.objectives(weights).map_err(|error| wrong(error.into()))?;
    let outcome = outcome(question, spec, weights, control)?;
    if !outcome.is_met() {
        let is_late = !is_converged && receipts.iter().any(|task| spec.is_late(task.seconds));
        return Err(Error::Unreached(Box::new(Unreached::new(problem, outcome, is_late))));
    }
    let mut result = ProblemResult::new(problem, Certificate::new(outcome.residual(), objectives));
    result.bound = question.lower_bound(problem);
    check_bound(result.bound, result.objective()).map_err(wrong)?;
    result.status = match is_converged {
        _ if result.bound == result.objective() => Status::Optimal,
        true => Status::Local,
        false => Status::Feasible,
    };
    result.outcome = Some(outcome);
    Ok(result)
}
