//! Why no weights reach a target.

use std::fmt;

use crate::NodeId;

/// How many nodes an [`Infeasibility`] describes one by one.
pub(crate) const LISTED_NODES: usize = 100;

/// A node whose in-arcs cannot give it its target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InfeasibleNode {
    /// The node.
    pub node: NodeId,
    /// Its target.
    pub target: f64,
    /// The least centrality that its in-arcs can give it, with their tails at their targets.
    pub lowest: f64,
    /// The most that they can give it; `None` if they have no caps to speak of.
    pub highest: Option<f64>,
}

impl InfeasibleNode {
    /// The factor by which the target lies outside the range.
    pub(crate) fn miss(&self) -> f64 {
        (self.lowest / self.target).max(self.highest.map_or(0.0, |highest| self.target / highest))
    }
}

/// Why no weights reach the target. Each remedy is given only if it works by itself.
#[derive(Clone, Debug, Default, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub struct Infeasibility {
    /// How many nodes cannot reach their target.
    pub node_count: usize,
    /// The worst of them, worst first.
    pub nodes: Vec<InfeasibleNode>,
    /// The largest ε that would work.
    pub largest_epsilon: Option<f64>,
    /// The smallest ρ that would work, where ρ is too small.
    pub smallest_rho: Option<f64>,
    /// The largest ρ that would work, where ρ is too large for the caps.
    pub largest_rho: Option<f64>,
    /// For symmetric weights and PageRank: nodes that cannot be served together. It is not set
    /// where some node's own floors are at fault.
    pub shortfall: Option<Box<Shortfall>>,
    /// For symmetric weights: the two sides of a bipartite graph, if they ask unequal amounts,
    /// the larger first. Every edge gives both sides the same, so no weights can help.
    pub bipartite_sides: Option<Box<[NodeSet; 2]>>,
}

/// A set of nodes that asks more than its neighbours can give.
///
/// With symmetric weights, edge `{i, j}` gives each of its ends `c_i·c_j·w`, and node `j` asks
/// `ρ·c_j²` of a target that sums to 1, or `c_j·(c_j − 1)/α` for Katz centrality. Under PageRank,
/// the amounts are the shares of the PageRank that move along arcs.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The set, and what each of its nodes asks.
    pub nodes: NodeSet,
    /// Its neighbours, and the most that each can give it.
    pub neighbours: NodeSet,
    /// Under PageRank it can be the other way round: the set must pass on more than the heads of
    /// its out-arcs can take.
    pub is_outgoing: bool,
}

impl Shortfall {
    /// One that was found elsewhere.
    #[doc(hidden)]
    pub fn new(nodes: NodeSet, neighbours: NodeSet, is_outgoing: bool) -> Self {
        Self { nodes, neighbours, is_outgoing }
    }
}

/// Some nodes, each with an amount.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeSet {
    /// How many there are.
    pub count: usize,
    /// The sum of all their amounts.
    pub total: f64,
    /// Up to 100 of them, largest amount first.
    pub largest: Vec<Amount>,
}

impl NodeSet {
    /// One that was found elsewhere.
    #[doc(hidden)]
    pub fn new(count: usize, total: f64, largest: Vec<Amount>) -> Self {
        Self { count, total, largest }
    }
}

/// What one node asks, or can give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Amount {
    /// The node.
    pub node: NodeId,
    /// In the unit that [`Shortfall`] describes.
    pub amount: f64,
}

impl Amount {
    /// One that was found elsewhere.
    #[doc(hidden)]
    pub fn new(node: NodeId, amount: f64) -> Self {
        Self { node, amount }
    }
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "no weights within the bounds reach the target at {} of the nodes",
            self.node_count
        )?;
        self.nodes.first().map_or(Ok(()), |worst| write!(f, ", worst at node {}", worst.node))
    }
}
