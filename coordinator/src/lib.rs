//! Accepts jobs, leases out their tasks, stores the answers and certifies the results.
//!
//! This crate serves the `perron` binary, and its Rust items are not a stable API.

mod api;
mod blocking;
mod config;
mod dispatch;
mod graphs;
mod ids;
mod jobs;
mod metrics;
mod scheduler;
mod server;
mod store;

pub use config::{Config, ConfigError, Limits, Tls};
pub use server::{Coordinator, Error};
pub use store::StoreError;
