//! Which column of an edge list is which.

use super::end_names::{NamedEnds, Trust, has_default_names};
use super::header::{Preamble, two_levels};
use super::records::Record;
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::{missing_column, same_name};
use crate::read::choice;
use crate::read::number::is_number;
use crate::{NamedOption, ReadOptions};

pub(super) struct EdgeColumns {
    /// The header's cells. There are none without a header.
    pub(super) header: Vec<String>,
    /// What options call each column.
    pub(super) names: Vec<String>,
    pub(super) width: usize,
    pub(super) ends: [usize; 2],
    /// Where each wanted column is. `None` leaves it to the rows' dicts.
    pub(super) wanted: Vec<Option<usize>>,
}

impl EdgeColumns {
    pub(super) fn of(
        preamble: &Preamble<'_>,
        named: Option<NamedEnds>,
        body: &[Record<'_>],
        has_dicts: bool,
        options: &ReadOptions,
    ) -> Result<Self> {
        let cells = preamble.header.iter().flat_map(|row| &row.cells).map(|cell| cell.to_string());
        let header = Vec::from_iter(vec![String::new(); preamble.shift].into_iter().chain(cells));
        let width = if header.is_empty() { usual_width(body) } else { header.len() };
        let usual = named.map_or_else(|| leftmost(&header, body, width), |n| n.columns);
        let after_ends = usual.0.max(usual.1) + 1;
        let widest =
            body.iter().filter(|_| header.is_empty()).map(Record::width).fold(width, usize::max);
        // Without a name, the column after the ends is `weight`, and others go by their position.
        let name = |column: usize| match header.get(column) {
            Some(name) if !name.is_empty() => name.clone(),
            _ if column == after_ends => "weight".to_owned(),
            Some(_) => String::new(),
            None => (column + 1).to_string(),
        };
        let names = Vec::from_iter((0..widest.max(after_ends)).map(name));
        // Names that are only a comment or pandas's numbers do not change that.
        let is_unnamed =
            !preamble.has_header_row() || preamble.header.as_ref().is_some_and(has_default_names);
        let weight = (is_unnamed && after_ends < widest).then_some(after_ends);
        let find = |name: &str| {
            let is_in_top = |top: &&Record<'_>| top.cells.iter().any(|cell| same_name(cell, name));
            let top = || body.first().filter(|_| header.is_empty()).filter(is_in_top);
            find(&names, name, weight).map_err(|error| match top() {
                Some(Record { line, .. }) => error
                    .followed_by(&format!(". If line {line} is a header, pass "))
                    .naming(NamedOption::Header(true), ""),
                None => error,
            })
        };

        let source = options.source_column.as_deref().map_or(Ok(usual.0), find)?;
        let target = options.target_column.as_deref().map_or(Ok(usual.1), find)?;
        let wanted = options.columns().map(|(_, name)| match find(name) {
            Err(_) if has_dicts => Ok(None),
            found => found.map(Some),
        });
        let wanted = wanted.collect::<Result<_>>()?;
        let columns = Self { header, names, width, ends: [source, target], wanted };
        columns.check(named, body, options)?;
        Ok(columns)
    }

    fn check(
        &self,
        named: Option<NamedEnds>,
        body: &[Record<'_>],
        options: &ReadOptions,
    ) -> Result<()> {
        let name_ends = |cause, rest| Err(FileError::ambiguous(cause).naming_ends(rest));
        let [source, target] = self.ends.map(|end| quoted(&self.names[end]));
        let is_subheader = |row: &&Record<'_>| {
            row.filled().all(|column| !self.ends.contains(&column) && !is_number(row.cell(column)))
        };
        let is_contested = named.is_some_and(|named| named.trust == Trust::Contested);
        if self.ends[0] == self.ends[1] {
            name_ends("tails and heads would come from one column: pass both ".to_owned(), "")
        } else if is_contested && options.source_column.is_none() {
            let cause = format!(
                "the ends of an arc may be {source} and {target}, or the first two columns: name \
                 them with "
            );
            name_ends(cause, "")
        } else if let Some(row) =
            body.first().filter(is_subheader).filter(|_| !self.header.is_empty())
        {
            Err(two_levels().at(row.line))
        } else if let Some(&end) = self.wanted.iter().flatten().find(|c| self.ends.contains(c)) {
            let name = quoted(&self.names[end]);
            name_ends(
                format!("{name} would hold both nodes and values: say with "),
                " where the nodes are",
            )
        } else {
            Ok(())
        }
    }

    /// The first few columns that are no end, and that no option asks for.
    pub(super) fn spare(&self) -> Vec<usize> {
        const CONSIDERED: usize = 64;
        let is_spare = |column: &usize| !self.ends.contains(column) && !self.is_wanted(*column);
        (0..self.names.len()).filter(is_spare).take(CONSIDERED).collect()
    }

    pub(super) fn is_wanted(&self, column: usize) -> bool {
        self.wanted.contains(&Some(column))
    }
}

/// The column that an option names. `weight` is also called that.
fn find(names: &[String], name: &str, weight: Option<usize>) -> Result<usize> {
    match choice::find(names, name)[..] {
        [column] => Ok(column),
        [] => (weight.filter(|_| name.eq_ignore_ascii_case("weight")))
            .ok_or_else(|| missing_column(name, names.iter())),
        [a, b, ..] => Err(FileError::ambiguous(format!(
            "columns {} and {} are both called {}: name one by its number",
            a + 1,
            b + 1,
            quoted(name)
        ))),
    }
}

/// The first two of `width` columns that are in use.
fn leftmost(header: &[String], body: &[Record<'_>], width: usize) -> (usize, usize) {
    let is_used = |&column: &usize| match header.get(column) {
        Some(name) => !name.is_empty(),
        None => body.iter().any(|row| !row.cell(column).is_empty()),
    };
    let mut used = (0..width).filter(is_used);
    let first = used.next().unwrap_or(0);
    (first, used.next().unwrap_or(1))
}

/// The width that at least half of the rows reach.
fn usual_width(rows: &[Record<'_>]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Record::width).collect();
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).map_or(2, |&width| width.max(2))
}
