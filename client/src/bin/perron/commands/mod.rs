//! The commands.

mod centrality;
mod fetch;
mod jobs;
mod services;
mod solve;
mod verify;

use std::io::Write;

use tracing::{Instrument, info_span};

use crate::failure::Failure;
use crate::flags::{self, Command};
use crate::sweep;
use crate::telemetry::Telemetry;

pub(crate) async fn run(
    command: Command,
    reproduction: String,
    telemetry: &Telemetry,
) -> Result<(), Failure> {
    match command {
        Command::Solve(flags) => {
            solve::solve(*flags, reproduction)
                .instrument(info_span!("perron solve", job = tracing::field::Empty))
                .await
        }
        Command::Submit(flags) => {
            solve::submit(*flags, reproduction)
                .instrument(info_span!("perron submit", job = tracing::field::Empty))
                .await
        }
        Command::Fetch(flags) => fetch::fetch(flags).await,
        Command::Sweep(flags) => sweep::sweep(*flags).await,
        Command::Centrality(flags) => centrality::centrality(&flags),
        Command::Verify(flags) => verify::verify(&flags),
        Command::Jobs { limit, query } => jobs::list(limit, query).await,
        Command::Status(flags) => jobs::status(flags).await,
        Command::Watch(flags) => jobs::watch(flags).await,
        Command::Cancel(flags) => jobs::cancel(flags).await,
        Command::Delete(flags) => jobs::delete(flags).await,
        Command::Workers(flags) => jobs::workers(flags).await,
        Command::Coordinator(flags) => services::coordinator(&flags, telemetry).await,
        Command::Worker(flags) => services::worker(&flags, telemetry).await,
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut flags::command(), "perron", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        Command::HighsChild => unreachable!("main runs it before there is a runtime"),
    }
}
