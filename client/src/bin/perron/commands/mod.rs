//! The commands.

mod centrality;
mod fetch;
mod jobs;
mod services;
mod solve;
mod sweep;
mod verify;

use std::io::Write;

use tracing::field::Empty;
use tracing::{Instrument, info_span};

use crate::failure::Failure;
use crate::flags::{self, Command};
use crate::telemetry::Telemetry;

/// Runs a command as the root of a trace.
async fn traced(
    name: &str,
    command: impl Future<Output = Result<(), Failure>>,
) -> Result<(), Failure> {
    let span =
        info_span!("command", otel.name = name, job = Empty, otel.status_description = Empty);
    let outcome = command.instrument(span.clone()).await;
    outcome.inspect_err(|failure| _ = span.record("otel.status_description", failure.message()))
}

pub(crate) async fn run(
    command: Command,
    reproduction: String,
    memory: u64,
    telemetry: &Telemetry,
) -> Result<(), Failure> {
    match command {
        Command::Solve(flags) => traced("perron solve", solve::solve(*flags, reproduction)).await,
        Command::Submit(flags) => {
            traced("perron submit", solve::submit(*flags, reproduction)).await
        }
        Command::Fetch(flags) => traced("perron fetch", fetch::fetch(flags)).await,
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
    }
}
