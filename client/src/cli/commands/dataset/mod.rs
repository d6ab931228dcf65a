//! `solve`, `submit`, `fetch` and `centrality`, where the graph is a dataset.

mod request;

use std::path::Path;

use perron_solve::dataset::{Request, Today};

use super::solve;
use crate::cli::flags::{CentralityFlags, OutputFlags, SolveFlags, StorageFlags, SubmitFlags};
use crate::cli::output::delivery::deliver_dataset;
use crate::cli::output::{print, say};
use crate::cli::progress;
use crate::front::dataset::{self, Ended};
use crate::front::{Failure, check_distinct, cluster};
use crate::{Client, DatasetJob};

pub(super) async fn solve(
    flags: &SolveFlags,
    reproduction: String,
    memory: u64,
) -> Result<(), Failure> {
    let SolveFlags { job: flags, output } = flags;
    if output.report.is_some() {
        return Err(dataset::needs_a_file("[report] draws the arcs"));
    }
    let request = request::of_scenario(flags, output.out.as_deref())?;
    let ended = match flags.server.client()? {
        Some(client) => {
            solve_there(&client, &request, flags.request_id.as_deref(), &reproduction).await?
        }
        None => {
            let (mut ended, _) = solve_here(request, &output.storage, memory)?;
            ended.solved.reproduction = reproduction;
            ended.solved.trace_id = solve::announce_own_trace();
            ended
        }
    };
    deliver_dataset(&ended, output.json)
}

pub(super) async fn submit(
    flags: &SubmitFlags,
    out: Option<&Path>,
    reproduction: &str,
) -> Result<(), Failure> {
    let (request, client) = (request::of_scenario(flags, out)?, flags.server.required_client()?);
    let job = dataset::submit(&client, &request, flags.request_id.as_deref(), reproduction).await?;
    solve::announce_trace(&job);
    Ok(print(job.id)?)
}

pub(super) async fn centrality(flags: &CentralityFlags, memory: u64) -> Result<(), Failure> {
    check_distinct([], [("out", &flags.out)], flags.json.then_some("--json"))?;
    let (request, file) = dataset::of_centrality(
        &flags.path,
        &flags.graph.read_options(),
        (flags.out.as_deref(), &flags.storage.storage()?),
        flags.measure.with_rho(None)?,
        flags.shard_arcs as usize,
    )?;
    if let Some(client) = flags.server.client()? {
        return deliver_dataset(&solve_there(&client, &request, None, "").await?, flags.json);
    }
    let (mut ended, today) = solve_here(request, &flags.storage, memory)?;
    match (today, file) {
        (Some(today), None) if flags.json => {
            ended.centrality =
                Some(today.values().map(|(label, value)| (label.to_string(), value)).collect());
        }
        (Some(today), file) => today.write(file.unwrap_or("-".as_ref()))?,
        (None, _) => {}
    }
    deliver_dataset(&ended, flags.json)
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

/// Ctrl-C ends it, and its scratch files go.
fn solve_here(
    request: Request,
    flags: &StorageFlags,
    memory: u64,
) -> Result<(Ended, Option<Today>), Failure> {
    let (caller, _disarm) = progress::stoppable_caller()?;
    dataset::solve(request, &flags.storage()?, memory, &caller)
}

/// Ctrl-C cancels the job.
async fn solve_there(
    client: &Client,
    request: &Request,
    request_id: Option<&str>,
    reproduction: &str,
) -> Result<Ended, Failure> {
    let (caller, _disarm) = progress::stoppable_caller()?;
    let job = dataset::submit(client, request, request_id, reproduction).await?;
    solve::announce_trace(&job);
    say("job", &job.id);
    dataset::ended(cluster::wait_or_cancel(client, &job.id, &caller).await?)
}
