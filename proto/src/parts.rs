//! Long columns, cut to fit into messages.

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

/// How many values of one column a part holds. Six such columns stay under gRPC's 4 MiB.
pub const PART_VALUES: usize = 5 << 14;

/// The next part of a column; empty once the column is used up.
pub fn take<T>(column: &mut impl Iterator<Item = T>) -> Vec<T> {
    column.take(PART_VALUES).collect()
}

/// Joins a part to its column. A column that comes in one part is not copied.
pub fn append<T>(column: &mut Vec<T>, mut part: Vec<T>) {
    if column.capacity() == 0 {
        *column = part;
    } else {
        column.append(&mut part);
    }
}

/// Makes a client-streaming call whose messages are built as they are sent, from borrowed data.
pub async fn send<M, F: Future>(
    messages: impl Iterator<Item = M>,
    call: impl FnOnce(ReceiverStream<M>) -> F,
) -> F::Output {
    let (sender, receiver) = mpsc::channel(2);
    let feed = async move {
        for message in messages {
            if sender.send(message).await.is_err() {
                break;
            }
        }
        drop(sender);
        std::future::pending().await
    };
    tokio::select! {
        biased;
        never = feed => never,
        outcome = call(ReceiverStream::new(receiver)) => outcome,
    }
}
