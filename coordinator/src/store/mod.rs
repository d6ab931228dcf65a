//! All that the coordinator keeps on disk. Every call here blocks.
//!
//! ```text
//! FORMAT          the version of this layout
//! catalogue/      a sled database: every job's record, and small jobs' targets and answers
//! graphs/ID       a graph, as it was uploaded
//! graphs/ID.NAME  an empty file: the holder of NAME's token has uploaded that graph
//! jobs/ID/        a large job's target, and its answers in a sled database of their own;
//!                 for a job on a dataset, the replies of its steps
//! reserve         room that is given up when the disk is full, so that jobs can still be deleted
//! ```
//!
//! sled does not give back the space of large values, so whatever is large is in a file or a
//! folder that can be removed. A job exists once its record does: its data is written before the
//! record and removed after it, and data without a record is swept away at the next start.

mod answers;
mod database;
mod disk;
mod error;
mod format;
mod graph_file;
mod interim;
mod long_values;
mod records;
mod recovery;
mod replies;
mod shelves;
mod spool;

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use perron_proto::v1;

use self::database::Database;
use self::disk::Disk;
pub use self::error::StoreError;
use self::error::{At, Result};
use self::format::Format;
pub(crate) use self::graph_file::{GraphReader, GraphWriter};
pub(crate) use self::records::JobRecord;
pub(crate) use self::recovery::Recovered;
pub(crate) use self::spool::Spool;
use crate::blocking::lock;
use crate::ids::JobId;

/// Each open database takes some megabytes and a file descriptor.
const OPEN_DATABASES: usize = 16;

/// The first byte of a key. The job's id follows it.
mod kind {
    pub(super) const RECORD: u8 = b'j';
    /// The whole of a record that is too long to be one value.
    pub(super) const LONG_RECORD: u8 = b'l';
    pub(super) const TARGET: u8 = b't';
    pub(super) const RECEIPT: u8 = b'a';
    pub(super) const WEIGHTS: u8 = b'w';
    pub(super) const INTERIM: u8 = b'b';
    /// Written only by the first release.
    pub(super) const P5_INTERIM: u8 = b'i';
    /// These two are only ever in a job's own database.
    pub(super) const REPLY: u8 = b'r';
    pub(super) const REPLY_LENGTH: u8 = b's';
    pub(super) const WORKPLACE: u8 = b'p';
    pub(super) const ANSWERS: [u8; 4] = [RECEIPT, WEIGHTS, INTERIM, P5_INTERIM];
}

fn key(kind: u8, job: JobId) -> Vec<u8> {
    [&[kind][..], &job.0.to_be_bytes()].concat()
}

/// Where a job's data is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) id: JobId,
    has_folder: bool,
}

pub(crate) struct Store {
    root: PathBuf,
    format: Format,
    disk: Disk,
    catalogue: Arc<Database>,
    job_databases: Mutex<HashMap<JobId, Arc<Database>>>,
    /// Held for as long as the store is open, since sled's own lock lapses when it is reopened.
    _lock: File,
}

impl Store {
    /// Opens the store, or makes one in an empty folder. Returns it with every job. The
    /// catalogue may take `memory` bytes.
    pub(crate) fn open(root: &Path, memory: u64) -> Result<(Self, Vec<Recovered>)> {
        let lock = disk::claim(root)?;
        let format = Format::open(root)?;
        for folder in ["graphs", "jobs"] {
            fs::create_dir_all(root.join(folder)).at(root)?;
        }
        let store = Self {
            root: root.to_owned(),
            format,
            disk: Disk::new(root),
            // sled counts a page by its size on disk, which is about half of that in memory.
            catalogue: Arc::new(Database::catalogue(
                root.join("catalogue"),
                (memory / 2).max(1 << 16),
            )),
            job_databases: Mutex::default(),
            _lock: lock,
        };
        store.disk.use_reserve_if_full();
        let jobs = store.recover_jobs()?;
        disk::sync(root)?;
        store.disk.restore_reserve();
        Ok((store, jobs))
    }

    fn folder(&self, id: JobId) -> PathBuf {
        self.root.join("jobs").join(id.to_string())
    }

    fn database(&self, place: Place) -> Arc<Database> {
        if !place.has_folder {
            return self.catalogue.clone();
        }
        let own = || Arc::new(Database::for_answers(self.folder(place.id).join("answers")));
        let mut databases = lock(&self.job_databases);
        let database = databases.entry(place.id).or_insert_with(own).clone();
        let unused = databases.iter().filter(|(_, other)| Arc::strong_count(other) == 1);
        let longest_idle = unused.max_by_key(|(_, other)| other.idle_for()).map(|(&id, _)| id);
        let closing = longest_idle
            .filter(|_| databases.len() > OPEN_DATABASES)
            .and_then(|id| databases.remove(&id));
        drop((databases, closing));
        database
    }

    /// Returns once the job would survive a power cut.
    pub(crate) fn create_job(&self, id: JobId, record: &JobRecord, target: &[f64]) -> Result<()> {
        let target: &[u8] = bytemuck::cast_slice(target);
        self.disk.ensure_room(target.len() as u64)?;
        let write = || {
            if record.has_folder {
                let folder = self.folder(id);
                fs::create_dir(&folder).at(&folder)?;
                fs::write(folder.join("target"), target).at(&folder)?;
                disk::sync_tree(&folder)?;
                disk::sync(&self.root.join("jobs"))?;
            } else {
                self.catalogue.put_long(&key(kind::TARGET, id), target)?;
            }
            self.put_record(id, record)
        };
        self.catalogue.synced(write).inspect_err(|_| _ = self.delete_job(id))
    }

    /// Records a job's final state. Its answers are made durable first, or dropped if it has no
    /// result.
    pub(crate) fn finish_job(&self, id: JobId, record: &JobRecord) -> Result<()> {
        self.disk.use_reserve_if_full();
        // A dataset's weights are in its storage.
        let succeeded =
            record.job.state() == v1::JobState::Succeeded && record.job.dataset.is_none();
        let place = record.place(id);
        if succeeded && place.has_folder {
            self.database(place).synced(|| Ok(()))?;
            disk::sync(&self.folder(id))?;
        }
        self.catalogue.synced(|| self.put_record(id, record))?;
        if succeeded { Ok(()) } else { self.discard_answers(place) }
    }

    pub(crate) fn target(&self, place: Place, nodes: usize) -> Result<Vec<f64>> {
        let mut target = vec![0.0; nodes];
        let bytes = bytemuck::cast_slice_mut(&mut target);
        if place.has_folder {
            let path = self.folder(place.id).join("target");
            File::open(&path)
                .and_then(|mut file| std::io::Read::read_exact(&mut file, bytes))
                .at(&path)?;
        } else {
            self.catalogue.read_long(&key(kind::TARGET, place.id), bytes)?;
        }
        Ok(target)
    }

    pub(crate) fn delete_job(&self, id: JobId) -> Result<()> {
        self.disk.use_reserve_if_full();
        self.catalogue.synced(|| self.catalogue.remove_all(&key(kind::RECORD, id)))?;
        self.remove_data(id)
    }

    fn remove_data(&self, id: JobId) -> Result<()> {
        self.database(Place { id, has_folder: true })
            .close_and(|| disk::remove_folder(&self.folder(id)))?;
        lock(&self.job_databases).remove(&id);
        kind::ANSWERS
            .into_iter()
            .chain([kind::TARGET, kind::LONG_RECORD])
            .try_for_each(|kind| self.catalogue.remove_all(&key(kind, id)))
    }

    /// Closes the databases that have been idle for `idle`, and renews the reserve.
    pub(crate) fn tidy(&self, idle: Duration) {
        let is_idle = |_: &JobId, database: &mut Arc<Database>| {
            Arc::strong_count(database) == 1 && database.idle_for() > idle
        };
        // Closing takes a while, and so happens after the lock is released.
        let closing: Vec<_> = lock(&self.job_databases).extract_if(is_idle).collect();
        drop(closing);
        database::collect_garbage();
        self.disk.restore_reserve();
    }

    /// The space that the store takes.
    pub(crate) fn bytes(&self) -> u64 {
        disk::bytes_under(&self.root)
    }
}

/// Closes a job's own database when it is dropped, and so frees the answers that sled has cached.
pub(crate) struct OpenAnswers(pub(crate) Arc<Store>, pub(crate) JobId);

impl Drop for OpenAnswers {
    fn drop(&mut self) {
        let mut databases = lock(&self.0.job_databases);
        // Whoever is using it has one of these too.
        let is_unused = databases.get(&self.1).is_some_and(|open| Arc::strong_count(open) == 1);
        let closing = is_unused.then(|| databases.remove(&self.1));
        drop((databases, closing));
        if is_unused {
            database::collect_garbage();
        }
    }
}
