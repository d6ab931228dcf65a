//! P5: the fewest nodes with a changed out-arc.
//!
//! Once the nodes are chosen, the weights follow node by node. So an answer is a [`Selection`],
//! and finding the smallest is a covering problem.

mod cover;
mod eliminate;
mod greedy;
mod part;
mod search;
mod selection;
mod work;

pub use selection::{Model, Selection};
// The worker drives these, and hands what they leave open to a MILP solver. They are no promise.
#[doc(hidden)]
pub use {cover::Cover, part::Part, search::Search, work::Interrupted};
