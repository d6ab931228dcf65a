//! What a column holds, as far as a sample shows.

use std::collections::HashSet;

use super::records::Record;
use crate::read::number::is_number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Empty,
    Integers,
    Fractions,
    Words,
}

pub(super) struct Profile<'a> {
    /// The different cells, without those that stand for a missing value.
    pub(super) values: HashSet<&'a str>,
    pub(super) kind: Kind,
    /// All are years, dates or times of day.
    pub(super) is_time: bool,
    /// The cells are 0, 1, 2, … or 1, 2, 3, ….
    pub(super) counts_up: bool,
}

impl<'a> Profile<'a> {
    pub(super) fn of(rows: &'a [Record<'_>], index: usize) -> Self {
        let cells = || rows.iter().map(move |row| row.cell(index));
        let values: HashSet<&str> = cells().filter(|cell| !is_missing(cell)).collect();
        let all = |test: fn(&str) -> bool| values.iter().all(|value| test(value));
        let kind = match () {
            () if values.is_empty() => Kind::Empty,
            () if all(is_integer) => Kind::Integers,
            () if all(is_number) => Kind::Fractions,
            () => Kind::Words,
        };
        let is_time = kind != Kind::Empty && (all(is_year) || all(is_date));
        Self { kind, is_time, counts_up: counts_up(cells()), values }
    }

    pub(super) fn could_be_nodes(&self) -> bool {
        matches!(self.kind, Kind::Integers | Kind::Words)
    }

    /// How many values the two have in common.
    pub(super) fn shared(&self, other: &Self) -> usize {
        self.values.intersection(&other.values).count()
    }

    /// The Jaccard index, |A ∩ B| / |A ∪ B|. It is high for the two ends of most networks.
    pub(super) fn overlap(&self, other: &Self) -> f64 {
        let shared = self.shared(other);
        shared as f64 / (self.values.len() + other.values.len() - shared).max(1) as f64
    }
}

/// Whether the cell is empty, or has what R, pandas or a person writes for no value.
pub(super) fn is_missing(cell: &str) -> bool {
    ["", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", ".", "-", "--", "–", "—"]
        .iter()
        .any(|mark| cell.eq_ignore_ascii_case(mark))
}

pub(super) fn is_zero(cell: &str) -> bool {
    cell.is_empty() || (is_number(cell) && cell.replace(',', ".").parse() == Ok(0.0))
}

/// Whether the cell is a whole number, in any notation.
pub(super) fn is_integer(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(|number| number.fract() == 0.0)
}

pub(super) fn counts_up<'a>(cells: impl IntoIterator<Item = &'a str>) -> bool {
    let mut numbers = cells.into_iter().map(str::parse::<u64>);
    let Some(Ok(first @ (0 | 1))) = numbers.next() else { return false };
    numbers.zip(first + 1..).all(|(number, expected)| number == Ok(expected))
}

fn is_year(cell: &str) -> bool {
    cell.parse().is_ok_and(|year: u32| (1800..=2100).contains(&year))
}

/// Whether the cell starts as `2024-01`, `31/01/2024`, `31.01.2024` or `23:59` do.
fn is_date(cell: &str) -> bool {
    let date = cell.split([' ', 'T']).next().unwrap_or_default();
    let parts = Vec::from_iter(date.split(['-', '/', '.', ':']).take(5));
    let is_short = |part: &&str| part.len() <= 2 && part.parse::<u8>().is_ok();
    match parts[..] {
        [year, month] if date.contains('-') => is_year(year) && is_short(&month),
        [year, a, b] | [a, b, year] if is_year(year) => [a, b].iter().all(is_short),
        [_, _] | [_, _, _] => date.contains([':', '/']) && parts.iter().all(is_short),
        _ => false,
    }
}
