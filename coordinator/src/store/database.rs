//! A sled database that is opened when it is needed, and again after it has failed.

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::disk;
use super::error::{At, Result, StoreError};
use super::long_values::Shelves;
use crate::blocking::lock;

/// sled lets go of its file lock a little after the last handle is dropped.
const LOCK_PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct Database {
    path: PathBuf,
    /// Long values are cut into records of this size.
    pub(super) piece_bytes: usize,
    pub(super) shelves: Mutex<Shelves>,
    open: Mutex<Option<sled::Db>>,
    used: Mutex<Instant>,
}

impl Database {
    /// Records of a kilobyte are the size whose space sled reuses well.
    pub(super) fn catalogue(path: PathBuf) -> Self {
        Self::new(path, 1 << 10)
    }

    /// This one is removed as a folder, so speed alone sets the size of its records.
    pub(super) fn for_answers(path: PathBuf) -> Self {
        Self::new(path, 1 << 20)
    }

    fn new(path: PathBuf, piece_bytes: usize) -> Self {
        let (shelves, open) = Default::default();
        Self { path, piece_bytes, shelves, open, used: Mutex::new(Instant::now()) }
    }

    fn open(&self) -> Result<sled::Db> {
        // sled would make the folder of a job that has just been deleted anew.
        self.path.parent().map(std::fs::metadata).transpose().at(&self.path)?;
        let began = Instant::now();
        loop {
            match sled::Config::new()
                .path(&self.path)
                .cache_capacity(32 << 20)
                .flush_every_ms(None)
                .open()
            {
                Err(sled::Error::Io(error))
                    if is_locked(&error) && began.elapsed() < LOCK_PATIENCE =>
                {
                    std::thread::sleep(Duration::from_millis(10));
                }
                opened => {
                    let db = opened.at(&self.path)?;
                    return disk::sync_tree(&self.path).map(|()| db);
                }
            }
        }
    }

    pub(super) fn with<T>(
        &self,
        operation: impl FnOnce(&sled::Db) -> sled::Result<T>,
    ) -> Result<T> {
        let db = match &mut *lock(&self.open) {
            Some(db) => db.clone(),
            closed => closed.insert(self.open()?).clone(),
        };
        let outcome = operation(&db);
        *lock(&self.used) = Instant::now();
        // After one failed write, sled refuses all others until it is reopened.
        outcome.at(&self.path).inspect_err(|_| *lock(&self.open) = None)
    }

    pub(super) fn idle_for(&self) -> Duration {
        lock(&self.used).elapsed()
    }

    /// Closes the database, and keeps it closed while `then` runs.
    pub(super) fn close_and(&self, then: impl FnOnce() -> Result<()>) -> Result<()> {
        let mut open = lock(&self.open);
        *open = None;
        then()
    }

    pub(super) fn destroy(&self) -> Result<()> {
        self.close_and(|| disk::remove_folder(&self.path))
    }

    pub(super) fn get(&self, key: &[u8]) -> Result<Option<sled::IVec>> {
        self.with(|db| db.get(key))
    }

    pub(super) fn put(&self, key: &[u8], value: &[u8]) -> Result<()> {
        self.with(|db| db.insert(key, value).map(drop))
    }

    /// Visits, in order, the records whose keys begin with `prefix`.
    pub(super) fn scan(
        &self,
        prefix: &[u8],
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<()>,
    ) -> Result<()> {
        self.with(|db| {
            for record in db.scan_prefix(prefix) {
                let (key, value) = record?;
                if let Err(error) = visit(&key, &value) {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        })?
    }

    pub(super) fn remove_all(&self, prefix: &[u8]) -> Result<()> {
        self.with(|db| db.scan_prefix(prefix).keys().try_for_each(|key| db.remove(key?).map(drop)))
    }

    /// Makes what was written survive the death of this process.
    pub(super) fn flush(&self) -> Result<()> {
        self.with(|db| db.flush().map(drop))
    }

    /// Makes it survive a power cut. sled's own flush syncs neither its log nor the files
    /// of large values; the rest was synced when it was opened.
    pub(super) fn sync_all(&self) -> Result<()> {
        self.flush()?;
        let blobs = self.path.join("blobs");
        if !disk::names(&blobs)?.is_empty() {
            disk::sync_tree(&blobs)?;
        }
        disk::sync(&self.path.join("db"))
    }

    pub(super) fn decode<M: prost::Message + Default>(&self, bytes: &[u8]) -> Result<M> {
        M::decode(bytes).map_err(|error| self.damaged(error))
    }

    pub(super) fn damaged(&self, cause: impl ToString) -> StoreError {
        StoreError::Damaged { path: self.path.clone(), cause: cause.to_string() }
    }
}

fn is_locked(error: &io::Error) -> bool {
    error.to_string().contains("could not acquire lock")
}
