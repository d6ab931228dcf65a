//! The `perron` command.

use std::process::ExitCode;

use perron_client::cli;
use perron_solve::Highs;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[global_allocator]
static ALLOCATOR: cli::HugePages = cli::HugePages;

fn main() -> ExitCode {
    cli::main(std::env::args_os(), Highs::in_this_program).into()
}
