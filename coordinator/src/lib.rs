//! Accepts jobs, leases out their tasks, stores the answers and certifies the results.
//!
//! It never looks inside a task: `perron_solve` plans, checks and merges, and `perron_proto` puts
//! tasks and answers into messages. This crate serves the `perron` binary, and its Rust items are
//! not a stable API.

mod access;
mod api;
mod blocking;
mod config;
mod datasets;
mod dispatch;
mod gauges;
mod graphs;
mod ids;
mod jobs;
mod live;
mod memory;
mod metrics;
mod registry;
mod running;
mod scheduler;
mod server;
mod shared;
mod store;
mod transport;

pub use config::{Config, ConfigError, Limits, Tls, Tokens};
pub use metrics::TIMINGS;
pub use server::{Coordinator, Error, Keys};
pub use store::StoreError;
