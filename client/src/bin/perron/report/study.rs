//! What the sections need to know of a run. An arc is named by its position in the input.

use perron_client::ProblemResult;
use perron_client::files::LabelledNetwork;
use perron_core::{Instance, InstanceError, NodeId, Problem};
use rayon::prelude::*;

use super::centralities::Centralities;
use super::ranking;
use crate::output::text;
use crate::output::{Details, Solved};

/// How many of each solution's changes are ranked.
pub(super) const RANKED_CHANGES: usize = 120;

/// Which way a weight went. Later ones are drawn over earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Unchanged,
    Lowered,
    Raised,
}

impl Direction {
    pub(super) const ALL: [Self; 3] = [Self::Unchanged, Self::Lowered, Self::Raised];

    pub(super) fn of(start: f64, weight: f64) -> Self {
        match weight {
            _ if weight > start => Self::Raised,
            _ if weight < start => Self::Lowered,
            _ => Self::Unchanged,
        }
    }

    /// Also its class in the style sheet.
    pub(super) fn name(self) -> &'static str {
        ["unchanged", "lowered", "raised"][self as usize]
    }

    pub(super) fn sign(self) -> &'static str {
        ["", "▽", "▲"][self as usize]
    }
}

/// The arcs as they start.
pub(super) struct Arcs<'a> {
    pub(super) network: &'a LabelledNetwork,
    instance: Instance,
    starts: Option<Vec<f64>>,
}

impl Arcs<'_> {
    pub(super) fn count(&self) -> usize {
        self.network.arc_count()
    }

    pub(super) fn ends(&self, arc: usize) -> [NodeId; 2] {
        self.network.ends(arc).into()
    }

    pub(super) fn start(&self, arc: usize) -> f64 {
        self.starts.as_ref().map_or(1.0, |starts| starts[arc])
    }

    /// The floor and the cap.
    pub(super) fn bounds(&self, arc: usize) -> (f64, f64) {
        self.instance.bounds(self.network.order().arc(arc))
    }

    pub(super) fn is_locked(&self, arc: usize) -> bool {
        let locked = &self.network.network().columns().locked;
        locked.as_ref().is_some_and(|locked| locked[self.network.order().arc(arc).index()])
    }
}

/// One problem's weights, and their tallies.
pub(super) struct Solution<'a> {
    pub(super) result: &'a ProblemResult,
    pub(super) weights: &'a [f64],
    /// The arcs that changed most, in that order.
    pub(super) most_changed: Vec<usize>,
    /// For each node, whether one of its out-arcs changed.
    pub(super) changed_nodes: Vec<bool>,
    /// Changed arcs that ended on their floor, and on their cap.
    pub(super) at_floor: usize,
    pub(super) at_cap: usize,
    counts: [usize; 3],
}

impl<'a> Solution<'a> {
    fn new(arcs: &Arcs<'_>, result: &'a ProblemResult, weights: &'a [f64]) -> Self {
        let mut changed_nodes = vec![false; arcs.network.graph().node_count()];
        let (mut counts, mut at_floor, mut at_cap) = ([0; 3], 0, 0);
        for (arc, &weight) in weights.iter().enumerate() {
            let direction = Direction::of(arcs.start(arc), weight);
            counts[direction as usize] += 1;
            if direction != Direction::Unchanged {
                let ([tail, _], (floor, cap)) = (arcs.ends(arc), arcs.bounds(arc));
                changed_nodes[tail.index()] = true;
                at_floor += usize::from(weight == floor);
                at_cap += usize::from(weight == cap);
            }
        }
        let changes = (0..weights.len()).map(|arc| (arc, (weights[arc] - arcs.start(arc)).abs()));
        let most_changed =
            ranking::largest(RANKED_CHANGES, changes.filter(|&(_, change)| change > 0.0));
        Self { result, weights, most_changed, changed_nodes, at_floor, at_cap, counts }
    }

    pub(super) fn problem(&self) -> Problem {
        self.result.problem
    }

    /// How many arcs went that way.
    pub(super) fn count(&self, direction: Direction) -> usize {
        self.counts[direction as usize]
    }
}

pub(super) struct Study<'a> {
    pub(super) solved: &'a Solved,
    pub(super) arcs: Arcs<'a>,
    pub(super) solutions: Vec<Solution<'a>>,
    pub(super) centralities: Centralities<'a>,
}

impl<'a> Study<'a> {
    pub(super) fn new(solved: &'a Solved, details: &'a Details) -> Result<Self, InstanceError> {
        let Details { network, target, weights } = details;
        let settings = solved.spec.settings;
        let instance = Instance::new(network.network().clone(), target.clone(), settings)?;
        let starts = network.network().columns().weights.clone();
        let starts = starts.map(|starts| network.order().to_given_order(starts));
        let arcs = Arcs { network, instance, starts };
        let solutions = solved.results.par_iter().zip(weights);
        let solutions = solutions.map(|(result, weights)| Solution::new(&arcs, result, weights));
        let solutions = solutions.collect();
        Ok(Self { solved, arcs, solutions, centralities: Centralities::new(details, &settings) })
    }

    pub(super) fn label(&self, node: NodeId) -> String {
        text::label(self.arcs.network, node)
    }

    /// How far `arc` moves in `solution`, either way.
    pub(super) fn change(&self, solution: &Solution<'_>, arc: usize) -> f64 {
        (solution.weights[arc] - self.arcs.start(arc)).abs()
    }
}
