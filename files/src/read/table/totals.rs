//! A matrix's row and column of totals, which would pass for its most central node.

use crate::error::{FileError, Result, quoted};
use crate::read::arcs::plain_name;
use crate::read::number::is_number;

/// What a label of totals starts or ends with. pandas says `All`.
const TOTAL_WORDS: &[&str] =
    &["total", "totals", "sum", "sums", "all", "gesamt", "insgesamt", "summe", "totale", "totaal"];

/// Printed tables round each entry, so their totals are a little off.
const ROUNDING: f64 = 0.02;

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

/// A row or column that may hold totals.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    index: usize,
    label: &'a str,
    is_named: bool,
    adds_up: bool,
}

/// The row and the column of totals, and their label.
pub(super) fn find(rows: &Side<'_>, columns: &Side<'_>) -> Result<([Option<usize>; 2], String)> {
    let found = [rows.candidate(), columns.candidate()];
    let left = |side: &Side<'_>, found: Option<_>| side.count - usize::from(found.is_some());
    let is_square = left(rows, found[0]) == left(columns, found[1]);
    let mut candidates = found.iter().flatten();
    let Some(first) = candidates.clone().next() else { return Ok(Default::default()) };
    if is_square && candidates.clone().all(|candidate| candidate.adds_up) {
        return Ok((found.map(|found| Some(found?.index)), first.label.to_owned()));
    }
    match candidates.find(|found| found.is_named && (is_square || found.adds_up)) {
        Some(found) if is_square || rows.count == columns.count => {
            Err(FileError::ambiguous(format!(
                "{} looks like totals, but its row and column are not both the sums of the \
                 others. Delete them, or rename it if it is a node",
                quoted(found.label)
            )))
        }
        _ => Ok(Default::default()),
    }
}

impl<'a> Side<'a> {
    /// The last or first one, if it is called a total and is nowhere much less than the others'
    /// sum, or has any name and is their sum exactly.
    fn candidate(&self) -> Option<Candidate<'a>> {
        let labels = self.labels.filter(|_| self.count > 2)?;
        [self.count - 1, 0].into_iter().find_map(|index| {
            let label = labels[index].as_str();
            let mut words = label.split([' ', '_', '.', '-']).map(plain_name);
            let is_total = |word: Option<String>| word.is_some_and(|w| TOTAL_WORDS.contains(&&*w));
            let is_named = is_total(words.next()) || is_total(words.next_back());
            // The corner, where the totals meet, is often left empty.
            let is_corner = |line, own| own == 0.0 && (line == 0 || line + 1 == self.across.len());
            let parts = self.across.iter().map(|sum| sum.split(index)).enumerate();
            let parts = parts.filter(|&(line, (own, _))| !(is_named && is_corner(line, own)));
            let holds = |test: &dyn Fn(f64, f64) -> bool| {
                parts.clone().all(|(_, (own, rest))| test(own, rest))
                    && parts.clone().filter(|&(_, (_, rest))| rest != 0.0).count() > 1
            };
            let tolerance = if is_named { ROUNDING } else { 1e-9 };
            let adds_up = holds(&|own, rest| (own - rest).abs() <= tolerance * own.abs());
            let is_candidate = match is_named {
                true => adds_up || holds(&|own, rest| own >= 0.75 * rest),
                false => adds_up && self.count > 3 && !is_number(label),
            };
            is_candidate.then_some(Candidate { index, label, is_named, adds_up })
        })
    }
}
