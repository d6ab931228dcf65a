//! How a matrix's titles and header show. A header is surely one if it has the rows' labels.

use std::collections::HashSet;

use super::{Preamble, Signs};
use crate::ReadOptions;
use crate::read::number::is_number;
use crate::read::table::column::counts_up;
use crate::read::table::matrix_layout::{Corner, Grid, is_entry_word, is_hollow, is_word, margin};
use crate::read::table::records::Record;
use crate::read::table::sample::Sample;
use crate::read::text::Origin;

/// How many rows of words may stand between the titles and the header.
const MOST_CAPTIONS: usize = 3;

pub(in crate::read::table) struct MatrixSigns<'o>(pub(in crate::read::table) &'o ReadOptions);

impl Signs for MatrixSigns<'_> {
    /// Rows of another length than the matrix's, and lone words.
    fn count_titles(&self, sample: &Sample<'_>) -> usize {
        let usual = sample.usual_length();
        let is_title = |row: &&Record<'_>| {
            (row.cells.len().abs_diff(usual) > 1 && !has_only_entries(row, sample.origin))
                || (row.filled().count() == 1 && usual > 2 && !is_number(row.cell(row.width() - 1)))
        };
        sample.top().take_while(is_title).count()
    }

    /// The first with the rows' labels. Below a caption, it must also head a whole matrix.
    fn naming_row(&self, sample: &Sample<'_>, titles: usize) -> Option<usize> {
        let is_caption = |&row: &usize| !sample.rows[row].cells.iter().any(|c| is_number(c));
        let captions = (titles..sample.rows.len()).take(MOST_CAPTIONS).take_while(is_caption);
        (titles..=titles + captions.count()).find(|&index| {
            let rows = &sample.rows[index..];
            self.headed(rows, sample).is_some_and(|grid| {
                let is_whole = grid.nodes > 2 && rows.len() - 1 <= grid.nodes + 1;
                (index == titles || is_whole) && grid.labels_agree(&rows[1..])
            })
        })
    }

    /// It has the rows' labels, or the user says that there is a header and it fits the square.
    fn in_comment<'a>(&self, sample: &Sample<'a>, _: usize) -> Option<Preamble<'a>> {
        let comment = sample.last_comment(sample.dialect(false).delimiter)?;
        let rows = [std::slice::from_ref(&comment), &sample.rows].concat();
        let grid = self.headed(&rows, sample)?;
        (grid.labels_agree(&sample.rows)
            || (self.0.header.is_some() && sample.rows.len() == grid.nodes))
            .then(|| Preamble::in_comment(comment, 0))
    }

    fn looks_like_header(&self, sample: &Sample<'_>, index: usize) -> bool {
        starts_with_header(&sample.rows[index..], sample.is_all)
    }
}

impl MatrixSigns<'_> {
    /// The matrix below the first of `rows`, if that can be its header.
    fn headed(&self, rows: &[Record<'_>], sample: &Sample<'_>) -> Option<Grid> {
        let (header, body) = rows.split_first()?;
        let is_header = self.0.header.unwrap_or_else(|| starts_with_header(rows, sample.is_all));
        is_header.then(|| Grid::of(Some(header), body))
    }
}

/// Whether the first row has a corner, or names, or the ids of the columns.
fn starts_with_header(rows: &[Record<'_>], is_all: bool) -> bool {
    let Some((top, below)) = rows.split_first() else { return false };
    let margin = margin(rows);
    top.cells.iter().skip(margin + 1).any(|cell| is_word(cell) && !is_entry_word(cell))
        || Corner::of(top, below, margin).is_some()
        || is_header_of_numbers(rows, margin, is_all)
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

/// A sheet's first rows are short where their last entries are empty.
fn has_only_entries(row: &Record<'_>, origin: Origin) -> bool {
    origin == Origin::Sheet
        && !row.cells.iter().skip(1).any(|cell| is_word(cell))
        && row.filled().count() > 1
}
