//! The tasks that wait, and which job's turn it is.

use std::collections::{BTreeSet, HashMap, VecDeque};

use crate::ids::{JobId, LeaseId, TaskId, WorkerId};

/// How far into a job's retries to look for one that suits a worker. The first suits some worker
/// sooner or later, so this bounds the cost of a choice without stranding any.
const RETRIES_SEARCHED: usize = 16;

/// A task, with what has happened to it so far.
#[derive(Debug)]
pub(super) struct Ticket {
    pub(super) task: TaskId,
    /// How often it has been leased.
    pub(super) attempt: u32,
    lost_workers: u32,
    failed_on: Vec<WorkerId>,
}

impl Ticket {
    pub(super) fn note_lost_worker(&mut self) {
        self.lost_workers += 1;
    }

    pub(super) fn note_failure(&mut self, worker: WorkerId) {
        self.failed_on.push(worker);
    }

    pub(super) fn failures(&self) -> u32 {
        self.lost_workers + self.failed_on.len() as u32
    }

    pub(super) fn has_failed_on(&self, worker: WorkerId) -> bool {
        self.failed_on.contains(&worker)
    }

    /// One lost worker is bad luck. After two, the task may be what kills them.
    pub(super) fn is_suspect(&self) -> bool {
        self.lost_workers >= 2
    }
}

/// Jobs are served in this order: fewest running tasks, longest unserved, smallest, oldest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    running: usize,
    last_served: u64,
    size: u64,
    job: JobId,
}

struct Queue {
    turn: Turn,
    fresh: std::vec::IntoIter<TaskId>,
    retries: VecDeque<Ticket>,
    leases: BTreeSet<LeaseId>,
}

impl Queue {
    fn waiting(&self) -> usize {
        self.fresh.len() + self.retries.len()
    }
}

/// A task that can be taken: one of the job's retries, or else its next fresh one.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) job: JobId,
    retry: Option<usize>,
}

#[derive(Default)]
pub(super) struct Queues {
    jobs: HashMap<JobId, Queue>,
    /// The jobs that have a task waiting.
    turns: BTreeSet<Turn>,
    waiting: usize,
    served: u64,
}

impl Queues {
    pub(super) fn add(&mut self, job: JobId, size: u64, tasks: Vec<TaskId>) {
        let turn = Turn { running: 0, last_served: 0, size, job };
        self.jobs.insert(
            job,
            Queue {
                turn,
                fresh: Default::default(),
                retries: VecDeque::new(),
                leases: BTreeSet::new(),
            },
        );
        self.update(job, |queue| queue.fresh = tasks.into_iter());
    }

    /// Forgets a job, and returns its leases.
    pub(super) fn remove(&mut self, job: JobId) -> BTreeSet<LeaseId> {
        let Some(queue) = self.jobs.remove(&job) else { return BTreeSet::new() };
        self.turns.remove(&queue.turn);
        self.waiting -= queue.waiting();
        queue.leases
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    /// The next task in turn. Any fresh task will do, but a retry must be one that `suits`.
    pub(super) fn choose(&self, suits: impl Fn(&Ticket) -> bool) -> Option<Choice> {
        self.turns.iter().find_map(|&Turn { job, .. }| {
            let queue = &self.jobs[&job];
            let retry = queue.retries.iter().take(RETRIES_SEARCHED).position(&suits);
            (retry.is_some() || queue.fresh.len() > 0).then_some(Choice { job, retry })
        })
    }

    pub(super) fn take(&mut self, choice: Choice, lease: LeaseId) -> Option<Ticket> {
        self.served += 1;
        let served = self.served;
        self.update(choice.job, |queue| {
            let mut ticket = match choice.retry {
                Some(place) => queue.retries.remove(place)?,
                None => Ticket {
                    task: queue.fresh.next()?,
                    attempt: 0,
                    lost_workers: 0,
                    failed_on: Vec::new(),
                },
            };
            ticket.attempt += 1;
            queue.leases.insert(lease);
            queue.turn.last_served = served;
            Some(ticket)
        })?
    }

    pub(super) fn release(&mut self, job: JobId, lease: LeaseId) {
        self.update(job, |queue| queue.leases.remove(&lease));
    }

    pub(super) fn put_back(&mut self, job: JobId, ticket: Ticket) {
        self.update(job, |queue| queue.retries.push_back(ticket));
    }

    fn update<T>(&mut self, job: JobId, update: impl FnOnce(&mut Queue) -> T) -> Option<T> {
        let queue = self.jobs.get_mut(&job)?;
        self.turns.remove(&queue.turn);
        self.waiting -= queue.waiting();
        let value = update(queue);
        queue.turn.running = queue.leases.len();
        self.waiting += queue.waiting();
        if queue.waiting() > 0 {
            self.turns.insert(queue.turn);
        }
        Some(value)
    }
}
