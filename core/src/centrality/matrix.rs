//! The transposed adjacency matrix `Aᵀ`, and its product with a vector.

use std::ops::Range;

use rayon::prelude::*;

use crate::row::sum;
use crate::{Graph, NodeId, Span};

/// The arcs of one piece of a pass. Their terms stay in a core's cache.
const PIECE_ARCS: usize = 1 << 14;
/// The least part of a vector that is worth handing to another thread.
pub(super) const PIECE_NODES: usize = 1 << 14;

pub(super) struct Matrix<'a> {
    pub(super) graph: &'a Graph,
    pub(super) weights: Option<&'a [f64]>,
    pieces: Vec<Span>,
}

impl<'a> Matrix<'a> {
    pub(super) fn new(graph: &'a Graph, weights: Option<&'a [f64]>) -> Self {
        Self { graph, weights, pieces: Span::split(graph, PIECE_ARCS) }
    }

    #[inline]
    pub(super) fn weight(&self, arc: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[arc])
    }

    /// The tail and the weight of each in-arc of `head`.
    pub(super) fn row(&self, head: NodeId) -> impl Iterator<Item = (NodeId, f64)> {
        self.graph.in_arcs(head).map(|arc| (self.graph.tails()[arc], self.weight(arc)))
    }

    /// Computes `Aᵀx` piece by piece, in parallel. `finish` gets a piece's nodes, their entries of
    /// the product, and their part of `out` to write. What it returns is collected in order.
    pub(super) fn multiply<T: Send>(
        &self,
        x: &[f64],
        mut out: &mut [f64],
        finish: impl Fn(Range<usize>, &[f64], &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let with_out = |span| Some((span, out.split_off_mut(..Span::nodes(span).len())?));
        let pieces: Vec<_> = self.pieces.iter().map_while(with_out).collect();
        let multiply = |(terms, inflows): &mut (Vec<f64>, Vec<f64>), (span, out): (&Span, _)| {
            // Fetching all terms first lets their cache misses overlap, whatever the degrees are.
            self.gather(x, span.arcs(), terms);
            let (nodes, first) = (span.node_indices(), span.arcs().start);
            inflows.clear();
            inflows.extend(self.graph.offsets()[nodes.start..=nodes.end].windows(2).map(|ends| {
                let terms = &terms[ends[0] as usize - first..ends[1] as usize - first];
                sum(terms.len(), |arc| terms[arc])
            }));
            finish(nodes, inflows, out)
        };
        pieces.into_par_iter().map_init(Default::default, multiply).collect()
    }

    fn gather(&self, x: &[f64], arcs: Range<usize>, terms: &mut Vec<f64>) {
        let values = self.graph.tails()[arcs.clone()].iter().map(|tail| x[tail.index()]);
        terms.clear();
        match self.weights {
            Some(weights) => terms.extend(values.zip(&weights[arcs]).map(|(x, w)| x * w)),
            None => terms.extend(values),
        }
    }
}
