//! Puts the scheduler to work: gives it a clock, and tells it what jobs and workers do.

mod effects;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

use perron_proto::token::Token;
use perron_proto::v1;
use perron_proto::v1::attend_response::Event;
use perron_solve::Demand;
use tokio::sync::{mpsc, watch};
use tokio_util::sync::CancellationToken;
use tracing::Span;

use crate::blocking::lock;
use crate::ids::{JobId, LeaseId, TaskId, WorkerId};
use crate::live::LiveJob;
use crate::metrics::Metrics;
use crate::running::Loaded;
use crate::scheduler::{Offer, Outcome, Policy, Residence, Scheduler, Standing, WorkerLoad};

/// How many events for each of its slots a worker may fall behind. Each cancelled job can bring a
/// slot two, and many may be cancelled at once.
const BACKLOG_PER_SLOT: usize = 1024;

/// A connected worker's end of the dispatcher.
pub(crate) struct Connection {
    pub(crate) id: WorkerId,
    pub(crate) events: mpsc::Receiver<Event>,
    /// Fires when the dispatcher has dropped the worker.
    pub(crate) dismissed: CancellationToken,
}

/// A lease that a worker has taken up.
pub(crate) struct Begun {
    pub(crate) task: TaskId,
    pub(crate) job: Arc<LiveJob>,
    /// The job in memory, unless the task is whole and has been read.
    pub(crate) running: Option<Loaded>,
    pub(crate) longest_answer: usize,
}

struct Link {
    about: v1::Worker,
    /// The one that it last showed for its stream.
    token: Option<Token>,
    events: mpsc::Sender<Event>,
    /// Ends its stream, which then has the link removed.
    dismissed: CancellationToken,
}

struct Attempt {
    job: Arc<LiveJob>,
    /// Holds the job in memory: for a shard to the end, and for a whole task until it is read.
    running: Option<Loaded>,
    arcs: usize,
    longest_answer: usize,
    began: Instant,
    span: Span,
}

struct QueuedJob {
    job: Arc<LiveJob>,
    /// Until its first task is leased.
    waiting: Option<(Instant, Span)>,
}

struct State {
    scheduler: Scheduler,
    links: HashMap<WorkerId, Link>,
    jobs: HashMap<JobId, QueuedJob>,
    attempts: HashMap<LeaseId, Attempt>,
    metrics: Arc<Metrics>,
    max_attempts: u32,
}

pub(crate) struct Dispatcher {
    state: Mutex<State>,
    epoch: Instant,
    revision: watch::Sender<u64>,
}

impl Dispatcher {
    pub(crate) fn new(policy: Policy, metrics: Arc<Metrics>) -> Self {
        let state = State {
            scheduler: Scheduler::new(policy, fastrand::u64(..)),
            links: HashMap::new(),
            jobs: HashMap::new(),
            attempts: HashMap::new(),
            metrics,
            max_attempts: policy.max_attempts,
        };
        Self { state: Mutex::new(state), epoch: Instant::now(), revision: Default::default() }
    }

    /// Tells the scheduler the time and then `event`, and carries out what follows.
    fn handle<T>(&self, event: impl FnOnce(&mut State) -> T) -> T {
        let mut state = lock(&self.state);
        state.scheduler.advance(self.epoch.elapsed());
        let value = event(&mut state);
        state.settle();
        if *self.revision.borrow() != state.scheduler.revision() {
            self.revision.send_replace(state.scheduler.revision());
        }
        value
    }

    /// Changes whenever a job's [`Self::standing`] may have, and the job itself has not.
    pub(crate) fn revisions(&self) -> watch::Receiver<u64> {
        self.revision.subscribe()
    }

    pub(crate) fn standing(&self, id: JobId) -> Standing {
        lock(&self.state).scheduler.standing(id)
    }

    /// Queues a stage of a job, whose earlier stages must be done, or the outline of one on disk.
    /// These `tasks` stand for `count`.
    pub(crate) fn queue(&self, job: &Arc<LiveJob>, tasks: Vec<(TaskId, Demand)>, count: u64) {
        self.handle(|state| {
            let queued = QueuedJob { job: job.clone(), waiting: None };
            state.jobs.entry(job.id).or_insert(queued).waiting.get_or_insert_with(|| {
                let span = tracing::info_span!(parent: None, "queue wait", job = %job.id, tasks = count as i64);
                (Instant::now(), job.trace.adopt(span))
            });
            state.scheduler.add_job(job.id, job.owner.clone(), tasks);
        });
    }

    /// Queues the steps of a dataset's stage, for which nothing has to be loaded.
    pub(crate) fn queue_steps(&self, job: &Arc<LiveJob>, tasks: Vec<(TaskId, Demand)>) {
        if lock(&self.state).jobs.contains_key(&job.id) {
            self.handle(|state| state.scheduler.add_job(job.id, job.owner.clone(), tasks));
        } else {
            let count = tasks.len() as u64;
            self.queue(job, tasks, count);
        }
        self.handle(|state| state.scheduler.set_residence(job.id, Residence::Loaded));
    }

    /// The job is in memory, and its tasks may be leased.
    pub(crate) fn loaded(&self, running: &Loaded) {
        self.handle(|state| {
            running.job.loaded.send_replace(Arc::downgrade(running));
            state.scheduler.set_residence(running.job.id, Residence::Loaded);
        });
    }

    /// The job's memory is no longer to be used. Its leases go on.
    pub(crate) fn unloaded(&self, job: &LiveJob, residence: Residence) {
        self.handle(|state| {
            job.loaded.send_replace(Weak::new());
            state.scheduler.set_residence(job.id, residence);
        });
    }

    pub(crate) fn remove_job(&self, id: JobId) {
        self.handle(|state| {
            state.scheduler.remove_job(id);
            state.jobs.remove(&id);
        });
    }

    pub(crate) fn connect(
        &self,
        about: v1::Worker,
        offer: Offer,
        token: Option<Token>,
        heartbeat_seconds: f64,
    ) -> Connection {
        let (sender, events) = mpsc::channel(BACKLOG_PER_SLOT * offer.slots as usize);
        let dismissed = CancellationToken::new();
        let id = self.handle(|state| {
            let id = state.scheduler.connect(offer);
            state
                .links
                .insert(id, Link { about, token, events: sender, dismissed: dismissed.clone() });
            state.send(id, Event::Welcome(v1::Welcome { worker_id: id.0, heartbeat_seconds }));
            id
        });
        Connection { id, events, dismissed }
    }

    pub(crate) fn disconnect(&self, worker: WorkerId) {
        self.handle(|state| {
            state.scheduler.disconnect(worker);
            state.settle();
            state.links.remove(&worker);
        });
    }

    /// Returns false if there is no such worker.
    pub(crate) fn renew_token(&self, worker: WorkerId, token: Option<Token>) -> bool {
        lock(&self.state).links.get_mut(&worker).map(|link| link.token = token).is_some()
    }

    /// Hangs up on the workers whose tokens are not accepted. That costs their tasks nothing.
    pub(crate) fn dismiss_unless(&self, is_accepted: impl Fn(&Token) -> bool) {
        self.handle(|state| {
            let is_out = |link: &Link| !link.token.as_ref().is_none_or(&is_accepted);
            for (&id, Link { about, dismissed, .. }) in
                state.links.iter().filter(|(_, link)| is_out(link))
            {
                dismissed.cancel();
                tracing::warn!(worker = id.0, name = about.name, "a worker's token was withdrawn");
                state.scheduler.drain(id);
                state.scheduler.disconnect(id);
            }
        });
    }

    /// This frees no slot, so it spares the scheduler a search.
    pub(crate) fn heartbeat(&self, worker: WorkerId, leases: Vec<u64>) {
        let (mut state, leases) = (lock(&self.state), leases.into_iter().map(LeaseId));
        // A job with a running task is not idle.
        let attempts = leases.clone().filter_map(|lease| state.attempts.get(&lease));
        attempts.for_each(|attempt| drop(attempt.job.if_loaded()));
        state.scheduler.advance(self.epoch.elapsed());
        state.scheduler.heartbeat(worker, leases);
    }

    pub(crate) fn drain(&self, worker: WorkerId) {
        self.handle(|state| state.scheduler.drain(worker));
    }

    pub(crate) fn expire(&self) {
        self.handle(|state| state.scheduler.expire());
    }

    /// Grants no more leases.
    pub(crate) fn pause(&self) {
        self.handle(|state| state.scheduler.pause());
    }

    /// Notes that the lease's worker has begun, unless the lease has ended.
    pub(crate) fn start(&self, lease: LeaseId) -> Option<Begun> {
        let mut state = lock(&self.state);
        state.scheduler.advance(self.epoch.elapsed());
        let task = state.scheduler.start(lease)?.task;
        let Attempt { job, running, longest_answer, .. } = state.attempts.get_mut(&lease)?;
        let running = if task.kind.is_whole() { running.take() } else { running.clone() };
        Some(Begun { task, job: job.clone(), running, longest_answer: *longest_answer })
    }

    /// Ends a lease. Returns false if it had ended already.
    pub(crate) fn end(&self, lease: LeaseId, outcome: Outcome) -> bool {
        self.handle(|state| state.scheduler.end(lease, outcome))
    }

    /// Ends a lease on the word of `worker`, if it is that worker's.
    pub(crate) fn give_back(&self, worker: WorkerId, lease: LeaseId, outcome: Outcome) {
        self.handle(|state| {
            state.scheduler.lease(lease).is_some_and(|held| held.worker == worker)
                && state.scheduler.end(lease, outcome)
        });
    }

    /// How many tasks are queued, and how many running.
    pub(crate) fn task_counts(&self) -> (usize, usize) {
        let state = lock(&self.state);
        (state.scheduler.queued_tasks(), state.scheduler.running_tasks())
    }

    pub(crate) fn workers(&self) -> Vec<v1::Worker> {
        let state = lock(&self.state);
        let describe = |load: WorkerLoad| {
            let about = state.links.get(&load.id)?.about.clone();
            Some(v1::Worker {
                id: load.id.0,
                running: load.running,
                isolated_tasks: load.isolated,
                memory_reserved: load.bytes,
                draining: load.draining,
                ..about
            })
        };
        state.scheduler.workers().filter_map(describe).collect()
    }
}
