//! A part in CSV, which may be packed.
//!
//! A line belongs to the piece in which it starts. A packed part cannot be entered in the middle,
//! so all of it belongs to its first piece.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use super::cells::Values;
use super::storage::Object;
use super::table::{BATCH_ROWS, Visit};
use super::{Cells, Ending, Layout, Piece};
use crate::cell::label_in;
use crate::error::{FileError, FileErrorKind, Result, listed, quoted, unclosed_quote, unparsable};
use crate::labels::Texts;
use crate::read::limits::{LINE_BYTES, too_long};
use crate::read::table::end_names::named_in_header;
use crate::read::table::records::{Dialect, Record, Records, after_comment_mark};
use crate::read::table::sample::DELIMITERS;
use crate::{Delimiter, NamedOption};

/// What is fetched at a time, and what is parsed at a time.
const FETCH_BYTES: usize = 4 << 20;
const BLOCK_BYTES: u64 = 128 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Plain,
    Gzip,
    Zstd,
}

pub(super) struct CsvPart<'a> {
    object: Arc<dyn Object>,
    piece: &'a Piece,
    packing: Packing,
}

/// How a part begins.
pub(super) struct CsvStart {
    pub(super) delimiter: u8,
    /// The first two.
    pub(super) rows: Vec<Vec<String>>,
    /// The lines above them that begin with a mark, without it.
    pub(super) comments: Vec<String>,
}

impl CsvStart {
    /// The ends, if its last comment is a header that names them.
    pub(super) fn ends_in_comment(&self) -> Option<(usize, usize)> {
        let is_gap = |sign: char| sign == char::from(self.delimiter) || sign.is_whitespace();
        let words = self.comments.last().into_iter().flat_map(|comment| comment.split(is_gap));
        let names = Vec::from_iter(words.filter(|word| !word.is_empty()).map(str::to_owned));
        let is_header =
            names.len() == self.rows[0].len() && named_in_header(&self.rows[0]).is_none();
        named_in_header(&names).filter(|_| is_header)
    }
}

/// An object's bytes from `at` on.
struct Bytes {
    object: Arc<dyn Object>,
    at: u64,
    /// Past this, no more is wanted than the rest of a line.
    wanted: u64,
    size: u64,
}

impl Read for Bytes {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let wanted = self.wanted.saturating_sub(self.at).max(BLOCK_BYTES);
        let length = (self.size - self.at).min(wanted).min(into.len() as u64);
        self.object.read(self.at, &mut into[..length as usize]).map_err(io::Error::other)?;
        self.at += length;
        Ok(length as usize)
    }
}

fn unpacking(error: io::Error) -> FileError {
    error.downcast().unwrap_or_else(|error| unparsable("a whole packed file", error))
}

/// A blank stands for any run of blanks and tabs.
pub(super) fn byte_of(delimiter: Delimiter) -> u8 {
    match delimiter {
        Delimiter::Whitespace => b' ',
        Delimiter::Byte(byte) => byte,
    }
}

fn dialect(delimiter: u8) -> Dialect {
    let delimiter =
        if delimiter == b' ' { Delimiter::Whitespace } else { Delimiter::Byte(delimiter) };
    Dialect { delimiter, dicts: false, hashtags: true, is_grid: false }
}

/// Appends so many `bytes`, and the rest of the line that they end in. Returns how many that were.
fn read_lines(from: &mut dyn BufRead, bytes: u64, text: &mut Vec<u8>) -> Result<u64> {
    let before = text.len();
    from.take(bytes).read_to_end(text).map_err(unpacking)?;
    if text.len() == before || text.last() != Some(&b'\n') {
        from.take(LINE_BYTES as u64).read_until(b'\n', text).map_err(unpacking)?;
    }
    match text.len() < LINE_BYTES {
        true => Ok((text.len() - before) as u64),
        false => Err(too_long("a line, or a cell whose quote is not closed,", LINE_BYTES)),
    }
}

fn as_text(bytes: &[u8], first_line: u64) -> Result<&str> {
    let refuse = |at: usize| {
        let line = first_line + memchr::memchr_iter(b'\n', &bytes[..at]).count() as u64;
        FileError::malformed("it is not text in UTF-8").at(line)
    };
    // A crash can leave a run of zeros in a file.
    memchr::memchr(0, bytes).map_or(Ok(()), |at| Err(refuse(at)))?;
    let text = std::str::from_utf8(bytes).map_err(|error| refuse(error.valid_up_to()))?;
    Ok(text.trim_start_matches('\u{feff}'))
}

fn owned(row: &Record<'_>) -> Vec<String> {
    row.cells.iter().map(|cell| cell.to_string()).collect()
}

impl<'a> CsvPart<'a> {
    pub(super) fn new(object: Arc<dyn Object>, piece: &'a Piece) -> Result<Self> {
        let magic = &mut [0; 4][..piece.part.size.min(4) as usize];
        object.read(0, magic)?;
        let packing = match magic {
            [0x1f, 0x8b, ..] => Packing::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd] => Packing::Zstd,
            _ => Packing::Plain,
        };
        Ok(Self { object, piece, packing })
    }

    fn reader(&self, at: u64, wanted: u64) -> Result<Box<dyn BufRead>> {
        let (object, size) = (self.object.clone(), self.piece.part.size);
        let capacity = FETCH_BYTES.min((size - at) as usize + 1);
        let bytes = BufReader::with_capacity(capacity, Bytes { object, at, wanted, size });
        Ok(match self.packing {
            Packing::Plain => Box::new(bytes),
            Packing::Gzip => Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(bytes))),
            Packing::Zstd => {
                Box::new(BufReader::new(zstd::Decoder::with_buffer(bytes).map_err(unpacking)?))
            }
        })
    }

    /// It finds the delimiter, unless that is `given`.
    pub(super) fn start(&self, given: Option<u8>) -> Result<CsvStart> {
        let mut bytes = Vec::new();
        read_lines(&mut *self.reader(0, 0)?, BLOCK_BYTES / 2, &mut bytes)?;
        let text = as_text(&bytes, 1)?;
        let first_rows = |delimiter| {
            let (mut records, mut row) =
                (Records::new(text, 1, dialect(delimiter)), Record::default());
            let mut rows = Vec::new();
            while rows.len() < 2 && records.next(&mut row)? {
                rows.push(owned(&row));
            }
            Ok((delimiter, rows))
        };
        let splits =
            |(_, rows): &(u8, Vec<Vec<String>>)| rows.first().is_some_and(|row| row.len() > 1);
        let is_uneven =
            |(_, rows): &(u8, Vec<Vec<String>>)| matches!(&rows[..], [a, b] if a.len() != b.len());
        let usual = DELIMITERS.into_iter().filter_map(|usual| first_rows(byte_of(usual)).ok());
        let (delimiter, rows) = match given {
            Some(delimiter) => first_rows(delimiter)?,
            None => {
                let best = usual.filter(splits).min_by_key(|it| it.0 == b' ' || is_uneven(it));
                best.map_or_else(|| first_rows(b','), Ok)?
            }
        };
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let comments = lines.map_while(after_comment_mark);
        Ok(CsvStart {
            delimiter,
            rows,
            comments: comments.map(|it| it.trim().to_owned()).collect(),
        })
    }

    /// Reads the cells of `columns`.
    pub(super) fn read(
        &self,
        layout: &Layout,
        syntax: (u8, bool),
        columns: &[usize],
        visit: Visit<'_>,
    ) -> Result<Ending> {
        let std::ops::Range { start, end } = self.piece.bytes;
        if self.packing != Packing::Plain && start > 0 {
            return Ok(Ending::Whole { header_copies: 0 });
        }
        let end = if self.packing == Packing::Plain { end } else { u64::MAX };
        let (mut from, mut first) = (self.reader(start.saturating_sub(1), end)?, start);
        if start > 0 {
            first += read_lines(&mut *from, 0, &mut Vec::new())? - 1;
        }
        let mut lines = Lines { layout, syntax, columns, is_first: start == 0, header_copies: 0 };
        match lines.read(&mut *from, end.saturating_sub(first), visit) {
            Ok(None) => Ok(Ending::Whole { header_copies: lines.header_copies }),
            Ok(Some(_)) if end < self.piece.part.size => Ok(Ending::Miscut),
            Ok(Some(line)) => self.place(unclosed_quote().at(line), first),
            Err(error) => self.place(error, first),
        }
    }

    /// Counts the lines before the piece's `first`, which only an error is worth.
    fn place(&self, error: FileError, first: u64) -> Result<Ending> {
        if error.kind() == FileErrorKind::Interrupted || error.line().is_none() {
            return Err(error);
        }
        let (mut before, mut lines, mut quotes) = (self.reader(0, first)?.take(first), 0, 0);
        while let bytes = before.fill_buf().map_err(unpacking)?
            && let length @ 1.. = bytes.len()
        {
            lines += memchr::memchr_iter(b'\n', bytes).count() as u64;
            quotes += memchr::memchr_iter(b'"', bytes).count();
            before.consume(length);
        }
        if quotes % 2 == 1 { Ok(Ending::Miscut) } else { Err(error.lines_later(lines)) }
    }
}

/// Parses a piece's lines, which it counts from 1.
struct Lines<'a> {
    layout: &'a Layout,
    syntax: (u8, bool),
    columns: &'a [usize],
    /// The next row is the first of its part.
    is_first: bool,
    header_copies: usize,
}

impl Lines<'_> {
    /// Reads the lines that start within so many `bytes`. Returns the line of a quote that stays open.
    fn read(
        &mut self,
        from: &mut dyn BufRead,
        mut bytes: u64,
        visit: Visit<'_>,
    ) -> Result<Option<u64>> {
        let (mut text, mut line) = (Vec::new(), 1);
        while bytes > 0
            && let read @ 1.. =
                read_lines(from, bytes.min(BLOCK_BYTES), &mut text).map_err(|e| e.at(line))?
        {
            bytes = bytes.saturating_sub(read);
            let mut records = Records::new(as_text(&text, line)?, line, dialect(self.syntax.0));
            while let (cells, lines) = self.batch(&mut records)?
                && !lines.is_empty()
            {
                visit(cells).map_err(|(row, error)| match row {
                    Some(row) => error.at(lines[row]),
                    None => error,
                })?;
            }
            line = records.line();
            text.drain(..text.len() - records.rest().len());
        }
        Ok((!text.is_empty()).then_some(line))
    }

    fn batch(&mut self, records: &mut Records<'_>) -> Result<(Vec<Cells>, Vec<u64>)> {
        let (mut row, mut lines) = (Record::default(), Vec::new());
        let mut texts = vec![Texts::default(); self.columns.len()];
        let ((delimiter, has_header), fields) =
            (self.syntax, &self.layout.fields[..self.layout.in_file]);
        // Engines do not quote a label such as `% a`, so in their tables only a title is a comment.
        let has_comments =
            |is_first| delimiter == b' ' || is_first && (has_header || delimiter == b'\t');
        records.has_comments = has_comments(self.is_first);
        while lines.len() < BATCH_ROWS && records.next(&mut row)? {
            if self.is_comment(&row)? {
                continue;
            }
            let is_first = std::mem::take(&mut self.is_first);
            if is_first {
                self.check_first(&owned(&row))?;
                records.has_comments = has_comments(false);
            }
            // Parts that were joined have their header more than once.
            if has_header && row.cells.iter().eq(fields.iter().map(|field| &field.name)) {
                self.header_copies += usize::from(!is_first);
                continue;
            }
            row.check_width(fields.len(), dialect(delimiter)).map_err(|e| e.at(row.line))?;
            if row.cells.len() < fields.len() {
                let cause = format!(
                    "the row is cut off: it has {} of {} cells",
                    row.cells.len(),
                    fields.len()
                );
                return Err(FileError::malformed(cause).at(row.line));
            }
            for (texts, &column) in texts.iter_mut().zip(self.columns) {
                texts.push(label_in(row.cell(column)));
            }
            lines.push(row.line);
        }
        Ok((texts.into_iter().map(|texts| Cells(Values::Texts(texts))).collect(), lines))
    }

    /// Judges a row that begins like a comment. Where it could be either, that is an error.
    fn is_comment(&self, row: &Record<'_>) -> Result<bool> {
        let is_header = self.is_first && self.syntax.1;
        let Some(after) = after_comment_mark(row.text).filter(|_| !is_header) else {
            return Ok(false);
        };
        let doubt = |advice: &str| {
            let cause = format!("{} may be a comment or a row: {advice}", quoted(row.text));
            FileError::ambiguous(cause).at(row.line)
        };
        if self.syntax.0 == b' ' {
            return Err(doubt("put a blank after the mark, or quotes around the label"));
        }
        let is_title =
            self.is_first && self.layout.refuses_headers && after.starts_with([' ', '#', '%']);
        let fits =
            || row.cells.len() == self.layout.in_file && named_in_header(&owned(row)).is_none();
        match is_title && fits() {
            true => {
                Err(doubt("remove it, or make it a row with ")
                    .naming(NamedOption::Header(false), ""))
            }
            false => Ok(is_title),
        }
    }

    fn check_first(&self, row: &[String]) -> Result<()> {
        let layout = self.layout;
        let names = || layout.fields[..layout.in_file].iter().map(|field| &field.name);
        let found = format!("the first row {}", listed(row.iter().map(|cell| quoted(cell))));
        match self.syntax.1 {
            true if !row.iter().eq(names()) => Err(layout.differs(
                &found,
                &format!("the header {}", listed(names().map(|name| quoted(name)))),
            )),
            false
                if row.len() != layout.in_file
                    || layout.refuses_headers && named_in_header(row).is_some() =>
            {
                Err(layout.differs(&found, &format!("{} columns and no header", layout.in_file)))
            }
            _ => Ok(()),
        }
    }
}
