//! Katz centrality.

use fastrand::Rng;
use perron_core::centrality::{CentralityError, katz, spectral_radius};
use perron_core::{Graph, Measure};

use crate::assert_close;
use crate::graphs::*;
use crate::instances::{Draft, spread};

/// The centrality, after checking each node's equation.
#[track_caller]
fn checked(graph: &Graph, weights: Option<&[f64]>, alpha: f64) -> Vec<f64> {
    let values = katz(graph, weights, alpha).unwrap();
    for (node, &value) in graph.nodes().zip(&values) {
        assert!(value >= 1.0);
        assert_close(alpha * inflow(graph, weights, &values, node) + 1.0, value, 1.2e-13);
    }
    values
}

#[test]
fn a_cycle_sums_the_geometric_series() {
    for alpha in [1e-9, 0.5, 0.999, 1.0 - 1e-9] {
        for value in checked(&graph(&cycle(500)), None, alpha) {
            assert_close(value, 1.0 / (1.0 - alpha), 1e-13 / (1.0 - alpha));
        }
    }
}

#[test]
fn a_graph_without_cycles_takes_any_alpha_that_fits_a_double() {
    let path = graph(&cycle(5000)[..4999]);
    for (value, walks) in checked(&path, None, 1.0).into_iter().zip(1..) {
        assert_close(value, walks.into(), 1e-12);
    }
    assert_eq!(katz(&path, None, 2.0), Err(CentralityError::Overflow));
    let short = graph(&[(0, 1), (1, 2), (0, 2), (2, 3)]);
    assert_eq!(checked(&short, None, 10.0), [1.0, 11.0, 121.0, 1211.0]);
}

#[test]
fn alpha_may_come_close_to_its_limit_but_not_reach_it() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let nodes = rng.u32(1..20);
        let random = (0..rng.u32(..2 * nodes)).map(|_| (rng.u32(..nodes), rng.u32(..nodes)));
        let graph = graph(&random.chain([(0, 0)]).collect::<Arcs>());
        let weights = per_arc(&graph, |_, _| spread(&mut rng, 3.0));
        let limit = spectral_radius(&graph, Some(&weights)).unwrap().recip();
        for share in [0.1, 0.9, 0.999_999] {
            checked(&graph, Some(&weights), share * limit);
        }
        for alpha in [limit, 1.001 * limit, 1e200] {
            let refusal = CentralityError::AlphaTooLarge { alpha, limit };
            assert_eq!(katz(&graph, Some(&weights), alpha), Err(refusal));
        }
    }
}

#[test]
fn large_graphs_converge_near_the_limit() {
    let random = strongly_connected(&mut Rng::with_seed(2), 20_000, 100_000);
    for graph in [graph(&random), graph(&lattice(60, 2))] {
        checked(&graph, None, 0.9999 / spectral_radius(&graph, None).unwrap());
    }
}

#[test]
fn alpha_must_be_a_positive_number() {
    for alpha in [0.0, -0.1, f64::NAN, f64::INFINITY] {
        assert!(matches!(katz(&graph(&cycle(2)), None, alpha), Err(CentralityError::Alpha { .. })));
    }
}

#[test]
fn the_centrality_as_a_target_leaves_every_node_balanced() {
    let graph = graph(&strongly_connected(&mut Rng::with_seed(3), 200, 600));
    for alpha in [1e-6, 1e-3, 0.2] {
        let mut draft = Draft::new(graph.clone(), checked(&graph, None, alpha), 1.0);
        draft.settings.measure = Measure::Katz { alpha };
        let gaps = draft.instance().unwrap().gaps();
        assert!(gaps.iter().all(|gap| gap.abs() <= draft.settings.tolerance));
    }
}
