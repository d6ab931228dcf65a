//! Follows a job to its end.

use perron_proto::status::is_disconnect;
use perron_proto::v1;
use tonic::{Code, Status, Streaming};

use super::connection::{Connection, Stub};
use super::{Client, Error, Job};

/// A job's changes. It reconnects by itself, for as long as that takes.
#[derive(Debug)]
pub struct Watch {
    connection: Connection,
    job_id: String,
    stream: Option<Streaming<v1::WatchJobResponse>>,
    ended: bool,
}

impl Watch {
    /// The job now, and then after each change; `None` once it has been given in a final state.
    pub async fn next(&mut self) -> Result<Option<Job>, Error> {
        if self.ended {
            return Ok(None);
        }
        let job = Job::read(self.receive().await?.job)?;
        self.ended = job.state.is_final();
        Ok(Some(job))
    }

    async fn receive(&mut self) -> Result<v1::WatchJobResponse, Error> {
        if let Some(stream) = &mut self.stream {
            match stream.message().await {
                Ok(Some(message)) => return Ok(message),
                // The coordinator drops a watcher that has not read for a long time.
                Err(status)
                    if !is_disconnect(&status)
                        && !matches!(status.code(), Code::DeadlineExceeded | Code::Internal) =>
                {
                    return Err(Error::from_status(&status, &self.connection.url));
                }
                _ => self.stream = None,
            }
        }
        let job_id = &self.job_id;
        let open = |mut stub: Stub| async move {
            let mut stream =
                stub.watch_job(v1::WatchJobRequest { job_id: job_id.clone() }).await?.into_inner();
            let first = stream.message().await?.ok_or_else(|| Status::unavailable("it hung up"))?;
            Ok((first, stream))
        };
        let (first, stream) = self.connection.call(open).await?;
        self.stream = Some(stream);
        Ok(first)
    }
}

impl Client {
    /// Follows the job with this id.
    pub fn watch(&self, id: &str) -> Watch {
        Watch { connection: self.0.patient(), job_id: id.to_owned(), stream: None, ended: false }
    }

    /// Waits for the job to reach a final state.
    pub async fn wait(&self, id: &str) -> Result<Job, Error> {
        self.wait_with_progress(id, |_| {}).await
    }

    /// As [`Self::wait`], showing `on_progress` the job each time it changes.
    pub async fn wait_with_progress(
        &self,
        id: &str,
        mut on_progress: impl FnMut(&Job),
    ) -> Result<Job, Error> {
        let mut watch = self.watch(id);
        loop {
            let job = Job::read(watch.receive().await?.job)?;
            on_progress(&job);
            if job.state.is_final() {
                return Ok(job);
            }
        }
    }
}
