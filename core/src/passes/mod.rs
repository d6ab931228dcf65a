//! The mathematics for a graph that is in no one's memory.
//!
//! Its arcs lie in [`Block`]s, and a pass visits each block once. Whoever visits holds one block,
//! and a few numbers for each node.

mod block;
mod ranked;
mod reach;
mod rows;

pub use self::block::{Arcs, Block, Conflict, Subgraph, keep};
pub use self::ranked::{NodeSet, Ranked};
pub use self::reach::{Findings, Next, Reach};
pub use self::rows::{Rows, RowsError};
pub use crate::centrality::anderson::{MEMORY, Secant};
pub use crate::centrality::stepwise::{Iterate, Measured};
pub use crate::feasibility::Obstacles;
pub use crate::instance::is_usable_target;
