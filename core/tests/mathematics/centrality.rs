//! Eigenvector centrality and the spectral radius.

use std::f64::consts::PI;

use fastrand::Rng;
use perron_core::centrality::{CentralityError, Eigenvector, eigenvector, katz, spectral_radius};
use perron_core::{ArcId, Graph, Problem};

use crate::assert_close;
use crate::graphs::*;
use crate::instances::{Draft, solutions, spread};

/// The centrality, after checking each node's equation.
#[track_caller]
fn checked(graph: &Graph, weights: Option<&[f64]>) -> Eigenvector {
    let found = eigenvector(graph, weights).unwrap();
    assert!(found.values.iter().all(|value| value.is_normal() && *value > 0.0));
    assert_close(found.values.iter().sum(), 1.0, 1e-10);
    // Scaled up, so that no product with a weight underflows.
    let values: Vec<_> = found.values.iter().map(|value| value * 2_f64.powi(500)).collect();
    for (node, value) in graph.nodes().zip(&values) {
        assert_close(inflow(graph, weights, &values, node) / value, found.rho, 1.2e-13);
    }
    found
}

#[track_caller]
fn assert_proportional(found: &[f64], expected: &[f64], relative: f64) {
    let total: f64 = expected.iter().sum();
    found
        .iter()
        .zip(expected)
        .for_each(|(&found, value)| assert_close(found, value / total, relative));
}

#[test]
fn a_periodic_graph_converges() {
    let found = checked(&graph(&lattice(3, 1)), None);
    assert_close(found.rho, 2_f64.sqrt(), 1e-13);
    assert_proportional(&found.values, &[1.0, 2_f64.sqrt(), 1.0], 1e-12);
}

#[test]
fn in_arcs_are_what_counts() {
    let found = checked(&graph(&[(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (3, 2)]), None);
    assert_close(found.rho, 1.39533699, 1e-8);
    assert_proportional(&found.values, &[0.23029258, 0.16504442, 0.32133575, 0.28332725], 1e-7);
}

#[test]
fn a_regular_graph_has_its_degree_as_radius_exactly() {
    assert_eq!(checked(&graph(&both_ways(cycle(77))), None).rho, 2.0);
    assert_eq!(checked(&graph(&[(0, 0)]), Some(&[0.3])).rho, 0.3);
}

#[test]
fn long_rings_converge() {
    assert_close(checked(&graph(&ring_with_chord(1000)), None).rho, 1.000962026382758, 1e-13);
    // The two cycles meet, so their lengths give the characteristic equation.
    let rho = checked(&graph(&ring_with_chord(100_000)), None).rho;
    assert_close(rho.powi(-100_000) + rho.powi(-50_001), 1.0, 1e-8);
}

#[test]
fn a_weighted_cycle_has_the_geometric_mean_as_radius() {
    let (mut rng, graph) = (Rng::with_seed(1), graph(&cycle(3000)));
    let weights = per_arc(&graph, |_, _| spread(&mut rng, 2.0));
    let mean = weights.iter().map(|weight| weight.ln()).sum::<f64>() / 3000.0;
    assert_close(checked(&graph, Some(&weights)).rho, mean.exp(), 1e-12);
}

#[test]
fn paths_and_grids_match_their_closed_forms() {
    for (side, dimensions) in [(20_000, 1), (300, 2), (12, 3)] {
        let (graph, angle) = (graph(&lattice(side, dimensions)), PI / f64::from(side + 1));
        let found = checked(&graph, None);
        assert_close(found.rho, 2.0 * f64::from(dimensions) * angle.cos(), 1e-13);
        let wave = |node: u32, axis| (angle * f64::from(node / side.pow(axis) % side + 1)).sin();
        let value = |node| (0..dimensions).map(|axis| wave(node, axis)).product();
        let expected: Vec<f64> = graph.nodes().map(|node| value(node.0)).collect();
        assert_proportional(&found.values, &expected, 1e-13 / angle.powi(2));
    }
}

#[test]
fn a_path_with_a_drift_is_right_over_200_orders() {
    let (graph, angle) = (graph(&lattice(1400, 1)), PI / 1401.0);
    let weights = per_arc(&graph, |tail, head| if tail < head { 2.0 } else { 1.0 });
    let found = checked(&graph, Some(&weights));
    assert_close(found.rho, 8_f64.sqrt() * angle.cos(), 1e-13);
    let value = |place: f64| 2_f64.powf(place / 2.0) * (angle * place).sin();
    let expected: Vec<_> = (1..=1400).map(f64::from).map(value).collect();
    assert_proportional(&found.values, &expected, 1e-7);
}

#[test]
fn a_node_with_a_million_in_arcs_converges() {
    assert_close(checked(&graph(&star(1_000_000)), None).rho, 1000.0, 1e-13);
}

/// Two random graphs, which no small set of nodes cuts, with a pair of arcs between them.
fn twin_communities(nodes: u32) -> Graph {
    let mut rng = Rng::with_seed(2);
    let mut arcs = strongly_connected(&mut rng, nodes, 7 * nodes);
    let twin = strongly_connected(&mut rng, nodes, 7 * nodes);
    arcs.extend(twin.iter().map(|(tail, head)| (tail + nodes, head + nodes)));
    graph(&[arcs, vec![(0, nodes), (nodes + 1, 1)]].concat())
}

#[test]
fn weakly_joined_communities_converge() {
    checked(&twin_communities(8000), None);
}

#[test]
fn public_networks_have_their_known_radius() {
    for (name, rho) in [("wb-cs-stanford.mtx", 35.6178179536), ("Wiki-Vote.txt", 45.1446954504)] {
        let Some(graph) = public_network(name) else { return };
        assert_close(checked(&graph, None).rho, rho, 1e-11);
    }
}

#[test]
fn solutions_give_back_their_target() {
    let mut rng = Rng::with_seed(3);
    let graphs = [public_network("wb-cs-stanford.mtx"), Some(graph(&lattice(12, 2)))];
    for graph in graphs.into_iter().flatten() {
        let today = checked(&graph, None);
        let target: Vec<_> = today.values.iter().map(|c| c * spread(&mut rng, 0.3)).collect();
        let instance = Draft::new(graph.clone(), target.clone(), today.rho).instance().unwrap();
        for (_, weights) in solutions(&instance) {
            let found = checked(&graph, Some(&weights));
            assert_close(found.rho, today.rho, 1e-12);
            assert_proportional(&found.values, &target, 1e-5);
        }
    }
}

/// Nearly all of each node's inflow comes by one arc, so there are long chains and cycles that
/// hardly leak, in a graph too dense to eliminate.
#[test]
fn the_cheapest_weights_of_a_large_random_graph_give_back_their_target() {
    let mut rng = Rng::with_seed(7);
    let graph = graph(&strongly_connected(&mut rng, 15_000, 120_000));
    let target: Vec<_> = graph.nodes().map(|_| spread(&mut rng, 0.5)).collect();
    let mut draft = Draft::new(graph.clone(), target.clone(), 9.0);
    draft.settings.epsilon = 1e-6;
    let weights = draft.instance().unwrap().solve(Problem::P4.rule().unwrap(), usize::MAX);
    assert_proportional(&checked(&graph, Some(&weights)).values, &target, 1e-6);
}

#[test]
fn wild_weights_converge_and_the_radius_agrees_to_the_bit() {
    let mut rng = Rng::with_seed(4);
    for round in 0..3000 {
        let (nodes, orders) = (rng.u32(1..14), [1.0, 6.0, 24.0][round % 3]);
        let extra = rng.u32(..2 * nodes);
        let graph = graph(&strongly_connected(&mut rng, nodes, extra));
        let weights = per_arc(&graph, |_, _| spread(&mut rng, orders));
        let rho = checked(&graph, Some(&weights)).rho;
        assert_eq!(spectral_radius(&graph, Some(&weights)), Ok(rho));
    }
}

#[test]
fn the_scale_of_the_weights_does_not_matter() {
    let graph = graph(&clique_with_detour(300));
    let plain = checked(&graph, None);
    for scale in [1e-100, 1e100] {
        let found = checked(&graph, Some(&per_arc(&graph, |_, _| scale)));
        assert_close(found.rho, plain.rho * scale, 1e-13);
        assert_proportional(&found.values, &plain.values, 1e-10);
    }
}

#[test]
fn an_underflow_is_an_error_but_leaves_the_radius() {
    let cases = [
        (clique_with_detour(400), 10.0),
        (clique_with_detour(20_000), 10.0),
        (both_ways(ring_with_chord(20_000)), 5_f64.sqrt()),
    ];
    for (arcs, rho) in cases {
        let graph = graph(&arcs);
        let error = eigenvector(&graph, None).unwrap_err();
        assert!(matches!(error, CentralityError::Underflow { .. }), "{error}");
        assert_close(spectral_radius(&graph, None).unwrap(), rho, 1e-13);
    }
}

#[test]
fn a_radius_that_rests_on_underflowing_nodes_is_never_wrong() {
    let graph = graph(&cycle(16));
    let weights = per_arc(&graph, |tail, _| if tail < 8 { 1e-90 } else { 1e90 });
    assert!(eigenvector(&graph, Some(&weights)).is_err());
    match spectral_radius(&graph, Some(&weights)) {
        Ok(rho) => assert_close(rho, 1.0, 1e-12),
        Err(error) => assert!(matches!(error, CentralityError::NotConverged { .. }), "{error}"),
    }
}

#[test]
fn the_radius_of_any_graph_is_that_of_its_strongest_cycle() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..500 {
        // Cycles of two nodes or none, and arcs between them that all lead forward.
        let pairs = rng.u32(2..7);
        let loops: Vec<_> = (0..pairs).map(|_| f64::from(rng.u8(..4))).collect();
        let cycles = (0..pairs).filter(|&pair| loops[pair as usize] > 0.0);
        let mut arcs = both_ways(cycles.map(|pair| (2 * pair, 2 * pair + 1)).collect());
        for _ in 0..rng.u32(1..8) {
            let tail = rng.u32(..2 * pairs - 2);
            arcs.push((tail, rng.u32(tail / 2 * 2 + 2..2 * pairs)));
        }
        let graph = graph(&arcs);
        let weights = per_arc(&graph, |tail, head| match tail / 2 == head / 2 {
            true => loops[tail as usize / 2] * if tail < head { 2.0 } else { 0.5 },
            false => 7.0,
        });
        let rho = loops.into_iter().fold(0.0, f64::max);
        assert_close(spectral_radius(&graph, Some(&weights)).unwrap(), rho, 1e-13);
        match eigenvector(&graph, Some(&weights)) {
            Ok(_) => assert_close(checked(&graph, Some(&weights)).rho, rho, 1e-13),
            Err(error) => assert!(matches!(error, CentralityError::NotStronglyConnected { .. })),
        }
    }
}

#[test]
fn bad_weights_are_refused() {
    let graph = graph(&cycle(2));
    let error = eigenvector(&graph, Some(&[1.0])).unwrap_err();
    assert_eq!(error, CentralityError::Length { found: 1, arcs: 2 });
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = spectral_radius(&graph, Some(&[1.0, weight])).unwrap_err();
        assert!(matches!(error, CentralityError::Weight { arc: ArcId(1), .. }));
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let mut rng = Rng::with_seed(6);
    let quick = graph(&strongly_connected(&mut rng, 40_000, 200_000));
    for graph in [quick, twin_communities(2000), graph(&lattice(80, 2))] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| (eigenvector(&graph, None).unwrap(), katz(&graph, None, 0.11).unwrap()))
        };
        assert!(on(1) == on(3));
    }
}
