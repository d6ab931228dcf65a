//! The certificate refuses every kind of wrong answer, and counts right.

use std::collections::HashSet;

use fastrand::Rng;
use perron_core::{ArcId, Instance, NodeId, Problem, Violation};

use crate::assert_close;
use crate::graphs::{graph, inflow, strongly_connected};
use crate::instances::{Draft, solutions, spread};
use crate::paper_example::example;

fn solved(draft: &Draft) -> (Instance, Vec<f64>) {
    let instance = draft.instance().unwrap();
    let weights = instance.solve(Problem::P2.rule().unwrap(), 4);
    instance.certify(&weights).unwrap();
    (instance, weights)
}

#[test]
fn a_wrong_number_of_weights_is_refused() {
    let (instance, weights) = solved(&example());
    assert_eq!(instance.certify(&weights[1..]), Err(Violation::Length { found: 19, arcs: 20 }));
    assert!(instance.check_shard(&instance.split(4)[0], &weights).is_err());
}

#[test]
fn a_slight_error_at_any_arc_is_refused_at_its_head() {
    let draft = example();
    let (instance, weights) = solved(&draft);
    for (arc, head) in draft.graph.heads().enumerate() {
        for factor in [1.0 - 1e-7, 1.0 + 1e-7] {
            let mut wrong = weights.clone();
            wrong[arc] *= factor;
            let violation = instance.certify(&wrong).unwrap_err();
            assert!(matches!(violation, Violation::Residual { node, .. } if node == head));
            for span in instance.split(4) {
                let expected = span.arcs().contains(&arc).then(|| violation.clone());
                assert_eq!(instance.check_shard(&span, &wrong[span.arcs()]).err(), expected);
            }
        }
    }
}

#[test]
fn what_is_no_weight_is_refused_at_its_arc() {
    let (instance, mut weights) = solved(&example());
    for weight in [f64::NAN, f64::INFINITY, -1.0, 0.0] {
        weights[13] = weight;
        assert!(matches!(instance.certify(&weights), Err(Violation::Bound { arc: ArcId(13), .. })));
    }
}

#[test]
fn weights_that_give_the_target_but_break_a_floor_a_cap_or_a_lock_are_refused() {
    let (_, weights) = solved(&example());
    let (mut floored, mut capped, mut locked) = (example(), example(), example());
    floored.settings.epsilon = 0.63;
    capped.columns.upper = Some((0..20).map(|arc| if arc == 1 { 1.2 } else { 9.0 }).collect());
    locked.columns.locked = Some((0..20).map(|arc| arc == 0).collect());
    for (draft, broken) in [(floored, 2), (capped, 1), (locked, 0)] {
        let violation = draft.instance().unwrap().certify(&weights).unwrap_err();
        assert!(
            matches!(violation, Violation::Bound { arc, .. } if arc.0 == broken),
            "{violation}"
        );
    }
}

#[test]
fn an_error_at_a_node_of_tiny_centrality_is_refused() {
    let mut draft = Draft::new(graph(&[(0, 1), (1, 0)]), vec![1.0, 1e-22], 1.0);
    draft.settings.epsilon = 1e-30;
    let (instance, mut weights) = solved(&draft);
    weights[1] *= 1.001;
    assert!(matches!(instance.certify(&weights), Err(Violation::Residual { node: NodeId(1), .. })));
}

#[test]
fn the_residual_is_the_worst_of_the_nodes() {
    let mut draft = example();
    draft.settings.tolerance = 1e-3;
    let (instance, mut weights) = solved(&draft);
    weights[19] *= 1.0005;
    let rho = draft.settings.measure.inflow_for(1.0);
    let reached = inflow(&draft.graph, Some(&weights), &draft.target, NodeId(7));
    let residual = reached / (rho * draft.target[7]) - 1.0;
    assert_close(instance.certify(&weights).unwrap().residual, residual, 1e-9);
}

#[test]
fn the_objectives_are_those_of_the_weights() {
    let mut rng = Rng::with_seed(1);
    let graph = graph(&strongly_connected(&mut rng, 9000, 90_000));
    let plain = Draft::new(graph.clone(), (0..9000).map(|_| spread(&mut rng, 1.0)).collect(), 11.0);
    let mut weighted = plain.clone();
    let mut column = || Some((0..graph.arc_count()).map(|_| spread(&mut rng, 1.0)).collect());
    (weighted.columns.weights, weighted.columns.costs) = (column(), column());

    for draft in [plain, weighted] {
        let instance = draft.instance().unwrap();
        let at =
            |column: &Option<Vec<f64>>, arc: usize| column.as_ref().map_or(1.0, |all| all[arc]);
        for (_, weights) in solutions(&instance) {
            let arcs = || 0..weights.len();
            let change = |arc: usize| (weights[arc] - at(&draft.columns.weights, arc)).abs();
            let changed = || arcs().filter(|&arc| change(arc) > 0.0);
            let expected = [
                arcs().map(change).sum(),
                arcs().map(|arc| change(arc).powi(2)).sum(),
                arcs().map(change).fold(0.0, f64::max),
                arcs().map(|arc| weights[arc] * at(&draft.columns.costs, arc)).sum(),
                changed().map(|arc| graph.tails()[arc]).collect::<HashSet<_>>().len() as f64,
                changed().count() as f64,
            ];
            let found = instance.certify(&weights).unwrap().objectives;
            for (problem, expected) in Problem::ALL.into_iter().zip(expected) {
                assert_close(found[problem], expected, 1e-11);
            }
        }
    }
}
