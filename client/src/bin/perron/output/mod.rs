//! What commands show and write. Results go to standard output, and all else to standard error.

pub(crate) mod infeasible;
pub(crate) mod job;
pub(crate) mod json;
mod notes;
mod solved;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod text;

use std::fmt::Display;
use std::io::{self, Write};

pub(crate) use self::notes::Notes;
pub(crate) use self::solved::{Details, Solved, weight_columns};
use crate::progress;

/// Writes `heading: message` to standard error. Unlike `eprintln!`, it survives a closed pipe.
pub(crate) fn say(heading: &str, message: impl Display) {
    progress::suspended(|| writeln!(io::stderr().lock(), "{heading}: {message}").ok());
}

/// Writes a line to standard output.
pub(crate) fn print(line: impl Display) -> io::Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    writeln!(stdout, "{line}")?;
    stdout.flush()
}
