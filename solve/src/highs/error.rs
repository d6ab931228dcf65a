//! Why a MILP has no answer.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use perron_core::p5::Interrupted;

const USE_COVERING: &str = "; use the covering model, which is the default and has no big M";

/// Why HiGHS gave no answer. Running out of time is no error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum HighsError {
    #[error("a proof needs HiGHS, and none was given")]
    NoHighs,
    #[error("cannot start HiGHS as {program:?}: {cause}")]
    Start { program: PathBuf, cause: io::Error },
    #[error("the HiGHS process ended without a result ({status})")]
    Crashed { status: ExitStatus },
    #[error("lost touch with the HiGHS process: {cause}")]
    Connection { cause: io::Error },
    #[error(
        "the big-M model needs a coefficient of {coefficient:.1e} for this target, and HiGHS takes none from 1e15 up{USE_COVERING}"
    )]
    BigMRefused { coefficient: f64 },
    #[error("the big-M model of {arcs} arcs is more than HiGHS can index{USE_COVERING}")]
    BigMTooLarge { arcs: usize },
}

impl HighsError {
    /// Whether the fault lay with the process, and not with the model.
    pub(crate) fn is_retryable(&self) -> bool {
        match self {
            Self::NoHighs | Self::Start { .. } | Self::Crashed { .. } | Self::Connection { .. } => {
                true
            }
            Self::BigMRefused { .. } | Self::BigMTooLarge { .. } => false,
        }
    }
}

/// Why a step ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    /// By the time limit, or by a request to stop.
    Interrupted,
    /// HiGHS gave up on the model, or claimed what is false.
    Unsolved(String),
    Failed(HighsError),
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<HighsError> for Halt {
    fn from(error: HighsError) -> Self {
        Self::Failed(error)
    }
}
