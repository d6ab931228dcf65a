//! A dataset's steps on their way to workers, and the replies on their way back.

use futures_util::{StreamExt, stream};
use perron_proto::task;
use perron_proto::v1::ReadTaskResponse;
use perron_solve::Task;
use tonic::Status;

use super::Outgoing;
use super::worker_service::lease_ended;
use crate::blocking::lock;
use crate::dispatch::Dispatcher;
use crate::ids::{LeaseId, TaskId};
use crate::live::LiveJob;
use crate::scheduler::Outcome;

/// A reply holds no arcs, and nothing for each node.
pub(super) const LONGEST_REPLY: usize = 16 << 20;

pub(super) fn send(job: &LiveJob, id: TaskId) -> Result<Outgoing<ReadTaskResponse>, Status> {
    let step = lock(&job.stage).as_ref().and_then(|open| open.step(id).map(<[u8]>::to_vec));
    Ok(stream::iter(task::parts(Task::Step(step.ok_or_else(lease_ended)?)).map(Ok)).boxed())
}

/// Ends the lease. Returns false, and leaves that to the caller, if `reply` is none to its step.
pub(super) fn take(
    dispatcher: &Dispatcher,
    (job, id, lease): (&LiveJob, TaskId, LeaseId),
    reply: Vec<u8>,
) -> Result<bool, Status> {
    let open =
        lock(&job.stage).clone().filter(|open| open.step(id).is_some()).ok_or_else(lease_ended)?;
    if open.stage.judge(&reply).is_none() {
        return Ok(false);
    }
    if !dispatcher.end(lease, Outcome::Accepted) {
        return Err(lease_ended());
    }
    open.deliver(id, reply);
    Ok(true)
}
