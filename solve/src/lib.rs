//! The one way from a request to a certified solution.
//!
//! ```text
//! request → pose → plan → tasks → run → check → merge → solution
//! ```
//!
//! [`solve`] goes all the way on this machine's threads. A cluster takes the same steps: its
//! coordinator plans, checks and merges, and its workers run the tasks.
//!
//! ```no_run
#![doc = include_str!("../examples/six.rs")]
//! ```
//!
//! Weights are in the graph's own arc order: see [`perron_core::ArcOrder`].

mod check;
mod control;
mod coupled;
// Perron's own client and cluster drive this, and it is no promise.
#[cfg(feature = "datasets")]
#[doc(hidden)]
pub mod dataset;
mod error;
mod goals;
mod highs;
mod local;
mod merge;
mod notice;
mod outline;
#[doc(hidden)]
pub mod p5;
mod plan;
mod pose;
mod remedy;
mod request;
mod solution;
mod task;
mod today;
mod verify;

pub use control::{Control, Progress};
pub use error::{Error, Rejection, Unreached};
#[cfg(feature = "highs")]
#[doc(hidden)]
pub use highs::child::child_main;
pub use highs::error::HighsError;
pub use highs::process::Highs;
pub use local::solve;
pub use notice::Notice;
/// The mathematics: graphs, measures, problems and certificates.
pub use perron_core as core;
pub use plan::Plan;
pub use pose::{Posed, pose};
pub use remedy::Remedy;
pub use request::{Edit, JobSpec, MAX_TIME_LIMIT, Request, Wanted};
pub use solution::{APrioriBounds, BoundOn, ProblemResult, Solution, Status};
pub use today::Today;
pub use verify::{Verification, verify};
// The steps between a plan and a solution serve Perron's own cluster, and are no promise. Their
// enums are exhaustive, so a new kind of task is a compile error wherever it is not yet handled.
#[doc(hidden)]
pub use {
    coupled::Bounded,
    merge::Receipt,
    outline::{Demand, Outline, Size},
    task::{Answer, Task, TaskId, TaskKind},
};
