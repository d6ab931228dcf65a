//! An answer to P5, and the weights that follow from it.

use fixedbitset::FixedBitSet;

use crate::row::PerArc;
use crate::{DEFAULT_SHARD_ARCS, Instance, NodeId, Rule, Shard};

/// How P5 is written as a MILP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// One binary for each node and one row for each unbalanced node; the weights are eliminated.
    #[default]
    Covering,
    /// The paper's own model, which ties each weight to its tail's binary.
    BigM,
}

impl Model {
    /// A `match` for Perron's other crates, in which a new model is a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(self, covering: T, big_m: T) -> T {
        match self {
            Self::Covering => covering,
            Self::BigM => big_m,
        }
    }
}

/// Nodes whose out-arcs suffice to reach the target, and how few could possibly do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// The nodes that may change their out-arcs, in rising order.
    pub nodes: Vec<NodeId>,
    /// It is proved that no fewer nodes suffice.
    pub bound: usize,
}

impl Selection {
    /// Whether the bound proves that no smaller selection exists.
    pub fn is_optimal(&self) -> bool {
        self.nodes.len() <= self.bound
    }
}

impl Instance {
    /// The weights of least total change that alter only out-arcs of `nodes`.
    ///
    /// If those nodes do not suffice, the weights fail [`Instance::certify`]. Ids that are no
    /// node's are ignored.
    #[doc(hidden)]
    pub fn weights_changing_only(&self, nodes: &[NodeId]) -> Vec<f64> {
        let graph = self.network().graph();
        let indices = nodes.iter().map(|node| node.index());
        let chosen: FixedBitSet = indices.filter(|&node| node < self.target().len()).collect();
        self.solve_shards(Rule::P1, DEFAULT_SHARD_ARCS, |range| {
            let mut columns = self.shard(range).into_columns();
            let tails = &graph.tails()[range.arcs()];
            for bound in [&mut columns.lower, &mut columns.upper] {
                let source = |tail: &NodeId| {
                    if chosen[tail.index()] { &bound[..] } else { &columns.start[..] }
                };
                *bound = tails.iter().enumerate().map(|(arc, tail)| source(tail).at(arc)).collect();
            }
            Shard::trusted(columns, self.settings().tolerance)
        })
    }
}
