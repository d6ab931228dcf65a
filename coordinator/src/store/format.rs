//! The file that tells a release whether it can read the store.
//!
//! A store has the lowest version that fits all that it has ever held, so that going back to an
//! older release stays possible for as long as it is safe.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::disk::{names, sync};
use super::error::{At, Result, StoreError};
use crate::blocking::lock;

const FILE: &str = "FORMAT";
/// The dot lets a folder that a crash left with only this file pass for empty.
const DRAFT: &str = ".FORMAT.new";
const PREFIX: &str = "perron store ";

const FIRST: u32 = 1;
/// Adds jobs with goals, symmetric weights, PageRank or a dataset, long records, and graphs with a
/// teleport.
pub(super) const SECOND: u32 = 2;
const NEWEST: u32 = SECOND;

pub(super) struct Format {
    root: PathBuf,
    version: Mutex<u32>,
}

impl Format {
    /// Checks the version of the store in `root`, or makes a store of an empty folder.
    pub(super) fn open(root: &Path) -> Result<Self> {
        let path = root.join(FILE);
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
            read => read.at(&path)?,
        };
        let version = match text.strip_prefix(PREFIX).and_then(|found| found.trim().parse().ok()) {
            Some(found) if found > NEWEST => {
                return Err(StoreError::Newer { path: root.to_owned(), found, known: NEWEST });
            }
            Some(found) => found,
            None if text.is_empty() => create(root).map(|()| FIRST)?,
            None => {
                let cause = "it names no format version".to_owned();
                return Err(StoreError::Damaged { path, cause });
            }
        };
        Ok(Self { root: root.to_owned(), version: Mutex::new(version) })
    }

    /// Returns once no release that knows less than `needed` would open the store, even after a
    /// power cut.
    pub(super) fn raise_to(&self, needed: u32) -> Result<()> {
        let mut version = lock(&self.version);
        if *version < needed {
            write(&self.root, needed)?;
            *version = needed;
        }
        Ok(())
    }
}

fn create(root: &Path) -> Result<()> {
    // A fresh volume comes with `lost+found`, and a home folder with dot files.
    let is_foreign = |name: &String| !name.starts_with('.') && name != "lost+found" && name != FILE;
    if names(root)?.iter().any(is_foreign) {
        return Err(StoreError::Foreign(root.to_owned()));
    }
    write(root, FIRST)
}

/// A crash leaves the old file or the new one.
fn write(root: &Path, version: u32) -> Result<()> {
    let (draft, path) = (root.join(DRAFT), root.join(FILE));
    fs::write(&draft, format!("{PREFIX}{version}\n")).at(&path)?;
    sync(&draft)?;
    fs::rename(&draft, &path).at(&path)?;
    sync(root)
}
