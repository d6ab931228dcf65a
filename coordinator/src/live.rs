//! A job that has not ended, as callers see and steer it.

use perron_proto::trace::TraceContext;
use perron_proto::v1;
use tokio::sync::{SetOnce, watch};

use crate::ids::JobId;
use crate::store::{JobRecord, Place};

/// Why a job ends without a result.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Cancelled,
    Failed(String),
}

impl<E: std::error::Error> From<E> for Ending {
    fn from(error: E) -> Self {
        Self::Failed(error.to_string())
    }
}

pub(crate) struct LiveJob {
    pub(crate) id: JobId,
    pub(crate) place: Place,
    pub(crate) trace: TraceContext,
    /// Holds only the latest status, so no watcher can hold anything up.
    status: watch::Sender<v1::Job>,
    ending: SetOnce<Ending>,
}

impl LiveJob {
    pub(crate) fn new(id: JobId, record: &JobRecord) -> Self {
        Self {
            id,
            place: record.place(id),
            trace: TraceContext(record.trace_context.clone()),
            status: watch::Sender::new(record.job.clone()),
            ending: SetOnce::new(),
        }
    }

    pub(crate) fn trace_id(&self) -> Option<&str> {
        self.trace.trace_id()
    }

    pub(crate) fn status(&self) -> v1::Job {
        self.status.borrow().clone()
    }

    pub(crate) fn state(&self) -> v1::JobState {
        self.status.borrow().state()
    }

    pub(crate) fn watch(&self) -> watch::Receiver<v1::Job> {
        self.status.subscribe()
    }

    pub(crate) fn update(&self, update: impl FnOnce(&mut v1::Job)) {
        self.status.send_modify(update);
    }

    /// Asks the job's driver to end it. The first reason stands.
    pub(crate) fn stop(&self, ending: Ending) {
        self.ending.set(ending).ok();
    }

    pub(crate) async fn stopped(&self) -> Ending {
        self.ending.wait().await.clone()
    }

    /// Waits until the job's final state has been recorded.
    pub(crate) async fn finished(&self) {
        self.watch().wait_for(|job| job.state().is_final()).await.ok();
    }
}
