//! A sled database that is opened when it is needed, and again after it has failed.

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::disk;
use super::error::{At, Result, StoreError};
use super::shelves::Shelves;
use crate::blocking::lock;

/// sled lets go of its file lock a little after the last handle is dropped.
const LOCK_PATIENCE: Duration = Duration::from_secs(5);
/// sled puts a page of over a quarter of a segment into a file of its own, and if writing one
/// fails, every later flush hangs. So segments are sized to keep our pages below that, and no
/// larger, since each opening fills up the last one.
const CATALOGUE_SEGMENT_BYTES: usize = 2 << 20;
const ANSWERS_SEGMENT_BYTES: usize = 1 << 20;
const ANSWERS_CACHE_BYTES: u64 = 32 << 20;

pub(super) struct Database {
    path: PathBuf,
    segment_bytes: usize,
    cache_bytes: u64,
    /// Long values are cut into records of this size.
    pub(super) piece_bytes: usize,
    pub(super) shelves: Mutex<Shelves>,
    open: Mutex<Option<sled::Db>>,
    used: Mutex<Instant>,
    /// How often it was closed after an error, and so may have lost what was not yet flushed.
    failures: AtomicU64,
}

impl Database {
    /// Records of a kilobyte are the size whose space sled reuses well.
    pub(super) fn catalogue(path: PathBuf, cache_bytes: u64) -> Self {
        Self::new(path, CATALOGUE_SEGMENT_BYTES, cache_bytes, 1 << 10)
    }

    /// This one is removed as a folder, so its records are as large as a page may be.
    pub(super) fn for_answers(path: PathBuf) -> Self {
        Self::new(path, ANSWERS_SEGMENT_BYTES, ANSWERS_CACHE_BYTES, 240 << 10)
    }

    fn new(path: PathBuf, segment_bytes: usize, cache_bytes: u64, piece_bytes: usize) -> Self {
        let (shelves, open, failures) = Default::default();
        Self {
            path,
            segment_bytes,
            cache_bytes,
            piece_bytes,
            shelves,
            open,
            used: Mutex::new(Instant::now()),
            failures,
        }
    }

    fn open(&self) -> Result<sled::Db> {
        // sled would make the folder of a job that has just been deleted anew.
        self.path.parent().map(std::fs::metadata).transpose().at(&self.path)?;
        let began = Instant::now();
        loop {
            match sled::Config::new()
                .path(&self.path)
                .segment_size(self.segment_bytes)
                .cache_capacity(self.cache_bytes)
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
        // What sled has just retired would else stay with this thread until it next runs sled.
        crossbeam_epoch::pin().flush();
        *lock(&self.used) = Instant::now();
        if outcome.is_err() {
            // After one failed write, sled refuses all others until it is reopened. Closing it
            // flushes, which may then never return, so that is left to a thread of its own.
            self.failures.fetch_add(1, Ordering::SeqCst);
            let failed = (db, lock(&self.open).take());
            std::thread::Builder::new().spawn(|| drop(failed)).ok();
        }
        outcome.at(&self.path)
    }

    /// Runs `write`, and returns once what it wrote would survive the death of this process.
    pub(super) fn flushed(&self, write: impl FnOnce() -> Result<()>) -> Result<()> {
        let failures = self.failures.load(Ordering::SeqCst);
        write()?;
        self.with(|db| db.flush())?;
        if self.failures.load(Ordering::SeqCst) != failures {
            return Err(io::Error::other("another write failed at the same time")).at(&self.path);
        }
        Ok(())
    }

    /// Runs `write`, and returns once all that was written would survive a power cut. sled's own
    /// flush syncs neither its log nor oversized pages; the rest was synced when it was opened.
    pub(super) fn synced(&self, write: impl FnOnce() -> Result<()>) -> Result<()> {
        self.flushed(write)?;
        let oversized = self.path.join("blobs");
        if !disk::names(&oversized)?.is_empty() {
            disk::sync_tree(&oversized)?;
        }
        disk::sync(&self.path.join("db"))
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

    /// The first key from `start` on.
    pub(super) fn key_from(&self, start: &[u8]) -> Result<Option<sled::IVec>> {
        self.with(|db| db.range(start..).keys().next().transpose())
    }

    pub(super) fn remove_all(&self, prefix: &[u8]) -> Result<()> {
        self.with(|db| db.scan_prefix(prefix).keys().try_for_each(|key| db.remove(key?).map(drop)))
    }

    pub(super) fn message<M: prost::Message + Default>(&self, key: &[u8]) -> Result<Option<M>> {
        self.get(key)?.map(|bytes| self.decode(&bytes)).transpose()
    }

    pub(super) fn decode<M: prost::Message + Default>(&self, bytes: &[u8]) -> Result<M> {
        M::decode(bytes).map_err(|error| self.damaged(error))
    }

    pub(super) fn damaged(&self, cause: impl ToString) -> StoreError {
        StoreError::Damaged { path: self.path.clone(), cause: cause.to_string() }
    }
}

/// Frees the pages and buffers that sled has retired. It does so itself only while it is in use.
pub(super) fn collect_garbage() {
    (0..64).for_each(|_| crossbeam_epoch::pin().flush());
}

fn is_locked(error: &io::Error) -> bool {
    error.to_string().contains("could not acquire lock")
}
