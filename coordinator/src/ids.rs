//! The names of things.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

pub(crate) use perron_solve::TaskId;

/// The name on a client's token. All tokens without one count as one owner.
pub(crate) type Owner = Option<perron_proto::token::Name>;

/// Later jobs have larger ids, so the store lists them in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct JobId(pub(crate) u64);

impl JobId {
    /// The time in milliseconds, and 20 random bits that keep two clusters' ids apart.
    pub(crate) fn after(last: Self) -> Self {
        let millis = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        Self((millis << 20 | fastrand::u64(..1 << 20)).max(last.0 + 1))
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a job id is 16 hex digits")]
pub(crate) struct InvalidJobId;

impl FromStr for JobId {
    type Err = InvalidJobId;

    fn from_str(text: &str) -> Result<Self, InvalidJobId> {
        u64::from_str_radix(text, 16)
            .ok()
            .filter(|_| text.len() == 16)
            .map(Self)
            .ok_or(InvalidJobId)
    }
}

/// The digest of a graph's content.
pub(crate) type GraphId = blake3::Hash;

/// One connection of a worker. No id is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WorkerId(pub(crate) u64);

/// The token of one attempt at one task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LeaseId(pub(crate) u64);
