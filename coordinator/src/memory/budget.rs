//! How `--memory` is divided.

use perron_core::text::mebibytes;
use perron_proto::channel::STREAM_WINDOW;
use perron_proto::status::exhausted;
use tonic::Status;

const MIB: u64 = 1 << 20;
/// The program, its threads, and the catalogue's page table and buffers.
const IDLE_BYTES: u64 = 40 * MIB;

/// The bytes that the process may use. Each small use has a share of its own, and the rest is the
/// pool for graphs, jobs and transfers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget(pub(crate) u64);

impl Budget {
    fn rest(self) -> u64 {
        self.0.saturating_sub(IDLE_BYTES)
    }

    /// For the records of unfinished jobs.
    pub(crate) fn queue(self) -> u64 {
        (self.rest() / 4).min((self.rest() / 16).max(128 * MIB))
    }

    /// For shards on their way to workers and back.
    pub(crate) fn transit(self) -> u64 {
        (self.rest() / 16).min(1024 * MIB)
    }

    /// For sled's cache of the catalogue.
    pub(crate) fn catalogue(self) -> u64 {
        (self.rest() / 16).min(64 * MIB)
    }

    /// For what uploads have sent while they wait for room.
    fn windows(self) -> u64 {
        (self.rest() / 32).min(256 * MIB)
    }

    /// How far each of so many `uploads` may send ahead. HTTP/2 begins with 64 KiB in any case.
    pub(crate) fn stream_window(self, uploads: u32) -> u32 {
        (self.windows() / u64::from(uploads)).clamp(1 << 16, STREAM_WINDOW.into()) as u32
    }

    /// How many calls may read their first message at one time.
    pub(crate) fn doors(self) -> usize {
        (self.windows() / (8 * MIB)).max(1) as usize
    }

    pub(crate) fn pool(self) -> u64 {
        self.rest() - self.queue() - self.transit() - self.catalogue() - self.windows()
    }

    /// The least budget, in whole mebibytes, whose pool holds `bytes`.
    pub(crate) fn to_hold(bytes: u64) -> Self {
        let mut budget = Self(bytes.next_multiple_of(MIB));
        while budget.pool() < bytes {
            budget.0 += (bytes - budget.pool()).next_multiple_of(MIB);
        }
        budget
    }

    pub(crate) fn check(self, bytes: u64) -> Result<(), NeverFits> {
        match bytes <= self.pool() {
            true => Ok(()),
            false => Err(NeverFits { needed: Self::to_hold(bytes).0, given: self.0 }),
        }
    }
}

/// Something is too large for the coordinator, even with nothing else in its memory.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error(
    "this job needs a coordinator with --memory {}, and this one has {}",
    mebibytes(*needed),
    mebibytes(*given)
)]
pub(crate) struct NeverFits {
    pub(crate) needed: u64,
    pub(crate) given: u64,
}

impl From<NeverFits> for Status {
    fn from(error: NeverFits) -> Self {
        exhausted("--memory", error)
    }
}

#[test]
fn the_budget_that_is_named_is_the_least_that_will_do() {
    for bytes in (0..40).map(|power| (3 << power) + 1) {
        let Budget(named) = Budget::to_hold(bytes);
        assert!(Budget(named).check(bytes).is_ok() && Budget(named - MIB).check(bytes).is_err());
    }
}
