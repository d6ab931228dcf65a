//! What can go wrong with a file, and how a user's text appears in a message.

use std::fmt::{self, Write};
use std::io;
use std::path::Path;

use perron_core::text::{LABEL_CHARS, printable, visible};

use super::{NamedOption, Notice, Spelling};

pub(crate) type Result<T, E = FileError> = std::result::Result<T, E>;

/// The sort of a [`FileError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The file cannot be opened or read.
    Unreadable,
    /// The file breaks the rules of its format.
    Malformed,
    /// The file can be read in two ways. The message names the option that chooses.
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
    /// The target does not give each node, or each that it names, one positive value.
    BadTarget,
    /// The place for the output cannot be used.
    BadOutput,
    /// Writing failed.
    WriteFailed,
    /// A line, a cell, a row, the nesting or the unpacked size is past its limit.
    TooLarge,
    /// The teleport values are not 0 or more, or are all 0.
    BadTeleport,
    /// A dataset's storage does not answer, or has failed. That may pass.
    Outage,
    /// A dataset's place lies under no root, or the storage refuses this process.
    Forbidden,
    /// A dataset's part, or a scratch file, is missing or is no longer what it was.
    Changed,
    /// The caller has asked for the reading to end.
    Interrupted,
}

/// Why a file was not read or written. It displays as file, line and cause.
#[derive(Debug)]
pub struct FileError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: FileErrorKind,
    cause: String,
    /// The rest of the cause: each option that it names, and the text after that. They are kept
    /// apart so that no text from a file can pass for an option.
    options: Vec<(NamedOption, String)>,
    /// An assumption that may be to blame.
    notice: Option<Notice>,
    spelling: Spelling,
    file: Option<String>,
    /// The member of an archive and the sheet of a workbook, as they are shown.
    parts: Vec<String>,
    /// What the file has in place of lines.
    unit: &'static str,
    line: Option<u64>,
    io: Option<io::ErrorKind>,
}

impl FileError {
    /// The sort of error.
    pub fn kind(&self) -> FileErrorKind {
        self.0.kind
    }

    /// The line at fault, counted from 1, if one line is. In a workbook or Parquet it is the row.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether the reader of the output has gone away.
    pub fn is_broken_pipe(&self) -> bool {
        self.0.io == Some(io::ErrorKind::BrokenPipe)
    }

    /// Whether the fault lies in the files or options given, and not in the machine.
    pub fn is_bad_input(&self) -> bool {
        use FileErrorKind::{Interrupted, Outage, WriteFailed};
        !matches!(self.0.kind, WriteFailed | Outage | Interrupted)
    }

    /// The same error, displayed with a front end's words for the options.
    #[must_use]
    pub fn with_spelling(mut self, spelling: Spelling) -> Self {
        self.0.spelling = spelling;
        self
    }

    pub(crate) fn new(kind: FileErrorKind, cause: impl Into<String>) -> Self {
        let (cause, spelling) = (cause.into(), NamedOption::to_string);
        let (options, notice, file, parts, line, io) = Default::default();
        let unit = "line";
        Self(Box::new(Details {
            kind,
            cause,
            options,
            notice,
            spelling,
            file,
            parts,
            unit,
            line,
            io,
        }))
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
        let mut this = Self::new(kind, format!("{what}: {}", visible(&error.to_string(), 200)));
        this.0.io = Some(error.kind());
        this
    }

    /// Goes on with an option, and then with `text`.
    pub(crate) fn naming(mut self, option: NamedOption, text: impl Into<String>) -> Self {
        self.0.options.push((option, text.into()));
        self
    }

    /// Ends with a choice between two options.
    pub(crate) fn either(self, first: NamedOption, second: NamedOption) -> Self {
        self.naming(first, " or ").naming(second, "")
    }

    /// Goes on with `text`.
    pub(crate) fn followed_by(mut self, text: &str) -> Self {
        let Details { cause, options, .. } = &mut *self.0;
        options.last_mut().map_or(cause, |(_, last)| last).push_str(text);
        self
    }

    /// Ends with the two options that name the ends of arcs, and then with `text`.
    pub(crate) fn naming_ends(self, text: impl Into<String>) -> Self {
        self.naming(NamedOption::SourceColumn, " and ").naming(NamedOption::TargetColumn, text)
    }

    /// Starts with the place within the line.
    pub(crate) fn within(mut self, place: &str) -> Self {
        self.0.cause = format!("{place}: {}", self.0.cause);
        self
    }

    /// Names a part of the file, around any that is named already.
    pub(crate) fn in_part(mut self, part: String) -> Self {
        self.0.parts.insert(0, part);
        self
    }

    /// Says that the file has rows, and no lines.
    pub(crate) fn counting_rows(mut self) -> Self {
        self.0.unit = "row";
        self
    }

    /// Ends with an assumption that may be to blame.
    pub(crate) fn noting(mut self, notice: Option<Notice>) -> Self {
        self.0.notice = notice;
        self
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Moves its line down, past so many that came before those which were counted.
    pub(crate) fn lines_later(mut self, lines: u64) -> Self {
        self.0.line = self.0.line.map(|line| line + lines);
        self
    }

    pub(crate) fn in_file_unless_named(self, path: &Path) -> Self {
        if self.0.file.is_some() { self } else { self.in_file(path, "") }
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
        let Details { cause, options, notice, spelling, file, parts, unit, line, .. } = &*self.0;
        // Parquet's column names count as row 0.
        let line = line.filter(|&line| line > 0).map(|line| format!("{unit} {line}"));
        let place: Vec<&str> = file.iter().chain(parts).chain(&line).map(String::as_str).collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(cause)?;
        options.iter().try_for_each(|(option, text)| write!(f, "{}{text}", spelling(option)))?;
        notice.iter().try_for_each(|notice| write!(f, "; {}", notice.describe(*spelling)))
    }
}

impl std::error::Error for FileError {}

/// An error from a reader, which may only be passing on one of ours.
pub(crate) fn unreadable(error: io::Error) -> FileError {
    let foreign = |error| FileError::io(FileErrorKind::Unreadable, "cannot be read", &error);
    error.downcast().unwrap_or_else(foreign)
}

pub(crate) fn unclosed_quote() -> FileError {
    FileError::malformed("a quote is opened and never closed")
}

pub(crate) fn second_graph() -> FileError {
    FileError::unsupported("a second graph starts here: keep only one")
}

/// A parser's own complaint, which may quote any amount of the file.
pub(crate) fn unparsable(what: &str, error: impl ToString) -> FileError {
    let cause: String = error.to_string().chars().take(200).collect();
    FileError::malformed(format!("not {what}: {}", printable(&cause)))
}

/// A user's text for a message: in quotes, printable and short.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", visible(text, LABEL_CHARS))
}

/// How many items a message lists.
pub(crate) const LISTED: usize = 8;

/// The first few items, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(LISTED).map(|item| item.to_string()).collect();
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
