//! Each job's record in the catalogue.
//!
//! With many goals a record takes up to a megabyte, and sled's pages must stay small. So a long one
//! is stored in pieces, and an abridged one stands in its place.

use std::collections::BTreeMap;

use perron_proto::trace::TraceContext;
use perron_proto::v1;
use prost::Message;

use super::error::Result;
use super::{Place, Store, format, key, kind};
use crate::ids::{JobId, Owner};

/// A job with more data than this gets a folder of its own.
const SMALL_JOB_BYTES: u64 = 1 << 19;
/// Above any record without goals, so that earlier releases can read all of those.
const LONG_RECORD_BYTES: usize = 24 << 10;

/// What the catalogue holds on each job.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct JobRecord {
    #[prost(message, required, tag = "1")]
    pub(crate) job: v1::Job,
    /// Of the graph, spec and target, to tell a repeated request from a different one.
    #[prost(bytes = "vec", tag = "2")]
    pub(crate) digest: Vec<u8>,
    #[prost(btree_map = "string, string", tag = "3")]
    pub(crate) trace_context: BTreeMap<String, String>,
    #[prost(bool, tag = "4")]
    pub(super) has_folder: bool,
    /// Set in an abridged record: the length of the whole one.
    #[prost(uint64, optional, tag = "5")]
    whole_bytes: Option<u64>,
}

impl JobRecord {
    pub(crate) fn new(job: v1::Job, digest: blake3::Hash, trace: TraceContext) -> Self {
        let size = job.graph_size.unwrap_or_default();
        let problems = job.spec.as_ref().map_or(0, |spec| spec.problems.len() as u64);
        let has_folder = 8 * (size.nodes + problems * size.arcs) + 64 * job.task_count
            > SMALL_JOB_BYTES
            || job.dataset.is_some();
        let digest = digest.as_bytes().to_vec();
        Self { job, digest, trace_context: trace.0, has_folder, whole_bytes: None }
    }

    pub(crate) fn owner(&self) -> Owner {
        self.job.owner.parse().ok()
    }

    pub(crate) fn place(&self, id: JobId) -> Place {
        Place { id, has_folder: self.has_folder }
    }
}

/// A job's last record does not overwrite its first, so a crash leaves one of them whole.
fn long_key(id: JobId, record: &JobRecord) -> Vec<u8> {
    [key(kind::LONG_RECORD, id), vec![record.job.state().is_final().into()]].concat()
}

impl Store {
    pub(super) fn put_record(&self, id: JobId, record: &JobRecord) -> Result<()> {
        let mut bytes = record.encode_to_vec();
        let is_long = bytes.len() > LONG_RECORD_BYTES;
        if is_long || !record.job.suits_first_release() {
            self.format.raise_to(format::SECOND)?;
        }
        if is_long {
            self.catalogue.put_long(&long_key(id, record), &bytes)?;
            let mut short = JobRecord { whole_bytes: Some(bytes.len() as u64), ..record.clone() };
            short.job.abridge();
            bytes = short.encode_to_vec();
        }
        self.catalogue.put(&key(kind::RECORD, id), &bytes)
    }

    pub(crate) fn job(&self, id: JobId) -> Result<Option<JobRecord>> {
        let Some(record) = self.catalogue.message(&key(kind::RECORD, id))? else { return Ok(None) };
        match self.unabridged(id, record) {
            // It was deleted between the two reads.
            Err(_) if self.catalogue.get(&key(kind::RECORD, id))?.is_none() => Ok(None),
            whole => whole.map(Some),
        }
    }

    pub(super) fn unabridged(&self, id: JobId, record: JobRecord) -> Result<JobRecord> {
        let Some(length) = record.whole_bytes else { return Ok(record) };
        let mut bytes = vec![0; length as usize];
        self.catalogue.read_long(&long_key(id, &record), &mut bytes)?;
        self.catalogue.decode(&bytes)
    }
}
