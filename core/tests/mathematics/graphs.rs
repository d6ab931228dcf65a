//! Graphs to test on, as lists of `(tail, head)`.

use std::path::Path;

use fastrand::Rng;
use perron_core::{Components, Graph, NodeId};

pub(crate) type Arcs = Vec<(u32, u32)>;

pub(crate) fn graph(arcs: &[(u32, u32)]) -> Graph {
    let (tails, heads): (Vec<_>, Vec<_>) = arcs.iter().copied().unzip();
    let nodes = tails.iter().chain(&heads).max().unwrap() + 1;
    Graph::from_arcs(nodes as usize, &tails, &heads).unwrap().0
}

/// One value for each arc, from its ends.
pub(crate) fn per_arc(graph: &Graph, mut value: impl FnMut(u32, u32) -> f64) -> Vec<f64> {
    graph.tails().iter().zip(graph.heads()).map(|(tail, head)| value(tail.0, head.0)).collect()
}

/// `Σ c_i·w_ij` by compensated summation, which the library does not use.
pub(crate) fn inflow(graph: &Graph, weights: Option<&[f64]>, values: &[f64], head: NodeId) -> f64 {
    let (mut total, mut lost) = (0.0, 0.0);
    for arc in graph.in_arcs(head) {
        let term = values[graph.tails()[arc].index()] * weights.map_or(1.0, |all| all[arc]) - lost;
        let sum = total + term;
        (total, lost) = (sum, (sum - total) - term);
    }
    total
}

pub(crate) fn both_ways(arcs: Arcs) -> Arcs {
    arcs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect()
}

pub(crate) fn cycle(nodes: u32) -> Arcs {
    (0..nodes).map(|node| (node, (node + 1) % nodes)).collect()
}

/// A cycle, and an arc from halfway round back to the start.
pub(crate) fn ring_with_chord(nodes: u32) -> Arcs {
    [cycle(nodes), vec![(nodes / 2, 0)]].concat()
}

/// A path in one dimension, a grid in two, and so on, with arcs both ways.
pub(crate) fn lattice(side: u32, dimensions: u32) -> Arcs {
    let along = |step: u32| {
        let inner = (0..side.pow(dimensions)).filter(move |node| node / step % side + 1 < side);
        inner.map(move |node| (node, node + step))
    };
    both_ways((0..dimensions).flat_map(|axis| along(side.pow(axis))).collect())
}

pub(crate) fn star(leaves: u32) -> Arcs {
    both_ways((1..=leaves).map(|leaf| (0, leaf)).collect())
}

/// Eleven nodes that all point at each other, and a way round through the rest. Centrality falls
/// tenfold with each step along it.
pub(crate) fn clique_with_detour(nodes: u32) -> Arcs {
    let clique = (0..11).flat_map(|a| (0..11).map(move |b| (a, b))).filter(|(a, b)| a != b);
    clique.chain(cycle(nodes).split_off(10)).collect()
}

/// A cycle and `extra` arcs at random, loops and parallel arcs among them.
pub(crate) fn strongly_connected(rng: &mut Rng, nodes: u32, extra: u32) -> Arcs {
    let random = (0..extra).map(|_| (rng.u32(..nodes), rng.u32(..nodes)));
    cycle(nodes).into_iter().chain(random).collect()
}

/// The file of a public network, if the public data is at hand.
pub(crate) fn public_text(name: &str) -> Option<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/networks").join(name);
    let Ok(text) = std::fs::read_to_string(&path) else {
        // Unlike `eprintln!`, this is not hidden when the test passes.
        let said = format!("SKIPPED: there is no {}\n", path.display());
        std::io::Write::write_all(&mut std::io::stderr(), said.as_bytes()).ok();
        return None;
    };
    Some(text)
}

/// The giant component of a public edge list, without loops.
pub(crate) fn public_network(name: &str) -> Option<Graph> {
    let text = public_text(name)?;
    let pair = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [tail, head] if tail != head => Some((tail.parse().ok()?, head.parse().ok()?)),
        _ => None,
    };
    let arcs: Arcs = text.lines().filter_map(pair).collect();
    let whole = graph(&arcs);
    let components = Components::of(&whole);
    let giant = (0..components.sizes().len()).max_by_key(|&part| components.sizes()[part])?;
    let kept: Vec<_> = whole.nodes().filter(|&node| components.containing(node) == giant).collect();
    let place = |node| kept.binary_search(&NodeId(node)).ok().map(|place| place as u32);
    let inside = arcs.iter().filter_map(|&(tail, head)| place(tail).zip(place(head)));
    Some(graph(&inside.collect::<Arcs>()))
}
