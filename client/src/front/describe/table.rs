//! Columns that line up.

use std::fmt;

use unicode_width::UnicodeWidthStr;

pub(crate) struct Table {
    /// The header comes first.
    rows: Vec<Vec<String>>,
    /// So many columns at the left hold text. The rest hold numbers, and are set to the right.
    text_columns: usize,
    /// So many columns at the right hold text again.
    last_text_columns: usize,
}

impl Table {
    pub(crate) fn new(
        text_columns: usize,
        header: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let rows = vec![header.into_iter().map(|name| name.to_string()).collect()];
        Self { rows, text_columns, last_text_columns: 0 }
    }

    pub(crate) fn ending_in_text(self, last_text_columns: usize) -> Self {
        Self { last_text_columns, ..self }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.rows.push(row.into_iter().collect());
    }
}

/// A column with nothing under its header is left out.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize, rows: &[Vec<String>]| {
            rows.iter().filter_map(|row| Some(row.get(column)?.width())).max()
        };
        let columns: Vec<_> = (0..self.rows[0].len())
            .filter(|&column| width(column, &self.rows[1..]) != Some(0))
            .map(|column| (column, width(column, &self.rows).unwrap_or(0)))
            .collect();
        let line = |row: &Vec<String>| {
            let cell = |&(column, width): &(usize, usize)| {
                let text = row.get(column).map_or("", String::as_str);
                let padding = " ".repeat(width - text.width());
                if column < self.text_columns
                    || column + self.last_text_columns >= self.rows[0].len()
                {
                    format!("{text}{padding}")
                } else {
                    format!("{padding}{text}")
                }
            };
            columns.iter().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        f.write_str(&self.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
