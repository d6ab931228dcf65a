//! What is said of a target that cannot be met.

use perron_core::{Infeasibility, Measure, NodeId, NodeSet, Problem};
use perron_solve::{Control, Error, Plan, pose};

use super::case::{Case, Link};
use super::{models, solved};

fn nodes(set: &NodeSet) -> Vec<usize> {
    let mut nodes: Vec<_> = set.largest.iter().map(|each| each.node.index()).collect();
    nodes.sort_unstable();
    nodes
}

/// Works the amounts out afresh from the set's nodes, and tries each remedy on the plain model.
pub(super) fn assert_explains(case: &Case, why: &Infeasibility, what: &str) {
    let (equations, count) = (case.equations(), case.target.len());
    let sum = if case.measure.alpha().is_some() { 1.0 } else { case.target.iter().sum() };
    // What turns an equation into the amounts that are shown.
    let factor = |row: usize| match (case.measure.damping(), row.checked_sub(count)) {
        (None, _) => case.target[row] / sum / sum,
        (Some(_), None) => sum.recip(),
        (Some(damping), Some(tail)) => damping * case.target[tail] / sum / equations[row].side,
    };
    assert!(!why.nodes.is_empty() && why.node_count >= why.nodes.len(), "{what}: {why:?}");
    match &why.shortfall {
        None => assert!(why.nodes.iter().all(|node| node.lowest > node.target), "{what}: {why:?}"),
        Some(shortfall) => {
            let first = if shortfall.is_outgoing { count } else { 0 };
            let set: Vec<_> = nodes(&shortfall.nodes).iter().map(|node| first + node).collect();
            let asked: f64 = set.iter().map(|&row| factor(row) * equations[row].side).sum();
            let gives = |row: usize| {
                let (mut caps, mut spare) = (0.0, equations[row].side);
                for &(link, a) in &equations[row].terms {
                    let Link { tail, head, .. } = case.links[link];
                    let beyond = match case.is_symmetric() {
                        true => tail + head - row,
                        false => count + tail + head - row,
                    };
                    match set.contains(&beyond) {
                        true => caps += a * case.links[link].range().1,
                        false => spare -= a * case.links[link].range().0,
                    }
                }
                if caps > 0.0 { factor(row) * f64::min(caps, spare) } else { 0.0 }
            };
            let given: f64 = (0..equations.len()).map(gives).sum();
            assert!(asked > given, "{what}: {why:?}");
            for (told, found) in
                [(shortfall.nodes.total, asked), (shortfall.neighbours.total, given)]
            {
                assert!((told - found).abs() <= 1e-9 * asked, "{what}: {found} for {shortfall:?}");
            }
        }
    }

    let (request, _) = case.request();
    for remedy in pose(&request, &Control::default()).unwrap().remedies(why) {
        // HiGHS has no tolerance of ours to fall back on, and a lock may leave one value only.
        let (mut case, value) = (case.clone(), remedy.value);
        if remedy.setting == "rho" {
            case.measure = Measure::Eigenvector { rho: value };
        } else {
            let follows = case.links.iter_mut().filter(|link| link.floor == 1e-3 * link.start);
            follows.for_each(|link| link.floor = value * link.start);
        }
        assert!(models::optimum(&case, Problem::P1).is_some(), "{what}: {remedy:?}");
    }
}

fn undirected(ends: &[(usize, usize)], target: &[f64], rho: f64) -> Case {
    Case {
        links: ends.iter().map(|&(tail, head)| Link::new(tail, head, 1.0)).collect(),
        target: target.into(),
        measure: Measure::Eigenvector { rho },
        teleport: vec![1.0; target.len()],
    }
}

fn refusal(case: &Case) -> Infeasibility {
    let Err(Error::Infeasible(why)) = solved(case, "infeasible", |_| {}) else {
        panic!("{case:?}")
    };
    assert_explains(case, &why, "infeasible");
    why
}

#[test]
fn the_set_is_small_though_the_cut_is_not() {
    // Any two of the hub's 30 leaves are one too many.
    let ends: Vec<_> = (3..33).map(|leaf| (0, leaf)).chain([(0, 1), (1, 2), (2, 0)]).collect();
    let mut target = vec![0.8; 33];
    target[..3].fill(1.0);
    let why = refusal(&undirected(&ends, &target, 3.0));
    let shortfall = why.shortfall.unwrap();
    assert_eq!((shortfall.nodes.count, nodes(&shortfall.neighbours)), (2, vec![0]));
    assert_eq!(why.bipartite_sides, None);
}

#[test]
fn a_bipartite_graph_is_named_as_the_cause_and_works_once_its_sides_are_equal() {
    let ring: Vec<_> = (0..6).map(|node| (node, (node + 1) % 6)).collect();
    let mut case = undirected(&ring, &[1.2, 1.0, 1.0, 1.0, 1.1, 1.0], 2.0);
    let [more, less] = *refusal(&case).bipartite_sides.unwrap();
    assert_eq!([nodes(&more), nodes(&less)], [[0, 2, 4], [1, 3, 5]]);
    assert_eq!(more.largest[0].node, NodeId(0));

    nodes(&more).into_iter().for_each(|node| case.target[node] *= (less.total / more.total).sqrt());
    let solutions = solved(&case, "equal", |request| request.problems = Problem::ALL.into());
    assert!(solutions.unwrap().iter().all(|solution| solution.result.is_optimal()));
}

#[test]
fn the_remedies_are_the_nearest_that_work() {
    // The triangle's own edge and the leaf both lean on node 0.
    let case = undirected(&[(0, 1), (1, 2), (2, 0), (0, 3)], &[1.0, 1.0, 1.0, 0.9], 2.0);
    let (mut request, _) = case.request();
    request.epsilon = 0.5;
    let plan = |request: &_| Plan::new(&pose(request, &Control::default()).unwrap());
    let Err(Error::Infeasible(why)) = plan(&request) else { panic!("it is feasible") };
    // 2·0.81 of node 0's 2 go to the leaf, which leaves 0.19 for each of its other edges.
    assert!((why.largest_epsilon.unwrap() - 0.19).abs() < 1e-12, "{why:?}");
    assert!((why.smallest_rho.unwrap() - 1.0 / 0.19).abs() < 1e-11, "{why:?}");
    request.epsilon = 0.190_001;
    assert!(plan(&request).is_err());
}
