//! Receives graphs and jobs, within the limits.

use std::sync::Arc;

use perron_proto::parts;
use perron_proto::status::{FieldError, exhausted};
use perron_proto::trace::TraceContext;
use perron_proto::v1::{self, SubmitJobRequest, UploadGraphRequest, submit_job_request};
use tokio::sync::SemaphorePermit;
use tonic::{Status, Streaming};
use tracing::field::Empty;
use tracing::{Instrument, Span, info_span};

use super::{first_message, graph_id, next_message, shutting_down};
use crate::blocking::blocking;
use crate::ids::GraphId;
use crate::jobs::{self, Submission};
use crate::shared::Shared;

const MAX_REQUEST_ID_BYTES: usize = 256;
const MAX_ANNOTATION_BYTES: usize = 16 << 10;

fn begin_upload(shared: &Shared) -> Result<SemaphorePermit<'_>, Status> {
    let busy = |_| {
        exhausted(
            "--max-uploads",
            format_args!("{} uploads are under way: try again later", shared.limits.max_uploads),
        )
    };
    shared.uploads.try_acquire().map_err(busy)
}

fn refuse_if_draining(shared: &Shared) -> Result<(), Status> {
    if shared.draining.is_cancelled() { Err(shutting_down()) } else { Ok(()) }
}

pub(super) async fn graph(
    shared: &Arc<Shared>,
    mut stream: Streaming<UploadGraphRequest>,
    trace: &TraceContext,
) -> Result<GraphId, Status> {
    refuse_if_draining(shared)?;
    let _upload = begin_upload(shared)?;
    let first = first_message(&mut stream).await?;
    let size =
        first.size.ok_or_else(|| FieldError::new("size", "the first message must give it"))?;
    let promised = (!first.graph_id.is_empty()).then(|| graph_id(&first.graph_id)).transpose()?;

    let receive = async {
        let (coordinator, mut next) = (shared.clone(), Some(first));
        let mut intake =
            blocking(move || coordinator.graphs.begin_upload(size, &coordinator.limits)).await?;
        while let Some(message) = next {
            let add =
                blocking(move || intake.add(message.columns.unwrap_or_default()).map(|()| intake));
            (intake, next) = tokio::try_join!(add, next_message(&mut stream))?;
        }
        let shared = shared.clone();
        blocking(move || Ok(shared.graphs.finish(intake, promised)?.id)).await
    };
    receive
        .instrument(
            trace.adopt(
                info_span!(parent: None, "receive graph", nodes = size.nodes, arcs = size.arcs),
            ),
        )
        .await
}

pub(super) async fn job(
    shared: &Arc<Shared>,
    stream: Streaming<SubmitJobRequest>,
    caller: TraceContext,
) -> Result<v1::Job, Status> {
    refuse_if_draining(shared)?;
    let span = caller.adopt(info_span!(parent: None, "accept job", job = Empty));
    let accept = async {
        // The job hangs from the caller's span, which outlives a crash of this process.
        let trace =
            if caller.trace_id().is_some() { caller } else { TraceContext::of(&Span::current()) };
        jobs::submit(shared.clone(), receive_job(shared, stream, trace).await?).await
    };
    accept.instrument(span).await
}

async fn receive_job(
    shared: &Arc<Shared>,
    mut stream: Streaming<SubmitJobRequest>,
    trace: TraceContext,
) -> Result<Submission, Status> {
    let SubmitJobRequest { request_id, graph, spec, mut target, annotations } =
        first_message(&mut stream).await?;
    if request_id.len() > MAX_REQUEST_ID_BYTES || request_id.contains(char::is_control) {
        return Err(FieldError::new(
            "request_id",
            "it may have 256 bytes, and no control characters",
        )
        .into());
    }
    if annotations.iter().map(|(key, value)| key.len() + value.len() + 8).sum::<usize>()
        > MAX_ANNOTATION_BYTES
    {
        return Err(FieldError::new("annotations", "they may take 16 KiB in all").into());
    }
    let seat = match shared.jobs.take_seat() {
        Err(full) if shared.jobs.find_request(&request_id).is_none() => return Err(full),
        seat => seat,
    };

    let coordinator = shared.clone();
    let (graph, loaded) = blocking(move || {
        let graph =
            match graph.ok_or_else(|| FieldError::new("graph", "give graph_id or inline_graph"))? {
                submit_job_request::Graph::GraphId(id) => coordinator.graphs.get(graph_id(&id)?)?,
                submit_job_request::Graph::InlineGraph(inline) => {
                    coordinator.graphs.accept_inline(inline, &coordinator.limits)?
                }
            };
        let loaded = graph.load(&coordinator.store)?;
        Ok::<_, Status>((graph, loaded))
    })
    .await?;

    let mut upload = None;
    while target.len() <= loaded.network.graph().node_count()
        && let Some(mut more) = next_message(&mut stream).await?
    {
        if upload.is_none() {
            upload = Some(begin_upload(shared)?);
        }
        parts::append(&mut target, std::mem::take(&mut more.target));
        if more != SubmitJobRequest::default() {
            return Err(FieldError::new(
                "target",
                "messages after the first may hold nothing else",
            )
            .into());
        }
    }
    Ok(Submission {
        request_id,
        graph,
        loaded,
        spec: spec.unwrap_or_default(),
        target,
        annotations,
        trace,
        seat,
    })
}
