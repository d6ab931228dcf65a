//! Instances at the edge of what doubles can do. If one is accepted, every rule must certify.

use fastrand::Rng;
use perron_core::{Instance, InstanceError, Measure, NodeId, Problem, Shard};

use crate::assert_close;
use crate::graphs::{graph, inflow, star, strongly_connected};
use crate::instances::{Draft, solutions, spread};

/// Solves every problem, and checks the answers with and without the certificate.
fn assert_solved(instance: &Instance) {
    let (graph, settings) = (instance.network().graph(), instance.settings());
    let everyone: Vec<_> = graph.nodes().collect();
    let p5 = (Problem::P5, instance.weights_changing_only(&everyone));
    let mut reached = Vec::new();
    for (problem, weights) in solutions(instance).chain([p5]) {
        let certificate = instance.certify(&weights);
        let certificate = certificate.unwrap_or_else(|wrong| panic!("{problem}: {wrong}"));
        for (node, &target) in graph.nodes().zip(instance.target()) {
            let found = inflow(graph, Some(&weights), instance.target(), node);
            assert_close(found, settings.measure.inflow_for(target), settings.tolerance + 1e-14);
        }
        let exact = instance.certify(&made_exact(instance, &weights)).unwrap();
        reached.push((problem, certificate.objectives, exact.objectives));
    }
    for (problem, own, _) in &reached {
        for (rival, within_tolerance, exact) in &reached {
            let theirs = match problem {
                Problem::P6 => within_tolerance[*problem],
                // Letting every node act gives weights, but no optimum.
                Problem::P5 => continue,
                _ => exact[*problem],
            };
            let margin = 1e-6 * (own[*problem].abs() + own[Problem::P3].max(1.0));
            assert!(
                own[*problem] <= theirs + margin,
                "{rival} reaches {theirs:e} at {problem}, which has {:e}",
                own[*problem],
            );
        }
    }
}

/// `weights`, with what they leave open of each equation closed as far as the bounds allow. The
/// optima of P1 to P4 are bounds on such weights only. Up to 1e-9 counts as rounding.
fn made_exact(instance: &Instance, weights: &[f64]) -> Vec<f64> {
    let mut columns = instance.shard(&instance.split(usize::MAX)[0]).into_columns();
    columns.start = weights.to_vec();
    Shard::new(columns, 1e-9).unwrap().solve(Problem::P1.rule().unwrap())
}

#[test]
fn weights_that_use_the_tolerance_can_beat_p1_by_what_it_saves() {
    // Node 0 has a gap of 0.5, and its in-arcs close 0.495 and 0.25 at their caps.
    let mut draft = Draft::new(graph(&star(2)), vec![1.0; 3], 4.0);
    (draft.columns.upper, draft.settings.tolerance) = (Some(vec![2.98, 2.0, 9.0, 9.0]), 0.01);
    let instance = draft.instance().unwrap();
    let change = |problem: Problem| {
        let weights = instance.solve(problem.rule().unwrap(), usize::MAX);
        instance.certify(&weights).unwrap().objectives[Problem::P1]
    };
    assert_close(change(Problem::P1), 8.0, 1e-14);
    assert_close(change(Problem::P6), 8.0 - 0.005 / 0.25, 1e-14);
}

/// Solves the feasible ones among many drafts, of which there must be a fair share.
fn assert_all_solved(seed: u64, draft: impl Fn(&mut Rng) -> Draft) {
    let (mut rng, mut feasible) = (Rng::with_seed(seed), 0);
    for _ in 0..3000 {
        let mut draft = draft(&mut rng);
        draft.settings.tolerance = [1e-13, 1e-9, 0.1][rng.usize(..3)];
        match draft.instance() {
            Ok(instance) => {
                assert_solved(&instance);
                feasible += 1;
            }
            Err(error) => assert!(matches!(error, InstanceError::Infeasible(_)), "{error}"),
        }
    }
    assert!(feasible > 300, "only {feasible} drafts were feasible");
}

#[test]
fn ordinary_instances() {
    assert_all_solved(1, |rng| Draft::random(rng, 1.0).with_columns(rng, 2.0));
}

#[test]
fn targets_over_22_orders_with_a_tiny_epsilon() {
    assert_all_solved(2, |rng| {
        let mut draft = Draft::random(rng, 22.0);
        draft.settings.epsilon = 1e-30;
        if rng.bool() { draft.with_columns(rng, 30.0) } else { draft }
    });
}

#[test]
fn targets_over_200_orders() {
    assert_all_solved(3, |rng| {
        // No weight bridges 200 orders, so the target climbs them in steps.
        let rungs = rng.u32(4..12);
        let mut arcs = crate::graphs::lattice(rungs, 1);
        arcs.extend((0..20).map(|_| (rng.u32(..rungs), rng.u32(..rungs))).filter(|(a, b)| a <= b));
        let height = |rung| 10_f64.powf(200.0 * f64::from(rung) / f64::from(rungs - 1) - 100.0);
        let target = (0..rungs).map(|rung| height(rung) * spread(rng, 1.0)).collect();
        let mut draft = Draft::new(graph(&arcs), target, spread(rng, 4.0));
        draft.settings.epsilon = 1e-100;
        if rng.bool() { draft.with_columns(rng, 60.0) } else { draft }
    });
}

#[test]
fn coefficients_that_underflow() {
    assert_all_solved(10, |rng| {
        // The target climbs 400 orders and comes back, with shortcuts from its lowest node.
        let mut arcs = crate::graphs::lattice(9, 1);
        arcs.extend((0..9).filter(|_| rng.bool()).map(|head| (0, head)));
        let target = (-4..5).map(|rung| 10_f64.powi(50 * rung) * spread(rng, 30.0)).collect();
        let mut draft = Draft::new(graph(&arcs), target, 1.0);
        draft.settings.epsilon = 1e-100;
        if rng.bool() { draft.with_columns(rng, 60.0) } else { draft }
    });
}

#[test]
fn ties_and_gaps_that_whole_arcs_close_exactly() {
    assert_all_solved(4, |rng| {
        let mut draft = Draft::random(rng, 0.0);
        draft.target.iter_mut().for_each(|target| *target = 0.1 * f64::from(rng.u8(1..3)));
        draft.settings.measure = Measure::Eigenvector { rho: f64::from(rng.u8(2..24)) / 4.0 };
        draft.settings.epsilon = [1e-30, 0.125, 0.25][rng.usize(..3)];
        draft.settings.upper = rng.bool().then_some(3.0);
        draft
    });
}

#[test]
fn targets_at_the_very_edge_of_feasibility() {
    assert_all_solved(5, |rng| {
        let mut draft = Draft::random(rng, 6.0);
        draft.settings.epsilon = 1.0;
        if let Err(InstanceError::Infeasible(why)) = draft.instance() {
            let excess = [0.0, -1e-15, 5e-14, 1e-13, 0.998e-9, 1e-9, 0.0998][rng.usize(..7)];
            draft.settings.epsilon = (why.largest_epsilon.unwrap() * (1.0 + excess)).min(1.0);
        }
        draft
    });
}

#[test]
fn katz_targets_from_barely_above_1_to_huge() {
    assert_all_solved(6, |rng| {
        let mut draft = Draft::random(rng, 20.0);
        draft.target.iter_mut().for_each(|target| *target += 1.0);
        draft.settings.measure = Measure::Katz { alpha: spread(rng, 6.0) };
        draft.settings.epsilon = 1e-30;
        draft
    });
}

#[test]
fn a_node_with_a_million_in_arcs() {
    let (mut rng, graph) = (Rng::with_seed(7), graph(&star(1_000_000)));
    for (orders, hub, cap) in [(0.0, 300.0, None), (6.0, 1e5, Some(1e4))] {
        let mut target: Vec<_> = graph.nodes().map(|_| spread(&mut rng, orders)).collect();
        target[0] = hub;
        let mut draft = Draft::new(graph.clone(), target, 1000.0);
        (draft.settings.epsilon, draft.settings.tolerance) = (1e-30, 1e-13);
        // With caps, the hub needs many arcs to rise.
        if let Some(cap) = cap {
            draft.columns.upper = Some(crate::graphs::per_arc(&graph, |_, head| match head {
                0 => 1.5,
                _ => cap,
            }));
        }
        assert_solved(&draft.instance().unwrap());
    }
}

#[test]
fn balanced_nodes_keep_their_weights_bit_for_bit() {
    let mut rng = Rng::with_seed(8);
    let mut draft = Draft::random(&mut rng, 0.0);
    draft.graph = graph(&strongly_connected(&mut rng, 60, 200));
    let start: Vec<_> = draft.graph.tails().iter().map(|_| spread(&mut rng, 3.0)).collect();
    let today = perron_core::centrality::eigenvector(&draft.graph, Some(&start)).unwrap();
    draft.settings.measure = Measure::Eigenvector { rho: today.rho };
    (draft.target, draft.columns.weights) = (today.values, Some(start.clone()));
    draft.target[0] *= 1.5;

    let is_touched = |head: NodeId| {
        head.0 == 0 || draft.graph.tails()[draft.graph.in_arcs(head)].contains(&NodeId(0))
    };
    let instance = draft.instance().unwrap();
    for (problem, weights) in solutions(&instance).filter(|(problem, _)| *problem != Problem::P4) {
        for arcs in draft.graph.nodes().filter(|&n| !is_touched(n)).map(|n| draft.graph.in_arcs(n))
        {
            assert_eq!(weights[arcs.clone()], start[arcs], "{problem}");
        }
    }
}

#[test]
fn weights_depend_neither_on_the_shard_size_nor_on_travel() {
    let (mut rng, mut compared) = (Rng::with_seed(9), 0);
    for _ in 0..400 {
        let draft = Draft::random(&mut rng, 1.0).with_columns(&mut rng, 2.0);
        let Ok(instance) = draft.instance() else { continue };
        for (problem, whole) in solutions(&instance) {
            let rule = problem.rule().unwrap();
            for shard_arcs in [0, 1, 7, usize::MAX] {
                assert_eq!(instance.solve(rule, shard_arcs), whole);
                let solve_elsewhere = |span| {
                    let columns = instance.shard(span).into_columns();
                    Shard::new(columns, draft.settings.tolerance).unwrap().solve(rule)
                };
                let spans = instance.split(shard_arcs);
                assert_eq!(spans.iter().flat_map(solve_elsewhere).collect::<Vec<_>>(), whole);
            }
        }
        compared += 1;
    }
    assert!(compared > 100);
}
