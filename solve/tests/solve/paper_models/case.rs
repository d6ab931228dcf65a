//! Random inputs, held as plain lists in the order that a user might give them.

use std::sync::Arc;

use fastrand::Rng;
use perron_core::{
    ArcColumns, ArcOrder, Graph, Instance, InstanceError, Measure, Network, Settings,
};

/// What a case has beyond the paper's setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    StartingWeights,
    Floors,
    Caps,
    Locks,
    Costs,
    Katz,
    /// Round numbers, so that arcs tie and nodes are balanced.
    Ties,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) tail: usize,
    pub(crate) head: usize,
    pub(crate) start: f64,
    pub(crate) cost: f64,
    floor: Option<f64>,
    cap: Option<f64>,
    is_locked: bool,
}

#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) arcs: Vec<Link>,
    pub(crate) target: Vec<f64>,
    pub(crate) settings: Settings,
    features: Vec<Feature>,
}

impl Case {
    pub(crate) fn random(rng: &mut Rng, features: &[Feature]) -> Self {
        let has = |feature| features.contains(&feature);
        let between = |rng: &mut Rng, low: f64, high: f64| match has(Feature::Ties) {
            true => [low, low.midpoint(high), high][rng.usize(..3)],
            false => low + (high - low) * rng.f64(),
        };
        let nodes = rng.usize(3..9);
        let mut arcs = Vec::new();
        for (tail, head) in ends(rng, nodes, has(Feature::Katz)) {
            let start = if has(Feature::StartingWeights) { between(rng, 0.5, 2.5) } else { 1.0 };
            let cost = if has(Feature::Costs) { between(rng, -1.0, 3.0) } else { 1.0 };
            let floor =
                (has(Feature::Floors) && rng.bool()).then(|| start * between(rng, 0.25, 1.0));
            let cap =
                (has(Feature::Caps) && rng.u8(..4) > 0).then(|| start * between(rng, 1.0, 3.0));
            let is_locked = has(Feature::Locks) && rng.u8(..6) == 0;
            arcs.push(Link { tail, head, start, cost, floor, cap, is_locked });
        }

        let mut target: Vec<_> = (0..nodes).map(|_| between(rng, 1.0, 3.0)).collect();
        let mean_inflow = arcs.iter().map(|arc| arc.start).sum::<f64>() / nodes as f64;
        let rho = mean_inflow.ceil() * between(rng, 0.5, 1.0);
        let mut settings = Settings::new(Measure::Eigenvector { rho });
        if has(Feature::Katz) {
            settings.measure = Measure::Katz { alpha: 0.5 / rho };
            for (node, target) in target.iter_mut().enumerate() {
                let has_inflow = arcs.iter().any(|arc| arc.head == node);
                *target = if has_inflow || rng.u8(..10) == 0 { *target + 0.5 } else { 1.0 };
            }
        }
        settings.epsilon = [1e-3, 1e-3, 0.25, 0.5][rng.usize(..4)];
        settings.lower = (has(Feature::Floors) && rng.bool()).then_some(0.25);
        settings.upper = (has(Feature::Caps) && rng.bool()).then_some(3.0);
        Self { arcs, target, settings, features: features.to_vec() }
    }

    /// The right-hand side of the equation of `node`.
    pub(crate) fn demand(&self, node: usize) -> f64 {
        match self.settings.measure {
            Measure::Eigenvector { rho } => rho * self.target[node],
            Measure::Katz { alpha } => (self.target[node] - 1.0) / alpha,
            other => unreachable!("no case has {other:?}"),
        }
    }

    /// The least and the greatest weight of `arc`.
    pub(crate) fn range(&self, arc: &Link) -> (f64, f64) {
        if arc.is_locked {
            return (arc.start, arc.start);
        }
        let floor = arc.floor.or(self.settings.lower).unwrap_or(self.settings.epsilon * arc.start);
        (floor, arc.cap.or(self.settings.upper).unwrap_or(f64::INFINITY))
    }

    /// The case as Perron takes it.
    pub(crate) fn instance(&self) -> Result<(Instance, ArcOrder), InstanceError> {
        let (tails, heads): (Vec<_>, Vec<_>) =
            self.arcs.iter().map(|arc| (arc.tail as u32, arc.head as u32)).unzip();
        let (graph, order) = Graph::from_arcs(self.target.len(), &tails, &heads).unwrap();
        let column = |feature, value: fn(&Link) -> f64| {
            let values = self.arcs.iter().map(value).collect();
            self.features.contains(&feature).then(|| order.to_graph_order(values))
        };
        let mut columns = ArcColumns::default();
        columns.weights = column(Feature::StartingWeights, |arc| arc.start);
        columns.lower = column(Feature::Floors, |arc| arc.floor.unwrap_or(0.0));
        columns.upper = column(Feature::Caps, |arc| arc.cap.unwrap_or(f64::INFINITY));
        columns.costs = column(Feature::Costs, |arc| arc.cost);
        columns.locked = column(Feature::Locks, |arc| arc.is_locked.into())
            .map(|locks| locks.iter().map(|&lock| lock == 1.0).collect());
        let network = Arc::new(Network::new(graph, columns).unwrap());
        Ok((Instance::new(network, self.target.clone(), self.settings)?, order))
    }
}

/// Random arcs, with loops and parallel arcs. A cycle joins the nodes unless they `may_fall_apart`.
fn ends(rng: &mut Rng, nodes: usize, may_fall_apart: bool) -> Vec<(usize, usize)> {
    let count = rng.usize(nodes..4 * nodes);
    let mut ends: Vec<_> = (0..count).map(|_| (rng.usize(..nodes), rng.usize(..nodes))).collect();
    if !may_fall_apart {
        ends.extend((0..nodes).map(|node| (node, (node + 1) % nodes)));
    }
    rng.shuffle(&mut ends);
    ends
}
