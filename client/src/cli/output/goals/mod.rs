//! The summary of a run with goals.

mod arcs;
pub(crate) mod summary;

use crate::front::describe::goals::{distinct, nodes, question};
