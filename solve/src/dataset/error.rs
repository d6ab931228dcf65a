//! Why a run on a dataset ends without an outcome.

use perron_files::{FileError, FileErrorKind};
use serde::{Deserialize, Serialize};

use super::Storage;

/// It may have arisen in another process, so it holds its cause in words.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The request or the dataset is at fault.
    #[error("{0}")]
    Input(String),
    /// A file is missing, changed or forbidden, as this process sees it. Another may see it otherwise.
    #[error("{0}")]
    Unavailable(String),
    /// The storage does not answer. That may pass.
    #[error("{0}")]
    Outage(String),
    /// This process could not go on, as on a full disk. Another attempt may.
    #[error("{0}")]
    Attempt(String),
    /// The method has failed, and would again.
    #[error("{0}")]
    Failed(String),
    /// A step of this stage needs so many bytes, and there are fewer.
    #[error("the stage \"{0}\" needs {size} of memory", size = perron_core::text::mebibytes(*.1))]
    Memory(String, u64),
    /// The caller has ended it.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    /// `error`, with the words for options that this process uses.
    pub fn of(error: FileError, storage: &Storage) -> Self {
        let error = error.with_spelling(storage.access().spelling);
        match error.kind() {
            FileErrorKind::Interrupted => Self::Cancelled,
            FileErrorKind::Outage => Self::Outage(error.to_string()),
            FileErrorKind::WriteFailed => Self::Attempt(error.to_string()),
            FileErrorKind::Forbidden | FileErrorKind::Changed => {
                Self::Unavailable(error.to_string())
            }
            _ => Self::Input(error.to_string()),
        }
    }

    /// Whether every attempt, anywhere, would end so.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Failed(_))
    }

    /// Whether the user must change what was given.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Unavailable(_) | Self::Memory(..))
    }
}

/// A step's failure, before it is put into words.
#[derive(Debug)]
pub(super) enum Fault {
    File(FileError),
    Other(Error),
}

impl From<FileError> for Fault {
    fn from(error: FileError) -> Self {
        Self::File(error)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Fault {
    pub(super) fn worded(self, storage: &Storage) -> Error {
        match self {
            Self::File(error) => Error::of(error, storage),
            Self::Other(error) => error,
        }
    }
}
