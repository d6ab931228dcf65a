//! Sends a graph, and jobs on it.

use std::collections::BTreeMap;

use perron_proto::graph::{self, Digest};
use perron_proto::parts::{self, PART_VALUES};
use perron_proto::status::blames;
use perron_proto::v1::{self, submit_job_request};
use prost::Message;
use tonic::{Code, Status};
use tracing::{Instrument, info_span};

use super::connection::Stub;
use super::{Client, Error, ErrorKind, Job};
use crate::JobSpec;
use crate::files::LabelledNetwork;

/// A graph of up to this size travels inside each job's request, which saves two calls.
const INLINE_BYTES: usize = 64 << 10;

/// A graph that jobs can be submitted on.
#[derive(Clone, Debug)]
pub struct UploadedGraph<'a> {
    network: &'a LabelledNetwork,
    id: String,
    inline: Option<v1::InlineGraph>,
}

impl<'a> UploadedGraph<'a> {
    fn describe(network: &'a LabelledNetwork) -> Self {
        let size = v1::GraphSize::of(network.graph());
        let (mut digest, mut bytes, mut whole) =
            (Digest::default(), 0, v1::GraphColumns::default());
        for part in parts_of(network) {
            digest.add(&part);
            bytes += part.encoded_len();
            if bytes <= INLINE_BYTES {
                // There is at most one part of each kind, and that of the arcs comes last.
                let labels = [whole.labels, part.labels].concat();
                let teleport = [whole.teleport, part.teleport].concat();
                whole = v1::GraphColumns { labels, teleport, ..part };
            }
        }
        let inline = (bytes <= INLINE_BYTES)
            .then_some(v1::InlineGraph { node_count: size.nodes, columns: Some(whole) });
        Self { network, id: digest.finish(size).to_string(), inline }
    }

    /// Names the graph by its content: labels, teleport, arcs in their order, and their numbers.
    /// The coordinator knows a small graph only once a job has brought it.
    pub fn id(&self) -> &str {
        &self.id
    }
}

pub(crate) fn parts_of(network: &LabelledNetwork) -> impl Iterator<Item = v1::GraphColumns> {
    let arcs = graph::arc_parts(network.graph()).map(|positions| {
        let arcs = positions.clone().map(|position| network.order().arc(position));
        graph::arc_part(network.network(), arcs, positions.map(|position| network.ends(position)))
    });
    let teleport = graph::teleport_parts(&**network.network());
    graph::label_parts(network.labels()).chain(teleport).chain(arcs)
}

/// Stands for a refusal whose own words would not say that the coordinator's release is the cause.
pub(super) fn too_old(unknown: &str) -> Status {
    Status::invalid_argument(format!(
        "the coordinator is of a release that cannot take {unknown}: upgrade it and its workers"
    ))
}

/// A job to submit.
#[derive(Clone, Debug)]
#[must_use]
pub struct Submission<'a> {
    graph: &'a UploadedGraph<'a>,
    target: &'a [f64],
    spec: &'a JobSpec,
    request_id: String,
    annotations: BTreeMap<String, String>,
}

impl<'a> Submission<'a> {
    /// `target` has a value for each node of `graph`, in the order of the nodes.
    pub fn new(graph: &'a UploadedGraph<'a>, target: &'a [f64], spec: &'a JobSpec) -> Self {
        Self {
            graph,
            target,
            spec,
            request_id: uuid::Uuid::new_v4().to_string(),
            annotations: BTreeMap::new(),
        }
    }

    /// A job that has no target, and whose `spec` has [goals](JobSpec::goals).
    pub fn of_goals(graph: &'a UploadedGraph<'a>, spec: &'a JobSpec) -> Self {
        Self::new(graph, &[], spec)
    }

    /// Submitting the same job under the same id again returns the first one. Default: a random id.
    pub fn request_id(self, request_id: impl Into<String>) -> Self {
        Self { request_id: request_id.into(), ..self }
    }

    /// Keeps a note with the job. All notes together may take 16 KiB.
    pub fn annotation(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.annotations.insert(key.into(), value.into());
        self
    }

    fn messages(&self) -> impl Iterator<Item = v1::SubmitJobRequest> {
        let graph = match &self.graph.inline {
            Some(inline) => submit_job_request::Graph::InlineGraph(inline.clone()),
            None => submit_job_request::Graph::GraphId(self.graph.id.clone()),
        };
        let mut target = self.target.chunks(PART_VALUES).map(<[f64]>::to_vec);
        let first = v1::SubmitJobRequest {
            request_id: self.request_id.clone(),
            graph: Some(graph),
            spec: Some(self.spec.into()),
            target: target.next().unwrap_or_default(),
            annotations: self.annotations.clone(),
        };
        std::iter::once(first)
            .chain(target.map(|target| v1::SubmitJobRequest { target, ..Default::default() }))
    }
}

impl Client {
    /// Uploads `network`, unless the coordinator has it already or it is small enough to travel
    /// with each job.
    pub async fn upload<'a>(
        &self,
        network: &'a LabelledNetwork,
    ) -> Result<UploadedGraph<'a>, Error> {
        self.upload_with_progress(network, |_| {}).await
    }

    /// As [`Self::upload`], telling `on_progress` how many arcs have been sent.
    pub async fn upload_with_progress<'a>(
        &self,
        network: &'a LabelledNetwork,
        on_progress: impl Fn(usize) + Sync,
    ) -> Result<UploadedGraph<'a>, Error> {
        let size = v1::GraphSize::of(network.graph());
        let upload = async {
            let graph = UploadedGraph::describe(network);
            if graph.inline.is_none() {
                self.send_graph(&graph, &on_progress).await?;
            }
            Ok(graph)
        };
        upload.instrument(info_span!("upload", nodes = size.nodes, arcs = size.arcs)).await
    }

    async fn send_graph(
        &self,
        graph: &UploadedGraph<'_>,
        on_progress: &(dyn Fn(usize) + Sync),
    ) -> Result<(), Error> {
        let stored = |mut stub: Stub| async move {
            match stub.get_graph(v1::GetGraphRequest { graph_id: graph.id.clone() }).await {
                Err(status) if status.code() == Code::NotFound => Ok(false),
                reply => reply.map(|_| true),
            }
        };
        if self.0.call(stored).await? {
            return Ok(());
        }
        let upload = |mut stub: Stub| async move {
            let size = Some(v1::GraphSize::of(graph.network.graph()));
            let first = v1::UploadGraphRequest { size, graph_id: graph.id.clone(), columns: None };
            let mut sent = 0;
            let rest = parts_of(graph.network).map(move |part| {
                sent += part.tails.len();
                on_progress(sent);
                v1::UploadGraphRequest { columns: Some(part), ..Default::default() }
            });
            let messages: Box<dyn Iterator<Item = _> + Send> =
                Box::new(std::iter::once(first).chain(rest));
            let has_teleport = graph.network.network().teleport().is_some();
            let has_other_id = |status: &Status| {
                status.code() == Code::DataLoss && status.message().contains(&graph.id)
            };
            match parts::send(messages, |messages| stub.upload_graph(messages)).await {
                // One that does not know the column drops it, and so arrives at another id.
                Err(status) if has_teleport && has_other_id(&status) => {
                    Err(too_old("a graph with a teleport"))
                }
                reply => reply,
            }
        };
        self.0.call(upload).await.map(drop)
    }

    /// Returns the job once it is safe on the coordinator's disk. An infeasible target is no
    /// error: it makes a job in that state.
    pub async fn submit(&self, submission: &Submission<'_>) -> Result<Job, Error> {
        let send = |mut stub: Stub| async move {
            let messages: Box<dyn Iterator<Item = _> + Send> = Box::new(submission.messages());
            match parts::send(messages, |messages| stub.submit_job(messages)).await {
                // This client always names a measure, and every release knows all others.
                Err(status) if blames(&status, "spec.measure") => {
                    let is_coupled = submission.spec.is_coupled();
                    Err(too_old(if is_coupled { "symmetric or PageRank targets" } else { "goals" }))
                }
                reply => reply,
            }
        };
        let reply = match self.0.call(send).await {
            // The graph went with the last job that used it.
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.send_graph(submission.graph, &|_| {}).await?;
                self.0.call(send).await
            }
            reply => reply,
        };
        Job::read(reply?.into_inner().job)
    }
}
