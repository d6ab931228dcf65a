//! Whole targets with symmetric weights and under PageRank.

mod case;
mod certificate;
mod infeasible;
mod models;

use std::time::Duration;

use perron_core::{Measure, Problem};
use perron_solve::{Control, Error, Request, Solution, Status, solve};

use self::case::{Case, Link};
use crate::with_highs;

const EXACT: [Problem; 4] = [Problem::P1, Problem::P2, Problem::P3, Problem::P4];

/// `COUPLED_SEEDS` asks for a longer run.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("COUPLED_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// Solves `case`, and checks each solution's weights apart from Perron.
fn solved(
    case: &Case,
    what: &str,
    edit: impl FnOnce(&mut Request),
) -> Result<Vec<Solution>, Error> {
    let (mut request, order) = case.request();
    edit(&mut request);
    let solutions = solve(&request, &with_highs())?;
    for solution in &solutions {
        let weights = order.to_given_order(solution.weights.clone());
        case.assert_solved_by(&weights, &format!("{what}, {}", solution.result.problem));
    }
    Ok(solutions)
}

#[test]
fn all_six_optima_and_the_verdict_are_those_of_the_plain_models() {
    let (mut feasible, mut infeasible) = ([0; 3], [0; 3]);
    for seed in seeds(240) {
        let (case, what) = (Case::small(seed), format!("seed {seed}"));
        let is_feasible = models::optimum(&case, Problem::P1).is_some();
        let solutions = match solved(&case, &what, |request| request.problems = Problem::ALL.into())
        {
            Ok(solutions) if is_feasible => solutions,
            Err(Error::Infeasible(why)) if !is_feasible => {
                infeasible::assert_explains(&case, &why, &what);
                infeasible[seed as usize % 3] += 1;
                continue;
            }
            other => panic!("{what}: HiGHS finds it feasible: {is_feasible}, and Perron {other:?}"),
        };
        feasible[seed as usize % 3] += 1;
        for Solution { result, .. } in solutions {
            let (problem, found) = (result.problem, result.objective());
            let expected = models::optimum(&case, problem).unwrap();
            let allowed = if problem == Problem::P2 { 1e-5 } else { 1e-6 };
            assert_eq!(result.status, Status::Optimal, "{what}: {result:?}");
            assert!(
                (found - expected).abs() <= allowed * expected.abs().max(1.0),
                "{what}: {problem} is {found}, not {expected}"
            );
        }
    }
    assert!(
        feasible.iter().chain(&infeasible).all(|&count| count >= 10),
        "{feasible:?} {infeasible:?}"
    );
}

#[test]
fn every_equation_holds_and_is_proved_where_centralities_span_many_orders() {
    let mut widest = 0.0_f64;
    for seed in seeds(60) {
        let (case, what) = (Case::steep(seed, 200), format!("seed {seed}"));
        let least = case.target.iter().copied().fold(f64::INFINITY, f64::min);
        widest = widest.max(case.target.iter().copied().fold(0.0, f64::max) / least);
        let solutions = solved(&case, &what, |request| request.problems = EXACT.into());
        for Solution { result, .. } in solutions.unwrap_or_else(|error| panic!("{what}: {error}")) {
            assert_eq!(result.status, Status::Optimal, "{what}: {result:?}");
        }
    }
    assert!(widest > 1e20, "{widest}");
}

#[test]
fn a_gap_within_the_default_tolerance_is_closed_along_with_the_others() {
    let edges = [(0, 1, 1.0 + 1e-9), (1, 2, 1.0 - 5e-10), (2, 0, 1.2)];
    let links = edges.map(|(tail, head, start)| Link::new(tail, head, start)).into();
    let (measure, teleport) = (Measure::Eigenvector { rho: 2.0 }, vec![1.0; 3]);
    let case = Case { links, target: vec![1.0; 3], measure, teleport };
    let solutions = solved(&case, "weak", |request| request.problems = vec![Problem::P1]).unwrap();
    assert!(solutions[0].result.certificate.residual < 1e-14, "{:?}", solutions[0].result);
}

#[test]
fn a_count_on_badly_scaled_equations_claims_only_what_the_rows_prove() {
    let ends = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)];
    let links = ends.map(|(tail, head)| Link::new(tail, head, 1.0)).into();
    let (measure, teleport) = (Measure::Eigenvector { rho: 2.0 }, vec![1.0; 5]);
    let mut case = Case { links, target: vec![1.0; 5], measure, teleport };
    for (moved, is_trusted) in [(1.1, true), (1.0 + 1e-6, false)] {
        case.target[0] = moved;
        let solutions = solved(&case, "ring", |request| request.problems = vec![Problem::P6]);
        let result = &solutions.unwrap()[0].result;
        assert_eq!((result.objective(), result.is_optimal()), (5.0, is_trusted), "{result:?}");
    }
}

#[test]
fn counts_have_an_answer_and_a_bound_however_short_the_time() {
    for (seed, millis) in seeds(8).zip([0, 100].into_iter().cycle()) {
        let (case, what) = (Case::steep(seed, 200), format!("seed {seed}"));
        let solutions = solved(&case, &what, |request| {
            request.problems = vec![Problem::P1, Problem::P5, Problem::P6];
            request.time_limit = Duration::from_millis(millis);
        });
        let solutions = solutions.unwrap();
        for Solution { result, .. } in &solutions[1..] {
            let of_p1 = solutions[0].result.certificate.objectives[result.problem];
            assert!(result.objective() <= of_p1, "{what}: {result:?}");
            assert!(result.bound >= of_p1.min(1.0), "{what}: {result:?}");
            assert_eq!(result.is_optimal(), result.bound == result.objective());
        }
    }
}

#[test]
fn todays_centrality_needs_no_change() {
    for seed in seeds(12) {
        let mut case = Case::steep(seed, 100);
        let starts: Vec<_> = case.links.iter().map(|link| link.start).collect();
        case.take_centrality(&starts);
        let problems = Problem::ALL.into_iter().filter(|&problem| problem != Problem::P4);
        let solutions = solved(&case, "today", |request| request.problems = problems.collect());
        for Solution { result, .. } in solutions.unwrap() {
            assert!(result.is_optimal(), "seed {seed}: {result:?}");
            assert_eq!(result.certificate.objectives[Problem::P6], 0.0, "seed {seed}: {result:?}");
        }
    }
}

#[test]
fn a_node_that_the_walk_never_reaches_keeps_its_total_and_a_pagerank_of_zero() {
    let ends = [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1), (3, 0), (3, 1)];
    let mut links: Vec<_> = ends.map(|(tail, head)| Link::new(tail, head, 1.0)).into();
    links[7].cost = 3.0;
    let (measure, teleport) = (Measure::PageRank { damping: 0.85 }, vec![1.0, 1.0, 1.0, 0.0]);
    let case = Case { links, target: vec![0.4, 0.3, 0.3, 0.0], measure, teleport };
    let solutions = solved(&case, "zero", |request| request.problems = Problem::ALL.into());
    for Solution { result, .. } in solutions.unwrap() {
        let expected = models::optimum(&case, result.problem).unwrap();
        assert!(result.is_optimal() && (result.objective() - expected).abs() < 1e-6, "{result:?}");
    }
}

#[test]
fn every_problem_can_be_cancelled() {
    use std::sync::atomic::{AtomicUsize, Ordering};
    let (mut request, _) = Case::steep(0, 200).request();
    for (problem, patience) in Problem::ALL.into_iter().flat_map(|one| [0, 1, 2].map(|n| (one, n)))
    {
        request.problems = vec![problem];
        let asked = AtomicUsize::new(0);
        let control =
            Control::default().cancel_when(|| asked.fetch_add(1, Ordering::Relaxed) >= patience);
        assert!(matches!(solve(&request, &control), Err(Error::Cancelled)), "{problem}");
    }
}
