//! A worker, and the room that it has left.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use perron_solve::TaskKind;

use super::ticket::Ticket;
use crate::ids::LeaseId;

/// What a worker's process takes without any task.
pub(super) const IDLE_BYTES: u64 = 32 << 20;

/// What a worker says of itself.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub(crate) slots: u32,
    pub(crate) kinds: Vec<TaskKind>,
    /// An earlier release does not say, and is given any task.
    pub(crate) memory: Option<u64>,
}

pub(super) struct Worker {
    pub(super) offer: Offer,
    pub(super) leases: BTreeSet<LeaseId>,
    /// The leases of suspects in isolation, each with the company that it allows, and whether it
    /// is solitary.
    pub(super) isolated: BTreeMap<LeaseId, (usize, bool)>,
    pub(super) draining: bool,
    pub(super) heard: Duration,
    /// The memory of its tasks, and of those among them that are whole.
    pub(super) bytes: u64,
    whole_bytes: u64,
}

impl Worker {
    pub(super) fn new(offer: Offer, now: Duration) -> Self {
        let (leases, isolated) = Default::default();
        Self { offer, leases, isolated, draining: false, heard: now, bytes: 0, whole_bytes: 0 }
    }

    pub(super) fn free_slots(&self) -> u32 {
        if self.draining { 0 } else { self.offer.slots - self.leases.len() as u32 }
    }

    pub(super) fn knows(&self, kind: TaskKind) -> bool {
        !self.draining && self.offer.kinds.contains(&kind)
    }

    fn fits(&self, bytes: u64) -> bool {
        self.offer.memory.is_none_or(|memory| IDLE_BYTES + bytes <= memory)
    }

    /// Whether it could run the task if it had no other.
    pub(super) fn could_run(&self, ticket: &Ticket) -> bool {
        self.knows(ticket.task.kind) && self.fits(ticket.demand.bytes)
    }

    pub(super) fn has_free(&self, bytes: u64) -> bool {
        self.fits(self.bytes + bytes)
    }

    /// Whether only tasks that take moments are in the way.
    pub(super) fn soon_has_room_for(&self, ticket: &Ticket) -> bool {
        self.fits(self.whole_bytes + ticket.demand.bytes)
            && !(ticket.is_solitary && self.whole_bytes > 0)
    }

    /// Whether the task may run beside the suspects that are here.
    pub(super) fn admits(&self, ticket: &Ticket) -> bool {
        let allows_one_more =
            |company: usize| !ticket.is_suspect() || self.isolated.len() < company;
        let allows = |&(company, is_solitary): &(usize, bool)| {
            allows_one_more(company) && !(is_solitary && ticket.task.kind.is_whole())
        };
        allows_one_more(ticket.company()) && self.isolated.values().all(allows)
    }

    pub(super) fn take(&mut self, lease: LeaseId, ticket: &Ticket) {
        self.leases.insert(lease);
        self.isolated
            .extend(ticket.is_suspect().then_some((lease, (ticket.company(), ticket.is_solitary))));
        self.bytes += ticket.demand.bytes;
        self.whole_bytes += if ticket.task.kind.is_whole() { ticket.demand.bytes } else { 0 };
    }

    pub(super) fn release(&mut self, lease: LeaseId, ticket: &Ticket) {
        self.leases.remove(&lease);
        self.isolated.remove(&lease);
        self.bytes -= ticket.demand.bytes;
        self.whole_bytes -= if ticket.task.kind.is_whole() { ticket.demand.bytes } else { 0 };
    }
}
