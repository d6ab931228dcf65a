//! Brings a stored graph into memory, together with room for what is to be done with it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use perron_core::{ArcOrder, Network};
use perron_proto::graph::{Assembly, Digest};
use perron_solve::Size;
use tonic::Status;

use super::Graphs;
use crate::blocking::{blocking, lock};
use crate::ids::GraphId;
use crate::memory::needs::{self, Shape};
use crate::memory::{NeverFits, Resident, Room};
use crate::store::{Store, StoreError};

/// How long a graph is held in memory while room beside it is waited for. It may be what another
/// is waiting for, so then it is let go, and room for both is asked for.
const HOLDING_PATIENCE: Duration = Duration::from_secs(2);

/// A graph in memory.
pub(crate) struct LoadedGraph {
    pub(crate) network: Arc<Network>,
    /// From the order of the upload to the graph's own.
    pub(crate) order: ArcOrder,
    pub(crate) shape: Shape,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    NeverFits(#[from] NeverFits),
}

impl From<LoadError> for Status {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Store(error) => error.into(),
            LoadError::NeverFits(error) => error.into(),
        }
    }
}

pub(crate) struct StoredGraph {
    pub(crate) id: GraphId,
    /// Known once the file has been read through.
    shape: Mutex<Option<Shape>>,
    loaded: Mutex<Weak<Resident<LoadedGraph>>>,
    /// Held by whoever reads the file, so that it is read once.
    reading: Mutex<()>,
    /// Its file could not be read, so clients are asked to upload it again.
    pub(super) damaged: AtomicBool,
}

impl StoredGraph {
    pub(super) fn new(id: GraphId) -> Arc<Self> {
        let (shape, loaded, reading, damaged) = Default::default();
        Arc::new(Self { id, shape, loaded, reading, damaged })
    }

    pub(super) fn loaded(&self) -> Option<Arc<Resident<LoadedGraph>>> {
        lock(&self.loaded).upgrade().inspect(|loaded| loaded.touch())
    }

    /// Keeps a graph that has been built in `room`, unless it is in memory already.
    pub(super) fn keep(
        &self,
        (network, order): (Network, ArcOrder),
        mut shape: Shape,
        room: &mut Room,
    ) -> Arc<Resident<LoadedGraph>> {
        shape.size = Size::of(network.graph());
        *lock(&self.shape) = Some(shape);
        let mut loaded = lock(&self.loaded);
        loaded.upgrade().unwrap_or_else(|| {
            let graph = LoadedGraph { network: Arc::new(network), order, shape };
            let resident = room.split(shape.graph()).keep(graph);
            *loaded = Arc::downgrade(&resident);
            resident
        })
    }

    fn read<T>(&self, read: impl FnOnce() -> Result<T, StoreError>) -> Result<T, StoreError> {
        let _alone = lock(&self.reading);
        read().inspect_err(|error| self.damaged.store(!error.may_pass(), Ordering::Relaxed))
    }

    fn shape(&self) -> Option<Shape> {
        *lock(&self.shape)
    }

    /// Reads the file through for its columns.
    fn scan(&self, store: &Store) -> Result<Shape, StoreError> {
        self.read(|| {
            if let Some(known) = self.shape() {
                return Ok(known);
            }
            let mut reader = store.read_graph(self.id)?;
            let (mut shape, mut digest) = (Shape::bare(reader.size), Digest::default());
            while let Some(part) = reader.next().transpose()? {
                shape.add(&part);
                digest.add(&part);
            }
            // A damaged size must not be taken for a graph that needs more memory.
            reader.check(&digest, self.id)?;
            Ok(*lock(&self.shape).get_or_insert(shape))
        })
    }

    fn load(
        &self,
        store: &Store,
        shape: Shape,
        room: &mut Room,
    ) -> Result<Arc<Resident<LoadedGraph>>, StoreError> {
        self.read(|| {
            if let Some(loaded) = self.loaded() {
                return Ok(loaded);
            }
            let mut reader = store.read_graph(self.id)?;
            let (mut assembly, mut digest) = (Assembly::new(reader.size), Digest::default());
            while let Some(part) = reader.next().transpose()? {
                digest.add(&part);
                assembly.add(part).map_err(|error| reader.damaged(error))?;
            }
            reader.check(&digest, self.id)?;
            let built = assembly.into_network().map_err(|error| reader.damaged(error))?;
            Ok(self.keep(built, shape, room))
        })
    }
}

impl Graphs {
    /// This needs no room, and reads no more than the head of the file.
    pub(crate) fn size(&self, graph: &StoredGraph) -> Result<Size, StoreError> {
        let from_file = || Ok(Shape::bare(self.store.read_graph(graph.id)?.size));
        Ok(graph.shape().map_or_else(|| graph.read(from_file), Ok)?.size)
    }

    async fn shape(&self, graph: &Arc<StoredGraph>) -> Result<Shape, LoadError> {
        if let Some(known) = graph.shape() {
            return Ok(known);
        }
        let (store, graph) = (self.store.clone(), graph.clone());
        let _room = self.memory.take(needs::TRANSFER).await?;
        Ok(blocking(move || graph.scan(&store)).await?)
    }

    /// Waits until the graph is in memory, with a room `beside` it. The caller must hold no room.
    pub(crate) async fn load(
        &self,
        graph: &Arc<StoredGraph>,
        beside: impl Fn(Size) -> u64,
    ) -> Result<(Arc<Resident<LoadedGraph>>, Room), LoadError> {
        let in_all = |shape: Shape| shape.with(beside(shape.size));
        if let Some(loaded) = graph.loaded().filter(|_| !self.memory.has_waiters()) {
            self.memory.budget.check(in_all(loaded.shape))?;
            let room = self.memory.take(beside(loaded.shape.size));
            if let Ok(room) = tokio::time::timeout(HOLDING_PATIENCE, room).await {
                return Ok((loaded, room?));
            }
        }
        loop {
            let shape = self.shape(graph).await?;
            let mut room = self.memory.take(in_all(shape)).await?;
            let (store, stored) = (self.store.clone(), graph.clone());
            let load = move || stored.load(&store, shape, &mut room).map(|loaded| (loaded, room));
            let (loaded, mut room) = blocking(load).await?;
            // A node of very high degree shows only now, and then calls for a second round.
            let needed = beside(loaded.shape.size);
            if needed <= room.bytes() {
                room.shrink_to(needed);
                return Ok((loaded, room));
            }
        }
    }
}
