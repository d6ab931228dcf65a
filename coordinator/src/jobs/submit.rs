//! Checks a job, and makes it durable before anyone hears of it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use perron_core::{Infeasibility, Instance, InstanceError};
use perron_proto::spec::JobSpec;
use perron_proto::status::FieldError;
use perron_proto::trace::TraceContext;
use perron_proto::v1;
use prost::Message;
use tokio::sync::OwnedSemaphorePermit;
use tonic::Status;
use tracing::{Instrument, info_span};

use super::driver::{self, Prepared};
use super::work::Plan;
use crate::blocking::{blocking, uninterrupted};
use crate::graphs::{LoadedGraph, StoredGraph};
use crate::server::Shared;
use crate::store::JobRecord;

/// A request that has arrived whole.
pub(crate) struct Submission {
    pub(crate) request_id: String,
    pub(crate) graph: Arc<StoredGraph>,
    pub(crate) loaded: Arc<LoadedGraph>,
    pub(crate) spec: v1::JobSpec,
    pub(crate) target: Vec<f64>,
    pub(crate) annotations: BTreeMap<String, String>,
    pub(crate) trace: TraceContext,
    /// A place in the queue. Only a request whose id is known gets this far without one.
    pub(crate) seat: Result<OwnedSemaphorePermit, Status>,
}

/// A job that has been checked, and has yet to be stored.
struct Checked {
    plan: Plan,
    instance: Result<Instance, Infeasibility>,
    digest: blake3::Hash,
}

/// Returns the new job, or the one that the same request made before.
pub(crate) async fn submit(shared: Arc<Shared>, submission: Submission) -> Result<v1::Job, Status> {
    let size = v1::GraphSize::of(submission.loaded.network.graph());
    let plan = blocking(move || check(&submission).map(|checked| (submission, checked)));
    let (submission, checked) =
        plan.instrument(info_span!("plan", nodes = size.nodes, arcs = size.arcs)).await?;
    uninterrupted(commit(shared, submission, checked)).await
}

fn check(Submission { graph, loaded, spec, target, .. }: &Submission) -> Result<Checked, Status> {
    let spectral_radius = || match loaded.network.is_strongly_connected() {
        true => loaded.network.spectral_radius().map_err(|error| {
            FieldError::new("eigenvector.rho", format_args!("give it, since {error}"))
        }),
        // Any value will do: the instance is about to be refused for the graph's sake.
        false => Ok(1.0),
    };
    let spec: JobSpec = spec.read_with(spectral_radius).map_err(|error| error.within("spec"))?;
    let instance = match Instance::new(loaded.network.clone(), target.clone(), spec.settings) {
        Ok(instance) => Ok(instance),
        Err(InstanceError::Infeasible(why)) => Err(why),
        Err(error) => return Err(locate(&error, loaded).into()),
    };
    let plan = Plan::new(spec, loaded.network.graph());
    let mut digest = blake3::Hasher::new();
    digest
        .update(graph.id.as_bytes())
        .update(&v1::JobSpec::from(&plan.spec).encode_length_delimited_to_vec());
    Ok(Checked { plan, instance, digest: digest.update(bytemuck::cast_slice(target)).finalize() })
}

/// Names the field of the request that is at fault.
fn locate(error: &InstanceError, graph: &LoadedGraph) -> FieldError {
    match *error {
        InstanceError::TargetLength { .. } => FieldError::new("target", error),
        InstanceError::TargetValue { node, .. } => {
            FieldError::new(format!("target[{node}]"), error)
        }
        InstanceError::StartOutOfBounds { arc, start, lower, upper } => FieldError::new(
            if start < lower { "spec.lower" } else { "spec.upper" },
            format_args!(
                "arc {} starts at {start}, outside its bounds [{lower:e}, {upper:e}]",
                graph.order.position(arc)
            ),
        ),
        _ => FieldError::new("graph", error),
    }
}

async fn commit(
    shared: Arc<Shared>,
    submission: Submission,
    checked: Checked,
) -> Result<v1::Job, Status> {
    let Submission { request_id, graph, loaded, target, annotations, trace, seat, .. } = submission;
    let Checked { plan, instance, digest } = checked;

    let _turn = shared.jobs.lock_request(&request_id).await;
    if let Some(earlier) = shared.jobs.find_request(&request_id) {
        if shared.record(earlier).await?.digest != digest.as_bytes() {
            let message = format!(
                "this request id belongs to job {earlier}, which has another graph, target or settings"
            );
            return Err(Status::already_exists(message));
        }
        return shared.job(earlier).await;
    }
    let seat = seat?;

    let id = shared.jobs.next_id();
    let mut job = v1::Job {
        id: id.to_string(),
        request_id,
        spec: Some((&plan.spec).into()),
        graph_id: graph.id.to_string(),
        graph_size: Some(v1::GraphSize::of(loaded.network.graph())),
        create_time: Some(SystemTime::now().into()),
        trace_id: trace.trace_id().unwrap_or_default().to_owned(),
        annotations,
        ..v1::Job::default()
    };
    match &instance {
        Ok(_) => {
            (job.state, job.task_count) = (v1::JobState::Queued.into(), plan.tasks().len() as u64)
        }
        Err(why) => {
            (job.state, job.finish_time) = (v1::JobState::Infeasible.into(), job.create_time);
            job.infeasibility = Some(why.clone().into());
        }
    }
    let (store, record) = (shared.store.clone(), JobRecord::new(job, digest, trace));
    let create = blocking(move || store.create_job(id, &record, &target).map(|()| record));
    let record = create.instrument(info_span!("store job", job = %id)).await?;
    tracing::Span::current().record("job", tracing::field::display(id));
    let trace_id = Some(record.job.trace_id.as_str()).filter(|id| !id.is_empty());
    tracing::info!(job = %id, trace_id, tasks = record.job.task_count, "a job was accepted");

    let job = shared.describe(record.job.clone());
    match (shared.jobs.insert(id, &record, Some(graph)), instance) {
        (Some(live), Ok(instance)) => {
            driver::start(&shared, live, record, Prepared { loaded, plan, instance }, seat)
        }
        _ => shared.metrics.job_finished(job.state(), std::time::Duration::ZERO),
    }
    Ok(job)
}
