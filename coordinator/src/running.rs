//! A job whose tasks are being leased out.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use perron_solve::{Answer, Plan};
use tokio::sync::mpsc;

use crate::graphs::LoadedGraph;
use crate::ids::TaskId;
use crate::live::LiveJob;

/// How many checked answers may wait for the store.
pub(crate) const INBOX: usize = 32;

/// A checked answer on its way to the store.
pub(crate) struct Delivery {
    pub(crate) task: TaskId,
    pub(crate) answer: Answer,
    pub(crate) seconds: f64,
    /// A search's best so far, which does not end its task.
    pub(crate) interim: bool,
}

/// How many more spans of one kind a job may make.
pub(crate) struct Budget(AtomicU32);

impl Default for Budget {
    fn default() -> Self {
        Self(AtomicU32::new(64))
    }
}

impl Budget {
    pub(crate) fn spend(&self) -> bool {
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1))
            .is_ok()
    }
}

/// Keeps a huge job's trace small. Retries have their own budget, since they are what is looked for.
#[derive(Default)]
pub(crate) struct SpanBudgets {
    pub(crate) attempts: Budget,
    pub(crate) retries: Budget,
    pub(crate) stores: Budget,
}

pub(crate) struct RunningJob {
    pub(crate) job: Arc<LiveJob>,
    pub(crate) plan: Plan,
    /// To the job's driver. It is short, so a slow disk slows the workers and fills no memory.
    pub(crate) inbox: mpsc::Sender<Delivery>,
    pub(crate) spans: SpanBudgets,
    /// Stays in memory for the client that fetches the weights next.
    _graph: Arc<LoadedGraph>,
}

impl RunningJob {
    /// Also returns the other end of its inbox.
    pub(crate) fn new(
        job: Arc<LiveJob>,
        plan: Plan,
        graph: Arc<LoadedGraph>,
    ) -> (Arc<Self>, mpsc::Receiver<Delivery>) {
        let ((inbox, deliveries), spans) = (mpsc::channel(INBOX), SpanBudgets::default());
        (Arc::new(Self { job, plan, inbox, spans, _graph: graph }), deliveries)
    }
}
