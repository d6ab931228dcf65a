//! Which worker does which task, as a plain state machine.
//!
//! It knows no clock, socket or disk. Callers tell it what happened and when, and then carry out
//! its [`Effect`]s. A task is at all times either waiting, leased once, or accepted.

mod grant;
mod queue;
#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;
mod ticket;
mod worker;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use perron_solve::Demand;

use self::grant::transit_bytes;
use self::queue::Queues;
pub(crate) use self::queue::Residence;
use self::ticket::Ticket;
pub(crate) use self::worker::Offer;
use self::worker::Worker;
use crate::ids::{JobId, LeaseId, Owner, TaskId, WorkerId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) lease_timeout: Duration,
    pub(crate) max_attempts: u32,
    /// No shard is leased while those that are take this much memory.
    pub(crate) transit_bytes: u64,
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
    /// It is the job's turn. No other is asked for until [`Scheduler::set_residence`] of this one.
    Load(JobId),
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
    granted: Duration,
    started: Option<Duration>,
    renewed: Duration,
}

/// A worker, as others see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WorkerLoad {
    pub(crate) id: WorkerId,
    pub(crate) running: u32,
    pub(crate) isolated: u32,
    pub(crate) bytes: u64,
    pub(crate) draining: bool,
}

/// What holds a job up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Standing {
    /// No worker is there that could run its next task.
    pub(crate) lacks_workers: bool,
    /// What a worker would need, where memory is all that one lacks.
    pub(crate) worker_bytes: Option<u64>,
    pub(crate) isolated: usize,
    pub(crate) running: usize,
}

pub(crate) struct Scheduler {
    policy: Policy,
    now: Duration,
    queues: Queues,
    workers: BTreeMap<WorkerId, Worker>,
    /// Workers with a free slot, emptiest first.
    open: BTreeSet<(Reverse<u32>, WorkerId)>,
    held: BTreeMap<LeaseId, Held>,
    /// The job that is being loaded, and the worker whose slot it was chosen for.
    awaited: Option<(JobId, WorkerId)>,
    in_transit: u64,
    /// Rises whenever a job's [`Standing`] may have changed without a change to its leases.
    revision: u64,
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
            held: BTreeMap::new(),
            awaited: None,
            in_transit: 0,
            revision: 0,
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

    /// Ends what has been silent for too long, and the isolations that have run their time.
    pub(crate) fn expire(&mut self) {
        self.end_isolations();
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

    fn end_isolations(&mut self) {
        for Held { lease, ticket, started, .. } in self.held.values() {
            let isolation = ticket.isolation(self.policy.lease_timeout);
            if started.is_some_and(|started| started + isolation <= self.now)
                && let Some(worker) = self.workers.get_mut(&lease.worker)
                && worker.isolated.remove(&lease.id).is_some()
            {
                self.revision += 1;
            }
        }
    }

    /// Queues `tasks`, to be leased in that order, in place of any that the job has waiting. A new
    /// job is on disk.
    pub(crate) fn add_job(&mut self, job: JobId, owner: Owner, tasks: Vec<(TaskId, Demand)>) {
        self.queues.add(job, owner, tasks);
    }

    pub(crate) fn set_residence(&mut self, job: JobId, residence: Residence) {
        self.awaited.take_if(|(awaited, _)| *awaited == job && residence != Residence::OnDisk);
        self.queues.set_residence(job, residence);
    }

    pub(crate) fn remove_job(&mut self, job: JobId) {
        self.awaited.take_if(|(awaited, _)| *awaited == job);
        for lease in self.queues.get(job).map(|queue| queue.leases.clone()).unwrap_or_default() {
            self.end(lease, Outcome::Withdrawn);
        }
        self.queues.remove(job);
    }

    pub(crate) fn connect(&mut self, offer: Offer) -> WorkerId {
        let id = WorkerId(self.next_worker);
        self.next_worker += 1;
        self.workers.insert(id, Worker::new(offer, self.now));
        self.update_worker(id, |_| {});
        self.queues.recall_stranded();
        self.revision += 1;
        id
    }

    pub(crate) fn disconnect(&mut self, worker: WorkerId) {
        self.remove_worker(worker, &Outcome::Disconnected);
    }

    pub(crate) fn drain(&mut self, worker: WorkerId) {
        self.update_worker(worker, |worker| worker.draining = true);
        self.revision += 1;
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

    /// Notes that the worker has begun: from now on, the task may be what kills it.
    pub(crate) fn start(&mut self, id: LeaseId) -> Option<Lease> {
        let held = self.held.get_mut(&id)?;
        held.started.get_or_insert(self.now);
        Some(held.lease)
    }

    /// Ends a lease. Returns false if it had ended already, as for a late or repeated answer.
    pub(crate) fn end(&mut self, id: LeaseId, outcome: Outcome) -> bool {
        let Some(Held { lease, ticket, started, .. }) = self.held.get_mut(&id) else {
            return false;
        };
        match outcome {
            Outcome::Accepted | Outcome::Withdrawn => {}
            Outcome::Disconnected | Outcome::Expired => {
                let is_draining = self.workers[&lease.worker].draining;
                ticket.failures += u32::from(started.is_some() && !is_draining);
            }
            Outcome::Failed(_) | Outcome::Impossible(_) | Outcome::Rejected(_) => {
                ticket.note_failure(lease.worker)
            }
        }
        self.close(id, outcome);
        true
    }

    /// Ends a lease whose ticket has been charged what it owes.
    fn close(&mut self, id: LeaseId, outcome: Outcome) {
        let Some(Held { lease, ticket, granted, .. }) = self.held.remove(&id) else { return };
        self.update_worker(lease.worker, |worker| worker.release(id, &ticket));
        self.in_transit -= transit_bytes(&ticket);
        self.queues.release(lease.job, id, self.now.saturating_sub(granted));
        self.effects.push(Effect::End(lease, outcome.clone()));

        if matches!(outcome, Outcome::Accepted | Outcome::Withdrawn) {
            return;
        }
        if ticket.failures >= self.policy.max_attempts || matches!(outcome, Outcome::Impossible(_))
        {
            self.remove_job(lease.job);
            self.effects.push(Effect::GiveUp(lease, outcome));
        } else {
            self.queues.put_back(lease.job, ticket);
            self.effects.push(Effect::Retry(lease, outcome));
        }
    }

    /// Grants no more leases.
    pub(crate) fn pause(&mut self) {
        self.paused = true;
    }

    /// Fills the free slots, and returns all that there is to do since the last call.
    pub(crate) fn take_effects(&mut self) -> Vec<Effect> {
        while !self.paused && self.grant_one() {}
        std::mem::take(&mut self.effects)
    }

    fn remove_worker(&mut self, id: WorkerId, outcome: &Outcome) {
        let Some(worker) = self.workers.get(&id) else { return };
        let leases = worker.leases.clone();
        if !worker.draining {
            self.note_death(id);
        }
        leases.into_iter().for_each(|lease| self.close(lease, outcome.clone()));
        self.drain(id);
        self.workers.remove(&id);
    }

    /// Charges the one task that can have been the cause, if there is only one; see [`ticket`].
    fn note_death(&mut self, id: WorkerId) {
        let worker = &self.workers[&id];
        let held = worker.leases.iter().map(|lease| &self.held[lease]);
        let begun: Vec<_> = held.filter_map(|held| Some((held.lease.id, held.started?))).collect();
        let count = |holds: fn(&Ticket) -> bool| {
            begun.iter().filter(|(lease, _)| holds(&self.held[lease].ticket)).count()
        };
        let (suspects, wholes) =
            (count(Ticket::is_suspect), count(|ticket| ticket.task.kind.is_whole()));
        for &(lease, started) in &begun {
            let Some(Held { ticket, .. }) = self.held.get_mut(&lease) else { continue };
            let is_sole_suspect = suspects == 1 && worker.isolated.contains_key(&lease);
            let has_rivals = wholes > usize::from(ticket.task.kind.is_whole());
            ticket.failures += u32::from(begun.len() == 1 || is_sole_suspect && !has_rivals);
            ticket.is_solitary |= is_sole_suspect && has_rivals;
            let candidates = if ticket.is_suspect() { suspects } else { begun.len() };
            ticket.note_death(self.now.saturating_sub(started), candidates);
        }
    }

    fn update_worker(&mut self, id: WorkerId, update: impl FnOnce(&mut Worker)) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        self.open.remove(&(Reverse(worker.free_slots()), id));
        update(worker);
        if worker.free_slots() > 0 {
            self.open.insert((Reverse(worker.free_slots()), id));
        }
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn standing(&self, job: JobId) -> Standing {
        let workers = || self.workers.values();
        let lacks_workers = workers().all(|worker| worker.draining);
        let Some(queue) = self.queues.get(job) else {
            return Standing { lacks_workers, ..Standing::default() };
        };
        let stranded = queue.find(|_, ticket| {
            let is_known = workers().any(|worker| worker.knows(ticket.task.kind));
            let needed = is_known.then_some(worker::IDLE_BYTES + ticket.demand.bytes);
            (!workers().any(|worker| worker.could_run(ticket))).then_some(needed)
        });
        let is_isolated =
            |id: &&LeaseId| self.workers[&self.held[id].lease.worker].isolated.contains_key(id);
        Standing {
            lacks_workers: lacks_workers || stranded.is_some(),
            worker_bytes: stranded.flatten(),
            running: queue.leases.len(),
            isolated: queue.retries.iter().filter(|ticket| ticket.is_suspect()).count()
                + queue.leases.iter().filter(is_isolated).count(),
        }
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
            running: worker.leases.len() as u32,
            isolated: worker.isolated.len() as u32,
            bytes: worker.bytes,
            draining: worker.draining,
        })
    }
}
