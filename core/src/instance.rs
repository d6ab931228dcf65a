//! A checked, feasible inverse problem.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::a_priori::APriori;
use crate::bounds::Bounds;
use crate::row::sum;
use crate::settings::slack;
use crate::{
    ArcId, Asymmetry, Infeasibility, Measure, Network, NodeId, Rule, SettingError, Settings, Shard,
    ShardColumns, ShardRange, feasibility,
};

/// Passes over a whole instance take it in pieces of this size. It is fixed, so that their sums
/// depend neither on the number of threads nor on the job's shard size.
const PASS_ARCS: usize = 1 << 15;

/// Why a network, a target and settings do not make an [`Instance`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum InstanceError {
    #[error(transparent)]
    Setting(#[from] SettingError),
    #[error("the target has {found} values for {nodes} nodes")]
    TargetLength { found: usize, nodes: usize },
    #[error(
        "the target of node {node} is {value:e}, but it must be positive and within the range of a double"
    )]
    TargetValue { node: NodeId, value: f64 },
    #[error(
        "the graph is not strongly connected: it has {components} components, the largest of {largest} nodes"
    )]
    NotStronglyConnected { components: usize, largest: usize },
    #[error("arc {arc} starts at {start}, outside its bounds [{lower}, {upper}]")]
    StartOutOfBounds { arc: ArcId, start: f64, lower: f64, upper: f64 },
    #[error("PageRank ties a node's out-arcs together, so its target does not fall apart by node")]
    PageRank,
    #[error("the network is not undirected: {0}")]
    Asymmetry(Asymmetry),
    #[error(transparent)]
    Infeasible(#[from] Infeasibility),
}

/// A network and a target for which weights within the bounds are known to exist.
#[derive(Debug)]
pub struct Instance {
    network: Arc<Network>,
    target: Arc<[f64]>,
    settings: Settings,
    pub(crate) a_priori: OnceLock<Option<APriori>>,
}

impl Instance {
    /// Checks everything that can be wrong, so that nothing downstream has to.
    pub fn new(
        network: Arc<Network>,
        target: Vec<f64>,
        settings: Settings,
    ) -> Result<Self, InstanceError> {
        Self::sharing(network, target.into(), settings)
    }

    /// As [`Self::new`], without a copy of the target.
    #[doc(hidden)]
    pub fn sharing(
        network: Arc<Network>,
        target: Arc<[f64]>,
        settings: Settings,
    ) -> Result<Self, InstanceError> {
        settings.check()?;
        if let Measure::PageRank { .. } = settings.measure {
            return Err(InstanceError::PageRank);
        }
        check_target(&network, &target, settings.measure)?;
        check_connectivity(&network, settings.measure)?;
        let instance = Self::unchecked(network, target, settings);
        instance.all_bounds().check()?;
        feasibility::check(&instance)?;
        Ok(instance)
    }

    /// The target may go on past the graph's nodes, for tails that have no equation here.
    pub(crate) fn unchecked(network: Arc<Network>, target: Arc<[f64]>, settings: Settings) -> Self {
        Self { network, target, settings, a_priori: OnceLock::new() }
    }

    /// The network.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// Each node's target centrality.
    pub fn target(&self) -> &[f64] {
        &self.target
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The `b_j` in the equation of `node`, `Σ c_i·w_ij = b_j`.
    ///
    /// It is [`Measure::inflow_for`] the target, unless the starting inflow misses that by no more
    /// than [`Measure::rounding`]. The target then asks for no change, and `b_j` is that inflow.
    #[doc(hidden)]
    #[inline]
    pub fn right_hand_side(&self, node: NodeId) -> f64 {
        let (measure, target) = (self.settings.measure, self.target[node.index()]);
        let (stated, rounding) = (measure.inflow_for(target), measure.rounding(target));
        // A node that is balanced as stated needs no allowance.
        let balanced = slack(self.settings.tolerance) * stated;
        if rounding <= balanced {
            return stated;
        }
        let start = self.starting_inflow(node);
        if (balanced..=rounding).contains(&(start - stated).abs()) { start } else { stated }
    }

    /// Kept out of line, so that [`Self::right_hand_side`] is inlined into the loops over nodes.
    #[cold]
    #[inline(never)]
    fn starting_inflow(&self, node: NodeId) -> f64 {
        self.inflow(node, |arc| self.network.starting_weight(arc))
    }

    /// `Σ c_i · weight(arc)` over the in-arcs of `node`.
    pub(crate) fn inflow(&self, node: NodeId, weight: impl Fn(ArcId) -> f64) -> f64 {
        let graph = self.network.graph();
        let arcs = graph.in_arcs(node);
        sum(arcs.len(), |k| {
            let arc = arcs.start + k;
            self.target[graph.tails()[arc].index()] * weight(ArcId(arc as u32))
        })
    }

    /// The floor and the cap of `arc`.
    #[inline]
    pub fn bounds(&self, arc: ArcId) -> (f64, f64) {
        self.all_bounds().of(arc)
    }

    #[inline]
    pub(crate) fn all_bounds(&self) -> Bounds<'_> {
        Bounds { network: &self.network, settings: &self.settings }
    }

    /// Cuts the nodes into runs with about `shard_arcs` in-arcs each.
    #[doc(hidden)]
    pub fn split(&self, shard_arcs: usize) -> Vec<ShardRange> {
        ShardRange::split(self.network.graph(), shard_arcs)
    }

    /// Gathers all that is needed to solve the nodes of `range`.
    #[doc(hidden)]
    pub fn shard(&self, range: &ShardRange) -> Shard {
        let (graph, columns) = (self.network.graph(), self.network.columns());
        let degrees = range.degrees(graph);
        let coefficients = self.coefficients(range, &degrees);
        let bounded: Range<usize> =
            if self.all_bounds().differ_by_arc() { range.arcs() } else { 0..1 };
        let (lower, upper) = bounded.map(|arc| self.bounds(ArcId(arc as u32))).unzip();
        let or_one = |column: &Option<Vec<f64>>| {
            column.as_ref().map_or(vec![1.0], |all| all[range.arcs()].to_vec())
        };
        let (start, costs) = (or_one(&columns.weights), or_one(&columns.costs));
        Shard::trusted(
            ShardColumns { degrees, coefficients, start, lower, upper, costs },
            self.settings.tolerance,
        )
    }

    /// Each arc's `a`: its tail's target over its head's right-hand side.
    fn coefficients(&self, range: &ShardRange, degrees: &[u32]) -> Vec<f64> {
        // Each node writes whole blocks, and the next overwrites the excess. One block does for
        // most nodes, so the processor predicts this loop.
        const BLOCK: usize = 8;
        let mut coefficients = vec![0.0; range.arcs().len() + BLOCK];
        let mut first = 0;
        for (&scale, &degree) in self.scales(range).iter().zip(degrees) {
            for block in 0..(degree as usize).div_ceil(BLOCK) {
                coefficients[first + block * BLOCK..][..BLOCK].fill(scale);
            }
            first += degree as usize;
        }
        coefficients.truncate(first);
        let target = self.target();
        for (a, tail) in coefficients.iter_mut().zip(&self.network.graph().tails()[range.arcs()]) {
            *a *= target[tail.index()];
        }
        coefficients
    }

    /// `1/b_j` for each node. Where no rounding has to be allowed for, the divisions vectorise.
    fn scales(&self, range: &ShardRange) -> Vec<f64> {
        match self.settings.measure {
            measure @ Measure::Eigenvector { .. } => {
                let targets = self.target[range.node_indices()].iter();
                targets.map(|&target| measure.inflow_for(target).recip()).collect()
            }
            Measure::Katz { .. } | Measure::PageRank { .. } => {
                range.nodes().map(|node| self.right_hand_side(node).recip()).collect()
            }
        }
    }

    /// Solves every shard on this machine's cores. The weights do not depend on `shard_arcs`.
    pub fn solve(&self, rule: Rule, shard_arcs: usize) -> Vec<f64> {
        self.solve_shards(rule, shard_arcs, |range| self.shard(range))
    }

    pub(crate) fn solve_shards(
        &self,
        rule: Rule,
        shard_arcs: usize,
        shard: impl Fn(&ShardRange) -> Shard + Sync,
    ) -> Vec<f64> {
        let mut weights = vec![0.0; self.network.graph().arc_count()];
        let mut rest = weights.as_mut_slice();
        let with_weights =
            |range: ShardRange| Some((rest.split_off_mut(..range.arcs().len())?, range));
        let parts: Vec<_> = self.split(shard_arcs).into_iter().map_while(with_weights).collect();
        parts.into_par_iter().for_each(|(weights, range)| shard(&range).solve_into(rule, weights));
        weights
    }

    /// Visits the whole instance in parallel, and returns what each piece gave, in order.
    pub(crate) fn pass<T: Send>(&self, visit: impl Fn(&ShardRange, &Shard) -> T + Sync) -> Vec<T> {
        self.split(PASS_ARCS).par_iter().map(|range| visit(range, &self.shard(range))).collect()
    }

    /// How far each node is from its target with the starting weights, relative to its own
    /// equation. It is positive where weights must rise.
    pub fn gaps(&self) -> Vec<f64> {
        let gap = |row: crate::row::Row<'_, &[f64]>| if row.a.is_empty() { 0.0 } else { row.gap() };
        self.pass(|_, shard| shard.rows().map(|(_, row)| gap(row)).collect::<Vec<_>>()).concat()
    }
}

pub(crate) fn check_target(
    network: &Network,
    target: &[f64],
    measure: Measure,
) -> Result<(), InstanceError> {
    let (found, nodes) = (target.len(), network.graph().node_count());
    if found != nodes {
        return Err(InstanceError::TargetLength { found, nodes });
    }
    let has_positive = target.iter().any(|&value| value > 0.0);
    let usable = |value: f64| is_usable_target(measure, value) && has_positive;
    match target.iter().position(|&value| !usable(value)) {
        Some(node) => {
            Err(InstanceError::TargetValue { node: NodeId(node as u32), value: target[node] })
        }
        None => Ok(()),
    }
}

/// Whether a node's equation can be computed with for this `value`.
pub fn is_usable_target(measure: Measure, value: f64) -> bool {
    let (is_positive, inflow) = (value > 0.0 && value.is_normal(), measure.inflow_for(value));
    match measure {
        Measure::Eigenvector { .. } => is_positive && inflow.recip().is_normal(),
        // A target of 1 or less is well formed; whether it is feasible is asked later.
        Measure::Katz { .. } => is_positive && (inflow.recip().is_normal() || inflow <= 0.0),
        // With a teleport, there may be nodes that the walk never reaches.
        Measure::PageRank { .. } => is_positive || value == 0.0,
    }
}

pub(crate) fn check_connectivity(network: &Network, measure: Measure) -> Result<(), InstanceError> {
    if !measure.needs_strong_connectivity() || network.is_strongly_connected() {
        return Ok(());
    }
    let sizes = network.component_sizes();
    Err(InstanceError::NotStronglyConnected { components: sizes.len(), largest: sizes[0] })
}
