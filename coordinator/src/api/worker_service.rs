//! What workers call.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use futures_util::{StreamExt, stream};
use perron_core::text::visible;
use perron_proto::status::{FieldError, exhausted};
use perron_proto::v1::attend_request::Event;
use perron_proto::v1::worker_service_server::WorkerService;
use perron_proto::v1::*;
use perron_proto::{answer, task};
use perron_solve::{Answer, TaskKind};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::{Outgoing, first_message, next_message, outgoing, shutting_down, steps};
use crate::access::Caller;
use crate::blocking::{blocking, compute};
use crate::dispatch::{Begun, Connection};
use crate::ids::{LeaseId, WorkerId};
use crate::live::LiveJob;
use crate::running::{Checked, Loaded};
use crate::scheduler::{Offer, Outcome};
use crate::shared::Shared;

const MAX_SLOTS: u32 = 4096;

pub(crate) struct WorkerApi(pub(crate) Arc<Shared>);

pub(super) fn lease_ended() -> Status {
    Status::aborted("the lease has ended")
}

#[tonic::async_trait]
impl WorkerService for WorkerApi {
    type AttendStream = Outgoing<AttendResponse>;
    type ReadTaskStream = Outgoing<ReadTaskResponse>;

    async fn attend(
        &self,
        request: Request<Streaming<AttendRequest>>,
    ) -> Result<Response<Self::AttendStream>, Status> {
        let address = request.remote_addr().map(|address| address.to_string()).unwrap_or_default();
        let token = Caller::of(&request)?.token;
        let mut inbound = request.into_inner();
        let Some(Event::Hello(hello)) = first_message(&mut inbound).await?.event else {
            return Err(FieldError::new("hello", "it must come first").into());
        };
        if !(1..=MAX_SLOTS).contains(&hello.slots) {
            return Err(FieldError::new(
                "hello.slots",
                format_args!("a worker has 1 to {MAX_SLOTS} slots"),
            )
            .into());
        }
        if self.0.draining.is_cancelled() {
            return Err(shutting_down());
        }

        let about = Worker {
            name: visible(&hello.name, 100),
            version: visible(&hello.version, 40),
            address,
            slots: hello.slots,
            memory: hello.memory,
            ..Worker::default()
        };
        let (shared, name) = (self.0.clone(), about.name.clone());
        let offer = Offer { slots: hello.slots, kinds: hello.known_kinds(), memory: hello.memory };
        let Connection { id, events, dismissed } =
            shared.dispatcher.connect(about, offer, token, shared.heartbeat.as_secs_f64());
        tracing::info!(worker = id.0, name, slots = hello.slots, "a worker joined");
        tokio::spawn(async move {
            tokio::select! {
                () = listen(&shared, id, inbound) => {}
                () = dismissed.cancelled() => {}
                // The leases that a shutdown ends are not the tasks' fault.
                () = shared.stopping.cancelled() => shared.dispatcher.drain(id),
            }
            shared.dispatcher.disconnect(id);
            tracing::info!(worker = id.0, name, "a worker left");
        });
        Ok(Response::new(
            ReceiverStream::new(events)
                .map(|event| Ok(AttendResponse { event: Some(event) }))
                .boxed(),
        ))
    }

    async fn read_task(
        &self,
        request: Request<ReadTaskRequest>,
    ) -> Result<Response<Self::ReadTaskStream>, Status> {
        let Begun { task: id, job, running, .. } =
            self.0.dispatcher.start(LeaseId(request.get_ref().lease)).ok_or_else(lease_ended)?;
        if id.kind == TaskKind::Dataset {
            return steps::send(&job, id).map(Response::new);
        }
        let running = hold(&job, running).await?;
        if !id.kind.is_whole() {
            let task = compute(running.plan.arcs(id).len(), move || running.plan.task(id)).await;
            return Ok(Response::new(stream::iter(task::parts(task).map(Ok)).boxed()));
        }
        // Its parts are built from the job's memory, which a reader that stalls must not keep.
        Ok(Response::new(outgoing(|outlet| async move {
            for part in task::parts(running.plan.task(id)) {
                outlet.send(part).await?;
            }
            Ok(())
        })))
    }

    async fn send_answer(
        &self,
        request: Request<Streaming<SendAnswerRequest>>,
    ) -> Result<Response<SendAnswerResponse>, Status> {
        let (dispatcher, mut inbound) = (&self.0.dispatcher, request.into_inner());
        let first = first_message(&mut inbound).await?;
        let lease = LeaseId(first.lease);
        let Begun { task, job, running, longest_answer: longest } =
            dispatcher.start(lease).ok_or_else(lease_ended)?;
        let reject = |cause: String| {
            dispatcher.end(lease, Outcome::Rejected(cause.clone()));
            Status::from(FieldError::new("answer", cause))
        };

        let longest = if task.kind == TaskKind::Dataset { steps::LONGEST_REPLY } else { longest };
        if first.length > longest as u64 {
            return Err(reject(format!(
                "it has {} values where at most {longest} fit",
                first.length
            )));
        }
        let is_marked_interim = first.interim;
        let seconds =
            Some(first.seconds).filter(|seconds| (0.0..1e9).contains(seconds)).unwrap_or_default();
        let answer = receive_answer(first, &mut inbound).await?.read(task.kind);
        if let Answer::Reply(reply) = answer {
            return match steps::take(dispatcher, (&job, task, lease), reply)? {
                true => Ok(Response::new(SendAnswerResponse {})),
                false => Err(reject("it is no reply to its step".to_owned())),
            };
        }
        // Mere progress is neither checked nor stored, so the job may stay on disk.
        if let Some(progress) = answer::progress(task.problem, &answer) {
            job.update(|job| job.show_progress(progress));
            return Ok(Response::new(SendAnswerResponse {}));
        }
        let interim = answer.is_interim(is_marked_interim);

        // A best so far is not worth another job's room.
        let (running, memory) = (running.or_else(|| job.if_loaded()), &self.0.memory);
        let is_crowded =
            || memory.has_waiters() || memory.free() < job.bytes.load(Ordering::Relaxed);
        if interim && running.is_none() && is_crowded() {
            return Err(exhausted("--memory", "there is no room to check an interim answer"));
        }
        let running = hold(&job, running).await?;

        let (arcs, job) = (running.plan.arcs(task).len(), running.clone());
        let check = move || job.plan.check(task, &job.plan.task(task), &answer).map(|()| answer);
        // The check of a whole task may be far more than a pass over its arcs.
        let checked =
            if task.kind.is_whole() { blocking(check).await } else { compute(arcs, check).await };
        let answer = checked.map_err(|cause| reject(cause.to_string()))?;
        // Nothing may come between ending the lease and delivering, so the room is taken first.
        let room = running.inbox.reserve().await.map_err(|_| lease_ended())?;
        if !interim && !dispatcher.end(lease, Outcome::Accepted) {
            return Err(lease_ended());
        }
        room.send(Box::new(Checked { running: running.clone(), task, answer, seconds, interim }));
        Ok(Response::new(SendAnswerResponse {}))
    }

    async fn renew_token(
        &self,
        request: Request<RenewTokenRequest>,
    ) -> Result<Response<RenewTokenResponse>, Status> {
        let worker = WorkerId(request.get_ref().worker_id);
        match self.0.dispatcher.renew_token(worker, Caller::of(&request)?.token) {
            true => Ok(Response::new(RenewTokenResponse {})),
            false => Err(Status::not_found(format!("there is no worker {}", worker.0))),
        }
    }
}

/// The job in memory. A whole task's lease does not keep it there, so it may have to be loaded.
async fn hold(job: &Arc<LiveJob>, held: Option<Loaded>) -> Result<Loaded, Status> {
    match held {
        Some(running) => Ok(running),
        None => job.load().await.ok_or_else(lease_ended),
    }
}

/// Passes on what a worker says, until its stream ends or breaks.
async fn listen(shared: &Shared, worker: WorkerId, mut inbound: Streaming<AttendRequest>) {
    while let Ok(Some(message)) = inbound.message().await {
        match message.event {
            Some(Event::Heartbeat(heartbeat)) => {
                shared.dispatcher.heartbeat(worker, heartbeat.leases)
            }
            Some(Event::Drain(_)) => shared.dispatcher.drain(worker),
            Some(Event::Failure(TaskFailure { lease, cause, permanent })) => {
                let outcome = if permanent { Outcome::Impossible } else { Outcome::Failed };
                shared.dispatcher.give_back(worker, LeaseId(lease), outcome(visible(&cause, 500)));
            }
            // A newer worker may say things that this release does not know.
            Some(Event::Hello(_)) | None => {}
        }
    }
}

/// Joins an answer's parts. One that is cut off is not wrong: its worker is probably dying, and
/// the end of its stream will tell.
async fn receive_answer(
    mut whole: SendAnswerRequest,
    rest: &mut Streaming<SendAnswerRequest>,
) -> Result<SendAnswerRequest, Status> {
    while !whole.is_whole() {
        let cut_off = || Status::data_loss("the answer was cut off");
        whole.append(next_message(rest).await?.ok_or_else(cut_off)?);
    }
    // Hanging up on a stream that is about to end would cost a reset.
    next_message(rest).await?;
    Ok(whole)
}
