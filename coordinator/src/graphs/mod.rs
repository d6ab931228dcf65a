//! The stored graphs: who uses each, and which are in memory. Every call here may block.

mod intake;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use perron_core::{ArcOrder, Network};
use perron_proto::graph::{Assembly, Digest};
use tonic::Status;

use crate::blocking::lock;
use crate::ids::GraphId;
use crate::store::{GraphWriter, Store, StoreError};

/// A graph in memory.
pub(crate) struct LoadedGraph {
    pub(crate) network: Arc<Network>,
    /// From the order of the upload to the graph's own.
    pub(crate) order: ArcOrder,
}

impl LoadedGraph {
    fn new((network, order): (Network, ArcOrder)) -> Arc<Self> {
        Arc::new(Self { network: Arc::new(network), order })
    }
}

/// A stored graph. It stays stored for as long as anybody holds this.
pub(crate) struct StoredGraph {
    pub(crate) id: GraphId,
    loaded: Mutex<Option<Arc<LoadedGraph>>>,
    used: Mutex<Instant>,
    /// Its file could not be read, so clients are asked to upload it again.
    damaged: AtomicBool,
}

impl StoredGraph {
    fn new(id: GraphId) -> Arc<Self> {
        Arc::new(Self {
            id,
            loaded: Mutex::new(None),
            used: Mutex::new(Instant::now()),
            damaged: false.into(),
        })
    }

    fn touch(&self) {
        *lock(&self.used) = Instant::now();
    }

    fn idle_for(&self) -> Duration {
        lock(&self.used).elapsed()
    }

    /// The graph, read from disk unless it is in memory.
    pub(crate) fn load(&self, store: &Store) -> Result<Arc<LoadedGraph>, StoreError> {
        self.touch();
        match &mut *lock(&self.loaded) {
            Some(loaded) => Ok(loaded.clone()),
            absent => {
                let note =
                    |error: &StoreError| self.damaged.store(!error.may_pass(), Ordering::Relaxed);
                Ok(absent.insert(self.read(store).inspect_err(note)?).clone())
            }
        }
    }

    fn read(&self, store: &Store) -> Result<Arc<LoadedGraph>, StoreError> {
        let mut reader = store.read_graph(self.id)?;
        let (mut assembly, mut digest) = (Assembly::new(reader.size), Digest::default());
        while let Some(part) = reader.next().transpose()? {
            digest.add(&part);
            assembly.add(part).map_err(|error| reader.damaged(error))?;
        }
        if digest.finish(reader.size) != self.id {
            return Err(reader.damaged("its content does not match its name"));
        }
        assembly.into_network().map(LoadedGraph::new).map_err(|error| reader.damaged(error))
    }

    fn unload_if_idle(&self, idle: Duration) {
        let Ok(mut loaded) = self.loaded.try_lock() else { return };
        if loaded.as_ref().is_some_and(|graph| Arc::strong_count(graph) > 1) {
            self.touch();
        } else if self.idle_for() > idle {
            *loaded = None;
        }
    }
}

pub(crate) struct Graphs {
    store: Arc<Store>,
    stored: Mutex<HashMap<GraphId, Arc<StoredGraph>>>,
}

impl Graphs {
    pub(crate) fn recover(store: Arc<Store>) -> Result<Self, StoreError> {
        let stored =
            store.recover_graphs()?.into_iter().map(|id| (id, StoredGraph::new(id))).collect();
        Ok(Self { store, stored: Mutex::new(stored) })
    }

    pub(crate) fn get(&self, id: GraphId) -> Result<Arc<StoredGraph>, Status> {
        let graph = lock(&self.stored).get(&id).cloned();
        let graph = graph.filter(|graph| !graph.damaged.load(Ordering::Relaxed));
        graph
            .inspect(|graph| graph.touch())
            .ok_or_else(|| Status::not_found(format!("there is no graph {id}: upload it")))
    }

    fn insert(
        &self,
        id: GraphId,
        file: GraphWriter,
        loaded: Arc<LoadedGraph>,
    ) -> Result<Arc<StoredGraph>, StoreError> {
        let mut stored = lock(&self.stored);
        // Also where the graph is there already: a new upload mends a damaged file.
        self.store.commit_graph(file, id)?;
        let graph = stored.entry(id).or_insert_with(|| StoredGraph::new(id)).clone();
        drop(stored);
        graph.damaged.store(false, Ordering::Relaxed);
        graph.touch();
        lock(&graph.loaded).get_or_insert(loaded);
        Ok(graph)
    }

    /// Lets go of `graph`, and removes it if nobody else holds it.
    pub(crate) fn release(&self, graph: Arc<StoredGraph>) {
        let id = graph.id;
        drop(graph);
        self.remove_unused(|graph| graph.id == id);
    }

    /// Frees the memory of graphs idle for `unload_after`, and removes those that no job uses
    /// and that have been idle for `remove_after`.
    pub(crate) fn tidy(&self, unload_after: Duration, remove_after: Duration) {
        self.remove_unused(|graph| graph.idle_for() > remove_after);
        let graphs: Vec<_> = lock(&self.stored).values().map(Arc::downgrade).collect();
        graphs
            .iter()
            .filter_map(std::sync::Weak::upgrade)
            .for_each(|graph| graph.unload_if_idle(unload_after));
    }

    fn remove_unused(&self, is_due: impl Fn(&StoredGraph) -> bool) {
        lock(&self.stored).retain(|&id, graph| {
            let remove = Arc::strong_count(graph) == 1 && is_due(graph);
            if remove && let Err(error) = self.store.remove_graph(id) {
                tracing::warn!(%error, "an unused graph could not be removed");
            }
            !remove
        });
    }
}
