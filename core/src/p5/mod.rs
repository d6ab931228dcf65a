//! P5: the fewest nodes with a changed out-arc.
//!
//! Once the nodes are chosen, the weights follow node by node. So an answer is a [`Selection`].

mod selection;

pub use selection::{Model, Selection};
