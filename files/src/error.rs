//! What can go wrong with a file, and how a user's text appears in a message.

use std::fmt::{self, Write};
use std::io;
use std::path::Path;

use perron_core::text::visible;

pub(crate) type Result<T, E = FileError> = std::result::Result<T, E>;

/// The sort of a [`FileError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The file cannot be opened or read.
    Unreadable,
    /// The file breaks the rules of its format.
    Malformed,
    /// The file can be read in two ways. The message names the flag that chooses.
    Ambiguous,
    /// The file, or what is asked of it, is outside what Perron does.
    Unsupported,
    /// A column or attribute that was asked for is not there.
    MissingColumn,
    /// A weight, bound, cost, lock or label cannot be used.
    BadValue,
    /// Some node cannot reach some other.
    NotStronglyConnected,
    /// The graph has no cycle.
    NoCycle,
    /// The target does not give each node one positive value.
    BadTarget,
    /// The place for the output cannot be used.
    BadOutput,
    /// Writing failed.
    WriteFailed,
}

/// Why a file was not read or written. It displays as file, line and cause.
#[derive(Debug)]
pub struct FileError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: FileErrorKind,
    cause: String,
    file: Option<String>,
    line: Option<u64>,
    io: Option<io::ErrorKind>,
}

impl FileError {
    /// The sort of error.
    pub fn kind(&self) -> FileErrorKind {
        self.0.kind
    }

    /// The line at fault, counted from 1, if one line is.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether the reader of the output has gone away.
    pub fn is_broken_pipe(&self) -> bool {
        self.0.io == Some(io::ErrorKind::BrokenPipe)
    }

    /// Whether the fault lies in the files or options given, and not in the machine.
    pub fn is_bad_input(&self) -> bool {
        self.0.kind != FileErrorKind::WriteFailed
    }

    pub(crate) fn new(kind: FileErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, cause: cause.into(), file: None, line: None, io: None }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(FileErrorKind::Malformed, cause)
    }

    pub(crate) fn ambiguous(cause: impl Into<String>) -> Self {
        Self::new(FileErrorKind::Ambiguous, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(FileErrorKind::Unsupported, cause)
    }

    pub(crate) fn bad_value(cause: impl Into<String>) -> Self {
        Self::new(FileErrorKind::BadValue, cause)
    }

    pub(crate) fn io(kind: FileErrorKind, what: &str, error: &io::Error) -> Self {
        let mut this = Self::new(kind, format!("{what}: {error}"));
        this.0.io = Some(error.kind());
        this
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Names the file. `stream` is what the path `-` stands for.
    pub(crate) fn in_file(mut self, path: &Path, stream: &str) -> Self {
        let name = path.to_string_lossy();
        self.0.file = Some(if name == "-" { stream.to_owned() } else { printable(&name) });
        self
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.cause)
    }
}

impl std::error::Error for FileError {}

/// `text` with all that could steer a terminal spelled out.
pub(crate) fn printable(text: &str) -> String {
    visible(text, usize::MAX)
}

/// A user's text for a message: in quotes, printable and short.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", visible(text, 60))
}

/// The first few items, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    let mut list = shown.join(", ");
    if let more @ 1.. = items.count() {
        let _ = write!(list, " and {more} more");
    }
    list
}

/// "1 node", "2 nodes".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
