//! Chooses what to draw: all of a small graph, and the most changed part of a large one.

use perron_core::NodeId;
use perron_core::ranking::{in_turns, largest};

use crate::study::{RANKED_CHANGES, SolutionView, Study};

/// Past these, a drawing is a tangle.
const WHOLE_NODES: usize = 64;
const WHOLE_ARCS: usize = 640;
/// A part is smaller still, since it needs room for its labels.
const PART_NODES: usize = 32;
const PART_ARCS: usize = 200;
/// A part starts from this many of the nodes that the target moves most.
const SEEDS: usize = 2;
/// Under goals, it starts from up to this many of their nodes, and from the most central.
const NAMED_SEEDS: usize = 7;

pub(crate) struct Excerpt {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) arcs: Vec<PartArc>,
    pub(crate) is_whole: bool,
}

pub(crate) struct PartArc {
    /// In the input.
    pub(crate) position: usize,
    /// The places of its tail and its head in [`Excerpt::nodes`].
    pub(crate) ends: [usize; 2],
}

impl Excerpt {
    pub(crate) fn of(study: &Study<'_>) -> Self {
        let graph = study.arcs.network.graph();
        let is_whole = graph.node_count() <= WHOLE_NODES && study.arcs.count() <= WHOLE_ARCS;
        let (nodes, arcs) = match is_whole {
            true => (graph.nodes().collect(), study.arcs.all().collect()),
            false => Growth::new(study).most_changed(),
        };
        let place = |end| nodes.iter().take_while(|&&node| node != end).count();
        let placed = |position| PartArc { position, ends: study.arcs.ends(position).map(place) };
        Self { arcs: arcs.into_iter().map(placed).collect(), nodes, is_whole }
    }
}

/// A part in the making. The solutions take turns, so that none crowds out the others.
struct Growth<'a> {
    study: &'a Study<'a>,
    nodes: Vec<NodeId>,
    arcs: Vec<usize>,
    is_inside: Vec<bool>,
}

impl<'a> Growth<'a> {
    fn new(study: &'a Study<'a>) -> Self {
        let is_inside = vec![false; study.report.network.node_count()];
        Self { study, nodes: Vec::new(), arcs: Vec::new(), is_inside }
    }

    fn most_changed(mut self) -> (Vec<NodeId>, Vec<usize>) {
        let study = self.study;
        let seeds = SEEDS.max(study.centralities.named.len().min(NAMED_SEEDS) + 1);
        study.centralities.notable(seeds).into_iter().for_each(|node| self.add_node(node));
        let ranked: Vec<_> = study.solutions.iter().map(|one| &one.most_changed).collect();
        self.add_arcs(in_turns(&ranked), PART_NODES * 2 / 3);

        // The largest changes may lie far apart. Those beside them show what each one is part of.
        let beside = self.ranked_with_ends_inside(1, RANKED_CHANGES);
        let is_changed =
            |&arc: &usize| study.solutions.iter().any(|one| study.change(one, arc) > 0.0);
        self.add_arcs(in_turns(&beside).filter(is_changed), PART_NODES);
        self.add_arcs(in_turns(&ranked).chain(in_turns(&beside)), PART_NODES);

        let within = self.ranked_with_ends_inside(2, PART_ARCS);
        self.add_arcs(in_turns(&within), PART_NODES);
        (self.nodes, self.arcs)
    }

    fn add_node(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_inside[node.index()], true) {
            self.nodes.push(node);
        }
    }

    fn ends_inside(&self, arc: usize) -> usize {
        let [tail, head] = self.study.arcs.ends(arc);
        usize::from(self.is_inside[tail.index()]) + usize::from(self.is_inside[head.index()])
    }

    /// Adds each arc that keeps the part within `most_nodes`.
    fn add_arcs(&mut self, arcs: impl Iterator<Item = usize>, most_nodes: usize) {
        for arc in arcs {
            let fits = self.nodes.len() + 2 - self.ends_inside(arc) <= most_nodes;
            if fits && self.arcs.len() < PART_ARCS && !self.arcs.contains(&arc) {
                self.study.arcs.ends(arc).into_iter().for_each(|node| self.add_node(node));
                self.arcs.push(arc);
            }
        }
    }

    /// For each solution, the `count` most changed of the arcs with that many ends in the part.
    fn ranked_with_ends_inside(&self, ends: usize, count: usize) -> Vec<Vec<usize>> {
        let study = self.study;
        let arcs: Vec<_> = study.arcs.all().filter(|&arc| self.ends_inside(arc) == ends).collect();
        let ranked = |solution: &SolutionView<'_>| {
            largest(count, arcs.iter().map(|&arc| (arc, study.change(solution, arc))))
        };
        study.solutions.iter().map(ranked).collect()
    }
}
