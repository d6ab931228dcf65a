//! A real coordinator process and real workers, on loopback.

mod access;
mod answers;
mod blame;
mod chaos;
mod coupled;
mod datasets;
mod disk;
mod goal_faults;
mod goal_requests;
mod goals;
mod leases;
mod limits;
mod memory;
mod names;
mod processes;
mod raw;
mod releases;
mod reloading;
mod requests;
mod sandbox;
#[path = "../support/mod.rs"]
mod support;

use support::{Cluster, Run, hard_p5, perron};

fn words(args: &[String]) -> Vec<&str> {
    args.iter().map(String::as_str).collect()
}

/// The weights of an undisturbed run, as CSV.
fn embedded(args: &[&str]) -> String {
    perron(&["solve", "--out", "-"]).args(args).run().succeeds().stdout
}

/// Submits a P5 that runs to its limit, and waits for its first answer.
fn long_p5(cluster: &Cluster, limit: &str, flags: &[&str]) -> String {
    let job = cluster.submit(&[&words(&hard_p5(&cluster.scratch, limit)), flags].concat());
    cluster.status_when(&job, "P5 has an answer", |status| status["p5_progress"].is_object());
    job
}
