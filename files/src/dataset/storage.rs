//! The one way to folders and buckets. Every call blocks.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::Place;
use super::folder::Folders;
use crate::error::{FileError, FileErrorKind, Result};
use crate::{NamedOption, Spelling};

/// How many requests one task has under way at a bucket.
const BUCKET_REQUESTS: usize = 16;

/// What a process may reach.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Access {
    /// Only what lies under these. Without them, whatever the process may.
    pub roots: Option<Vec<Place>>,
    /// Without keys in the environment, ask the machine or the pod for its own.
    pub instance_credentials: bool,
    /// How messages name options.
    pub spelling: Spelling,
}

impl Default for Access {
    fn default() -> Self {
        Self { roots: None, instance_credentials: false, spelling: NamedOption::to_string }
    }
}

/// A file as it was listed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Entry {
    /// Its path from the place that was listed. It is empty if that place is the file.
    pub(super) name: String,
    pub(super) size: u64,
    /// Changes when the file does.
    pub(super) version: String,
}

/// A file that is open for reading.
pub(super) trait Object: Send + Sync {
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<()>;

    /// Fails if it is no longer the file that was listed.
    fn check_unchanged(&self) -> Result<()>;
}

/// What folders and buckets both do. Removing what is not there is no error.
pub(super) trait Backend: Send + Sync {
    /// The place without links, if it may be touched.
    fn resolve(&self, place: &Place) -> Result<Place>;
    /// The files under `place`. A folder that `is_hidden` stands for all that is in it.
    fn list(&self, place: &Place, is_hidden: fn(&str) -> bool) -> Result<Vec<Entry>>;
    /// The names of the files and folders right under `place`.
    fn children(&self, place: &Place) -> Result<Vec<String>>;
    fn has_file(&self, place: &Place) -> Result<bool>;
    fn open(&self, place: &Place, listed: Option<&Entry>) -> Result<Box<dyn Object>>;
    /// The file appears whole or not at all. One that `is_durable` survives a power cut.
    fn write(&self, place: &Place, pieces: &[&[u8]], is_durable: bool) -> Result<()>;
    /// Returns whether it is new. Its parent must be there, unless it is made `with_parents`.
    fn make_folder(&self, place: &Place, with_parents: bool) -> Result<bool>;
    /// Does nothing if that has been done.
    fn rename(&self, from: &Place, to: &Place) -> Result<()>;
    fn remove_file(&self, place: &Place) -> Result<()>;
    /// Removes a folder, with all that is in it or else only if that is nothing.
    fn remove_folder(&self, place: &Place, with_content: bool) -> Result<()>;
}

/// Folders and buckets, as far as its [`Access`] goes. Clones share their connections.
#[derive(Clone)]
pub struct Storage {
    access: Arc<Access>,
    folders: Arc<Folders>,
    #[cfg(feature = "s3")]
    buckets: Arc<super::bucket::Buckets>,
    traffic: Arc<[AtomicU64; 2]>,
}

impl Storage {
    /// Fails if a root is a folder that is not there.
    pub fn new(access: Access) -> Result<Self> {
        Ok(Self {
            folders: Arc::new(Folders::new(access.roots.as_deref())?),
            #[cfg(feature = "s3")]
            buckets: Arc::new(super::bucket::Buckets::new(access.clone())),
            access: Arc::new(access),
            traffic: Arc::default(),
        })
    }

    /// What it may reach.
    pub fn access(&self) -> &Access {
        &self.access
    }

    /// A clone that counts its own [traffic](Self::traffic).
    #[must_use]
    pub fn metered(&self) -> Self {
        Self { traffic: Arc::default(), ..self.clone() }
    }

    /// The bytes read, and those written.
    pub fn traffic(&self) -> [u64; 2] {
        self.traffic.each_ref().map(|bytes| bytes.load(Relaxed))
    }

    /// The place without `..` and links. Fails if that lies under no root.
    pub fn resolve(&self, place: &Place) -> Result<Place> {
        self.at(place)?.resolve(place)
    }

    /// Removes a folder or a prefix, with all that is in it.
    pub fn remove_all(&self, place: &Place) -> Result<()> {
        self.at(place)?.remove_folder(place, true)
    }

    pub(super) fn at(&self, place: &Place) -> Result<&dyn Backend> {
        match place.is_in_bucket() {
            false => Ok(&*self.folders),
            #[cfg(feature = "s3")]
            true => Ok(&*self.buckets),
            #[cfg(not(feature = "s3"))]
            true => Err(place.error(FileErrorKind::Unsupported, "this build has no feature `s3`")),
        }
    }

    pub(super) fn open(&self, place: &Place, listed: Option<&Entry>) -> Result<Arc<dyn Object>> {
        Ok(Arc::new(Metered(self.at(place)?.open(place, listed)?, self.traffic.clone())))
    }

    pub(super) fn write(&self, place: &Place, pieces: &[&[u8]], is_durable: bool) -> Result<()> {
        self.traffic[1].fetch_add(pieces.iter().map(|piece| piece.len() as u64).sum(), Relaxed);
        self.at(place)?.write(place, pieces, is_durable)
    }

    /// Hands `take` what `fetch` gives for each of the `items`, in their order. Where the storage
    /// is as far `away` as a bucket, several are fetched at a time.
    pub fn fetch_each<I: Sync, T: Send>(
        away: &Place,
        items: &[I],
        fetch: impl Fn(&I) -> Result<T> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<()> {
        if !away.is_in_bucket() {
            return items.iter().try_for_each(|item| fetch(item).map(&mut take));
        }
        items.chunks(BUCKET_REQUESTS).try_for_each(|items| {
            std::thread::scope(|scope| {
                let threads = Vec::from_iter(items.iter().map(|item| scope.spawn(|| fetch(item))));
                threads.into_iter().try_for_each(|thread| {
                    thread
                        .join()
                        .unwrap_or_else(|why| std::panic::resume_unwind(why))
                        .map(&mut take)
                })
            })
        })
    }
}

impl fmt::Debug for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Storage").field(&self.access).finish()
    }
}

struct Metered(Box<dyn Object>, Arc<[AtomicU64; 2]>);

impl Object for Metered {
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<()> {
        self.1[0].fetch_add(into.len() as u64, Relaxed);
        if into.is_empty() { Ok(()) } else { self.0.read(offset, into) }
    }

    fn check_unchanged(&self) -> Result<()> {
        self.0.check_unchanged()
    }
}

/// The same words whether or not anything is there, so that they tell nothing of it.
pub(super) fn outside(place: &Place) -> FileError {
    place.error(FileErrorKind::Forbidden, "it lies under no dataset root")
}

/// The error for a part or a scratch file that is not there.
pub fn missing(place: &Place) -> FileError {
    place.error(FileErrorKind::Changed, "it is missing")
}

/// The error for one that is no longer as it was listed.
pub fn changed(place: &Place) -> FileError {
    place.error(FileErrorKind::Changed, "it has changed since the run began")
}
