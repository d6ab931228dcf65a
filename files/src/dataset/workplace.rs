//! Where a run keeps its scratch files, and how its output appears.
//!
//! ```text
//! OUT/_perron-ID/owner       there for as long as the run may write
//! OUT/_perron-ID/made-folder OUT is new, and goes again if it stays empty
//! OUT/_perron-ID/N/…         what stage N has written
//! OUT/_perron-ID/parts/N     a finished part, under a name that no reader takes for one
//! OUT/_perron-ID/publishing  parts are being moved out
//! OUT/part-N.parquet
//! OUT/_SUCCESS               written last
//! ```

use std::fs::File;

use serde::{Deserialize, Serialize};

use super::{Place, Storage};
use crate::error::{FileErrorKind, Result, quoted};

pub(super) const SCRATCH: &str = "_perron-";
/// In place of that, beside files that are none of the run's, and may be a dataset.
const GUEST: &str = ".perron-";
/// Begins the id of a run that has no coordinator to clear up after it.
const LOCAL: &str = "local-";
const MARKER: &str = "_SUCCESS";
const OWNER: &str = "owner";
const MADE_FOLDER: &str = "made-folder";
const PUBLISHING: &str = "publishing";

/// One run's scratch space, in the folder that is to hold its output, or else in any.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Workplace {
    folder: Place,
    is_output: bool,
    id: String,
}

fn is_local(id: &str) -> bool {
    id.strip_prefix(LOCAL).is_some_and(|id| id.len() == 16 && u64::from_str_radix(id, 16).is_ok())
}

fn part_name(number: u32) -> String {
    format!("part-{number:05}.parquet")
}

fn is_part(name: &str) -> bool {
    let number = name.strip_prefix("part-").and_then(|rest| rest.strip_suffix(".parquet"));
    number.and_then(|number| number.parse().ok()).is_some_and(|number| part_name(number) == name)
}

impl Workplace {
    /// That of a coordinator's job.
    pub fn of_job(folder: Place, is_output: bool, job: &str) -> Self {
        Self { folder, is_output, id: job.to_owned() }
    }

    /// That of a run without a coordinator, whose `id` is 16 hex digits. If it dies, the next run in this folder clears up.
    pub fn of_this_process(folder: Place, is_output: bool, id: &str) -> Self {
        Self { folder, is_output, id: format!("{LOCAL}{id}") }
    }

    /// The folder that it is in, and whether that is the output.
    pub fn folder(&self) -> (&Place, bool) {
        (&self.folder, self.is_output)
    }

    /// The folder of its scratch files.
    pub fn scratch(&self) -> Place {
        self.folder.join(format_args!("{}{}", self.prefix(), self.id))
    }

    fn prefix(&self) -> &'static str {
        if self.is_output { SCRATCH } else { GUEST }
    }

    /// The names in its folder, but for that of its scratch files.
    fn neighbours(&self, storage: &Storage) -> Result<Vec<String>> {
        let mut names = storage.at(&self.folder)?.children(&self.folder)?;
        names.retain(|name| self.folder.join(name) != self.scratch());
        Ok(names)
    }

    /// Whether the run has claimed it, and it has not been cleared since.
    pub fn is_claimed(&self, storage: &Storage) -> Result<bool> {
        storage.at(&self.folder)?.has_file(&self.scratch().join(OWNER))
    }

    /// Whether its output is whole. A marker from before it began to publish is someone else's.
    pub fn is_published(&self, storage: &Storage) -> Result<bool> {
        let has = |place: Place| storage.at(&self.folder)?.has_file(&place);
        let may_be_own = || Ok(has(self.scratch().join(PUBLISHING))? || !self.is_claimed(storage)?);
        if self.is_output && has(self.folder.join(MARKER))? { may_be_own() } else { Ok(false) }
    }

    /// Refuses an output folder that holds anything but what a dead run without a coordinator left.
    pub fn check_free(storage: &Storage, out: &Place) -> Result<()> {
        let names = storage.at(out)?.children(out)?;
        let is_left = |name: &String| name.strip_prefix(SCRATCH).is_some_and(is_local);
        if names.iter().any(is_left) { Ok(()) } else { refuse_any(storage, out, names) }
    }

    /// Makes the scratch folder, or takes it up again. Nothing is overwritten, so an output folder
    /// must be empty otherwise. A run without a coordinator must hold the lock that this returns.
    pub fn claim(&self, storage: &Storage) -> Result<Option<File>> {
        let (backend, scratch) = (storage.at(&self.folder)?, self.scratch());
        for name in self.neighbours(storage)? {
            if let Some(id) = name.strip_prefix(self.prefix()).filter(|id| is_local(id))
                && let other = (Self { id: id.to_owned(), ..self.clone() })
                && let Ok(_held) = other.lock()
            {
                other.clear(storage)?;
            }
        }
        let was_claimed = self.is_claimed(storage)?;
        if backend.make_folder(&self.folder, true)? && self.is_output {
            backend.make_folder(&scratch, false)?;
            storage.write(&scratch.join(MADE_FOLDER), &[], false)?;
        }
        backend.make_folder(&scratch, false)?;
        let held = if self.id.starts_with(LOCAL) { self.lock()? } else { None };
        // Written before the look at the folder, so that of two runs at least one sees the other.
        if !was_claimed {
            storage.write(&scratch.join(OWNER), &[], false)?;
        }
        let alone = self.check_alone(storage);
        // A run that was under way can go on once the folder has been put right.
        if alone.is_err() && !was_claimed {
            self.clear(storage).ok();
        }
        alone.map(|()| held)
    }

    /// Until it publishes, an output folder holds nothing but the run's scratch files.
    fn check_alone(&self, storage: &Storage) -> Result<()> {
        if !self.is_output
            || storage.at(&self.folder)?.has_file(&self.scratch().join(PUBLISHING))?
        {
            return Ok(());
        }
        refuse_any(storage, &self.folder, self.neighbours(storage)?)
    }

    /// A bucket has no locks, so there a later run takes over.
    fn lock(&self) -> Result<Option<File>> {
        let scratch = self.scratch();
        let Some(folder) = File::open(scratch.path()).ok().filter(|_| !scratch.is_in_bucket())
        else {
            return Ok(None);
        };
        match folder.try_lock() {
            Err(std::fs::TryLockError::WouldBlock) => {
                Err(self.folder.error(FileErrorKind::BadOutput, "another run is at work there"))
            }
            _ => Ok(Some(folder)),
        }
    }

    fn staged(&self) -> Place {
        self.scratch().join("parts")
    }

    pub(super) fn stage(&self, storage: &Storage, number: u32, part: &[u8]) -> Result<()> {
        storage.at(&self.folder)?.make_folder(&self.staged(), false)?;
        storage.write(&self.staged().join(number), &[part], true)
    }

    /// Moves so many `parts` into place, and writes the marker. It may be repeated.
    pub fn publish(&self, storage: &Storage, parts: u32) -> Result<()> {
        if self.is_published(storage)? {
            return Ok(());
        }
        self.check_alone(storage)?;
        let backend = storage.at(&self.folder)?;
        storage.write(&self.scratch().join(PUBLISHING), &[], true)?;
        let place = |&number: &u32| {
            backend.rename(&self.staged().join(number), &self.folder.join(part_name(number)))
        };
        Storage::fetch_each(&self.folder, &Vec::from_iter(0..parts), place, drop)?;
        storage.write(&self.folder.join(MARKER), &[], true)
    }

    /// Removes the scratch files, and an output that is not whole. It may be repeated.
    pub fn clear(&self, storage: &Storage) -> Result<()> {
        let (backend, scratch) = (storage.at(&self.folder)?, self.scratch());
        let has = |name| backend.has_file(&scratch.join(name));
        if has(PUBLISHING)? && !self.is_published(storage)? {
            let is_own = |name: &&String| is_part(name) || name.starts_with(&format!(".{MARKER}."));
            let names = backend.children(&self.folder)?;
            names
                .iter()
                .filter(is_own)
                .try_for_each(|name| backend.remove_file(&self.folder.join(name)))?;
        }
        let has_made_folder = has(MADE_FOLDER)?;
        // First, so that a task which writes on after this knows to clear up after itself.
        backend.remove_file(&scratch.join(OWNER))?;
        backend.remove_folder(&scratch, true)?;
        if has_made_folder {
            backend.remove_folder(&self.folder, false).ok();
        }
        Ok(())
    }
}

/// Whether a system makes it unasked, as `.DS_Store`, and no reader heeds it. Hadoop heeds a `.crc`.
fn is_harmless(name: &str) -> bool {
    name == "lost+found" || name.starts_with('.') && !name.ends_with(".crc")
}

fn refuse_any(storage: &Storage, out: &Place, mut names: Vec<String>) -> Result<()> {
    names.sort();
    for name in names.into_iter().filter(|name| !is_harmless(name)) {
        // Some servers keep showing a prefix whose last object is gone.
        let is_empty = |place| Ok(storage.at(out)?.list(&place, |_| false)?.is_empty());
        if out.is_in_bucket()
            && is_empty(out.join(&name))
                .unwrap_or_else(|error: crate::FileError| error.kind() == FileErrorKind::Changed)
        {
            continue;
        }
        let cause = match name.strip_prefix(SCRATCH) {
            Some(id) if id.starts_with(LOCAL) => "another run is at work there".to_owned(),
            Some(id) => format!("job {} is at work there", quoted(id)),
            None => format!(
                "it holds {}, and a dataset is written only into an empty or new folder",
                quoted(&name)
            ),
        };
        return Err(out.error(FileErrorKind::BadOutput, cause));
    }
    Ok(())
}
