//! Why a command ends without success, and the exit code that says so.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use perron_client::ErrorKind;
use perron_client::files::FileError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// Whoever read the output has seen enough.
    ClosedPipe = 0,
    Failed = 1,
    BadInput = 2,
    /// Infeasible, or unreached.
    NoAnswer = 3,
    Interrupted = 130,
}

#[derive(Debug)]
pub(crate) struct Failure {
    exit: Exit,
    heading: &'static str,
    message: String,
}

impl Failure {
    fn new(exit: Exit, heading: &'static str, message: impl Display) -> Self {
        Self { exit, heading, message: message.to_string() }
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self::new(Exit::Failed, "error", message)
    }

    pub(crate) fn bad_input(message: impl Display) -> Self {
        Self::new(Exit::BadInput, "error", message)
    }

    pub(crate) fn infeasible(message: impl Display) -> Self {
        Self::new(Exit::NoAnswer, "infeasible", message)
    }

    /// No answer was found, and none is proved impossible.
    pub(crate) fn unreached(message: impl Display) -> Self {
        Self::new(Exit::NoAnswer, "unreached", message)
    }

    pub(crate) fn interrupted(message: impl Display) -> Self {
        Self::new(Exit::Interrupted, "interrupted", message)
    }

    /// Adds what to do next.
    pub(crate) fn hint(self, hint: impl Display) -> Self {
        Self { message: format!("{}\nhint: {hint}", self.message), ..self }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    /// As [`Self::report`], from a thread that cannot return it.
    pub(crate) fn exit(self, say: impl Fn(&str, String)) -> ! {
        let code = self.exit as i32;
        self.report(say);
        std::process::exit(code)
    }

    pub(crate) fn report(self, say: impl Fn(&str, String)) -> ExitCode {
        if self.exit != Exit::ClosedPipe {
            say(self.heading, self.message);
        }
        ExitCode::from(self.exit as u8)
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        let exit = match (error.is_broken_pipe(), error.is_bad_input()) {
            (true, _) => Exit::ClosedPipe,
            (_, true) => Exit::BadInput,
            _ => Exit::Failed,
        };
        Self::new(exit, "error", error)
    }
}

/// The only writes that are not to files are to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let exit =
            if error.kind() == io::ErrorKind::BrokenPipe { Exit::ClosedPipe } else { Exit::Failed };
        Self::new(exit, "error", format_args!("cannot write to standard output: {error}"))
    }
}

impl From<perron_client::Error> for Failure {
    fn from(error: perron_client::Error) -> Self {
        match error.kind() {
            ErrorKind::InvalidInput => Self::bad_input(error),
            ErrorKind::NotFound => Self::bad_input(error).hint("`perron jobs` lists the jobs"),
            ErrorKind::Conflict => Self::bad_input(error).hint("choose another --request-id, or delete that job"),
            ErrorKind::Unauthenticated => Self::failed(error).hint("give the client token with --token-file or PERRON_TOKEN"),
            ErrorKind::Unreachable => {
                Self::failed(error).hint("check that it runs there; if it uses TLS, write https:// and give its CA with --ca-file")
            }
            _ => Self::failed(error),
        }
    }
}
