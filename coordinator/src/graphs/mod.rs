//! The stored graphs, and who uses each. Every call here that is not async may block.

mod intake;
mod labels;
mod loading;

use std::collections::HashMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tonic::Status;

pub(crate) use self::intake::Arrival;
pub(crate) use self::loading::{LoadError, LoadedGraph, StoredGraph};
use crate::blocking::lock;
use crate::ids::{GraphId, Owner};
use crate::memory::Memory;
use crate::store::{GraphWriter, Store, StoreError};

/// An owner's hold on a graph, which lasts for as long as anybody has this. A graph is stored once,
/// and a name sees it only if that name has uploaded it.
pub(crate) struct Claim {
    pub(crate) graph: Arc<StoredGraph>,
    owner: Owner,
    used: Mutex<Instant>,
    /// A name's claim holds the one without a name, which is the graph's file.
    _file: Option<Arc<Claim>>,
}

impl Claim {
    fn touch(&self) {
        *lock(&self.used) = Instant::now();
    }
}

type Claims = HashMap<(GraphId, Owner), Arc<Claim>>;

/// Finds the claim, or makes it.
fn claim(claims: &mut Claims, id: GraphId, owner: &Owner) -> Arc<Claim> {
    let file = owner.as_ref().map(|_| claim(claims, id, &None));
    let new = || {
        let graph = file.as_ref().map_or_else(|| StoredGraph::new(id), |file| file.graph.clone());
        Arc::new(Claim {
            graph,
            owner: owner.clone(),
            used: Mutex::new(Instant::now()),
            _file: file,
        })
    };
    claims.entry((id, owner.clone())).or_insert_with(new).clone()
}

pub(crate) struct Graphs {
    store: Arc<Store>,
    memory: Arc<Memory>,
    claims: Mutex<Claims>,
}

impl Graphs {
    pub(crate) fn recover(store: Arc<Store>, memory: Arc<Memory>) -> Result<Self, StoreError> {
        let (mut claims, mut found) = (Claims::new(), store.recover_graphs()?);
        // A name's claim counts only where the file is there.
        found.sort_by_key(|(_, owner)| owner.is_some());
        for (id, owner) in found {
            if owner.is_none() || claims.contains_key(&(id, None)) {
                claim(&mut claims, id, &owner);
            }
        }
        Ok(Self { store, memory, claims: Mutex::new(claims) })
    }

    pub(crate) fn get(&self, id: GraphId, owner: &Owner) -> Result<Arc<Claim>, Status> {
        let claim = lock(&self.claims).get(&(id, owner.clone())).cloned();
        claim
            .filter(|claim| !claim.graph.damaged.load(Ordering::Relaxed))
            .inspect(|claim| claim.touch())
            .ok_or_else(|| Status::not_found(format!("there is no graph {id}: upload it")))
    }

    /// The claim of a stored job's `owner`, unless the graph's file has been lost.
    pub(crate) fn restore(&self, id: GraphId, owner: &Owner) -> Option<Arc<Claim>> {
        let mut claims = lock(&self.claims);
        claims.contains_key(&(id, None)).then(|| claim(&mut claims, id, owner))
    }

    fn insert(
        &self,
        id: GraphId,
        owner: &Owner,
        file: GraphWriter,
    ) -> Result<Arc<Claim>, StoreError> {
        let mut claims = lock(&self.claims);
        // Also where the graph is there already: a new upload mends a damaged file.
        self.store.commit_graph(file, id, owner)?;
        let claim = claim(&mut claims, id, owner);
        claim.graph.damaged.store(false, Ordering::Relaxed);
        claim.touch();
        Ok(claim)
    }

    /// Lets go of `claim`, and removes it and its graph if nobody else holds them.
    pub(crate) fn release(&self, claim: Arc<Claim>) {
        let (id, owner) = (claim.graph.id, claim.owner.clone());
        drop(claim);
        self.remove_unused(|claim| claim.graph.id == id && claim.owner == owner);
        self.remove_unused(|claim| claim.graph.id == id && claim.owner.is_none());
    }

    /// Removes what no job uses, and has been `idle` for so long.
    pub(crate) fn tidy(&self, idle: Duration) {
        self.remove_unused(|claim| lock(&claim.used).elapsed() > idle);
    }

    fn remove_unused(&self, is_due: impl Fn(&Claim) -> bool) {
        let mut claims = lock(&self.claims);
        let removed = claims.extract_if(|_, claim| Arc::strong_count(claim) == 1 && is_due(claim));
        for ((id, owner), claim) in removed {
            if let Err(error) = self.store.remove_graph(id, &owner) {
                tracing::warn!(%error, "an unused graph could not be removed");
            }
            if let (None, Some(loaded)) = (owner, claim.graph.loaded()) {
                self.memory.forget(&loaded);
            }
        }
    }
}
