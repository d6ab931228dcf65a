//! Streams an adjacency matrix. Arcs first lead from row to column numbers; which nodes those are
//! is settled at the end, when all labels and sums are known.

use super::end_names::names_heads;
use super::matrix_labels::{self, Pairing};
use super::matrix_layout::{Grid, MatrixLayout, bit, is_diagonal_mark, is_word};
use super::records::{Dialect, Record, Skipped};
use super::totals::{self, Side, Sum};
use crate::cell::label_in;
use crate::error::{FileError, Result, counted, quoted};
use crate::read::arcs::Zeros;
use crate::read::limits::Allowance;
use crate::read::raw_graph::RawGraph;
use crate::read::text::Text;
use crate::{Notice, ReadOptions};

pub(super) fn read<'a>(
    text: &mut Text,
    MatrixLayout { body, numbers, grid }: MatrixLayout,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    if grid.nodes == 0 {
        return Err(FileError::malformed("the file has no matrix"));
    }
    let mut matrix = Matrix {
        raw: RawGraph::new(options),
        row_labels: grid.has_row_labels.then(Vec::new),
        lines: Vec::new(),
        row_sums: Vec::new(),
        column_sums: vec![Sum::default(); grid.nodes],
        blanks: Vec::new(),
        is_binary: true,
        keeps_totals: options.keep_totals,
        allowance: text.allowance.clone(),
        dialect: body.dialect,
        grid,
    };
    matrix.raw.arcs.numbers = numbers;
    matrix.raw.arcs.zeros = Zeros::AllElse;
    let skipped = body.for_each(text, |row| matrix.add_row(row))?;
    matrix.finish(skipped)
}

pub(super) fn rectangular(columns: usize, rows: &str) -> FileError {
    FileError::malformed(format!(
        "an adjacency matrix is square, but this is rectangular, with {} and {rows}. For a \
         two-mode table, such as people by events, list each pair as an undirected edge",
        counted(columns, "column")
    ))
}

struct Matrix<'a> {
    raw: RawGraph<'a>,
    dialect: Dialect,
    grid: Grid,
    row_labels: Option<Vec<String>>,
    lines: Vec<u64>,
    row_sums: Vec<Sum>,
    column_sums: Vec<Sum>,
    /// The row, column and text of each mark such as `NA`, which only the diagonal may have.
    blanks: Vec<(usize, usize, String)>,
    is_binary: bool,
    keeps_totals: bool,
    allowance: Allowance,
}

impl<'a> Matrix<'a> {
    fn add_row(&mut self, row: &Record<'_>) -> Result<()> {
        let Self { grid: Grid { first_column, nodes, .. }, dialect, .. } = *self;
        let index = self.lines.len();
        // One row more may be the totals.
        if index > nodes {
            return Err(rectangular(nodes, "more rows"));
        }
        if self.row_labels.is_some() && row.cell(first_column - 1).is_empty() {
            let cause = format!("{} has no label, unlike a row of this matrix", quoted(row.text));
            return Err(FileError::malformed(cause));
        }
        row.check_width(first_column + nodes, dialect)?;
        let cells = row.cells.get(first_column..).unwrap_or_default();
        if cells.len() < nodes && !dialect.is_grid {
            let columns = counted(nodes, "column");
            let cause = format!("the matrix has {columns}, but this row has {}", cells.len());
            return Err(FileError::malformed(cause));
        }
        if let Some(labels) = &mut self.row_labels {
            labels.push(label_in(row.cell(first_column - 1)).to_owned());
        }
        self.lines.push(row.line);
        self.row_sums.push(Sum::default());
        let (mut kept_bytes, blanks) = (
            self.grid.label_column().map_or(0, |column| row.cell(column).len()),
            self.blanks.len(),
        );
        for (column, cell) in cells.iter().enumerate() {
            if matches!(cell.as_ref(), "" | "0") {
                continue;
            }
            match self.add_entry(index, column, cell) {
                Ok(is_arc) => kept_bytes += usize::from(is_arc) * (cell.len() + 1),
                Err(_) if is_diagonal_mark(cell) && self.blanks.len() == blanks => {
                    self.blanks.push((index, column, cell.to_string()));
                }
                // Of two marks in a row, one is off the diagonal.
                Err(_) if is_diagonal_mark(cell) => {
                    let first = self.blanks[blanks].1;
                    return Err(self.off_diagonal(
                        index,
                        if first == index { column } else { first },
                        cell,
                    ));
                }
                Err(error) => {
                    let advice = match is_word(cell) && self.grid.column_labels.is_some() {
                        true => ". Write a weight, or delete the column if it holds remarks",
                        false => "",
                    };
                    return Err(error.followed_by(advice).within(&self.place(index, column)));
                }
            }
        }
        self.allowance.excuse_zeros(row.text.len().saturating_sub(kept_bytes));
        Ok(())
    }

    /// Says whether the entry is an arc.
    #[inline]
    fn add_entry(&mut self, row: usize, column: usize, cell: &str) -> Result<bool> {
        let cell = bit(cell).unwrap_or(cell);
        let value = self.raw.arcs.numbers.parse(cell)?;
        if !value.is_finite() {
            return Err(FileError::bad_value(format!("{} is no finite number", quoted(cell))));
        }
        if value != 0.0 {
            self.is_binary &= value == 1.0;
            self.row_sums[row].add(column, value);
            self.column_sums[column].add(row, value);
            self.raw.arcs.push_entry([row as u32, column as u32], (cell, value), true)?;
        }
        Ok(value != 0.0)
    }

    fn place(&self, row: usize, column: usize) -> String {
        let name = |labels: &Option<Vec<String>>, index: usize| match labels {
            Some(labels) => quoted(&labels[index]),
            None => (index + 1).to_string(),
        };
        let (row, column) = (name(&self.row_labels, row), name(&self.grid.column_labels, column));
        format!("from {row} to {column}")
    }

    fn off_diagonal(&self, row: usize, column: usize, mark: &str) -> FileError {
        let cause = format!(
            "{} is not a number, and only the diagonal may lack one: write 0 for no arc",
            quoted(mark)
        );
        FileError::bad_value(cause).within(&self.place(row, column)).at(self.lines[row])
    }

    fn finish(mut self, skipped: Skipped) -> Result<RawGraph<'a>> {
        let (rows, columns) = (self.lines.len(), self.grid.nodes);
        let (row_labels, column_labels) =
            (self.row_labels.as_deref(), self.grid.column_labels.as_deref());
        let ([total_row, total_column], label) = match self.keeps_totals {
            true => Default::default(),
            false => totals::find(
                &Side { count: rows, labels: row_labels, across: &self.column_sums },
                &Side { count: columns, labels: column_labels, across: &self.row_sums },
            )?,
        };
        let (rows, columns) = (kept(rows, total_row), kept(columns, total_column));
        if rows.len() != columns.len() {
            let error = rectangular(self.grid.nodes, &counted(self.lines.len(), "row"));
            return Err(error.followed_by(&matrix_labels::unpaired(row_labels, column_labels)));
        }
        let Pairing { labels, row_nodes, notice } = matrix_labels::pair(
            row_labels.map(|labels| &labels[rows.clone()]),
            column_labels.map(|labels| &labels[columns.clone()]),
            &self.lines[rows.clone()],
        )?;
        let is_kept = |row: usize, column: usize| rows.contains(&row) && columns.contains(&column);
        for (row, column, mark) in &self.blanks {
            if is_kept(*row, *column)
                && row_nodes[row - rows.start] as usize != column - columns.start
            {
                return Err(self.off_diagonal(*row, *column, mark));
            }
        }

        let (arcs, notices) = (&mut self.raw.arcs, &mut self.raw.notices);
        if total_row.or(total_column).is_some() {
            let ends = arcs.tails.iter().zip(&arcs.heads);
            let keep = Vec::from_iter(ends.map(|(&r, &c)| is_kept(r as usize, c as usize)));
            arcs.retain(&keep);
            arcs.heads.iter_mut().for_each(|column| *column -= columns.start as u32);
            let (row, column) = (total_row.is_some(), total_column.is_some());
            notices.push(Notice::TotalsDropped { label, row, column });
        }
        arcs.tails.iter_mut().for_each(|row| *row = row_nodes[*row as usize - rows.start]);
        arcs.offer("weight", || !self.is_binary);
        let corner = self.grid.corner;
        notices.extend(names_heads(&corner).then_some(Notice::RowsAreTails { corner }));
        notices.extend([notice, skipped.notice()].into_iter().flatten());
        Ok(RawGraph { labels, ..self.raw })
    }
}

/// All of `count` rows or columns but the `total`, which is the first or the last.
fn kept(count: usize, total: Option<usize>) -> std::ops::Range<usize> {
    match total {
        None => 0..count,
        Some(0) => 1..count,
        Some(last) => 0..last,
    }
}
