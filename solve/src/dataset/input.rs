//! What a run is about, as it stood when the run began.

use perron_files::dataset::Listing;
use serde::{Deserialize, Serialize};

use super::step::{decode, encode};
use super::{Error, Request, Result, Storage, Wanted};

/// The parts of the graph and of the target. A part that differs from this later has changed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub(super) graph: Listing,
    pub(super) target: Option<Listing>,
}

impl Input {
    /// Checks the request, and lists its parts.
    pub fn list(request: &Request, storage: &Storage) -> Result<Self> {
        request.check(storage)?;
        let list = |place| Listing::of(storage, place).map_err(|error| Error::of(error, storage));
        let target = if let Wanted::Target(place) = &request.wanted { Some(place) } else { None };
        Ok(Self { graph: list(&request.graph)?, target: target.map(list).transpose()? })
    }

    /// For keeping.
    pub fn encode(&self) -> Vec<u8> {
        encode(self)
    }

    /// `None` if a release with another plan has kept it. The run must then begin again.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        decode(bytes)
    }

    pub(super) fn digest(&self) -> blake3::Hash {
        blake3::hash(&self.encode())
    }
}
