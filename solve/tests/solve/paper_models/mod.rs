//! Perron's answers against the paper's own LP, QP and MILP models on HiGHS, on seeded random cases.

mod case;
mod models;

use fastrand::Rng;
use perron_core::p5::Model;
use perron_core::{Instance, InstanceError, Measure, Problem, centrality};
use perron_solve::{JobSpec, Wanted};

use case::Case;
use case::Feature::{self, *};

/// How many feasible cases each test solves. The infeasible ones on the way are compared too.
const CASES: usize = 40;

/// Perron's optimal weights, by each way that it has to find them.
fn answers(instance: &Instance, problem: Problem) -> Vec<Vec<f64>> {
    let mut spec = JobSpec::new([problem], *instance.settings());
    spec.shard_arcs = 8;
    let mut request =
        spec.request(instance.network().clone(), Wanted::Target(instance.target().into()));
    let solve = |&model: &Model| {
        request.p5_model = model;
        let solution = perron_solve::solve(&request, &crate::with_highs()).unwrap().remove(0);
        assert!(solution.result.is_optimal());
        solution.weights
    };
    let models = [Model::Covering, Model::BigM];
    models[..if problem == Problem::P5 { 2 } else { 1 }].iter().map(solve).collect()
}

fn compare(seed: u64, features: impl Fn(&mut Rng) -> Vec<Feature>) {
    let (mut rng, mut feasible, mut infeasible) = (Rng::with_seed(seed), 0, 0);
    while feasible < CASES || infeasible == 0 {
        let features = features(&mut rng);
        let case = Case::random(&mut rng, &features);
        let (instance, order) = match case.instance() {
            Ok(accepted) => accepted,
            Err(InstanceError::Infeasible(_)) => {
                assert_eq!(models::optimum(&case, Problem::P4), None, "{case:?}");
                infeasible += 1;
                assert!(infeasible < 100 * CASES, "hardly any case is feasible");
                continue;
            }
            Err(error) => panic!("{error}: {case:?}"),
        };
        feasible += 1;
        for problem in Problem::ALL {
            let optimum = models::optimum(&case, problem).expect("HiGHS finds it feasible too");
            for weights in answers(&instance, problem) {
                let found = instance.certify(&weights).unwrap().objectives[problem];
                let is_optimal = (found - optimum).abs() <= 1e-6 * optimum.abs().max(1.0);
                assert!(is_optimal, "{problem} is {found}, but {optimum} on HiGHS: {case:?}");
                assert_gives_target(&instance, &weights);
                for (arc, weight) in case.arcs.iter().zip(order.to_given_order(weights)) {
                    let (floor, cap) = case.range(arc);
                    assert!((floor..=cap).contains(&weight), "{problem} gives {weight} to {arc:?}");
                }
            }
        }
    }
}

fn assert_gives_target(instance: &Instance, weights: &[f64]) {
    let (graph, target) = (instance.network().graph(), instance.target());
    let reached = match instance.settings().measure {
        Measure::Eigenvector { rho } => {
            let found = centrality::eigenvector(graph, Some(weights)).unwrap();
            assert!((found.rho / rho - 1.0).abs() < 1e-9);
            found.values.iter().map(|value| value * target.iter().sum::<f64>()).collect()
        }
        Measure::Katz { alpha } => centrality::katz(graph, Some(weights), alpha).unwrap(),
        other => unreachable!("no case has {other:?}"),
    };
    for (reached, target) in reached.iter().zip(target) {
        assert!((reached / target - 1.0).abs() < 1e-6, "the centrality is {reached}, not {target}");
    }
}

#[test]
fn in_the_papers_setting() {
    compare(1, |_| vec![]);
}

#[test]
fn with_starting_weights_and_costs() {
    compare(2, |_| vec![StartingWeights, Costs]);
}

#[test]
fn with_floors_and_caps() {
    compare(3, |_| vec![Floors, Caps]);
}

#[test]
fn with_locks() {
    compare(4, |_| vec![Locks]);
}

#[test]
fn with_ties() {
    compare(5, |rng| if rng.bool() { vec![Ties] } else { vec![Ties, Caps, Costs] });
}

#[test]
fn for_katz_centrality() {
    compare(6, |_| vec![Katz]);
}

#[test]
fn with_any_mixture() {
    let all = [StartingWeights, Floors, Caps, Locks, Costs, Katz, Ties];
    compare(7, |rng| all.into_iter().filter(|_| rng.u8(..3) > 0).collect());
}
