//! What became of goals, to and from the wire.

use perron_core::NodeId;
use perron_core::goals::{Crossing, GoalOutcome, Outcome, Requirement, Shift};
use perron_solve::Unreached;

use crate::goals::read_measure;
use crate::spec::{problem_number, read_problem};
use crate::status::FieldError;
use crate::v1::{self, goal_outcome};

impl From<&Unreached> for v1::Unreached {
    fn from(why: &Unreached) -> Self {
        Self {
            problem: problem_number(why.problem),
            closest: Some((&why.closest).into()),
            ran_out_of_time: why.ran_out_of_time,
        }
    }
}

impl v1::Unreached {
    /// Reads what a coordinator sent.
    pub fn read(&self) -> Result<Unreached, FieldError> {
        let closest = self.closest.as_ref().ok_or_else(|| FieldError::missing("closest"))?;
        let closest = closest.read().map_err(|error| error.within("closest"))?;
        Ok(Unreached::new(read_problem(self.problem, "problem")?, closest, self.ran_out_of_time))
    }
}

impl From<&Outcome> for v1::Outcome {
    fn from(outcome: &Outcome) -> Self {
        Self {
            measure: Some(outcome.measure.into()),
            error: outcome.error,
            goals: outcome.goals.iter().map(Into::into).collect(),
            gained: outcome.gained.iter().map(Into::into).collect(),
            lost: outcome.lost.iter().map(Into::into).collect(),
        }
    }
}

impl v1::Outcome {
    pub(crate) fn read(&self) -> Result<Outcome, FieldError> {
        let mut outcome = Outcome::default();
        outcome.measure = read_measure(self.measure)?
            .ok_or_else(|| FieldError::missing("measure.eigenvector.rho"))?;
        outcome.error = self.error;
        outcome.goals = self.goals.iter().map(v1::GoalOutcome::read).collect::<Result<_, _>>()?;
        outcome.gained = self.gained.iter().map(Into::into).collect();
        outcome.lost = self.lost.iter().map(Into::into).collect();
        Ok(outcome)
    }
}

impl From<&GoalOutcome> for v1::GoalOutcome {
    fn from(goal: &GoalOutcome) -> Self {
        let requirement = goal.requirement.match_with(goal_outcome::Requirement::Value, |rank| {
            goal_outcome::Requirement::Rank(rank as u64)
        });
        Self {
            shift: Some((&goal.shift).into()),
            requirement: Some(requirement),
            met: goal.is_met,
            passed: Some((&goal.passed).into()),
            passed_by: Some((&goal.passed_by).into()),
        }
    }
}

impl v1::GoalOutcome {
    fn read(&self) -> Result<GoalOutcome, FieldError> {
        let mut goal = GoalOutcome::default();
        goal.shift = self.shift.as_ref().ok_or_else(|| FieldError::missing("goals.shift"))?.into();
        goal.requirement =
            match self.requirement.ok_or_else(|| FieldError::missing("goals.requirement"))? {
                goal_outcome::Requirement::Value(value) => Requirement::Value(value),
                goal_outcome::Requirement::Rank(rank) => Requirement::Rank(rank as usize),
            };
        goal.is_met = self.met;
        goal.passed = self.passed.as_ref().map(Into::into).unwrap_or_default();
        goal.passed_by = self.passed_by.as_ref().map(Into::into).unwrap_or_default();
        Ok(goal)
    }
}

impl From<&Shift> for v1::Shift {
    fn from(&Shift { node, before, achieved, rank_before, rank, .. }: &Shift) -> Self {
        Self { node: node.0, before, achieved, rank_before: rank_before as u64, rank: rank as u64 }
    }
}

impl From<&v1::Shift> for Shift {
    fn from(wire: &v1::Shift) -> Self {
        let mut shift = Self::default();
        (shift.node, shift.before, shift.achieved) =
            (NodeId(wire.node), wire.before, wire.achieved);
        (shift.rank_before, shift.rank) = (wire.rank_before as usize, wire.rank as usize);
        shift
    }
}

impl From<&Crossing> for v1::Crossing {
    fn from(Crossing { count, nodes, .. }: &Crossing) -> Self {
        Self { count: *count as u64, nodes: nodes.iter().map(|node| node.0).collect() }
    }
}

impl From<&v1::Crossing> for Crossing {
    fn from(wire: &v1::Crossing) -> Self {
        let mut crossing = Self::default();
        crossing.count = wire.count as usize;
        crossing.nodes = wire.nodes.iter().copied().map(NodeId).collect();
        crossing
    }
}
