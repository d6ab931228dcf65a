//! Follows files of secrets as they change.
//!
//! Their content is polled. Kubernetes swaps a link to a folder, which a watch on a file would miss.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::failure::Failure;

const PACE: Duration = Duration::from_millis(500);

/// Whether there are any `paths`, and all can be read again. A pipe cannot.
fn can_follow(paths: &[PathBuf]) -> bool {
    !paths.is_empty() && paths.iter().all(|path| path.is_file())
}

/// Calls `reload` whenever the files have changed and then stood still, so that none is caught half
/// written. While it fails, what was last loaded stays in use.
pub(crate) fn follow(
    what: &'static str,
    paths: Vec<PathBuf>,
    mut reload: impl FnMut() -> Result<(), Failure> + Send + 'static,
) {
    if !can_follow(&paths) {
        return;
    }
    let digest = |path: &Path| std::fs::read(path).ok().map(|bytes| blake3::hash(&bytes));
    let look = move || paths.iter().map(|path| digest(path)).collect::<Vec<_>>();
    std::thread::spawn(move || {
        // They may have changed since they were first read, so they are loaded once in silence.
        let (first, mut tried) = (look(), None);
        let mut last = first.clone();
        loop {
            std::thread::sleep(PACE);
            let before = std::mem::replace(&mut last, look());
            if before != last || tried.as_ref() == Some(&last) {
                continue;
            }
            let is_news = tried.replace(last.clone()).is_some() || last != first;
            match reload() {
                Ok(()) if is_news => tracing::info!("reloaded {what}"),
                Ok(()) => {}
                Err(failure) => {
                    tracing::warn!(
                        cause = failure.message(),
                        "cannot reload {what}; nothing changes"
                    )
                }
            }
        }
    });
}
