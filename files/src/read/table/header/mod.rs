//! What stands above a table's data: titles, and a header or none.
//!
//! [`Preamble::find`] has the rules, which are the same for every kind of table. Each kind has a
//! file here with the [`Signs`] by which its titles and its header show.

mod adjacency_list;
mod edge_list;
mod matrix;
mod target;

use std::borrow::Cow;

use super::records::{Dialect, Record, Skipped, for_each_record};
use super::sample::Sample;
use crate::error::{FileError, Result};
use crate::read::text::Text;

pub(super) use self::adjacency_list::ListSigns;
pub(super) use self::edge_list::{EdgeSigns, check_first_row};
pub(super) use self::matrix::MatrixSigns;
pub(super) use self::target::TargetSigns;

/// What one kind of table makes of a sample's first rows.
pub(super) trait Signs {
    /// How many leading rows can be neither header nor data.
    fn count_titles(&self, _: &Sample<'_>) -> usize {
        0
    }

    /// The row whose names show it to be the header, even if it is not the first below the titles.
    fn naming_row(&self, _: &Sample<'_>, _titles: usize) -> Option<usize> {
        None
    }

    /// The preamble, if the header is the last comment above the rows.
    fn in_comment<'a>(&self, _: &Sample<'a>, _titles: usize) -> Option<Preamble<'a>> {
        None
    }

    /// Whether the row at `index` is unlike the data below it.
    fn looks_like_header(&self, _: &Sample<'_>, _index: usize) -> bool {
        false
    }
}

pub(super) struct Preamble<'a> {
    pub(super) titles: usize,
    pub(super) header: Option<Record<'a>>,
    /// The index of the first row of data.
    pub(super) first: usize,
    /// 1 if the rows start with a name that has no place in the header, as R writes them.
    pub(super) shift: usize,
    /// Only its looks make the header one.
    pub(super) is_guess: bool,
}

impl<'a> Preamble<'a> {
    /// The first rule that applies decides. `given` is the user's word on whether there is a header.
    pub(super) fn find(sample: &Sample<'a>, given: Option<bool>, signs: &impl Signs) -> Self {
        if sample.has_known_header() {
            return Self::in_row(sample, 0);
        }
        let titles = signs.count_titles(sample);
        if given == Some(false) {
            return Self::headless(titles);
        }
        if let Some(index) = signs.naming_row(sample, titles) {
            return Self::in_row(sample, index);
        }
        if let Some(preamble) = signs.in_comment(sample, titles) {
            return preamble;
        }
        if titles < sample.rows.len()
            && given.unwrap_or_else(|| signs.looks_like_header(sample, titles))
        {
            return Self { is_guess: given.is_none(), ..Self::in_row(sample, titles) };
        }
        Self::headless(titles)
    }

    fn headless(titles: usize) -> Self {
        Self { titles, header: None, first: titles, shift: 0, is_guess: false }
    }

    fn in_row(sample: &Sample<'a>, index: usize) -> Self {
        let (header, shift) = (Some(sample.rows[index].clone()), sample.row_names(index));
        Self { header, first: index + 1, shift, ..Self::headless(index) }
    }

    fn in_comment(comment: Record<'a>, titles: usize) -> Self {
        Self { header: Some(comment), ..Self::headless(titles) }
    }

    pub(super) fn has_header_row(&self) -> bool {
        self.first > self.titles
    }

    /// The rows of data in the sample.
    pub(super) fn rows<'s>(&self, sample: &'s Sample<'a>) -> Cow<'s, [Record<'a>]> {
        match &self.header {
            Some(header) => sample.rows_under(header, self.first),
            None => sample.rows[self.first..].into(),
        }
    }

    /// The way to the data. With `hashtags`, a line such as `#rust,#go` is a row of it.
    pub(super) fn body(&self, sample: &Sample<'_>, hashtags: bool) -> Body {
        Body {
            start: sample.start_of(self.first),
            dialect: sample.dialect(hashtags),
            skipped: sample.titles(self.titles),
        }
    }
}

/// The rows below a preamble.
#[derive(Clone)]
pub(super) struct Body {
    /// The offset and line of the first.
    pub(super) start: (usize, u64),
    pub(super) dialect: Dialect,
    /// What was passed over above them.
    pub(super) skipped: Skipped,
}

impl Body {
    /// Visits the rows, and gives all the lines that were passed over.
    pub(super) fn for_each(
        mut self,
        text: &mut Text,
        visit: impl FnMut(&Record<'_>) -> Result<()>,
    ) -> Result<Skipped> {
        text.skip(self.start.0, self.start.1);
        self.skipped.append(for_each_record(text, self.dialect, visit)?);
        Ok(self.skipped)
    }
}

pub(super) fn two_levels() -> FileError {
    FileError::unsupported(
        "the header has two levels, and Perron needs one name for each column. Join the levels, \
         as in \"north food\", into one header row, and a matrix's labels into one column too",
    )
}
