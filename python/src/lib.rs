//! `perron._native`: what the Python package calls. It is no promise, and `_native.pyi` has its
//! types. The package checks and converts the arguments, and makes objects of the JSON that comes back.

mod arrays;
mod cluster;
mod dataset;
mod graph;
mod keywords;
mod run;
mod solved;
mod solving;
mod voice;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use perron_client::cli;
use pyo3::prelude::*;

// It serves only Rust's allocations in this module.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[global_allocator]
static ALLOCATOR: cli::HugePages = cli::HugePages;

/// The `perron` command. It takes over the process, and returns its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>, highs: Vec<OsString>) -> u8 {
    let highs = || run::highs(highs).ok_or_else(|| std::io::ErrorKind::NotFound.into());
    let code = py.detach(|| cli::main(arguments, highs));
    // Rust does this by itself only at the end of a `main` of its own.
    std::io::stdout().flush().ok();
    code
}

/// The whole of the process that runs HiGHS. It returns whether that has failed.
#[pyfunction]
fn highs_child(py: Python<'_>) -> bool {
    py.detach(perron_solve::child_main) != ExitCode::SUCCESS
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        cluster::{cancel, delete, fetch, job, jobs, workers},
        command,
        dataset::{centrality_of_dataset, is_dataset, solve_dataset},
        graph::{Graph, Network, assemble, ends_in_header, overrules_direction, read},
        highs_child,
        run::Failed,
        solved::{Solved, unpack},
        solving::{centrality, check_distinct, problem_id, solve, sweep, verify},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
