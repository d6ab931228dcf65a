//! Receives graphs and jobs, within the limits.

use std::sync::Arc;

use perron_proto::status::FieldError;
use perron_proto::trace::TraceContext;
use perron_proto::v1::{self, SubmitJobRequest, UploadGraphRequest, submit_job_request};
use prost::Message;
use tonic::{Status, Streaming};
use tracing::field::Empty;
use tracing::{Instrument, Span, info_span};

use super::inflow::Door;
use super::{graph_id, next_message, shutting_down};
use crate::blocking::{blocking, compute};
use crate::graphs::Arrival;
use crate::ids::{GraphId, Owner};
use crate::jobs::{self, Heading, Submission};
use crate::memory::needs;
use crate::shared::Shared;
use crate::store::Spool;

const MAX_DATASET_BYTES: usize = 64 << 10;
const MAX_REQUEST_ID_BYTES: usize = 256;
const MAX_ANNOTATION_BYTES: usize = 16 << 10;

fn refuse_if_draining(shared: &Shared) -> Result<(), Status> {
    if shared.draining.is_cancelled() { Err(shutting_down()) } else { Ok(()) }
}

pub(super) async fn graph(
    shared: &Arc<Shared>,
    mut stream: Streaming<UploadGraphRequest>,
    owner: Owner,
    trace: &TraceContext,
) -> Result<GraphId, Status> {
    refuse_if_draining(shared)?;
    let _upload = shared.inflow.count_upload()?;
    let (first, door) = shared.inflow.first(&mut stream).await?;
    let size =
        first.size.ok_or_else(|| FieldError::new("size", "the first message must give it"))?;
    let promised = (!first.graph_id.is_empty()).then(|| graph_id(&first.graph_id)).transpose()?;

    let receive = async {
        let (coordinator, mut next) = (shared.clone(), Some(first));
        let mut intake =
            blocking(move || coordinator.graphs.begin_upload(size, &coordinator.limits)).await?;
        let lane = shared.inflow.lane(&shared.memory, needs::graph_transfer(size), door).await?;
        while let Some(message) = next {
            let add =
                blocking(move || intake.add(&message.columns.unwrap_or_default()).map(|()| intake));
            (intake, next) = tokio::try_join!(add, next_message(&mut stream))?;
        }
        drop((stream, lane));
        Ok(shared.graphs.finish(intake, promised, owner).await?.graph.id)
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
    owner: Owner,
    caller: TraceContext,
) -> Result<v1::Job, Status> {
    refuse_if_draining(shared)?;
    let span = caller.adopt(info_span!(parent: None, "accept job", job = Empty));
    let accept = async {
        // The job hangs from the caller's span, which outlives a crash of this process.
        let trace =
            if caller.trace_id().is_some() { caller } else { TraceContext::of(&Span::current()) };
        take_job(shared, stream, owner, trace).await
    };
    accept.instrument(span).await
}

async fn take_job(
    shared: &Arc<Shared>,
    mut stream: Streaming<SubmitJobRequest>,
    owner: Owner,
    trace: TraceContext,
) -> Result<v1::Job, Status> {
    let (first, door) = shared.inflow.first(&mut stream).await?;
    let SubmitJobRequest { request_id, graph, spec, target, annotations } = first;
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
    let spec = spec.unwrap_or_default();
    if spec.has_goals() {
        // Their number says how much memory the seat takes, so they are checked first.
        spec.read().map_err(|error| error.within("spec"))?;
    }
    let dataset = spec.read_dataset().map_err(|error| error.within("spec"))?;
    if dataset.is_some() && spec.encoded_len() > MAX_DATASET_BYTES {
        return Err(FieldError::new("spec.dataset", "it may take 64 KiB").into());
    }
    let seat = match shared.jobs.take_seat(needs::record(&spec, &annotations)) {
        Err(full) if shared.jobs.find_request(&owner, &request_id).is_none() => return Err(full),
        seat => seat,
    };

    let heading = Heading { owner: owner.clone(), request_id, annotations, trace, seat };
    if let Some(request) = dataset {
        let mut door = door;
        if graph.is_some() || !target.is_empty() || door.next(&mut stream).await?.is_some() {
            return Err(FieldError::new(
                "graph",
                "a job on a dataset has no other graph, and no target",
            )
            .into());
        }
        drop((door, stream));
        return jobs::submit_dataset(shared.clone(), heading, request).await;
    }

    let target = spool(shared, Spool::default(), target).await?;
    let graph = graph.ok_or_else(|| FieldError::new("graph", "give graph_id or inline_graph"))?;
    let (coordinator, claimant) = (shared.clone(), owner.clone());
    let (arrival, nodes) = blocking(move || match graph {
        submit_job_request::Graph::GraphId(id) => {
            let claim = coordinator.graphs.get(graph_id(&id)?, &claimant)?;
            let nodes = coordinator.graphs.size(&claim.graph)?.nodes;
            Ok::<_, Status>((Arrival::Stored(claim), nodes))
        }
        submit_job_request::Graph::InlineGraph(inline) => {
            let nodes = inline.node_count;
            Ok((coordinator.graphs.take_inline(inline, &coordinator.limits, &claimant)?, nodes))
        }
    })
    .await?;
    // The stream goes before room for the graph is waited for.
    let target = rest_of_target(shared, stream, door, target, nodes as usize).await?;
    let graph = match arrival {
        Arrival::Stored(claim) => claim,
        Arrival::New(intake) => shared.graphs.finish(*intake, None, owner.clone()).await?,
    };
    jobs::submit(shared.clone(), Submission { heading, graph, spec, target }).await
}

/// Reads on until the stream ends, or the target is longer than its graph's `nodes`.
async fn rest_of_target(
    shared: &Shared,
    mut stream: Streaming<SubmitJobRequest>,
    mut door: Door,
    mut target: Spool,
    nodes: usize,
) -> Result<Spool, Status> {
    let mut next = if target.len() <= nodes { door.next(&mut stream).await? } else { None };
    if next.is_none() {
        return Ok(target);
    }
    let _upload = shared.inflow.count_upload()?;
    let _lane = shared.inflow.lane(&shared.memory, needs::transfer(8 * nodes as u64), door).await?;
    while let Some(mut more) = next {
        target = spool(shared, target, std::mem::take(&mut more.target)).await?;
        if more != SubmitJobRequest::default() {
            let reason = "messages after the first may hold nothing else";
            return Err(FieldError::new("target", reason).into());
        }
        next = if target.len() <= nodes { next_message(&mut stream).await? } else { None };
    }
    Ok(target)
}

async fn spool(shared: &Shared, mut target: Spool, values: Vec<f64>) -> Result<Spool, Status> {
    let store = shared.store.clone();
    Ok(compute(target.len() + values.len(), move || target.append(&store, values).map(|()| target))
        .await?)
}
