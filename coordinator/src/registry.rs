//! The index of all stored jobs. The records of finished ones stay on disk.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::ops::Bound;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use perron_proto::status::exhausted;
use perron_proto::v1;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::blocking::lock;
use crate::graphs::StoredGraph;
use crate::ids::JobId;
use crate::live::LiveJob;
use crate::store::JobRecord;

enum Phase {
    Live(Arc<LiveJob>),
    Finished(v1::JobState, SystemTime),
}

impl Phase {
    fn finished(job: &v1::Job) -> Self {
        Self::Finished(
            job.state(),
            job.finish_time.and_then(|time| time.try_into().ok()).unwrap_or_else(SystemTime::now),
        )
    }
}

struct StoredJob {
    phase: Phase,
    request_id: String,
    /// Keeps the graph stored. `None` if its file has been lost.
    graph: Option<Arc<StoredGraph>>,
}

#[derive(Default)]
struct Index {
    jobs: BTreeMap<JobId, StoredJob>,
    by_request: HashMap<String, JobId>,
    last_id: JobId,
}

pub(crate) struct Registry {
    index: Mutex<Index>,
    /// One for each job that may be unfinished at a time.
    seats: Arc<Semaphore>,
    seat_count: u32,
    request_locks: [tokio::sync::Mutex<()>; 256],
}

pub(crate) fn unknown(id: JobId) -> Status {
    Status::not_found(format!("there is no job {id}"))
}

impl Registry {
    pub(crate) fn new(max_queued_jobs: u32) -> Self {
        Self {
            index: Mutex::default(),
            seats: Arc::new(Semaphore::new(max_queued_jobs as usize)),
            seat_count: max_queued_jobs,
            request_locks: std::array::from_fn(|_| tokio::sync::Mutex::new(())),
        }
    }

    pub(crate) fn take_seat(&self) -> Result<OwnedSemaphorePermit, Status> {
        let full = |_| {
            exhausted(
                "--max-queued-jobs",
                format_args!("{} jobs are unfinished: try again later", self.seat_count),
            )
        };
        self.seats.clone().try_acquire_owned().map_err(full)
    }

    /// Makes calls with the same request id take turns, so that only one of them makes a job.
    pub(crate) async fn lock_request(
        &self,
        request_id: &str,
    ) -> Option<tokio::sync::MutexGuard<'_, ()>> {
        let stripe = foldhash::fast::FixedState::default().hash_one(request_id) as usize
            % self.request_locks.len();
        if request_id.is_empty() { None } else { Some(self.request_locks[stripe].lock().await) }
    }

    pub(crate) fn find_request(&self, request_id: &str) -> Option<JobId> {
        lock(&self.index).by_request.get(request_id).copied()
    }

    pub(crate) fn next_id(&self) -> JobId {
        let mut index = lock(&self.index);
        index.last_id = JobId::after(index.last_id);
        index.last_id
    }

    /// Adds a stored job. If it is unfinished, the caller must give what is returned a driver.
    pub(crate) fn insert(
        &self,
        id: JobId,
        record: &JobRecord,
        graph: Option<Arc<StoredGraph>>,
    ) -> Option<Arc<LiveJob>> {
        let live = (!record.job.state().is_final()).then(|| Arc::new(LiveJob::new(id, record)));
        let phase = live.clone().map_or_else(|| Phase::finished(&record.job), Phase::Live);
        let request_id = record.job.request_id.clone();
        let mut index = lock(&self.index);
        if !request_id.is_empty() {
            index.by_request.insert(request_id.clone(), id);
        }
        index.jobs.insert(id, StoredJob { phase, request_id, graph });
        index.last_id = index.last_id.max(id);
        live
    }

    /// Notes that the job's final record is in the store.
    pub(crate) fn retire(&self, id: JobId, job: &v1::Job) {
        lock(&self.index).jobs.entry(id).and_modify(|entry| entry.phase = Phase::finished(job));
    }

    pub(crate) fn remove(&self, id: JobId) -> Option<Arc<StoredGraph>> {
        let mut index = lock(&self.index);
        let entry = index.jobs.remove(&id)?;
        index.by_request.remove(&entry.request_id);
        entry.graph
    }

    /// `None` for a job whose final record is in the store.
    pub(crate) fn live(&self, id: JobId) -> Result<Option<Arc<LiveJob>>, Status> {
        match &lock(&self.index).jobs.get(&id).ok_or_else(|| unknown(id))?.phase {
            Phase::Live(live) => Ok(Some(live.clone())),
            Phase::Finished(..) => Ok(None),
        }
    }

    pub(crate) fn graph_of(&self, id: JobId) -> Result<Arc<StoredGraph>, Status> {
        let graph = lock(&self.index).jobs.get(&id).ok_or_else(|| unknown(id))?.graph.clone();
        graph.ok_or_else(|| {
            Status::data_loss(format!("the graph of job {id} is missing from the store"))
        })
    }

    /// Up to `count` ids below `before`, newest first.
    pub(crate) fn page(&self, before: Option<JobId>, count: usize) -> Vec<JobId> {
        let range = (Bound::Unbounded, before.map_or(Bound::Unbounded, Bound::Excluded));
        lock(&self.index).jobs.range(range).rev().take(count).map(|(&id, _)| id).collect()
    }

    pub(crate) fn finished_before(&self, cutoff: SystemTime) -> Vec<JobId> {
        let is_old =
            |entry: &StoredJob| matches!(entry.phase, Phase::Finished(_, time) if time < cutoff);
        lock(&self.index)
            .jobs
            .iter()
            .filter(|(_, entry)| is_old(entry))
            .map(|(&id, _)| id)
            .collect()
    }

    pub(crate) fn count_by_state(&self) -> HashMap<v1::JobState, u64> {
        let mut counts = HashMap::new();
        for entry in lock(&self.index).jobs.values() {
            let state = match &entry.phase {
                Phase::Live(live) => live.state(),
                Phase::Finished(state, _) => *state,
            };
            *counts.entry(state).or_default() += 1;
        }
        counts
    }
}
