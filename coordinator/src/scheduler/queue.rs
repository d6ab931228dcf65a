//! The tasks that wait, and which job's turn it is.
//!
//! The owner with the fewest running tasks goes first, and among equals the one that has had the
//! least slot time, by start-time fair queueing. Of an owner's jobs, that with the least work left
//! goes first. So a small job passes a large one, and of equal jobs one is finished before the next
//! is begun. Lest it starve, the oldest job is given as much work as those that pass it.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::time::Duration;

use perron_solve::Demand;

use super::ticket::Ticket;
use crate::ids::{JobId, LeaseId, Owner, TaskId};

/// How far into a job's retries to look for one that suits a worker. The first suits some worker
/// sooner or later, so this bounds the cost of a choice without stranding any.
const RETRIES_SEARCHED: usize = 16;

/// Where a job's graph and plan are. Only a loaded job's tasks can be leased.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Residence {
    #[default]
    OnDisk,
    Loaded,
    /// On disk, and there is no point in asking for it.
    Stuck,
}

/// One job's tasks.
#[derive(Default)]
pub(super) struct Queue {
    owner: Owner,
    pub(super) residence: Residence,
    /// The cost of the tasks that wait.
    work_left: u64,
    fresh: VecDeque<(TaskId, Demand)>,
    pub(super) retries: VecDeque<Ticket>,
    pub(super) leases: BTreeSet<LeaseId>,
}

/// Which of a job's tasks: one of its retries, or else its next fresh one.
pub(super) type Place = Option<usize>;

impl Queue {
    fn waiting(&self) -> usize {
        self.fresh.len() + self.retries.len()
    }

    /// The first answer that `judge` gives on a task that could go next.
    pub(super) fn find<T>(&self, mut judge: impl FnMut(Place, &Ticket) -> Option<T>) -> Option<T> {
        let mut retries = self.retries.iter().take(RETRIES_SEARCHED).enumerate();
        let retry = retries.find_map(|(place, ticket)| judge(Some(place), ticket));
        retry.or_else(|| judge(None, &Ticket::new(*self.fresh.front()?)))
    }
}

/// Jobs that have a task waiting, by their work left and by their age.
#[derive(Default)]
struct Order {
    by_work: BTreeSet<(u64, JobId)>,
    by_age: BTreeSet<JobId>,
}

impl Order {
    fn set(&mut self, job: JobId, work_left: u64, is_in: bool) {
        if is_in {
            self.by_work.insert((work_left, job));
            self.by_age.insert(job);
        } else {
            self.by_work.remove(&(work_left, job));
            self.by_age.remove(&job);
        }
    }
}

/// One owner's jobs. It outlasts them, or whoever submits one at a time would always be owed a turn.
#[derive(Default)]
struct Share {
    running: usize,
    slot_time: Duration,
    all: Order,
    loaded: Order,
    /// The work that has gone past the oldest job since it was last served.
    owed: u64,
}

#[derive(Default)]
pub(super) struct Queues {
    jobs: HashMap<JobId, Queue>,
    shares: BTreeMap<Owner, Share>,
    stranded: BTreeSet<JobId>,
    /// The slot time of the owner served last. No other starts from less, so idling earns nothing.
    virtual_time: Duration,
    /// The memory of each task that could go next: of shards, and of whole tasks.
    next_bytes: [BTreeSet<(u64, JobId)>; 2],
    waiting: usize,
}

impl Queues {
    /// Queues `tasks` in place of any that the job has waiting.
    pub(super) fn add(&mut self, job: JobId, owner: Owner, tasks: Vec<(TaskId, Demand)>) {
        self.shares.entry(owner.clone()).or_default();
        self.jobs.entry(job).or_insert_with(|| Queue { owner, ..Queue::default() });
        self.stranded.remove(&job);
        self.update(job, |queue, _| {
            queue.work_left = tasks.iter().map(|(_, demand)| demand.cost).sum();
            (queue.fresh, queue.retries) = (tasks.into(), VecDeque::new());
        });
    }

    /// Forgets a job, whose leases must have been released.
    pub(super) fn remove(&mut self, job: JobId) {
        self.update(job, |queue, _| (queue.fresh, queue.retries) = Default::default());
        self.jobs.remove(&job);
        self.stranded.remove(&job);
    }

    /// Takes each owner's oldest jobs out of turn for as long as they are `stranded`, so that the
    /// oldest one that can run has its protection.
    pub(super) fn skip_oldest(&mut self, stranded: impl Fn(&Queue) -> bool) {
        let oldest = |share: &Share| share.all.by_age.first().copied();
        while let Some(job) =
            self.shares.values().filter_map(oldest).find(|job| stranded(&self.jobs[job]))
        {
            self.stranded.insert(job);
            self.update(job, |_, _| {});
        }
    }

    /// Gives the jobs that were skipped their turns again.
    pub(super) fn recall_stranded(&mut self) {
        for job in std::mem::take(&mut self.stranded) {
            self.update(job, |_, _| {});
        }
    }

    pub(super) fn get(&self, job: JobId) -> Option<&Queue> {
        self.jobs.get(&job)
    }

    pub(super) fn set_residence(&mut self, job: JobId, residence: Residence) {
        self.update(job, |queue, _| queue.residence = residence);
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    /// The least memory that any shard needs that could go next, or any whole task.
    pub(super) fn least_bytes(&self, is_whole: bool) -> Option<u64> {
        self.next_bytes[usize::from(is_whole)].first().map(|&(bytes, _)| bytes)
    }

    /// The jobs that have a task waiting, in the order of their turns.
    pub(super) fn in_turn(&self, loaded_only: bool) -> impl Iterator<Item = (JobId, &Queue)> {
        let mut shares: Vec<_> =
            self.shares.values().filter(|share| !share.all.by_age.is_empty()).collect();
        shares.sort_by_key(|share| (share.running, share.slot_time));
        let jobs = shares.into_iter().flat_map(move |share| {
            let order = if loaded_only { &share.loaded } else { &share.all };
            let next_cost = |job| self.jobs[job].find(|_, ticket| Some(ticket.demand.cost));
            let due = order.by_age.first().filter(|oldest| next_cost(oldest) <= Some(share.owed));
            due.into_iter().chain(order.by_work.iter().map(|(_, job)| job))
        });
        jobs.map(|job| (*job, &self.jobs[job]))
    }

    pub(super) fn take(&mut self, job: JobId, place: Place, lease: LeaseId) -> Option<Ticket> {
        let floor = self.virtual_time;
        let ticket;
        (ticket, self.virtual_time) = self.update(job, |queue, share| {
            let mut ticket = match place {
                Some(place) => queue.retries.remove(place)?,
                None => Ticket::new(queue.fresh.pop_front()?),
            };
            ticket.attempt += 1;
            queue.leases.insert(lease);
            queue.work_left -= ticket.demand.cost;
            let is_oldest = share.all.by_age.first().is_none_or(|&other| job < other);
            share.owed = if is_oldest { 0 } else { share.owed + ticket.demand.cost };
            share.running += 1;
            share.slot_time = share.slot_time.max(floor);
            Some((ticket, share.slot_time))
        })??;
        Some(ticket)
    }

    /// The lease has ended, and had its slot for so `long`.
    pub(super) fn release(&mut self, job: JobId, lease: LeaseId, long: Duration) {
        self.update(job, |queue, share| {
            queue.leases.remove(&lease);
            share.running -= 1;
            share.slot_time += long.max(Duration::from_nanos(1));
        });
    }

    pub(super) fn put_back(&mut self, job: JobId, ticket: Ticket) {
        self.stranded.remove(&job);
        self.update(job, |queue, _| {
            queue.work_left += ticket.demand.cost;
            queue.retries.push_back(ticket);
        });
    }

    /// While `update` runs, the job is in none of its share's orders.
    fn update<T>(
        &mut self,
        job: JobId,
        update: impl FnOnce(&mut Queue, &mut Share) -> T,
    ) -> Option<T> {
        let queue = self.jobs.get_mut(&job)?;
        let share = self.shares.get_mut(&queue.owner)?;
        share.all.set(job, queue.work_left, false);
        share.loaded.set(job, queue.work_left, false);
        let mut list_next = |queue: &Queue, is_in: bool| {
            queue.find(|_, ticket| {
                let next = &mut self.next_bytes[usize::from(ticket.task.kind.is_whole())];
                let entry = (ticket.demand.bytes, job);
                if is_in {
                    next.insert(entry)
                } else {
                    next.remove(&entry)
                };
                None::<()>
            })
        };
        list_next(queue, false);
        self.waiting -= queue.waiting();
        let value = update(queue, share);
        let has_turns = queue.residence != Residence::Stuck && !self.stranded.contains(&job);
        list_next(queue, has_turns);
        self.waiting += queue.waiting();
        if has_turns && queue.waiting() > 0 {
            share.all.set(job, queue.work_left, true);
            share.loaded.set(job, queue.work_left, queue.residence == Residence::Loaded);
        }
        Some(value)
    }
}
