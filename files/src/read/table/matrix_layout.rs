//! Where the labels and the entries of an adjacency matrix are.

use std::collections::HashSet;

use super::column::{counts_up, is_integer, is_missing, is_zero};
use super::header::{Body, Preamble};
use super::matrix_labels::how_many_agree;
use super::records::Record;
use super::sample::Sample;
use crate::ReadOptions;
use crate::cell::label_in;
use crate::read::number::{Numbers, is_number};

pub(super) struct MatrixLayout {
    pub(super) body: Body,
    pub(super) numbers: Numbers,
    pub(super) grid: Grid,
}

impl MatrixLayout {
    pub(super) fn of(
        sample: &Sample<'_>,
        preamble: &Preamble<'_>,
        grid: Grid,
        options: &ReadOptions,
    ) -> Self {
        Self {
            body: preamble.body(sample, preamble.header.is_some()),
            numbers: sample.numbers(preamble.first, |column| column >= grid.first_column, options),
            grid,
        }
    }
}

/// Which cells are labels and which are entries, if a table is a matrix.
pub(super) struct Grid {
    pub(super) column_labels: Option<Vec<String>>,
    /// The column of the first entry, and whether each row's label stands before it.
    pub(super) first_column: usize,
    pub(super) has_row_labels: bool,
    /// The header has nothing above the rows' labels.
    pub(super) has_open_corner: bool,
    /// What it has there otherwise.
    pub(super) corner: String,
    /// The columns of entries.
    pub(super) nodes: usize,
}

impl Grid {
    pub(super) fn of(header: Option<&Record<'_>>, body: &[Record<'_>]) -> Self {
        let rows = || header.into_iter().chain(body);
        let (margin, width) = (margin(rows()), rows().map(Record::width).max().unwrap_or(0));
        let corner = header.and_then(|header| {
            let empty = header.cell(margin).is_empty().then_some(Corner::Empty);
            Corner::of(header, body, margin).or(empty)
        });
        let has_row_labels = corner.is_some() || starts_with_labels(body, margin, width);
        let first_column = margin + usize::from(has_row_labels);
        let column_labels: Option<Vec<String>> = header.map(|header| {
            let first = if corner == Some(Corner::Missing) { margin } else { first_column };
            (first..header.width()).map(|column| label_in(header.cell(column)).to_owned()).collect()
        });
        Self {
            nodes: column_labels.as_ref().map_or(width.saturating_sub(first_column), Vec::len),
            column_labels,
            first_column,
            has_row_labels,
            has_open_corner: matches!(corner, Some(Corner::Missing | Corner::Empty))
                || (rows().count() == 1 && margin > 0),
            corner: header.filter(|_| has_row_labels).map_or("", |row| row.cell(margin)).to_owned(),
        }
    }

    /// Whether most rows are labelled as a column is.
    pub(super) fn labels_agree(&self, body: &[Record<'_>]) -> bool {
        self.label_column().is_some_and(|column| self.has_labels_in(column, body))
    }

    /// Whether most cells of `column` are in the header too.
    pub(super) fn has_labels_in(&self, column: usize, body: &[Record<'_>]) -> bool {
        let Some(columns) = &self.column_labels else { return false };
        let agreeing =
            how_many_agree(&Vec::from_iter(body.iter().map(|r| r.cell(column))), columns);
        agreeing > 1 && 2 * agreeing > body.len()
    }

    pub(super) fn label_column(&self) -> Option<usize> {
        self.has_row_labels.then(|| self.first_column - 1)
    }
}

/// How many empty columns stand left of the table.
pub(super) fn margin<'r, 'a: 'r>(rows: impl IntoIterator<Item = &'r Record<'a>>) -> usize {
    rows.into_iter().filter_map(|row| row.filled().next()).min().unwrap_or(0)
}

/// The cell where a header and a column of labels meet. By it, labels that are numbers show.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Corner {
    /// The header is one cell short, as R writes it.
    Missing,
    Empty,
    Filled,
}

impl Corner {
    pub(super) fn of(top: &Record<'_>, below: &[Record<'_>], margin: usize) -> Option<Self> {
        let diagonal = || std::iter::once(top).chain(below).zip(margin..).map(|(r, i)| r.cell(i));
        let labels = || below.iter().map(|row| row.cell(margin));
        let beside = || (margin + 1..top.width()).map(|column| top.cell(column));
        let header = HashSet::<&str>::from_iter(beside());
        let are_in_header = labels().all(|label| !label.is_empty() && header.contains(label));
        let is_square = below.len() > 2 && below.len() == beside().count();
        let corner = top.cell(margin);
        // A matrix without labels starts with a mark too, and one of distances with 0, 1, 2.
        let is_diagonal = below.len() > 1 && diagonal().all(is_diagonal_mark);
        let is_distances =
            || (1..beside().count()).all(|i| below[0].cell(margin + 1 + i) == top.cell(margin + i));
        match () {
            () if !below.is_empty() && below.iter().all(|row| row.width() == top.width() + 1) => {
                Some(Self::Missing)
            }
            () if corner.is_empty() => {
                let are_ids = |cells: HashSet<&str>| {
                    cells.len() == below.len() && cells.into_iter().all(is_integer)
                };
                let are_numbered = is_square && are_ids(labels().collect()) && are_ids(header);
                // A symmetric matrix with an empty diagonal has its first row below the corner too.
                let is_fraction = |cell: &str| is_number(cell) && !is_integer(cell);
                let is_symmetric = labels().any(is_fraction) && diagonal().all(str::is_empty);
                (are_numbered || (are_in_header && !is_symmetric) || labels().all(is_word))
                    .then_some(Self::Empty)
            }
            () if is_number(corner) => {
                let is_numbered = is_square && counts_up(beside()) && labels().eq(beside());
                (is_zero(corner) && is_numbered && !is_distances()).then_some(Self::Filled)
            }
            () => {
                let is_numbered = is_square && counts_up(labels()) && is_hollow(below, margin + 1);
                (!is_diagonal && (is_numbered || are_in_header)).then_some(Self::Filled)
            }
        }
    }
}

/// Whether each row starts with a word, or with its number in front of a hollow square.
fn starts_with_labels(body: &[Record<'_>], margin: usize, width: usize) -> bool {
    let labels = || body.iter().map(|row| row.cell(margin));
    let is_numbered = body.len() > 3
        && body.len() + margin + 1 == width
        && counts_up(labels())
        && is_hollow(body, margin + 1);
    is_numbered
        || (!body.is_empty() && labels().all(|label| is_word(label) && bit(label).is_none()))
}

/// Whether there is nothing on the diagonal that starts in `first_column`.
pub(super) fn is_hollow(rows: &[Record<'_>], first_column: usize) -> bool {
    rows.iter().zip(first_column..).all(|(row, i)| {
        is_zero(row.cell(i)) || bit(row.cell(i)) == Some("0") || is_diagonal_mark(row.cell(i))
    })
}

pub(super) fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell)
}

/// The entry that pandas and R write as a truth value.
pub(super) fn bit(cell: &str) -> Option<&'static str> {
    match cell {
        "True" | "TRUE" | "true" => Some("1"),
        "False" | "FALSE" | "false" => Some("0"),
        _ => None,
    }
}

/// Whether the cell is no number, and yet may be an entry.
pub(super) fn is_entry_word(cell: &str) -> bool {
    is_diagonal_mark(cell) || bit(cell).is_some()
}

/// Whether the cell is what programs and people put on a diagonal that has no values.
pub(super) fn is_diagonal_mark(cell: &str) -> bool {
    (!cell.is_empty() && is_missing(cell)) || ["x", "X", "×", "\\", "inf", "Inf"].contains(&cell)
}
