//! Centrality before, as wanted, and as the new weights really give it.

use std::collections::HashSet;

use perron_core::NodeId;
use perron_core::goals::TIE;
use perron_core::ranking;
use perron_files::LabelledNetwork;
use perron_solve::{Control, Error, Posed};

/// Each node's centrality on the target's scale if there is one, or why there is none.
pub(crate) type Computed = Result<Vec<f64>, Error>;

/// Centralities that differ by less than this share are taken as equal.
const SAME: f64 = 1e-9;

pub(crate) struct Centralities<'a> {
    pub(crate) before: Computed,
    /// Empty under goals.
    pub(crate) target: &'a [f64],
    /// The nodes that have goals, each once.
    pub(crate) named: Vec<NodeId>,
    /// One for each solution.
    pub(crate) achieved: Vec<Computed>,
    /// Whether each is ill-conditioned: the one before, and then those achieved.
    pub(crate) is_doubtful: Vec<bool>,
}

impl<'a> Centralities<'a> {
    pub(crate) fn new(
        network: &LabelledNetwork,
        posed: &'a Posed,
        weights: &[Vec<f64>],
        control: &Control,
    ) -> Result<Self, Error> {
        let mut is_doubtful = Vec::new();
        let mut compute = |weights: Option<&[f64]>| {
            let found = posed.centrality(weights, control);
            is_doubtful.push(found.as_ref().is_ok_and(|found| !found.is_trusted()));
            found.map(|found| found.values)
        };
        let mut before = compute(network.network().columns().weights.as_deref());
        if let (Ok(before), Some(target)) = (&mut before, posed.target())
            && posed.spec.settings.measure.is_scale_free()
        {
            align(before, target);
        }
        let achieve =
            |weights: &Vec<_>| compute(Some(&network.order().to_graph_order(weights.into())));
        let achieved: Vec<_> = weights.iter().map(achieve).collect();
        if achieved.iter().chain([&before]).any(|found| matches!(found, Err(Error::Cancelled))) {
            return Err(Error::Cancelled);
        }
        let requirements =
            posed.question().into_iter().flat_map(|question| question.requirements());
        let named = distinct(requirements.map(|&(node, _)| node), usize::MAX);
        Ok(Self { before, target: &posed.target, named, achieved, is_doubtful })
    }

    pub(crate) fn before(&self, node: NodeId) -> Option<f64> {
        Some(self.before.as_ref().ok()?[node.index()])
    }

    /// The target, or under goals what the solution at `index` achieves; 0 if that is not known.
    pub(crate) fn after(&self, index: usize, node: NodeId) -> f64 {
        let achieved = || self.achieved[index].as_ref().map_or(0.0, |values| values[node.index()]);
        self.target.get(node.index()).copied().unwrap_or_else(achieved)
    }

    /// The most that `node` has, before or after.
    pub(crate) fn peak(&self, node: NodeId) -> f64 {
        let afters = (0..self.achieved.len()).map(|index| self.after(index, node));
        afters.fold(self.before(node).unwrap_or(0.0), f64::max)
    }

    /// Whether `node` has a goal, or is moved by the target.
    pub(crate) fn is_marked(&self, node: NodeId) -> bool {
        self.named.contains(&node) || self.movement(node).is_some()
    }

    /// 1 for the most central node. Equals share a rank.
    pub(crate) fn rank(&self, values: &[f64], node: NodeId) -> usize {
        let own = values[node.index()] * (1.0 + if self.named.is_empty() { SAME } else { TIE });
        1 + values.iter().filter(|&&other| other > own).count()
    }

    /// How far the target moves `node`, if it is known to.
    pub(crate) fn movement(&self, node: NodeId) -> Option<f64> {
        let target = *self.target.get(node.index())?;
        Some((target - self.before(node)?).abs()).filter(|&distance| distance > SAME * target)
    }

    pub(crate) fn moves(&self) -> impl Iterator<Item = (NodeId, f64)> {
        let nodes = (0..self.target.len() as u32).map(NodeId);
        nodes.filter_map(|node| Some((node, self.movement(node)?)))
    }

    /// Up to `count` nodes: those that have goals or that move most, and then the most central.
    pub(crate) fn notable(&self, count: usize) -> Vec<NodeId> {
        let (first, values) = match self.named.is_empty() {
            true => (ranking::largest(count, self.moves()), self.target),
            false => (self.named.clone(), self.before.as_deref().unwrap_or_default()),
        };
        let central = ranking::largest(count, (0..).map(NodeId).zip(values.iter().copied()));
        distinct(first.into_iter().chain(central), count)
    }

    /// The worst relative distance of any node from its target.
    pub(crate) fn worst_miss(&self, achieved: &[f64]) -> f64 {
        let misses = achieved.iter().zip(self.target).map(|(is, target)| (is / target - 1.0).abs());
        misses.fold(0.0, f64::max)
    }
}

/// The first `count` different `nodes`.
fn distinct(nodes: impl Iterator<Item = NodeId>, count: usize) -> Vec<NodeId> {
    let mut seen = HashSet::new();
    nodes.filter(|&node| seen.insert(node)).take(count).collect()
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
