//! Keeps the coordinator within `--memory`.
//!
//! Whatever is large first takes a [`Room`] of its estimated size from one pool, and waits if there
//! is none. Nothing waits for room while it holds some, so there is no deadlock. What may be needed
//! again stays as a [`Resident`], until it has long been idle or another needs its room.

mod budget;
pub(crate) mod needs;
mod residents;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::Notify;

pub(crate) use self::budget::{Budget, NeverFits};
pub(crate) use self::residents::Resident;
use self::residents::Residents;
use crate::blocking::{blocking, lock};

/// How often one that waits looks for a resident that can go.
const EVICTION_PACE: Duration = Duration::from_millis(20);

struct Waiter {
    number: u64,
    bytes: u64,
    /// What those hold that went past it while it was first.
    passed_by: u64,
}

#[derive(Default)]
struct Ledger {
    used: u64,
    line: VecDeque<Waiter>,
    arrivals: u64,
}

impl Ledger {
    /// First come, first served. But as in backfill scheduling, a later one may pass with memory
    /// that the first will not need.
    fn is_turn_of(&self, number: u64, bytes: u64, pool: u64) -> bool {
        let leaves_enough = |first: &Waiter| first.bytes + first.passed_by + bytes <= pool;
        self.line.front().is_none_or(|first| first.number == number || leaves_enough(first))
    }
}

pub(crate) struct Memory {
    pub(crate) budget: Budget,
    ledger: Mutex<Ledger>,
    changed: Notify,
    residents: Residents,
    /// However many wait, one thread evicts.
    evicting: tokio::sync::Mutex<()>,
}

/// Bytes of the pool, which go back to it when this is dropped.
pub(crate) struct Room {
    memory: Arc<Memory>,
    bytes: u64,
    /// The waiter that it went past.
    passed: Option<u64>,
}

/// Leaves the line, also when a wait is given up.
struct InLine<'a>(&'a Memory, u64);

impl Drop for InLine<'_> {
    fn drop(&mut self) {
        lock(&self.0.ledger).line.retain(|waiter| waiter.number != self.1);
        self.0.changed.notify_waiters();
    }
}

impl Memory {
    pub(crate) fn new(budget: Budget) -> Arc<Self> {
        let (ledger, changed, residents, evicting) = Default::default();
        Arc::new(Self { budget, ledger, changed, residents, evicting })
    }

    /// Waits for room. The caller must hold none.
    pub(crate) async fn take(self: &Arc<Self>, bytes: u64) -> Result<Room, NeverFits> {
        self.budget.check(bytes)?;
        let place = {
            let mut ledger = lock(&self.ledger);
            ledger.arrivals += 1;
            let number = ledger.arrivals;
            ledger.line.push_back(Waiter { number, bytes, passed_by: 0 });
            InLine(self, number)
        };
        loop {
            let changed = self.changed.notified();
            if let Some(room) = self.grant(place.1, bytes) {
                return Ok(room);
            }
            if lock(&self.ledger).is_turn_of(place.1, bytes, self.budget.pool()) {
                self.evict_for(bytes).await;
                tokio::time::timeout(EVICTION_PACE, changed).await.ok();
            } else {
                changed.await;
            }
        }
    }

    async fn evict_for(self: &Arc<Self>, bytes: u64) {
        let (_alone, memory) = (self.evicting.lock().await, self.clone());
        if self.free() < bytes {
            blocking(move || memory.residents.evict(|| bytes.saturating_sub(memory.free()))).await;
        }
    }

    fn grant(self: &Arc<Self>, number: u64, bytes: u64) -> Option<Room> {
        let (mut ledger, pool) = (lock(&self.ledger), self.budget.pool());
        if ledger.used + bytes > pool || !ledger.is_turn_of(number, bytes, pool) {
            return None;
        }
        ledger.used += bytes;
        ledger.line.retain(|waiter| waiter.number != number);
        let passed = ledger.line.front_mut().filter(|first| first.number < number).map(|first| {
            first.passed_by += bytes;
            first.number
        });
        Some(Room { memory: self.clone(), bytes, passed })
    }

    pub(crate) fn used(&self) -> u64 {
        lock(&self.ledger).used
    }

    pub(crate) fn free(&self) -> u64 {
        self.budget.pool() - self.used()
    }

    pub(crate) fn has_waiters(&self) -> bool {
        !lock(&self.ledger).line.is_empty()
    }
}

impl Room {
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Moves up to `bytes` into a room of their own.
    pub(crate) fn split(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { memory: self.memory.clone(), bytes, passed: self.passed }
    }

    /// Gives back all but `bytes`.
    pub(crate) fn shrink_to(&mut self, bytes: u64) {
        drop(self.split(self.bytes.saturating_sub(bytes)));
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        let mut ledger = lock(&self.memory.ledger);
        ledger.used -= self.bytes;
        if let Some(first) =
            ledger.line.front_mut().filter(|first| Some(first.number) == self.passed)
        {
            first.passed_by -= self.bytes;
        }
        drop(ledger);
        self.memory.changed.notify_waiters();
    }
}
