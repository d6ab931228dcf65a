//! What DuckDB, PyArrow and Polars write is read, and they read what Perron writes.

use std::process::Command;

use crate::support::{Run, Scratch, repository};

fn holds(check: &str, cases: usize) {
    let scratch = Scratch::new();
    let mut python = Command::new("python3");
    python.arg(repository().join("client/tests/cluster/datasets/engines.py"));
    let ran = python.args([env!("CARGO_BIN_EXE_perron"), &scratch.path(""), check]).run();
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    assert_eq!(ran.json()["passed"], cases);
}

#[test]
fn their_datasets_are_read_and_they_read_the_weights_back() {
    holds("layouts", 42);
}

#[test]
fn parts_that_differ_or_are_damaged_are_named() {
    holds("faults", 66);
}

#[test]
fn a_run_stays_within_the_memory_that_it_asks_for() {
    holds("memory", 3);
}
