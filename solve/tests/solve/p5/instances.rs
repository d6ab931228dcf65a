//! Instances for the tests.

use std::sync::Arc;

use fastrand::Rng;
use perron_core::{ArcColumns, Graph, Instance, Measure, Network, Settings};

fn network(nodes: u32, arcs: &[(u32, u32)], columns: ArcColumns) -> Arc<Network> {
    let (tails, heads): (Vec<_>, Vec<_>) = arcs.iter().copied().unzip();
    let (graph, _) = Graph::from_arcs(nodes as usize, &tails, &heads).unwrap();
    Arc::new(Network::new(graph, columns).unwrap())
}

/// A ring and `extra` random arcs, loops and parallel arcs among them.
fn ring_and_more(rng: &mut Rng, nodes: u32, extra: u32) -> Vec<(u32, u32)> {
    let ring = (0..nodes).map(|node| (node, (node + 1) % nodes));
    ring.chain((0..extra).map(|_| (rng.u32(..nodes), rng.u32(..nodes)))).collect()
}

/// Up to eight nodes, with any mix of starting weights, caps, locks, Katz and a loose tolerance.
/// The targets span up to `orders` powers of ten.
pub(crate) fn small(seed: u64, orders: f64) -> Instance {
    let rng = &mut Rng::with_seed(seed);
    loop {
        let nodes = rng.u32(2..=8);
        let extra = rng.u32(..4 * nodes);
        let arcs = ring_and_more(rng, nodes, extra);
        let mut columns = ArcColumns::default();
        let start: Vec<_> = arcs.iter().map(|_| 0.5 + rng.f64()).collect();
        if rng.bool() {
            columns.upper = Some(start.iter().map(|start| start + 0.5 + 2.0 * rng.f64()).collect());
        }
        columns.locked = rng.bool().then(|| arcs.iter().map(|_| rng.f64() < 0.15).collect());
        columns.weights = rng.bool().then_some(start);

        let rho = (0.5 + rng.f64()) * arcs.len() as f64 / f64::from(nodes);
        let (measure, least) = match rng.bool() {
            true => (Measure::Eigenvector { rho }, 0.0),
            false => (Measure::Katz { alpha: 0.5 / rho }, 1.0),
        };
        let mut settings = Settings::new(measure);
        settings.epsilon = rng.choice([0.4, 1e-3, 0.1_f64.powf(orders + 3.0)]).unwrap();
        settings.tolerance = rng.choice([1e-13, 1e-9, 1e-9, 0.05]).unwrap();
        let spread = orders * rng.choice([0.0, 0.3, 1.0]).unwrap();
        let target = (0..nodes).map(|_| least + 10_f64.powf(spread * rng.f64())).collect();
        if let Ok(instance) = Instance::new(network(nodes, &arcs, columns), target, settings) {
            return instance;
        }
    }
}

/// A random graph of degree 9 on which every node is a little off its target. With a hundred
/// nodes that is quick to prove, and with thousands hopeless.
pub(crate) fn noisy(seed: u64, nodes: u32) -> Instance {
    let rng = &mut Rng::with_seed(seed);
    let network = network(nodes, &ring_and_more(rng, nodes, 8 * nodes), ArcColumns::default());
    let degree = |node| network.graph().in_arcs(node).len() as f64;
    let target = network.graph().nodes().map(|node| degree(node) * (0.7 + 0.6 * rng.f64()));
    let (target, settings) = (target.collect(), Settings::new(Measure::Eigenvector { rho: 9.0 }));
    Instance::new(network, target, settings).unwrap()
}

/// Six nodes point at one, which needs `inflow` from them. Each gives 1, or up to 2 if selected.
pub(crate) fn star(inflow: f64) -> Instance {
    let arcs: Vec<_> = (1..=6).map(|tail| (tail, 0)).collect();
    let mut settings = Settings::new(Measure::Katz { alpha: 1.0 });
    settings.upper = Some(2.0);
    let target = [vec![1.0 + inflow], vec![1.0; 6]].concat();
    Instance::new(network(7, &arcs, ArcColumns::default()), target, settings).unwrap()
}

/// Two nodes that point at each other, one `ratio` times as central as the other.
pub(crate) fn pair(ratio: f64) -> Instance {
    let mut settings = Settings::new(Measure::Eigenvector { rho: 1.0 });
    settings.epsilon = 1e-50;
    let network = network(2, &[(0, 1), (1, 0)], ArcColumns::default());
    Instance::new(network, vec![1.0, ratio], settings).unwrap()
}

/// Groups of nodes, with a further node for each pair in a group that needs one of the two to rise.
/// So all but one of each group are needed, while halves of all would do: only HiGHS proves that.
pub(crate) fn cliques(sizes: &[u32]) -> Instance {
    let (mut arcs, mut target) = (Vec::new(), Vec::new());
    for &size in sizes {
        let group = target.len() as u32..target.len() as u32 + size;
        target.extend(group.clone().map(|_| 1.0));
        for (one, other) in group.clone().flat_map(|one| (group.start..one).map(move |k| (one, k)))
        {
            arcs.extend([one, other].map(|tail| (tail, target.len() as u32)));
            target.push(4.0);
        }
    }
    let network = network(target.len() as u32, &arcs, ArcColumns::default());
    Instance::new(network, target, Settings::new(Measure::Katz { alpha: 1.0 })).unwrap()
}
