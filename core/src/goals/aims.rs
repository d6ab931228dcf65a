//! From goals to one aim for each node, and the contradictions that show without any weights.

use super::{Aim, Goal, GoalError, Goals, MAX_GOALS};
use crate::{Measure, NodeId};

/// Shares that miss 1 by less than this leave the other nodes nothing but rounding.
const ROUNDING: f64 = 1e-12;

/// The aims, in the order in which their nodes are first named. A node may have a value and a rank.
pub(super) fn resolve(
    goals: &Goals,
    measure: Measure,
    today: &[f64],
) -> Result<Vec<(NodeId, Aim)>, GoalError> {
    if !(1..=MAX_GOALS).contains(&goals.list.len()) {
        return Err(GoalError::Count { goals: goals.list.len() });
    }
    if !(1e-9..=1e6).contains(&goals.margin) {
        return Err(GoalError::Margin { margin: goals.margin });
    }
    let mut aims: Vec<(NodeId, Aim)> = Vec::new();
    for (node, aim) in each_aim(&goals.list, today)? {
        check_alone(node, aim, measure, today)?;
        if aims.contains(&(node, aim)) {
            continue;
        }
        for &(other, first) in &aims {
            match (first, aim) {
                (Aim::Value(_), Aim::Value(_)) | (Aim::Rank(_), Aim::Rank(_)) if other == node => {
                    return Err(GoalError::TwoAims { node, first, second: aim });
                }
                (Aim::Rank(rank), _) if first == aim => {
                    return Err(GoalError::SharedRank { nodes: [other, node], rank });
                }
                _ => {}
            }
        }
        aims.push((node, aim));
    }
    check_together(&aims, measure, today.len())?;
    Ok(aims)
}

fn each_aim(goals: &[Goal], today: &[f64]) -> Result<Vec<(NodeId, Aim)>, GoalError> {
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
    let scaled = |node: NodeId, factor: f64| (node, Aim::Value(swapped[node.index()] * factor));
    let is_scaled = |node| goals.iter().any(|goal| matches!(*goal, Goal::Scale(k, _) if k == node));
    let aims_of = |goal: &Goal| match *goal {
        Goal::Value(node, value) => vec![(node, Aim::Value(value))],
        Goal::Scale(node, factor) => vec![scaled(node, factor)],
        Goal::Swap(a, b) => {
            [a, b].into_iter().filter(|&k| !is_scaled(k)).map(|k| scaled(k, 1.0)).collect()
        }
        Goal::Rank(node, rank) => vec![(node, Aim::Rank(rank))],
    };
    Ok(goals.iter().flat_map(aims_of).collect())
}

fn check_alone(node: NodeId, aim: Aim, measure: Measure, today: &[f64]) -> Result<(), GoalError> {
    let nodes = today.len();
    match aim {
        _ if today[node.index()] == 0.0 => Err(GoalError::NoPageRank { node }),
        Aim::Value(value) if !(value > 0.0 && value.is_normal()) => {
            Err(GoalError::NotPositive { node, value })
        }
        Aim::Value(value) if value < 1.0 && matches!(measure, Measure::Katz { .. }) => {
            Err(GoalError::KatzBelowOne { node, value })
        }
        Aim::Rank(rank) if !(1..=nodes).contains(&rank) => {
            Err(GoalError::RankOutOfRange { node, rank, nodes })
        }
        Aim::Value(_) | Aim::Rank(_) => Ok(()),
    }
}

fn check_together(aims: &[(NodeId, Aim)], measure: Measure, nodes: usize) -> Result<(), GoalError> {
    let (values, ranks) = by_kind(aims);
    let total: f64 = values.iter().map(|&(_, value)| value).sum();
    if measure.is_scale_free() && total > 1.0 - ROUNDING {
        return Err(GoalError::SharesTooLarge { total });
    }
    if measure.is_scale_free() && values.len() == nodes {
        return Err(GoalError::EveryShareNamed);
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
pub(super) fn by_kind(aims: &[(NodeId, Aim)]) -> (Named<f64>, Named<usize>) {
    let (mut values, mut ranks) = (Vec::new(), Vec::new());
    for &(node, aim) in aims {
        aim.match_with(|value| values.push((node, value)), |rank| ranks.push((node, rank)));
    }
    (values, ranks)
}
