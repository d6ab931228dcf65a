//! Jobs and workers, as people read them.

use std::time::SystemTime;

use crate::{Job, JobState, Worker};
use perron_core::text::mebibytes;
use perron_solve::dataset::Wanted;

use super::table::Table;
use super::text::{self, objective, printable};
use crate::front::describe::progress::{obstacle, standing};

fn problems(job: &Job) -> String {
    if job.dataset.as_ref().is_some_and(|dataset| dataset.request.wanted == Wanted::Today) {
        return "centrality".to_owned();
    }
    job.spec.problems.iter().map(|problem| problem.id()).collect::<Vec<_>>().join(",")
}

fn owner(job: &Job) -> String {
    job.owner.as_deref().map(printable).unwrap_or_default()
}

fn slots(job: &Job) -> String {
    match job.tasks_running {
        _ if job.state.is_final() => String::new(),
        0 => "none at the moment".to_owned(),
        count => count.to_string(),
    }
}

fn time(time: SystemTime) -> String {
    humantime::format_rfc3339_seconds(time).to_string()
}

fn took(job: &Job) -> String {
    let duration = job.finished.and_then(|finished| finished.duration_since(job.created).ok());
    duration.map(|duration| text::seconds(duration.as_secs_f64())).unwrap_or_default()
}

fn goals(job: &Job) -> String {
    let Some(goals) = &job.spec.goals else { return String::new() };
    format!("{}, with the other nodes free", goals.list.len())
}

/// A dataset's size is known only at its job's end.
fn graph(job: &Job) -> String {
    let (Job { node_count, arc_count, .. }, measure) = (job, text::measure_of(&job.spec));
    let symmetric = if job.spec.symmetric { "symmetric, " } else { "" };
    match node_count {
        0 => String::new(),
        _ => format!("{node_count} nodes, {arc_count} arcs, {symmetric}{measure}"),
    }
}

pub(crate) fn description(job: &Job) -> String {
    let request = job.dataset.as_ref().map(|dataset| &dataset.request);
    let mut lines = vec![
        ("job", job.id.clone()),
        ("owner", owner(job)),
        ("state", standing(job)),
        ("dataset", request.map(|request| request.graph.to_string()).unwrap_or_default()),
        (
            "out",
            request.and_then(|it| it.out.as_ref()).map(ToString::to_string).unwrap_or_default(),
        ),
        ("graph", graph(job)),
        ("goals", goals(job)),
        ("slots", slots(job)),
        ("problems", problems(job)),
        ("created", time(job.created)),
        ("took", took(job)),
        ("request", printable(&job.request_id)),
        ("trace", job.trace_id.clone().unwrap_or_default()),
    ];
    match &job.state {
        JobState::Succeeded(results) => lines.extend(results.iter().map(|result| {
            let problem = result.problem;
            (
                problem.id(),
                format!(
                    "{} {} ({})",
                    text::minimised(problem, job.spec.symmetric),
                    objective(problem, result.objective()),
                    result.status
                ),
            )
        })),
        JobState::Infeasible(why) => lines.push((
            "cause",
            format!(
                "{} of its nodes cannot reach their target; `perron fetch` names them",
                why.node_count
            ),
        )),
        JobState::Unreached(unreached) => lines.push((
            "cause",
            format!(
                "the search for {} did not meet the goals; `perron fetch` says how far it got",
                unreached.problem
            ),
        )),
        JobState::Failed(cause) => lines.push(("cause", cause.clone())),
        _ => {}
    }
    let lines = lines.into_iter().filter(|(_, value)| !value.is_empty());
    lines.map(|(name, value)| format!("{name:<9} {value}")).collect::<Vec<_>>().join("\n")
}

pub(crate) fn jobs(jobs: &[Job]) -> Table {
    let mut table =
        Table::new(5, ["job", "owner", "state", "created", "problems", "arcs", "tasks", "took"]);
    for job in jobs {
        table.push([
            job.id.clone(),
            owner(job),
            obstacle(job).unwrap_or_else(|| job.state.to_string()),
            time(job.created),
            problems(job),
            if job.arc_count > 0 { job.arc_count.to_string() } else { String::new() },
            format!("{}/{}", job.tasks_done, job.task_count),
            took(job),
        ]);
    }
    table
}

pub(crate) fn workers(workers: &[Worker]) -> Table {
    let mut table = Table::new(
        5,
        [
            "worker", "name", "address", "version", "state", "slots", "running", "done",
            "isolated", "reserved", "memory",
        ],
    );
    for worker in workers {
        table.push([
            worker.id.to_string(),
            printable(&worker.name),
            worker.address.clone(),
            printable(&worker.version),
            if worker.draining { "draining" } else { "ready" }.to_owned(),
            worker.slots.to_string(),
            worker.running.to_string(),
            worker.tasks_done.to_string(),
            if worker.isolated_tasks > 0 {
                worker.isolated_tasks.to_string()
            } else {
                String::new()
            },
            mebibytes(worker.memory_reserved),
            worker.memory.map(mebibytes).unwrap_or_default(),
        ]);
    }
    table
}
