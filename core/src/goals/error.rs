//! Why goals make no question.

use super::{MAX_GOALS, Requirement};
use crate::text::number;
use crate::{Asymmetry, InstanceError, NodeId};

/// Why goals cannot be asked of a network, whatever its weights may become.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.describe(&|node| node.to_string()))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum GoalError {
    /// The settings, or the bounds, do not fit the network.
    Instance(InstanceError),
    Count {
        goals: usize,
    },
    Margin {
        margin: f64,
    },
    UnknownNode {
        node: NodeId,
        nodes: usize,
    },
    NotPositive {
        node: NodeId,
        value: f64,
    },
    RankOutOfRange {
        node: NodeId,
        rank: usize,
        nodes: usize,
    },
    TwoRequirements {
        node: NodeId,
        first: Requirement,
        second: Requirement,
    },
    SharedRank {
        nodes: [NodeId; 2],
        rank: usize,
    },
    SharesTooLarge {
        total: f64,
    },
    EveryShareNamed,
    KatzBelowOne {
        node: NodeId,
        value: f64,
    },
    NoPageRank {
        node: NodeId,
    },
    /// The values that are asked for leave `node` no way to stand at `rank`.
    RankAgainstValues {
        node: NodeId,
        rank: usize,
    },
    Asymmetry {
        tail: NodeId,
        head: NodeId,
        why: Asymmetry,
    },
}

impl GoalError {
    /// The message, with each node called by its `name`.
    pub fn describe(&self, name: &dyn Fn(NodeId) -> String) -> String {
        let requirement = |requirement: &Requirement| {
            requirement
                .match_with(|value| format!("the value {}", number(value)), |k| format!("rank {k}"))
        };
        const CONTRADICT: &str = "the goals contradict each other";
        match self {
            Self::Instance(error) => error.to_string(),
            Self::Count { goals } => {
                format!("there are {goals} goals, but there must be from 1 to {MAX_GOALS}")
            }
            Self::Margin { margin } => {
                format!("margin is {margin}, but it must lie between 1e-9 and 1e6")
            }
            Self::UnknownNode { node, nodes } => {
                format!("there is no node {node}: the graph has {nodes}, counted from 0")
            }
            Self::NotPositive { node, value } => format!(
                "the goal of node {} comes to {value:e}, but it must be positive and within the \
                 range of a double",
                name(*node)
            ),
            Self::RankOutOfRange { node, rank, nodes } => format!(
                "node {} cannot have rank {rank}: the ranks go from 1 to the last, {nodes}",
                name(*node)
            ),
            Self::TwoRequirements { node, first, second } => format!(
                "{CONTRADICT}: node {} is to have both {} and {}",
                name(*node),
                requirement(first),
                requirement(second)
            ),
            Self::SharedRank { nodes, rank } => {
                let [a, b] = nodes.map(name);
                format!("{CONTRADICT}: nodes {a} and {b} are both to have rank {rank}")
            }
            Self::SharesTooLarge { total } => format!(
                "the shares that are asked for sum to {}, but all nodes together have 1, so they \
                 must sum to less",
                number(*total)
            ),
            Self::EveryShareNamed => {
                "every node is given a share, so none is free to make them sum to 1".to_owned()
            }
            Self::KatzBelowOne { node, value } => format!(
                "node {} is to have {}, but Katz centrality is never below 1",
                name(*node),
                number(*value)
            ),
            Self::NoPageRank { node } => format!(
                "node {} has a PageRank of 0 whatever the weights are, since the random walk does \
                 not come back to it",
                name(*node)
            ),
            Self::RankAgainstValues { node, rank } => format!(
                "{CONTRADICT}: with the values that are asked for, node {} cannot have rank {rank}",
                name(*node)
            ),
            Self::Asymmetry { tail, head, why } => format!(
                "the network is not undirected: the arc from {} to {} {}",
                name(*tail),
                name(*head),
                why.fault()
            ),
        }
    }
}
