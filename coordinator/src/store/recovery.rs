//! What a coordinator finds in its store when it starts.

use std::collections::HashSet;

use super::error::Result;
use super::{JobRecord, Store, disk, key, kind};
use crate::ids::JobId;

/// A stored job.
pub(crate) struct Recovered {
    pub(crate) id: JobId,
    /// That of a finished job is abridged, since there may be any number of them.
    pub(crate) record: JobRecord,
    /// It is unfinished, and has answers.
    pub(crate) has_begun: bool,
}

impl Store {
    /// Lists the jobs, and removes what a crash left without a record.
    pub(super) fn recover_jobs(&self) -> Result<Vec<Recovered>> {
        let mut answered = HashSet::new();
        for kind in kind::ANSWERS {
            answered.extend(self.jobs_with(kind)?);
        }
        let mut jobs = Vec::new();
        self.catalogue.scan(&[kind::RECORD], |key, value| {
            let (id, mut record) = (self.job_of(key)?, self.catalogue.decode::<JobRecord>(value)?);
            let is_final = record.job.state().is_final();
            let has_begun =
                !is_final && (answered.contains(&id) || self.folder(id).join("answers").exists());
            if is_final {
                record.job.abridge();
            } else {
                record = self.unabridged(id, record)?;
            }
            jobs.push(Recovered { id, record, has_begun });
            Ok(())
        })?;

        let mut orphans = answered;
        orphans.extend(self.jobs_with(kind::TARGET)?);
        orphans.extend(self.jobs_with(kind::LONG_RECORD)?);
        let folders = disk::names(&self.root.join("jobs"))?;
        orphans.extend(folders.iter().filter_map(|name| name.parse::<JobId>().ok()));
        jobs.iter().for_each(|job| _ = orphans.remove(&job.id));
        self.catalogue.synced(|| orphans.into_iter().try_for_each(|id| self.remove_data(id)))?;
        Ok(jobs)
    }

    /// The jobs that have a key of this `kind`. It leaps from each to the next, since a job may
    /// have hundreds.
    fn jobs_with(&self, kind: u8) -> Result<Vec<JobId>> {
        let (mut jobs, mut next) = (Vec::new(), Some(0));
        while let Some(from) = next
            && let Some(found) = self.catalogue.key_from(&key(kind, JobId(from)))?
            && found[0] == kind
        {
            let id = self.job_of(&found)?;
            jobs.push(id);
            next = id.0.checked_add(1);
        }
        Ok(jobs)
    }

    pub(super) fn job_of(&self, key: &[u8]) -> Result<JobId> {
        let id = key.get(1..9).and_then(|id| id.try_into().ok());
        id.map(|id| JobId(u64::from_be_bytes(id)))
            .ok_or_else(|| self.catalogue.damaged("a key is too short"))
    }
}
