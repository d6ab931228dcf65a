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
    cost: u64,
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

#[derive(Default)]
struct Queue {
    /// The cost of the tasks that wait.
    work_left: u64,
    fresh: VecDeque<(TaskId, u64)>,
    retries: VecDeque<Ticket>,
    leases: BTreeSet<LeaseId>,
}

impl Queue {
    fn waiting(&self) -> usize {
        self.fresh.len() + self.retries.len()
    }

    fn next_cost(&self) -> u64 {
        let retry = self.retries.front().map(|ticket| ticket.cost);
        retry.or(self.fresh.front().map(|&(_, cost)| cost)).unwrap_or(0)
    }
}

/// A task that can be taken: one of the job's retries, or else its next fresh one.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) job: JobId,
    retry: Option<usize>,
}

/// The job with the least work left goes first. So a small job passes a large one, and of equal
/// jobs one is finished before the next is begun. Lest it starve, the oldest job is given as much
/// work as those that pass it.
#[derive(Default)]
pub(super) struct Queues {
    jobs: HashMap<JobId, Queue>,
    /// The jobs that have a task waiting, by their work left and by their age.
    by_work: BTreeSet<(u64, JobId)>,
    by_age: BTreeSet<JobId>,
    /// The work that has gone past the oldest job since it was last served.
    owed: u64,
    waiting: usize,
}

impl Queues {
    pub(super) fn add(&mut self, job: JobId, tasks: Vec<(TaskId, u64)>) {
        self.jobs.insert(job, Queue::default());
        self.update(job, |queue| {
            queue.work_left = tasks.iter().map(|&(_, cost)| cost).sum();
            queue.fresh = tasks.into();
        });
    }

    /// Forgets a job, and returns its leases.
    pub(super) fn remove(&mut self, job: JobId) -> BTreeSet<LeaseId> {
        let queue = self.update(job, std::mem::take).unwrap_or_default();
        self.jobs.remove(&job);
        queue.leases
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    /// The next task in turn that a worker `takes`. A retry must also be one that `suits`.
    pub(super) fn choose(
        &self,
        takes: impl Fn(TaskId) -> bool,
        suits: impl Fn(&Ticket) -> bool,
    ) -> Option<Choice> {
        let due = self.by_age.first().filter(|oldest| self.jobs[oldest].next_cost() <= self.owed);
        due.into_iter().chain(self.by_work.iter().map(|(_, job)| job)).find_map(|&job| {
            let queue = &self.jobs[&job];
            let mut retries = queue.retries.iter().take(RETRIES_SEARCHED);
            let retry = retries.position(|ticket| takes(ticket.task) && suits(ticket));
            let has_fresh = queue.fresh.front().is_some_and(|&(task, _)| takes(task));
            (retry.is_some() || has_fresh).then_some(Choice { job, retry })
        })
    }

    pub(super) fn take(&mut self, choice: Choice, lease: LeaseId) -> Option<Ticket> {
        let is_oldest = self.by_age.first() == Some(&choice.job);
        let ticket = self.update(choice.job, |queue| {
            let mut ticket = match choice.retry {
                Some(place) => queue.retries.remove(place)?,
                None => {
                    let (task, cost) = queue.fresh.pop_front()?;
                    Ticket { task, cost, attempt: 0, lost_workers: 0, failed_on: Vec::new() }
                }
            };
            ticket.attempt += 1;
            queue.leases.insert(lease);
            queue.work_left -= ticket.cost;
            Some(ticket)
        })??;
        self.owed = if is_oldest { 0 } else { self.owed + ticket.cost };
        Some(ticket)
    }

    pub(super) fn release(&mut self, job: JobId, lease: LeaseId) {
        self.update(job, |queue| queue.leases.remove(&lease));
    }

    pub(super) fn put_back(&mut self, job: JobId, ticket: Ticket) {
        self.update(job, |queue| {
            queue.work_left += ticket.cost;
            queue.retries.push_back(ticket);
        });
    }

    fn update<T>(&mut self, job: JobId, update: impl FnOnce(&mut Queue) -> T) -> Option<T> {
        let queue = self.jobs.get_mut(&job)?;
        self.by_work.remove(&(queue.work_left, job));
        self.by_age.remove(&job);
        self.waiting -= queue.waiting();
        let value = update(queue);
        self.waiting += queue.waiting();
        if queue.waiting() > 0 {
            self.by_work.insert((queue.work_left, job));
            self.by_age.insert(job);
        }
        Some(value)
    }
}
