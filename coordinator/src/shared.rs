//! What the calls and the drivers have in common.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Status;

use crate::access::Access;
use crate::api::Inflow;
use crate::config::Limits;
use crate::datasets::Datasets;
use crate::dispatch::Dispatcher;
use crate::graphs::Graphs;
use crate::memory::Memory;
use crate::metrics::Metrics;
use crate::registry::Registry;
use crate::store::Store;

pub(crate) struct Shared {
    pub(crate) store: Arc<Store>,
    pub(crate) memory: Arc<Memory>,
    pub(crate) access: Access,
    pub(crate) graphs: Arc<Graphs>,
    pub(crate) datasets: Datasets,
    pub(crate) jobs: Registry,
    pub(crate) dispatcher: Dispatcher,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) limits: Limits,
    pub(crate) inflow: Inflow,
    pub(crate) heartbeat: Duration,
    pub(crate) drivers: TaskTracker,
    /// Nothing new is taken on.
    pub(crate) draining: CancellationToken,
    /// What is still running is given up.
    pub(crate) stopping: CancellationToken,
}

pub(crate) fn shutting_down() -> Status {
    Status::unavailable("the coordinator is shutting down")
}
