//! Results, to and from the wire.

use perron_core::{Certificate, Interval, PerProblem, Problem};
use perron_solve::{APrioriBounds, BoundOn, ProblemResult, Status};

use crate::spec::{problem_number, read_problem};
use crate::status::FieldError;
use crate::v1;

impl From<&ProblemResult> for v1::ProblemResult {
    fn from(result: &ProblemResult) -> Self {
        let status = result.status.match_with(
            v1::ResultStatus::Optimal,
            v1::ResultStatus::Feasible,
            v1::ResultStatus::Local,
        );
        let bound_on = result.bound_on.match_with(
            v1::BoundOn::Exact,
            v1::BoundOn::WithinTolerance,
            v1::BoundOn::SameCentrality,
        );
        Self {
            problem: problem_number(result.problem),
            status: status.into(),
            objective: result.objective(),
            bound: result.bound,
            bound_on: bound_on.into(),
            residual: result.certificate.residual,
            objectives: Some(result.certificate.objectives.into()),
            a_priori: result.a_priori.map(|bounds| v1::APrioriBounds {
                objective: bounds.objective.map(Into::into),
                largest_weight: bounds.largest_weight,
                total_weight: Some(bounds.total_weight.into()),
            }),
            seconds: result.seconds,
            outcome: result.outcome.as_ref().map(Into::into),
        }
    }
}

impl v1::ProblemResult {
    /// Reads a result that a coordinator sent.
    pub fn read(&self) -> Result<ProblemResult, FieldError> {
        let objectives =
            self.objectives.ok_or_else(|| FieldError::new("objectives", "they are missing"))?;
        let certificate = Certificate::new(self.residual, objectives.into());
        let mut result = ProblemResult::new(read_problem(self.problem, "problem")?, certificate);
        (result.bound, result.seconds) = (self.bound, self.seconds);
        result.status = match self.status() {
            v1::ResultStatus::Optimal => Status::Optimal,
            v1::ResultStatus::Local => Status::Local,
            // A later release's status arrives as unspecified, and claims no proof here.
            v1::ResultStatus::Feasible | v1::ResultStatus::Unspecified => Status::Feasible,
        };
        result.bound_on = match self.bound_on() {
            v1::BoundOn::Exact => BoundOn::Exact,
            v1::BoundOn::WithinTolerance => BoundOn::WithinTolerance,
            v1::BoundOn::SameCentrality => BoundOn::SameCentrality,
            v1::BoundOn::Unspecified => result.bound_on,
        };
        result.a_priori = self.a_priori.map(|bounds| {
            let total_weight = bounds.total_weight.unwrap_or_default().into();
            APrioriBounds::new(
                bounds.objective.map(Into::into),
                bounds.largest_weight,
                total_weight,
            )
        });
        let outcome = self.outcome.as_ref().map(v1::Outcome::read).transpose();
        result.outcome = outcome.map_err(|error| error.within("outcome"))?;
        Ok(result)
    }
}

impl v1::JobState {
    /// Whether a job in this state will never change again.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

impl From<Interval> for v1::Interval {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self { lower, upper }
    }
}

impl From<v1::Interval> for Interval {
    fn from(v1::Interval { lower, upper }: v1::Interval) -> Self {
        Self { lower, upper }
    }
}

impl From<PerProblem<f64>> for v1::Objectives {
    fn from(objectives: PerProblem<f64>) -> Self {
        Self {
            total_change: objectives[Problem::P1],
            squared_change: objectives[Problem::P2],
            largest_change: objectives[Problem::P3],
            cost: objectives[Problem::P4],
            changed_nodes: objectives[Problem::P5] as u64,
            changed_arcs: objectives[Problem::P6] as u64,
        }
    }
}

impl From<v1::Objectives> for PerProblem<f64> {
    fn from(wire: v1::Objectives) -> Self {
        let mut objectives = Self::default();
        objectives[Problem::P1] = wire.total_change;
        objectives[Problem::P2] = wire.squared_change;
        objectives[Problem::P3] = wire.largest_change;
        objectives[Problem::P4] = wire.cost;
        objectives[Problem::P5] = wire.changed_nodes as f64;
        objectives[Problem::P6] = wire.changed_arcs as f64;
        objectives
    }
}
