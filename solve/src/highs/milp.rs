//! A MILP that minimises the sum of its binaries.
#![cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only the child widens rows"))]

use std::ops::Range;

use perron_core::p5::Cover;

/// HiGHS takes a coefficient up to this size for zero.
const SMALLEST_COEFFICIENT: f64 = 1e-9;

/// The binaries are the first columns; the rest are continuous. The matrix is stored by row.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Milp {
    pub(crate) binaries: usize,
    pub(crate) column_lower: Vec<f64>,
    pub(crate) column_upper: Vec<f64>,
    pub(crate) row_lower: Vec<f64>,
    pub(crate) row_upper: Vec<f64>,
    /// Where each row begins in `columns` and `values`.
    pub(crate) row_starts: Vec<u32>,
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
    /// The binaries that are 1 in a good answer; empty if HiGHS is to find its own.
    pub(crate) start: Vec<u32>,
}

impl Milp {
    pub(crate) fn with_binaries(binaries: usize) -> Self {
        let (column_lower, column_upper) = (vec![0.0; binaries], vec![1.0; binaries]);
        Self { binaries, column_lower, column_upper, ..Self::default() }
    }

    pub(crate) fn covering(cover: &Cover) -> Self {
        let mut milp = Self::with_binaries(cover.column_count());
        milp.push_cover(cover);
        milp
    }

    pub(crate) fn push_cover(&mut self, cover: &Cover) {
        cover.shares().for_each(|shares| self.push_row(1.0, shares, f64::INFINITY));
    }

    /// Adds a continuous column, and returns its index.
    pub(crate) fn push_column(&mut self, lower: f64, upper: f64) -> u32 {
        self.column_lower.push(lower);
        self.column_upper.push(upper);
        self.column_lower.len() as u32 - 1
    }

    pub(crate) fn push_row(
        &mut self,
        lower: f64,
        terms: impl IntoIterator<Item = (u32, f64)>,
        upper: f64,
    ) {
        self.row_starts.push(self.values.len() as u32);
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        for (column, value) in terms.into_iter().filter(|&(_, value)| value != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
    }

    /// Where a row stands in `columns` and `values`.
    pub(crate) fn terms(&self, row: usize) -> Range<usize> {
        let end = self.row_starts.get(row + 1).map_or(self.values.len(), |&end| end as usize);
        self.row_starts[row] as usize..end
    }

    /// Widens each row by all that its tiny terms could add. HiGHS drops those terms, which would
    /// otherwise shut out true answers and make its bound worthless.
    pub(crate) fn allow_for_dropped_terms(&mut self) {
        for row in 0..self.row_starts.len() {
            for term in self.terms(row) {
                let (column, value) = (self.columns[term] as usize, self.values[term]);
                if value.abs() <= SMALLEST_COEFFICIENT {
                    let ends = [self.column_lower[column], self.column_upper[column]];
                    let [one, other] = ends.map(|end| value * end);
                    self.row_lower[row] -= one.max(other);
                    self.row_upper[row] -= one.min(other);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_widened_by_what_its_tiny_terms_could_add() {
        let mut milp = Milp::with_binaries(1);
        let tiny = 0.5_f64.powi(32);
        let weight = milp.push_column(0.25 / tiny, 0.5 / tiny);
        milp.push_row(1.0, [(0, 0.5), (weight, tiny)], 2.0);
        milp.push_row(1.0, [(0, 0.5), (weight, 1e-8)], 2.0);
        milp.allow_for_dropped_terms();
        assert_eq!((milp.row_lower, milp.row_upper), (vec![0.5, 1.0], vec![1.75, 2.0]));
    }
}
