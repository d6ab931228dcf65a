//! Runs another crate's reader on a thread of its own. Such a reader borrows its file, so it cannot
//! be kept between calls; and this way it works while the last block is parsed.

use std::cell::Cell;
use std::io;
use std::iter::Peekable;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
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

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Makes an error of another crate's panic, which a damaged Parquet file can cause. The panic's
/// own report is left out; all others still reach the hook that was there before.
pub(crate) fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                report(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    result.unwrap_or_else(|_| Err(FileError::malformed("the file is damaged: save it again")))
}
