//! Where the labels and the entries of an adjacency matrix are.

use std::collections::HashSet;

use super::column::{counts_up, is_integer, is_missing, is_zero};
use super::matrix_labels::how_many_agree;
use super::records::{Dialect, Record, Skipped};
use super::sample::Sample;
use crate::ReadOptions;
use crate::cell::label_in;
use crate::read::number::{Numbers, is_number};
use crate::read::text::Origin;

pub(super) struct MatrixLayout {
    /// The offset and line of the first row of entries.
    pub(super) start: (usize, u64),
    pub(super) dialect: Dialect,
    pub(super) numbers: Numbers,
    pub(super) column_labels: Option<Vec<String>>,
    /// The column of the first entry, and whether each row's label stands before it.
    pub(super) first_column: usize,
    pub(super) has_row_labels: bool,
    /// The header has nothing above the rows' labels.
    pub(super) has_open_corner: bool,
    /// What it has there otherwise.
    pub(super) corner: String,
    /// The columns of entries, and the rows of them in the sample.
    pub(super) nodes: usize,
    pub(super) rows: usize,
    pub(super) skipped: Skipped,
}

impl MatrixLayout {
    /// How the table is laid out if it is a matrix.
    pub(super) fn of(sample: &Sample<'_>, options: &ReadOptions) -> Self {
        let usual = sample.usual_length();
        let is_title = |row: &&Record<'_>| {
            (row.cells.len().abs_diff(usual) > 1 && !has_only_entries(row, sample.origin))
                || (row.filled().count() == 1 && usual > 2 && !is_number(row.cell(row.width() - 1)))
        };
        let titles = sample.top().take_while(is_title).count();
        let plain = Self::below(titles, sample, options);
        if options.header == Some(false) || plain.labels_agree(sample) {
            return plain;
        }
        // A header that has the rows' labels is known by that: in a comment, or further down.
        let commented = sample.uncommented().map(|sample| Self::below(0, &sample, options));
        let commented = commented.filter(|layout| {
            layout.rows == sample.rows.len()
                && (layout.labels_agree(sample)
                    || (options.header.is_some() && layout.rows == layout.nodes))
        });
        let has_no_number = |&row: &usize| !sample.rows[row].cells.iter().any(|c| is_number(c));
        let captions = (titles..sample.rows.len().min(titles + 3)).take_while(has_no_number);
        let mut lower = captions.map(|caption| Self::below(caption + 1, sample, options));
        let is_whole = |layout: &Self| layout.nodes > 2 && layout.rows <= layout.nodes + 1;
        commented
            .or_else(|| lower.find(|layout| is_whole(layout) && layout.labels_agree(sample)))
            .unwrap_or(plain)
    }

    /// Whether most rows of the sample are labelled as a column is.
    pub(super) fn labels_agree(&self, sample: &Sample<'_>) -> bool {
        self.label_column().is_some_and(|column| self.has_labels_in(column, sample))
    }

    /// Whether most cells of `column` are in the header too.
    pub(super) fn has_labels_in(&self, column: usize, sample: &Sample<'_>) -> bool {
        let Some(columns) = &self.column_labels else { return false };
        let body = &sample.rows[sample.rows.len() - self.rows..];
        let agreeing =
            how_many_agree(&Vec::from_iter(body.iter().map(|r| r.cell(column))), columns);
        agreeing > 1 && 2 * agreeing > body.len()
    }

    /// The layout of what stands below so many `titles`.
    fn below(titles: usize, sample: &Sample<'_>, options: &ReadOptions) -> Self {
        let rows = &sample.rows[titles..];
        let no_row = Record::default();
        let (top, below) = rows.split_first().unwrap_or((&no_row, &[]));
        let margin = rows.iter().filter_map(|row| row.filled().next()).min().unwrap_or(0);
        let width = rows.iter().map(Record::width).max().unwrap_or(0);
        let corner = Corner::of(rows, margin);
        let has_header = !rows.is_empty()
            && sample.known_header(options).unwrap_or_else(|| {
                let is_name = |cell: &str| is_word(cell) && !is_entry_word(cell);
                corner.is_some()
                    || top.cells.iter().skip(margin + 1).any(|cell| is_name(cell))
                    || is_header_of_numbers(rows, margin, sample.is_all)
            });
        let body = if has_header { below } else { rows };
        let corner =
            corner.or(top.cell(margin).is_empty().then_some(Corner::Empty)).filter(|_| has_header);
        let has_row_labels = corner.is_some() || starts_with_labels(body, margin, width);
        let first_column = margin + usize::from(has_row_labels);
        let column_labels: Option<Vec<String>> = has_header.then(|| {
            let first = if corner == Some(Corner::Missing) { margin } else { first_column };
            (first..top.width()).map(|column| label_in(top.cell(column)).to_owned()).collect()
        });
        let nodes = column_labels.as_ref().map_or(width.saturating_sub(first_column), Vec::len);
        let first = titles + usize::from(has_header);
        Self {
            start: sample.start_of(first),
            dialect: sample.dialect(has_header),
            numbers: sample.numbers(first, |column| column >= first_column, options),
            column_labels,
            first_column,
            has_row_labels,
            has_open_corner: matches!(corner, Some(Corner::Missing | Corner::Empty))
                || (below.is_empty() && margin > 0),
            corner: if has_header && has_row_labels { top.cell(margin) } else { "" }.to_owned(),
            nodes,
            rows: body.len(),
            skipped: sample.titles(titles),
        }
    }

    pub(super) fn label_column(&self) -> Option<usize> {
        self.has_row_labels.then(|| self.first_column - 1)
    }
}

/// A sheet's first rows are short where their last entries are empty.
fn has_only_entries(row: &Record<'_>, origin: Origin) -> bool {
    origin == Origin::Sheet
        && !row.cells.iter().skip(1).any(|cell| is_word(cell))
        && row.filled().count() > 1
}

/// The cell where a header and a column of labels meet. By it, labels that are numbers show.
#[derive(Clone, Copy, PartialEq)]
enum Corner {
    /// The header is one cell short, as R writes it.
    Missing,
    Empty,
    Filled,
}

impl Corner {
    fn of(rows: &[Record<'_>], margin: usize) -> Option<Self> {
        let (top, below) = rows.split_first()?;
        let labels = || below.iter().map(|row| row.cell(margin));
        let beside = || (margin + 1..top.width()).map(|column| top.cell(column));
        let header = HashSet::<&str>::from_iter(beside());
        let are_in_header = labels().all(|label| !label.is_empty() && header.contains(label));
        let is_square = below.len() > 2 && below.len() == beside().count();
        let corner = top.cell(margin);
        // A matrix without labels starts with a mark too, and one of distances with 0, 1, 2.
        let is_diagonal =
            rows.len() > 2 && rows.iter().zip(margin..).all(|(r, i)| is_diagonal_mark(r.cell(i)));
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
                let is_symmetric = labels().any(is_fraction)
                    && rows.iter().zip(margin..).all(|(row, i)| row.cell(i).is_empty());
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

/// Whether the first row is the ids of the columns, as pandas writes them without its index: they
/// are different integers over a square, and count up or stand over an empty diagonal.
fn is_header_of_numbers(rows: &[Record<'_>], margin: usize, is_all: bool) -> bool {
    let Some((top, below)) = rows.split_first() else { return false };
    let ids = || (margin..top.width()).map(|column| top.cell(column));
    let mut seen = HashSet::new();
    let are_ids = ids().count() > 2 && ids().all(|id| id.parse::<u64>().is_ok() && seen.insert(id));
    // Without its end in sight, a square of distances can start with 0, 1, 2 as well.
    are_ids
        && (!is_all || below.len() == seen.len())
        && ((!below.is_empty() && is_hollow(below, margin))
            || (counts_up(ids()) && (is_all || below.is_empty() || !is_hollow(rows, margin))))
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
