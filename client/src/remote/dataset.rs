//! Jobs on datasets. These serve the `perron` command, and are no promise.

use std::collections::BTreeMap;

use perron_proto::status::blames;
use perron_proto::v1;
use perron_solve::dataset::Request;

use super::connection::Stub;
use super::submit::too_old;
use super::{Client, Error, Job};

/// What a job on a dataset asks for, and where it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct DatasetJob {
    /// Once the job has ended with an outcome, its ρ is no longer open.
    pub request: Request,
    /// As the coordinator sent it.
    pub status: v1::DatasetStatus,
}

#[doc(hidden)]
impl Client {
    /// As [`Self::submit`]. Without a `request_id`, it has a random one.
    pub async fn submit_dataset(
        &self,
        request: &Request,
        request_id: Option<&str>,
        annotations: BTreeMap<String, String>,
    ) -> Result<Job, Error> {
        let request_id = request_id.map_or_else(|| uuid::Uuid::new_v4().to_string(), str::to_owned);
        let spec = Some(request.into());
        let message = &v1::SubmitJobRequest { request_id, spec, annotations, ..Default::default() };
        let send = |mut stub: Stub| async move {
            match stub.submit_job(tonic::codegen::tokio_stream::once(message.clone())).await {
                // One that does not know the field looks for a graph, or for a measure.
                Err(status) if blames(&status, "graph") || blames(&status, "spec.measure") => {
                    Err(too_old("datasets"))
                }
                reply => reply,
            }
        };
        Job::read(self.0.call(send).await?.into_inner().job)
    }
}
