//! Perron's gRPC API, `perron.v1`, and what every call carries.
//!
//! The protocol is stable. This crate's Rust items serve Perron's own crates and are not:
//! programs use `perron-client`, or generate their own code from the `.proto` files.

pub mod answer;
pub mod channel;
mod dataset;
mod goals;
pub mod graph;
mod infeasibility;
pub mod locate;
mod outcome;
pub mod parts;
pub mod result;
pub mod spec;
pub mod status;
pub mod task;
pub mod timing;
pub mod token;
pub mod trace;

/// The generated messages, clients and servers.
#[allow(missing_docs, clippy::all, clippy::pedantic)]
pub mod v1 {
    tonic::include_proto!("perron.v1");
}

/// The compiled `.proto` files, for reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = tonic::include_file_descriptor_set!("descriptors");
