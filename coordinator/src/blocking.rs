//! Keeps disk and CPU work off the async threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tracing::Span;

/// A pass over this many arcs is quicker than a hop to another thread.
const TRIVIAL_ARCS: usize = 4096;

/// Runs `work` on a thread that may block, inside the current span.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let span = Span::current();
    joined(tokio::task::spawn_blocking(move || span.in_scope(work))).await
}

/// Runs a pass over `arcs` arcs: here if they are few, and otherwise on a thread that may block.
pub(crate) async fn compute<T: Send + 'static>(
    arcs: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> T {
    if arcs <= TRIVIAL_ARCS { work() } else { blocking(work).await }
}

/// Runs `work` to its end even if the caller hangs up, as a change to the store must.
pub(crate) async fn uninterrupted<T: Send + 'static>(
    work: impl Future<Output = T> + Send + 'static,
) -> T {
    joined(tokio::spawn(tracing::Instrument::in_current_span(work))).await
}

async fn joined<T>(task: tokio::task::JoinHandle<T>) -> T {
    match task.await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(value) => value,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop this future too.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// One call's panic must not take every later call with it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
