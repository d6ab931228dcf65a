//! What a coordinator does with a worker's answer: no claim is taken on trust.

use perron_core::{Problem, Violation};
use perron_solve::{Answer, Bounded, Control, Plan, Rejection, Status, TaskId, pose};

use super::EXACT;
use super::case::Case;
use crate::with_highs;

/// A symmetric case and one of PageRank, both with bounds, locks and costs.
fn plans() -> [Plan; 2] {
    let has_columns = |case: &Case| case.links.iter().any(|link| link.is_locked);
    [true, false].map(|is_symmetric| {
        let mut cases = (0..).map(|seed| Case::steep(seed, 60));
        let case = cases.find(|case| case.is_symmetric() == is_symmetric && has_columns(case));
        let (mut request, _) = case.unwrap().request();
        request.problems = EXACT.into();
        Plan::new(&pose(&request, &Control::default()).unwrap()).unwrap()
    })
}

fn answer(plan: &Plan, problem: Problem) -> (TaskId, Bounded) {
    let id = plan.tasks().find(|id| id.problem == problem).unwrap();
    let Answer::Bounded(answer) = plan.task(id).run(&with_highs(), &mut drop).unwrap() else {
        panic!("a coupled task gives weights and a bound");
    };
    (id, answer)
}

fn judge(plan: &Plan, id: TaskId, answer: Bounded) -> Result<Status, Rejection> {
    let answer = Answer::Bounded(answer);
    plan.check(id, &plan.task(id), &answer)?;
    let (weights, receipt) = plan.accept(id, answer, 0.0);
    Ok(plan.merge(id.problem, weights, &[receipt], &Control::default()).unwrap().result.status)
}

#[test]
fn a_feasible_answer_that_is_not_optimal_is_never_called_so() {
    for (plan, problem) in plans().iter().flat_map(|plan| EXACT.map(|problem| (plan, problem))) {
        let (id, best) = answer(plan, problem);
        assert_eq!(judge(plan, id, best.clone()), Ok(Status::Optimal));

        // A hundredth of the way to another problem's optimum, all equations still hold.
        let (_, other) =
            answer(plan, if problem == Problem::P4 { Problem::P2 } else { Problem::P4 });
        let blend = |(&own, &other): (&f64, &f64)| own + 0.01 * (other - own);
        let weights: Vec<_> = best.weights.iter().zip(&other.weights).map(blend).collect();
        let Err(Rejection::Objective { objective, .. }) =
            judge(plan, id, Bounded { weights: weights.clone(), ..best.clone() })
        else {
            panic!("{problem}: the weights are feasible, and have another objective");
        };
        assert!(objective > best.objective);

        let worse = Bounded { weights, objective, ..best.clone() };
        for multipliers in [best.multipliers.clone(), other.multipliers] {
            let boast = Bounded { bound: objective, multipliers, ..worse.clone() };
            let verdict = judge(plan, id, boast);
            let Err(Rejection::Unproved { proved, .. }) = verdict else { panic!("{verdict:?}") };
            assert!(proved <= best.objective + 1e-9 * best.objective.abs(), "{problem}");
        }
        let modest = Bounded { bound: best.bound - 0.5 * best.bound.abs(), ..worse };
        assert_eq!(judge(plan, id, modest), Ok(Status::Feasible), "{problem}");
    }
}

#[test]
fn damaged_answers_are_rejected() {
    for plan in plans() {
        let (id, best) = answer(&plan, Problem::P2);
        let verdict = |damage: &dyn Fn(&mut Bounded)| {
            let mut answer = best.clone();
            damage(&mut answer);
            judge(&plan, id, answer).unwrap_err()
        };
        assert_eq!(verdict(&|answer| answer.multipliers.clear()), Rejection::Multipliers);
        assert_eq!(verdict(&|answer| answer.multipliers.fill(f64::NAN)), Rejection::Multipliers);
        assert!(matches!(
            verdict(&|answer| answer.multipliers.fill(0.0)),
            Rejection::Unproved { .. }
        ));
        assert!(matches!(verdict(&|answer| answer.bound = f64::NAN), Rejection::Bound { .. }));
        let short = verdict(&|answer| _ = answer.weights.pop());
        assert!(matches!(short, Rejection::Violation(Violation::Length { .. })));

        let network = plan.task(id);
        let perron_solve::Task::Coupled(instance, spec, _) = network else { panic!() };
        let is_free = |&arc: &usize| {
            let (floor, cap) =
                spec.settings.bounds(instance.network(), perron_core::ArcId(arc as u32));
            floor < best.weights[arc] && best.weights[arc] * 1.01 < cap
        };
        let arc = (0..best.weights.len()).find(is_free).unwrap();
        match verdict(&|answer| answer.weights[arc] *= 1.0 + 1e-10) {
            Rejection::Violation(Violation::Asymmetry { .. }) if spec.symmetric => {}
            Rejection::Violation(Violation::OutTotal { .. }) if !spec.symmetric => {}
            other => panic!("{other:?}"),
        }
    }
}
