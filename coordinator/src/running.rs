//! A job in memory, whose tasks can be leased out and whose answers can be checked.

use std::sync::Arc;

use perron_solve::{Answer, Plan};
use tokio::sync::mpsc;

use crate::graphs::LoadedGraph;
use crate::ids::TaskId;
use crate::live::LiveJob;
use crate::memory::Resident;
use crate::store::OpenAnswers;

/// How many checked answers may wait for the store.
pub(crate) const INBOX: usize = 32;

/// Holds a job in memory. Nothing may keep one for long, since the job cannot be evicted meanwhile.
pub(crate) type Loaded = Arc<Resident<RunningJob>>;

/// Boxed, since each job's channel has places for many from the start.
pub(crate) type Delivery = Box<Checked>;

/// A checked answer on its way to the store.
pub(crate) struct Checked {
    pub(crate) running: Loaded,
    pub(crate) task: TaskId,
    pub(crate) answer: Answer,
    pub(crate) seconds: f64,
    /// A search's best so far, which does not end its task.
    pub(crate) interim: bool,
}

pub(crate) struct RunningJob {
    pub(crate) job: Arc<LiveJob>,
    pub(crate) plan: Plan,
    /// To the job's driver. It is short, so a slow disk slows the workers and fills no memory.
    pub(crate) inbox: mpsc::Sender<Delivery>,
    /// These two outlive it, for the client that fetches the weights next.
    pub(crate) _graph: Arc<Resident<LoadedGraph>>,
    pub(crate) _answers: Arc<Resident<OpenAnswers>>,
}
