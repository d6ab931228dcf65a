//! The calls that look at jobs, fetch their results, and end them.

use perron_core::Problem;
use perron_proto::graph::{Arcs, Assembly};
use perron_proto::status::FieldError;
use perron_proto::{parts, spec, v1};
use tonic::{Code, Status, Streaming};

use super::connection::{Connection, Stub};
use super::{ClientBuilder, Error, Job, JobPage, Worker};
use crate::files::{FileError, LabelledNetwork};

/// A coordinator's client. Clones share one connection.
///
/// Every call is repeated, with backoff, when the connection breaks or the coordinator restarts.
#[derive(Clone, Debug)]
pub struct Client(pub(super) Connection);

impl Client {
    /// Sets up a client of the coordinator at `http://HOST:PORT` or `https://HOST:PORT`.
    pub fn builder(url: impl Into<String>) -> ClientBuilder {
        ClientBuilder::new(url.into())
    }

    /// The job as it stands.
    pub async fn job(&self, id: &str) -> Result<Job, Error> {
        let reply = self.0.call(|mut stub| async move {
            stub.get_job(v1::GetJobRequest { job_id: id.to_owned() }).await
        });
        Job::read(reply.await?.into_inner().job)
    }

    /// The newest jobs, or with a [`JobPage::next`] those after that page.
    pub async fn jobs(&self, page: Option<&str>) -> Result<JobPage, Error> {
        let request = || v1::ListJobsRequest {
            page_size: 0,
            page_token: page.unwrap_or_default().to_owned(),
            include_goals: true,
        };
        let reply = self
            .0
            .call(|mut stub| async move { stub.list_jobs(request()).await })
            .await?
            .into_inner();
        let jobs =
            reply.jobs.into_iter().map(|job| Job::read(Some(job))).collect::<Result<_, _>>()?;
        Ok(JobPage { jobs, next: Some(reply.next_page_token).filter(|token| !token.is_empty()) })
    }

    /// Stops the job, and returns it in its final state. One that has ended stays as it is.
    pub async fn cancel(&self, id: &str) -> Result<Job, Error> {
        let reply = self.0.call(|mut stub| async move {
            stub.cancel_job(v1::CancelJobRequest { job_id: id.to_owned() }).await
        });
        Job::read(reply.await?.into_inner().job)
    }

    /// Stops the job, and removes all that was stored for it.
    pub async fn delete(&self, id: &str) -> Result<(), Error> {
        // Asked first, since a try whose reply was lost leaves nothing for the next to find.
        self.job(id).await?;
        let delete = |mut stub: Stub| async move {
            match stub.delete_job(v1::DeleteJobRequest { job_id: id.to_owned() }).await {
                Err(status) if status.code() == Code::NotFound => Ok(()),
                reply => reply.map(drop),
            }
        };
        self.0.call(delete).await
    }

    /// The workers that are connected.
    pub async fn workers(&self) -> Result<Vec<Worker>, Error> {
        let reply = self
            .0
            .call(|mut stub| async move { stub.list_workers(v1::ListWorkersRequest {}).await })
            .await?;
        Ok(reply.into_inner().workers.into_iter().map(Worker::read).collect())
    }

    /// One problem's weights, in the order in which the graph's arcs were given.
    pub async fn weights(&self, job: &Job, problem: Problem) -> Result<Vec<f64>, Error> {
        let request = || v1::StreamWeightsRequest {
            job_id: job.id.clone(),
            problem: spec::problem_number(problem),
        };
        let download = |mut stub: Stub| async move {
            join(stub.stream_weights(request()).await?.into_inner(), job.arc_count, |part| {
                part.weights
            })
            .await
        };
        self.0.call(download).await
    }

    /// The job's target, as it was submitted. A job with goals has none.
    pub async fn target(&self, job: &Job) -> Result<Vec<f64>, Error> {
        let download = |mut stub: Stub| async move {
            let request = v1::StreamTargetRequest { job_id: job.id.clone() };
            join(stub.stream_target(request).await?.into_inner(), job.node_count, |part| {
                part.target
            })
            .await
        };
        self.0.call(download).await
    }

    /// The job's graph, with its teleport. Nodes that were given no labels are labelled by their
    /// numbers. It is symmetric if the job is.
    pub async fn graph(&self, job: &Job) -> Result<LabelledNetwork, Error> {
        let download = |mut stub: Stub| async move {
            let mut parts = stub
                .stream_graph(v1::StreamGraphRequest { graph_id: job.graph_id.clone() })
                .await?
                .into_inner();
            let mut assembly = Assembly::new(v1::GraphSize {
                nodes: job.node_count as u64,
                arcs: job.arc_count as u64,
            });
            let damaged = |error: FieldError| {
                Status::data_loss(format!("the graph arrived damaged: {error}"))
            };
            let mut labels = Vec::new();
            while let Some(part) = parts.message().await? {
                parts::append(
                    &mut labels,
                    assembly.add(part.columns.unwrap_or_default()).map_err(damaged)?,
                );
            }
            Ok((labels, assembly.into_arcs().map_err(damaged)?))
        };
        let (labels, arcs) = self.0.call(download).await?;
        labelled(labels, arcs, job.node_count, job.spec.symmetric).map_err(Error::unreadable)
    }
}

/// Without `labels`, the nodes are labelled by their numbers.
pub(crate) fn labelled(
    mut labels: Vec<String>,
    Arcs { tails, heads, columns, teleport }: Arcs,
    node_count: usize,
    is_symmetric: bool,
) -> Result<LabelledNetwork, FileError> {
    if labels.is_empty() {
        labels.extend((0..node_count).map(|node| node.to_string()));
    }
    let network = LabelledNetwork::new(labels, tails, heads, columns)?;
    let network = teleport.into_iter().try_fold(network, LabelledNetwork::with_teleport)?;
    if is_symmetric { network.into_symmetric() } else { Ok(network) }
}

/// Joins a streamed column, which must come to `length` values.
async fn join<M>(
    mut parts: Streaming<M>,
    length: usize,
    values: impl Fn(M) -> Vec<f64>,
) -> Result<Vec<f64>, Status> {
    let mut column = Vec::new();
    column.try_reserve_exact(length).map_err(|error| Status::out_of_range(error.to_string()))?;
    while let Some(part) = parts.message().await? {
        column.extend(values(part));
    }
    match column.len() {
        found if found == length => Ok(column),
        found => Err(Status::data_loss(format!("{found} values arrived where {length} were due"))),
    }
}
