//! Answers that are judged by NetworkX, HiGHS and brute force. The `_peers.py` have the checks.

use std::process::Command;

use crate::support::{Run, Scratch, repository};

/// Runs one of a `script`'s checks on so many seeded `cases`.
fn holds(script: &str, check: &str, cases: usize) {
    let scratch = Scratch::new();
    let mut python = Command::new("python3");
    python.arg(repository().join(format!("client/tests/cli/{script}_peers.py")));
    python.args([env!("CARGO_BIN_EXE_perron"), &scratch.path(""), check, &cases.to_string()]);
    let ran = python.env("OPENBLAS_NUM_THREADS", "1").run();
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    assert_eq!(ran.json()["passed"], cases);
}

#[test]
fn networkx_confirms_the_goals_from_the_written_weights() {
    holds("goal", "goals", 36);
}

#[test]
fn pagerank_is_computed_and_verified_as_networkx_defines_it() {
    holds("goal", "pagerank", 12);
}

#[test]
fn the_fewest_nodes_and_arcs_match_brute_force() {
    holds("goal", "counts", 48);
}

#[test]
fn networkx_finds_the_target_in_the_undirected_graph_of_every_format() {
    holds("coupled", "symmetric", 24);
}

#[test]
fn networkx_finds_the_wanted_pagerank_and_the_old_totals() {
    holds("coupled", "pagerank", 18);
}

#[test]
fn the_exported_model_of_a_coupled_p5_has_its_optimum() {
    holds("coupled", "export", 6);
}
