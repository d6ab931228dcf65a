//! What stays in memory between uses, and in which order it goes.
//!
//! The pool holds each resident. Others hold it only while they use it, and else keep a `Weak`.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::{Memory, Room};
use crate::blocking::lock;

/// About how many bytes of a job are read back from the store in a second.
const LOADING_RATE: f64 = 400e6;
const LEAST_LOADING: Duration = Duration::from_millis(5);
/// A job in use keeps its room for this many times its loading, which bounds what swapping costs.
const TURN: u32 = 8;

/// A value in memory, with its room.
pub(crate) struct Resident<T> {
    value: T,
    number: u64,
    used: Arc<Mutex<Instant>>,
    /// After the value, so that the room is free only once its memory is.
    room: Room,
}

impl<T> Resident<T> {
    pub(crate) fn touch(&self) {
        *lock(&self.used) = Instant::now();
    }
}

impl<T> Deref for Resident<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// What a job has beyond other residents: it can be told to come to no further use.
struct Tenancy {
    since: Instant,
    loading: Duration,
    give_notice: Box<dyn FnOnce() + Send>,
}

struct Entry {
    resident: Arc<dyn Send + Sync>,
    bytes: u64,
    used: Arc<Mutex<Instant>>,
    tenancy: Option<Tenancy>,
}

impl Entry {
    fn is_in_use(&self) -> bool {
        Arc::strong_count(&self.resident) > 1
    }

    fn idle_for(&self) -> Duration {
        lock(&self.used).elapsed()
    }

    fn has_had_its_turn(&self) -> bool {
        self.tenancy.as_ref().is_some_and(|job| job.since.elapsed() >= TURN * job.loading)
    }

    fn can_go_now(&self) -> bool {
        let has_rested = self.tenancy.as_ref().is_none_or(|job| self.idle_for() >= job.loading);
        !self.is_in_use() && (has_rested || self.has_had_its_turn())
    }

    fn evict(self) {
        if let Some(job) = self.tenancy {
            (job.give_notice)();
        }
    }
}

#[derive(Default)]
pub(super) struct Residents {
    entries: Mutex<BTreeMap<u64, Entry>>,
    arrivals: AtomicU64,
}

impl Residents {
    /// Evicts until no bytes are `missing`, the longest unused first. If that is not enough, the
    /// oldest job that has had its turn is given notice, and goes once its running shards have ended.
    pub(super) fn evict(&self, missing: impl Fn() -> u64) {
        // While others' rooms stand in the way, such as a slow download's, jobs may as well run on.
        if lock(&self.entries).values().map(|entry| entry.bytes).sum::<u64>() < missing() {
            return;
        }
        while let unused = self.longest_idle_first(Entry::can_go_now)
            && !unused.is_empty()
        {
            for number in unused {
                if missing() == 0 {
                    return;
                }
                self.evict_if(number, Entry::can_go_now);
            }
        }
        let oldest = lock(&self.entries)
            .iter()
            .find(|(_, entry)| entry.has_had_its_turn())
            .map(|(&number, _)| number);
        if let Some(number) = oldest.filter(|_| missing() > 0) {
            self.evict_if(number, |_| true);
        }
    }

    fn longest_idle_first(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<u64> {
        let entries = lock(&self.entries);
        let chosen = entries.iter().filter(|(_, entry)| wanted(entry));
        let mut chosen: Vec<_> =
            chosen.map(|(&number, entry)| (*lock(&entry.used), number)).collect();
        chosen.sort_unstable();
        chosen.into_iter().map(|(_, number)| number).collect()
    }

    fn evict_if(&self, number: u64, holds: impl Fn(&Entry) -> bool) {
        // Freeing takes a while, and so happens after the lock is released.
        let entry = lock(&self.entries).extract_if(number..=number, |_, entry| holds(entry)).next();
        entry.into_iter().for_each(|(_, entry)| entry.evict());
    }
}

impl Room {
    /// Puts `value` into this room. The pool does not keep it until it is told to.
    pub(crate) fn house<T>(self, value: T) -> Arc<Resident<T>> {
        let number = self.memory.residents.arrivals.fetch_add(1, Ordering::Relaxed);
        let used = Arc::new(Mutex::new(Instant::now()));
        Arc::new(Resident { value, number, used, room: self })
    }

    /// Puts `value` into this room, and has the pool keep it.
    pub(crate) fn keep<T: Send + Sync + 'static>(self, value: T) -> Arc<Resident<T>> {
        let (memory, resident) = (self.memory.clone(), self.house(value));
        memory.enter(&resident, None);
        resident
    }
}

impl Memory {
    /// Keeps a job for which so many `bytes` were loaded. After `give_notice`, nothing new may
    /// come to use it.
    pub(crate) fn keep_job<T: Send + Sync + 'static>(
        &self,
        job: &Arc<Resident<T>>,
        bytes: u64,
        give_notice: impl FnOnce() + Send + 'static,
    ) {
        let loading = LEAST_LOADING + Duration::from_secs_f64(bytes as f64 / LOADING_RATE);
        let give_notice = Box::new(give_notice);
        self.enter(job, Some(Tenancy { since: Instant::now(), loading, give_notice }));
    }

    fn enter<T: Send + Sync + 'static>(
        &self,
        resident: &Arc<Resident<T>>,
        tenancy: Option<Tenancy>,
    ) {
        let entry = Entry {
            resident: resident.clone(),
            bytes: resident.room.bytes,
            used: resident.used.clone(),
            tenancy,
        };
        lock(&self.residents.entries).insert(resident.number, entry);
    }

    /// Keeps `resident` no longer.
    pub(crate) fn forget<T>(&self, resident: &Resident<T>) {
        let _entry = lock(&self.residents.entries).remove(&resident.number);
    }

    /// Evicts what has not been used for `idle`. This blocks.
    pub(crate) fn tidy(&self, idle: Duration) {
        for entry in lock(&self.residents.entries).values().filter(|entry| entry.is_in_use()) {
            *lock(&entry.used) = Instant::now();
        }
        let is_idle = |entry: &Entry| !entry.is_in_use() && entry.idle_for() >= idle;
        for number in self.residents.longest_idle_first(is_idle) {
            self.residents.evict_if(number, is_idle);
        }
    }
}
