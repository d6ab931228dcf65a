//! Outcomes in words, and as JSON.

pub(crate) mod goals;
pub(crate) mod infeasible;
pub mod json;
pub(super) mod notes;
pub(crate) mod progress;
mod shortfall;
pub(crate) mod table;
pub(crate) mod text;
