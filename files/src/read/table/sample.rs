//! The first rows of a table, and the delimiter that suits them.

use std::borrow::Cow;

use super::records::{Dialect, Record, Records, Skipped, after_comment_mark};
use crate::error::{FileError, FileErrorKind, Result, unclosed_quote};
use crate::read::number::{Numbers, is_number};
use crate::read::text::{Origin, Text, line_ends};
use crate::{DecimalMark, Delimiter, NamedOption, ReadOptions};

const SAMPLE_ROWS: usize = 500;
/// How far down a header is looked for.
const TOP_ROWS: usize = 20;

const TAB: Delimiter = Delimiter::Byte(b'\t');
const SEMICOLON: Delimiter = Delimiter::Byte(b';');
const COMMA: Delimiter = Delimiter::Byte(b',');
/// Of those that suit a table equally well, the first is least likely to be part of a cell.
pub(crate) const DELIMITERS: [Delimiter; 5] =
    [TAB, SEMICOLON, COMMA, Delimiter::Byte(b'|'), Delimiter::Whitespace];

pub(super) struct Sample<'a> {
    pub(super) rows: Vec<Record<'a>>,
    /// Whether these are all the rows of the file.
    pub(super) is_all: bool,
    pub(super) origin: Origin,
    head: &'a str,
    first_line: u64,
    dialect: Dialect,
    /// What stopped the sample short.
    fault: Option<FileError>,
}

impl<'a> Sample<'a> {
    /// Splits the head of `text` at the `given` delimiter, or else at the one that shows a header,
    /// or else at the one that gives the most even rows.
    pub(super) fn take(
        text: &'a Text,
        given: Option<Delimiter>,
        is_header: impl Fn(&Record<'_>) -> bool,
    ) -> Result<Self> {
        let first_line = text.first_line()?;
        let declared = text.head().lines().next().unwrap_or_default().trim_matches('"');
        let declared = declared.strip_prefix("sep=").and_then(|delimiter| delimiter.parse().ok());
        let mut sample = match given.or(declared) {
            _ if text.origin != Origin::Text => Self::split(text, first_line, COMMA),
            Some(delimiter) => Self::split(text, first_line, delimiter),
            None => Self::choose(text, first_line, is_header)?,
        };
        if declared.is_some() {
            sample.rows.retain(|row| row.line > 1);
        }
        match sample.fault.take() {
            Some(fault) => Err(fault),
            None => Ok(sample),
        }
    }

    fn split(text: &'a Text, first_line: u64, delimiter: Delimiter) -> Self {
        let head = text.head();
        let has_dict = |line: &str| {
            line.trim_end().ends_with('}') && (line.contains("{'") || line.contains("{}"))
        };
        let (origin, is_grid) = (text.origin, text.origin != Origin::Text);
        let dicts = !is_grid && head.lines().take(TOP_ROWS).any(has_dict);
        let dialect = Dialect { delimiter, dicts, hashtags: false, is_grid };
        let (rows, is_all, fault) = Default::default();
        let mut sample = Self { rows, is_all, origin, head, first_line, dialect, fault };
        let (mut rows, mut row) = (Records::new(head, first_line, dialect), Record::default());
        while sample.rows.len() < SAMPLE_ROWS {
            match rows.next(&mut row) {
                Ok(true) => sample.rows.push(row.clone()),
                Ok(false) => {
                    sample.is_all = text.head_is_all();
                    let unfinished = rows.unfinished().filter(|_| sample.is_all);
                    sample.fault = unfinished.map(|block| unclosed_quote().at(block.first_line));
                    break;
                }
                Err(fault) => {
                    sample.fault = Some(fault);
                    break;
                }
            }
        }
        sample
    }

    fn choose(
        text: &'a Text,
        first_line: u64,
        is_header: impl Fn(&Record<'_>) -> bool,
    ) -> Result<Self> {
        let mut samples = Vec::new();
        for delimiter in DELIMITERS {
            let sample = Self::split(text, first_line, delimiter);
            // Blanks split a title such as "flows from A to B" into what looks like a header.
            let is_plausible = delimiter != Delimiter::Whitespace || sample.evenness() > 0;
            if is_plausible && sample.top().any(|row| is_header(row) && !is_split_wrongly(row)) {
                return Ok(sample);
            }
            samples.push(sample);
        }
        let scores: Vec<usize> = samples.iter().map(Self::evenness).collect();
        let spaced = samples.len() - 1;
        // Most rows are lone cells, as an adjacency list's may be, or there are too many cells.
        if scores.iter().all(|&score| score == 0) {
            let best = samples.iter().position(Self::splits_a_row).unwrap_or(spaced);
            return Ok(samples.swap_remove(best));
        }
        // Labels have spaces far more often than commas, so any sign that splits most rows wins.
        let signs = (0..spaced).filter(|&index| 2 * scores[index] > scores[spaced]);
        let mut best = signs.rev().max_by_key(|&index| scores[index]).unwrap_or(spaced);
        if scores[spaced] >= scores[best] && samples[best].is_misread(&samples[spaced]) {
            best = spaced;
        }
        let has_text_comma = |cell: &str| cell.contains(',') && !is_number(cell);
        if DELIMITERS[best] == SEMICOLON
            && scores[best + 1] == scores[best]
            && samples[best].rows.iter().all(|row| row.cells.iter().any(|c| has_text_comma(c)))
        {
            let cause = "both commas and semicolons could separate the cells: pass ";
            let [comma, semicolon] = [COMMA, SEMICOLON].map(NamedOption::Delimiter);
            let line = samples[best].rows[0].line;
            return Err(FileError::ambiguous(cause).either(comma, semicolon).at(line));
        }
        Ok(samples.swap_remove(best))
    }

    fn splits_a_row(&self) -> bool {
        let is_too_large = |fault: &FileError| fault.kind() == FileErrorKind::TooLarge;
        self.rows.iter().any(|row| row.width() > 1) || self.fault.as_ref().is_some_and(is_too_large)
    }

    /// How many rows have the usual number of cells, if that is two or more.
    fn evenness(&self) -> usize {
        let usual = self.usual_length();
        let fits = |row: &&Record<'_>| {
            row.cells.len() == usual
                && !is_split_wrongly(row)
                && (!self.dialect.dicts || row.dict.is_some() || !row.text.contains('{'))
        };
        if usual < 2 { 0 } else { self.rows.iter().filter(fits).count() }
    }

    /// Whether blanks are the true delimiter: the commas are decimal, or tabs and spaces are mixed.
    fn is_misread(&self, spaced: &Self) -> bool {
        let cells = || spaced.rows.iter().flat_map(|row| &row.cells);
        match self.dialect.delimiter {
            COMMA => {
                spaced.rows.iter().all(|row| row.cells.len() >= 2)
                    && cells().all(|cell| !cell.contains(',') || is_number(cell))
            }
            TAB => {
                let has_gap = |row: &Record<'_>| row.cell(0).is_empty() != row.cell(1).is_empty();
                cells().all(|cell| is_number(cell))
                    && (self.rows.iter().flat_map(|row| &row.cells).any(|cell| cell.contains(' '))
                        || self.evenness() < spaced.evenness()
                        || self.rows.iter().all(has_gap))
            }
            _ => false,
        }
    }

    /// The commonest number of cells in a row, and the greater of two that tie.
    pub(super) fn usual_length(&self) -> usize {
        let mut lengths: Vec<usize> = self.rows.iter().map(|row| row.cells.len()).collect();
        lengths.sort_unstable();
        lengths.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
    }

    /// Whether the file itself makes the first row a header, as Parquet does.
    pub(super) fn has_known_header(&self) -> bool {
        self.origin == Origin::Parquet && !self.rows.is_empty()
    }

    /// The rows among which a header may stand.
    pub(super) fn top(&self) -> impl Iterator<Item = &Record<'a>> {
        self.rows.iter().take(TOP_ROWS)
    }

    /// The rows from `first` on, but for copies of `header`, which files have that were joined.
    pub(super) fn rows_under(&self, header: &Record<'_>, first: usize) -> Cow<'_, [Record<'a>]> {
        let rows = &self.rows[first..];
        // As when reading, a row that starts with a number is always data.
        let is_copy = |row: &Record<'_>| row.cells == header.cells && !is_number(row.cell(0));
        match rows.iter().any(is_copy) && !rows.iter().all(is_copy) {
            true => rows.iter().filter(|row| !is_copy(row)).cloned().collect(),
            false => rows.into(),
        }
    }

    /// The comment lines above the first row, without their marks.
    pub(super) fn comments(&self) -> impl DoubleEndedIterator<Item = &'a str> {
        let above = &self.head[..self.start_of(0).0];
        above.lines().filter_map(|line| after_comment_mark(line.trim())).map(str::trim)
    }

    /// The last comment above the first row, split at `delimiter` as if it were a row.
    pub(super) fn last_comment(&self, delimiter: Delimiter) -> Option<Record<'a>> {
        let (offset, line) = self.start_of(0);
        let above = self.head[..offset].trim_end();
        let comment = above.lines().next_back()?.trim_start().trim_start_matches(['#', '%']);
        let line = line.checked_sub(line_ends(&self.head.as_bytes()[above.len()..offset]))?;
        let mut row = Record::default();
        let dialect = Dialect { delimiter, ..self.dialect };
        let is_row = Records::new(comment, line, dialect).next(&mut row).ok()?;
        is_row.then_some(Record { offset: above.len() - comment.len() + row.offset, ..row })
    }

    /// The comments above the first row that could be rows themselves.
    pub(super) fn rows_in_comments(&self) -> Skipped {
        let mut rows = Records::new(self.head, self.first_line, self.dialect);
        // An error here is the first row's, which is reported when that is read.
        let _ = rows.next(&mut Record::default());
        rows.skipped
    }

    /// The first comment above the first row that `is_meant` as a row.
    pub(super) fn row_in_comments(
        &self,
        is_meant: impl Fn(&Record<'_>) -> bool,
    ) -> Option<Record<'a>> {
        let above = &self.head[..self.start_of(0).0];
        let mut rows = Records::new(above, self.first_line, self.dialect(true));
        let mut row = Record::default();
        while rows.next(&mut row).ok()? {
            if is_meant(&row) {
                return Some(row);
            }
        }
        None
    }

    /// 1 if the rows below the one at `header` start with a name of their own, as R writes them.
    pub(super) fn row_names(&self, header: usize) -> usize {
        let (length, below) = (self.rows[header].cells.len(), &self.rows[header + 1..]);
        let is_named = |row: &Record<'_>| row.width() == length + 1;
        let counts_up = |(index, row): (usize, &Record<'_>)| row.cell(0).parse() == Ok(index + 1);
        let is_from_r = below.iter().all(|row| row.text.starts_with('"'))
            || (self.dialect.delimiter != COMMA && below.iter().enumerate().all(counts_up));
        usize::from(!below.is_empty() && below.iter().all(is_named) && is_from_r)
    }

    /// The first `count` rows, as lines that are passed over.
    pub(super) fn titles(&self, count: usize) -> Skipped {
        let mut skipped = Skipped::default();
        self.rows[..count].iter().for_each(|row| skipped.add(row));
        skipped
    }

    /// The offset and line at which to go on reading, so as to skip the first `count` rows.
    pub(super) fn start_of(&self, count: usize) -> (usize, u64) {
        let Some(last) = count.checked_sub(1).map(|last| &self.rows[last]) else {
            return self
                .rows
                .first()
                .map_or((0, self.first_line), |first| (first.offset, first.line));
        };
        let mut rows = Records::new(&self.head[last.offset..], last.line, self.dialect);
        // This row has been split once, so splitting it again cannot fail.
        let _ = rows.next(&mut Record::default());
        (self.head.len() - rows.rest().len(), rows.line())
    }

    pub(super) fn dialect(&self, hashtags: bool) -> Dialect {
        Dialect { hashtags, ..self.dialect }
    }

    /// How to read the numbers in the wanted columns, going by the rows from `first` on.
    pub(super) fn numbers(
        &self,
        first: usize,
        is_wanted: impl Fn(usize) -> bool + Copy,
        options: &ReadOptions,
    ) -> Numbers {
        let rows = self.rows[first..].iter();
        let cells =
            rows.flat_map(|row| row.filled().filter(move |&c| is_wanted(c)).map(|c| row.cell(c)));
        let usual = match self.dialect.delimiter {
            SEMICOLON => DecimalMark::Comma,
            _ => DecimalMark::Point,
        };
        options.decimal.map_or_else(|| Numbers::infer(cells, usual), Numbers::Given)
    }
}

/// Whether the row was split beside its true delimiter, as `a, b` is by blanks.
fn is_split_wrongly(row: &Record<'_>) -> bool {
    let inner = &row.cells[..row.cells.len() - 1];
    !row.text.contains('"') && inner.iter().any(|cell| cell.ends_with([',', ';', '|']))
}
