//! The one task that takes a job from queued to its final state. It alone writes the job's
//! answers and its last record, so nothing races with it.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures_util::FutureExt;
use perron_proto::v1;
use perron_solve::{Control, Plan, pose};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::{sleep, timeout};

use super::results::{self, Answered};
use crate::blocking::blocking;
use crate::graphs::LoadedGraph;
use crate::live::{Ending, LiveJob};
use crate::metrics::state_name;
use crate::running::{Delivery, INBOX, RunningJob};
use crate::shared::Shared;
use crate::store::{JobRecord, StoreError};

/// A write to the store costs more than a small shard, so answers wait this long for company.
const LINGER: Duration = Duration::from_millis(10);
/// Between tries at reading a job back, while the disk or the file descriptors fail.
const RESUME_PAUSE: Duration = Duration::from_secs(5);

/// How a job's run ends. `Ok(None)` is a shutdown, after which the job is resumed.
type Run = Result<Option<Vec<v1::ProblemResult>>, Ending>;

/// Runs a job that has just been stored.
pub(super) fn start(
    shared: &Arc<Shared>,
    job: Arc<LiveJob>,
    record: JobRecord,
    plan: Plan,
    graph: Arc<LoadedGraph>,
    seat: OwnedSemaphorePermit,
) {
    let (running, inbox) = RunningJob::new(job.clone(), plan, graph);
    let run = collect(shared.clone(), running, inbox, Answered::default());
    shared.drivers.spawn(drive(shared.clone(), job, record, Some(seat), run));
}

/// Runs a job that an earlier coordinator left unfinished.
pub(crate) fn resume(shared: &Arc<Shared>, job: Arc<LiveJob>, record: JobRecord) {
    let (coordinator, live) = (shared.clone(), job.clone());
    let run = async move {
        let (running, inbox, answered) = loop {
            let turn = coordinator.resumptions.acquire().await;
            let (shared, job) = (coordinator.clone(), live.clone());
            match blocking(move || read_back(&shared, job)).await {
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
        let tasks_left = running.plan.tasks().count() - answered.done.len();
        tracing::info!(job = %live.id, trace_id = live.trace_id(), tasks_left, "a job was resumed");
        collect(coordinator, running, inbox, answered).await
    };
    shared.drivers.spawn(drive(shared.clone(), job, record, shared.jobs.take_seat().ok(), run));
}

type Resumed = (Arc<RunningJob>, mpsc::Receiver<Delivery>, Answered);

/// The outer error is the store's; the inner one says why what it holds is no job.
fn read_back(shared: &Shared, job: Arc<LiveJob>) -> Result<Result<Resumed, Ending>, StoreError> {
    let _span =
        job.trace.adopt(tracing::info_span!(parent: None, "resume", job = %job.id)).entered();
    let graph = match shared.jobs.graph_of(job.id) {
        Ok(graph) => graph.load(&shared.store)?,
        Err(status) => return Ok(Err(Ending::Failed(status.message().to_owned()))),
    };
    let target = shared.store.target(job.place, graph.network.graph().node_count())?;
    let plan = || {
        let request =
            job.status().spec.unwrap_or_default().request(graph.network.clone(), target)?;
        Ok(Plan::new(&pose(&request, &Control::default())?)?)
    };
    let (running, inbox) = match plan() {
        Ok(plan) => RunningJob::new(job, plan, graph),
        Err(ending) => return Ok(Err(ending)),
    };
    let answered = results::recover(&shared.store, &running)?;
    Ok(Ok((running, inbox, answered)))
}

/// Queues the plan's stages one by one, stores their answers as they come, and has them merged.
async fn collect(
    shared: Arc<Shared>,
    running: Arc<RunningJob>,
    mut inbox: mpsc::Receiver<Delivery>,
    mut answered: Answered,
) -> Run {
    let job = &running.job;
    answered.publish(job);
    while let stage = running.plan.next_stage(|task| answered.done.contains(&task))
        && !stage.is_empty()
    {
        // Accounts for the time of the attempts that get no span of their own.
        let mut left = stage.len();
        let _span = job
            .trace
            .adopt(tracing::info_span!(parent: None, "run tasks", job = %job.id, tasks = left));
        shared.dispatcher.add_stage(running.clone(), &stage);

        while left > 0 {
            let mut batch = Vec::new();
            tokio::select! {
                biased;
                ending = job.stopped() => return Err(ending),
                _ = inbox.recv_many(&mut batch, INBOX) => {}
                () = shared.stopping.cancelled() => return Ok(None),
            }
            let finished =
                |batch: &[Delivery]| batch.iter().filter(|delivery| !delivery.interim).count();
            let fill = async {
                while batch.len() < INBOX && finished(&batch) < left {
                    inbox.recv_many(&mut batch, INBOX).await;
                }
            };
            timeout(LINGER, fill).await.ok();
            left -= finished(&batch);
            let (store, running) = (shared.store.clone(), running.clone());
            answered = blocking(move || results::store(&store, &running, batch, answered)).await?;
            answered.publish(job);
        }
    }
    let store = shared.store.clone();
    blocking(move || results::merge(&store, &running)).await.map(Some)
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
