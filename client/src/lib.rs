//! Perron's client library: reads networks from files, and solves them on a cluster.
//!
//! ```no_run
//! use perron_client::core::{Measure, Problem, Settings};
//! use perron_client::{Client, JobSpec, Submission, files};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let options = files::ReadOptions::default();
//! let network = files::read_graph("net.csv".as_ref(), &options)?;
//! let (target, _) = files::read_target("wanted.csv".as_ref(), &network, &options)?;
//! let rho = network.network().spectral_radius()?;
//! let spec = JobSpec::new([Problem::P2], Settings::new(Measure::Eigenvector { rho }));
//!
//! let client = Client::builder("http://localhost:7117").build()?;
//! let graph = client.upload(&network).await?;
//! let job = client.submit(&Submission::new(&graph, &target, &spec)).await?;
//! let job = client.wait(&job.id).await?;
//! if job.results().is_some() {
//!     let weights = client.weights(&job, Problem::P2).await?;
//!     files::write_weights("weights.csv".as_ref(), &network, &[("weight", &weights)])?;
//! }
//! # Ok(())
//! # }
//! ```
//!
//! With default features off, it builds without HiGHS and sled. To solve without a cluster, use the
//! crate `perron-solve`.

// The command, and what it shares with the Python package. Neither is a promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod files;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod front;
mod remote;

/// The mathematics: graphs, measures, problems and certificates.
pub use perron_core as core;
pub use perron_solve::{APrioriBounds, BoundOn, JobSpec, ProblemResult, Status, Unreached};
#[doc(hidden)]
pub use remote::DatasetJob;
pub use remote::{
    Client, ClientBuilder, Error, ErrorKind, GoalProgress, Job, JobPage, JobState, P5Progress,
    Submission, UploadedGraph, Watch, Worker,
};
