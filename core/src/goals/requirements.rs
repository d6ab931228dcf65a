//! From goals to one requirement for each node, and the contradictions that show without any weights.

use super::{Goal, GoalError, Goals, MAX_GOALS, Requirement};
use crate::{Measure, NodeId};

/// Shares that miss 1 by less than this leave the other nodes nothing but rounding.
const ROUNDING: f64 = 1e-12;

/// The requirements, in the order in which their nodes are first named. A node may have a value and a rank.
pub(super) fn resolve(
    goals: &Goals,
    measure: Measure,
    today: &[f64],
) -> Result<Vec<(NodeId, Requirement)>, GoalError> {
    if !(1..=MAX_GOALS).contains(&goals.list.len()) {
        return Err(GoalError::Count { goals: goals.list.len() });
    }
    if !(1e-9..=1e6).contains(&goals.margin) {
        return Err(GoalError::Margin { margin: goals.margin });
    }
    let mut requirements: Vec<(NodeId, Requirement)> = Vec::new();
    for (node, requirement) in each_requirement(&goals.list, today)? {
        check_alone(node, requirement, measure, today)?;
        if requirements.contains(&(node, requirement)) {
            continue;
        }
        for &(other, first) in &requirements {
            match (first, requirement) {
                (Requirement::Value(_), Requirement::Value(_))
                | (Requirement::Rank(_), Requirement::Rank(_))
                    if other == node =>
                {
                    return Err(GoalError::TwoRequirements { node, first, second: requirement });
                }
                (Requirement::Rank(rank), _) if first == requirement => {
                    return Err(GoalError::SharedRank { nodes: [other, node], rank });
                }
                _ => {}
            }
        }
        requirements.push((node, requirement));
    }
    check_together(&requirements, measure, today)?;
    Ok(requirements)
}

fn each_requirement(
    goals: &[Goal],
    today: &[f64],
) -> Result<Vec<(NodeId, Requirement)>, GoalError> {
    let nodes = today.len();
    let mut swapped = today.to_vec();
    for goal in goals {
        let (a, b) = match *goal {
            Goal::Value(node, _) | Goal::Scale(node, _) | Goal::Rank(node, _) => (node, node),
            Goal::Swap(a, b) => (a, b),
        };
        if a.max(b).index() >= nodes {
            return Err(GoalError::UnknownNode { node: a.max(b), nodes });
        }
        swapped.swap(a.index(), b.index());
    }
    // A node's factors multiply, as those of a whole target do. One that is not positive stays so.
    let scaled = |node: NodeId| {
        let value = goals.iter().fold(swapped[node.index()], |value, goal| match *goal {
            Goal::Scale(k, factor) if k == node && value > 0.0 => value * factor,
            _ => value,
        });
        (node, Requirement::Value(value))
    };
    let requirements_of = |goal: &Goal| match *goal {
        Goal::Value(node, value) => vec![(node, Requirement::Value(value))],
        Goal::Scale(node, _) => vec![scaled(node)],
        Goal::Swap(a, b) => vec![scaled(a), scaled(b)],
        Goal::Rank(node, rank) => vec![(node, Requirement::Rank(rank))],
    };
    Ok(goals.iter().flat_map(requirements_of).collect())
}

fn check_alone(
    node: NodeId,
    requirement: Requirement,
    measure: Measure,
    today: &[f64],
) -> Result<(), GoalError> {
    let nodes = today.len();
    match requirement {
        _ if today[node.index()] == 0.0 => Err(GoalError::NoPageRank { node }),
        Requirement::Value(value) if !(value > 0.0 && value.is_normal()) => {
            Err(GoalError::NotPositive { node, value })
        }
        Requirement::Value(value) if value < 1.0 && matches!(measure, Measure::Katz { .. }) => {
            Err(GoalError::KatzBelowOne { node, value })
        }
        Requirement::Rank(rank) if !(1..=nodes).contains(&rank) => {
            Err(GoalError::RankOutOfRange { node, rank, nodes })
        }
        Requirement::Value(_) | Requirement::Rank(_) => Ok(()),
    }
}

fn check_together(
    requirements: &[(NodeId, Requirement)],
    measure: Measure,
    today: &[f64],
) -> Result<(), GoalError> {
    let ((values, ranks), nodes) = (by_kind(requirements), today.len());
    let total: f64 = values.iter().map(|&(_, value)| value).sum();
    if measure.is_scale_free() && values.len() == today.iter().filter(|&&c| c > 0.0).count() {
        return Err(GoalError::EveryShareNamed);
    }
    if measure.is_scale_free() && total > 1.0 - ROUNDING {
        return Err(GoalError::SharesTooLarge { total });
    }
    // A ranked node is above all but so many of those with a value, and needs a share for that.
    let mut sorted: Vec<_> = values.iter().map(|&(_, value)| value).collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    for &(node, rank) in
        ranks.iter().filter(|(node, _)| values.iter().all(|(other, _)| other != node))
    {
        if measure.is_scale_free() && sorted.get(rank - 1).is_some_and(|least| total + least >= 1.0)
        {
            return Err(GoalError::RankAgainstValues { node, rank });
        }
    }
    let value_of = |node| values.iter().find(|&&(other, _)| other == node).map(|&(_, value)| value);
    let pinned = ranks.iter().filter_map(|&(node, rank)| Some((node, rank, value_of(node)?)));
    let pinned: Vec<_> = pinned.collect();
    for &(node, rank, own) in &pinned {
        let above = values.iter().filter(|&&(_, value)| value > own).count();
        let below = values.iter().filter(|&&(_, value)| value < own).count();
        let fits = above < rank && below <= nodes - rank && above + below + 1 == values.len();
        let is_in_order = pinned.iter().all(|&(_, k, value)| (k < rank) == (value > own));
        // The free nodes above it each need more than it has, and those below can take no more.
        let holds_its_share = || {
            let (higher, left) = ((rank - 1 - above) as f64, 1.0 - total);
            higher * own < left && (higher > 0.0 || (nodes - rank - below) as f64 * own > left)
        };
        if !(fits && is_in_order && (!measure.is_scale_free() || holds_its_share())) {
            return Err(GoalError::RankAgainstValues { node, rank });
        }
    }
    Ok(())
}

/// Nodes, each with what it is to have.
pub(super) type Named<T> = Vec<(NodeId, T)>;

/// The values, and the ranks.
pub(super) fn by_kind(requirements: &[(NodeId, Requirement)]) -> (Named<f64>, Named<usize>) {
    let (mut values, mut ranks) = (Vec::new(), Vec::new());
    for &(node, requirement) in requirements {
        requirement.match_with(|value| values.push((node, value)), |rank| ranks.push((node, rank)));
    }
    (values, ranks)
}
