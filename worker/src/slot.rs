//! The actor that does one task at a time.

use std::marker::PhantomData;

use perron_proto::v1::Assignment;
use ractor::{Actor, ActorId, ActorProcessingErr, ActorRef, DerivedActorRef};
use tokio_util::sync::CancellationToken;

/// Why an attempt brought no accepted answer.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) cause: String,
    /// Another attempt cannot go better.
    pub(crate) permanent: bool,
}

/// What a slot does with an assignment.
pub(crate) trait Perform: Clone + Send + Sync + 'static {
    /// Must return soon after `revoked` fires.
    fn perform(
        &self,
        assignment: Assignment,
        revoked: CancellationToken,
    ) -> impl Future<Output = Result<(), Failure>> + Send;
}

pub(crate) struct Order {
    pub(crate) assignment: Assignment,
    pub(crate) revoked: CancellationToken,
}

/// What a slot says when its attempt has ended.
pub(crate) struct Done(pub(crate) ActorId, pub(crate) Result<(), Failure>);

pub(crate) struct Slot<P>(PhantomData<P>);

impl<P> Default for Slot<P> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<P: Perform> Actor for Slot<P> {
    type Msg = Order;
    type State = (P, DerivedActorRef<Done>);
    type Arguments = Self::State;

    async fn pre_start(
        &self,
        _: ActorRef<Order>,
        state: Self::State,
    ) -> Result<Self::State, ActorProcessingErr> {
        Ok(state)
    }

    async fn handle(
        &self,
        myself: ActorRef<Order>,
        order: Order,
        (performer, supervisor): &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        let outcome = performer.perform(order.assignment, order.revoked).await;
        // The supervisor is gone only when this slot is about to be.
        supervisor.send_message(Done(myself.get_id(), outcome)).ok();
        Ok(())
    }
}
