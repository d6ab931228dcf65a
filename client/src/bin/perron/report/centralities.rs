//! Centrality before, as wanted, and as the new weights really give it.

use perron_core::centrality::{self, CentralityError};
use perron_core::{Graph, Measure, NodeId, Settings};

use super::ranking;
use crate::output::Details;

/// Each node's centrality on the target's scale, or why there is none.
pub(super) type Computed = Result<Vec<f64>, CentralityError>;

/// Centralities that differ by less than this share are taken as equal.
const SAME: f64 = 1e-9;

pub(super) struct Centralities<'a> {
    pub(super) before: Computed,
    pub(super) target: &'a [f64],
    /// One for each solution.
    pub(super) achieved: Vec<Computed>,
}

impl<'a> Centralities<'a> {
    pub(super) fn new(
        Details { network, target, weights }: &'a Details,
        settings: &Settings,
    ) -> Self {
        let compute =
            |weights: Option<&[f64]>| forward(network.graph(), weights, settings.measure, target);
        let achieved = weights
            .iter()
            .map(|weights| compute(Some(&network.order().to_graph_order(weights.into()))));
        let achieved = achieved.collect();
        let mut before = compute(network.network().columns().weights.as_deref());
        if let (Ok(before), Measure::Eigenvector { .. }) = (&mut before, settings.measure) {
            align(before, target);
        }
        Self { before, target, achieved }
    }

    pub(super) fn before(&self, node: NodeId) -> Option<f64> {
        Some(self.before.as_ref().ok()?[node.index()])
    }

    /// How far the target moves `node`, if it is known to.
    pub(super) fn movement(&self, node: NodeId) -> Option<f64> {
        let target = self.target[node.index()];
        Some((target - self.before(node)?).abs()).filter(|&distance| distance > SAME * target)
    }

    pub(super) fn moves(&self) -> impl Iterator<Item = (NodeId, f64)> {
        let nodes = (0..self.target.len() as u32).map(NodeId);
        nodes.filter_map(|node| Some((node, self.movement(node)?)))
    }

    /// Up to `count` nodes: those that move most, and then the most central.
    pub(super) fn notable(&self, count: usize) -> Vec<NodeId> {
        let mut nodes = ranking::largest(count, self.moves());
        let central = ranking::largest(count, (0..).map(NodeId).zip(self.target.iter().copied()));
        for node in central {
            if nodes.len() < count && !nodes.contains(&node) {
                nodes.push(node);
            }
        }
        nodes
    }

    /// The worst relative distance of any node from its target.
    pub(super) fn worst_miss(&self, achieved: &[f64]) -> f64 {
        let misses = achieved.iter().zip(self.target).map(|(is, target)| (is / target - 1.0).abs());
        misses.fold(0.0, f64::max)
    }
}

/// 1 for the most central node. Equals share a rank.
pub(super) fn rank(values: &[f64], node: NodeId) -> usize {
    let own = values[node.index()] * (1.0 + SAME);
    1 + values.iter().filter(|&&other| other > own).count()
}

/// A target that scales a few nodes has another total than the centrality that it came from. So
/// where one factor puts most nodes on their targets, that is the target's scale.
fn align(before: &mut [f64], target: &[f64]) {
    let mut factors: Vec<_> = target.iter().zip(&*before).map(|(to, from)| to / from).collect();
    let median = *factors.select_nth_unstable_by(target.len() / 2, f64::total_cmp).1;
    let agreeing = factors.iter().filter(|&factor| (factor / median - 1.0).abs() < SAME).count();
    if 2 * agreeing > target.len() {
        before.iter_mut().for_each(|value| *value *= median);
    }
}

fn forward(graph: &Graph, weights: Option<&[f64]>, measure: Measure, target: &[f64]) -> Computed {
    if let Measure::Katz { alpha } = measure {
        return centrality::katz(graph, weights, alpha);
    }
    // The target's total, in two factors: it may be more than a double holds.
    let largest = target.iter().copied().fold(0.0, f64::max);
    let multiple: f64 = target.iter().map(|value| value / largest).sum();
    let shares = centrality::eigenvector(graph, weights)?.values;
    Ok(shares.into_iter().map(|share| share * multiple * largest).collect())
}
