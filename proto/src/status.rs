//! gRPC statuses with details, and how to read them.

use std::error::Error;
use std::fmt::Display;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use perron_core::text::visible;

/// Statuses travel in headers, which peers cap at a few KiB.
const MAX_MESSAGE_CHARS: usize = 400;

/// A field of a message that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {reason}")]
pub struct FieldError {
    field: String,
    reason: String,
}

impl FieldError {
    /// `field` is a path from the message at hand, such as `spec.epsilon`.
    pub fn new(field: impl Into<String>, reason: impl Display) -> Self {
        Self { field: field.into(), reason: visible(&reason.to_string(), MAX_MESSAGE_CHARS) }
    }

    /// A `field` that must be set is not.
    pub fn missing(field: &str) -> Self {
        Self::new(field, "it is missing")
    }

    /// The same error, seen from the message that holds this one as `parent`.
    #[must_use]
    pub fn within(self, parent: &str) -> Self {
        Self { field: format!("{parent}.{}", self.field), ..self }
    }
}

impl From<FieldError> for Status {
    fn from(error: FieldError) -> Self {
        let message = error.to_string();
        Self::with_error_details(
            Code::InvalidArgument,
            message,
            ErrorDetails::with_bad_request_violation(error.field, error.reason),
        )
    }
}

/// Whether `status` refuses a request for its `field`.
pub fn blames(status: &Status, field: &str) -> bool {
    let request = status.get_details_bad_request();
    request.is_some_and(|request| request.field_violations.iter().any(|wrong| wrong.field == field))
}

/// RESOURCE_EXHAUSTED, naming the `limit` that was met.
pub fn exhausted(limit: &str, message: impl Display) -> Status {
    let message = message.to_string();
    let details = ErrorDetails::with_quota_failure_violation(limit, &message);
    Status::with_error_details(
        Code::ResourceExhausted,
        format!("{message} (limit: {limit})"),
        details,
    )
}

/// Whether the connection failed, rather than the coordinator refusing the call.
pub fn is_disconnect(status: &Status) -> bool {
    // A status has a source only if it was made on this side, from a transport error.
    matches!(status.code(), Code::Unavailable | Code::Cancelled | Code::Unknown)
        || status.source().is_some()
}

/// The most telling words in a status: its deepest cause, or else its message.
pub fn explain(status: &Status) -> String {
    let deepest = std::iter::successors(status.source(), |&cause| cause.source()).last();
    visible(
        &deepest.map_or_else(|| status.message().to_owned(), ToString::to_string),
        2 * MAX_MESSAGE_CHARS,
    )
}

/// An error and its causes, on one line.
pub fn chain(error: &(dyn Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
