//! The `perron` command: flags in, terminal out.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocator;
mod commands;
mod flags;
mod input;
mod memory;
mod output;
mod progress;
mod reload;
mod signals;
mod telemetry;

use std::ffi::OsString;
use std::io;
use std::sync::OnceLock;

use clap::FromArgMatches;
use perron_solve::Highs;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub use self::allocator::HugePages;
use self::flags::Cli;
use self::telemetry::Telemetry;
use crate::front::{Failure, Voice, budget};

static HIGHS: OnceLock<Highs> = OnceLock::new();

/// The whole of a process that is the command. It returns the exit code.
pub fn main(
    arguments: impl IntoIterator<Item = OsString>,
    highs: impl FnOnce() -> io::Result<Highs>,
) -> u8 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::configure();
    Voice { on_note: |note| output::say("note", note), ..Voice::FLAGS }.adopt();
    // In the copy of this program that runs HiGHS, this does not return.
    match highs() {
        Ok(highs) => HIGHS.get_or_init(|| highs),
        Err(error) => {
            let cause = format_args!("cannot find this program's own file: {error}");
            return output::report(&Failure::failed(cause));
        }
    };
    let matches = flags::command().get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let memory = cli.memory.unwrap_or_else(budget::default_budget);
    if cli.command.role() == telemetry::Role::Client {
        memory::enforce(memory);
    } else {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        allocator::keep_level(budget::cores(), memory);
    }
    let outcome = run(cli, flags::reproduction(&matches), memory);
    outcome.map_or_else(|failure| output::report(&failure), |()| 0)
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
