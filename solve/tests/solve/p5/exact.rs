//! The answers are optimal, and the same every time.

use perron_core::p5::{Model, Selection};
use perron_core::{Instance, NodeId};
use perron_solve::{Error, HighsError};

use super::{AMPLE, MODELS, highs, instances, options, solve, suffices};

/// Knows nothing of either model: it tries sets of nodes on the certificate, smallest first.
fn brute_force(instance: &Instance) -> usize {
    let graph = instance.network().graph();
    let mut sets: Vec<u32> = (0..1 << graph.node_count()).collect();
    sets.sort_by_key(|set| set.count_ones());
    let nodes = |set: u32| graph.nodes().filter(|NodeId(node)| set >> node & 1 == 1).collect();
    let works = |&set: &u32| suffices(instance, &Selection { nodes: nodes(set), bound: 0 });
    sets.into_iter().find(works).unwrap().count_ones() as usize
}

fn agrees_with_brute_force(model: Model, seeds: u64, orders: f64) {
    for seed in 0..seeds {
        let instance = instances::small(seed, orders);
        let selection = solve(&instance, &options(model, AMPLE), &highs()).unwrap();
        let optimum = brute_force(&instance);
        assert_eq!((selection.nodes.len(), selection.bound), (optimum, optimum), "seed {seed}");
    }
}

#[test]
fn the_covering_model_agrees_with_brute_force() {
    agrees_with_brute_force(Model::Covering, 300, 1.0);
}

#[test]
fn the_covering_model_agrees_with_brute_force_where_gaps_are_huge() {
    agrees_with_brute_force(Model::Covering, 300, 30.0);
}

#[test]
fn the_big_m_model_agrees_with_brute_force() {
    agrees_with_brute_force(Model::BigM, 100, 1.0);
}

#[test]
fn a_row_is_met_within_the_tolerance_and_not_beyond() {
    for model in MODELS {
        for (inflow, optimum) in [(6.0, 0), (8.0, 2), (8.0 + 4e-9, 2), (8.0 + 2e-8, 3), (12.0, 6)] {
            let selection = solve(&instances::star(inflow), &options(model, AMPLE), &highs());
            let selection = selection.unwrap();
            assert_eq!((selection.nodes.len(), selection.bound), (optimum, optimum), "{inflow}");
        }
    }
}

#[test]
fn a_huge_m_is_refused_for_good_and_the_covering_model_is_recommended() {
    let instance = instances::pair(1e24);
    let error = solve(&instance, &options(Model::BigM, AMPLE), &highs()).unwrap_err();
    assert!(matches!(error, Error::Highs(HighsError::BigMRefused { .. })) && !error.is_retryable());
    let message = error.to_string();
    assert!(message.contains("1.0e24") && message.contains("covering model"), "{message}");
    assert_eq!(solve(&instance, &options(Model::Covering, AMPLE), &highs()).unwrap().bound, 2);
}
