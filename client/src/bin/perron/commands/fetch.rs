//! `perron fetch`, and the steps that `solve --server` shares with it.

use perron_client::files::LabelledNetwork;
use perron_client::{Client, DatasetJob, Job, JobState, ProblemResult};
use perron_core::Problem;
use perron_solve::{Control, Posed, Wanted, pose};
use tracing::{Instrument, Span, info_span};

use super::dataset;
use crate::failure::Failure;
use crate::flags::{FetchFlags, check_distinct};
use crate::output::goals::unreached;
use crate::output::{self, Details, Notes, Solved, infeasible, say};
use crate::progress;

/// The annotations in which `submit` leaves what `fetch` could not know.
pub(super) const COMMAND_KEY: &str = "perron.command";
pub(super) const NOTES_KEY: &str = "perron.notices";

pub(super) async fn fetch(flags: FetchFlags) -> Result<(), Failure> {
    check_distinct([], flags.output.files(), flags.output.json.then_some("--json"))?;
    let client = flags.server.required_client()?;
    let mut job = client.job(&flags.job).await?;
    Span::current().record("job", &job.id);
    match &job.dataset {
        Some(dataset) => dataset::check_fetch(dataset, &flags.output)?,
        None => flags.output.check(job.spec.problems.len())?,
    }
    if flags.wait {
        job = wait(&client, &job.id).await?;
    }
    if let Some(dataset) = job.dataset.clone() {
        return dataset::ended(job, dataset)?.deliver(flags.output.json);
    }
    let annotation = |key| job.annotations.get(key).cloned().unwrap_or_default();
    let mut notes = Notes::recall(&annotation(NOTES_KEY));
    let as_json = flags.output.json;
    match &job.state {
        JobState::Infeasible(why) => {
            let network = client.graph(&job).await?;
            let posed = posed(&client, &job, &network).await?;
            return Err(infeasible::failure(why, &network, &posed, &notes, as_json));
        }
        JobState::Unreached(closest) => {
            let network = client.graph(&job).await?;
            return Err(unreached::failure(closest, &network, &job.spec, &notes, as_json));
        }
        _ => {}
    }
    let results = results(&job)?;
    notes.of_results(&results);

    let mut details = None;
    let needs_weights = Details::need_weights(&flags.output, &job.spec, job.arc_count);
    if needs_weights || Details::need_network(&job.spec) {
        let (network, _busy) =
            (client.graph(&job).await?, progress::spinner("downloading the weights"));
        let posed = match flags.output.report {
            Some(_) => Some(posed(&client, &job, &network).await?),
            None => None,
        };
        let weights = if needs_weights { weights(&client, &job).await? } else { Vec::new() };
        details = Some(Details { network, posed, weights });
    }
    let solved = Solved {
        node_count: job.node_count,
        arc_count: job.arc_count,
        spec: job.spec.clone(),
        results,
        notes,
        reproduction: annotation(COMMAND_KEY),
        trace_id: job.trace_id.clone(),
        job: Some(job),
        details,
    };
    solved.deliver(&flags.output)
}

async fn posed(client: &Client, job: &Job, network: &LabelledNetwork) -> Result<Posed, Failure> {
    let wanted = match &job.spec.goals {
        Some(goals) => Wanted::Goals(goals.clone()),
        None => Wanted::Target(client.target(job).await?.into()),
    };
    let request = job.spec.request(network.network().clone(), wanted);
    pose(&request, &Control::default()).map_err(Failure::failed)
}

/// Waits for the job to end, showing its progress.
pub(super) async fn wait(client: &Client, id: &str) -> Result<Job, Failure> {
    let bar = progress::bar("solving", 1);
    let mut told = None;
    let show = |job: &Job| {
        let obstacle = output::job::obstacle(job);
        if let Some(obstacle) = obstacle.as_ref().filter(|_| obstacle != told) {
            let is_memory = job.worker_memory_needed.or(job.coordinator_memory_needed).is_some();
            let remedy = if is_memory { "" } else { "; start one with `perron worker`" };
            say("note", format_args!("the job is {obstacle}{remedy}"));
        }
        told = obstacle;
        if let Some(DatasetJob { status, .. }) = &job.dataset {
            return progress::show(
                &bar,
                status.stage_tasks_done,
                status.stage_tasks,
                output::job::standing(job),
            );
        }
        match job.p5_progress {
            // Under a coupled target, the task that is left may be another problem's.
            Some(best) if job.tasks_done + 1 == job.task_count && !job.spec.is_coupled() => {
                progress::show_gap(&bar, Problem::P5, best.objective, best.bound)
            }
            _ => progress::show(&bar, job.tasks_done, job.task_count, output::job::standing(job)),
        }
    };
    Ok(client.wait_with_progress(id, show).instrument(info_span!("wait", job = id)).await?)
}

/// The job's results, or why it has none.
pub(crate) fn results(job: &Job) -> Result<Vec<ProblemResult>, Failure> {
    let id = &job.id;
    Err(match &job.state {
        JobState::Succeeded(results) => return Ok(results.clone()),
        JobState::Infeasible(_) => {
            Failure::infeasible(format_args!("job {id} has a target that cannot be reached"))
                .hint("`perron fetch` explains it")
        }
        JobState::Unreached(_) => {
            Failure::unreached(format_args!("job {id} found no weights that meet its goals"))
                .hint("`perron fetch` says how far it got")
        }
        JobState::Failed(cause) => Failure::failed(format_args!("job {id} failed: {cause}")),
        JobState::Cancelled => Failure::failed(format_args!("job {id} was cancelled")),
        _ => {
            Failure::failed(format_args!("job {id} has not ended: {}", output::job::standing(job)))
                .hint("add --wait")
        }
    })
}

/// Each problem's weights, in the input's arc order.
pub(crate) async fn weights(client: &Client, job: &Job) -> Result<Vec<Vec<f64>>, Failure> {
    let mut weights = Vec::new();
    for &problem in &job.spec.problems {
        weights.push(
            client
                .weights(job, problem)
                .instrument(info_span!("download", problem = problem.id(), arcs = job.arc_count))
                .await?,
        );
    }
    Ok(weights)
}
