//! Follows files of secrets as they change.
//!
//! Their content is polled. Kubernetes swaps a link to a folder, which a watch on a file would miss.

use std::path::PathBuf;
use std::time::Duration;

use crate::front::Failure;
use crate::front::tokens::read;

const PACE: Duration = Duration::from_millis(500);

/// Files, as they were at one moment.
pub(crate) struct Snapshot {
    paths: Vec<PathBuf>,
    digests: Vec<Option<blake3::Hash>>,
}

fn digests(paths: &[PathBuf]) -> Vec<Option<blake3::Hash>> {
    paths.iter().map(|path| read(path).ok().map(|bytes| blake3::hash(&bytes))).collect()
}

impl Snapshot {
    /// Take it before the files are first read, so that no change is missed.
    pub(crate) fn of(files: [&Option<PathBuf>; 2]) -> Self {
        let paths: Vec<_> = files.into_iter().flatten().cloned().collect();
        Self { digests: digests(&paths), paths }
    }

    /// Calls `reload` whenever the files have changed and then stood still, so that none is caught
    /// half written. If it fails, what was last loaded stays in use.
    pub(crate) fn follow(
        self,
        what: &'static str,
        mut reload: impl FnMut() -> Result<(), Failure> + Send + 'static,
    ) {
        let Self { paths, digests: mut tried } = self;
        if paths.is_empty() {
            return;
        }
        let mut last = tried.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(PACE);
                let before = std::mem::replace(&mut last, digests(&paths));
                if before != last || tried == last {
                    continue;
                }
                tried = before;
                match reload() {
                    Ok(()) => tracing::info!("reloaded {what}"),
                    Err(failure) => {
                        tracing::warn!(
                            cause = failure.message,
                            "cannot reload {what}; nothing changes"
                        )
                    }
                }
            }
        });
    }
}
