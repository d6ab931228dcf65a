//! Datasets in folders, confined to some roots.
//!
//! A path is first resolved, and must then lie under a root. It is opened from that root, step by
//! step and following no link, so one that is swapped in meanwhile leads nowhere.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, Dir, Mode, OFlags, fsync, mkdirat, openat, renameat, statat, unlinkat};
use rustix::io::Errno;

use super::Place;
use super::storage::{Backend, Entry, Object, changed, missing, outside};
use crate::error::{FileError, FileErrorKind, Result};

const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

pub(super) struct Folders {
    roots: Option<Vec<PathBuf>>,
}

fn fault(place: &Place, doing: &str, error: impl Into<io::Error>) -> FileError {
    let error = error.into();
    let kind = match error.kind() {
        ErrorKind::NotFound if doing == "read" => return missing(place),
        ErrorKind::NotFound => FileErrorKind::Changed,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            FileErrorKind::WriteFailed
        }
        ErrorKind::PermissionDenied
        | ErrorKind::ReadOnlyFilesystem
        | ErrorKind::NotADirectory
        | ErrorKind::IsADirectory
        | ErrorKind::InvalidFilename => FileErrorKind::Forbidden,
        _ if error.raw_os_error() == Some(Errno::LOOP.raw_os_error()) => FileErrorKind::Forbidden,
        _ => FileErrorKind::Outage,
    };
    place.locate(FileError::io(kind, &format!("cannot be {doing}"), &error))
}

/// `path` without links, as far as it exists. What follows must be plain names.
fn without_links(path: &Path) -> Option<PathBuf> {
    path.canonicalize()
        .ok()
        .or_else(|| Some(without_links(path.parent()?)?.join(path.file_name()?)))
}

fn version(about: &Metadata) -> String {
    format!("{}.{}", about.mtime(), about.mtime_nsec())
}

impl Folders {
    pub(super) fn new(roots: Option<&[Place]>) -> Result<Self> {
        let real = |root: &Place| {
            let path = root.path().canonicalize().ok().filter(|path| path.is_dir());
            path.ok_or_else(|| root.error(FileErrorKind::Unreadable, "there is no such folder"))
        };
        let folders =
            |roots: &[Place]| roots.iter().filter(|r| !r.is_in_bucket()).map(real).collect();
        Ok(Self { roots: roots.map(folders).transpose()? })
    }

    /// `path` without links, and the folder from which it is to be opened.
    fn confine(&self, place: &Place, path: &Path) -> Result<(PathBuf, PathBuf)> {
        let real = without_links(path);
        let Some(roots) = &self.roots else {
            let real = real.ok_or_else(|| missing(place))?;
            let start = real.ancestors().find(|folder| folder.is_dir()).unwrap_or(&real).to_owned();
            return Ok((real, start));
        };
        let real = real.ok_or_else(|| outside(place))?;
        let root =
            roots.iter().find(|root| real.starts_with(root)).ok_or_else(|| outside(place))?;
        Ok((real, root.clone()))
    }

    fn folder(&self, place: &Place, path: &Path, makes: bool) -> Result<io::Result<OwnedFd>> {
        let (real, start) = self.confine(place, path)?;
        let step = |folder: OwnedFd, name: &OsStr| {
            if makes {
                make(&folder, name)?;
            }
            openat(&folder, name, FOLDER | OFlags::NOFOLLOW, Mode::empty())
        };
        let steps = real.iter().skip(start.iter().count());
        let first = rustix::fs::open(&start, FOLDER, Mode::empty());
        Ok(first.and_then(|first| { steps }.try_fold(first, step)).map_err(Into::into))
    }

    /// Does `act` with the folder that holds `place`, and its name there.
    fn beside<T>(
        &self,
        place: &Place,
        act: impl FnOnce(&OwnedFd, &OsStr) -> io::Result<T>,
    ) -> Result<io::Result<T>> {
        let (parent, name) =
            place.path().parent().zip(place.path().file_name()).ok_or_else(|| outside(place))?;
        Ok(self.folder(place, parent, false)?.and_then(|folder| act(&folder, name)))
    }

    fn remove(&self, place: &Place, act: fn(&OwnedFd, &OsStr) -> io::Result<()>) -> Result<()> {
        unless_absent(self.beside(place, act)?).map_err(|error| fault(place, "removed", error))
    }

    fn list_into(
        &self,
        (top, name): (&Place, String),
        is_hidden: fn(&str) -> bool,
        (entries, seen): (&mut Vec<Entry>, &mut HashSet<String>),
    ) -> Result<()> {
        let place = top.join(&name);
        let real = self.resolve(&place)?;
        if !seen.insert(real.as_str().to_owned()) {
            let cause = "a link leads here a second time, so its arcs would count twice";
            return Err(real.error(FileErrorKind::Unsupported, cause));
        }
        let about = fs::metadata(real.path());
        let about = about.map_err(|error| fault(&place, "read", error))?;
        if about.is_file() {
            entries.push(Entry { name, size: about.len(), version: version(&about) });
            return Ok(());
        }
        if !about.is_dir() {
            let cause = "it is neither a file nor a folder";
            return Err(place.error(FileErrorKind::Unsupported, cause));
        }
        for child in self.children(&place)? {
            let path = if name.is_empty() { child.clone() } else { format!("{name}/{child}") };
            match is_hidden(&child) {
                true => entries.push(Entry { name: path, size: 0, version: String::new() }),
                false => self.list_into((top, path), is_hidden, (entries, seen))?,
            }
        }
        Ok(())
    }
}

fn unless_absent<T: Default>(outcome: io::Result<T>) -> io::Result<T> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(T::default()),
        outcome => outcome,
    }
}

fn make(folder: &OwnedFd, name: &OsStr) -> rustix::io::Result<()> {
    mkdirat(folder, name, Mode::from_raw_mode(0o777))
        .or_else(|error| if error == Errno::EXIST { Ok(()) } else { Err(error) })
}

fn names(folder: &OwnedFd) -> io::Result<Vec<OsString>> {
    let name = |entry: rustix::fs::DirEntry| OsStr::from_bytes(entry.file_name().to_bytes()).into();
    let mut names: Vec<OsString> =
        Dir::read_from(folder)?.map(|entry| entry.map(name)).collect::<Result<_, _>>()?;
    names.retain(|name| name != "." && name != "..");
    Ok(names)
}

/// A task that has lost its lease may still be writing here, so this goes on until nothing is left.
fn remove_tree(parent: &OwnedFd, name: &OsStr) -> io::Result<()> {
    let folder = match openat(parent, name, FOLDER | OFlags::NOFOLLOW, Mode::empty()) {
        Err(Errno::NOTDIR | Errno::LOOP) => return Ok(unlinkat(parent, name, AtFlags::empty())?),
        folder => folder?,
    };
    let empty_and_remove = || -> io::Result<()> {
        names(&folder)?.iter().try_for_each(|name| unless_absent(remove_tree(&folder, name)))?;
        Ok(unlinkat(parent, name, AtFlags::REMOVEDIR)?)
    };
    (0..8).fold(empty_and_remove(), |outcome, _| match outcome {
        Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => empty_and_remove(),
        outcome => outcome,
    })
}

impl Backend for Folders {
    fn resolve(&self, place: &Place) -> Result<Place> {
        Place::of(&self.confine(place, place.path())?.0)
    }

    fn list(&self, place: &Place, is_hidden: fn(&str) -> bool) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        self.list_into((place, String::new()), is_hidden, (&mut entries, &mut HashSet::new()))
            .map(|()| entries)
    }

    fn children(&self, place: &Place) -> Result<Vec<String>> {
        let names = self.folder(place, place.path(), false)?.and_then(|folder| names(&folder));
        let names = unless_absent(names).map_err(|error| fault(place, "listed", error))?;
        let not_text =
            |name| place.error(FileErrorKind::Unsupported, format!("{name:?} is not UTF-8"));
        names.into_iter().map(|name| name.into_string().map_err(not_text)).collect()
    }

    fn has_file(&self, place: &Place) -> Result<bool> {
        let look = |folder: &_, name: &_| {
            Ok(statat(folder, name, AtFlags::SYMLINK_NOFOLLOW).map(|_| true)?)
        };
        unless_absent(self.beside(place, look)?).map_err(|error| fault(place, "read", error))
    }

    fn open(&self, place: &Place, listed: Option<&Entry>) -> Result<Box<dyn Object>> {
        // Without NONBLOCK, a pipe in a part's place would hold the task for ever.
        let flags = OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let open = |folder: &_, name: &_| Ok(openat(folder, name, flags, Mode::empty())?.into());
        let file = self.beside(&self.resolve(place)?, open)?;
        let file = file.map_err(|error| fault(place, "read", error))?;
        let open = OpenFile { file, place: place.clone(), listed: listed.cloned() };
        open.check_unchanged().map(|()| Box::new(open) as _)
    }

    fn write(&self, place: &Place, pieces: &[&[u8]], is_durable: bool) -> Result<()> {
        let write = |folder: &OwnedFd, name: &OsStr| {
            let draft = format!(".{}.{:016x}", name.display(), fastrand::u64(..));
            let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
            let mut file = File::from(openat(folder, &draft, flags, Mode::from_raw_mode(0o666))?);
            let mut finish = || {
                pieces.iter().try_for_each(|piece| file.write_all(piece))?;
                if is_durable {
                    file.sync_all()?;
                    // What was moved into this folder before is there before this file is.
                    fsync(folder)?;
                }
                renameat(folder, &draft, folder, name)?;
                if is_durable {
                    fsync(folder)?;
                }
                Ok(())
            };
            finish().inspect_err(|_| _ = unlinkat(folder, &draft, AtFlags::empty()))
        };
        self.beside(place, write)?.map_err(|error| fault(place, "written", error))
    }

    fn make_folder(&self, place: &Place, with_parents: bool) -> Result<bool> {
        let is_new = !self.resolve(place)?.path().is_dir();
        let made = match with_parents {
            true => self.folder(place, place.path(), true)?.map(drop),
            false => self.beside(place, |folder, name| Ok(make(folder, name)?))?,
        };
        made.map(|()| is_new).map_err(|error| fault(place, "made", error))
    }

    fn rename(&self, from: &Place, to: &Place) -> Result<()> {
        let found = self.beside(to, |folder, name| Ok((folder.try_clone()?, name.to_owned())))?;
        let (goal, new) = found.map_err(|error| fault(to, "written", error))?;
        match self.beside(from, |folder, old| Ok(renameat(folder, old, &goal, &new)?))? {
            Err(error) if error.kind() == ErrorKind::NotFound && self.has_file(to)? => Ok(()),
            outcome => outcome.map_err(|error| fault(from, "moved", error)),
        }
    }

    fn remove_file(&self, place: &Place) -> Result<()> {
        self.remove(place, |folder, name| Ok(unlinkat(folder, name, AtFlags::empty())?))
    }

    fn remove_folder(&self, place: &Place, with_content: bool) -> Result<()> {
        match with_content {
            true => self.remove(place, remove_tree),
            false => {
                self.remove(place, |folder, name| Ok(unlinkat(folder, name, AtFlags::REMOVEDIR)?))
            }
        }
    }
}

struct OpenFile {
    file: File,
    place: Place,
    listed: Option<Entry>,
}

impl Object for OpenFile {
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(into, offset).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::InvalidInput => changed(&self.place),
            _ => fault(&self.place, "read", error),
        })
    }

    fn check_unchanged(&self) -> Result<()> {
        let about = self.file.metadata().map_err(|error| fault(&self.place, "read", error))?;
        let is_same =
            |listed: &Entry| listed.size == about.len() && listed.version == version(&about);
        match about.is_file() && self.listed.as_ref().is_none_or(is_same) {
            true => Ok(()),
            false => Err(changed(&self.place)),
        }
    }
}
