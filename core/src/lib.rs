//! The mathematics of the inverse eigenvector centrality problem.
//!
//! A [`Network`] and a target make an [`Instance`]: one equation per node, over that node's
//! in-arcs. No arc is in two equations, so every problem but P5 is solved node by node.
//! [`Instance::certify`] checks any weights, wherever they came from. Where only a few nodes are
//! named, see [`goals`]. Symmetric weights and PageRank couple the equations, and are solved
//! through the crate `perron-solve`.
//!
//! ```
//! use std::sync::Arc;
//! use perron_core::{ArcColumns, Graph, Instance, Measure, Network, Problem, Settings};
//!
//! let (graph, _) = Graph::from_arcs(2, &[0, 1], &[1, 0])?;
//! let network = Arc::new(Network::new(graph, ArcColumns::default())?);
//! let settings = Settings::new(Measure::Eigenvector { rho: 1.0 });
//! let instance = Instance::new(network, vec![2.0, 1.0], settings)?;
//!
//! let rule = Problem::P2.rule().expect("only P5 has no rule");
//! let weights = instance.solve(rule, perron_core::DEFAULT_SHARD_ARCS);
//! assert_eq!(weights, [2.0, 0.5]);
//! assert_eq!(instance.certify(&weights)?.objectives[Problem::P2], 1.25);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod a_priori;
mod bounds;
pub mod centrality;
mod certificate;
mod cholesky;
mod components;
// Perron's own solver drives this, and it is no promise.
#[doc(hidden)]
pub mod coupled;
mod degree_order;
mod feasibility;
pub mod goals;
mod graph;
mod infeasibility;
mod instance;
mod marks;
mod measure;
mod network;
pub mod p5;
// Perron's own plan for datasets drives this, and it is no promise.
#[doc(hidden)]
pub mod passes;
mod problem;
#[doc(hidden)]
pub mod ranking;
mod row;
mod rules;
mod settings;
mod shard;
mod symmetry;
#[doc(hidden)]
pub mod text;
mod vectors;

pub use a_priori::{Interval, WeightBounds};
pub use certificate::{Certificate, Violation};
pub use components::Components;
pub use graph::{ArcId, ArcOrder, Graph, GraphError, NodeId};
pub use infeasibility::{Amount, Infeasibility, InfeasibleNode, NodeSet, Shortfall};
pub use instance::{Instance, InstanceError};
pub use measure::{DEFAULT_DAMPING, Measure};
pub use network::{ArcColumns, Column, MAX_WEIGHT, MIN_WEIGHT, Network, NetworkError};
pub use problem::{PerProblem, Problem, UnknownProblem};
pub use rules::Rule;
pub use settings::{DEFAULT_EPSILON, DEFAULT_TOLERANCE, SettingError, Settings};
pub use shard::DEFAULT_SHARD_ARCS;
pub use symmetry::Asymmetry;
// What travels between a coordinator and its workers; no promise to other programs.
#[doc(hidden)]
pub use {
    rules::Method,
    shard::{MalformedShard, Shard, ShardColumns, ShardRange},
};
