//! Adjacency matrices, with or without labels, and how to tell one from an edge list.

use std::collections::HashSet;

use super::records::{Dialect, Record, Skipped, for_each_record};
use super::sample::Sample;
use crate::cell::label_in;
use crate::error::{FileError, Result, counted, quoted};
use crate::labels::Labels;
use crate::read::number::{Numbers, is_number};
use crate::read::raw_graph::RawGraph;
use crate::read::text::Text;
use crate::{Format, NamedOption, Notice, ReadOptions};

pub(super) struct MatrixLayout {
    /// The offset and line of the first row of entries.
    start: (usize, u64),
    dialect: Dialect,
    numbers: Numbers,
    column_labels: Option<Vec<String>>,
    /// The column of the first entry, and whether each row's label stands before it.
    first_column: usize,
    has_row_labels: bool,
    nodes: usize,
    skipped: Skipped,
}

impl MatrixLayout {
    /// The layout of a table that is known to be a matrix.
    pub(super) fn of(sample: &Sample<'_>, options: &ReadOptions) -> Result<Self> {
        let usual = sample.usual_length();
        let is_title = |row: &&Record<'_>| {
            row.cells.len().abs_diff(usual) > 1
                || (row.filled().count() == 1 && usual > 2 && !is_number(row.cell(row.width() - 1)))
        };
        let titles = sample.top().take_while(is_title).count();
        let [top, below @ ..] = &sample.rows[titles..] else {
            return Err(FileError::malformed("the file has no matrix"));
        };
        let is_word = |cell: &str| !cell.is_empty() && !is_number(cell);
        let rows = &sample.rows[titles..];
        let margin = rows.iter().filter_map(|row| row.filled().next()).min().unwrap_or(0);
        let width = rows.iter().map(Record::width).max().unwrap_or(0);
        // Labels that are numbers show by an empty or missing corner above them.
        let lacks_corner =
            !below.is_empty() && below.iter().all(|row| row.width() == top.width() + 1);
        let labels_rows = |row: &Record<'_>| top.cells[1..].iter().any(|c| c == row.cell(margin));
        let has_corner = !is_number(top.cell(margin))
            && below.iter().all(|row| !row.cell(margin).is_empty() && labels_rows(row));
        let has_header = options.header.unwrap_or_else(|| {
            lacks_corner
                || has_corner
                || top.cells.iter().skip(margin + 1).any(|cell| is_word(cell))
        });
        let body = if has_header { below } else { rows };
        let has_row_labels = (has_header
            && (lacks_corner || has_corner || top.cell(margin).is_empty()))
            || (!body.is_empty() && body.iter().all(|row| is_word(row.cell(margin))));
        let first_column = margin + usize::from(has_row_labels);
        let column_labels: Option<Vec<String>> = has_header.then(|| {
            let first = if lacks_corner { margin } else { first_column };
            (first..top.width()).map(|column| label_in(top.cell(column)).to_owned()).collect()
        });
        let nodes = column_labels.as_ref().map_or(width.saturating_sub(first_column), Vec::len);
        let first = titles + usize::from(has_header);
        let columns: Vec<usize> = (first_column..width).collect();
        Ok(Self {
            start: sample.start_of(first),
            dialect: sample.dialect(has_header),
            numbers: sample.numbers(first, &columns, options),
            column_labels,
            first_column,
            has_row_labels,
            nodes,
            skipped: sample.titles(titles),
        })
    }

    /// The table's layout if it is a matrix, and a notice if that was a judgement.
    pub(super) fn detect(
        sample: &Sample<'_>,
        options: &ReadOptions,
    ) -> Result<(Option<Self>, Option<Notice>)> {
        let Ok(layout) = Self::of(sample, options) else { return Ok((None, None)) };
        let body: Vec<&Record<'_>> =
            sample.rows.iter().filter(|r| r.offset >= layout.start.0).collect();
        let entries = || body.iter().flat_map(|row| row.cells.iter().skip(layout.first_column));
        let words = entries().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
        let is_square = match sample.is_all {
            true => body.len() == layout.nodes,
            false => body.len() <= layout.nodes && layout.nodes > 16,
        };
        if layout.nodes < 2 || body.is_empty() || sample.dialect(false).dicts {
            return Ok((None, None));
        }
        // Labels on both sides leave no doubt, even if an entry or a row is wrong.
        if let Some(labels) = layout.column_labels.as_ref().filter(|_| layout.has_row_labels) {
            let labels: HashSet<&str> = labels.iter().map(String::as_str).collect();
            let own: HashSet<&str> =
                body.iter().map(|r| label_in(r.cell(layout.first_column - 1))).collect();
            let shared = own.intersection(&labels).count();
            let lacks_corner = sample
                .rows
                .iter()
                .rfind(|row| row.offset < layout.start.0)
                .is_some_and(|header| header.cell(layout.first_column - 1).is_empty());
            let is_matrix = (words < body.len() && shared > 1 && 2 * shared > body.len())
                || (words == 0
                    && is_square
                    && lacks_corner
                    && !own.iter().any(|label| is_number(label)));
            return Ok((is_matrix.then_some(layout), None));
        }
        if words > 0 {
            return Ok((None, None));
        }
        let read_as_matrix = match is_square {
            true => layout.has_row_labels || layout.is_likelier_than_arcs(&body)?,
            false if layout.nodes > 3 && layout.is_zeros_and_ones(&body) => true,
            false => return Ok((None, None)),
        };
        // Two arcs are a square too, which is worth a word only if it starts as a matrix would.
        let notice = (layout.nodes > 2 || read_as_matrix || body[0].cell(0).starts_with('0'))
            .then_some(Notice::SquareTable { read_as_matrix });
        Ok((read_as_matrix.then_some(layout), notice))
    }

    fn is_zeros_and_ones(&self, body: &[&Record<'_>]) -> bool {
        let mut entries = body.iter().flat_map(|row| row.cells.iter().skip(self.first_column));
        entries.all(|cell| matches!(cell.as_ref(), "" | "0" | "1"))
    }

    /// Judges a square of numbers. The rows of an edge list start with two different integers,
    /// and do not repeat; a matrix mostly has zeros on its diagonal.
    fn is_likelier_than_arcs(&self, body: &[&Record<'_>]) -> Result<bool> {
        let first = self.first_column;
        let ends: Vec<[&str; 2]> =
            body.iter().map(|r| [r.cell(first), r.cell(first + 1)]).collect();
        if ends.iter().flatten().any(|end| !end.parse::<f64>().is_ok_and(|id| id.fract() == 0.0))
            || self.nodes > 16
        {
            return Ok(true);
        }
        let is_zero =
            |cell: &str| cell.is_empty() || self.numbers.parse(cell).is_ok_and(|v| v == 0.0);
        let is_hollow = body.iter().enumerate().all(|(node, row)| is_zero(row.cell(first + node)));
        let suits_matrix = is_hollow || self.is_zeros_and_ones(body);
        let suits_arcs = ends.iter().all(|[tail, head]| tail != head)
            && ends.iter().collect::<HashSet<_>>().len() == ends.len();
        match (suits_matrix, suits_arcs) {
            _ if self.nodes == 2 => Ok(false),
            (true, false) => Ok(true),
            (false, true) => Ok(false),
            (false, false) if self.nodes > 4 => Ok(true),
            _ => {
                let cause = "this square table of numbers could be an adjacency matrix or an edge \
                             list: pass ";
                let [matrix, edges] =
                    [Format::AdjacencyMatrix, Format::EdgeList].map(Some).map(NamedOption::Format);
                Err(FileError::ambiguous(cause).either(matrix, edges).at(body[0].line))
            }
        }
    }
}

pub(super) fn read<'a>(
    text: &mut Text,
    layout: MatrixLayout,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    let MatrixLayout { start, dialect, numbers, first_column, has_row_labels, nodes, .. } = layout;
    let mut raw = RawGraph::new(options);
    raw.arcs.numbers = numbers;
    let repeated = |label: &str| FileError::malformed(format!("{} is there twice", quoted(label)));
    for label in layout.column_labels.iter().flatten() {
        raw.labels.add_new(label).ok_or_else(|| repeated(label).at(start.1.max(2) - 1))?;
    }
    if layout.column_labels.is_none() && !has_row_labels {
        raw.labels = Labels::numbered(nodes as u32);
    }
    let not_square = |rows: &str| {
        let columns = counted(nodes, "column");
        FileError::malformed(format!(
            "an adjacency matrix is square, but this has {columns} and {rows}"
        ))
    };

    text.skip(start.0, start.1);
    let (mut rows, mut seen, mut is_binary) = (0, vec![false; nodes], true);
    let mut skipped = layout.skipped;
    skipped.append(for_each_record(text, dialect, |row| {
        if rows == nodes {
            return Err(not_square("more rows"));
        }
        let label = || label_in(row.cell(first_column - 1));
        let tail = match (has_row_labels, &layout.column_labels) {
            (false, _) => rows as u32,
            (true, None) => raw.labels.intern(label()),
            (true, Some(_)) => raw.labels.find(label()).ok_or_else(|| {
                let label = quoted(label());
                FileError::malformed(format!("the row {label} has no column of that name"))
            })?,
        };
        if std::mem::replace(&mut seen[tail as usize], true) {
            return Err(repeated(label()));
        }
        row.check_width(first_column + nodes)?;
        if row.cells.len() < first_column + nodes {
            let entries = row.cells.len().saturating_sub(first_column);
            return Err(not_square(&format!("a row of {entries}")));
        }
        for (head, cell) in (0..).zip(&row.cells[first_column..]) {
            if matches!(cell.as_ref(), "" | "0") {
                continue;
            }
            let value = numbers.parse(cell)?;
            if !value.is_finite() {
                return Err(FileError::bad_value(format!("{} is no finite number", quoted(cell))));
            }
            if value != 0.0 {
                is_binary &= value == 1.0;
                if !raw.arcs.wanted.is_empty() {
                    raw.arcs.attribute("weight", cell)?;
                }
                raw.arcs.push(tail, head, true);
            }
        }
        rows += 1;
        Ok(())
    })?);
    if rows < nodes {
        return Err(not_square(&counted(rows, "row")));
    }
    raw.arcs.offer("weight", || !is_binary);
    raw.notices.extend(skipped.notice());
    Ok(raw)
}
