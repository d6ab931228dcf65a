//! Puts the scheduler to work: gives it a clock, and turns its effects into messages to workers,
//! changes to jobs, spans and metrics.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use perron_proto::trace::TraceContext;
use perron_proto::v1::attend_response::Event;
use perron_proto::{spec, v1};
use perron_solve::TaskKind;
use tokio::sync::{mpsc, watch};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::Span;

use crate::blocking::lock;
use crate::ids::{JobId, LeaseId, TaskId, WorkerId};
use crate::live::Ending;
use crate::metrics::{Metrics, outcome_name};
use crate::running::RunningJob;
use crate::scheduler::{Effect, Lease, Outcome, Policy, Scheduler};

/// A connected worker's end of the dispatcher.
pub(crate) struct Connection {
    pub(crate) id: WorkerId,
    pub(crate) events: mpsc::Receiver<Event>,
    /// Fires when the dispatcher has dropped the worker.
    pub(crate) dismissed: CancellationToken,
}

struct Link {
    about: v1::Worker,
    events: mpsc::Sender<Event>,
    _dismiss: DropGuard,
}

struct Attempt {
    running: Arc<RunningJob>,
    began: Instant,
    span: Span,
}

struct QueuedJob {
    running: Arc<RunningJob>,
    kinds: BTreeSet<TaskKind>,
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
    /// The kinds of task that some worker is there to take.
    runnable: watch::Sender<BTreeSet<TaskKind>>,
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
        Self { state: Mutex::new(state), epoch: Instant::now(), runnable: Default::default() }
    }

    /// Tells the scheduler the time and then `event`, and carries out what follows.
    fn handle<T>(&self, event: impl FnOnce(&mut State) -> T) -> T {
        let mut state = lock(&self.state);
        state.scheduler.advance(self.epoch.elapsed());
        let value = event(&mut state);
        state.settle();
        if *self.runnable.borrow() != *state.scheduler.runnable() {
            self.runnable.send_replace(state.scheduler.runnable().clone());
        }
        value
    }

    /// Changes whenever [`Self::has_workers_for`] may have.
    pub(crate) fn runnable(&self) -> watch::Receiver<BTreeSet<TaskKind>> {
        self.runnable.subscribe()
    }

    /// Whether each kind of the job's tasks has a worker that takes it.
    pub(crate) fn has_workers_for(&self, id: JobId) -> bool {
        let state = lock(&self.state);
        let runnable = state.scheduler.runnable();
        !runnable.is_empty() && state.jobs.get(&id).is_none_or(|job| job.kinds.is_subset(runnable))
    }

    /// Queues a stage of a job, whose earlier stages must be done.
    pub(crate) fn add_stage(&self, running: Arc<RunningJob>, tasks: &[TaskId]) {
        let (id, kinds) = (running.job.id, tasks.iter().map(|task| task.kind).collect());
        let tasks: Vec<_> = tasks.iter().map(|&task| (task, running.plan.cost(task))).collect();
        let span = tracing::info_span!(parent: None, "queue wait", job = %id, tasks = tasks.len());
        let waiting = Some((Instant::now(), running.job.trace.adopt(span)));
        self.handle(|state| {
            state.jobs.insert(id, QueuedJob { running, kinds, waiting });
            state.scheduler.add_job(id, tasks);
        });
    }

    pub(crate) fn remove_job(&self, id: JobId) {
        // The job's memory is freed out here, after the lock.
        let _job = self.handle(|state| {
            state.scheduler.remove_job(id);
            state.jobs.remove(&id)
        });
    }

    pub(crate) fn connect(
        &self,
        about: v1::Worker,
        kinds: Vec<TaskKind>,
        heartbeat_seconds: f64,
    ) -> Connection {
        // Each slot can have a revocation and a new lease on their way. A worker that falls far
        // behind that is not reading.
        let (sender, events) = mpsc::channel(8 * about.slots as usize + 64);
        let dismissed = CancellationToken::new();
        let id = self.handle(|state| {
            let id = state.scheduler.connect(about.slots, kinds);
            state.links.insert(
                id,
                Link { about, events: sender, _dismiss: dismissed.clone().drop_guard() },
            );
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

    pub(crate) fn heartbeat(&self, worker: WorkerId, leases: Vec<u64>) {
        self.handle(|state| state.scheduler.heartbeat(worker, leases.into_iter().map(LeaseId)));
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

    /// Notes that the lease's worker has begun, and returns the task, unless the lease has ended.
    pub(crate) fn start(&self, lease: LeaseId) -> Option<(Arc<RunningJob>, TaskId)> {
        let mut state = lock(&self.state);
        let task = state.scheduler.start(lease)?.task;
        Some((state.attempts.get(&lease)?.running.clone(), task))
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
        let describe = |load: crate::scheduler::WorkerLoad| {
            let about = state.links.get(&load.id)?.about.clone();
            Some(v1::Worker {
                id: load.id.0,
                slots: load.slots,
                running: load.running,
                draining: load.draining,
                ..about
            })
        };
        state.scheduler.workers().filter_map(describe).collect()
    }
}

impl State {
    /// Carrying out an effect can drop a worker, and so cause more.
    fn settle(&mut self) {
        while let effects = self.scheduler.take_effects()
            && !effects.is_empty()
        {
            for effect in effects {
                match effect {
                    Effect::Grant(lease) => self.grant(lease),
                    Effect::End(lease, outcome) => self.close(lease, &outcome),
                    Effect::Retry(lease, outcome) => self.retry(lease, &outcome),
                    Effect::GiveUp(lease, outcome) => self.give_up(lease, &outcome),
                    Effect::Expel(worker) => {
                        tracing::warn!(
                            worker = worker.0,
                            name = self.name_of(worker),
                            "a silent worker was dropped"
                        );
                        self.links.remove(&worker);
                    }
                }
            }
        }
    }

    fn send(&mut self, worker: WorkerId, event: Event) {
        if self.links.get(&worker).is_some_and(|link| link.events.try_send(event).is_err()) {
            self.links.remove(&worker);
            self.scheduler.disconnect(worker);
        }
    }

    fn name_of(&self, worker: WorkerId) -> &str {
        self.links.get(&worker).map_or("", |link| &link.about.name)
    }

    fn grant(&mut self, lease: Lease) {
        let Some(queued) = self.jobs.get_mut(&lease.job) else { return };
        let running = queued.running.clone();
        if let Some((since, _span)) = queued.waiting.take() {
            self.metrics.job_waited(since.elapsed());
            running.job.update(|job| job.set_state(v1::JobState::Running));
        }
        let (span, trace) = self.attempt_span(lease, &running);
        let assignment = v1::Assignment {
            lease: lease.id.0,
            job_id: lease.job.to_string(),
            problem: spec::problem_number(lease.task.problem),
            attempt: lease.attempt,
            trace_id: running.job.trace_id().unwrap_or_default().to_owned(),
            trace_context: trace.0,
        };
        self.attempts.insert(lease.id, Attempt { running, began: Instant::now(), span });
        self.send(lease.worker, Event::Assignment(assignment));
    }

    /// The span of an attempt, and the place in the trace for the worker's spans. They stand beside
    /// the attempt and not under it, since an open span is lost if this process is killed.
    fn attempt_span(&self, lease: Lease, running: &RunningJob) -> (Span, TraceContext) {
        let budget =
            if lease.attempt > 1 { &running.spans.retries } else { &running.spans.attempts };
        if !budget.spend() {
            return (Span::none(), TraceContext::default());
        }
        let span = running.job.trace.adopt(tracing::info_span!(
            parent: None,
            "attempt",
            job = %lease.job,
            problem = lease.task.problem.id(),
            shard = lease.task.index,
            arcs = running.plan.arcs(lease.task).len(),
            worker = self.name_of(lease.worker),
            attempt = lease.attempt,
            lease = lease.id.0,
            outcome = tracing::field::Empty,
            otel.status_description = tracing::field::Empty,
        ));
        (span, running.job.trace.clone())
    }

    fn close(&mut self, lease: Lease, outcome: &Outcome) {
        let Some(Attempt { running, began, span }) = self.attempts.remove(&lease.id) else {
            return;
        };
        span.record("outcome", outcome_name(outcome));
        self.metrics.attempt_ended(lease.task.problem, outcome, began.elapsed());
        if *outcome == Outcome::Accepted {
            self.metrics.solved(lease.task.problem, running.plan.arcs(lease.task).len());
            self.links.entry(lease.worker).and_modify(|link| link.about.tasks_done += 1);
            return;
        }
        if *outcome != Outcome::Withdrawn {
            span.record("otel.status_description", self.cause(lease, outcome));
        }
        self.send(lease.worker, Event::Revocation(v1::Revocation { lease: lease.id.0 }));
    }

    fn retry(&self, lease: Lease, outcome: &Outcome) {
        let Some(QueuedJob { running, .. }) = self.jobs.get(&lease.job) else { return };
        let (trace_id, cause) = (running.job.trace_id(), self.cause(lease, outcome));
        tracing::warn!(job = %lease.job, trace_id, task = %lease.task, attempt = lease.attempt, cause, "a task is queued again");
        self.metrics.retried(outcome);
        running.job.update(|job| job.retries += 1);
    }

    fn give_up(&self, lease: Lease, outcome: &Outcome) {
        let Some(QueuedJob { running, .. }) = self.jobs.get(&lease.job) else { return };
        running.job.stop(Ending::Failed(match outcome {
            Outcome::Impossible(cause) => format!("{} cannot be solved: {cause}", lease.task),
            _ => format!(
                "{} failed {} times; the last time, {}",
                lease.task,
                self.max_attempts,
                self.cause(lease, outcome)
            ),
        }));
    }

    fn cause(&self, lease: Lease, outcome: &Outcome) -> String {
        let what = match outcome {
            Outcome::Disconnected => "died or lost its connection".to_owned(),
            Outcome::Expired => "went silent".to_owned(),
            Outcome::Failed(cause) | Outcome::Impossible(cause) => format!("reported: {cause}"),
            Outcome::Rejected(cause) => format!("gave a wrong answer: {cause}"),
            Outcome::Accepted | Outcome::Withdrawn => "finished".to_owned(),
        };
        format!("worker {} ({}) {what}", lease.worker.0, self.name_of(lease.worker))
    }
}
