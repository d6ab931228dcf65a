//! Katz centrality.

use fastrand::Rng;
use perron_core::centrality::{CentralityError, katz, spectral_radius};
use perron_core::{Graph, InstanceError, Measure, NodeId, Problem};

use crate::assert_close;
use crate::graphs::*;
use crate::instances::{Draft, solutions, spread};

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

fn todays_as_target(graph: Graph, weights: Option<Vec<f64>>, alpha: f64) -> Draft {
    let mut draft = Draft::new(graph.clone(), checked(&graph, weights.as_deref(), alpha), 1.0);
    (draft.settings.measure, draft.columns.weights) = (Measure::Katz { alpha }, weights);
    draft
}

#[track_caller]
fn assert_nothing_changes(draft: &Draft) {
    let instance = draft.instance().unwrap();
    for (problem, weights) in
        solutions(&instance).chain([(Problem::P5, instance.weights_changing_only(&[]))])
    {
        let changed = instance.certify(&weights).unwrap().objectives[Problem::P6];
        assert!(problem == Problem::P4 || changed == 0.0, "{problem} changes {changed} arcs");
    }
    let measure = draft.settings.measure;
    for (node, &target) in draft.graph.nodes().zip(&draft.target) {
        let allowance = instance.right_hand_side(node) - measure.inflow_for(target);
        assert!(allowance.abs() <= measure.rounding(target));
    }
}

#[test]
fn a_centrality_that_has_lost_its_digits_to_the_1_changes_no_arc() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..1000 {
        let nodes = rng.u32(1..20);
        let random = (0..rng.u32(..3 * nodes)).map(|_| (rng.u32(..nodes), rng.u32(..nodes)));
        let graph = graph(&random.chain([(0, 0)]).collect::<Arcs>());
        let weights = per_arc(&graph, |_, _| spread(&mut rng, 12.0));
        let rho = spectral_radius(&graph, Some(&weights)).unwrap();
        let mut draft =
            todays_as_target(graph, Some(weights), 0.9e-10 * spread(&mut rng, 20.0) / rho);
        draft.settings.tolerance = [1e-12, 1e-9, 0.1][rng.usize(..3)];
        draft.columns.locked = rng.bool().then(|| vec![true; draft.graph.arc_count()]);
        assert_nothing_changes(&draft);
    }
}

#[test]
fn the_food_web_has_its_own_centrality_already() {
    let Some(text) = public_text("foodweb-baydry.konect") else { return };
    let rows = text.lines().filter(|line| !line.starts_with('%'));
    let rows: Vec<Vec<f64>> =
        rows.map(|line| line.split_whitespace().map(|x| x.parse().unwrap()).collect()).collect();
    let ends = |column: usize| rows.iter().map(|row| row[column] as u32 - 1).collect::<Vec<_>>();
    let (graph, order) = Graph::from_arcs(128, &ends(0), &ends(1)).unwrap();
    let weights = order.to_graph_order(rows.iter().map(|row| row[2]).collect());
    for weights in [None, Some(weights)] {
        assert_nothing_changes(&todays_as_target(graph.clone(), weights, 1e-5));
    }
}

#[test]
fn only_rounding_is_allowed_for_at_a_faint_arc() {
    let faint = |weight| {
        todays_as_target(graph(&[(1, 0), (0, 1), (1, 2)]), Some(vec![1e3, 1e3, weight]), 5e-4)
    };
    assert_eq!(faint(1e-20).target[2], 1.0);
    assert_nothing_changes(&faint(1e-20));
    let mut draft = faint(1e-5);
    assert_nothing_changes(&draft);

    draft.target[2] += 16.0 * f64::EPSILON;
    let instance = draft.instance().unwrap();
    assert_eq!(instance.right_hand_side(NodeId(2)), (draft.target[2] - 1.0) / 5e-4);
    assert!(instance.gaps()[2] > draft.settings.tolerance);
    draft.target[2] = 1.0;
    assert!(matches!(draft.instance(), Err(InstanceError::Infeasible(_))));
}
