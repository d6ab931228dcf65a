//! Finds the field of a request that an error of the solver's is about.

use perron_core::goals::{Goal, GoalError, Goals};
use perron_core::{ArcId, ArcOrder, InstanceError, Measure, NodeId, SettingError};
use perron_solve::{Error, Request, Wanted};

use crate::status::FieldError;

/// Names the field of a `SubmitJobRequest` that is at fault. `order` is that of its graph.
pub fn locate(error: Error, request: &Request, order: &ArcOrder) -> FieldError {
    let goals = if let Wanted::Goals(goals) = &request.wanted { Some(goals) } else { None };
    let path = measure_path(goals.is_some(), request.symmetric);
    match (error, goals) {
        (Error::Setting(error), _) => locate_setting(error, path).within("spec"),
        (Error::Instance(error), _) => locate_instance(error, order),
        (Error::Goal(error), Some(goals)) => locate_goal(&error, goals).within("spec.goals"),
        (Error::Centrality(error), None) => match request.measure {
            Some(Measure::PageRank { .. }) => FieldError::new("spec.pagerank.damping", error),
            _ => FieldError::new(
                format!("spec.{path}eigenvector.rho"),
                format_args!("give it, since {error}"),
            ),
        },
        (Error::Centrality(error), Some(_)) => match request.measure {
            Some(Measure::Katz { .. }) => FieldError::new("spec.goals.measure.katz.alpha", error),
            _ => FieldError::new("spec.goals.measure", error),
        },
        (error, _) => FieldError::new("graph", error),
    }
}

/// What leads from a `JobSpec` to its `eigenvector`, `katz` or `pagerank`.
pub(crate) fn measure_path(has_goals: bool, is_symmetric: bool) -> &'static str {
    match (has_goals, is_symmetric) {
        (true, _) => "goals.measure.",
        (false, true) => "symmetric.measure.",
        (false, false) => "",
    }
}

/// Names a field of a `JobSpec`, whose measure is at `path`.
pub(crate) fn locate_setting(error: SettingError, path: &str) -> FieldError {
    let field = match error.name {
        "rho" => format!("{path}eigenvector.rho"),
        "alpha" => format!("{path}katz.alpha"),
        "damping" => format!("{path}pagerank.damping"),
        name => name.to_owned(),
    };
    FieldError::new(field, error)
}

fn locate_instance(error: InstanceError, order: &ArcOrder) -> FieldError {
    match error {
        InstanceError::TargetLength { .. } => FieldError::new("target", error),
        InstanceError::TargetValue { node, .. } => {
            FieldError::new(format!("target[{node}]"), error)
        }
        InstanceError::StartOutOfBounds { arc, start, lower, upper } => {
            let arc = order.position(arc);
            FieldError::new(
                if start < lower { "spec.lower" } else { "spec.upper" },
                format_args!(
                    "arc {arc} starts at {start}, outside its bounds [{lower:e}, {upper:e}]"
                ),
            )
        }
        InstanceError::Asymmetry(mut why) => {
            why.arc = ArcId(order.position(why.arc) as u32);
            FieldError::new("spec.symmetric", InstanceError::Asymmetry(why))
        }
        _ => FieldError::new("graph", error),
    }
}

/// Names a field of `Goals`. Of several goals for one node, it names the last.
fn locate_goal(error: &GoalError, goals: &Goals) -> FieldError {
    let node = match *error {
        GoalError::Margin { .. } => return FieldError::new("margin", error),
        GoalError::Asymmetry { .. } => return FieldError::new("symmetric", error),
        GoalError::UnknownNode { node, .. }
        | GoalError::NotPositive { node, .. }
        | GoalError::RankOutOfRange { node, .. }
        | GoalError::TwoRequirements { node, .. }
        | GoalError::SharedRank { nodes: [_, node], .. }
        | GoalError::KatzBelowOne { node, .. }
        | GoalError::NoPageRank { node }
        | GoalError::RankAgainstValues { node, .. } => Some(node),
        _ => None,
    };
    match node.and_then(|node| goals.list.iter().rposition(|&goal| names(goal, node))) {
        Some(place) => FieldError::new(format!("list[{place}]"), error),
        None => FieldError::new("list", error),
    }
}

fn names(goal: Goal, node: NodeId) -> bool {
    goal.match_with(
        |own, _| own == node,
        |own, _| own == node,
        |first, second| first == node || second == node,
        |own, _| own == node,
    )
}
