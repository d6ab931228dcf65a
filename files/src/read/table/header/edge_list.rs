//! How an edge list's titles and header show.

use std::cmp::Reverse;

use super::{Preamble, Signs};
use crate::error::{FileError, Result};
use crate::read::arcs::same_name;
use crate::read::number::is_number;
use crate::read::table::column::{Kind, Profile, counts_up, is_missing};
use crate::read::table::end_names::{self, has_default_names, names_a_weight};
use crate::read::table::records::Record;
use crate::read::table::sample::Sample;
use crate::{Delimiter, NamedOption, ReadOptions};

pub(in crate::read::table) struct EdgeSigns<'o>(pub(in crate::read::table) &'o ReadOptions);

impl Signs for EdgeSigns<'_> {
    /// Lone cells, prose above a table of numbers, and captions above a header.
    fn count_titles(&self, sample: &Sample<'_>) -> usize {
        let usual = sample.usual_length();
        let is_numeric = |row: &Record<'_>| is_number(row.cell(0)) && is_number(row.cell(1));
        let ends_in_numbers = sample.rows.last().is_some_and(is_numeric);
        let is_title = |row: &&Record<'_>| {
            row.filled().count() < 2
                || (ends_in_numbers && row.cells.len() != usual && !is_numeric(row))
        };
        let titles = sample.top().take_while(is_title).count();
        // If nothing is left, these rows are the table, and reading them says what is wrong.
        let titles = if titles == sample.top().count() { 0 } else { titles };
        self.header_below_captions(sample, titles).unwrap_or(titles)
    }

    fn naming_row(&self, sample: &Sample<'_>, _: usize) -> Option<usize> {
        stating_row(sample, self.0).or_else(|| suggesting_row(sample))
    }

    /// It names the ends or a wanted column. If the user says that there is a header, it may also
    /// be the file's first line, right above an arc.
    fn in_comment<'a>(&self, sample: &Sample<'a>, titles: usize) -> Option<Preamble<'a>> {
        let body = &sample.rows[titles..];
        let (top, below) = body.split_first()?;
        let is_meant = |comment: &Record<'_>| {
            let names_ends = end_names::find(comment, body, 0, self.0).is_some();
            let is_attached = comment.line == 1 && sample.rows[0].line == 2;
            match self.0.header {
                Some(_) => (names_ends || is_attached) && is_arc(top, below),
                None => names_ends || has_wanted_column(comment, self.0),
            }
        };
        let delimiters = [sample.dialect(false).delimiter, Delimiter::Whitespace];
        let comments = delimiters.into_iter().filter_map(|sign| sample.last_comment(sign));
        let comment =
            comments.filter(|row| row.cells.len() == sample.usual_length()).find(is_meant)?;
        (!self.looks_like_header(sample, titles)).then(|| Preamble::in_comment(comment, titles))
    }

    /// It has a word above a column of numbers, or names a wanted column, and is no arc. Or it has
    /// pandas's numbers, above words or beside its index.
    fn looks_like_header(&self, sample: &Sample<'_>, index: usize) -> bool {
        let row = &sample.rows[index];
        let below = &*sample.rows_under(row, index + 1);
        if below.is_empty() || row.dict.is_some() {
            return false;
        }
        if has_default_names(row) {
            let has_no_number = |column| below.iter().all(|row| !is_number(row.cell(column)));
            let has_words =
                |column| Profile::of(below, column).kind == Kind::Words && has_no_number(column);
            let has_index =
                row.cell(0).is_empty() && below.iter().all(|row| !row.cell(0).is_empty());
            return has_index || row.filled().take(8).any(has_words);
        }
        let has_numbers = |column| below.iter().all(|row| is_number(row.cell(column)));
        let is_wanted =
            |column| self.0.columns().any(|(_, name)| same_name(name, row.cell(column)));
        if !is_arc(row, below) {
            return row.filled().any(|column| has_numbers(column) || is_wanted(column));
        }
        // The word in `a,b,pending` is that arc's value. But `gene1,gene2,weight` is a header even
        // where `gene1` is a node, and so is a row that starts with the gap above pandas's index.
        let has_index = row.cell(0).is_empty() && counts_up(below.iter().map(|row| row.cell(0)));
        let is_name = |column| {
            let cell = row.cell(column);
            is_wanted(column) || names_a_weight(cell) || (has_index && !is_missing(cell))
        };
        below.len() > 1
            && !row.cells.iter().any(|cell| is_number(cell))
            && row.filled().skip(2).any(|column| is_name(column) && has_numbers(column))
    }
}

impl EdgeSigns<'_> {
    /// The first of the fullest rows, if it looks like a header and all above it are captions, as
    /// `Year:,2020` is: they start with a word, and none of their words is in the table.
    fn header_below_captions(&self, sample: &Sample<'_>, titles: usize) -> Option<usize> {
        let rows = sample.top().enumerate().skip(titles);
        let (index, _) = rows.min_by_key(|(_, row)| Reverse(row.filled().count()))?;
        let is_in_table = |word: &str| {
            sample.rows[index..].iter().any(|row| row.cells.iter().any(|cell| cell == word))
        };
        let is_caption = |row: &Record<'_>| {
            let mut cells = row.filled().take(2).map(|column| row.cell(column));
            row.filled().count() < 2
                || (cells.next().is_some_and(|first| !is_number(first) && !is_in_table(first))
                    && cells.all(|cell| is_number(cell) || !is_in_table(cell)))
        };
        (index > titles
            && self.0.header != Some(false)
            && self.looks_like_header(sample, index)
            && sample.rows[titles..index].iter().all(is_caption))
        .then_some(index)
    }
}

/// Refuses a first row `0,1,2` above weights such as `4.0`: the same program would have written
/// that arc's weight as `2.0`.
pub(in crate::read::table) fn check_first_row(
    sample: &Sample<'_>,
    preamble: &Preamble<'_>,
    options: &ReadOptions,
) -> Result<()> {
    let [top, below @ ..] = &sample.rows[preamble.first..] else { return Ok(()) };
    let is_float = |column| {
        let cells = || below.iter().map(|row| row.cell(column));
        cells().all(|cell| cell.contains(['.', 'e']) && is_number(cell))
            && cells().any(|cell| cell.ends_with(".0"))
    };
    if preamble.header.is_some()
        || options.header.is_some()
        || !(has_default_names(top) && (0..top.width()).any(is_float))
    {
        return Ok(());
    }
    let cause = "this may be an arc, or the header that pandas gives to unnamed columns: pass ";
    let [header, none] = [true, false].map(NamedOption::Header);
    Err(FileError::ambiguous(cause).either(header, none).at(top.line))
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
        let (below, shift) = (&*sample.rows_under(row, index + 1), sample.row_names(index));
        let (filled, fits) = (row.filled().count(), row.cells.len() + shift == usual);
        let is_fullest = fits && filled > fullest;
        fullest = fullest.max(if fits { filled } else { 0 });
        is_fullest
            && (!below.is_empty() || filled > 2)
            && end_names::suggested(row, below, shift).is_some()
    })
}

fn has_wanted_column(row: &Record<'_>, options: &ReadOptions) -> bool {
    let ends = [&options.source_column, &options.target_column].into_iter().flatten();
    let mut wanted = options.columns().map(|(_, name)| name).chain(ends.map(String::as_str));
    !row.cells.iter().any(|cell| is_number(cell))
        && wanted.any(|name| name != "weight" && row.cells.iter().any(|cell| same_name(cell, name)))
}

/// Whether `row` has a number, or one of its ends is a node of the rows below.
fn is_arc(row: &Record<'_>, below: &[Record<'_>]) -> bool {
    let ends = Vec::from_iter(row.filled().take(2));
    let is_below =
        |cell: &str| below.iter().any(|row| ends.iter().any(|&end| row.cell(end) == cell));
    row.cells.iter().any(|cell| is_number(cell)) || ends.iter().any(|&end| is_below(row.cell(end)))
}
