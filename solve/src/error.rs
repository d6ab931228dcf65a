//! Why a request has no solution.

use perron_core::centrality::CentralityError;
use perron_core::coupled::CoupledError;
use perron_core::goals::{GoalError, Outcome};
use perron_core::{Infeasibility, InstanceError, NodeId, Problem, SettingError, Violation};

use crate::HighsError;

/// Why a request has no solution. Running out of time is no error once there is an answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    Setting(#[from] SettingError),
    #[error("the problems are {0:?}, but there must be at least one, and none twice")]
    Problems(Vec<Problem>),
    #[error("there is no node {node}: the graph has {nodes}, counted from 0")]
    UnknownNode { node: NodeId, nodes: usize },
    /// The network, the target and the bounds do not fit together.
    #[error(transparent)]
    Instance(InstanceError),
    #[error(transparent)]
    Infeasible(Infeasibility),
    #[error(transparent)]
    Goal(GoalError),
    #[error(
        "P4 has no meaning with free nodes: scaling all weights down changes no share, so the cost \
         has no optimum worth having"
    )]
    CostWithGoals,
    #[error("with free nodes rho is an outcome, and cannot be chosen")]
    RhoWithGoals,
    #[error(
        "PageRank with symmetric weights is solved only for goals: under a whole target, each \
         weight would stand in four equations"
    )]
    NeedsGoals,
    #[error("goals name only some nodes, and so make no whole target")]
    NoTarget,
    #[error(transparent)]
    Unreached(Box<Unreached>),
    #[error(transparent)]
    Centrality(CentralityError),
    #[error(transparent)]
    Highs(#[from] HighsError),
    #[error("the weights found for {problem} failed their check: {cause}")]
    WrongAnswer { problem: Problem, cause: Rejection },
    #[error("the target lies so close to what the bounds allow that rounding decides")]
    Rounding,
    /// A step of a job on a dataset has failed in a way that another attempt may not.
    #[doc(hidden)]
    #[error("{0}")]
    Step(String),
    #[error("the solve was cancelled")]
    Cancelled,
}

/// No weights were found that meet the goals. That does not prove that there are none.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("no weights within the bounds were found that meet the goals")]
#[non_exhaustive]
pub struct Unreached {
    /// The problem whose search ended so.
    pub problem: Problem,
    /// How far the nodes got, with the weights that came closest.
    pub closest: Outcome,
    /// The time limit stopped the search, which might have come further.
    pub ran_out_of_time: bool,
}

impl Unreached {
    /// A verdict that was reached elsewhere.
    #[doc(hidden)]
    pub fn new(problem: Problem, closest: Outcome, ran_out_of_time: bool) -> Self {
        Self { problem, closest, ran_out_of_time }
    }
}

/// What is wrong with an answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Rejection {
    #[error(transparent)]
    Violation(#[from] Violation),
    #[error("it is an answer to another kind of task")]
    OtherKind,
    #[error("its nodes are not nodes of the graph in rising order")]
    Nodes,
    #[error("it claims a bound of {bound}, but its own objective is only {objective}")]
    Bound { bound: f64, objective: f64 },
    #[error("it claims an objective of {claimed}, but its weights have {objective}")]
    Objective { claimed: f64, objective: f64 },
    #[error("it claims a bound of {bound}, but proves only {proved}")]
    Unproved { bound: f64, proved: f64 },
    #[error("it lacks a finite multiplier for each equation")]
    Multipliers,
    #[error("it claims to meet the goals, but node {node} misses its own")]
    Goal { node: NodeId },
    #[error("its weights have no centrality: {0}")]
    Centrality(CentralityError),
}

impl Error {
    /// Whether the fault lay with a process and not with the request, so that another attempt
    /// could succeed.
    pub fn is_retryable(&self) -> bool {
        matches!(self, Self::Cancelled | Self::Step(_))
            || matches!(self, Self::Highs(error) if error.is_retryable())
    }
}

impl From<InstanceError> for Error {
    fn from(error: InstanceError) -> Self {
        match error {
            InstanceError::Setting(error) => Self::Setting(error),
            InstanceError::Infeasible(why) => Self::Infeasible(why),
            error => Self::Instance(error),
        }
    }
}

impl From<CoupledError> for Error {
    fn from(error: CoupledError) -> Self {
        match error {
            CoupledError::Instance(error) => error.into(),
            CoupledError::Interrupted => Self::Cancelled,
            CoupledError::Rounding => Self::Rounding,
        }
    }
}

impl From<GoalError> for Error {
    fn from(error: GoalError) -> Self {
        match error {
            GoalError::Instance(error) => error.into(),
            error => Self::Goal(error),
        }
    }
}

impl From<CentralityError> for Error {
    fn from(error: CentralityError) -> Self {
        match error {
            CentralityError::Interrupted => Self::Cancelled,
            error => Self::Centrality(error),
        }
    }
}
