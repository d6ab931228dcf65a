//! A matrix's row and column of totals, which would pass for its most central node.

use crate::NamedOption;
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::plain_name;

/// What margins are called. pandas says `All`.
#[rustfmt::skip]
const MARGINS: &[&str] = &[
    "all", "average", "gesamt", "insgesamt", "mean", "sum", "summe", "sums", "totaal", "total",
    "totale", "totals", "world",
];

/// Printed tables round each entry, so their totals are a little off.
const ROUNDING: f64 = 0.02;
/// A margin that leaves out a part of the table is still not much less than its sum.
const NEARLY: f64 = 0.75;

/// The sum of one row or column, and its outermost entries, one of which may be the total.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    all: f64,
    first: f64,
    last: (usize, f64),
}

impl Sum {
    /// Entries come in order, and zeros are left out.
    #[inline]
    pub(super) fn add(&mut self, index: usize, value: f64) {
        self.all += value;
        self.last = (index, value);
        if index == 0 {
            self.first = value;
        }
    }

    /// The first or last entry, and the sum of the others.
    fn split(&self, index: usize) -> (f64, f64) {
        let last = if self.last.0 == index { self.last.1 } else { 0.0 };
        let own = if index == 0 { self.first } else { last };
        (own, self.all - own)
    }
}

/// The rows or the columns: their labels, and the sums that run across them.
pub(super) struct Side<'a> {
    pub(super) count: usize,
    pub(super) labels: Option<&'a [String]>,
    pub(super) across: &'a [Sum],
}

/// A first or last row or column that may be a margin.
#[derive(Clone, Copy)]
struct Margin<'a> {
    index: usize,
    label: &'a str,
    is_named: bool,
    adds_up: bool,
}

/// The row and the column of totals, and their label.
pub(super) fn find(rows: &Side<'_>, columns: &Side<'_>) -> Result<([Option<usize>; 2], String)> {
    let found = [rows.margin(), columns.margin()];
    let left = |side: &Side<'_>, found: Option<_>| side.count - usize::from(found.is_some());
    let leaves_a_square = left(rows, found[0]) == left(columns, found[1]);
    let mut margins = found.iter().flatten();
    let Some(first) = margins.clone().next() else { return Ok(Default::default()) };
    if leaves_a_square && margins.clone().all(|margin| margin.adds_up) {
        return Ok((found.map(|found| Some(found?.index)), first.label.to_owned()));
    }
    let is_half_of_a_pair = |margin: &Margin<'_>| margin.adds_up && rows.count == columns.count;
    match margins.find(|margin| margin.is_named && (leaves_a_square || is_half_of_a_pair(margin))) {
        Some(margin) => Err(FileError::ambiguous(format!(
            "{} looks like totals, but its row and column are not both the sums of the others. \
             Delete them, or if it is a node pass ",
            quoted(margin.label)
        ))
        .naming(NamedOption::KeepTotals, "")),
        None => Ok(Default::default()),
    }
}

impl<'a> Side<'a> {
    /// The last or the first one, if it
    /// - is called a margin, and is nearly the others' sum or more, or has a full corner; or
    /// - has such a word in its name, as in `Total output`, and is their sum; or
    /// - is their sum exactly, corner and all.
    fn margin(&self) -> Option<Margin<'a>> {
        [self.count.checked_sub(1)?, 0].into_iter().find_map(|index| {
            let label = self.labels.map_or("", |labels| &labels[index]);
            let words = Vec::from_iter(label.split([' ', '_', '.', '-']).map(plain_name));
            let is_margin = |word: &String| MARGINS.contains(&word.as_str());
            let is_filler =
                |word: &String| ["", "grand", "row", "column", "col"].contains(&&**word);
            let has_word = words.iter().any(is_margin);
            let is_named = has_word && words.iter().all(|word| is_margin(word) || is_filler(word));

            let corner = if index == 0 { 0 } else { self.across.len().checked_sub(1)? };
            let has_corner = self.across.get(corner)?.split(index).0 != 0.0;
            // The corner of a named margin is often left empty.
            let lines = self
                .across
                .iter()
                .enumerate()
                .filter(|&(line, _)| line != corner || has_corner || !has_word);
            let parts = lines.map(|(_, sum)| sum.split(index));
            let holds = |test: &dyn Fn(f64, f64) -> bool| {
                parts.clone().all(|(own, rest)| test(own, rest))
                    && parts.clone().filter(|&(_, rest)| rest != 0.0).count() > 1
            };
            let tolerance = if has_word { ROUNDING } else { 1e-9 };
            // With two others and no corner, any complete graph would add up.
            let adds_up = (self.count > 3 || (has_word && has_corner))
                && holds(&|own, rest| (own - rest).abs() <= tolerance * own.abs());
            let is_margin = adds_up
                || (is_named
                    && self.count > 2
                    && (has_corner || holds(&|own, rest| own >= NEARLY * rest)));
            is_margin.then_some(Margin { index, label, is_named, adds_up })
        })
    }
}
