//! What became of goals, as JSON. Without the `network`, nodes have an index and no label.

use crate::files::LabelledNetwork;
use perron_core::goals::{Crossing, GoalOutcome, Outcome, Shift};
use perron_solve::Unreached;
use serde_json::{Value, json};

use crate::front::describe::json::{merged, node};

/// The fields that a result gains.
pub(crate) fn outcome(outcome: &Outcome, network: Option<&LabelledNetwork>) -> Value {
    let shifts = |shifts: &[Shift]| Value::from_iter(shifts.iter().map(|one| shift(one, network)));
    json!({
        "goals": goals(outcome, network),
        "gained": shifts(&outcome.gained),
        "lost": shifts(&outcome.lost),
        "rho": outcome.measure.rho(),
    })
}

/// The fields that a run or a job gains.
pub(crate) fn unreached(unreached: &Unreached, network: Option<&LabelledNetwork>) -> Value {
    json!({
        "problem": unreached.problem.id(),
        "goals": goals(&unreached.closest, network),
        "ran_out_of_time": unreached.ran_out_of_time,
    })
}

fn goals(outcome: &Outcome, network: Option<&LabelledNetwork>) -> Value {
    let crossing = |crossing: &Crossing| {
        let nodes = crossing.nodes.iter().map(|&other| node(other, network));
        json!({"count": crossing.count, "nodes": Value::from_iter(nodes)})
    };
    let goal = |goal: &GoalOutcome| {
        merged([
            shift(&goal.shift, network),
            goal.requirement
                .match_with(|value| json!({"wanted": value}), |rank| json!({"wanted_rank": rank})),
            json!({"met": goal.is_met, "passed": crossing(&goal.passed), "passed_by": crossing(&goal.passed_by)}),
        ])
    };
    outcome.goals.iter().map(goal).collect()
}

pub(crate) fn shift(shift: &Shift, network: Option<&LabelledNetwork>) -> Value {
    let Shift { before, achieved, rank_before, rank, .. } = *shift;
    merged([
        node(shift.node, network),
        json!({"before": before, "achieved": achieved, "rank_before": rank_before, "rank": rank}),
    ])
}
