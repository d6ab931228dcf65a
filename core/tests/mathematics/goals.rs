//! The search for goals, against weights that are known to meet them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use perron_core::goals::{Goal, GoalError, Goals, Question, Requirement, Watch};
use perron_core::{ArcColumns, Graph, Instance, Measure, Network, NodeId, Problem, Settings};

use crate::planted::{Planted, centrality_of, planted, search};

const PROBLEMS: [Problem; 5] = [Problem::P1, Problem::P2, Problem::P3, Problem::P5, Problem::P6];

/// The objective, once the weights are seen to meet the goals within their bounds.
#[track_caller]
fn solved(question: &Question, settings: &Settings, problem: Problem, case: u64) -> f64 {
    let found = search(question, problem);
    let outcome = question.outcome(&centrality_of(question.network(), settings, &found.weights));
    assert!(found.meets_goals && outcome.is_met(), "case {case}, {problem}: {:?}", outcome.goals);
    assert!(found.is_converged, "case {case}, {problem}");
    question.objectives(&found.weights).unwrap()[problem]
}

#[test]
fn goals_that_some_weights_meet_are_met_at_no_greater_cost() {
    for seed in 0..90 {
        let Planted { question, settings, weights } = planted(seed, 5 + seed as u32 % 4);
        for problem in PROBLEMS {
            let known = question.objectives(&weights).unwrap()[problem];
            assert!(solved(&question, &settings, problem, seed) <= known, "case {seed}, {problem}");
        }
    }
}

/// Here the gradients are not written out, GMRES has no elimination, and P1 keeps a shortlist.
#[test]
fn a_large_graph_gives_the_same_bits_on_any_number_of_threads() {
    for (seed, problem) in [(0, Problem::P2), (2, Problem::P1), (4, Problem::P2)] {
        let Planted { question, settings, weights } = planted(seed, 40_000);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| search(&question, problem))
        };
        let found = on(3);
        assert!(found == on(1) && found.is_converged, "case {seed}");
        let achieved = centrality_of(question.network(), &settings, &found.weights);
        let objective = |weights| question.objectives(weights).unwrap()[problem];
        assert!(question.outcome(&achieved).is_met());
        assert!(objective(&found.weights) < objective(&weights));
    }
}

/// One node's share is multiplied, and the others keep their parts of the rest.
#[test]
fn no_answer_is_worse_than_one_that_holds_the_others() {
    let mut compared = 0;
    for seed in (0..120).filter(|seed| seed % 6 < 2) {
        let Planted { question, mut settings, .. } = planted(seed, 9);
        let (network, today) = (question.network(), question.today());
        let (node, factor) = (seed as usize % 7 + 1, [0.9, 1.2, 2.0][seed as usize / 6 % 3]);
        let wanted = factor * today[node];
        let rest = if settings.measure.is_scale_free() {
            (1.0 - wanted) / (1.0 - today[node])
        } else {
            1.0
        };
        let mut target: Vec<_> = today.iter().map(|value| rest * value).collect();
        target[node] = wanted;
        settings.measure =
            centrality_of(network, &settings, network.columns().weights.as_ref().unwrap()).measure;
        let Ok(held) = Instance::new(network.clone(), target, settings) else { continue };
        let goals = Goals::new([Goal::Scale(NodeId(node as u32), factor)]);
        let question =
            Question::new(network.clone(), &goals, settings, false, today.into()).unwrap();
        for problem in PROBLEMS {
            let rule = problem.rule().or(Problem::P6.rule()).unwrap();
            let known = held.certify(&held.solve(rule, usize::MAX)).unwrap().objectives[problem];
            assert!(
                solved(&question, &settings, problem, seed) <= known * (1.0 + 1e-9),
                "case {seed}, {problem}"
            );
        }
        compared += 1;
    }
    assert!(compared >= 20, "{compared}");
}

/// At an optimum of P2 without bounds, the changes are a multiple of the gradient.
#[test]
fn local_means_that_no_small_move_helps() {
    for seed in 0..3 {
        let Planted { question, settings, .. } = planted(seed, 8);
        let (graph, starts) =
            (question.network().graph(), question.network().columns().weights.as_ref().unwrap());
        let mut columns = ArcColumns::default();
        columns.weights = Some(starts.clone());
        let network = Arc::new(Network::new(graph.clone(), columns).unwrap());
        let today = centrality_of(&network, &settings, starts).values;
        let goals = Goals::new([Goal::Scale(NodeId(2), 1.05)]);
        let question =
            Question::new(network.clone(), &goals, settings, false, today.into()).unwrap();
        let weights = search(&question, Problem::P2).weights;
        let value_with = |arc: usize, step: f64| {
            let mut moved = weights.clone();
            moved[arc] += step;
            centrality_of(&network, &settings, &moved).values[2]
        };
        let gradient: Vec<_> =
            (0..weights.len()).map(|arc| value_with(arc, 1e-5) - value_with(arc, -1e-5)).collect();
        let changes: Vec<_> = weights.iter().zip(starts).map(|(w, u)| w - u).collect();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let cosine =
            dot(&gradient, &changes) / (dot(&gradient, &gradient) * dot(&changes, &changes)).sqrt();
        assert!(cosine > 1.0 - 1e-6, "case {seed}: {cosine}");
    }
}

#[test]
fn a_search_that_is_late_still_meets_the_goals_and_claims_no_optimum() {
    for seed in 0..30 {
        let Planted { question, settings, .. } = planted(seed, 12);
        let steps = AtomicU32::new(0);
        let on_step = &mut |_| _ = steps.fetch_add(1, Relaxed);
        let watch = Watch {
            cancelled: &|| false,
            interrupted: &|| false,
            is_late: &|| steps.load(Relaxed) > 0,
            on_step,
        };
        let found = question.search(Problem::P2, watch);
        let achieved = centrality_of(question.network(), &settings, &found.weights);
        assert!(question.outcome(&achieved).is_met(), "case {seed}");
        assert_eq!(found.is_converged, steps.load(Relaxed) == 0, "case {seed}");
    }
}

/// Node 0 cannot fall below the next node, 6, which is all that it receives from. It can below node 2.
#[test]
fn a_node_falls_behind_a_far_rival_where_the_next_cannot_pass_it() {
    let (graph, _) =
        Graph::from_arcs(7, &[0, 0, 1, 2, 3, 4, 5, 5, 6], &[1, 4, 2, 3, 4, 5, 3, 6, 0]).unwrap();
    let network = Arc::new(Network::new(graph, ArcColumns::default()).unwrap());
    let settings = Settings::new(Measure::PageRank { damping: 0.85 });
    let today = centrality_of(&network, &settings, &[1.0; 9]).values;
    let question = Question::new(
        network,
        &Goals::new([Goal::Rank(NodeId(0), 5)]),
        settings,
        false,
        today.into(),
    )
    .unwrap();
    let objectives = PROBLEMS.map(|problem| solved(&question, &settings, problem, 0));
    assert!(objectives[0] < 1.0 && objectives[3..] == [1.0, 1.0], "{objectives:?}");
}

/// Four leaves point at the nodes 0 to 3, with weights of 1 to 4 that may change by a third.
fn ladder(goals: &[Goal]) -> Result<Question, GoalError> {
    let (graph, _) = Graph::from_arcs(8, &[4, 5, 6, 7], &[0, 1, 2, 3]).unwrap();
    let mut columns = ArcColumns::default();
    let times = |factor: f64| Some([1.0, 2.0, 3.0, 4.0].map(|start| factor * start).into());
    (columns.weights, columns.lower, columns.upper) = (times(1.0), times(0.6), times(1.4));
    let network = Arc::new(Network::new(graph, columns).unwrap());
    let today = [2.0, 3.0, 4.0, 5.0, 1.0, 1.0, 1.0, 1.0];
    Question::new(network, &Goals::new(goals), katz(), false, today.into())
}

fn katz() -> Settings {
    Settings::new(Measure::Katz { alpha: 1.0 })
}

#[test]
fn a_goal_out_of_reach_ends_as_close_as_the_bounds_allow() {
    let node = NodeId(0);
    // At its cap node 0 has 2.4, and at their floors the others have 2.2, 2.8 and 3.4.
    for (goal, rank) in [(Goal::Value(node, 9.0), 4), (Goal::Rank(node, 1), 3)] {
        let question = ladder(&[goal]).unwrap();
        for problem in PROBLEMS {
            let found = search(&question, problem);
            assert!(!found.meets_goals && found.is_converged, "{problem}");
            let outcome =
                question.outcome(&centrality_of(question.network(), &katz(), &found.weights));
            let shift = outcome.goals[0].shift;
            assert!(
                shift.rank == rank && (shift.achieved - 2.4).abs() < 1e-6,
                "{problem}: {shift:?}"
            );
        }
    }
}

#[test]
fn the_best_rank_that_is_reported_is_the_best_that_can_be_asked_for() {
    let mut missed = 0;
    for seed in 0..12 {
        let Planted { question, mut settings, .. } = planted(seed, 12);
        let (graph, today) = (question.network().graph(), question.today());
        let network = Arc::new(Network::new(graph.clone(), ArcColumns::default()).unwrap());
        (settings.lower, settings.upper) = (Some(0.9), Some(1.1));
        let node = NodeId(
            (0..12).min_by(|&a, &b| today[a as usize].total_cmp(&today[b as usize])).unwrap(),
        );
        let today = centrality_of(&network, &settings, &vec![1.0; graph.arc_count()]).values;
        let ask = |rank| {
            let goals = Goals::new([Goal::Rank(node, rank)]);
            let question = Question::new(
                network.clone(),
                &goals,
                settings,
                question.is_symmetric(),
                today[..].into(),
            )
            .unwrap();
            let found = search(&question, Problem::P2);
            (
                found.meets_goals,
                question.outcome(&centrality_of(&network, &settings, &found.weights)).goals[0]
                    .shift
                    .rank,
            )
        };
        if let (false, best) = ask(1) {
            assert_eq!(ask(best - 1), (false, best), "case {seed}");
            missed += 1;
        }
    }
    assert!(missed >= 10, "{missed}");
}

#[test]
fn an_outcome_names_who_was_passed_and_who_moved() {
    let question = ladder(&[Goal::Rank(NodeId(1), 2)]).unwrap();
    let outcome =
        question.outcome(&centrality_of(question.network(), &katz(), &[1.4, 2.8, 1.8, 2.7]));
    let (goal, nodes) = (&outcome.goals[0], |shifts: &[_]| {
        Vec::from_iter(shifts.iter().map(|s: &perron_core::goals::Shift| s.node.0))
    });
    assert_eq!((goal.shift.rank_before, goal.shift.rank, goal.is_met), (3, 1, false));
    assert_eq!((goal.passed.count, &goal.passed.nodes[..]), (2, &[NodeId(3), NodeId(2)][..]));
    assert_eq!(
        (goal.passed_by.count, nodes(&outcome.gained), nodes(&outcome.lost)),
        (0, vec![0], vec![3, 2])
    );
}

#[test]
fn swaps_come_first_and_contradictions_are_named() {
    let [a, b, c] = [0, 1, 2].map(NodeId);
    let requirements = ladder(&[Goal::Scale(a, 2.0), Goal::Swap(a, b), Goal::Swap(b, c)])
        .unwrap()
        .requirements()
        .to_vec();
    assert_eq!(
        requirements,
        [(a, Requirement::Value(6.0)), (b, Requirement::Value(4.0)), (c, Requirement::Value(2.0))]
    );
    let twice = ladder(&[Goal::Scale(a, 2.0), Goal::Scale(a, 3.0)]).unwrap();
    assert_eq!(twice.requirements(), [(a, Requirement::Value(12.0))]);
    for (goals, words) in [
        (vec![Goal::Scale(a, -2.0), Goal::Scale(a, -2.0)], "must be positive"),
        (vec![], "0 goals"),
        (vec![Goal::Rank(NodeId(8), 1)], "no node 8"),
        (vec![Goal::Rank(a, 0)], "cannot have rank 0"),
        (vec![Goal::Rank(a, 9)], "the last, 8"),
        (vec![Goal::Scale(a, f64::NAN)], "must be positive"),
        (vec![Goal::Scale(a, 0.1)], "never below 1"),
        (vec![Goal::Rank(a, 1), Goal::Rank(b, 1)], "both to have rank 1"),
        (vec![Goal::Rank(a, 1), Goal::Rank(a, 2)], "both rank 1 and rank 2"),
        (vec![Goal::Scale(a, 2.0), Goal::Value(a, 3.0)], "both the value 4 and the value 3"),
        (
            vec![Goal::Rank(a, 1), Goal::Value(a, 3.0), Goal::Value(b, 4.0)],
            "node 0 cannot have rank 1",
        ),
    ] {
        let message = ladder(&goals).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
