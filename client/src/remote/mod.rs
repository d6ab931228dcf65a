//! Talks to a coordinator.

pub(crate) mod client;
mod connection;
mod dataset;
mod error;
mod job;
pub(crate) mod submit;
mod watch;

pub use client::Client;
pub use connection::ClientBuilder;
pub use dataset::DatasetJob;
pub use error::{Error, ErrorKind};
pub use job::{GoalProgress, Job, JobPage, JobState, P5Progress, Worker};
pub use submit::{Submission, UploadedGraph};
pub use watch::Watch;
