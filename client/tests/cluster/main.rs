//! A real coordinator process and real workers, on loopback.

mod access;
mod answers;
mod chaos;
mod disk;
mod leases;
mod limits;
mod processes;
mod raw;
mod releases;
mod requests;
mod sandbox;
#[path = "../support/mod.rs"]
mod support;

use support::{Run, perron};

fn words(args: &[String]) -> Vec<&str> {
    args.iter().map(String::as_str).collect()
}

/// The weights of an undisturbed run, as CSV.
fn embedded(args: &[&str]) -> String {
    perron(&["solve", "--out", "-"]).args(args).run().succeeds().stdout
}
