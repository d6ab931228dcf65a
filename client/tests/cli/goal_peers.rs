//! Goals and PageRank, judged by NetworkX and by brute force. `goal_peers.py` has the checks.

use std::process::Command;

use crate::support::{Run, Scratch, repository};

/// Runs one of the script's checks on so many seeded `cases`.
fn holds(check: &str, cases: usize) {
    let scratch = Scratch::new();
    let mut python = Command::new("python3");
    python.arg(repository().join("client/tests/cli/goal_peers.py"));
    python.args([env!("CARGO_BIN_EXE_perron"), &scratch.path(""), check, &cases.to_string()]);
    let ran = python.env("OPENBLAS_NUM_THREADS", "1").run();
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    assert_eq!(ran.json()["passed"], cases);
}

#[test]
fn networkx_confirms_the_goals_from_the_written_weights() {
    holds("goals", 36);
}

#[test]
fn pagerank_is_computed_and_verified_as_networkx_defines_it() {
    holds("pagerank", 12);
}

#[test]
fn the_fewest_nodes_and_arcs_match_brute_force() {
    holds("counts", 48);
}
