//! Goals through the library: requests, statuses, limits and the check of answers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use perron_core::goals::{Found, Goal, GoalError, Goals};
use perron_core::{Measure, Problem, Violation};
use perron_solve::{
    Answer, Control, Error, Plan, Progress, Rejection, Request, Status, Wanted, pose, solve,
};

use crate::eight;

/// Node 1 of the paper's graph is to come first.
fn first_place() -> Request {
    let (network, [node, _]) = eight();
    Request::new(network, Wanted::Goals(Goals::new([Goal::Rank(node, 1)])))
}

#[test]
fn only_no_change_and_a_count_of_one_are_optimal() {
    let mut request = first_place();
    request.problems = vec![Problem::P1, Problem::P6];
    let statuses = |request: &Request| {
        let solutions = solve(request, &Control::default()).unwrap().into_iter();
        Vec::from_iter(solutions.map(|solution| (solution.result.status, solution.result.bound)))
    };
    assert_eq!(statuses(&request), [(Status::Local, 0.0), (Status::Optimal, 1.0)]);
    request.upper = Some(1.5);
    assert_eq!(statuses(&request), [(Status::Local, 0.0), (Status::Local, 1.0)]);
    request.wanted = Wanted::Goals(Goals::new([Goal::Scale(eight().1[0], 1.0)]));
    assert_eq!(statuses(&request), [(Status::Optimal, 0.0); 2]);
}

#[test]
fn what_has_no_meaning_under_goals_is_refused() {
    let refused = |change: fn(&mut Request)| {
        let mut request = first_place();
        change(&mut request);
        pose(&request, &Control::default()).unwrap_err()
    };
    assert!(matches!(refused(|it| it.problems = vec![Problem::P4]), Error::CostWithGoals));
    let rho = refused(|it| it.measure = Some(Measure::Eigenvector { rho: 2.0 }));
    assert!(matches!(rho, Error::RhoWithGoals));
    let directed = refused(|it| it.symmetric = true);
    assert!(matches!(directed, Error::Goal(GoalError::Asymmetry { .. })));
    assert!(refused(|it| it.tolerance = 1e-13).to_string().contains("at least 1e-12"));
    let whole = refused(|it| {
        (it.symmetric, it.wanted) = (true, Wanted::Uniform);
        it.measure = Some(Measure::PageRank { damping: 0.85 });
    });
    assert!(matches!(whole, Error::NeedsGoals));
}

#[test]
fn without_time_the_answer_is_the_one_that_holds_the_others_or_none() {
    let mut request = first_place();
    request.time_limit = Duration::ZERO;
    for problem in [Problem::P1, Problem::P2, Problem::P3, Problem::P5, Problem::P6] {
        request.problems = vec![problem];
        let held = solve(&request, &Control::default()).unwrap().remove(0).result;
        let outcome = held.outcome.unwrap();
        assert_eq!((held.status, outcome.goals[0].shift.rank), (Status::Feasible, 1), "{problem}");
        assert!(outcome.gained.is_empty(), "{problem}");
    }

    request.measure = Some(Measure::PageRank { damping: 0.85 });
    let Err(Error::Unreached(unreached)) = solve(&request, &Control::default()) else {
        panic!("PageRank has no such answer");
    };
    assert!(unreached.ran_out_of_time);
}

#[test]
fn a_search_reports_its_steps_and_stops_when_cancelled() {
    let has_stepped = AtomicBool::new(false);
    let control =
        Control::default().cancel_when(|| has_stepped.load(Relaxed)).on_progress(|told| {
            has_stepped.fetch_or(matches!(told, Progress::Step { .. }), Relaxed);
        });
    assert!(matches!(solve(&first_place(), &control), Err(Error::Cancelled)));
}

#[test]
fn an_answer_is_judged_by_its_weights_and_not_by_its_claims() {
    let plan = Plan::new(&pose(&first_place(), &Control::default()).unwrap()).unwrap();
    let id = plan.tasks().next().unwrap();
    let claim = |weight: f64| {
        let found = Found { weights: vec![weight; 20], meets_goals: true, is_converged: true };
        plan.check(id, &plan.task(id), &Answer::Found(found)).unwrap_err()
    };
    assert_eq!(claim(1.0), Rejection::Goal { node: eight().1[0] });
    assert!(matches!(claim(0.0), Rejection::Violation(Violation::Bound { .. })));
    let merged = plan.merge(id.problem, vec![1.0; 20], &[], &Control::default());
    assert!(matches!(merged, Err(Error::Unreached(_))));
}
