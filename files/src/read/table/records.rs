//! Splits text into records: the rows of a table, as trimmed cells.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use crate::cell::trim;
use crate::error::{FileError, Result, quoted, unclosed_quote};
use crate::read::limits::{CELL_BYTES, check_count, too_long};
use crate::read::text::{Block, Text, line_ends};
use crate::{Delimiter, Notice};

/// How a table is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub(crate) delimiter: Delimiter,
    /// A row may end with a Python dict, as NetworkX writes them.
    pub(crate) dicts: bool,
    /// A line such as `#rust,#go` is a row, and only one such as `# note` is a comment.
    pub(crate) hashtags: bool,
    /// It comes from a sheet or from Parquet, where a row is one line whatever its cells hold.
    pub(crate) is_grid: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Record<'a> {
    pub(crate) cells: Vec<Cow<'a, str>>,
    pub(crate) line: u64,
    /// Where the row starts in its block.
    pub(super) offset: usize,
    /// Its first line, as written.
    pub(crate) text: &'a str,
    pub(super) dict: Option<&'a str>,
}

impl<'a> Record<'a> {
    /// A row that stands on no line.
    pub(crate) fn of(cells: &'a [String]) -> Self {
        Self { cells: cells.iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The cell in `column`, which is empty if the row is too short.
    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The columns whose cells are not empty.
    pub(super) fn filled(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.cells.len()).filter(|&column| !self.cells[column].is_empty())
    }

    /// The number of cells, up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        self.filled().next_back().map_or(0, |last| last + 1)
    }

    #[inline]
    pub(crate) fn check_width(&self, width: usize, dialect: Dialect) -> Result<()> {
        match self.cells.len() <= width || self.width() <= width {
            true => Ok(()),
            false => Err(self.too_wide(width, dialect)),
        }
    }

    #[cold]
    fn too_wide(&self, width: usize, dialect: Dialect) -> FileError {
        let advice = match dialect.is_grid {
            true => "Move what stands beside the table to another sheet",
            false => "Put quotes around a cell that contains the delimiter",
        };
        let (row, cells) = (quoted(self.text), self.width());
        let cause = format!("{row} has {cells} cells where {width} are expected. {advice}");
        FileError::malformed(cause)
    }
}

/// Lines that were passed over although they might have been meant as rows.
#[derive(Clone, Debug, Default)]
pub(in crate::read) struct Skipped {
    lines: usize,
    first: Option<(u64, String)>,
}

impl Skipped {
    pub(super) fn add(&mut self, row: &Record<'_>) {
        self.add_line(row.line, row.text);
    }

    pub(in crate::read) fn add_line(&mut self, line: u64, text: &str) {
        self.lines += 1;
        self.first.get_or_insert_with(|| (line, text.to_owned()));
    }

    pub(super) fn append(&mut self, later: Self) {
        self.lines += later.lines;
        self.first = self.first.take().or(later.first);
    }

    pub(in crate::read) fn notice(self) -> Option<Notice> {
        let (first, text) = self.first?;
        Some(Notice::LinesSkipped { lines: self.lines, first, text })
    }
}

/// A cursor over the rows of one block. It passes over comments and empty rows.
pub(crate) struct Records<'a> {
    text: &'a str,
    offset: usize,
    line: u64,
    dialect: Dialect,
    unquoter: Option<Box<csv_core::Reader>>,
    pub(super) skipped: Skipped,
    /// Without this, a line that begins with `#` or `%` is a row like any other.
    pub(crate) has_comments: bool,
}

impl<'a> Records<'a> {
    pub(crate) fn new(text: &'a str, line: u64, dialect: Dialect) -> Self {
        Self {
            text,
            offset: 0,
            line,
            dialect,
            unquoter: None,
            skipped: Skipped::default(),
            has_comments: true,
        }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// Passes over lines that the caller has dealt with.
    pub(super) fn advance(&mut self, bytes: usize, lines: u64) {
        self.offset += bytes;
        self.line += lines;
    }

    /// What is left when [`Self::next`] has stopped at a quote that this block does not close.
    pub(super) fn unfinished(&self) -> Option<Block> {
        let rest = self.rest();
        (!rest.is_empty()).then(|| Block {
            text: rest.to_owned(),
            first_line: self.line,
            has_long_line: false,
        })
    }

    /// Fills `row` with the next row, if there is one.
    pub(crate) fn next(&mut self, row: &mut Record<'a>) -> Result<bool> {
        while self.offset < self.text.len() {
            let rest = self.rest();
            row.cells.clear();
            (row.line, row.offset, row.dict) = (self.line, self.offset, None);
            row.text = &rest[..line_length(rest)];
            let mut length = row.text.len();
            if !(self.has_comments && self.is_comment(row)) {
                match self.split(rest, row).map_err(|error| error.at(self.line))? {
                    Some(end) => length = end,
                    None => return Ok(false),
                }
            }
            if length > CELL_BYTES && row.cells.iter().any(|cell| cell.len() > CELL_BYTES) {
                return Err(too_long("a cell", CELL_BYTES).at(self.line));
            }
            if length > row.text.len() && !self.dialect.is_grid {
                self.line += line_ends(&rest.as_bytes()[..length]);
            }
            match rest.as_bytes()[length..] {
                [b'\r', b'\n', ..] => self.advance(length + 2, 1),
                [b'\n', ..] => self.advance(length + 1, 1),
                [] => self.advance(length, 0),
                _ => self.advance(length + 1, 0),
            }
            if row.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_comment(&mut self, row: &Record<'_>) -> bool {
        let Some(after) = after_comment_mark(row.text) else {
            return false;
        };
        let could_be_row = match self.dialect.delimiter {
            _ if after.starts_with([' ', '#', '%']) => false,
            Delimiter::Byte(delimiter) => after.as_bytes().contains(&delimiter),
            Delimiter::Whitespace => after.trim_ascii().contains([' ', '\t']),
        };
        if could_be_row && !self.dialect.hashtags {
            self.skipped.add(row);
        }
        !(could_be_row && self.dialect.hashtags)
    }

    /// Splits the row that `rest` starts with, and returns its length.
    fn split(&mut self, rest: &'a str, row: &mut Record<'a>) -> Result<Option<usize>> {
        let (bytes, delimiter) = (rest.as_bytes(), self.dialect.delimiter);
        let ends_cell = |byte: u8| match delimiter {
            Delimiter::Byte(delimiter) => byte == delimiter,
            Delimiter::Whitespace => matches!(byte, b' ' | b'\t'),
        };
        let is_padding =
            |byte: u8| matches!(byte, b' ' | b'\t') && delimiter != Delimiter::Byte(byte);
        let (mut at, mut end) = (0, row.text.len());
        loop {
            at += bytes[at..end].iter().take_while(|&&byte| is_padding(byte)).count();
            match bytes[at..end] {
                [] | [b'#'] | [b'#', b' ', ..] if delimiter == Delimiter::Whitespace => break,
                [b'{', ..] if self.dialect.dicts && row.cells.len() >= 2 => {
                    row.dict = Some(trim(&rest[at..end]));
                    break;
                }
                [b'"', ..] => {
                    let reach = if delimiter == Delimiter::Whitespace { end } else { rest.len() };
                    let Some((cell, length)) = self.unquote(&rest[at..reach])? else {
                        return if reach < rest.len() { Err(unclosed_quote()) } else { Ok(None) };
                    };
                    row.cells.push(cell.into());
                    at += length;
                    end = at + line_length(&rest[at..]);
                }
                _ => {
                    let length = bytes[at..end].iter().take_while(|&&b| !ends_cell(b)).count();
                    row.cells.push(trim(&rest[at..at + length]).into());
                    at += length;
                }
            }
            check_count(row.cells.len(), "cells in the row")?;
            if at == end {
                break;
            }
            at += 1;
        }
        Ok(Some(end))
    }

    /// The quoted cell that `text` starts with, and its length up to the delimiter. `None` if the
    /// quote is not closed.
    fn unquote(&mut self, text: &str) -> Result<Option<(String, usize)>> {
        let reader = self.unquoter.get_or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            match self.dialect.delimiter {
                Delimiter::Byte(delimiter) => builder.delimiter(delimiter),
                Delimiter::Whitespace => builder.delimiter(b' ').terminator(Terminator::Any(b'\t')),
            };
            Box::new(builder.build())
        });
        reader.reset();
        let (mut cell, mut length, mut buffer) = (Vec::new(), 0, [0; 64]);
        let mut ended = false;
        while !ended && length < text.len() {
            let (result, read, written) =
                reader.read_field(&text.as_bytes()[length..], &mut buffer);
            cell.extend_from_slice(&buffer[..written]);
            ended = matches!(result, ReadFieldResult::Field { .. });
            length += read - usize::from(ended);
        }
        // The CSV reader forgives a stray quote, which can swallow many rows. This does not.
        let written = trim(&text[..length]);
        let is_paired = written.matches('"').count().is_multiple_of(2);
        if !is_paired && !ended {
            return Ok(None);
        }
        if !is_paired || !written.ends_with('"') {
            let cause = format!("the quotes in {} do not enclose the cell", quoted(written));
            return Err(FileError::malformed(cause));
        }
        Ok(Some((trim(&String::from_utf8_lossy(&cell)).to_owned(), length)))
    }
}

/// The rest of a `line` that begins like a comment.
#[inline]
pub(crate) fn after_comment_mark(line: &str) -> Option<&str> {
    line.trim_ascii_start().strip_prefix(['#', '%'])
}

#[inline]
fn line_length(text: &str) -> usize {
    memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())
}

/// Puts a row that one block left unfinished in front of the next block.
pub(super) fn rejoin(mut unfinished: Block, next: &Block) -> Result<Block> {
    if unfinished.text.len() > CELL_BYTES {
        let what = "a quote is opened and not closed, so its cell";
        return Err(too_long(what, CELL_BYTES).at(unfinished.first_line));
    }
    unfinished.text.push_str(&next.text);
    Ok(unfinished)
}

/// Visits the rest of `text` row by row. An error from `visit` gets the row's line.
pub(super) fn for_each_record(
    text: &mut Text,
    dialect: Dialect,
    mut visit: impl FnMut(&Record<'_>) -> Result<()>,
) -> Result<Skipped> {
    let (mut unfinished, mut skipped) = (None, Skipped::default());
    while let Some(mut block) = text.next_block()? {
        if let Some(unfinished) = unfinished {
            block = rejoin(unfinished, &block)?;
        }
        let (mut rows, mut row) =
            (Records::new(&block.text, block.first_line, dialect), Record::default());
        while rows.next(&mut row)? {
            visit(&row).map_err(|error| error.at(row.line))?;
        }
        unfinished = rows.unfinished();
        skipped.append(rows.skipped);
    }
    unfinished.map_or(Ok(skipped), |block| Err(unclosed_quote().at(block.first_line)))
}
