//! PageRank, as the Perron vector of a random walk on the graph with one more node, the hub.
//!
//! The walk follows an arc with probability `d·w_ij/s_i`, where `d` is the damping and `s_i` the
//! total out-weight of `i`. Otherwise it goes to the hub, as it always does from a node without
//! out-arcs, and from there to node `j` with probability `v_j`, the teleport. It ends up in a
//! closed component, one that no arc leaves, and every other node has a PageRank of 0.

use super::matrix::Matrix;
use super::{Centrality, CentralityError, trusted_eigenvector};
use crate::row::sum;
use crate::{Components, Graph, Measure, NodeId};

pub(super) fn solve(
    matrix: &Matrix<'_>,
    damping: f64,
    teleport: Option<&[f64]>,
) -> Result<Centrality, CentralityError> {
    if !(damping.is_normal() && (0.0..=1.0).contains(&damping)) {
        return Err(CentralityError::Damping { damping });
    }
    let nodes = matrix.graph.node_count();
    let mut walk = Walk::new(matrix, damping, &teleport_shares(teleport, nodes));
    let mut members = None;
    if damping == 1.0 || teleport.is_some() {
        let closed = walk.closed_component()?;
        walk = walk.on(&closed);
        members = Some(closed);
    }
    let member = |place: usize| members.as_ref().map_or(place, |all| all[place].index());
    let steps = Matrix::new(&walk.graph, Some(&walk.probabilities), matrix.interrupted);
    let found = trusted_eigenvector(&steps).map_err(|error| match error {
        CentralityError::Underflow { node, count } => {
            let node = NodeId(member(node.index()).min(nodes - 1) as u32);
            CentralityError::Underflow { node, count }
        }
        error => error,
    })?;

    let mut values = vec![0.0; nodes + 1];
    found.values.iter().enumerate().for_each(|(place, &value)| values[member(place)] = value);
    values.truncate(nodes);
    let total = sum(nodes, |node| values[node]);
    values.iter_mut().for_each(|value| *value /= total);
    Ok(Centrality { measure: Measure::PageRank { damping }, values, error: found.error })
}

/// The teleport, scaled to sum to 1.
pub(crate) fn teleport_shares(teleport: Option<&[f64]>, nodes: usize) -> Vec<f64> {
    let Some(teleport) = teleport else { return vec![1.0 / nodes as f64; nodes] };
    let largest = teleport.iter().copied().fold(0.0, f64::max);
    let total = sum(nodes, |node| teleport[node] / largest);
    teleport.iter().map(|value| value / largest / total).collect()
}

/// Each node's total out-weight.
pub(crate) fn out_totals(graph: &Graph, weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut totals = vec![0.0; graph.node_count()];
    graph.tails().iter().enumerate().for_each(|(arc, tail)| totals[tail.index()] += weight(arc));
    totals
}

struct Walk {
    graph: Graph,
    probabilities: Vec<f64>,
}

impl Walk {
    fn new(matrix: &Matrix<'_>, damping: f64, teleport: &[f64]) -> Self {
        let (graph, hub) = (matrix.graph, NodeId(teleport.len() as u32));
        let totals = out_totals(graph, |arc| matrix.weight(arc));
        let mut rows = Rows::with_capacity(graph.arc_count() + 2 * graph.node_count());
        for head in graph.nodes() {
            let arcs = matrix.row(head).map(|(tail, w)| (tail, damping * w / totals[tail.index()]));
            rows.push(arcs.chain([(hub, teleport[head.index()])]));
        }
        let leaving = |&total: &f64| if total > 0.0 { 1.0 - damping } else { 1.0 };
        rows.push(graph.nodes().zip(totals.iter().map(leaving)));
        rows.finish()
    }

    /// The nodes of the one closed component, in order.
    fn closed_component(&self) -> Result<Vec<NodeId>, CentralityError> {
        let components = Components::of(&self.graph);
        let mut is_closed = vec![true; components.sizes().len()];
        for (&tail, head) in self.graph.tails().iter().zip(self.graph.heads()) {
            let from = components.containing(tail);
            is_closed[from] &= from == components.containing(head);
        }
        match is_closed.iter().filter(|&&is_closed| is_closed).count() {
            1 => Ok(self.graph.nodes().filter(|&j| is_closed[components.containing(j)]).collect()),
            components => Err(CentralityError::SeveralClosedComponents { components }),
        }
    }

    fn on(self, members: &[NodeId]) -> Self {
        if members.len() == self.graph.node_count() {
            return self;
        }
        let mut places = vec![None; self.graph.node_count()];
        members.iter().zip(0..).for_each(|(node, k)| places[node.index()] = Some(NodeId(k)));
        let mut rows = Rows::with_capacity(0);
        for &head in members {
            let place = |arc: usize| places[self.graph.tails()[arc].index()];
            let arcs = self.graph.in_arcs(head);
            rows.push(arcs.filter_map(|arc| Some((place(arc)?, self.probabilities[arc]))));
        }
        rows.finish()
    }
}

/// A walk that is built node by node, from each one's in-arcs.
struct Rows {
    offsets: Vec<u32>,
    tails: Vec<NodeId>,
    probabilities: Vec<f64>,
}

impl Rows {
    fn with_capacity(arcs: usize) -> Self {
        let (tails, probabilities) = (Vec::with_capacity(arcs), Vec::with_capacity(arcs));
        Self { offsets: vec![0], tails, probabilities }
    }

    fn push(&mut self, in_arcs: impl Iterator<Item = (NodeId, f64)>) {
        for (tail, probability) in in_arcs.filter(|&(_, probability)| probability > 0.0) {
            self.tails.push(tail);
            self.probabilities.push(probability);
        }
        self.offsets.push(self.tails.len() as u32);
    }

    fn finish(self) -> Walk {
        let Self { offsets, tails, probabilities } = self;
        Walk { graph: Graph::from_offsets(offsets, tails), probabilities }
    }
}
