//! Bounds the memory of what clients send.
//!
//! A message is decoded before its size is known, and its stream keeps a buffer of that size. So
//! calls take turns at a door for their first message, and a stream that goes on needs a lane.

use std::sync::Arc;
use std::time::Duration;

use perron_proto::status::exhausted;
use prost::Message;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Status, Streaming};

use super::{first_message, next_message};
use crate::Limits;
use crate::memory::{Budget, Memory, Room, needs};
use crate::shared::shutting_down;

/// A call that waits longer, for its sender or for a lane, gives its door up and goes on without.
const DOOR_PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Inflow {
    max_uploads: u32,
    uploads: Arc<Semaphore>,
    doors: Arc<Semaphore>,
    /// Large uploads hold room at the network's pace, so they may have only half of the pool.
    wide_lanes: Arc<Semaphore>,
    /// A message of up to this size takes no more than its stream may send ahead in any case.
    window: usize,
}

/// Held from a large first message until its stream has ended or has a lane.
pub(super) struct Door(Option<OwnedSemaphorePermit>);

/// Room for a stream's buffers.
pub(super) struct Lane {
    _room: Room,
    _wide: Option<OwnedSemaphorePermit>,
}

impl Inflow {
    pub(crate) fn new(limits: &Limits) -> Self {
        let budget = Budget(limits.memory);
        let permits = |count| Arc::new(Semaphore::new(count));
        Self {
            max_uploads: limits.max_uploads,
            uploads: permits(limits.max_uploads as usize),
            doors: permits(budget.doors()),
            wide_lanes: permits((budget.pool() / 2 / needs::TRANSFER).max(1) as usize),
            window: budget.stream_window(limits.max_uploads) as usize,
        }
    }

    pub(super) fn count_upload(&self) -> Result<OwnedSemaphorePermit, Status> {
        let busy = |_| {
            let message =
                format_args!("{} uploads are under way: try again later", self.max_uploads);
            exhausted("--max-uploads", message)
        };
        self.uploads.clone().try_acquire_owned().map_err(busy)
    }

    pub(super) async fn first<T: Message>(
        &self,
        stream: &mut Streaming<T>,
    ) -> Result<(T, Door), Status> {
        let permit = self.doors.clone().acquire_owned().await.map_err(|_| shutting_down())?;
        let mut door = Door(Some(permit));
        let first = door.wait_for(first_message(stream)).await?;
        door.0.take_if(|_| first.encoded_len() <= self.window);
        Ok((first, door))
    }

    /// Waits for a lane of so many `bytes`. The `door` paces those behind it meanwhile.
    pub(super) async fn lane(
        &self,
        memory: &Arc<Memory>,
        bytes: u64,
        mut door: Door,
    ) -> Result<Lane, Status> {
        let lane = async {
            let _wide = match bytes < needs::TRANSFER {
                true => None,
                false => self.wide_lanes.clone().acquire_owned().await.ok(),
            };
            Ok(Lane { _room: memory.take(bytes).await?, _wide })
        };
        door.wait_for(lane).await
    }
}

impl Door {
    pub(super) async fn next<T>(&mut self, stream: &mut Streaming<T>) -> Result<Option<T>, Status> {
        self.wait_for(next_message(stream)).await
    }

    async fn wait_for<T>(&mut self, event: impl Future<Output = T>) -> T {
        let mut event = std::pin::pin!(event);
        if let Ok(value) = tokio::time::timeout(DOOR_PATIENCE, &mut event).await {
            return value;
        }
        self.0 = None;
        event.await
    }
}
