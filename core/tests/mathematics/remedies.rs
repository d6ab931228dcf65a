//! What an `Infeasibility` proposes does work, and nothing milder does.

use fastrand::Rng;
use perron_core::centrality::eigenvector;
use perron_core::{Infeasibility, InstanceError, Measure, NodeId, Settings};

use crate::assert_close;
use crate::graphs::graph;
use crate::instances::{Draft, solutions};
use crate::paper_example::example;

fn infeasibility(draft: &Draft) -> Option<Infeasibility> {
    match draft.instance() {
        Err(InstanceError::Infeasible(why)) => Some(why),
        Err(error) => panic!("{error}"),
        Ok(instance) => {
            solutions(&instance)
                .for_each(|(_, weights)| assert!(instance.certify(&weights).is_ok()));
            None
        }
    }
}

fn works(draft: &Draft, change: impl Fn(&mut Settings)) -> bool {
    let mut draft = draft.clone();
    change(&mut draft.settings);
    infeasibility(&draft).is_none()
}

#[test]
fn each_remedy_works_and_is_tight_and_none_is_withheld() {
    let (mut rng, mut seen) = (Rng::with_seed(1), [0; 4]);
    for _ in 0..3000 {
        let mut draft = Draft::random(&mut rng, 1.0).with_columns(&mut rng, 1.5);
        draft.settings.epsilon = rng.f64();
        draft.settings.tolerance = [1e-13, 1e-9][rng.usize(..2)];
        let is_katz = rng.u8(..4) == 0;
        if is_katz {
            draft.settings.measure = Measure::Katz { alpha: 0.3 };
            draft.target.iter_mut().for_each(|target| *target += 1.0);
        }
        let Some(why) = infeasibility(&draft) else { continue };
        let with_epsilon = |epsilon| works(&draft, |settings| settings.epsilon = epsilon);
        let with_rho =
            |rho| works(&draft, |settings| settings.measure = Measure::Eigenvector { rho });

        match why.largest_epsilon {
            Some(epsilon) => assert!(with_epsilon(epsilon) && !with_epsilon(epsilon * 1.0001)),
            None => assert!(!with_epsilon(1e-100)),
        }
        match (why.smallest_rho, why.largest_rho) {
            (Some(rho), None) => assert!(with_rho(rho) && !with_rho(rho * (1.0 - 1e-8))),
            (None, Some(rho)) => assert!(with_rho(rho) && !with_rho(rho * (1.0 + 1e-8))),
            (None, None) => assert!(is_katz || !(-10..20).any(|step| with_rho(1.4_f64.powi(step)))),
            both => panic!("rho cannot be both too small and too large: {both:?}"),
        }
        let remedies = [why.largest_epsilon, why.smallest_rho, why.largest_rho];
        (0..3).for_each(|kind| seen[kind] += usize::from(remedies[kind].is_some()));
        seen[3] += usize::from(remedies == [None; 3]);
    }
    assert!(seen.iter().all(|&count| count >= 20), "{seen:?}");
}

#[test]
fn a_wholly_locked_network_is_told_its_own_radius() {
    let mut draft = example();
    let today = eigenvector(&draft.graph, None).unwrap();
    (draft.target, draft.columns.locked) = (today.values, Some(vec![true; 20]));
    draft.settings.measure = Measure::Eigenvector { rho: 2.0 };
    assert_close(infeasibility(&draft).unwrap().smallest_rho.unwrap(), today.rho, 1e-12);
}

#[test]
fn nodes_come_worst_first_with_the_range_that_they_can_reach() {
    let mut draft = Draft::new(graph(&[(0, 1), (1, 2), (2, 0)]), vec![1.0, 4.0, 6.0], 1.0);
    (draft.settings.lower, draft.settings.upper) = (Some(0.5), Some(2.0));
    let why = infeasibility(&draft).unwrap();
    let nodes: Vec<_> =
        why.nodes.iter().map(|node| (node.node, node.lowest, node.highest)).collect();
    assert_eq!(nodes, [(NodeId(0), 3.0, Some(12.0)), (NodeId(1), 0.5, Some(2.0))]);
}

#[test]
fn under_katz_a_node_has_1_exactly_if_it_has_no_in_arcs() {
    let mut draft = Draft::new(graph(&[(0, 1)]), vec![], 1.0);
    draft.settings.measure = Measure::Katz { alpha: 0.5 };
    let cases =
        [([1.0, 3.0], None), ([1.1, 3.0], Some(0)), ([1.0, 1.0], Some(1)), ([1.0, 0.5], Some(1))];
    for (target, at_fault) in cases {
        draft.target = target.to_vec();
        assert_eq!(infeasibility(&draft).map(|why| why.nodes[0].node.0), at_fault);
    }
}
