//! Follows a job to its end.

use std::sync::Arc;
use std::time::Duration;

use perron_proto::token::not_accepted;
use perron_proto::v1::WatchJobResponse;
use tonic::Status;

use super::{Outgoing, outgoing, shutting_down};
use crate::access::Caller;
use crate::ids::JobId;
use crate::shared::Shared;

/// Progress is sent at most this often. The final state is sent at once.
const PACE: Duration = Duration::from_millis(100);

pub(super) fn job(
    shared: Arc<Shared>,
    id: JobId,
    caller: Caller,
) -> Result<Outgoing<WatchJobResponse>, Status> {
    let live = shared.jobs.live(id)?;
    Ok(outgoing(|outlet| async move {
        let Some(live) = live else {
            return outlet.send(WatchJobResponse { job: Some(shared.job(id).await?) }).await;
        };
        let (mut status, mut revisions) = (live.watch(), shared.dispatcher.revisions());
        loop {
            let job = status.borrow_and_update().clone();
            let job = shared.describe(id, job);
            let is_final = job.state().is_final();
            outlet.send(WatchJobResponse { job: Some(job) }).await?;
            if is_final {
                return Ok(());
            }
            tokio::time::timeout(PACE, live.finished()).await.ok();
            tokio::select! {
                biased;
                () = shared.access.shuts_out(&caller) => return Err(not_accepted("client")),
                _ = status.changed() => {}
                () = shared.stopping.cancelled() => return Err(shutting_down()),
                _ = revisions.changed() => {}
            }
        }
    }))
}
