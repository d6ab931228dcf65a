//! `solve`, `submit`, `fetch` and `centrality`, where the graph is a dataset.

mod embedded;
mod request;

use std::collections::BTreeMap;
use std::path::Path;

use perron_client::{Client, DatasetJob, Job, JobState};
use perron_core::text::printable;
use perron_solve::dataset::{Ending, Request};
use tracing::Span;

use super::{fetch, solve};
use crate::failure::Failure;
use crate::flags::{CentralityFlags, OutputFlags, SolveFlags, SubmitFlags};
use crate::output::dataset::Ended;
use crate::output::{print, say};
use crate::signals;

pub(super) async fn solve(
    flags: &SolveFlags,
    reproduction: String,
    memory: u64,
) -> Result<(), Failure> {
    let SolveFlags { job: flags, output } = flags;
    if output.report.is_some() {
        return Err(request::needs_a_file("--report draws the arcs"));
    }
    let request = request::of_scenario(flags, output.out.as_deref())?;
    let ended = match flags.server.client()? {
        Some(client) => {
            solve_there(&client, &request, flags.request_id.as_deref(), &reproduction).await?
        }
        None => {
            let (outcome, _) = embedded::solve(&request, &output.storage, memory)?;
            Ended::of_outcome(request, outcome, reproduction, solve::announce_own_trace())
        }
    };
    ended.deliver(output.json)
}

pub(super) async fn submit(
    flags: &SubmitFlags,
    out: Option<&Path>,
    reproduction: &str,
) -> Result<(), Failure> {
    let (request, client) = (request::of_scenario(flags, out)?, flags.server.required_client()?);
    Ok(print(send(&client, &request, flags.request_id.as_deref(), reproduction).await?.id)?)
}

pub(super) async fn centrality(flags: &CentralityFlags, memory: u64) -> Result<(), Failure> {
    let (request, file) = request::of_centrality(flags)?;
    if let Some(client) = flags.server.client()? {
        if request.out.is_none() {
            return Err(Failure::bad_input(
                "on a cluster, a dataset's centrality is written as a dataset",
            )
            .hint(
                "give --out a folder or s3://bucket/prefix/ under the cluster's --dataset-root",
            ));
        }
        return solve_there(&client, &request, None, "").await?.deliver(flags.json);
    }
    let (outcome, today) = embedded::solve(&request, &flags.storage, memory)?;
    let mut ended = Ended::of_outcome(request, outcome, String::new(), None);
    match (today, file) {
        (Some(today), None) if flags.json => {
            ended.centrality =
                Some(today.values().map(|(label, value)| (label.to_string(), value)).collect());
        }
        (Some(today), file) => today.write(file.unwrap_or("-".as_ref()))?,
        (None, _) => {}
    }
    ended.deliver(flags.json)
}

/// Refuses what `fetch` cannot give of a job on a dataset.
pub(super) fn check_fetch(
    DatasetJob { request, .. }: &DatasetJob,
    output: &OutputFlags,
) -> Result<(), Failure> {
    if output.out.is_none() && output.report.is_none() {
        return Ok(());
    }
    Err(Failure::bad_input(
        "no arc of a dataset passes through the client, so there is no --out or --report to fetch",
    )
    .hint(match &request.out {
        Some(out) => format!("the job writes its parts to {out}"),
        None => "submit it again, with --out FOLDER".to_owned(),
    }))
}

/// What a job has come to, or why it has come to nothing.
pub(super) fn ended(
    job: Job,
    DatasetJob { request, status }: DatasetJob,
) -> Result<Ended, Failure> {
    let ending = match &job.state {
        JobState::Infeasible(why) => {
            Ending::Infeasible(why.clone(), status.infeasible_labels.clone())
        }
        JobState::Failed(cause) => {
            let stage = Some(&status.stage).filter(|stage| !stage.is_empty() && !status.bad_input);
            let stage = stage
                .map(|stage| format!(" in the stage \"{}\"", printable(stage)))
                .unwrap_or_default();
            let message = format!("job {} failed{stage}: {cause}", job.id);
            return Err(if status.bad_input {
                Failure::bad_input(message)
            } else {
                Failure::failed(message)
            });
        }
        _ => Ending::Solved(fetch::results(&job)?),
    };
    let reproduction = job.annotations.get(fetch::COMMAND_KEY).cloned().unwrap_or_default();
    Ok(Ended::of_job(request, status, ending, job, reproduction))
}

async fn send(
    client: &Client,
    request: &Request,
    request_id: Option<&str>,
    reproduction: &str,
) -> Result<Job, Failure> {
    let annotations = BTreeMap::from([(fetch::COMMAND_KEY.to_owned(), reproduction.to_owned())]);
    let job = client.submit_dataset(request, request_id, annotations).await?;
    Span::current().record("job", &job.id);
    job.trace_id.iter().for_each(|id| say("trace", id));
    Ok(job)
}

/// Ctrl-C cancels the job.
async fn solve_there(
    client: &Client,
    request: &Request,
    request_id: Option<&str>,
    reproduction: &str,
) -> Result<Ended, Failure> {
    let stop = signals::stop_request()?;
    let _disarm = stop.drop_guard_ref();
    let job = send(client, request, request_id, reproduction).await?;
    let job = solve::wait_or_cancel(client, &job, &stop).await?;
    let dataset = job
        .dataset
        .clone()
        .ok_or_else(|| Failure::failed("the coordinator lost the job's dataset"))?;
    ended(job, dataset)
}
