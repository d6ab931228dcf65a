//! `--report`, from the real binary to a real browser.

#[path = "../support/mod.rs"]
mod support;

mod behaviour;
mod browser;
mod content;
mod delivery;
mod goals;

use support::{Run, Scratch, eight, perron};

/// The page of `perron solve` with these arguments.
#[track_caller]
fn report(args: &[&str]) -> String {
    let scratch = Scratch::new();
    perron(&["solve", "--report", &scratch.path("page.html")]).args(args).run().succeeds();
    let page = scratch.read("page.html");
    assert!(!page.contains("NaN") && !page.contains(">inf<"), "a figure is not a number");
    page
}

/// All six problems, on the paper's example.
#[track_caller]
fn paper_report(more: &[&str]) -> String {
    report(&[&[&eight(), "--swap", "1,2", "--problem", "all"], more].concat())
}

#[track_caller]
fn assert_says(page: &str, words: &str) {
    assert!(page.contains(words), "the page does not say {words:?}");
}
