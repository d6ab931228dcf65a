//! Takes a job into memory. It stays on disk until the scheduler or an answer asks for it, and
//! goes back whenever the pool needs its room.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use perron_solve::{Outline, Plan, pose};
use tokio::sync::mpsc;
use tracing::Instrument;

use crate::blocking::blocking;
use crate::graphs::{LoadError, LoadedGraph};
use crate::live::{Ending, LiveJob};
use crate::memory::needs::{self, Shape};
use crate::memory::{NeverFits, Resident, Room};
use crate::running::{Delivery, Loaded, RunningJob};
use crate::scheduler::Residence;
use crate::shared::Shared;
use crate::store::{OpenAnswers, StoreError};

/// Between tries at reading a job back, while the disk or the file descriptors fail.
const RETRY_PAUSE: Duration = Duration::from_secs(5);

/// A job's plan and graph, and room for all that running it takes.
pub(super) struct Planned {
    pub(super) plan: Plan,
    pub(super) graph: Arc<Resident<LoadedGraph>>,
    pub(super) room: Room,
}

/// What can be told of the job, and of its graph, from its record.
pub(super) fn outline(job: &LiveJob) -> Result<(Outline, Shape), Ending> {
    let status = job.status();
    let shape = Shape::bare(status.graph_size.unwrap_or_default());
    Ok((status.spec.unwrap_or_default().outline(shape.size)?, shape))
}

/// Makes the job one whose tasks can be run. It has yet to be [announced](announce).
pub(super) fn house(
    shared: &Shared,
    job: &Arc<LiveJob>,
    Planned { plan, graph, mut room }: Planned,
    inbox: mpsc::Sender<Delivery>,
) -> Loaded {
    let outline = Outline::new(plan.spec(), Some(plan.spec().settings.measure), graph.shape.size);
    room.shrink_to(needs::job(&outline));
    job.bytes.store(graph.shape.with(room.bytes()), Ordering::Relaxed);
    let answers = room.split(needs::answers(outline.weight_bytes()));
    let _answers = answers.keep(OpenAnswers(shared.store.clone(), job.id));
    room.house(RunningJob { job: job.clone(), plan, inbox, _graph: graph, _answers })
}

/// Lets the job's tasks be leased, until the pool wants its room back.
pub(super) fn announce(shared: &Arc<Shared>, running: &Loaded) {
    shared.dispatcher.loaded(running);
    let (coordinator, job) = (Arc::downgrade(shared), running.job.clone());
    shared.memory.keep_job(running, job.bytes.load(Ordering::Relaxed), move || {
        if let Some(shared) = coordinator.upgrade() {
            shared.dispatcher.unloaded(&job, Residence::OnDisk);
        }
    });
}

/// Leaves on disk a job that this coordinator cannot hold, and says so. One with more memory will
/// run it.
pub(super) async fn set_aside<T>(shared: &Shared, job: &LiveJob, error: NeverFits) -> T {
    tracing::warn!(job = %job.id, trace_id = job.trace_id(), %error, "a job cannot be loaded");
    shared.dispatcher.unloaded(job, Residence::Stuck);
    job.update(|job| job.coordinator_memory_needed = Some(error.needed));
    std::future::pending().await
}

/// Waits out a fault of the machine. Any other is the job's end.
pub(super) async fn outlast(
    shared: &Shared,
    job: &LiveJob,
    error: StoreError,
) -> Result<(), Ending> {
    if !error.may_pass() {
        return Err(error.into());
    }
    tracing::warn!(job = %job.id, trace_id = job.trace_id(), %error, "a job cannot be resumed yet");
    shared.dispatcher.unloaded(job, Residence::Stuck);
    tokio::time::sleep(RETRY_PAUSE).await;
    Ok(())
}

/// Waits for room, and reads the job back from the store.
pub(super) async fn read_back(shared: &Shared, job: &Arc<LiveJob>) -> Result<Planned, Ending> {
    let span = job.trace.adopt(tracing::info_span!(parent: None, "resume", job = %job.id));
    loop {
        match try_read_back(shared, job).instrument(span.clone()).await? {
            Ok(planned) => return Ok(planned),
            Err(LoadError::NeverFits(error)) => set_aside(shared, job, error).await,
            Err(LoadError::Store(error)) => outlast(shared, job, error).await?,
        }
    }
}

/// The outer error says why what the store holds is no job.
async fn try_read_back(
    shared: &Shared,
    job: &Arc<LiveJob>,
) -> Result<Result<Planned, LoadError>, Ending> {
    let stored = shared.jobs.graph_of(job.id);
    let stored = stored.map_err(|status| Ending::Failed(status.message().to_owned()))?;
    let (outline, _) = outline(job)?;
    let (graph, room) =
        match shared.graphs.load(&stored, |size| needs::job_to_its_end(&outline.on(size))).await {
            Ok(loaded) => loaded,
            Err(error) => return Ok(Err(error)),
        };
    let (store, job) = (shared.store.clone(), job.clone());
    blocking(move || {
        let target = match store.target(job.place, outline.target_length() as usize) {
            Ok(target) => target,
            Err(error) => return Ok(Err(error.into())),
        };
        let request =
            job.status().spec.unwrap_or_default().request(graph.network.clone(), target)?;
        let control = job.control();
        let plan = pose(&request, &control).and_then(|posed| Plan::with_control(&posed, &control));
        let plan = plan.map_err(|error| job.ending_of(error))?;
        Ok(Ok(Planned { plan, graph, room }))
    })
    .await
}
