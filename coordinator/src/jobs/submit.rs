//! Checks a job, and makes it durable before anyone hears of it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use perron_core::Infeasibility;
use perron_proto::locate::locate;
use perron_proto::status::FieldError;
use perron_proto::trace::TraceContext;
use perron_proto::v1;
use perron_solve::dataset::Request;
use perron_solve::{Control, Error, Plan, Posed, Size, pose};
use prost::Message;
use tonic::Status;
use tracing::{Instrument, info_span};

use super::driver;
use super::loading::Planned;
use crate::blocking::{blocking, uninterrupted};
use crate::graphs::{Claim, LoadedGraph};
use crate::ids::Owner;
use crate::live::LiveJob;
use crate::memory::{Resident, Room, needs};
use crate::registry::Seat;
use crate::shared::{Shared, shutting_down};
use crate::store::{JobRecord, Spool};

/// A request that has arrived whole.
pub(crate) struct Submission {
    pub(crate) heading: Heading,
    pub(crate) graph: Arc<Claim>,
    pub(crate) spec: v1::JobSpec,
    pub(crate) target: Spool,
}

/// What every request has, whatever it asks for.
pub(crate) struct Heading {
    pub(crate) owner: Owner,
    pub(crate) request_id: String,
    pub(crate) annotations: BTreeMap<String, String>,
    pub(crate) trace: TraceContext,
    /// Only a request whose id is known gets this far without one.
    pub(crate) seat: Result<Seat, Status>,
}

/// A job that has been checked, and has yet to be stored.
struct Checked {
    posed: Posed,
    plan: Result<Plan, Infeasibility>,
    digest: blake3::Hash,
    loaded: Arc<Resident<LoadedGraph>>,
    room: Room,
}

/// Waits for room to check the job. Returns the new job, or the one that the same request made
/// before.
pub(crate) async fn submit(
    shared: Arc<Shared>,
    mut submission: Submission,
) -> Result<v1::Job, Status> {
    let outline = submission.spec.outline(Size::default()).map_err(|error| error.within("spec"))?;
    let beside = |size| needs::job_to_its_end(&outline.on(size));
    let (loaded, room) = shared.graphs.load(&submission.graph.graph, beside).await?;

    let (coordinator, size) = (shared.clone(), loaded.shape.size);
    let plan = blocking(move || {
        check(&coordinator, &mut submission, loaded, room).map(|checked| (submission, checked))
    });
    let (submission, checked) =
        plan.instrument(info_span!("plan", nodes = size.nodes, arcs = size.arcs)).await?;
    uninterrupted(commit(shared, submission, checked)).await
}

fn check(
    shared: &Shared,
    Submission { graph: claim, spec, target, .. }: &mut Submission,
    loaded: Arc<Resident<LoadedGraph>>,
    room: Room,
) -> Result<Checked, Status> {
    let target = std::mem::take(target).into_values(&shared.store)?;
    let request = spec.request(loaded.network.clone(), target)?;
    let refuse = |error| match error {
        Error::Cancelled => shutting_down(),
        error => locate(error, &request, &loaded.order).into(),
    };
    let control = Control::default().cancel_when(|| shared.stopping.is_cancelled());
    let posed = pose(&request, &control).map_err(refuse)?;
    let plan = match Plan::with_control(&posed, &control) {
        Err(Error::Infeasible(why)) => Err(why),
        plan => Ok(plan.map_err(refuse)?),
    };
    let digest = blake3::Hasher::new()
        .update(claim.graph.id.as_bytes())
        .update(&v1::JobSpec::from(&posed.spec).encode_length_delimited_to_vec())
        .update(bytemuck::cast_slice(&posed.target))
        .finalize();
    Ok(Checked { posed, plan, digest, loaded, room })
}

async fn commit(
    shared: Arc<Shared>,
    Submission { heading, graph, .. }: Submission,
    checked: Checked,
) -> Result<v1::Job, Status> {
    let Checked { posed: Posed { target, spec, .. }, plan, digest, loaded, room } = checked;
    let mut job = v1::Job {
        spec: Some((&spec).into()),
        graph_id: graph.graph.id.to_string(),
        graph_size: Some(v1::GraphSize::of(loaded.network.graph())),
        ..v1::Job::default()
    };
    match &plan {
        Ok(plan) => {
            (job.state, job.task_count) = (v1::JobState::Queued.into(), plan.tasks().count() as u64)
        }
        Err(why) => {
            (job.state, job.infeasibility) =
                (v1::JobState::Infeasible.into(), Some(why.clone().into()))
        }
    }
    let start = |live, record, seat| {
        if let Ok(plan) = plan {
            driver::start(&shared, live, record, Planned { plan, graph: loaded, room }, seat);
        }
    };
    record(&shared, heading, (job, digest), (Some(graph), target), start).await
}

/// As [`submit`]. It refuses at once what a dataset cannot have, and any place outside the roots.
pub(crate) async fn submit_dataset(
    shared: Arc<Shared>,
    heading: Heading,
    request: Request,
) -> Result<v1::Job, Status> {
    if shared.datasets.first_root().is_none() {
        return Err(FieldError::new(
            "spec.dataset",
            "the coordinator has no --dataset-root, so it takes no datasets",
        )
        .into());
    }
    let (spec, storage) = (v1::JobSpec::from(&request), shared.datasets.storage.clone());
    blocking(move || request.check(&storage))
        .await
        .map_err(|error| FieldError::new("spec.dataset", error))?;
    let (state, digest) = (v1::JobState::Queued.into(), blake3::hash(&spec.encode_to_vec()));
    let job = v1::Job {
        state,
        spec: Some(spec),
        dataset: Some(Default::default()),
        ..v1::Job::default()
    };
    uninterrupted(async move {
        let start =
            |live, record, seat| driver::start_on_dataset(&shared, live, record, Some(seat));
        record(&shared, heading, (job, digest), (None, Arc::default()), start).await
    })
    .await
}

/// Stores the job, and has it `start` unless it has ended already. Or returns the one that the same
/// request made before.
async fn record(
    shared: &Shared,
    Heading { owner, request_id, annotations, trace, seat }: Heading,
    (job, digest): (v1::Job, blake3::Hash),
    (graph, target): (Option<Arc<Claim>>, Arc<[f64]>),
    start: impl FnOnce(Arc<LiveJob>, JobRecord, Seat),
) -> Result<v1::Job, Status> {
    let _turn = shared.jobs.lock_request(&request_id).await;
    if let Some(earlier) = shared.jobs.find_request(&owner, &request_id) {
        if shared.record(earlier).await?.digest != digest.as_bytes() {
            let message = format!(
                "this request id belongs to job {earlier}, which has another graph, target, goals or settings"
            );
            return Err(Status::already_exists(message));
        }
        return shared.job(earlier).await;
    }
    let seat = seat?;

    let id = shared.jobs.next_id();
    let now = Some(SystemTime::now().into());
    let job = v1::Job {
        id: id.to_string(),
        request_id,
        owner: owner.map(|name| name.to_string()).unwrap_or_default(),
        create_time: now,
        finish_time: now.filter(|_| job.state().is_final()),
        trace_id: trace.trace_id().unwrap_or_default().to_owned(),
        annotations,
        ..job
    };
    let (store, record) = (shared.store.clone(), JobRecord::new(job, digest, trace));
    let create = blocking(move || store.create_job(id, &record, &target).map(|()| record));
    let record = create.instrument(info_span!("store job", job = %id)).await?;
    tracing::Span::current().record("job", tracing::field::display(id));
    let trace_id = Some(record.job.trace_id.as_str()).filter(|id| !id.is_empty());
    let owner = Some(record.job.owner.as_str()).filter(|name| !name.is_empty());
    tracing::info!(job = %id, trace_id, owner, tasks = record.job.task_count, "a job was accepted");

    let job = shared.describe(id, record.job.clone());
    match shared.jobs.insert(id, &record, graph) {
        Some(live) => start(live, record, seat),
        None => shared.metrics.job_finished(job.state(), std::time::Duration::ZERO),
    }
    Ok(job)
}
