//! The spectral radius, also of graphs that have no eigenvector centrality to show for it.

use super::matrix::Matrix;
use super::perron::Perron;
use super::schedule::Iteration;
use super::{ACCURACY, CentralityError};
use crate::{Components, Graph, NodeId};

pub(super) fn of(matrix: &Matrix<'_>) -> Result<f64, CentralityError> {
    let mut perron = Perron::new(matrix);
    if !perron.is_settled_quickly() {
        let components = Components::of(matrix.graph);
        if components.sizes().len() > 1 {
            drop(perron);
            return largest_among(matrix, &components);
        }
        perron.converge()?;
    }
    if !perron.has_underflow() {
        return Ok(perron.rho());
    }
    // The ratios then bound ρ from above only. The radius of any subgraph bounds it from below.
    let kept: Vec<_> = matrix.graph.nodes().filter(|&node| perron.is_well_scaled(node)).collect();
    let rho = of_subgraph(matrix, &kept, |node| {
        kept.binary_search(&node).ok().map(|place| place as u32)
    })?;
    match 1.0 - rho / perron.ceiling() {
        spread if spread <= 4.0 * ACCURACY => Ok(rho),
        spread => Err(CentralityError::NotConverged { spread }),
    }
}

/// A graph's radius is the largest of its components'.
fn largest_among(matrix: &Matrix<'_>, components: &Components) -> Result<f64, CentralityError> {
    let together = |a: &NodeId, b: &NodeId| components.containing(*a) == components.containing(*b);
    let mut nodes: Vec<_> = matrix.graph.nodes().collect();
    nodes.sort_by_key(|&node| components.containing(node));

    let mut places = vec![0; nodes.len()];
    let mut candidates = Vec::new();
    for members in nodes.chunk_by(together) {
        members.iter().zip(0..).for_each(|(node, place)| places[node.index()] = place);
        let inflow = |head: &NodeId| -> f64 {
            matrix.row(*head).filter(|(tail, _)| together(tail, head)).map(|(_, w)| w).sum()
        };
        let ceiling = members.iter().map(inflow).fold(0.0, f64::max);
        if ceiling > 0.0 {
            candidates.push((ceiling, members));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut rho = 0.0;
    for (ceiling, members) in candidates {
        if ceiling > rho && !(matrix.interrupted)() {
            let place = |node: NodeId| together(&node, &members[0]).then(|| places[node.index()]);
            rho = of_subgraph(matrix, members, place)?.max(rho);
        }
    }
    Ok(rho)
}

/// The radius of the subgraph on `members`, where `place` finds a node among them.
fn of_subgraph(
    matrix: &Matrix<'_>,
    members: &[NodeId],
    place: impl Fn(NodeId) -> Option<u32>,
) -> Result<f64, CentralityError> {
    let (mut tails, mut heads) = (Vec::new(), Vec::new());
    let mut weights = matrix.weights.map(|_| Vec::new());
    for (&node, head) in members.iter().zip(0..) {
        for (tail, weight) in matrix.row(node).filter_map(|(tail, w)| Some((place(tail)?, w))) {
            tails.push(tail);
            heads.push(head);
            weights.iter_mut().for_each(|weights| weights.push(weight));
        }
    }
    // The arcs are in the graph's order already, and can fail only by being none.
    let Ok((graph, _)) = Graph::from_arcs(members.len(), &tails, &heads) else { return Ok(0.0) };
    drop((tails, heads));
    of(&Matrix::new(&graph, weights.as_deref(), matrix.interrupted))
}
