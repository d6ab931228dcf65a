//! What clients call.

use std::sync::Arc;

use perron_proto::status::FieldError;
use perron_proto::trace::TraceContext;
use perron_proto::v1::job_service_server::JobService;
use perron_proto::v1::*;
use prost::Message;
use tonic::{Code, Request, Response, Status, Streaming};

use super::{Outgoing, downloads, graph_id, uploads, watch};
use crate::access::Caller;
use crate::blocking::{blocking, uninterrupted};
use crate::ids::JobId;
use crate::shared::Shared;

const MAX_PAGE: usize = 100;
/// Keeps a page under the 4 MiB of one message. The largest job takes about a third of this.
const MAX_PAGE_BYTES: usize = 3 << 20;

pub(crate) struct JobApi(pub(crate) Arc<Shared>);

type Reply<T> = Result<Response<T>, Status>;

impl JobApi {
    /// Every call on a job names it through this, which hides other owners' jobs.
    fn job_id<T>(&self, request: &Request<T>, text: &str) -> Result<JobId, Status> {
        let id = text.parse().map_err(|error| FieldError::new("job_id", error))?;
        self.0.jobs.check_seen(id, &Caller::of(request)?.name).map(|()| id)
    }
}

#[tonic::async_trait]
impl JobService for JobApi {
    type StreamGraphStream = Outgoing<StreamGraphResponse>;
    type WatchJobStream = Outgoing<WatchJobResponse>;
    type StreamWeightsStream = Outgoing<StreamWeightsResponse>;
    type StreamTargetStream = Outgoing<StreamTargetResponse>;

    async fn upload_graph(
        &self,
        request: Request<Streaming<UploadGraphRequest>>,
    ) -> Reply<UploadGraphResponse> {
        let trace = TraceContext::from_metadata(request.metadata());
        let owner = Caller::of(&request)?.name;
        let id = uploads::graph(&self.0, request.into_inner(), owner, &trace).await?;
        Ok(Response::new(UploadGraphResponse { graph_id: id.to_string() }))
    }

    async fn get_graph(&self, request: Request<GetGraphRequest>) -> Reply<GetGraphResponse> {
        let (shared, id) = (self.0.clone(), graph_id(&request.get_ref().graph_id)?);
        let caller = Caller::of(&request)?.name;
        let size = blocking(move || downloads::open_graph(&shared, id, &caller)).await?.size;
        Ok(Response::new(GetGraphResponse { size: Some(size) }))
    }

    async fn stream_graph(
        &self,
        request: Request<StreamGraphRequest>,
    ) -> Reply<Self::StreamGraphStream> {
        downloads::graph(
            self.0.clone(),
            graph_id(&request.get_ref().graph_id)?,
            Caller::of(&request)?.name,
        )
        .await
        .map(Response::new)
    }

    async fn submit_job(
        &self,
        request: Request<Streaming<SubmitJobRequest>>,
    ) -> Reply<SubmitJobResponse> {
        let trace = TraceContext::from_metadata(request.metadata());
        let owner = Caller::of(&request)?.name;
        let job = uploads::job(&self.0, request.into_inner(), owner, trace).await?;
        Ok(Response::new(SubmitJobResponse { job: Some(job) }))
    }

    async fn get_job(&self, request: Request<GetJobRequest>) -> Reply<GetJobResponse> {
        let job = self.0.job(self.job_id(&request, &request.get_ref().job_id)?).await?;
        Ok(Response::new(GetJobResponse { job: Some(job) }))
    }

    async fn watch_job(&self, request: Request<WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let id = self.job_id(&request, &request.get_ref().job_id)?;
        watch::job(self.0.clone(), id, Caller::of(&request)?).map(Response::new)
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        let caller = Caller::of(&request)?.name;
        let ListJobsRequest { page_size, page_token, include_goals } = request.into_inner();
        let before = (!page_token.is_empty()).then(|| page_token.parse()).transpose();
        let before = before
            .map_err(|_| FieldError::new("page_token", "it does not come from an earlier page"))?;
        let size = if page_size == 0 { MAX_PAGE } else { MAX_PAGE.min(page_size as usize) };

        let ids = self.0.jobs.page(&caller, include_goals, before, size + 1);
        let (mut jobs, mut bytes, mut end) = (Vec::new(), 0, size);
        for (place, &id) in ids.iter().enumerate().take(size) {
            let job = match self.0.job(id).await {
                // Deleted since the page was drawn up.
                Err(status) if status.code() == Code::NotFound => continue,
                job => job?,
            };
            bytes += job.encoded_len();
            if bytes > MAX_PAGE_BYTES && !jobs.is_empty() {
                end = place;
                break;
            }
            jobs.push(job);
        }
        let next_page_token =
            if ids.len() > end { ids[end - 1].to_string() } else { String::new() };
        Ok(Response::new(ListJobsResponse { jobs, next_page_token }))
    }

    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let id = self.job_id(&request, &request.get_ref().job_id)?;
        self.0.cancel(id).await?;
        Ok(Response::new(CancelJobResponse { job: Some(self.0.job(id).await?) }))
    }

    async fn delete_job(&self, request: Request<DeleteJobRequest>) -> Reply<DeleteJobResponse> {
        uninterrupted(self.0.clone().delete(self.job_id(&request, &request.get_ref().job_id)?))
            .await?;
        Ok(Response::new(DeleteJobResponse {}))
    }

    async fn stream_weights(
        &self,
        request: Request<StreamWeightsRequest>,
    ) -> Reply<Self::StreamWeightsStream> {
        downloads::weights(
            self.0.clone(),
            self.job_id(&request, &request.get_ref().job_id)?,
            request.get_ref().problem,
        )
        .await
        .map(Response::new)
    }

    async fn stream_target(
        &self,
        request: Request<StreamTargetRequest>,
    ) -> Reply<Self::StreamTargetStream> {
        downloads::target(self.0.clone(), self.job_id(&request, &request.get_ref().job_id)?)
            .await
            .map(Response::new)
    }

    async fn list_workers(&self, _: Request<ListWorkersRequest>) -> Reply<ListWorkersResponse> {
        Ok(Response::new(ListWorkersResponse { workers: self.0.dispatcher.workers() }))
    }
}
