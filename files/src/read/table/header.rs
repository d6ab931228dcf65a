//! What stands above the first arc of an edge list: titles, and a header or none.

use super::column::{Kind, Profile, counts_up, is_missing};
use super::end_names::{self, NamedEnds};
use super::records::Record;
use super::sample::Sample;
use crate::error::{FileError, Result};
use crate::read::arcs::same_name;
use crate::read::number::is_number;
use crate::read::text::Origin;
use crate::{Delimiter, NamedOption, ReadOptions};

pub(super) struct Preamble<'a> {
    pub(super) titles: usize,
    pub(super) header: Option<Record<'a>>,
    /// The index of the first arc's row.
    pub(super) first: usize,
    /// 1 if the rows start with a name that has no place in the header, as R writes them.
    pub(super) shift: usize,
    pub(super) named: Option<NamedEnds>,
}

impl<'a> Preamble<'a> {
    /// The header is the first of these that there is: a row that names the ends; the first row,
    /// by its looks; a comment with known names; and the first row, if the user says so.
    pub(super) fn of(sample: &Sample<'a>, options: &ReadOptions) -> Self {
        let rows = &sample.rows;
        let in_row = |index: usize| {
            Self::new(
                index,
                rows[index].clone(),
                index + 1,
                sample.row_names(index),
                sample,
                options,
            )
        };
        let headless = |titles| Self { titles, header: None, first: titles, shift: 0, named: None };
        if sample.origin == Origin::Parquet && !rows.is_empty() {
            return in_row(0);
        }
        let titles = count_titles(sample);
        if options.header == Some(false) || rows.is_empty() {
            return headless(titles);
        }
        if let Some(index) = stating_row(sample, options).or_else(|| suggesting_row(sample)) {
            return in_row(index);
        }
        let is_header = looks_like_header(&rows[titles], &rows[titles + 1..], options);
        let delimiters = [sample.dialect(false).delimiter, Delimiter::Whitespace];
        let comments =
            delimiters.into_iter().filter_map(|delimiter| sample.last_comment(delimiter));
        let comments = comments.filter(|comment| comment.cells.len() == sample.usual_length());
        let mut comments = comments.map(|row| Self::new(titles, row, titles, 0, sample, options));
        let is_meant = |comment: &Self| match options.header {
            Some(_) => {
                (comment.named.is_some() || comment.is_attached(sample))
                    && is_arc(&rows[titles], &rows[titles + 1..])
            }
            None => comment.named.is_some() || comment.has_wanted_column(options),
        };
        match comments.find(is_meant) {
            Some(comment) if !is_header => comment,
            _ if is_header || options.header == Some(true) => in_row(titles),
            _ => headless(titles),
        }
    }

    fn new(
        titles: usize,
        header: Record<'a>,
        first: usize,
        shift: usize,
        sample: &Sample<'_>,
        options: &ReadOptions,
    ) -> Self {
        let named = end_names::find(&header, &sample.rows[first..], shift, options);
        Self { titles, header: Some(header), first, shift, named }
    }

    /// Whether the header stands on the file's first line, right above the first row.
    fn is_attached(&self, sample: &Sample<'_>) -> bool {
        self.header.as_ref().is_some_and(|header| header.line == 1 && sample.rows[0].line == 2)
    }

    fn has_wanted_column(&self, options: &ReadOptions) -> bool {
        let ends = [&options.source_column, &options.target_column].into_iter().flatten();
        let mut wanted = options.columns().map(|(_, name)| name).chain(ends.map(String::as_str));
        let cells = || self.header.iter().flat_map(|header| &header.cells);
        !cells().any(|cell| is_number(cell))
            && wanted.any(|name| name != "weight" && cells().any(|cell| same_name(cell, name)))
    }

    /// Whether `weight` still means the column after the ends, since the names are only a comment
    /// or pandas's numbers.
    pub(super) fn keeps_weight_unnamed(&self) -> bool {
        self.first == self.titles || self.header.as_ref().is_some_and(has_default_names)
    }

    /// The first two of `width` columns that are in use.
    pub(super) fn leftmost(&self, body: &[Record<'_>], width: usize) -> (usize, usize) {
        let is_used = |&column: &usize| match &self.header {
            Some(header) => column >= self.shift && !header.cell(column - self.shift).is_empty(),
            None => body.iter().any(|row| !row.cell(column).is_empty()),
        };
        let mut used = (0..width).filter(is_used);
        let first = used.next().unwrap_or(0);
        (first, used.next().unwrap_or(1))
    }

    /// Refuses a first row `0,1,2` above weights such as `4.0`: the same program would have
    /// written that arc's weight as `2.0`.
    pub(super) fn check_first_row(&self, sample: &Sample<'_>, options: &ReadOptions) -> Result<()> {
        let [top, below @ ..] = &sample.rows[self.first..] else { return Ok(()) };
        let is_float = |column| {
            let cells = || below.iter().map(|row| row.cell(column));
            cells().all(|cell| cell.contains(['.', 'e']) && is_number(cell))
                && cells().any(|cell| cell.ends_with(".0"))
        };
        if self.header.is_some()
            || options.header.is_some()
            || !(has_default_names(top) && (0..top.width()).any(is_float))
        {
            return Ok(());
        }
        let cause = "this may be an arc, or the header that pandas gives to unnamed columns: pass ";
        let [header, none] = [true, false].map(NamedOption::Header);
        Err(FileError::ambiguous(cause).either(header, none).at(top.line))
    }
}

pub(super) fn two_levels() -> FileError {
    FileError::unsupported(
        "the header has two levels, and Perron needs one name for each column. Join the levels, \
         as in \"north food\", into one header row, and a matrix's labels into one column too",
    )
}

/// The row with names that leave no doubt.
fn stating_row(sample: &Sample<'_>, options: &ReadOptions) -> Option<usize> {
    let named = sample.top().enumerate().filter(|&(index, row)| {
        // Further down, "source" and "target" may be nodes that other arcs name too.
        end_names::stated(row, options).is_some_and(|(source, target)| {
            let names_it = |other: &Record<'_>| {
                other.cells != row.cells
                    && [source, target].iter().any(|&end| {
                        other.cell(source) == row.cell(end) || other.cell(target) == row.cell(end)
                    })
            };
            index == 0 || !sample.rows[index..].iter().any(names_it)
        })
    });
    // A title can have those words too, but hardly the table's number of cells.
    let usual = sample.usual_length();
    named.min_by_key(|(_, row)| row.cells.len() != usual).map(|(index, _)| index)
}

/// The row with likely names, which must be fuller than the titles above it.
fn suggesting_row(sample: &Sample<'_>) -> Option<usize> {
    let (usual, mut fullest) = (sample.usual_length(), 0);
    sample.top().enumerate().position(|(index, row)| {
        let (below, shift) = (&sample.rows[index + 1..], sample.row_names(index));
        let (filled, fits) = (row.filled().count(), row.cells.len() + shift == usual);
        let is_fullest = fits && filled > fullest;
        fullest = fullest.max(if fits { filled } else { 0 });
        is_fullest
            && (!below.is_empty() || filled > 2)
            && end_names::suggested(row, below, shift).is_some()
    })
}

/// The leading rows that cannot be arcs: lone cells, and prose above a table of numbers.
fn count_titles(sample: &Sample<'_>) -> usize {
    let usual = sample.usual_length();
    let is_numeric = |row: &Record<'_>| is_number(row.cell(0)) && is_number(row.cell(1));
    let ends_in_numbers = sample.rows.last().is_some_and(is_numeric);
    let is_title = |row: &&Record<'_>| {
        row.filled().count() < 2
            || (ends_in_numbers && row.cells.len() != usual && !is_numeric(row))
    };
    let titles = sample.top().take_while(is_title).count();
    // If nothing is left, these rows are the table, and reading them says what is wrong.
    if titles == sample.top().count() { 0 } else { titles }
}

/// Whether `row` has words where the rows below have numbers, names a wanted column, or has
/// pandas's numbers above words or beside its index.
fn looks_like_header(row: &Record<'_>, below: &[Record<'_>], options: &ReadOptions) -> bool {
    if below.is_empty() || row.dict.is_some() {
        return false;
    }
    if has_default_names(row) {
        let has_no_number = |column| below.iter().all(|row| !is_number(row.cell(column)));
        let has_words =
            |column| Profile::of(below, column).kind == Kind::Words && has_no_number(column);
        let has_index = row.cell(0).is_empty() && below.iter().all(|row| !row.cell(0).is_empty());
        return has_index || row.filled().take(8).any(has_words);
    }
    // `gene1,gene2,weight` is a header even where `gene1` is a node.
    let heads_numbers = |column| {
        let cell = row.cell(column);
        !is_missing(cell) && !is_number(cell) && below.iter().all(|row| is_number(row.cell(column)))
    };
    if below.len() > 1
        && !row.cells.iter().any(|cell| is_number(cell))
        && row.filled().skip(2).any(heads_numbers)
    {
        return true;
    }
    !is_arc(row, below)
        && row.filled().any(|column| {
            below.iter().all(|other| is_number(other.cell(column)))
                || options.columns().any(|(_, name)| same_name(name, row.cell(column)))
        })
}

/// Whether `row` has a number, or starts with a node of the rows below.
fn is_arc(row: &Record<'_>, below: &[Record<'_>]) -> bool {
    let recurs =
        |cell: &str| below.iter().any(|other| other.cell(0) == cell || other.cell(1) == cell);
    row.cells.iter().any(|cell| is_number(cell))
        || row.filled().take(2).any(|column| recurs(row.cell(column)))
}

/// Whether `row` is `0,1,2`, as pandas heads columns that have no names.
fn has_default_names(row: &Record<'_>) -> bool {
    let cells = || row.filled().map(|column| row.cell(column));
    cells().next() == Some("0") && cells().count() > 1 && counts_up(cells())
}
