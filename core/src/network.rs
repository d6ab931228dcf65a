//! A graph together with the numbers on its arcs.

use std::fmt;
use std::sync::OnceLock;

use crate::centrality::{self, CentralityError};
use crate::{ArcId, Components, Graph, NodeId};

/// The smallest weight. With [`MAX_WEIGHT`], it keeps every square and product finite.
pub const MIN_WEIGHT: f64 = 1e-100;
/// The largest weight, and so the cap of an arc that has none.
pub const MAX_WEIGHT: f64 = 1e100;

/// The optional numbers on the arcs, each column in the graph's arc order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArcColumns {
    /// Starting weights; 1 without.
    pub weights: Option<Vec<f64>>,
    /// Floors. An arc whose entry is 0 has none of its own, and takes the instance's.
    pub lower: Option<Vec<f64>>,
    /// Caps. An arc whose entry is infinite has none of its own, and takes the instance's.
    pub upper: Option<Vec<f64>>,
    /// What a unit of weight costs in P4; 1 without.
    pub costs: Option<Vec<f64>>,
    /// Arcs that must keep their starting weight.
    pub locked: Option<Vec<bool>>,
}

/// One of the [`ArcColumns`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "named as the fields are")]
pub enum Column {
    Weights,
    Lower,
    Upper,
    Costs,
    Locked,
}

impl Column {
    /// The name of the field that holds this column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Costs => "costs",
            Self::Locked => "locked",
        }
    }

    /// Whether `value` may stand in this column.
    pub fn admits(self, value: f64) -> bool {
        match self {
            Self::Weights => (MIN_WEIGHT..=MAX_WEIGHT).contains(&value),
            Self::Lower => value == 0.0 || Self::Weights.admits(value),
            Self::Upper => value >= MIN_WEIGHT,
            Self::Costs => value.abs() <= MAX_WEIGHT,
            Self::Locked => value == 0.0 || value == 1.0,
        }
    }

    /// What [`Self::admits`] asks for, as the end of a sentence.
    pub fn requirement(self) -> &'static str {
        match self {
            Self::Weights => "a starting weight must be positive, between 1e-100 and 1e100",
            Self::Lower => "a floor must be 0 (for the default) or between 1e-100 and 1e100",
            Self::Upper => "a cap must be positive",
            Self::Costs => "a cost must lie between -1e100 and 1e100",
            Self::Locked => "a lock is true or false",
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Why columns do not fit a graph.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum NetworkError {
    #[error("{column} has {found} values for {arcs} arcs")]
    Length { column: Column, found: usize, arcs: usize },
    #[error("arc {arc} has {value} in {column}: {}", column.requirement())]
    Value { column: Column, arc: ArcId, value: f64 },
    #[error("the teleport has {found} values for {nodes} nodes")]
    TeleportLength { found: usize, nodes: usize },
    #[error("the teleport of node {node} is {value}, but it must be 0 or a positive number")]
    TeleportValue { node: NodeId, value: f64 },
    #[error("the teleport is 0 at every node")]
    TeleportZero,
}

/// A graph with checked columns. Many instances can share one.
#[derive(Debug)]
pub struct Network {
    graph: Graph,
    columns: ArcColumns,
    teleport: Option<Vec<f64>>,
    component_sizes: OnceLock<Vec<usize>>,
    rho: OnceLock<Result<f64, CentralityError>>,
}

impl Network {
    /// Checks that each column has one admissible value for each arc.
    pub fn new(graph: Graph, columns: ArcColumns) -> Result<Self, NetworkError> {
        let arcs = graph.arc_count();
        let check_length = |column, found| match found == arcs {
            true => Ok(()),
            false => Err(NetworkError::Length { column, found, arcs }),
        };
        for (column, values) in [
            (Column::Weights, &columns.weights),
            (Column::Lower, &columns.lower),
            (Column::Upper, &columns.upper),
            (Column::Costs, &columns.costs),
        ] {
            let Some(values) = values else { continue };
            check_length(column, values.len())?;
            if let Some(arc) = values.iter().position(|&value| !column.admits(value)) {
                return Err(NetworkError::Value {
                    column,
                    arc: ArcId(arc as u32),
                    value: values[arc],
                });
            }
        }
        if let Some(locked) = &columns.locked {
            check_length(Column::Locked, locked.len())?;
        }
        let (component_sizes, rho) = Default::default();
        Ok(Self { graph, columns, teleport: None, component_sizes, rho })
    }

    /// Says where PageRank's walk starts afresh: at each node in proportion to its value.
    pub fn set_teleport(&mut self, teleport: Vec<f64>) -> Result<(), NetworkError> {
        let (found, nodes) = (teleport.len(), self.graph.node_count());
        if found != nodes {
            return Err(NetworkError::TeleportLength { found, nodes });
        }
        let is_bad = |value: f64| !(value >= 0.0 && value.is_finite());
        if let Some((node, &value)) = self.graph.nodes().zip(&teleport).find(|(_, v)| is_bad(**v)) {
            return Err(NetworkError::TeleportValue { node, value });
        }
        if teleport.iter().all(|&value| value == 0.0) {
            return Err(NetworkError::TeleportZero);
        }
        self.teleport = Some(teleport);
        Ok(())
    }

    /// A copy, after [`Self::set_teleport`].
    pub fn with_teleport(&self, teleport: Vec<f64>) -> Result<Self, NetworkError> {
        let mut copy = Self::new(self.graph.clone(), self.columns.clone())?;
        copy.set_teleport(teleport).map(|()| copy)
    }

    /// PageRank's teleport, as it was given. Without one, all nodes are alike.
    pub fn teleport(&self) -> Option<&[f64]> {
        self.teleport.as_deref()
    }

    /// The graph.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The numbers on its arcs.
    #[inline]
    pub fn columns(&self) -> &ArcColumns {
        &self.columns
    }

    /// The weight that `arc` starts with.
    #[inline]
    pub fn starting_weight(&self, arc: ArcId) -> f64 {
        self.columns.weights.as_ref().map_or(1.0, |weights| weights[arc.index()])
    }

    /// The sizes of the strongly connected components, largest first. They are found once.
    pub fn component_sizes(&self) -> &[usize] {
        // Nothing under this lock may use rayon; see `spectral_radius_until`.
        self.component_sizes.get_or_init(|| {
            let mut sizes = Components::of(&self.graph).sizes().to_vec();
            sizes.sort_unstable_by(|a, b| b.cmp(a));
            sizes
        })
    }

    /// The spectral radius of the starting weights, which is the usual choice of ρ. It is kept
    /// for later calls.
    pub fn spectral_radius(&self) -> Result<f64, CentralityError> {
        self.spectral_radius_until(&|| false)
    }

    /// As [`Self::spectral_radius`], but it gives up once `interrupted` says so. The next call
    /// then starts afresh.
    pub fn spectral_radius_until(
        &self,
        interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Result<f64, CentralityError> {
        if let Some(known) = self.rho.get() {
            return known.clone();
        }
        // Computed outside the lock: a thread that waits in a pass may pick up another caller.
        let weights = self.columns.weights.as_deref();
        match centrality::spectral_radius_until(&self.graph, weights, interrupted) {
            Err(CentralityError::Interrupted) => Err(CentralityError::Interrupted),
            found => self.rho.get_or_init(|| found).clone(),
        }
    }

    /// Whether every node can reach every other.
    pub fn is_strongly_connected(&self) -> bool {
        self.component_sizes().len() == 1
    }
}
