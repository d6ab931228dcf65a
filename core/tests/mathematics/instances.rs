//! Instances to test on.

use std::sync::Arc;

use fastrand::Rng;
use perron_core::{
    ArcColumns, DEFAULT_SHARD_ARCS, Graph, Instance, InstanceError, Measure, Network, Problem,
    Settings,
};

use crate::graphs::{graph, per_arc, strongly_connected};

/// All that goes into an instance, which need not be feasible.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub(crate) graph: Graph,
    pub(crate) columns: ArcColumns,
    pub(crate) target: Vec<f64>,
    pub(crate) settings: Settings,
}

impl Draft {
    pub(crate) fn new(graph: Graph, target: Vec<f64>, rho: f64) -> Self {
        let settings = Settings::new(Measure::Eigenvector { rho });
        Self { graph, columns: ArcColumns::default(), target, settings }
    }

    /// A small graph, with a target that spans up to `orders` of magnitude.
    pub(crate) fn random(rng: &mut Rng, orders: f64) -> Self {
        let (nodes, density) = (rng.u32(2..12), [1, 3, 40][rng.usize(..3)]);
        let extra = rng.u32(..=density * nodes);
        let graph = graph(&strongly_connected(rng, nodes, extra));
        let target = (0..nodes).map(|_| spread(rng, orders)).collect();
        Self::new(graph, target, f64::from(1 + extra / nodes) * spread(rng, 1.0))
    }

    /// Adds starting weights, floors, caps, costs and locks, each with even odds.
    pub(crate) fn with_columns(mut self, rng: &mut Rng, orders: f64) -> Self {
        let columns = &mut self.columns;
        columns.weights = rng.bool().then(|| per_arc(&self.graph, |_, _| spread(rng, orders)));
        let start = columns.weights.clone().unwrap_or(vec![1.0; self.graph.arc_count()]);
        let mut some = |absent: f64, sign: f64| {
            let is_given = rng.bool();
            let bound = |start: &f64| match rng.u8(..3) {
                0 => absent,
                _ => start * 10_f64.powf(sign * orders * rng.f64()),
            };
            is_given.then(|| start.iter().map(bound).collect())
        };
        (columns.lower, columns.upper) = (some(0.0, -1.0), some(f64::INFINITY, 1.0));
        columns.costs = rng.bool().then(|| per_arc(&self.graph, |_, _| rng.i32(-1..4).into()));
        columns.locked = rng.bool().then(|| start.iter().map(|_| rng.u8(..8) == 0).collect());
        self
    }

    pub(crate) fn instance(&self) -> Result<Instance, InstanceError> {
        let network = Network::new(self.graph.clone(), self.columns.clone()).unwrap();
        Instance::new(Arc::new(network), self.target.clone(), self.settings)
    }
}

/// A number from a range of `orders` of magnitude around 1.
pub(crate) fn spread(rng: &mut Rng, orders: f64) -> f64 {
    10_f64.powf(orders * (rng.f64() - 0.5))
}

/// The optimal weights of each problem that has a rule.
pub(crate) fn solutions(instance: &Instance) -> impl Iterator<Item = (Problem, Vec<f64>)> {
    let solve =
        |problem: Problem| Some((problem, instance.solve(problem.rule()?, DEFAULT_SHARD_ARCS)));
    Problem::ALL.into_iter().filter_map(solve)
}
