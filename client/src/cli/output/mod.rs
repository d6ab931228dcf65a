//! What commands show and write. Results go to standard output, and all else to standard error.

pub(crate) mod delivery;
pub(crate) mod goals;
pub(crate) mod job;
pub(crate) mod summary;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use super::progress;
use crate::front::describe::{table, text};
use crate::front::{Details, Failure, FailureKind, Solved};

/// Says why the command ends, and returns its exit code.
pub(crate) fn report(failure: &Failure) -> u8 {
    let (heading, code) = match failure.kind {
        FailureKind::ClosedPipe => return 0,
        FailureKind::Failed | FailureKind::Cluster => ("error", 1),
        FailureKind::BadInput => ("error", 2),
        FailureKind::Infeasible => ("infeasible", 3),
        FailureKind::Unreached => ("unreached", 3),
        FailureKind::Interrupted => ("interrupted", 130),
    };
    say(heading, &failure.message);
    if failure.kind == FailureKind::Unreached && failure.json.is_some() {
        say("note", "no weights were written");
    }
    code
}

/// Prints the JSON of a run that is infeasible or unreached.
pub(crate) fn print_json_of(failure: &Failure) {
    // The exit code says more than a closed pipe would.
    failure.json.iter().for_each(|object| _ = print_json(*object.clone()));
}

/// Writes `heading: message` to standard error. Unlike `eprintln!`, it survives a closed pipe.
pub(crate) fn say(heading: &str, message: impl Display) {
    progress::suspended(|| writeln!(io::stderr().lock(), "{heading}: {message}").ok());
}

/// Writes a JSON object to standard output. On a terminal, it also escapes the control characters
/// that JSON allows in a string, which leaves the value as it is.
pub(crate) fn print_json(object: serde_json::Value) -> io::Result<()> {
    if !io::stdout().is_terminal() {
        return print(object);
    }
    let escaped = |character: char| match perron_core::text::is_unprintable(character) {
        true => format!("\\u{:04x}", u32::from(character)),
        false => character.to_string(),
    };
    print(String::from_iter(object.to_string().chars().map(escaped)))
}

/// Writes a line to standard output.
pub(crate) fn print(line: impl Display) -> io::Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    writeln!(stdout, "{line}")?;
    stdout.flush()
}
