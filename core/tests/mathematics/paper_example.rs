//! The paper's graph of 8 nodes and 20 arcs, with the centralities of nodes 1 and 2 swapped.

use perron_core::centrality::{eigenvector, katz};
use perron_core::{InstanceError, Measure, NodeId, Problem};

use crate::assert_close;
use crate::graphs::{Arcs, graph, per_arc};
use crate::instances::{Draft, solutions};

/// Each arc, with its weight in the P2 column of Table 1.
#[rustfmt::skip]
const TABLE_1: [(u32, u32, f64); 20] = [
    (1, 2, 0.6234), (1, 3, 0.8871), (1, 5, 1.0000), (1, 8, 0.8871), (2, 5, 1.0000),
    (2, 6, 1.3942), (3, 1, 1.3942), (3, 2, 0.6574), (4, 3, 0.9492), (4, 7, 1.0000),
    (4, 8, 0.9492), (5, 3, 0.8712), (5, 4, 1.0000), (5, 7, 1.0000), (5, 8, 0.8712),
    (6, 5, 1.0000), (6, 7, 1.0000), (7, 5, 1.0000), (8, 1, 1.3942), (8, 2, 0.6574),
];

pub(crate) fn example() -> Draft {
    let graph =
        graph(&TABLE_1.iter().map(|(tail, head, _)| (tail - 1, head - 1)).collect::<Arcs>());
    let mut today = eigenvector(&graph, None).unwrap();
    today.values.swap(0, 1);
    Draft::new(graph, today.values, today.rho)
}

/// The optima of P1 to P4 and P6.
#[track_caller]
fn assert_optima(draft: &Draft, optima: [f64; 5]) {
    let instance = draft.instance().unwrap();
    for ((problem, weights), optimum) in solutions(&instance).zip(optima) {
        assert_close(instance.certify(&weights).unwrap().objectives[problem], optimum, 2e-7);
    }
}

#[test]
fn the_centrality_is_as_printed() {
    let today = eigenvector(&example().graph, None).unwrap();
    assert_close(today.rho, 2.5367215722, 1e-10);
    let printed: Vec<_> = today.values.iter().map(|value| format!("{value:.4}")).collect();
    assert_eq!(printed.join(" "), "0.1138 0.1586 0.1443 0.0713 0.1810 0.0625 0.1241 0.1443");
}

#[test]
fn p2_is_the_column_of_table_1() {
    let draft = example();
    let printed = per_arc(&draft.graph, |tail, head| {
        TABLE_1.iter().find(|row| (row.0, row.1) == (tail + 1, head + 1)).unwrap().2
    });
    let weights = draft.instance().unwrap().solve(Problem::P2.rule().unwrap(), 4);
    let rounded: Vec<_> = weights.iter().map(|weight| (weight * 1e4).round() / 1e4).collect();
    assert_eq!(rounded, printed);
}

#[test]
fn the_optima_are_the_known_ones() {
    let mut draft = example();
    assert_optima(&draft, [2.678436006, 0.906682678, 0.3942096015, 15.68561576, 6.0]);
    (draft.settings.lower, draft.settings.upper) = (Some(0.5), Some(1.5));
    assert_optima(&draft, [2.7279476, 0.9066827, 0.3942096, 17.8085725, 8.0]);
}

#[test]
fn the_optima_for_katz_are_the_known_ones() {
    let mut draft = example();
    draft.settings.measure = Measure::Katz { alpha: 0.2 };
    draft.target = katz(&draft.graph, None, 0.2).unwrap();
    draft.target.swap(0, 1);
    assert_optima(&draft, [2.3538903, 0.7751355, 0.4290747, 17.2491844, 6.0]);
}

#[test]
fn a_large_epsilon_is_infeasible_at_node_2() {
    let mut draft = example();
    draft.settings.epsilon = 0.8;
    let Err(InstanceError::Infeasible(why)) = draft.instance() else { panic!("it is feasible") };
    assert_eq!((why.node_count, why.nodes[0].node), (1, NodeId(1)));
    assert_close(why.largest_epsilon.unwrap(), 0.645323, 2e-6);
    assert_close(why.smallest_rho.unwrap(), 3.144745, 1e-6);
}
