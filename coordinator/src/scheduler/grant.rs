//! What a free slot is given.

use super::queue::{Place, Residence};
use super::ticket::Ticket;
use super::{Effect, Held, Lease, Scheduler};
use crate::ids::{JobId, LeaseId, WorkerId};

impl Scheduler {
    /// Leases one task, or asks for the job whose turn it is to be loaded. False if it cannot.
    pub(super) fn grant_one(&mut self) -> bool {
        if self.open.is_empty() {
            return false;
        }
        let has_worker =
            |ticket: &Ticket| self.workers.values().any(|worker| worker.could_run(ticket));
        self.queues.skip_oldest(|queue| {
            queue.find(|_, ticket| has_worker(ticket).then_some(())).is_none()
        });
        // Workers with free slots and no memory are common, and must not each cost a search.
        let shards = self.queues.least_bytes(false).filter(|_| self.may_send_a_shard());
        let Some(least) = shards.into_iter().chain(self.queues.least_bytes(true)).min() else {
            return false;
        };
        let mut roomy = self.open.iter().filter(|(_, id)| self.workers[id].has_free(least));
        let choice = roomy.find_map(|&(_, id)| Some((id, self.choose_for(id)?)));
        let Some((worker, (job, place))) = choice else { return false };
        if self.queues.get(job).is_some_and(|queue| queue.residence == Residence::OnDisk) {
            self.awaited = Some((job, worker));
            self.effects.push(Effect::Load(job));
            return true;
        }
        let id = LeaseId(self.next_lease);
        self.next_lease = self.next_lease.wrapping_add(1);
        let Some(ticket) = self.queues.take(job, place, id) else { return false };
        let lease = Lease { id, job, task: ticket.task, worker, attempt: ticket.attempt };
        self.update_worker(worker, |worker| worker.take(id, &ticket));
        self.in_transit += transit_bytes(&ticket);
        let now = self.now;
        self.held.insert(id, Held { lease, ticket, granted: now, started: None, renewed: now });
        self.effects.push(Effect::Grant(lease));
        true
    }

    /// The first task in turn that the worker can take.
    ///
    /// A task that must wait, for its job to be loaded or for room, is passed only in ways that
    /// cannot starve it: one worker is kept for it, and takes no task that would be long in its way.
    fn choose_for(&self, id: WorkerId) -> Option<(JobId, Place)> {
        let worker = &self.workers[&id];
        let mut is_kept =
            self.awaited.is_some_and(|(_, kept)| kept == id) && worker.free_slots() == 1;
        for (job, queue) in self.queues.in_turn(self.awaited.is_some()) {
            let mut is_emptying = false;
            let place = queue.find(|place, ticket| {
                let may_start = match ticket.task.kind.is_whole() {
                    true => !is_kept,
                    false => self.may_send_a_shard(),
                };
                if is_emptying || !may_start || !self.suits(ticket, id) {
                    return None;
                }
                let has_room =
                    worker.has_free(ticket.demand.bytes) && worker.soon_has_room_for(ticket);
                if !has_room && self.first_to_suit(ticket) == Some(id) {
                    (is_kept, is_emptying) = (true, worker.soon_has_room_for(ticket));
                }
                has_room.then_some(place)
            });
            if is_emptying || place.is_some() {
                return Some((job, place?));
            }
        }
        None
    }

    fn may_send_a_shard(&self) -> bool {
        self.in_transit < self.policy.transit_bytes
    }

    /// A task does not go back to a worker on which it failed, while another could try.
    fn suits(&self, ticket: &Ticket, id: WorkerId) -> bool {
        let mut able = self.workers.iter().filter(|(_, other)| other.could_run(ticket));
        let worker = &self.workers[&id];
        worker.could_run(ticket)
            && worker.admits(ticket)
            && (!ticket.has_failed_on(id) || able.all(|(&other, _)| ticket.has_failed_on(other)))
    }

    fn first_to_suit(&self, ticket: &Ticket) -> Option<WorkerId> {
        self.workers.keys().copied().find(|&id| self.suits(ticket, id))
    }
}

/// What the coordinator holds of a task while it is leased. A whole task is sent piece by piece
/// from its job's own memory.
pub(super) fn transit_bytes(ticket: &Ticket) -> u64 {
    if ticket.task.kind.is_whole() { 0 } else { ticket.demand.bytes }
}
