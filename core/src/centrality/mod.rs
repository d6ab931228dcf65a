//! The forward problem: the centrality that given weights produce.
//!
//! An answer is accepted on one ground only: every node's equation holds to a relative
//! [`ACCURACY`], however small that node's centrality is. The methods that lead there are tried
//! from the cheapest up (see `schedule`). Their budgets count work, not time, and their sums are
//! taken in a fixed order, so no result depends on the machine's load or number of threads.

mod elimination;
mod gmres;
mod katz;
mod matrix;
mod newton;
mod ordering;
mod perron;
mod radius;
mod schedule;
mod tile;

use crate::{ArcId, Column, Components, Graph, NodeId};
use matrix::Matrix;
use perron::Perron;
use schedule::Iteration;

/// The relative error to which every node's equation holds in a centrality that is returned.
pub const ACCURACY: f64 = 1e-13;

/// Eigenvector centrality, with the eigenvalue that it belongs to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eigenvector {
    /// The spectral radius.
    pub rho: f64,
    /// Each node's centrality: positive, and 1 in sum.
    pub values: Vec<f64>,
}

/// Why there is no centrality to return.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum CentralityError {
    #[error("there are {found} weights for {arcs} arcs")]
    Length { found: usize, arcs: usize },
    #[error("arc {arc} has weight {weight:e}, but a weight must lie between 1e-100 and 1e100")]
    Weight { arc: ArcId, weight: f64 },
    #[error(
        "the graph is not strongly connected: it has {components} components, the largest of {largest} nodes"
    )]
    NotStronglyConnected { components: usize, largest: usize },
    #[error(
        "the centrality did not converge: the nodes' equations still disagree by a relative {spread:.1e}"
    )]
    NotConverged { spread: f64 },
    /// `node` is the first of them.
    #[error(
        "the centrality underflows: at {count} of the nodes it is below 2.2e-308, the least that a double holds"
    )]
    Underflow { node: NodeId, count: usize },
    #[error("the Katz centrality overflows: it exceeds what a double holds, so lower alpha")]
    Overflow,
    #[error("alpha is {alpha}, but it must be a positive number")]
    Alpha { alpha: f64 },
    #[error("alpha is {alpha}, but Katz centrality exists only for alpha below 1/rho = {limit}")]
    AlphaTooLarge { alpha: f64, limit: f64 },
}

/// The eigenvector centrality of a strongly connected graph; without `weights`, every arc has 1.
///
/// Connectivity is examined only if the answer does not come quickly. So a graph that is not
/// strongly connected is either refused, or gets a true positive eigenvector of its spectral
/// radius, which need not be the only one.
pub fn eigenvector(graph: &Graph, weights: Option<&[f64]>) -> Result<Eigenvector, CentralityError> {
    let matrix = Matrix::checked(graph, weights)?;
    let mut perron = Perron::new(&matrix);
    if !perron.is_settled_quickly() {
        let components = Components::of(graph);
        if let sizes @ [_, _, ..] = components.sizes() {
            let largest = sizes.iter().copied().fold(0, usize::max);
            return Err(CentralityError::NotStronglyConnected { components: sizes.len(), largest });
        }
        perron.converge(&matrix)?;
    }
    perron.into_eigenvector()
}

/// The spectral radius of any graph: 0 if it has no cycle.
///
/// Where [`eigenvector`] succeeds, this is its `rho` to the bit. It also works where that vector
/// underflows.
pub fn spectral_radius(graph: &Graph, weights: Option<&[f64]>) -> Result<f64, CentralityError> {
    radius::of(&Matrix::checked(graph, weights)?)
}

/// The Katz centrality `c = α·Aᵀc + 1` of any graph.
///
/// It exists only for `alpha` below `1/rho`. An `alpha` within a relative 1e-12 of that limit
/// cannot be told from it, and is refused too.
pub fn katz(
    graph: &Graph,
    weights: Option<&[f64]>,
    alpha: f64,
) -> Result<Vec<f64>, CentralityError> {
    if !(alpha > 0.0 && alpha.is_normal()) {
        return Err(CentralityError::Alpha { alpha });
    }
    katz::solve(&Matrix::checked(graph, weights)?, alpha)
}

impl<'a> Matrix<'a> {
    fn checked(graph: &'a Graph, weights: Option<&'a [f64]>) -> Result<Self, CentralityError> {
        if let Some(weights) = weights {
            let (found, arcs) = (weights.len(), graph.arc_count());
            if found != arcs {
                return Err(CentralityError::Length { found, arcs });
            }
            if let Some(arc) = weights.iter().position(|&weight| !Column::Weights.admits(weight)) {
                let (arc, weight) = (ArcId(arc as u32), weights[arc]);
                return Err(CentralityError::Weight { arc, weight });
            }
        }
        Ok(Self::new(graph, weights))
    }
}
