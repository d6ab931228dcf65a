//! The JSON that commands print. Its fields are a promise: add to them, and never take away.

use std::time::SystemTime;

use crate::files::LabelledNetwork;
use crate::{DatasetJob, GoalProgress, Job, JobSpec, JobState, P5Progress, ProblemResult, Worker};
use perron_core::goals::Goal;
use perron_core::{Infeasibility, Interval, Measure, NodeId, Problem, Settings};
use perron_solve::Remedy;
use perron_solve::dataset::Wanted;
use serde_json::{Map, Value, json};

use super::{goals, shortfall, text};
use crate::front::Solved;

/// The fields of all the objects, in order, without those that are null.
pub fn merged<const N: usize>(objects: [Value; N]) -> Value {
    let fields = objects
        .into_iter()
        .flat_map(|object| if let Value::Object(fields) = object { fields } else { Map::new() });
    fields.filter(|(_, value)| !value.is_null()).collect()
}

/// Counts are whole numbers.
fn objective(problem: Problem, value: f64) -> Value {
    if problem.counts() { json!(value as u64) } else { json!(value) }
}

pub fn measure(measure: Measure) -> Value {
    let (parameter, value) = measure.parameter();
    json!({"measure": measure.name(), parameter: value})
}

pub(crate) fn measure_of(spec: &JobSpec) -> Value {
    match text::rho_is_open(spec) {
        true => json!({"measure": spec.settings.measure.name()}),
        false => measure(spec.settings.measure),
    }
}

/// Without the `network`, a node has only its index.
pub(crate) fn node(node: NodeId, network: Option<&LabelledNetwork>) -> Value {
    merged([json!({"node": network.map(|network| network.label(node)), "node_index": node.0})])
}

pub(crate) fn size(node_count: usize, arc_count: usize) -> Value {
    json!({"nodes": node_count, "arcs": arc_count})
}

pub(crate) fn size_of(network: &LabelledNetwork) -> Value {
    let edges = || json!({"edges": network.link_count(), "symmetric": true});
    merged([
        size(network.node_count(), network.arc_count()),
        network.is_symmetric().then(edges).into(),
    ])
}

/// `others` and `margin`, where the other nodes are free.
pub(crate) fn freedom(spec: &JobSpec) -> Value {
    let Some(goals) = &spec.goals else { return Value::Null };
    let has_rank = goals.list.iter().any(|goal| matches!(goal, Goal::Rank(..)));
    json!({"others": "free", "margin": has_rank.then_some(goals.margin)})
}

pub(crate) fn setup(size: Value, spec: &JobSpec) -> Value {
    let Settings { epsilon, tolerance, lower, upper, .. } = spec.settings;
    merged([
        size,
        json!({"symmetric": spec.symmetric.then_some(true)}),
        measure_of(spec),
        json!({"epsilon": epsilon, "tolerance": tolerance, "lower": lower, "upper": upper}),
        freedom(spec),
    ])
}

pub(crate) fn result(result: &ProblemResult, network: Option<&LabelledNetwork>) -> Value {
    let (problem, objectives) = (result.problem, result.certificate.objectives);
    let range = |Interval { lower, upper }| json!({"lower": lower, "upper": upper});
    let a_priori = result.a_priori.map(|bounds| {
        merged([json!({
            "objective": bounds.objective.map(range),
            "largest_weight": bounds.largest_weight,
            "total_weight": range(bounds.total_weight),
        })])
    });
    let outcome = result.outcome.as_ref().map(|outcome| goals::json::outcome(outcome, network));
    let figures = json!({
        "problem": problem.id(),
        "status": result.status.to_string(),
        "objective": objective(problem, result.objective()),
        "bound": objective(problem, result.bound),
        "bound_on": result.bound_on.match_with("exact", "within_tolerance", "same_centrality"),
        "residual": result.certificate.residual,
        "changed_nodes": objective(Problem::P5, objectives[Problem::P5]),
        "changed_arcs": objective(Problem::P6, objectives[Problem::P6]),
        "seconds": result.seconds,
        "objectives": Value::from_iter(Problem::ALL.map(|other| (other.id(), objective(other, objectives[other])))),
        "a_priori": a_priori,
    });
    merged([figures, outcome.into()])
}

pub(crate) fn results(results: &[ProblemResult], network: Option<&LabelledNetwork>) -> Value {
    results.iter().map(|one| result(one, network)).collect()
}

pub fn solved(solved: &Solved) -> Value {
    let network = solved.details.as_ref().map(|details| &*details.network);
    let size = network.map_or_else(|| size(solved.node_count, solved.arc_count), size_of);
    merged([
        json!({"status": "solved"}),
        setup(size, &solved.spec),
        json!({
            "results": results(&solved.results, network),
            "notices": solved.notes,
            "command": Some(&solved.reproduction).filter(|command| !command.is_empty()),
            "job": solved.job.as_ref().map(|job| &job.id),
            "trace_id": solved.trace_id,
        }),
    ])
}

pub(crate) fn infeasibility(why: &Infeasibility, network: Option<&LabelledNetwork>) -> Value {
    let nodes = why.nodes.iter().map(|node| {
        merged([
            self::node(node.node, network),
            json!({"target": node.target, "lowest": node.lowest, "highest": node.highest}),
        ])
    });
    merged([json!({
        "node_count": why.node_count,
        "nodes": Value::from_iter(nodes),
        "largest_epsilon": why.largest_epsilon,
        "smallest_rho": why.smallest_rho,
        "largest_rho": why.largest_rho,
        "shortfall": why.shortfall.as_ref().map(|found| shortfall::to_json(found, network)),
        "bipartite_sides": why.bipartite_sides.as_ref().map(|sides| {
            sides.each_ref().map(|side| shortfall::set_to_json(side, network))
        }),
    })])
}

pub(crate) fn remedies(remedies: &[Remedy]) -> Value {
    Value::from_iter(remedies.iter().map(|remedy| (remedy.setting, remedy.value)))
}

pub fn job(job: &Job) -> Value {
    let time = |time: SystemTime| humantime::format_rfc3339_millis(time).to_string();
    let best = |best: P5Progress| json!({"objective": best.objective, "bound": best.bound});
    let outcome = match &job.state {
        JobState::Succeeded(all) => json!({"results": results(all, None)}),
        JobState::Infeasible(why) => {
            json!({"infeasibility": infeasibility(why, None)})
        }
        JobState::Unreached(unreached) => goals::json::unreached(unreached, None),
        JobState::Failed(cause) => json!({"failure": cause}),
        _ => Value::Null,
    };
    let mut setup = setup(size(job.node_count, job.arc_count), &job.spec);
    let mut problems = Value::from_iter(job.spec.problems.iter().map(|problem| problem.id()));
    let mut dataset = Value::Null;
    if let Some(DatasetJob { request, status }) = &job.dataset {
        setup["rho"] = job.spec.settings.measure.rho().filter(|_| !request.finds_rho).into();
        if request.wanted == Wanted::Today {
            problems = json!([]);
        }
        let stage = json!({
            "stage": status.stage,
            "pass": status.pass,
            "stage_tasks": status.stage_tasks,
            "stage_tasks_done": status.stage_tasks_done,
            "residual": status.residual,
        });
        dataset = merged([
            crate::front::dataset::places(request),
            (!status.stage.is_empty()).then_some(stage).into(),
        ]);
    }
    merged([
        json!({"job": job.id, "state": job.state.to_string(), "request_id": job.request_id, "graph_id": job.graph_id}),
        setup,
        dataset,
        json!({
            "problems": problems,
            "created": time(job.created),
            "finished": job.finished.map(time),
            "tasks": job.task_count,
            "tasks_done": job.tasks_done,
            "tasks_running": job.tasks_running,
            "retries": job.retries,
            "waiting_for_workers": job.waiting_for_workers,
            "worker_memory_needed": job.worker_memory_needed,
            "coordinator_memory_needed": job.coordinator_memory_needed,
            "isolated_tasks": job.isolated_tasks,
            "owner": job.owner,
            "p5_progress": job.p5_progress.map(best),
            "p6_progress": job.p6_progress.map(best),
            "goal_progress": job.goal_progress.map(|GoalProgress { problem, step, .. }| {
                json!({"problem": problem.id(), "steps": step.steps, "objective": step.objective, "miss": step.miss})
            }),
            "trace_id": job.trace_id,
        }),
        outcome,
    ])
}

pub fn worker(worker: &Worker) -> Value {
    json!({
        "id": worker.id,
        "name": worker.name,
        "address": worker.address,
        "version": worker.version,
        "slots": worker.slots,
        "running": worker.running,
        "tasks_done": worker.tasks_done,
        "draining": worker.draining,
        "memory": worker.memory,
        "memory_reserved": worker.memory_reserved,
        "isolated_tasks": worker.isolated_tasks,
    })
}
