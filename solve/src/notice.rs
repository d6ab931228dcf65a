//! What a user should know about a solution, though nothing has failed.

use std::fmt;

use perron_core::text::{number, significant};
use perron_core::{Measure, Problem};

use crate::ProblemResult;

/// Something that bears on how a solution should be read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Notice {
    #[non_exhaustive]
    IllConditioned {
        measure: Measure,
        error: f64,
    },
    ZeroFloors,
    ConstantCost,
    /// With `tolerance`, those nodes would be balanced.
    #[non_exhaustive]
    TargetLooksRounded {
        nodes: usize,
        of: usize,
        gap: f64,
        tolerance: f64,
    },
    #[non_exhaustive]
    StoppedEarly {
        problem: Problem,
        cause: String,
    },
}

impl Notice {
    /// Set if the centrality by which the goals of `result` were judged cannot be trusted.
    pub fn of(result: &ProblemResult) -> Option<Self> {
        let doubtful = result.outcome.as_ref().filter(|outcome| !outcome.is_trusted())?;
        Some(Self::IllConditioned { measure: doubtful.measure, error: doubtful.error })
    }

    /// A name for programs, which stays the same from release to release.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::IllConditioned { .. } => "ill_conditioned",
            Self::ZeroFloors => "zero_floors",
            Self::ConstantCost => "constant_cost",
            Self::TargetLooksRounded { .. } => "target_looks_rounded",
            Self::StoppedEarly { .. } => "stopped_early",
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IllConditioned { measure, error } => {
                f.write_str("the centrality is ill-conditioned, and cannot be trusted: ")?;
                match *error < 1.0 {
                    true => write!(f, "values may be off by a relative {}", significant(*error, 1)),
                    false => f.write_str("values may be off by any factor"),
                }?;
                f.write_str(measure.match_with(
                    |_| ", as when parts of the network are joined very weakly",
                    |_| ", as when alpha is close to its limit of 1/rho",
                    |_| ", as when the damping is close to 1 and the walk mixes slowly",
                ))
            }
            Self::ZeroFloors => f.write_str(
                "weights must stay positive, so a floor of 0 leaves the floors to epsilon",
            ),
            Self::ConstantCost => f.write_str(
                "each node keeps its total out-weight, and its out-arcs cost the same, so all \
                 weights have one cost. P4 gives those of P1",
            ),
            Self::TargetLooksRounded { nodes, of, gap, .. } => write!(
                f,
                "{nodes} of {of} nodes miss their target by no more than a relative {}, and P5 \
                 and P6 count each",
                number(*gap)
            ),
            Self::StoppedEarly { problem, cause } => {
                write!(f, "{problem} stopped early, with its best answer so far: {cause}")
            }
        }
    }
}
