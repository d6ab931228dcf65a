//! The core's mathematics against closed forms, published values and plain recomputation.

mod a_priori;
mod callers;
mod centrality;
mod certificate;
mod conditioning;
mod goals;
mod graphs;
mod instances;
mod katz;
mod paper_example;
mod planted;
mod remedies;
mod traps;

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    let is_close = (found - expected).abs() <= relative * expected.abs();
    assert!(is_close, "found {found:e}, expected {expected:e} to a relative {relative:e}");
}
