//! The one task that takes a job from queued to its final state. It alone writes the job's
//! answers and its last record, so nothing races with it.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures_util::FutureExt;
use perron_proto::v1;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::loading::{self, Planned};
use super::results::{self, Answered};
use crate::blocking::blocking;
use crate::datasets;
use crate::live::{Ending, LiveJob};
use crate::memory::needs;
use crate::metrics::state_name;
use crate::registry::Seat;
use crate::running::{Delivery, INBOX, Loaded};
use crate::shared::Shared;
use crate::store::JobRecord;

/// A write to the store costs more than a small shard, so answers wait this long for company.
const LINGER: Duration = Duration::from_millis(10);

/// Why a job's run ends without results.
pub(crate) enum Halt {
    Ended(Ending),
    /// The next coordinator resumes the job.
    Shutdown,
}

impl<E: Into<Ending>> From<E> for Halt {
    fn from(ending: E) -> Self {
        Self::Ended(ending.into())
    }
}

pub(crate) type Run = Result<Vec<v1::ProblemResult>, Halt>;

/// Gives `work` up if the job is stopped, or the coordinator. So it must write nothing.
pub(crate) async fn unless_halted<T>(
    shared: &Shared,
    job: &LiveJob,
    work: impl Future<Output = T>,
) -> Result<T, Halt> {
    tokio::select! {
        biased;
        ending = job.stopped() => Err(ending.into()),
        value = work => Ok(value),
        () = shared.stopping.cancelled() => Err(Halt::Shutdown),
    }
}

/// Runs a job that has just been stored.
pub(super) fn start(
    shared: &Arc<Shared>,
    job: Arc<LiveJob>,
    record: JobRecord,
    planned: Planned,
    seat: Seat,
) {
    let run = Box::pin(run(shared.clone(), job.clone(), Some(planned)));
    spawn(shared, job, record, Some(seat), run);
}

pub(super) fn start_on_dataset(
    shared: &Arc<Shared>,
    job: Arc<LiveJob>,
    record: JobRecord,
    seat: Option<Seat>,
) {
    let run = Box::pin(datasets::run(shared.clone(), job.clone()));
    spawn(shared, job, record, seat, run);
}

/// Runs a job that an earlier coordinator left unfinished. One that `has_begun` is loaded at once,
/// so that its progress shows.
pub(crate) fn resume(shared: &Arc<Shared>, job: Arc<LiveJob>, record: JobRecord, has_begun: bool) {
    let (coordinator, live, tasks) = (shared.clone(), job.clone(), record.job.task_count);
    let spec = record.job.spec.clone().unwrap_or_default();
    let seat = shared.jobs.take_seat(needs::record(&spec, &record.job.annotations)).ok();
    if spec.dataset().is_some() {
        return start_on_dataset(shared, job, record, seat);
    }
    let run = async move {
        let (outline, shape) = loading::outline(&live)?;
        coordinator.dispatcher.queue(&live, outline.tasks().collect(), tasks);
        let fits = coordinator.memory.budget.check(shape.with(needs::job_to_its_end(&outline)));
        // What does not fit is read all the same, as far as it takes to say what it needs.
        if !has_begun && fits.is_ok() {
            unless_halted(&coordinator, &live, live.wanted.notified()).await?;
        }
        // Boxed, so that a job that waits on disk takes little memory.
        Box::pin(run(coordinator, live, None)).await
    };
    spawn(shared, job, record, seat, run);
}

fn spawn(
    shared: &Arc<Shared>,
    job: Arc<LiveJob>,
    mut record: JobRecord,
    seat: Option<Seat>,
    run: impl Future<Output = Run> + Send + 'static,
) {
    // The live job has it, and keeps it up to date.
    record.job = v1::Job::default();
    shared.drivers.spawn(drive(shared.clone(), job, Box::new(record), seat, run));
}

/// `planned` is given for a new job, which has no answers yet.
async fn run(shared: Arc<Shared>, job: Arc<LiveJob>, planned: Option<Planned>) -> Run {
    let (outlet, mut inbox) = mpsc::channel(INBOX);
    let (running, answered) = match planned {
        Some(planned) => {
            (loading::house(&shared, &job, planned, outlet.clone()), Answered::default())
        }
        None => Box::pin(recover(&shared, &job, &outlet)).await?,
    };
    let collected = tokio::select! {
        biased;
        collected = collect(&shared, running, &mut inbox, answered) => collected,
        never = reload(&shared, &job, &outlet) => match never {},
    };
    // An answer left in the channel would hold the job, which holds the channel.
    inbox.close();
    while inbox.recv().await.is_some() {}
    shared.dispatcher.remove_job(job.id);
    let (store, running) = (shared.store.clone(), collected?);
    Ok(blocking(move || results::merge(&store, &running)).await?)
}

/// Loads the job again whenever it has been evicted and is wanted.
async fn reload(
    shared: &Arc<Shared>,
    job: &Arc<LiveJob>,
    outlet: &mpsc::Sender<Delivery>,
) -> Infallible {
    loop {
        job.wanted.notified().await;
        if job.if_loaded().is_none() {
            match Box::pin(loading::read_back(shared, job)).await {
                Ok(planned) => {
                    loading::announce(shared, &loading::house(shared, job, planned, outlet.clone()))
                }
                Err(ending) => job.stop(ending),
            }
        }
    }
}

/// Loads a job that an earlier coordinator left, and finds its answers.
async fn recover(
    shared: &Arc<Shared>,
    job: &Arc<LiveJob>,
    outlet: &mpsc::Sender<Delivery>,
) -> Result<(Loaded, Answered), Halt> {
    loop {
        let planned = unless_halted(shared, job, loading::read_back(shared, job)).await??;
        let (store, running) =
            (shared.store.clone(), loading::house(shared, job, planned, outlet.clone()));
        match blocking(move || results::recover(&store, &running).map(|found| (running, found)))
            .await
        {
            Ok((running, answered)) => {
                let tasks_left = running.plan.tasks().count() - answered.done.len();
                tracing::info!(job = %job.id, trace_id = job.trace_id(), tasks_left, "a job was resumed");
                return Ok((running, answered));
            }
            Err(error) => {
                unless_halted(shared, job, loading::outlast(shared, job, error)).await??
            }
        }
    }
}

/// Queues the plan's stages one by one, and stores their answers as they come.
/// While it waits it does not hold the job in memory: each answer brings it along.
async fn collect(
    shared: &Arc<Shared>,
    mut running: Loaded,
    inbox: &mut mpsc::Receiver<Delivery>,
    mut answered: Answered,
) -> Result<Loaded, Halt> {
    let (job, mut is_announced) = (running.job.clone(), false);
    answered.publish(&job);
    while let stage = running.plan.next_stage(|task| answered.done.contains(&task))
        && !stage.is_empty()
    {
        // Accounts for the time of the attempts that get no span of their own.
        let mut left = stage.len();
        let _span = job
            .trace
            .adopt(tracing::info_span!(parent: None, "run tasks", job = %job.id, tasks = left));
        let tasks = stage.into_iter().map(|task| (task, running.plan.demand(task))).collect();
        shared.dispatcher.queue(&job, tasks, left as u64);
        if !std::mem::replace(&mut is_announced, true) {
            loading::announce(shared, &running);
        }
        drop(running);

        running = loop {
            let mut batch = Vec::new();
            unless_halted(shared, &job, inbox.recv_many(&mut batch, INBOX)).await?;
            let finished =
                |batch: &[Delivery]| batch.iter().filter(|delivery| !delivery.interim).count();
            let fill = async {
                while batch.len() < INBOX && finished(&batch) < left {
                    inbox.recv_many(&mut batch, INBOX).await;
                }
            };
            timeout(LINGER, fill).await.ok();
            left -= finished(&batch);
            let (store, running) = (shared.store.clone(), batch[0].running.clone());
            let held = running.clone();
            answered = blocking(move || results::store(&store, &held, batch, answered)).await?;
            answered.publish(&job);
            if left == 0 {
                break running;
            }
        };
    }
    Ok(running)
}

async fn drive(
    shared: Arc<Shared>,
    live: Arc<LiveJob>,
    record: Box<JobRecord>,
    seat: Option<Seat>,
    run: impl Future<Output = Run>,
) {
    let run = AssertUnwindSafe(run).catch_unwind().await;
    shared.dispatcher.remove_job(live.id);
    if let Some(running) = live.if_loaded() {
        shared.memory.forget(&running);
    }
    let outcome = match run {
        Ok(Ok(results)) => Ok(results),
        Ok(Err(Halt::Ended(ending))) => Err(ending),
        Ok(Err(Halt::Shutdown)) => return,
        Err(_) => Err(Ending::Failed(
            "the coordinator met an internal error; its log has more".to_owned(),
        )),
    };
    Box::pin(finish(&shared, &live, *record, seat, outcome)).await;
}

/// Records how the job has ended, and then lets its watchers know.
async fn finish(
    shared: &Shared,
    live: &LiveJob,
    mut record: JobRecord,
    seat: Option<Seat>,
    outcome: Result<Vec<v1::ProblemResult>, Ending>,
) {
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
    (job.results, job.unreached, job.infeasibility, job.failure) = Default::default();
    let state = match outcome {
        Ok(results) => {
            job.results = results;
            v1::JobState::Succeeded
        }
        Err(Ending::Unreached(unreached)) => {
            job.unreached = Some(*unreached);
            v1::JobState::Unreached
        }
        Err(Ending::Infeasible(why)) => {
            job.infeasibility = Some(*why);
            v1::JobState::Infeasible
        }
        Err(Ending::Failed(failure)) => {
            job.failure = failure;
            v1::JobState::Failed
        }
        Err(Ending::Cancelled) => v1::JobState::Cancelled,
    };
    job.set_state(state);
    (job.coordinator_memory_needed, job.goal_progress) = (None, None);
    job.finish_time = Some(SystemTime::now().into());
}
