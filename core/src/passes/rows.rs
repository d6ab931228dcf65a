//! The equations of a run of nodes, as an instance of their own.
//!
//! Its nodes are the heads, and then one stand-in for each arc's tail, which has a target and no
//! equation. So the rules, the certificate and P5's rows are those of any [`Instance`].

use std::ops::Range;
use std::sync::Arc;

use super::{Block, NodeSet, Obstacles};
use crate::p5::Cover;
use crate::{
    ArcColumns, ArcId, Certificate, Column, Graph, Instance, InstanceError, Method, Network,
    NetworkError, NodeId, Settings, Violation, feasibility,
};

/// Shards of this size stay in a core's cache.
const SHARD_ARCS: usize = 1 << 14;

/// An arc whose numbers do not fit together. The first field is its tail and its head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowsError {
    /// The value is outside its column's range, as a sum over repeats can be.
    Value([u32; 2], Column, f64),
    /// The starting weight is outside the floor and the cap, which follow it.
    Start([u32; 2], [f64; 3]),
}

/// Some rows of a block, under a target.
#[derive(Debug)]
pub struct Rows<'a> {
    instance: Instance,
    heads: &'a [u32],
    tails: &'a [u32],
}

impl<'a> Rows<'a> {
    /// One of the block's [runs](Block::runs). `kinds` says what its columns are.
    pub fn new(
        block: &'a Block,
        (rows, arcs): (Range<usize>, Range<usize>),
        kinds: &[Column],
        target: &[f64],
        settings: Settings,
    ) -> Result<Self, RowsError> {
        let (heads, tails) = (&block.heads[rows.clone()], &block.tails[arcs.clone()]);
        let ends = block.degrees[rows].iter().scan(0, |end, degree| {
            *end += degree;
            Some(*end)
        });
        let offsets = Vec::from_iter(std::iter::once(0).chain(ends));
        let ends_of = |arc: ArcId| {
            [tails[arc.index()], heads[offsets.partition_point(|&start| start <= arc.0) - 1]]
        };
        let stand_ins = (heads.len() as u32..(heads.len() + tails.len()) as u32).map(NodeId);
        let graph = Graph::from_offsets(offsets.clone(), stand_ins.collect());

        let mut columns = ArcColumns::default();
        for (kind, values) in kinds.iter().zip(&block.columns) {
            let values = &values[arcs.clone()];
            match kind {
                Column::Weights => columns.weights = Some(values.to_vec()),
                Column::Lower => columns.lower = Some(values.to_vec()),
                Column::Upper => columns.upper = Some(values.to_vec()),
                Column::Costs => columns.costs = Some(values.to_vec()),
                Column::Locked => columns.locked = Some(values.iter().map(|&v| v != 0.0).collect()),
            }
        }
        let network = Network::new(graph, columns).map_err(|error| match error {
            NetworkError::Value { column, arc, value } => {
                RowsError::Value(ends_of(arc), column, value)
            }
            other => unreachable!("the columns were cut to one length: {other}"),
        })?;
        let target = heads.iter().chain(tails).map(|&node| target[node as usize]).collect();
        let instance = Instance::unchecked(Arc::new(network), target, settings);
        if !tails.is_empty()
            && let Err(InstanceError::StartOutOfBounds { arc, start, lower, upper }) =
                instance.all_bounds().check()
        {
            return Err(RowsError::Start(ends_of(arc), [start, lower, upper]));
        }
        Ok(Self { instance, heads, tails })
    }

    /// Whether every head can reach its target. Only then may the rows be solved.
    pub fn is_feasible(&self) -> bool {
        feasibility::infeasible_nodes(&self.instance).is_empty()
    }

    /// What stands in the way. It also tells the range of ρ that feasible rows allow.
    pub fn obstacles(&self) -> Obstacles {
        let mut found =
            Obstacles::of(&self.instance, &feasibility::infeasible_nodes(&self.instance));
        found
            .worst
            .iter_mut()
            .for_each(|worst| worst.node = NodeId(self.heads[worst.node.index()]));
        found
    }

    /// As [`Instance::gaps`].
    pub fn gaps(&self) -> Vec<f64> {
        self.instance.gaps()
    }

    /// P5's rows, each as its need, and its tails with their amounts.
    pub fn cover(&self, mut visit: impl FnMut(u64, &mut dyn Iterator<Item = (u32, u64)>)) {
        for (need, entries) in Cover::of(&self.instance).whole_rows() {
            let tail = |column: u32| self.tails[column as usize - self.heads.len()];
            visit(need, &mut entries.map(|(column, amount)| (tail(column), amount)));
        }
    }

    /// The weights, and their certificate. P5 changes only out-arcs of the `chosen`. The nodes
    /// that act are added to `acting`; the certificate's own count of them means nothing.
    pub fn solve(
        &self,
        method: Method,
        chosen: &NodeSet,
        acting: &mut NodeSet,
    ) -> Result<(Vec<f64>, Certificate), Violation> {
        let weights = match method {
            Method::Rule(rule) => self.instance.solve(rule, SHARD_ARCS),
            Method::Covering => {
                let stand_ins = (self.heads.len() as u32..).map(NodeId).zip(self.tails);
                let free = stand_ins.filter(|&(_, &tail)| chosen.contains(tail as usize));
                self.instance.weights_changing_only(&Vec::from_iter(free.map(|(node, _)| node)))
            }
        };
        let certificate = self.instance.certify(&weights)?;
        for (arc, (&weight, &tail)) in weights.iter().zip(self.tails).enumerate() {
            if weight != self.instance.network().starting_weight(ArcId(arc as u32)) {
                acting.insert(tail as usize);
            }
        }
        Ok((weights, certificate))
    }
}
