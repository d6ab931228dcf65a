//! What became of the goals, and of everyone else.

use super::{Question, Requirement};
use crate::centrality::{Centrality, TRUSTED_ERROR};
use crate::ranking::largest;
use crate::{Measure, NodeId};

/// Centralities this close, relative to their size, share a rank.
pub const TIE: f64 = 1e-10;
/// How many nodes a list names.
const LISTED: usize = 5;

/// The goals, as they stand in a centrality that was computed afresh from some weights.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The measure, with the ρ that the weights have.
    pub measure: Measure,
    /// The estimated relative [error](Centrality::error) of that centrality.
    pub error: f64,
    /// One for each of the question's [requirements](Question::requirements).
    pub goals: Vec<GoalOutcome>,
    /// Of the nodes without a goal, up to five that gained most, in that order.
    pub gained: Vec<Shift>,
    /// And up to five that lost most.
    pub lost: Vec<Shift>,
}

/// What became of one node's goal.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GoalOutcome {
    /// Where the node stood, and where it stands.
    pub shift: Shift,
    /// What was asked of it.
    pub requirement: Requirement,
    /// Whether a value holds to the tolerance, or a rank with its margin.
    pub is_met: bool,
    /// The nodes that were above it, and are below it now.
    pub passed: Crossing,
    /// The nodes that were below it, and are above it now.
    pub passed_by: Crossing,
}

/// A node's centrality and rank, today and with the new weights. Equals share the better rank.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it")]
pub struct Shift {
    pub node: NodeId,
    pub before: f64,
    pub achieved: f64,
    pub rank_before: usize,
    pub rank: usize,
}

/// The nodes that changed sides with one node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crossing {
    /// How many there are.
    pub count: usize,
    /// Up to five of them, those that were highest first.
    pub nodes: Vec<NodeId>,
}

impl Default for Outcome {
    fn default() -> Self {
        let (goals, gained, lost) = Default::default();
        Self { measure: Measure::Eigenvector { rho: 1.0 }, error: 0.0, goals, gained, lost }
    }
}

impl Outcome {
    /// Whether every goal is met.
    pub fn is_met(&self) -> bool {
        self.goals.iter().all(|goal| goal.is_met)
    }

    /// Whether the estimated error is at most [`TRUSTED_ERROR`].
    pub fn is_trusted(&self) -> bool {
        self.error <= TRUSTED_ERROR
    }

    /// The worst relative distance of a node from the value that was asked for.
    pub fn residual(&self) -> f64 {
        let miss = |GoalOutcome { requirement, shift, .. }: &GoalOutcome| {
            requirement.match_with(|wanted| (shift.achieved / wanted - 1.0).abs(), |_| 0.0)
        };
        self.goals.iter().map(miss).fold(0.0, f64::max)
    }
}

fn exceeds(a: f64, b: f64) -> bool {
    a > b * (1.0 + TIE)
}

pub(super) fn rank(values: &[f64], node: NodeId) -> usize {
    1 + values.iter().filter(|&&other| exceeds(other, values[node.index()])).count()
}

impl Question {
    pub(super) fn is_met_by(&self, values: &[f64]) -> bool {
        self.requirements().iter().all(|&(node, requirement)| self.meets(values, node, requirement))
    }

    fn meets(&self, values: &[f64], node: NodeId, requirement: Requirement) -> bool {
        let own = values[node.index()];
        match requirement {
            Requirement::Value(wanted) => (own / wanted - 1.0).abs() <= self.settings.tolerance,
            Requirement::Rank(rank) => {
                let margins = self.margins(node, rank);
                let above = values.iter().filter(|&&other| other >= own * margins.above).count();
                let below = values.iter().filter(|&&other| other * margins.below <= own).count();
                (above, below) == (rank - 1, values.len() - rank)
            }
        }
    }

    /// Judges the goals by `achieved`, which must be a centrality of this network.
    #[doc(hidden)]
    pub fn outcome(&self, achieved: &Centrality) -> Outcome {
        let (before, after) = (self.today(), achieved.values.as_slice());
        let shift = |node: NodeId| Shift {
            node,
            before: before[node.index()],
            achieved: after[node.index()],
            rank_before: rank(before, node),
            rank: rank(after, node),
        };
        let nodes = || self.network().graph().nodes().zip(before.iter().zip(after));
        let goal = |&(node, requirement): &(NodeId, Requirement)| {
            let (was, is) = (before[node.index()], after[node.index()]);
            let crossing = |has_crossed: &dyn Fn(f64, f64) -> bool| {
                let crossed = nodes().filter(|&(_, (&from, &to))| has_crossed(from, to));
                let nodes =
                    largest(LISTED, crossed.clone().map(|(other, (&from, _))| (other, from)));
                Crossing { count: crossed.count(), nodes }
            };
            GoalOutcome {
                shift: shift(node),
                requirement,
                is_met: self.meets(after, node, requirement),
                passed: crossing(&|from, to| exceeds(from, was) && exceeds(is, to)),
                passed_by: crossing(&|from, to| exceeds(was, from) && exceeds(to, is)),
            }
        };
        let mut is_free = vec![true; before.len()];
        self.requirements().iter().for_each(|(node, _)| is_free[node.index()] = false);
        let movers = |sign: f64| {
            let free = nodes().filter(|(node, _)| is_free[node.index()]);
            let moves = free.map(|(node, (from, to))| (node, sign * (to - from), from));
            let moves = moves.filter(|&(_, gain, from)| gain > TIE * from);
            largest(LISTED, moves.map(|(node, gain, _)| (node, gain)))
                .into_iter()
                .map(shift)
                .collect()
        };
        Outcome {
            measure: achieved.measure,
            error: achieved.error,
            goals: self.requirements().iter().map(goal).collect(),
            gained: movers(1.0),
            lost: movers(-1.0),
        }
    }
}
