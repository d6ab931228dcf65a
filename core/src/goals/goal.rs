//! What can be asked of a few nodes.

use crate::NodeId;

/// By how much a node passes the others, unless told otherwise.
pub const DEFAULT_MARGIN: f64 = 1e-6;
/// The most goals in one question. Each costs a linear solve in every step of the search.
pub const MAX_GOALS: usize = 1000;

/// What is asked of one node, or of two. Values are on the scale of
/// [`Centrality::values`](crate::centrality::Centrality::values).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The node is to have this centrality.
    Value(NodeId, f64),
    /// The node is to have today's centrality, or the one that a swap gave it, times this factor.
    Scale(NodeId, f64),
    /// Two nodes trade their centralities. Swaps are made in their order, and before any scaling.
    Swap(NodeId, NodeId),
    /// The node is to stand at this place, where 1 is the most central, and share it with no other.
    Rank(NodeId, usize),
}

impl Goal {
    /// A `match` for Perron's other crates, in which a new kind of goal is a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(
        self,
        value: impl FnOnce(NodeId, f64) -> T,
        scale: impl FnOnce(NodeId, f64) -> T,
        swap: impl FnOnce(NodeId, NodeId) -> T,
        rank: impl FnOnce(NodeId, usize) -> T,
    ) -> T {
        match self {
            Self::Value(node, wanted) => value(node, wanted),
            Self::Scale(node, factor) => scale(node, factor),
            Self::Swap(a, b) => swap(a, b),
            Self::Rank(node, place) => rank(node, place),
        }
    }
}

/// Goals that are to hold together, while all other nodes follow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goals {
    /// At least one, and at most [`MAX_GOALS`].
    pub list: Vec<Goal>,
    /// A node that rises to its rank, or keeps it, is at least `1 + margin` times each node below.
    /// For one that falls, each node above is so many times it.
    pub margin: f64,
}

impl Goals {
    /// With the default margin.
    pub fn new(list: impl Into<Vec<Goal>>) -> Self {
        Self { list: list.into(), margin: DEFAULT_MARGIN }
    }
}

/// What the goals come to at one node, once today's centrality is known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Requirement {
    /// A centrality.
    Value(f64),
    /// A place, counted from 1.
    Rank(usize),
}

impl Default for Requirement {
    fn default() -> Self {
        Self::Rank(1)
    }
}

impl Requirement {
    /// A `match` for Perron's other crates, in which a new kind of requirement is a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(self, value: impl FnOnce(f64) -> T, rank: impl FnOnce(usize) -> T) -> T {
        match self {
            Self::Value(wanted) => value(wanted),
            Self::Rank(place) => rank(place),
        }
    }
}
