//! P5: the fewest nodes with a changed out-arc.
//!
//! Once the nodes are chosen, the weights follow node by node. So an answer is a [`Selection`],
//! and finding the smallest is a covering problem. `eliminate` poses it, `reduce` shrinks it, and
//! `kernel` splits the rest into parts. `greedy` and `walk` find a part's answers, `lagrange` and
//! `rounding` its bound, and `branch` closes a small gap. `search` puts these steps in order.

mod branch;
mod cover;
mod eliminate;
mod greedy;
mod kernel;
mod lagrange;
mod part;
mod reduce;
mod rounding;
mod search;
mod selection;
#[cfg(test)]
mod tests;
mod walk;
mod work;

pub use selection::Model;
// The worker drives these, and hands what they leave open to a MILP solver. They are no promise.
#[doc(hidden)]
pub use {cover::Cover, part::Part, search::Search, selection::Selection, work::Interrupted};
