//! Why a run ends without success.

use std::fmt::Display;
use std::io;

use perron_core::SettingError;
use perron_files::{FileError, FileErrorKind};
use serde_json::Value;

use super::voice::{option, voice, words};
use crate::ErrorKind;

/// It settles the exit code, or the class of the exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// Whoever read the output has seen enough.
    ClosedPipe,
    Failed,
    /// The coordinator cannot be reached, or refuses this client.
    Cluster,
    BadInput,
    Infeasible,
    /// No answer was found, and none is proved impossible.
    Unreached,
    Interrupted,
}

#[derive(Debug)]
pub struct Failure {
    pub kind: FailureKind,
    pub message: String,
    /// For a run that is infeasible or unreached: all that is known of it.
    pub json: Option<Box<Value>>,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), json: None }
    }

    pub fn failed(message: impl Display) -> Self {
        Self::new(FailureKind::Failed, message)
    }

    pub fn bad_input(message: impl Display) -> Self {
        Self::new(FailureKind::BadInput, message)
    }

    pub(crate) fn infeasible(message: impl Display) -> Self {
        Self::new(FailureKind::Infeasible, message)
    }

    pub(crate) fn unreached(message: impl Display) -> Self {
        Self::new(FailureKind::Unreached, message)
    }

    pub(crate) fn interrupted(message: impl Display) -> Self {
        Self::new(FailureKind::Interrupted, message)
    }

    /// Bad input, with what to do next. Both name options as [`words`] takes them.
    pub(crate) fn refusal(reason: &'static str, hint: &'static str) -> Self {
        Self::bad_input(words(reason)).hint(words(hint))
    }

    /// Bad input, for a message that begins with the name of the option at fault.
    pub(crate) fn of_option(message: &str) -> Self {
        let (name, rest) = message.split_once(' ').unwrap_or((message, ""));
        Self::bad_input(format_args!("{} {rest}", option(name, None)))
    }

    /// Adds what to do next.
    pub fn hint(self, hint: impl Display) -> Self {
        Self { message: format!("{}\nhint: {hint}", self.message), ..self }
    }

    pub(crate) fn with_json(self, json: Value) -> Self {
        Self { json: Some(Box::new(json)), ..self }
    }
}

impl From<SettingError> for Failure {
    fn from(error: SettingError) -> Self {
        Self::of_option(&error.to_string())
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        let kind = match error.kind() {
            FileErrorKind::Interrupted => FailureKind::Interrupted,
            _ if error.is_broken_pipe() => FailureKind::ClosedPipe,
            _ if error.is_bad_input() => FailureKind::BadInput,
            _ => FailureKind::Failed,
        };
        Self::new(kind, error.with_spelling(voice().spelling))
    }
}

/// The only writes that are not to files are to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let is_closed = error.kind() == io::ErrorKind::BrokenPipe;
        let kind = if is_closed { FailureKind::ClosedPipe } else { FailureKind::Failed };
        Self::new(kind, format_args!("cannot write to standard output: {error}"))
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        use FailureKind::{BadInput, Cluster};
        let (kind, hint) = match error.kind() {
            ErrorKind::InvalidInput => return Self::bad_input(error),
            ErrorKind::NotFound => (BadInput, "`[jobs()]` lists the jobs"),
            ErrorKind::Conflict => (BadInput, "choose another [request-id], or delete that job"),
            ErrorKind::Unauthenticated => {
                (Cluster, "give the client token with [token-file] or PERRON_TOKEN")
            }
            ErrorKind::Unreachable => (
                Cluster,
                "check that it runs there; if it uses TLS, write https:// and give its CA with [ca-file]",
            ),
            _ => return Self::new(Cluster, error),
        };
        Self::new(kind, error).hint(words(hint))
    }
}
