//! The one task that takes a job from queued to its final state. It alone writes the job's
//! answers and its last record, so nothing races with it.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures_util::FutureExt;
use perron_core::Instance;
use perron_core::p5::Selection;
use perron_proto::v1;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::{sleep, timeout};

use super::work::{Plan, SpanBudgets};
use super::{Delivery, Ending, LiveJob, Work, results};
use crate::blocking::blocking;
use crate::graphs::LoadedGraph;
use crate::ids::TaskId;
use crate::metrics::state_name;
use crate::server::Shared;
use crate::store::{JobRecord, StoreError};

const INBOX: usize = 32;
/// A write to the store costs more than a small shard, so answers wait this long for company.
const LINGER: Duration = Duration::from_millis(10);
/// Between tries at reading a job back, while the disk or the file descriptors fail.
const RESUME_PAUSE: Duration = Duration::from_secs(5);

/// A job in memory, ready to be cut into tasks.
pub(super) struct Prepared {
    pub(super) loaded: Arc<LoadedGraph>,
    pub(super) plan: Plan,
    pub(super) instance: Instance,
}

/// How a job's run ends. `Ok(None)` is a shutdown, after which the job is resumed.
type Run = Result<Option<Vec<v1::ProblemResult>>, Ending>;

/// Runs a job that has just been stored.
pub(super) fn start(
    shared: &Arc<Shared>,
    job: Arc<LiveJob>,
    record: JobRecord,
    prepared: Prepared,
    seat: OwnedSemaphorePermit,
) {
    let (work, inbox) = prepared.into_work(job.clone());
    let run = collect(shared.clone(), work.plan.tasks(), None, work, inbox);
    shared.drivers.spawn(drive(shared.clone(), job, record, Some(seat), run));
}

/// Runs a job that an earlier coordinator left unfinished.
pub(crate) fn resume(shared: &Arc<Shared>, job: Arc<LiveJob>, record: JobRecord) {
    let (coordinator, live) = (shared.clone(), job.clone());
    let run = async move {
        let Resumed { work, inbox, tasks, incumbent } = loop {
            let turn = coordinator.resumptions.acquire().await;
            let (shared, job) = (coordinator.clone(), live.clone());
            match blocking(move || Resumed::read(&shared, job)).await {
                Ok(resumed) => break resumed?,
                Err(error) if error.may_pass() => {
                    tracing::warn!(job = %live.id, trace_id = live.trace_id(), %error, "a job cannot be resumed yet")
                }
                Err(error) => return Err(error.into()),
            }
            drop(turn);
            tokio::select! {
                () = sleep(RESUME_PAUSE) => {}
                ending = live.stopped() => return Err(ending),
                () = coordinator.stopping.cancelled() => return Ok(None),
            }
        };
        tracing::info!(job = %live.id, trace_id = live.trace_id(), tasks_left = tasks.len(), "a job was resumed");
        collect(coordinator, tasks, incumbent, work, inbox).await
    };
    shared.drivers.spawn(drive(shared.clone(), job, record, shared.jobs.take_seat().ok(), run));
}

struct Resumed {
    work: Arc<Work>,
    inbox: mpsc::Receiver<Delivery>,
    tasks: Vec<TaskId>,
    incumbent: Option<Selection>,
}

impl Resumed {
    /// The outer error is the store's; the inner one says why what it holds is no job.
    fn read(shared: &Shared, job: Arc<LiveJob>) -> Result<Result<Self, Ending>, StoreError> {
        let _span =
            job.trace.adopt(tracing::info_span!(parent: None, "resume", job = %job.id)).entered();
        let loaded = match shared.jobs.graph_of(job.id) {
            Ok(graph) => graph.load(&shared.store)?,
            Err(status) => return Ok(Err(Ending::Failed(status.message().to_owned()))),
        };
        let target = shared.store.target(job.place, loaded.network.graph().node_count())?;
        let (work, inbox) = match Prepared::again(&job, loaded, target) {
            Ok(prepared) => prepared.into_work(job),
            Err(ending) => return Ok(Err(ending)),
        };
        let (tasks, incumbent) = results::recover(&shared.store, &work)?;
        Ok(Ok(Self { work, inbox, tasks, incumbent }))
    }
}

impl Prepared {
    fn again(job: &LiveJob, loaded: Arc<LoadedGraph>, target: Vec<f64>) -> Result<Self, Ending> {
        let spec = job.status().spec.unwrap_or_default().read()?;
        let instance = Instance::new(loaded.network.clone(), target, spec.settings)?;
        Ok(Self { plan: Plan::new(spec, loaded.network.graph()), loaded, instance })
    }

    fn into_work(self, job: Arc<LiveJob>) -> (Arc<Work>, mpsc::Receiver<Delivery>) {
        let Self { loaded, plan, instance } = self;
        let (inbox, deliveries) = mpsc::channel(INBOX);
        (
            Arc::new(Work {
                job,
                instance,
                plan,
                inbox,
                spans: SpanBudgets::default(),
                _graph: loaded,
            }),
            deliveries,
        )
    }
}

/// Queues `tasks`, stores their answers as they come, and certifies the whole.
async fn collect(
    shared: Arc<Shared>,
    tasks: Vec<TaskId>,
    mut incumbent: Option<Selection>,
    work: Arc<Work>,
    mut inbox: mpsc::Receiver<Delivery>,
) -> Run {
    let mut left = tasks.len();
    let publish = |left: usize, incumbent: &Option<Selection>| {
        work.job.update(|job| {
            job.tasks_done = job.task_count.saturating_sub(left as u64);
            job.p5_progress = incumbent.as_ref().map(|best| v1::P5Progress {
                objective: best.nodes.len() as u64,
                bound: best.bound as u64,
            });
        });
    };
    publish(left, &incumbent);
    // Accounts for the time of the attempts that get no span of their own.
    let span = tracing::info_span!(parent: None, "run tasks", job = %work.job.id, tasks = left);
    let span = work.job.trace.adopt(span);
    shared.dispatcher.add_job(work.clone(), tasks);

    while left > 0 {
        let mut batch = Vec::new();
        tokio::select! {
            biased;
            ending = work.job.stopped() => return Err(ending),
            _ = inbox.recv_many(&mut batch, INBOX) => {}
            () = shared.stopping.cancelled() => return Ok(None),
        }
        let answered =
            |batch: &[Delivery]| batch.iter().filter(|delivery| !delivery.interim).count();
        let fill = async {
            while batch.len() < INBOX && answered(&batch) < left {
                inbox.recv_many(&mut batch, INBOX).await;
            }
        };
        timeout(LINGER, fill).await.ok();
        left -= answered(&batch);
        let (store, work) = (shared.store.clone(), work.clone());
        incumbent = blocking(move || results::store(&store, &work, batch, incumbent)).await?;
        publish(left, &incumbent);
    }
    drop(span);
    let store = shared.store.clone();
    blocking(move || results::certify(&store, &work)).await.map(Some)
}

async fn drive(
    shared: Arc<Shared>,
    live: Arc<LiveJob>,
    mut record: JobRecord,
    seat: Option<OwnedSemaphorePermit>,
    run: impl Future<Output = Run>,
) {
    let panicked = |_| {
        Err(Ending::Failed("the coordinator met an internal error; its log has more".to_owned()))
    };
    let run = AssertUnwindSafe(run).catch_unwind().await.unwrap_or_else(panicked);
    shared.dispatcher.remove_job(live.id);
    let Some(outcome) = run.transpose() else { return };

    record.job = live.status();
    conclude(&mut record.job, outcome);
    let (store, id) = (shared.store.clone(), live.id);
    let span = live.trace.adopt(tracing::info_span!(parent: None, "store result", job = %id, outcome = state_name(record.job.state())));
    let (mut job, stored) = blocking(move || {
        let stored = span.in_scope(|| store.finish_job(id, &record));
        (record.job, stored)
    })
    .await;
    if let Err(error) = &stored {
        let failure = format!(
            "its end could not be recorded, so a restart of the coordinator will run it again: {error}"
        );
        conclude(&mut job, Err(Ending::Failed(failure)));
    }

    let (state, trace_id) = (job.state(), live.trace_id());
    match state {
        v1::JobState::Failed => {
            tracing::error!(job = %id, trace_id, failure = job.failure, "a job failed")
        }
        _ => tracing::info!(job = %id, trace_id, state = state_name(state), "a job ended"),
    }
    let created = job.create_time.and_then(|time| SystemTime::try_from(time).ok());
    shared
        .metrics
        .job_finished(state, created.and_then(|time| time.elapsed().ok()).unwrap_or_default());
    drop(seat);
    if stored.is_ok() {
        shared.jobs.retire(id, &job);
    }
    live.update(|status| *status = job);
}

fn conclude(job: &mut v1::Job, outcome: Result<Vec<v1::ProblemResult>, Ending>) {
    let state;
    (state, job.results, job.failure) = match outcome {
        Ok(results) => (v1::JobState::Succeeded, results, String::new()),
        Err(Ending::Cancelled) => (v1::JobState::Cancelled, Vec::new(), String::new()),
        Err(Ending::Failed(failure)) => (v1::JobState::Failed, Vec::new(), failure),
    };
    job.set_state(state);
    job.finish_time = Some(SystemTime::now().into());
}
