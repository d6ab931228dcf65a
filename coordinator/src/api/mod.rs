//! The gRPC services. Wire messages are checked here and go no further unchecked.

mod downloads;
mod inflow;
mod job_service;
mod steps;
mod uploads;
mod watch;
mod worker_service;

use std::time::Duration;

use futures_util::stream::BoxStream;
use perron_proto::status::FieldError;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

pub(crate) use self::inflow::Inflow;
pub(crate) use self::job_service::JobApi;
pub(crate) use self::worker_service::WorkerApi;
use crate::ids::GraphId;
use crate::shared::shutting_down;

/// A stream that pauses for longer than this is dropped, with whatever it holds.
const PATIENCE: Duration = Duration::from_secs(60);

type Outgoing<T> = BoxStream<'static, Result<T, Status>>;

fn graph_id(text: &str) -> Result<GraphId, FieldError> {
    text.parse().map_err(|_| FieldError::new("graph_id", "a graph id is 64 hex digits"))
}

async fn next_message<T>(stream: &mut Streaming<T>) -> Result<Option<T>, Status> {
    let stalled = |_| Status::deadline_exceeded("nothing arrived for a minute");
    tokio::time::timeout(PATIENCE, stream.message()).await.map_err(stalled)?
}

async fn first_message<T>(stream: &mut Streaming<T>) -> Result<T, Status> {
    next_message(stream).await?.ok_or_else(|| Status::invalid_argument("the stream has no message"))
}

/// The writing end of a response stream.
struct Outlet<T>(mpsc::Sender<Result<T, Status>>);

impl<T> Outlet<T> {
    /// Waits for the reader, but not for ever.
    async fn send(&self, message: T) -> Result<(), Status> {
        let gone = |_| Status::deadline_exceeded("nothing was read for a minute");
        self.0.send_timeout(Ok(message), PATIENCE).await.map_err(gone)
    }
}

/// A response stream that `produce` fills no faster than it is read.
fn outgoing<T, F>(produce: impl FnOnce(Outlet<T>) -> F) -> Outgoing<T>
where
    T: Send + 'static,
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (sender, receiver) = mpsc::channel(2);
    let producer = produce(Outlet(sender.clone()));
    tokio::spawn(async move {
        let outcome = tokio::select! {
            outcome = producer => outcome,
            () = sender.closed() => return,
        };
        if let Err(status) = outcome {
            sender.send(Err(status)).await.ok();
        }
    });
    Box::pin(ReceiverStream::new(receiver))
}
