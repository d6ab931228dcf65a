//! The actor that hands assignments to slots, and replaces a slot that has died.
//!
//! ractor's mailboxes are unbounded, so they are kept short by construction: a slot is sent one
//! order at a time, and the session waits for a reply to each message that it sends.

use std::collections::{HashMap, VecDeque};
use std::marker::PhantomData;

use perron_proto::v1::{self, Assignment, attend_request::Event};
use ractor::rpc::CallResult;
use ractor::{
    Actor, ActorId, ActorProcessingErr, ActorRef, RpcReplyPort, SpawnErr, SupervisionEvent,
};
use tokio::sync::mpsc;
use tokio_util::sync::{CancellationToken, DropGuard};
use tonic::Status;

use crate::slot::{Done, Failure, Order, Perform, Slot};

pub(crate) enum Message {
    Assign(Box<Assignment>, RpcReplyPort<()>),
    Revoke(u64, RpcReplyPort<()>),
    Leases(RpcReplyPort<Vec<u64>>),
    Done(Done),
}

// With these two, a slot can report to a supervisor of which it knows nothing.
impl From<Done> for Message {
    fn from(done: Done) -> Self {
        Self::Done(done)
    }
}

impl TryFrom<Message> for Done {
    type Error = ();

    fn try_from(message: Message) -> Result<Self, ()> {
        if let Message::Done(done) = message { Ok(done) } else { Err(()) }
    }
}

/// A running supervisor with its slots. Stopping it stops their work.
pub(crate) struct Slots(ActorRef<Message>);

impl Slots {
    /// Failures are reported to `outbound`.
    pub(crate) async fn start<P: Perform>(
        performer: P,
        slots: u32,
        outbound: mpsc::Sender<Event>,
    ) -> Result<Self, SpawnErr> {
        let state = State {
            performer,
            slots,
            outbound,
            idle: Vec::new(),
            busy: HashMap::new(),
            waiting: VecDeque::new(),
        };
        Ok(Self(Actor::spawn(None, Supervisor(PhantomData), state).await?.0))
    }

    pub(crate) async fn assign(&self, assignment: Assignment) -> Result<(), Status> {
        self.ask(|reply| Message::Assign(Box::new(assignment), reply)).await
    }

    pub(crate) async fn revoke(&self, lease: u64) -> Result<(), Status> {
        self.ask(|reply| Message::Revoke(lease, reply)).await
    }

    /// The leases that are running or waiting for a slot.
    pub(crate) async fn leases(&self) -> Result<Vec<u64>, Status> {
        self.ask(Message::Leases).await
    }

    pub(crate) async fn stop(self) {
        self.0.stop_and_wait(None, None).await.ok();
    }

    async fn ask<T: Send + 'static>(
        &self,
        message: impl FnOnce(RpcReplyPort<T>) -> Message,
    ) -> Result<T, Status> {
        match self.0.call(message, None).await {
            Ok(CallResult::Success(reply)) => Ok(reply),
            _ => Err(Status::internal("the worker's supervisor has stopped")),
        }
    }
}

struct Running {
    slot: ActorRef<Order>,
    lease: u64,
    /// Dropping this revokes the attempt.
    revoke: Option<DropGuard>,
}

struct State<P> {
    performer: P,
    slots: u32,
    outbound: mpsc::Sender<Event>,
    idle: Vec<ActorRef<Order>>,
    busy: HashMap<ActorId, Running>,
    /// The coordinator refills a slot as soon as it has the answer, before the slot knows.
    waiting: VecDeque<Assignment>,
}

impl<P: Perform> State<P> {
    async fn add_slot(&mut self, supervisor: &ActorRef<Message>) -> Result<(), SpawnErr> {
        let arguments = (self.performer.clone(), supervisor.get_derived());
        self.idle.push(
            Actor::spawn_linked(None, Slot::default(), arguments, supervisor.get_cell()).await?.0,
        );
        Ok(())
    }

    fn fill_slots(&mut self) -> Result<(), ActorProcessingErr> {
        while !self.waiting.is_empty()
            && let Some(slot) = self.idle.pop()
            && let Some(assignment) = self.waiting.pop_front()
        {
            let (lease, revoked) = (assignment.lease, CancellationToken::new());
            slot.cast(Order { assignment, revoked: revoked.clone() })?;
            self.busy
                .insert(slot.get_id(), Running { slot, lease, revoke: Some(revoked.drop_guard()) });
        }
        Ok(())
    }

    fn report(&self, lease: u64, Failure { cause, permanent }: Failure) {
        // If this is lost, the lease drops out of the heartbeats and expires.
        self.outbound.try_send(Event::Failure(v1::TaskFailure { lease, cause, permanent })).ok();
    }
}

struct Supervisor<P>(PhantomData<P>);

impl<P: Perform> Actor for Supervisor<P> {
    type Msg = Message;
    type State = State<P>;
    type Arguments = State<P>;

    async fn pre_start(
        &self,
        myself: ActorRef<Message>,
        mut state: State<P>,
    ) -> Result<State<P>, ActorProcessingErr> {
        for _ in 0..state.slots {
            state.add_slot(&myself).await?;
        }
        Ok(state)
    }

    async fn post_stop(
        &self,
        _: ActorRef<Message>,
        state: &mut State<P>,
    ) -> Result<(), ActorProcessingErr> {
        // Revoked work gets to end by itself, which reaps its HiGHS process and closes its spans.
        let slots: Vec<_> = state.busy.drain().map(|(_, running)| running.slot).collect();
        let patience = std::time::Duration::from_secs(1);
        futures_util::future::join_all(
            slots.iter().map(|slot| slot.stop_and_wait(None, Some(patience))),
        )
        .await;
        Ok(())
    }

    async fn handle(
        &self,
        _: ActorRef<Message>,
        message: Message,
        state: &mut State<P>,
    ) -> Result<(), ActorProcessingErr> {
        match message {
            Message::Assign(assignment, reply) => {
                if state.waiting.len() < state.slots as usize {
                    state.waiting.push_back(*assignment);
                } else {
                    state.report(
                        assignment.lease,
                        Failure { cause: "it has no free slot".to_owned(), permanent: false },
                    );
                }
                reply.send(()).ok();
            }
            Message::Revoke(lease, reply) => {
                state.waiting.retain(|assignment| assignment.lease != lease);
                state
                    .busy
                    .values_mut()
                    .filter(|running| running.lease == lease)
                    .for_each(|running| running.revoke = None);
                reply.send(()).ok();
            }
            Message::Leases(reply) => {
                let running = state.busy.values().map(|running| running.lease);
                reply
                    .send(
                        running
                            .chain(state.waiting.iter().map(|assignment| assignment.lease))
                            .collect(),
                    )
                    .ok();
            }
            Message::Done(Done(slot, outcome)) => {
                if let Some(running) = state.busy.remove(&slot) {
                    if let (Err(failure), Some(_)) = (outcome, &running.revoke) {
                        state.report(running.lease, failure);
                    }
                    state.idle.push(running.slot);
                }
            }
        }
        state.fill_slots()
    }

    async fn handle_supervisor_evt(
        &self,
        myself: ActorRef<Message>,
        event: SupervisionEvent,
        state: &mut State<P>,
    ) -> Result<(), ActorProcessingErr> {
        let SupervisionEvent::ActorFailed(slot, panic) = event else { return Ok(()) };
        tracing::error!(%panic, "a slot panicked, and is replaced");
        if let Some(running) = state.busy.remove(&slot.get_id()) {
            state.report(
                running.lease,
                Failure { cause: format!("its solver panicked: {panic}"), permanent: false },
            );
        }
        state.add_slot(&myself).await?;
        state.fill_slots()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PANICS: u64 = 1;
    const HANGS: u64 = 2;
    const FAILS: u64 = 3;

    /// Acts as its lease's number says.
    #[derive(Clone)]
    struct Scripted;

    impl Perform for Scripted {
        async fn perform(
            &self,
            assignment: Assignment,
            revoked: CancellationToken,
        ) -> Result<(), Failure> {
            match assignment.lease {
                PANICS => panic!("index out of range"),
                HANGS => revoked.cancelled().await,
                _ => {}
            }
            Err(Failure { cause: "as scripted".to_owned(), permanent: true })
        }
    }

    async fn one_slot() -> (Slots, mpsc::Receiver<Event>) {
        let (outbound, reports) = mpsc::channel(8);
        (Slots::start(Scripted, 1, outbound).await.unwrap(), reports)
    }

    async fn next_failure(reports: &mut mpsc::Receiver<Event>) -> v1::TaskFailure {
        let Some(Event::Failure(failure)) = reports.recv().await else {
            panic!("a failure was expected")
        };
        failure
    }

    fn assignment(lease: u64) -> Assignment {
        Assignment { lease, ..Assignment::default() }
    }

    #[tokio::test]
    async fn a_panic_costs_one_attempt_and_not_the_slot() {
        let (slots, mut reports) = one_slot().await;
        for _ in 0..3 {
            slots.assign(assignment(PANICS)).await.unwrap();
            let failure = next_failure(&mut reports).await;
            assert_eq!((failure.lease, failure.permanent), (PANICS, false));
            assert!(failure.cause.contains("index out of range"), "{}", failure.cause);
        }
        slots.assign(assignment(FAILS)).await.unwrap();
        assert_eq!(next_failure(&mut reports).await.cause, "as scripted");
    }

    #[tokio::test]
    async fn a_busy_slot_does_not_hold_up_heartbeats_and_is_freed_by_a_revocation() {
        let (slots, mut reports) = one_slot().await;
        slots.assign(assignment(HANGS)).await.unwrap();
        slots.assign(assignment(FAILS)).await.unwrap();
        assert_eq!(slots.leases().await.unwrap(), [HANGS, FAILS]);
        slots.revoke(HANGS).await.unwrap();
        assert_eq!(
            next_failure(&mut reports).await.lease,
            FAILS,
            "a revoked lease is not reported"
        );
    }
}
