//! The forward problem: the centrality that given weights produce.
//!
//! A vector is returned once every node's equation holds to a relative [`ACCURACY`], however small
//! that node's centrality is. Where the two largest eigenvalues nearly tie, it can still be far
//! off: [`of`] also estimates by how much.
//!
//! The methods are tried from the cheapest up (see `schedule`). Their budgets count work, not time,
//! and their sums are taken in a fixed order, so no result depends on the machine's load or number
//! of threads.

pub(crate) mod anderson;
mod condition;
mod elimination;
mod gmres;
mod hitting;
mod katz;
mod matrix;
mod newton;
mod ordering;
pub(crate) mod pagerank;
mod perron;
mod radius;
mod schedule;
pub(crate) mod sensitivity;
pub(crate) mod stepwise;
mod system;
mod tile;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{ArcId, Column, Graph, Measure, Network, NodeId};
use matrix::Matrix;
use perron::{Perron, TOTAL};
use schedule::Iteration;

/// The relative error to which every node's equation holds in a centrality that is returned.
pub const ACCURACY: f64 = 1e-13;

/// The greatest estimated error at which a centrality is trusted: six digits are right.
pub const TRUSTED_ERROR: f64 = 1e-6;

/// A centrality, and how far it can be believed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Centrality {
    /// The measure, with the ρ that was found.
    pub measure: Measure,
    /// Each node's centrality. Those of an eigenvector, and of PageRank, are 1 in sum.
    pub values: Vec<f64>,
    /// An estimate of the worst relative error of any value; infinite if no digit can be vouched for.
    pub error: f64,
}

impl Centrality {
    /// Whether the estimated error is at most [`TRUSTED_ERROR`].
    pub fn is_trusted(&self) -> bool {
        self.error <= TRUSTED_ERROR
    }
}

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
    #[error(
        "alpha is {alpha}, but Katz centrality needs an alpha below 1/rho = {limit}, by a relative 1e-12 at least"
    )]
    AlphaTooLarge { alpha: f64, limit: f64 },
    #[error("damping is {damping}, but it must be above 0 and at most 1")]
    Damping { damping: f64 },
    #[error(
        "with a damping of 1 there is no single PageRank: the graph has {components} components that no arc leaves"
    )]
    SeveralClosedComponents { components: usize },
    #[error("the computation of the centrality was interrupted")]
    Interrupted,
}

/// The centrality that `weights` give, with an estimate of its error.
///
/// The values are those of [`eigenvector`] or [`katz()`], to the bit. Without a `measure` it is
/// eigenvector centrality, and a given ρ is not used. `interrupted` is asked at least once in each
/// pass over the arcs, and its first `true` ends the work with [`CentralityError::Interrupted`].
pub fn of(
    measure: Option<Measure>,
    graph: &Graph,
    weights: Option<&[f64]>,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Result<Centrality, CentralityError> {
    with_matrix(graph, weights, interrupted, |matrix| solve(measure, matrix, None))
}

/// As [`of`], on the graph of `network`, and for PageRank with its teleport.
pub fn of_network(
    measure: Option<Measure>,
    network: &Network,
    weights: Option<&[f64]>,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Result<Centrality, CentralityError> {
    let teleport = network.teleport();
    with_matrix(network.graph(), weights, interrupted, |matrix| solve(measure, matrix, teleport))
}

fn solve(
    measure: Option<Measure>,
    matrix: &Matrix<'_>,
    teleport: Option<&[f64]>,
) -> Result<Centrality, CentralityError> {
    match measure {
        None | Some(Measure::Eigenvector { .. }) => trusted_eigenvector(matrix),
        Some(measure @ Measure::Katz { alpha }) => {
            let (values, residual) = katz::solve(matrix, alpha)?;
            let error = condition::katz_error(matrix, &values, alpha, residual);
            Ok(Centrality { measure, values, error })
        }
        Some(Measure::PageRank { damping }) => pagerank::solve(matrix, damping, teleport),
    }
}

/// The Perron vector, with an estimate of its error.
fn trusted_eigenvector(matrix: &Matrix<'_>) -> Result<Centrality, CentralityError> {
    let perron = Perron::solve(matrix)?;
    let residual = perron.error();
    let Eigenvector { rho, mut values } = perron.into_eigenvector()?;
    // Scaled by a power of two, which is exact, so that no product underflows.
    values.iter_mut().for_each(|value| *value *= TOTAL);
    let error = condition::eigenvector_error(matrix, &values, rho, residual);
    values.iter_mut().for_each(|value| *value /= TOTAL);
    Ok(Centrality { measure: Measure::Eigenvector { rho }, values, error })
}

/// The eigenvector centrality of a strongly connected graph; without `weights`, every arc has 1.
///
/// Connectivity is examined only if the answer does not come quickly. So a graph that is not
/// strongly connected is either refused, or gets a true positive eigenvector of its spectral
/// radius, which need not be the only one. Only [`of`] says whether the values can be trusted.
pub fn eigenvector(graph: &Graph, weights: Option<&[f64]>) -> Result<Eigenvector, CentralityError> {
    with_matrix(graph, weights, &|| false, |matrix| Perron::solve(matrix)?.into_eigenvector())
}

/// The spectral radius of any graph: 0 if it has no cycle.
///
/// Where [`eigenvector`] succeeds, this is its `rho` to the bit. It also works where that vector
/// underflows.
pub fn spectral_radius(graph: &Graph, weights: Option<&[f64]>) -> Result<f64, CentralityError> {
    spectral_radius_until(graph, weights, &|| false)
}

pub(crate) fn spectral_radius_until(
    graph: &Graph,
    weights: Option<&[f64]>,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Result<f64, CentralityError> {
    with_matrix(graph, weights, interrupted, radius::of)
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
    with_matrix(graph, weights, &|| false, |matrix| Ok(katz::solve(matrix, alpha)?.0))
}

/// Checks the weights, and runs `compute` on their matrix. Once interrupted, every method gives up
/// as if it were out of budget, and what comes of that is discarded here.
fn with_matrix<T>(
    graph: &Graph,
    weights: Option<&[f64]>,
    interrupted: &(dyn Fn() -> bool + Sync),
    compute: impl FnOnce(&Matrix<'_>) -> Result<T, CentralityError>,
) -> Result<T, CentralityError> {
    if let Some(weights) = weights {
        let (found, arcs) = (weights.len(), graph.arc_count());
        if found != arcs {
            return Err(CentralityError::Length { found, arcs });
        }
        if let Some(arc) = weights.iter().position(|&weight| !Column::Weights.admits(weight)) {
            return Err(CentralityError::Weight { arc: ArcId(arc as u32), weight: weights[arc] });
        }
    }
    let stopped = AtomicBool::new(false);
    let latched = || {
        stopped.fetch_or(!stopped.load(Relaxed) && interrupted(), Relaxed);
        stopped.load(Relaxed)
    };
    let result = compute(&Matrix::new(graph, weights, &latched));
    if latched() { Err(CentralityError::Interrupted) } else { result }
}
