//! The forward problem: the centrality that given weights produce.

use crate::Graph;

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
    #[error(
        "the centrality did not converge: the nodes' estimates of rho still differ by a relative {spread:e}"
    )]
    NotConverged { spread: f64 },
}

/// The eigenvector centrality of a strongly connected graph; without `weights`, every arc has 1.
pub fn eigenvector(graph: &Graph, weights: Option<&[f64]>) -> Result<Eigenvector, CentralityError> {
    let mut values = vec![1.0 / graph.node_count() as f64; graph.node_count()];
    let mut spread = f64::INFINITY;
    for _ in 0..100_000 {
        let inflow = |arc: usize| {
            values[graph.tails()[arc].index()] * weights.map_or(1.0, |weights| weights[arc])
        };
        let next: Vec<f64> =
            graph.nodes().map(|node| graph.in_arcs(node).map(inflow).sum()).collect();
        let rho: f64 = next.iter().sum();
        let errors =
            next.iter().zip(&values).map(|(next, value)| (next / (rho * value) - 1.0).abs());
        spread = errors.fold(0.0, f64::max);
        if spread < 1e-13 {
            return Ok(Eigenvector { rho, values });
        }
        for (value, next) in values.iter_mut().zip(next) {
            *value = 0.2 * *value + 0.8 * next / rho;
        }
    }
    Err(CentralityError::NotConverged { spread })
}
