//! What is kept of a job on a dataset: the replies of its steps, and where its scratch files are.

use super::answers::WRITE_AMPLIFICATION;
use super::error::Result;
use super::{Place, Store, key, kind};
use crate::ids::JobId;

fn stage_key(kind: u8, place: Place, stage: u32) -> Vec<u8> {
    [&key(kind, place.id)[..], &stage.to_be_bytes()].concat()
}

impl Store {
    /// Returns once the replies would survive the death of this process, and if they are the
    /// stage's `last`, a power cut.
    pub(crate) fn put_replies(
        &self,
        place: Place,
        stage: u32,
        replies: &[(u32, Vec<u8>)],
        last: bool,
    ) -> Result<()> {
        let database = self.database(place);
        let put = |(step, reply): &(u32, Vec<u8>)| {
            let key = |kind| [&stage_key(kind, place, stage)[..], &step.to_be_bytes()].concat();
            self.disk.ensure_room(WRITE_AMPLIFICATION * reply.len() as u64)?;
            database.put_long(&key(kind::REPLY), reply)?;
            // After the reply, so that whatever has a length is whole.
            database.put(&key(kind::REPLY_LENGTH), &(reply.len() as u32).to_be_bytes())
        };
        let write = || replies.iter().try_for_each(put);
        if last { database.synced(write) } else { database.flushed(write) }
    }

    /// Those of a stage that have been kept, each with its step.
    pub(crate) fn replies(&self, place: Place, stage: u32) -> Result<Vec<(u32, Vec<u8>)>> {
        let (database, mut replies) = (self.database(place), Vec::new());
        let number = |bytes: &[u8]| {
            bytes
                .last_chunk()
                .copied()
                .map(u32::from_be_bytes)
                .ok_or_else(|| database.damaged("a number is cut off"))
        };
        database.scan(&stage_key(kind::REPLY_LENGTH, place, stage), |key, length| {
            replies.push((number(key)?, vec![0; number(length)? as usize]));
            Ok(())
        })?;
        for (step, reply) in &mut replies {
            database.read_long(
                &[&stage_key(kind::REPLY, place, stage)[..], &step.to_be_bytes()].concat(),
                reply,
            )?;
        }
        Ok(replies)
    }

    /// Notes that a job may leave files in a `workplace`. The note outlives the job's record.
    pub(crate) fn put_workplace(&self, id: JobId, workplace: &[u8]) -> Result<()> {
        self.catalogue.synced(|| self.catalogue.put(&key(kind::WORKPLACE, id), workplace))
    }

    pub(crate) fn workplaces(&self) -> Result<Vec<(JobId, Vec<u8>)>> {
        let mut all = Vec::new();
        self.catalogue.scan(&[kind::WORKPLACE], |key, workplace| {
            all.push((self.job_of(key)?, workplace.to_vec()));
            Ok(())
        })?;
        Ok(all)
    }

    pub(crate) fn forget_workplace(&self, id: JobId) -> Result<()> {
        self.catalogue.flushed(|| self.catalogue.remove_all(&key(kind::WORKPLACE, id)))
    }
}
