//! Sends graphs, targets and weights back.

use std::sync::Arc;

use perron_core::Problem;
use perron_proto::parts::PART_VALUES;
use perron_proto::spec;
use perron_proto::status::FieldError;
use perron_proto::v1::{self, StreamGraphResponse, StreamTargetResponse, StreamWeightsResponse};
use tonic::Status;

use super::{Outgoing, outgoing};
use crate::blocking::blocking;
use crate::ids::{GraphId, JobId, Owner};
use crate::memory::{Room, needs};
use crate::metrics::state_name;
use crate::shared::Shared;
use crate::store::{GraphReader, OpenAnswers};

/// A job may be deleted while its download waits for room, and that is no fault of the store.
fn unless_deleted<T>(
    shared: &Shared,
    id: JobId,
    read: Result<T, impl Into<Status>>,
) -> Result<T, Status> {
    shared.jobs.live(id)?;
    read.map_err(Into::into)
}

/// Sends `values` in parts, and gives up their `room` after the last.
fn column<T: Send + 'static>(
    values: Vec<f64>,
    room: Room,
    message: fn(Vec<f64>) -> T,
) -> Outgoing<T> {
    outgoing(|outlet| async move {
        for part in values.chunks(PART_VALUES) {
            outlet.send(message(part.to_vec())).await?;
        }
        drop((values, room));
        Ok(())
    })
}

pub(super) fn open_graph(
    shared: &Shared,
    id: GraphId,
    caller: &Owner,
) -> Result<GraphReader, Status> {
    let _held = shared.graphs.get(id, caller)?;
    Ok(shared.store.read_graph(id)?)
}

pub(super) async fn graph(
    shared: Arc<Shared>,
    id: GraphId,
    caller: Owner,
) -> Result<Outgoing<StreamGraphResponse>, Status> {
    let memory = shared.memory.clone();
    let mut reader = blocking(move || open_graph(&shared, id, &caller)).await?;
    let room = memory.take(needs::graph_transfer(reader.size)).await?;
    Ok(outgoing(|outlet| async move {
        let (mut size, _room) = (Some(reader.size), room);
        loop {
            let part;
            (part, reader) = blocking(move || (reader.next(), reader)).await;
            let Some(part) = part else { return Ok(()) };
            outlet.send(StreamGraphResponse { size: size.take(), columns: Some(part?) }).await?;
        }
    }))
}

pub(super) async fn target(
    shared: Arc<Shared>,
    id: JobId,
) -> Result<Outgoing<StreamTargetResponse>, Status> {
    let record = shared.record(id).await?;
    refuse_dataset(&record.job)?;
    if record.job.has_goals() {
        return Err(Status::failed_precondition(format!("job {id} has goals, and no target")));
    }
    let nodes = record.job.graph_size.unwrap_or_default().nodes as usize;
    let room = shared.memory.take(needs::column(nodes as u64)).await?;
    let read = move || unless_deleted(&shared, id, shared.store.target(record.place(id), nodes));
    let target = blocking(read).await?;
    Ok(column(target, room, |target| StreamTargetResponse { target }))
}

pub(super) async fn weights(
    shared: Arc<Shared>,
    id: JobId,
    problem: i32,
) -> Result<Outgoing<StreamWeightsResponse>, Status> {
    let state = shared.job(id).await?.state();
    if state != v1::JobState::Succeeded {
        return Err(Status::failed_precondition(format!(
            "job {id} has no weights: its state is {}",
            state_name(state)
        )));
    }
    let record = shared.record(id).await?;
    refuse_dataset(&record.job)?;
    let problem = choose_problem(&record.job, problem)?;
    let loaded = shared.graphs.load(&shared.jobs.graph_of(id)?, needs::download).await;
    let (graph, mut room) = unless_deleted(&shared, id, loaded)?;
    let (weights, room) = blocking(move || {
        let arcs = graph.shape.size.arcs;
        let answers = room.split(needs::answers(8 * arcs));
        let _answers = answers.keep(OpenAnswers(shared.store.clone(), id));
        let stored = shared.store.reassemble(record.place(id), problem, arcs as usize);
        let (weights, _) = unless_deleted(&shared, id, stored)?;
        let weights = graph.order.to_given_order(weights);
        room.shrink_to(needs::column(arcs));
        Ok::<_, Status>((weights, room))
    })
    .await?;
    Ok(column(weights, room, |weights| StreamWeightsResponse { weights }))
}

fn choose_problem(job: &v1::Job, asked: i32) -> Result<Problem, FieldError> {
    let number = match (asked, &job.results[..]) {
        (0, [only]) => only.problem,
        (0, _) => return Err(FieldError::new("problem", "the job has several, so name one")),
        (number, _) => number,
    };
    let problem = spec::read_problem(number, "problem")?;
    match job.results.iter().any(|result| result.problem == number) {
        true => Ok(problem),
        false => Err(FieldError::new("problem", format_args!("the job did not ask for {problem}"))),
    }
}

fn refuse_dataset(job: &v1::Job) -> Result<(), Status> {
    match job.dataset {
        Some(_) => Err(Status::failed_precondition(
            "no arc or target of a dataset passes through the coordinator",
        )),
        None => Ok(()),
    }
}
