//! Which worker does which task, as a plain state machine.
//!
//! It knows no clock, socket or disk. Callers tell it what happened and when, and then carry out
//! its [`Effect`]s. A task is at all times either waiting, leased once, or accepted.

mod queue;
#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use perron_solve::TaskKind;

use self::queue::{Queues, Ticket};
use crate::ids::{JobId, LeaseId, TaskId, WorkerId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) lease_timeout: Duration,
    pub(crate) max_attempts: u32,
}

/// One attempt at one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lease {
    pub(crate) id: LeaseId,
    pub(crate) job: JobId,
    pub(crate) task: TaskId,
    pub(crate) worker: WorkerId,
    pub(crate) attempt: u32,
}

/// How a lease ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Accepted,
    /// The job was cancelled, or has failed.
    Withdrawn,
    Disconnected,
    Expired,
    /// The worker reported a failure that another attempt may not meet.
    Failed(String),
    /// The worker reported a failure that every attempt would meet.
    Impossible(String),
    /// The answer was wrong.
    Rejected(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Grant(Lease),
    End(Lease, Outcome),
    /// The task is queued again.
    Retry(Lease, Outcome),
    /// The task is out of attempts, and its job has been removed.
    GiveUp(Lease, Outcome),
    /// The worker has been silent for too long, and has been removed.
    Expel(WorkerId),
}

struct Held {
    lease: Lease,
    ticket: Ticket,
    started: bool,
    renewed: Duration,
}

struct Worker {
    slots: u32,
    kinds: Vec<TaskKind>,
    leases: BTreeSet<LeaseId>,
    draining: bool,
    /// It holds a suspect, and gets nothing more: no other task must die of that one, nor be
    /// what kills it.
    isolated: bool,
    heard: Duration,
}

impl Worker {
    fn takes(&self, kind: TaskKind) -> bool {
        !self.draining && self.kinds.contains(&kind)
    }

    fn free_slots(&self) -> u32 {
        if self.draining || self.isolated { 0 } else { self.slots - self.leases.len() as u32 }
    }
}

/// A worker, as others see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WorkerLoad {
    pub(crate) id: WorkerId,
    pub(crate) slots: u32,
    pub(crate) running: u32,
    pub(crate) draining: bool,
}

pub(crate) struct Scheduler {
    policy: Policy,
    now: Duration,
    queues: Queues,
    workers: BTreeMap<WorkerId, Worker>,
    /// Workers with a free slot, emptiest first.
    open: BTreeSet<(Reverse<u32>, WorkerId)>,
    /// The kinds of task that some worker takes.
    runnable: BTreeSet<TaskKind>,
    held: BTreeMap<LeaseId, Held>,
    next_worker: u64,
    next_lease: u64,
    paused: bool,
    effects: Vec<Effect>,
}

impl Scheduler {
    /// `first_lease` must be far from that of any earlier run, whose answers may still arrive.
    pub(crate) fn new(policy: Policy, first_lease: u64) -> Self {
        Self {
            policy,
            now: Duration::ZERO,
            queues: Queues::default(),
            workers: BTreeMap::new(),
            open: BTreeSet::new(),
            runnable: BTreeSet::new(),
            held: BTreeMap::new(),
            next_worker: 1,
            next_lease: first_lease,
            paused: false,
            effects: Vec::new(),
        }
    }

    /// Moves the clock. It must be called several times in each lease timeout.
    pub(crate) fn advance(&mut self, now: Duration) {
        let gap = now.saturating_sub(self.now);
        self.now = now;
        if gap > self.policy.lease_timeout / 2 {
            // It was the coordinator that stood still, so the silence is not the workers' fault.
            self.workers.values_mut().for_each(|worker| worker.heard = now);
            self.held.values_mut().for_each(|held| held.renewed = now);
        }
    }

    /// Ends what has been silent for too long.
    pub(crate) fn expire(&mut self) {
        let Some(cutoff) = self.now.checked_sub(self.policy.lease_timeout) else { return };
        let silent = self.workers.iter().filter(|(_, worker)| worker.heard <= cutoff);
        for id in silent.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.remove_worker(id, &Outcome::Expired);
            self.effects.push(Effect::Expel(id));
        }
        let forgotten = self.held.values().filter(|held| held.renewed <= cutoff);
        for id in forgotten.map(|held| held.lease.id).collect::<Vec<_>>() {
            self.end(id, Outcome::Expired);
        }
    }

    /// Queues `tasks`, each with a rough measure of its cost, to be leased in that order.
    pub(crate) fn add_job(&mut self, job: JobId, tasks: Vec<(TaskId, u64)>) {
        self.queues.add(job, tasks);
    }

    pub(crate) fn remove_job(&mut self, job: JobId) {
        for lease in self.queues.remove(job) {
            self.end(lease, Outcome::Withdrawn);
        }
    }

    /// The worker is given only tasks of those `kinds`.
    pub(crate) fn connect(&mut self, slots: u32, kinds: Vec<TaskKind>) -> WorkerId {
        self.runnable.extend(&kinds);
        let id = WorkerId(self.next_worker);
        self.next_worker += 1;
        self.workers.insert(
            id,
            Worker {
                slots,
                kinds,
                leases: BTreeSet::new(),
                draining: false,
                isolated: false,
                heard: self.now,
            },
        );
        self.update_worker(id, |_| {});
        id
    }

    pub(crate) fn disconnect(&mut self, worker: WorkerId) {
        self.remove_worker(worker, &Outcome::Disconnected);
    }

    pub(crate) fn drain(&mut self, worker: WorkerId) {
        self.update_worker(worker, |worker| worker.draining = true);
        let takes = |kind: &TaskKind| self.workers.values().any(|worker| worker.takes(*kind));
        self.runnable = self.runnable.iter().copied().filter(takes).collect();
    }

    /// The worker is alive, and says that it holds `leases`.
    pub(crate) fn heartbeat(&mut self, worker: WorkerId, leases: impl Iterator<Item = LeaseId>) {
        if let Some(worker) = self.workers.get_mut(&worker) {
            worker.heard = self.now;
        }
        for lease in leases {
            if let Some(held) = self.held.get_mut(&lease).filter(|held| held.lease.worker == worker)
            {
                held.renewed = self.now;
            }
        }
    }

    /// The lease, unless it has ended.
    pub(crate) fn lease(&self, id: LeaseId) -> Option<Lease> {
        self.held.get(&id).map(|held| held.lease)
    }

    /// Notes that the worker has begun: from now on, losing the lease costs an attempt.
    pub(crate) fn start(&mut self, id: LeaseId) -> Option<Lease> {
        let held = self.held.get_mut(&id)?;
        held.started = true;
        Some(held.lease)
    }

    /// Ends a lease. Returns false if it had ended already, as for a late or repeated answer.
    pub(crate) fn end(&mut self, id: LeaseId, outcome: Outcome) -> bool {
        let Some(Held { lease, mut ticket, started, .. }) = self.held.remove(&id) else {
            return false;
        };
        let draining = self.workers.get(&lease.worker).is_some_and(|worker| worker.draining);
        self.update_worker(lease.worker, |worker| {
            worker.leases.remove(&id);
            worker.isolated &= !ticket.is_suspect();
        });
        self.queues.release(lease.job, id);
        self.effects.push(Effect::End(lease, outcome.clone()));

        match outcome {
            Outcome::Accepted | Outcome::Withdrawn => return true,
            Outcome::Disconnected | Outcome::Expired if !started || draining => {}
            Outcome::Disconnected | Outcome::Expired => ticket.note_lost_worker(),
            Outcome::Failed(_) | Outcome::Impossible(_) | Outcome::Rejected(_) => {
                ticket.note_failure(lease.worker)
            }
        }
        if ticket.failures() >= self.policy.max_attempts
            || matches!(outcome, Outcome::Impossible(_))
        {
            self.remove_job(lease.job);
            self.effects.push(Effect::GiveUp(lease, outcome));
        } else {
            self.queues.put_back(lease.job, ticket);
            self.effects.push(Effect::Retry(lease, outcome));
        }
        true
    }

    /// Grants no more leases.
    pub(crate) fn pause(&mut self) {
        self.paused = true;
    }

    /// Fills the free slots, and returns all that there is to do since the last call.
    pub(crate) fn take_effects(&mut self) -> Vec<Effect> {
        while !self.paused && self.queues.waiting() > 0 && self.grant_one() {}
        std::mem::take(&mut self.effects)
    }

    fn grant_one(&mut self) -> bool {
        let choice = self.open.iter().find_map(|&(_, worker)| {
            let takes = |task: TaskId| self.workers[&worker].takes(task.kind);
            Some((worker, self.queues.choose(takes, |ticket| self.suits(ticket, worker))?))
        });
        let Some((worker, choice)) = choice else { return false };
        let id = LeaseId(self.next_lease);
        self.next_lease = self.next_lease.wrapping_add(1);
        let Some(ticket) = self.queues.take(choice, id) else { return false };
        let lease =
            Lease { id, job: choice.job, task: ticket.task, worker, attempt: ticket.attempt };
        self.update_worker(worker, |worker| {
            worker.leases.insert(id);
            worker.isolated = ticket.is_suspect();
        });
        self.held.insert(id, Held { lease, ticket, started: false, renewed: self.now });
        self.effects.push(Effect::Grant(lease));
        true
    }

    /// A task does not go back to a worker on which it failed, while another could try.
    fn suits(&self, ticket: &Ticket, worker: WorkerId) -> bool {
        let could_try = |(&id, other): (&WorkerId, &Worker)| {
            other.takes(ticket.task.kind) && !ticket.has_failed_on(id)
        };
        !ticket.has_failed_on(worker) || !self.workers.iter().any(could_try)
    }

    fn remove_worker(&mut self, id: WorkerId, outcome: &Outcome) {
        let Some(worker) = self.workers.get(&id) else { return };
        for lease in worker.leases.clone() {
            self.end(lease, outcome.clone());
        }
        self.drain(id);
        self.workers.remove(&id);
    }

    fn update_worker(&mut self, id: WorkerId, update: impl FnOnce(&mut Worker)) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        self.open.remove(&(Reverse(worker.free_slots()), id));
        update(worker);
        if worker.free_slots() > 0 {
            self.open.insert((Reverse(worker.free_slots()), id));
        }
    }

    pub(crate) fn runnable(&self) -> &BTreeSet<TaskKind> {
        &self.runnable
    }

    pub(crate) fn queued_tasks(&self) -> usize {
        self.queues.waiting()
    }

    pub(crate) fn running_tasks(&self) -> usize {
        self.held.len()
    }

    pub(crate) fn workers(&self) -> impl Iterator<Item = WorkerLoad> {
        self.workers.iter().map(|(&id, worker)| WorkerLoad {
            id,
            slots: worker.slots,
            running: worker.leases.len() as u32,
            draining: worker.draining,
        })
    }
}
