//! What callers can do with a stored job.

use std::sync::Arc;

use perron_proto::v1;
use tonic::Status;

use crate::blocking::blocking;
use crate::ids::JobId;
use crate::live::Ending;
use crate::registry::unknown;
use crate::scheduler::Standing;
use crate::shared::{Shared, shutting_down};
use crate::store::JobRecord;

impl Shared {
    /// Adds what only the running coordinator knows.
    pub(crate) fn describe(&self, id: JobId, job: v1::Job) -> v1::Job {
        if job.state().is_final() {
            return job;
        }
        let Standing { lacks_workers, worker_bytes, isolated, running } =
            self.dispatcher.standing(id);
        v1::Job {
            waiting_for_workers: lacks_workers,
            worker_memory_needed: worker_bytes,
            isolated_tasks: isolated as u64,
            tasks_running: running as u64,
            ..job
        }
    }

    pub(crate) async fn record(&self, id: JobId) -> Result<JobRecord, Status> {
        let store = self.store.clone();
        blocking(move || store.job(id)).await?.ok_or_else(|| unknown(id))
    }

    pub(crate) async fn job(&self, id: JobId) -> Result<v1::Job, Status> {
        match self.jobs.live(id)? {
            Some(live) => Ok(self.describe(id, live.status())),
            None => Ok(self.record(id).await?.job),
        }
    }

    /// Returns once the job has ended, one way or another.
    pub(crate) async fn cancel(&self, id: JobId) -> Result<(), Status> {
        let Some(live) = self.jobs.live(id)? else { return Ok(()) };
        live.stop(Ending::Cancelled);
        // The driver may be waiting for the disk, and the slots should not wait with it.
        self.dispatcher.remove_job(id);
        self.stopping.run_until_cancelled(live.finished()).await.ok_or_else(shutting_down)
    }

    pub(crate) async fn delete(self: Arc<Self>, id: JobId) -> Result<(), Status> {
        self.cancel(id).await?;
        blocking(move || {
            self.store.delete_job(id)?;
            if let Some(graph) = self.jobs.remove(id) {
                self.graphs.release(graph);
            }
            tracing::info!(job = %id, "a job was deleted");
            Ok(())
        })
        .await
    }
}
