//! Where a search, a stage or a job stands, in a few words.

use perron_core::Problem;
use perron_core::goals::Step;
use perron_core::text::{mebibytes, printable, significant};

use crate::{DatasetJob, Job};

pub(crate) fn gap(problem: Problem, objective: u64, bound: u64) -> String {
    let share = objective.saturating_sub(bound) as f64 / objective.max(1) as f64;
    let counted = if problem == Problem::P5 { "nodes" } else { "changes" };
    format!("{problem} has {objective} {counted}, bound {bound}, gap {:.1}%", 100.0 * share)
}

/// A dataset's stage.
pub(crate) fn stage(name: &str, pass: u32, residual: Option<f64>) -> String {
    let pass = if pass > 1 { format!(", pass {pass}") } else { String::new() };
    let residual =
        residual.map(|error| format!(", off by {}", significant(error, 2))).unwrap_or_default();
    format!("stage {name}{pass}{residual}")
}

/// Where a search for goals stands.
pub(crate) fn step(problem: Problem, step: &Step) -> String {
    let (objective, miss) = (significant(step.objective, 4), significant(step.miss, 2));
    format!("{problem} at step {}: objective {objective}, off the goals by {miss}", step.steps)
}

/// What the job waits for, if that is more than its turn.
pub(crate) fn obstacle(job: &Job) -> Option<String> {
    let with = |role, bytes| format!("waiting for a {role} with --memory {}", mebibytes(bytes));
    let rooted = if job.dataset.is_some() { " with a --dataset-root" } else { "" };
    (job.coordinator_memory_needed.map(|bytes| with("coordinator", bytes)))
        .or(job.worker_memory_needed.map(|bytes| with("worker", bytes)))
        .or(job.waiting_for_workers.then(|| format!("waiting for workers{rooted}")))
}

/// Where a job stands, on one line.
pub(crate) fn standing(job: &Job) -> String {
    let mut parts = vec![job.state.to_string()];
    if let Some(DatasetJob { status, .. }) =
        job.dataset.as_ref().filter(|it| !it.status.stage.is_empty())
    {
        parts.push(stage(&printable(&status.stage), status.pass, status.residual));
        let (done, all) = (status.stage_tasks_done, status.stage_tasks);
        parts.extend((all > 0).then(|| format!("{done} of its {all} tasks done")));
    } else if job.task_count > 0 {
        parts.push(format!("{} of {} tasks done", job.tasks_done, job.task_count));
    }
    parts.extend(obstacle(job));
    if job.retries > 0 {
        parts.push(format!("{} retried", job.retries));
    }
    if job.isolated_tasks > 0 {
        parts.push(format!("{} isolated after the deaths of workers", job.isolated_tasks));
    }
    for (problem, best) in [(Problem::P5, job.p5_progress), (Problem::P6, job.p6_progress)] {
        parts.extend(best.map(|best| gap(problem, best.objective, best.bound)));
    }
    parts.extend(job.goal_progress.map(|search| step(search.problem, &search.step)));
    parts.join(", ")
}
