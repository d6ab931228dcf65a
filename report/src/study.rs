//! What the sections need to know of a run. An arc is named by its position in the input.

use perron_core::{NodeId, Problem};
use perron_files::LabelledNetwork;
use perron_solve::{Control, Error, Plan, ProblemResult};
use rayon::prelude::*;

use crate::Report;
use crate::centralities::Centralities;
use crate::ranking;
use perron_core::text;

/// How many of each solution's changes are ranked.
pub(crate) const RANKED_CHANGES: usize = 120;

/// Which way a weight went. Later ones are drawn over earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Unchanged,
    Lowered,
    Raised,
}

impl Direction {
    pub(crate) const ALL: [Self; 3] = [Self::Unchanged, Self::Lowered, Self::Raised];

    pub(crate) fn of(start: f64, weight: f64) -> Self {
        match weight {
            _ if weight > start => Self::Raised,
            _ if weight < start => Self::Lowered,
            _ => Self::Unchanged,
        }
    }

    /// Also its class in the style sheet.
    pub(crate) fn name(self) -> &'static str {
        ["unchanged", "lowered", "raised"][self as usize]
    }

    pub(crate) fn sign(self) -> &'static str {
        ["", "▽", "▲"][self as usize]
    }
}

/// The arcs as they start.
pub(crate) struct Arcs<'a> {
    pub(crate) network: &'a LabelledNetwork,
    plan: Plan,
    starts: Option<Vec<f64>>,
}

impl Arcs<'_> {
    pub(crate) fn count(&self) -> usize {
        self.network.arc_count()
    }

    pub(crate) fn ends(&self, arc: usize) -> [NodeId; 2] {
        self.network.ends(arc).into()
    }

    pub(crate) fn start(&self, arc: usize) -> f64 {
        self.starts.as_ref().map_or(1.0, |starts| starts[arc])
    }

    /// The floor and the cap.
    pub(crate) fn bounds(&self, arc: usize) -> (f64, f64) {
        self.plan.instance().bounds(self.network.order().arc(arc))
    }

    pub(crate) fn is_locked(&self, arc: usize) -> bool {
        let locked = &self.network.network().columns().locked;
        locked.as_ref().is_some_and(|locked| locked[self.network.order().arc(arc).index()])
    }
}

/// One problem's weights, and their tallies.
pub(crate) struct SolutionView<'a> {
    pub(crate) result: &'a ProblemResult,
    pub(crate) weights: &'a [f64],
    /// The arcs that changed most, in that order.
    pub(crate) most_changed: Vec<usize>,
    /// For each node, whether one of its out-arcs changed.
    pub(crate) changed_nodes: Vec<bool>,
    /// Changed arcs that ended on their floor, and on their cap.
    pub(crate) at_floor: usize,
    pub(crate) at_cap: usize,
    counts: [usize; 3],
}

impl<'a> SolutionView<'a> {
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

    pub(crate) fn problem(&self) -> Problem {
        self.result.problem
    }

    /// How many arcs went that way.
    pub(crate) fn count(&self, direction: Direction) -> usize {
        self.counts[direction as usize]
    }
}

pub(crate) struct Study<'a> {
    pub(crate) report: &'a Report<'a>,
    pub(crate) arcs: Arcs<'a>,
    pub(crate) solutions: Vec<SolutionView<'a>>,
    pub(crate) centralities: Centralities<'a>,
}

impl<'a> Study<'a> {
    pub(crate) fn new(report: &'a Report<'a>, control: &Control) -> Result<Self, Error> {
        let (network, posed, weights) = (report.network, report.posed, &*report.weights);
        let starts = network.network().columns().weights.clone();
        let starts = starts.map(|starts| network.order().to_given_order(starts));
        let arcs = Arcs { network, plan: Plan::new(posed)?, starts };
        let solutions = report.results.par_iter().zip(weights);
        let solutions =
            solutions.map(|(result, weights)| SolutionView::new(&arcs, result, weights));
        let solutions = solutions.collect();
        Ok(Self {
            report,
            arcs,
            solutions,
            centralities: Centralities::new(network, posed, weights, control)?,
        })
    }

    pub(crate) fn label(&self, node: NodeId) -> String {
        text::visible(self.arcs.network.label(node), text::LABEL_CHARS)
    }

    /// How far `arc` moves in `solution`, either way.
    pub(crate) fn change(&self, solution: &SolutionView<'_>, arc: usize) -> f64 {
        (solution.weights[arc] - self.arcs.start(arc)).abs()
    }
}
