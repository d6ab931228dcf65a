//! The `perron` binary on its own, as a user meets it.

mod claims;
mod coupled;
mod goal_messages;
mod goal_references;
mod goals;
mod messages;
mod outputs;
mod peers;
mod reading;
mod references;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;
