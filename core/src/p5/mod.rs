//! P5: the fewest nodes with a changed out-arc.
//!
//! Once the nodes are chosen, the weights follow node by node. So an answer is a [`Selection`],
//! and finding the smallest is a covering problem. `eliminate` poses it, `reduce` shrinks it, and
//! `kernel` splits the rest into parts. `greedy` and `local_search` find a part's answers,
//! `relaxation` and `mir` its bound, and `branch` closes a small gap. `search` runs them in order.

mod branch;
mod cover;
mod effort;
mod eliminate;
mod greedy;
mod kernel;
mod local_search;
mod mir;
mod part;
mod reduce;
mod relaxation;
mod search;
mod selection;
#[cfg(test)]
mod tests;

pub use selection::Model;
// The worker drives these, and hands what they leave open to a MILP solver. They are no promise.
#[doc(hidden)]
pub use {cover::Cover, effort::Interrupted, part::Part, search::Search, selection::Selection};
