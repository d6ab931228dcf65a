//! The store's folder: who owns it, how much room it has, and making writes durable.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::error::{At, Result, StoreError};

/// New data must leave this much free, so that the catalogue never meets a full disk.
const MARGIN: u64 = 8 << 20;
/// For when something else has filled the disk regardless.
const RESERVE: usize = 8 << 20;

/// Locks the store in `root`, making the folder if it is new.
pub(super) fn claim(root: &Path) -> Result<File> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(root).at(root)?;
    let lock = File::open(root).at(root)?;
    lock.try_lock().or_else(|error| match error {
        TryLockError::WouldBlock => Err(StoreError::InUse(root.to_owned())),
        TryLockError::Error(cause) => Err(cause).at(root),
    })?;
    Ok(lock)
}

/// Watches the room that is left.
#[derive(Clone)]
pub(super) struct Disk {
    root: PathBuf,
}

impl Disk {
    pub(super) fn new(root: &Path) -> Self {
        Self { root: root.to_owned() }
    }

    pub(super) fn ensure_room(&self, bytes: u64) -> Result<()> {
        // Where the room cannot be told, the write itself will find out.
        match rustix::fs::statvfs(&self.root) {
            Ok(disk)
                if disk.f_blocks > 0
                    && disk.f_bavail.saturating_mul(disk.f_frsize) < bytes + MARGIN =>
            {
                Err(StoreError::Full(self.root.clone()))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn use_reserve_if_full(&self) {
        if self.ensure_room(0).is_err() {
            fs::remove_file(self.root.join("reserve")).ok();
        }
    }

    pub(super) fn restore_reserve(&self) {
        let path = self.root.join("reserve");
        if !path.exists() && self.ensure_room(2 * RESERVE as u64).is_ok() {
            // Random, since a file system may store zeros in no room at all.
            let mut filler = vec![0; RESERVE / 128];
            let fill = |mut file: File| {
                (0..128).try_for_each(|_| {
                    fastrand::fill(&mut filler);
                    file.write_all(&filler)
                })
            };
            File::create(path).and_then(fill).ok();
        }
    }
}

/// Makes a file's content, or a folder's list of names, durable.
pub(super) fn sync(path: &Path) -> Result<()> {
    File::open(path).and_then(|file| file.sync_all()).at(path)
}

/// Makes a folder and all that is in it durable.
pub(super) fn sync_tree(folder: &Path) -> Result<()> {
    for entry in fs::read_dir(folder).at(folder)? {
        let path = entry.at(folder)?.path();
        match if path.is_dir() { sync_tree(&path) } else { sync(&path) } {
            // sled removes files that it no longer needs at times of its own.
            Err(StoreError::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => {}
            synced => synced?,
        }
    }
    sync(folder)
}

pub(super) fn remove_folder(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.at(folder),
    }
}

pub(super) fn names(folder: &Path) -> Result<Vec<String>> {
    let name = |entry: std::io::Result<fs::DirEntry>| {
        Ok(entry?.file_name().to_string_lossy().into_owned())
    };
    fs::read_dir(folder).and_then(|entries| entries.map(name).collect()).at(folder)
}

pub(super) fn bytes_under(folder: &Path) -> u64 {
    let bytes = |entry: fs::DirEntry| {
        let metadata = entry.metadata().ok()?;
        Some(if metadata.is_dir() { bytes_under(&entry.path()) } else { metadata.blocks() * 512 })
    };
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(bytes).sum()
}
