//! What commands show and write. Results go to standard output, and all else to standard error.

pub(crate) mod dataset;
pub(crate) mod goals;
pub(crate) mod infeasible;
pub(crate) mod job;
pub(crate) mod json;
mod notes;
mod shortfall;
mod solved;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod text;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

pub(crate) use self::notes::Notes;
pub(crate) use self::solved::{Details, Solved, weight_columns};
use crate::progress;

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
