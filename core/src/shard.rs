//! Runs of whole nodes, which can be solved without the rest of the graph.

use std::ops::Range;

use crate::degree_order::{Visit, by_degree};
use crate::row::{PerArc, Row};
use crate::{Graph, NodeId, Rule};

/// Large enough to hide the cost of a task, and small enough to stay in a core's cache.
pub const DEFAULT_SHARD_ARCS: usize = 1 << 16;

/// Where a shard lies in its graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShardRange {
    nodes: Range<u32>,
    arcs: Range<u32>,
}

impl ShardRange {
    /// Ends each range at the first node that brings it to `shard_arcs` in-arcs.
    pub fn split(graph: &Graph, shard_arcs: usize) -> Vec<Self> {
        let (offsets, nodes) = (graph.offsets(), graph.node_count());
        let mut ranges = Vec::new();
        let mut first = 0;
        while first < nodes {
            let full = (offsets[first] as usize).saturating_add(shard_arcs.max(1));
            let mut end =
                first + offsets[first..nodes].partition_point(|&offset| (offset as usize) < full);
            // Nodes without in-arcs at the very end would make a range with no arcs.
            if offsets[end] == offsets[nodes] {
                end = nodes;
            }
            ranges
                .push(Self { nodes: first as u32..end as u32, arcs: offsets[first]..offsets[end] });
            first = end;
        }
        ranges
    }

    /// Its nodes.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        self.nodes.clone().map(NodeId)
    }

    pub(crate) fn node_indices(&self) -> Range<usize> {
        self.nodes.start as usize..self.nodes.end as usize
    }

    /// The node that a visit to this range's shard is to.
    pub(crate) fn node(&self, visit: Visit) -> NodeId {
        NodeId(self.nodes.start + visit.node)
    }

    pub(crate) fn degrees(&self, graph: &Graph) -> Vec<u32> {
        let offsets = &graph.offsets()[self.nodes.start as usize..=self.nodes.end as usize];
        offsets.windows(2).map(|ends| ends[1] - ends[0]).collect()
    }

    /// Where their in-arcs stand in a per-arc column.
    pub fn arcs(&self) -> Range<usize> {
        self.arcs.start as usize..self.arcs.end as usize
    }
}

/// A shard's numbers. Each of the last four columns has a value for each arc, or one for all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShardColumns {
    /// How many in-arcs each node has.
    pub degrees: Vec<u32>,
    /// Each arc's `a`, scaled so that its node's equation reads `Σ a·w = 1`.
    pub coefficients: Vec<f64>,
    /// Starting weights.
    pub start: Vec<f64>,
    /// Floors.
    pub lower: Vec<f64>,
    /// Caps.
    pub upper: Vec<f64>,
    /// P4's costs.
    pub costs: Vec<f64>,
}

/// Columns whose lengths do not agree.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the shard's columns do not match its {0} arcs")]
pub struct MalformedShard(usize);

/// All that is needed to solve a run of nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Shard {
    columns: ShardColumns,
    tolerance: f64,
}

impl Shard {
    /// Rebuilds a shard that has travelled.
    pub fn new(columns: ShardColumns, tolerance: f64) -> Result<Self, MalformedShard> {
        let arcs = columns.degrees.iter().map(|&degree| degree as usize).sum();
        let fits = |column: &&Vec<f64>| column.len() == arcs || column.len() == 1;
        let ShardColumns { coefficients, start, lower, upper, costs, .. } = &columns;
        let is_whole = coefficients.len() == arcs && arcs <= Graph::MAX_SIZE;
        match is_whole && [start, lower, upper, costs].iter().all(fits) {
            true => Ok(Self { columns, tolerance }),
            false => Err(MalformedShard(arcs)),
        }
    }

    pub(crate) fn trusted(columns: ShardColumns, tolerance: f64) -> Self {
        Self { columns, tolerance }
    }

    /// Takes the shard apart, to travel.
    pub fn into_columns(self) -> ShardColumns {
        self.columns
    }

    /// The relative error to which each of its equations must hold.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The number of arcs.
    pub fn arc_count(&self) -> usize {
        self.columns.coefficients.len()
    }

    /// The optimal weight of each arc.
    pub fn solve(&self, rule: Rule) -> Vec<f64> {
        let mut weights = vec![0.0; self.arc_count()];
        self.solve_into(rule, &mut weights);
        weights
    }

    pub(crate) fn solve_into(&self, rule: Rule, weights: &mut [f64]) {
        let visits = by_degree(&self.columns.degrees);
        match self.uniform_arcs() {
            Some(arcs) => rule.apply(&arcs, &visits, self.tolerance, weights),
            None => rule.apply(&self.arcs(), &visits, self.tolerance, weights),
        }
    }

    /// Each node's row, with the place of its arcs in the shard.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (Range<usize>, Row<'_, &[f64]>)> {
        let (all, mut end) = (self.arcs(), 0);
        self.columns.degrees.iter().map(move |&degree| {
            let arcs = end..end + degree as usize;
            end = arcs.end;
            (arcs.clone(), all.narrow(arcs))
        })
    }

    /// All the arcs as one row.
    pub(crate) fn arcs(&self) -> Row<'_, &[f64]> {
        let ShardColumns { coefficients, start, lower, upper, costs, .. } = &self.columns;
        Row { a: coefficients, start, lower, upper, cost: costs }
    }

    /// Each node's part of `all`, in the order that is quickest to visit.
    pub(crate) fn rows_of<'a, V: PerArc>(
        &self,
        all: Row<'a, V>,
    ) -> impl Iterator<Item = (Visit, Row<'a, V>)> {
        let visits = by_degree(&self.columns.degrees).into_iter();
        visits.map(move |visit| (visit, all.narrow(visit.arcs())))
    }

    /// All the arcs as one row, if they differ only in their coefficients.
    pub(crate) fn uniform_arcs(&self) -> Option<Row<'_, f64>> {
        let ShardColumns { coefficients, start, lower, upper, costs, .. } = &self.columns;
        match (&start[..], &lower[..], &upper[..], &costs[..]) {
            (&[start], &[lower], &[upper], &[cost]) => {
                Some(Row { a: coefficients, start, lower, upper, cost })
            }
            _ => None,
        }
    }
}
