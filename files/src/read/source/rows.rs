//! Writes the cells of a sheet or a Parquet file as CSV, so that one set of rules reads all tables.

use super::producer::{self, Produced, Sender};
use crate::DecimalMark;
use crate::error::{FileError, Result};
use crate::read::limits::{Allowance, CELL_BYTES, LINE_BYTES, check_count, too_long};
use crate::read::text::{BLOCK_BYTES, Block, Blocks};

impl Blocks for Produced<Block> {
    fn next_block(&mut self) -> Result<Option<Block>> {
        self.next().transpose()
    }

    fn is_exhausted(&mut self) -> bool {
        self.peek().is_none()
    }
}

/// Takes cells in the order of reading. Each row is one line, whatever its cells hold.
pub(super) struct Rows<'a> {
    sender: &'a Sender<Block>,
    block: Block,
    /// The row and column of the last cell, and where that row starts in the block.
    place: Option<(u64, usize)>,
    row_start: usize,
    /// The furthest column so far. Rows are filled up to it, as a spreadsheet saves them.
    last_column: usize,
    mark: Option<DecimalMark>,
    sent_bytes: u64,
    allowance: Allowance,
}

impl Rows<'_> {
    /// The blocks that `write` fills on a thread of its own, with numbers as `mark` will read them.
    pub(super) fn spawn(
        mark: Option<DecimalMark>,
        allowance: Allowance,
        write: impl FnOnce(&mut Rows<'_>) -> Result<()> + Send + 'static,
    ) -> Box<dyn Blocks> {
        Box::new(producer::spawn(move |sender| {
            let (block, place, row_start, last_column, sent_bytes) = Default::default();
            let mut rows =
                Rows { sender, block, place, row_start, last_column, mark, sent_bytes, allowance };
            write(&mut rows)?;
            rows.end_row();
            rows.send()
        }))
    }

    /// Moves on to the cell that is written next.
    #[inline]
    pub(super) fn go_to(&mut self, row: u64, column: usize) -> Result<()> {
        let commas = match self.place {
            Some((last, _)) if self.block.text.len() - self.row_start > LINE_BYTES => {
                return Err(too_long("the row", LINE_BYTES).at(last));
            }
            Some(last) if (row, column) <= last => {
                return Err(FileError::malformed("the cells are out of order").at(row));
            }
            Some((last, before)) if last == row => column - before,
            _ => self.start_row(row).map(|()| column)?,
        };
        check_count(column + 1, "cells in the row").map_err(|error| error.at(row))?;
        self.block.text.extend(std::iter::repeat_n(',', commas));
        self.place = Some((row, column));
        Ok(())
    }

    fn start_row(&mut self, row: u64) -> Result<()> {
        self.end_row();
        let gap = self.place.map_or(u64::MAX, |(last, _)| row - last - 1);
        if gap.saturating_add(self.block.text.len() as u64) < BLOCK_BYTES as u64 {
            self.block.text.extend(std::iter::repeat_n('\n', gap as usize));
        } else {
            self.send()?;
            self.block.first_line = row;
        }
        self.row_start = self.block.text.len();
        Ok(())
    }

    fn end_row(&mut self) {
        if let Some((_, column)) = self.place {
            self.last_column = self.last_column.max(column);
            self.block.text.extend(std::iter::repeat_n(',', self.last_column - column));
            self.block.text.push('\n');
        }
    }

    fn send(&mut self) -> Result<()> {
        if self.block.text.is_empty() {
            return Ok(());
        }
        self.sent_bytes += self.block.text.len() as u64;
        self.allowance.check(self.sent_bytes)?;
        self.sender.send(std::mem::take(&mut self.block))
    }

    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        if text.len() > CELL_BYTES {
            return Err(too_long("a cell", CELL_BYTES).at(self.place.map_or(0, |(row, _)| row)));
        }
        let needs_quotes = text.trim_ascii_start().starts_with(['#', '%'])
            || text.bytes().any(|byte| matches!(byte, b'"' | b',' | b'\n' | b'\r'));
        match needs_quotes {
            true => self.block.text.extend(["\"", &text.replace('"', "\"\""), "\""]),
            false => self.block.text.push_str(text),
        }
        Ok(())
    }

    pub(super) fn integer(&mut self, value: impl itoa::Integer) {
        self.block.text.push_str(itoa::Buffer::new().format(value));
    }

    /// A whole number has no fraction, so that the id 7 is `7` however it was stored.
    pub(super) fn number(&mut self, value: f64) -> Result<()> {
        /// From here on, doubles leave out some whole numbers.
        const EXACT: f64 = (1_u64 << 53) as f64;
        // It stands for a missing value, and as text it would be a node.
        if value.is_nan() {
            return Ok(());
        }
        if value.abs() >= EXACT && value.is_finite() {
            // As a spreadsheet shows it, by which an id that has lost digits is known.
            return self.digits(&format!("{value:E}").replace('E', "E+"));
        }
        if value.fract() == 0.0 {
            self.integer(value as i64);
            return Ok(());
        }
        self.digits(zmij::Buffer::new().format(value))
    }

    /// A number that is written out already, with a decimal point.
    pub(super) fn digits(&mut self, digits: &str) -> Result<()> {
        if self.mark == Some(DecimalMark::Comma) {
            return self.text(&digits.replace('.', ","));
        }
        self.block.text.push_str(digits);
        Ok(())
    }
}
