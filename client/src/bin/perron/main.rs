//! The `perron` command.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocator;
mod commands;
mod embedded;
mod failure;
mod flags;
mod input;
mod memory;
mod output;
mod progress;
mod reload;
mod signals;
mod telemetry;

use std::process::ExitCode;

use clap::FromArgMatches;

use crate::failure::Failure;
use crate::flags::Cli;
use crate::telemetry::Telemetry;

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::configure();
    // In the copy of this program that runs HiGHS, this does not return.
    if let Err(failure) = embedded::highs() {
        return failure.report(output::say);
    }
    let matches = flags::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let memory = cli.memory.unwrap_or_else(memory::default_budget);
    if cli.command.role() == telemetry::Role::Client {
        memory::enforce(memory);
    } else {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        allocator::keep_level(embedded::cores(), memory);
    }
    match run(cli, flags::reproduction(&matches), memory) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(output::say),
    }
}

fn run(cli: Cli, reproduction: String, memory: u64) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(cli.command.async_threads())
        .enable_all()
        .build();
    let runtime =
        runtime.map_err(|error| Failure::failed(format_args!("cannot start: {error}")))?;
    let telemetry = {
        let _exporters_need_it = runtime.enter();
        Telemetry::start(cli.command.role(), cli.log_format)
    };
    // Commands run on this thread, so one that computes holds up no connection.
    let outcome = runtime.block_on(commands::run(cli.command, reproduction, memory, &telemetry));
    telemetry.flush();
    runtime.shutdown_background();
    outcome
}
