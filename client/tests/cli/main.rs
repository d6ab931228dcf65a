//! The `perron` binary on its own, as a user meets it.

mod claims;
mod goal_messages;
mod goal_peers;
mod goal_references;
mod goals;
mod messages;
mod outputs;
mod reading;
mod references;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;
