//! The steps that a cluster and this machine's threads share.

use perron_core::p5::Selection;
use perron_core::{NodeId, Problem};
use perron_solve::{Answer, Error, Plan, Rejection, Status, TaskKind, pose};

use crate::{example, with_highs};

fn plan() -> Plan {
    let mut request = example();
    request.shard_arcs = 5;
    Plan::new(&pose(&request, &with_highs()).unwrap()).unwrap()
}

#[test]
fn tasks_in_any_order_merge_into_the_local_solution() {
    let (plan, control) = (plan(), with_highs());
    let stage = plan.next_stage(|_| false);
    assert_eq!((stage[0].kind, plan.next_stage(|_| true)), (TaskKind::P5, vec![]));
    for local in plan.solve(&control).map(Result::unwrap) {
        let (problem, mut weights, mut receipts) =
            (local.result.problem, vec![0.0; 20], Vec::new());
        for &id in stage.iter().rev().filter(|id| id.problem == problem) {
            let answer = plan.task(id).run(&control, &mut |_| {}).unwrap();
            plan.check(id, &plan.task(id), &answer).unwrap();
            let (found, receipt) = plan.accept(id, answer, 0.0);
            weights[receipt.arcs.clone()].copy_from_slice(&found);
            receipts.push(receipt);
        }
        let merged = plan.merge(problem, weights, &receipts, &with_highs()).unwrap();
        assert_eq!(
            (merged.weights, merged.result.certificate),
            (local.weights, local.result.certificate)
        );
    }
}

#[test]
fn only_a_true_bound_makes_an_answer_optimal() {
    let plan = plan();
    let id = plan.next_stage(|_| false)[0];
    let selection =
        |bound| Answer::Selection(Selection { nodes: (0..3).map(NodeId).collect(), bound });
    let refuted = Rejection::Bound { bound: 4.0, objective: 3.0 };
    assert_eq!(plan.check(id, &plan.task(id), &selection(4)), Err(refuted.clone()));
    assert_eq!(plan.check(id, &plan.task(id), &Answer::Weights(vec![])), Err(Rejection::OtherKind));

    let (weights, mut receipt) = plan.accept(id, selection(3), 0.0);
    let mut merge = |bound| {
        receipt.bound = bound;
        plan.merge(Problem::P5, weights.clone(), &[receipt.clone()], &with_highs())
            .map(|solution| solution.result.status)
    };
    assert_eq!(
        [Some(3.0), Some(2.0), None].map(|bound| merge(bound).unwrap()),
        [Status::Optimal, Status::Feasible, Status::Feasible]
    );
    assert!(matches!(merge(Some(4.0)), Err(Error::WrongAnswer { cause, .. }) if cause == refuted));
}
