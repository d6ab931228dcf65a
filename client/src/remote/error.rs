//! What can go wrong with a call.

use std::fmt::Display;

use perron_proto::status::{FieldError, explain, is_disconnect};
use tonic::{Code, Status};

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The address, the token, the certificate or the request cannot be used as it is.
    InvalidInput,
    /// The coordinator cannot be reached.
    Unreachable,
    /// The token is missing or wrong.
    Unauthenticated,
    /// There is no such job or graph.
    NotFound,
    /// The request id belongs to another job.
    Conflict,
    /// The job has no weights, or none yet, or no target.
    NoResult,
    /// One of the coordinator's limits, or its disk, is exhausted.
    LimitReached,
    /// The coordinator failed, or sent what this client cannot read.
    Other,
}

/// Why a call failed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(super) fn from_status(status: &Status, url: &str) -> Self {
        if is_disconnect(status) {
            return Self::new(
                ErrorKind::Unreachable,
                format_args!("cannot reach the coordinator at {url}: {}", explain(status)),
            );
        }
        let kind = match status.code() {
            Code::InvalidArgument => ErrorKind::InvalidInput,
            Code::Unauthenticated | Code::PermissionDenied => ErrorKind::Unauthenticated,
            Code::NotFound => ErrorKind::NotFound,
            Code::AlreadyExists => ErrorKind::Conflict,
            Code::FailedPrecondition => ErrorKind::NoResult,
            Code::ResourceExhausted => ErrorKind::LimitReached,
            _ => ErrorKind::Other,
        };
        Self::new(kind, explain(status))
    }

    pub(super) fn unreadable(cause: impl Display) -> Self {
        Self::new(ErrorKind::Other, format_args!("the coordinator's reply cannot be read: {cause}"))
    }

    pub(super) fn missing(field: &str) -> Self {
        Self::unreadable(FieldError::missing(field))
    }
}
