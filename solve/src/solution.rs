//! What comes out: weights, and what is proved of them.

use std::fmt;

use perron_core::centrality::Centrality;
use perron_core::goals::Outcome;
use perron_core::{Certificate, Interval, Problem};

use crate::{Control, Error, Notice, Posed};

/// One problem's weights, which have been checked against every bound, and every equation or goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The status, the objective, its lower bound and the certificate.
    pub result: ProblemResult,
    /// Each arc's new weight, in the graph's own arc order.
    pub weights: Vec<f64>,
    /// What bears on how it should be read.
    pub notices: Vec<Notice>,
    /// What it solves.
    pub posed: Posed,
}

impl Solution {
    /// The centrality that the weights achieve, computed afresh and put on the target's scale.
    pub fn centrality(&self, control: &Control) -> Result<Centrality, Error> {
        self.posed.centrality(Some(&self.weights), control)
    }
}

/// The certified answer to one problem, without its weights.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProblemResult {
    /// The problem.
    pub problem: Problem,
    /// Whether the objective is proved to be the least.
    pub status: Status,
    /// What was checked, and every objective at these weights.
    pub certificate: Certificate,
    /// None of the weights that [`Self::bound_on`] names have a smaller objective.
    pub bound: f64,
    /// The weights that the bound, and so the status, speaks of.
    pub bound_on: BoundOn,
    /// Set for eigenvector centrality with starting weights of 1.
    pub a_priori: Option<APrioriBounds>,
    /// Set under goals: what became of them.
    pub outcome: Option<Outcome>,
    /// Time spent solving, summed over the tasks.
    pub seconds: f64,
}

impl ProblemResult {
    /// A result that was merged elsewhere, and of which nothing is known to be proved.
    #[doc(hidden)]
    pub fn new(problem: Problem, certificate: Certificate) -> Self {
        let (status, bound, bound_on) = (Status::Feasible, f64::NEG_INFINITY, BoundOn::of(problem));
        let (a_priori, outcome) = (None, None);
        Self { problem, status, certificate, bound, bound_on, a_priori, outcome, seconds: 0.0 }
    }

    /// The value of the problem's own objective.
    pub fn objective(&self) -> f64 {
        self.certificate.objectives[self.problem]
    }

    /// Whether the status is [`Status::Optimal`].
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }
}

/// What is proved of an answer. It displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The lower bound meets the objective. A dual bound, as for symmetric weights and PageRank,
    /// meets it to a relative 1e-7.
    Optimal,
    /// The weights give the target or meet the goals, but the search was stopped.
    Feasible,
    /// The weights meet the goals, and no small further move lowers the objective. Quite different
    /// weights may do better.
    Local,
}

impl Status {
    /// A `match` for Perron's other crates, in which a new status is a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(self, optimal: T, feasible: T, local: T) -> T {
        match self {
            Self::Optimal => optimal,
            Self::Feasible => feasible,
            Self::Local => local,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.match_with("optimal", "feasible", "local"))
    }
}

/// The weights that a lower bound holds for. All keep their floors and caps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundOn {
    /// Those that meet every equation exactly. Weights that use the tolerance can come in lower.
    Exact,
    /// Those that meet every equation to the tolerance, less a margin for rounding of about 1e-12
    /// at most.
    WithinTolerance,
    /// Those that meet every equation just as these weights do, and so give the same centrality.
    SameCentrality,
}

impl BoundOn {
    /// A count stops changing arcs once a gap is within the tolerance. The others close it.
    pub(crate) fn of(problem: Problem) -> Self {
        if problem.counts() { Self::WithinTolerance } else { Self::Exact }
    }

    /// A `match` for Perron's other crates, in which a new case is a compile error.
    #[doc(hidden)]
    pub fn match_with<T>(self, exact: T, within_tolerance: T, same_centrality: T) -> T {
        match self {
            Self::Exact => exact,
            Self::WithinTolerance => within_tolerance,
            Self::SameCentrality => same_centrality,
        }
    }
}

/// What the paper proves of all weights that meet every equation exactly, before anything is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct APrioriBounds {
    /// Theorem 4.1: the range of the problem's objective. There is none for P6.
    pub objective: Option<Interval>,
    /// Lemma 4.1 (a): no arc is heavier.
    pub largest_weight: f64,
    /// Lemma 4.1 (b): the range of the sum of all weights.
    pub total_weight: Interval,
}

impl APrioriBounds {
    /// Bounds that were computed elsewhere.
    #[doc(hidden)]
    pub fn new(objective: Option<Interval>, largest_weight: f64, total_weight: Interval) -> Self {
        Self { objective, largest_weight, total_weight }
    }
}
