//! Why a request has no solution.

use perron_core::centrality::CentralityError;
use perron_core::{Infeasibility, InstanceError, NodeId, Problem, SettingError, Violation};

use crate::HighsError;

/// Why a request has no solution. Running out of time is no error.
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
    Centrality(CentralityError),
    #[error(transparent)]
    Highs(#[from] HighsError),
    #[error("the weights found for {problem} failed their check: {cause}")]
    WrongAnswer { problem: Problem, cause: Rejection },
    #[error("the solve was cancelled")]
    Cancelled,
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
}

impl Error {
    /// Whether the fault lay with a process and not with the request, so that another attempt
    /// could succeed.
    pub fn is_retryable(&self) -> bool {
        matches!(self, Self::Cancelled)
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

impl From<CentralityError> for Error {
    fn from(error: CentralityError) -> Self {
        match error {
            CentralityError::Interrupted => Self::Cancelled,
            error => Self::Centrality(error),
        }
    }
}
