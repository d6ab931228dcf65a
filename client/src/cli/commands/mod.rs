//! The commands.

mod centrality;
mod dataset;
mod fetch;
mod jobs;
mod services;
mod solve;
mod sweep;
mod verify;

use std::io::Write;

use perron_solve::dataset::Place;
use tracing::field::Empty;
use tracing::{Instrument, info_span};

use crate::cli::flags::{self, Command};
use crate::cli::output;
use crate::cli::telemetry::Telemetry;
use crate::front::Failure;

/// Runs a command as the root of a trace.
async fn traced(
    name: &str,
    command: impl Future<Output = Result<(), Failure>>,
) -> Result<(), Failure> {
    let span =
        info_span!("command", otel.name = name, job = Empty, otel.status_description = Empty);
    let outcome = command.instrument(span.clone()).await;
    outcome.inspect_err(|failure| _ = span.record("otel.status_description", &failure.message))
}

pub(crate) async fn run(
    command: Command,
    reproduction: String,
    memory: u64,
    telemetry: &Telemetry,
) -> Result<(), Failure> {
    let as_json = match &command {
        Command::Solve(flags) => flags.output.json,
        Command::Fetch(flags) => flags.output.json,
        _ => false,
    };
    let outcome = match command {
        Command::Solve(flags) if Place::is_dataset(&flags.job.scenario.path) => {
            traced("perron solve", dataset::solve(&flags, reproduction, memory)).await
        }
        Command::Solve(flags) => traced("perron solve", solve::solve(&flags, reproduction)).await,
        Command::Submit { job, out } if Place::is_dataset(&job.scenario.path) => {
            traced("perron submit", dataset::submit(&job, out.as_deref(), &reproduction)).await
        }
        Command::Submit { out: Some(_), .. } => {
            Err(Failure::bad_input("`perron submit` takes --out only for a dataset")
                .hint("`perron fetch JOB --out FILE` writes the weights of a graph in a file"))
        }
        Command::Submit { job, .. } => {
            traced("perron submit", solve::submit(*job, reproduction)).await
        }
        Command::Centrality(flags) if Place::is_dataset(&flags.path) => {
            traced("perron centrality", dataset::centrality(&flags, memory)).await
        }
        Command::Fetch(flags) => traced("perron fetch", fetch::fetch(&flags)).await,
        Command::Sweep(flags) => traced("perron sweep", sweep::sweep(*flags)).await,
        Command::Centrality(flags) => {
            traced("perron centrality", async { centrality::centrality(&flags) }).await
        }
        Command::Verify(flags) => traced("perron verify", async { verify::verify(&flags) }).await,
        Command::Jobs { limit, query } => jobs::list(limit, query).await,
        Command::Status(flags) => jobs::status(flags).await,
        Command::Watch(flags) => jobs::watch(flags).await,
        Command::Cancel(flags) => jobs::cancel(flags).await,
        Command::Delete(flags) => jobs::delete(flags).await,
        Command::Workers(flags) => jobs::workers(flags).await,
        Command::Coordinator(flags) => services::coordinator(*flags, memory, telemetry).await,
        Command::Worker(flags) => services::worker(flags, memory, telemetry).await,
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut flags::command(), "perron", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    };
    outcome.inspect_err(|failure| {
        if as_json {
            output::print_json_of(failure)
        }
    })
}
