//! The arcs as they start. An arc is named by its position in the input, and an edge by its first
//! arc.

use perron_core::{ArcId, NodeId};
use perron_files::LabelledNetwork;
use perron_solve::Posed;

pub(crate) struct Arcs<'a> {
    pub(crate) network: &'a LabelledNetwork,
    /// `arc` or `edge`.
    pub(crate) noun: &'static str,
    /// Where both arcs of an edge keep one weight, the one that stands for it.
    edges: Option<Vec<usize>>,
    posed: &'a Posed,
    starts: Option<Vec<f64>>,
}

impl<'a> Arcs<'a> {
    pub(crate) fn new(network: &'a LabelledNetwork, posed: &'a Posed) -> Self {
        let starts = network.network().columns().weights.clone();
        let starts = starts.map(|starts| network.order().to_given_order(starts));
        // The request says whether there are edges, however the network was read.
        let stands_for_edge = |&arc: &usize| {
            let (tail, head) = network.ends(arc);
            network.is_symmetric() || tail <= head
        };
        let edges = posed.spec.symmetric.then(|| network.links().filter(stands_for_edge).collect());
        let noun = if posed.spec.symmetric { "edge" } else { "arc" };
        Self { network, noun, edges, posed, starts }
    }

    pub(crate) fn are_edges(&self) -> bool {
        self.edges.is_some()
    }

    /// What stands between the labels of the two ends.
    pub(crate) fn joint(&self) -> &'static str {
        if self.are_edges() { " – " } else { " → " }
    }

    /// The length of [`Self::all`].
    pub(crate) fn count(&self) -> usize {
        self.edges.as_ref().map_or(self.network.arc_count(), Vec::len)
    }

    /// Every arc, or one for each edge.
    pub(crate) fn all(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(|index| self.edges.as_ref().map_or(index, |edges| edges[index]))
    }

    pub(crate) fn ends(&self, arc: usize) -> [NodeId; 2] {
        self.network.ends(arc).into()
    }

    pub(crate) fn start(&self, arc: usize) -> f64 {
        self.starts.as_ref().map_or(1.0, |starts| starts[arc])
    }

    /// The floor and the cap.
    pub(crate) fn bounds(&self, arc: usize) -> (f64, f64) {
        self.posed.bounds(self.id(arc))
    }

    pub(crate) fn is_locked(&self, arc: usize) -> bool {
        let locked = &self.network.network().columns().locked;
        locked.as_ref().is_some_and(|locked| locked[self.id(arc).index()])
    }

    fn id(&self, arc: usize) -> ArcId {
        self.network.order().arc(arc)
    }
}
