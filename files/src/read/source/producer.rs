//! Runs another crate's reader on a thread of its own. Such a reader borrows its file, so it cannot
//! be kept between calls; and this way it works while the last block is parsed.

use std::io;
use std::iter::Peekable;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{IntoIter, SyncSender, sync_channel};

use crate::error::{FileError, Result, unreadable};

/// How many items the thread may be ahead.
const QUEUE: usize = 4;

pub(super) type Produced<T> = Peekable<IntoIter<Result<T>>>;

pub(super) struct Sender<T>(SyncSender<Result<T>>);

impl<T> Sender<T> {
    /// Fails once nobody listens, which ends the thread.
    pub(super) fn send(&self, item: T) -> Result<()> {
        self.0.send(Ok(item)).map_err(|_| unreadable(io::ErrorKind::BrokenPipe.into()))
    }
}

/// What `produce` sends, and then its error if it has one.
pub(super) fn spawn<T: Send + 'static>(
    produce: impl FnOnce(&Sender<T>) -> Result<()> + Send + 'static,
) -> Produced<T> {
    let (sender, receiver) = sync_channel(QUEUE);
    let own = Sender(sender.clone());
    let thread = std::thread::Builder::new().spawn(move || {
        if let Err(error) = guarded(|| produce(&own)) {
            own.0.send(Err(error)).ok();
        }
    });
    if let Err(error) = thread {
        sender.send(Err(unreadable(error))).ok();
    }
    receiver.into_iter().peekable()
}

/// Makes an error of another crate's panic, so that a damaged file never passes for a short one.
pub(super) fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    let damaged = |_| Err(FileError::malformed("the file is damaged: save it again"));
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(damaged)
}
