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
use crate::graphs::{Claim, StoredGraph};
use crate::ids::{JobId, Owner};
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
    owner: Owner,
    request_id: String,
    suits_first_release: bool,
    /// Keeps the graph stored. `None` if its file has been lost.
    graph: Option<Arc<Claim>>,
}

impl StoredJob {
    fn is_seen_by(&self, caller: &Owner) -> bool {
        caller.is_none() || *caller == self.owner
    }
}

/// A place in the queue, and the memory for it.
pub(crate) struct Seat {
    _place: OwnedSemaphorePermit,
    _bytes: OwnedSemaphorePermit,
}

#[derive(Default)]
struct Index {
    jobs: BTreeMap<JobId, StoredJob>,
    by_request: HashMap<(Owner, String), JobId>,
    last_id: JobId,
}

pub(crate) struct Registry {
    index: Mutex<Index>,
    /// One for each job that may be unfinished at a time.
    seats: Arc<Semaphore>,
    seat_count: u32,
    seat_bytes: Arc<Semaphore>,
    queue_bytes: u64,
    request_locks: [tokio::sync::Mutex<()>; 256],
}

pub(crate) fn unknown(id: JobId) -> Status {
    Status::not_found(format!("there is no job {id}"))
}

impl Registry {
    pub(crate) fn new(max_queued_jobs: u32, bytes: u64) -> Self {
        Self {
            index: Mutex::default(),
            seats: Arc::new(Semaphore::new(max_queued_jobs as usize)),
            seat_count: max_queued_jobs,
            seat_bytes: Arc::new(Semaphore::new(bytes as usize)),
            queue_bytes: bytes,
            request_locks: std::array::from_fn(|_| tokio::sync::Mutex::new(())),
        }
    }

    /// For a job whose record takes so many `bytes`.
    pub(crate) fn take_seat(&self, bytes: u64) -> Result<Seat, Status> {
        let full = |limit| {
            let unfinished = self.seat_count as usize - self.seats.available_permits();
            exhausted(limit, format_args!("{unfinished} jobs are unfinished: try again later"))
        };
        // The largest record is let in alone, where it would else be refused for ever.
        let bytes = bytes.min(self.queue_bytes) as u32;
        let bytes = self.seat_bytes.clone().try_acquire_many_owned(bytes);
        let _bytes = bytes.map_err(|_| full("--memory"))?;
        let place = self.seats.clone().try_acquire_owned();
        Ok(Seat { _place: place.map_err(|_| full("--max-queued-jobs"))?, _bytes })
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

    pub(crate) fn find_request(&self, owner: &Owner, request_id: &str) -> Option<JobId> {
        lock(&self.index).by_request.get(&(owner.clone(), request_id.to_owned())).copied()
    }

    /// Fails alike for a job that is not there and one that is not the `caller`'s to see.
    pub(crate) fn check_seen(&self, id: JobId, caller: &Owner) -> Result<(), Status> {
        let is_seen = lock(&self.index).jobs.get(&id).is_some_and(|job| job.is_seen_by(caller));
        if is_seen { Ok(()) } else { Err(unknown(id)) }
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
        graph: Option<Arc<Claim>>,
    ) -> Option<Arc<LiveJob>> {
        let live = (!record.job.state().is_final()).then(|| Arc::new(LiveJob::new(id, record)));
        let phase = live.clone().map_or_else(|| Phase::finished(&record.job), Phase::Live);
        let (owner, request_id) = (record.owner(), record.job.request_id.clone());
        let mut index = lock(&self.index);
        if !request_id.is_empty() {
            index.by_request.insert((owner.clone(), request_id.clone()), id);
        }
        let suits_first_release = record.job.suits_first_release();
        index.jobs.insert(id, StoredJob { phase, owner, request_id, suits_first_release, graph });
        index.last_id = index.last_id.max(id);
        live
    }

    /// Notes that the job's final record is in the store.
    pub(crate) fn retire(&self, id: JobId, job: &v1::Job) {
        lock(&self.index).jobs.entry(id).and_modify(|entry| entry.phase = Phase::finished(job));
    }

    pub(crate) fn remove(&self, id: JobId) -> Option<Arc<Claim>> {
        let mut index = lock(&self.index);
        let entry = index.jobs.remove(&id)?;
        index.by_request.remove(&(entry.owner, entry.request_id));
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
        graph.map(|claim| claim.graph.clone()).ok_or_else(|| {
            Status::data_loss(format!("the graph of job {id} is missing from the store"))
        })
    }

    /// Up to `count` ids below `before` that the `caller` sees, newest first.
    pub(crate) fn page(
        &self,
        caller: &Owner,
        include_goals: bool,
        before: Option<JobId>,
        count: usize,
    ) -> Vec<JobId> {
        let range = (Bound::Unbounded, before.map_or(Bound::Unbounded, Bound::Excluded));
        let index = lock(&self.index);
        let seen = index.jobs.range(range).rev().filter(|(_, job)| job.is_seen_by(caller));
        let listed = seen.filter(|(_, job)| include_goals || job.suits_first_release);
        listed.take(count).map(|(&id, _)| id).collect()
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
