//! Adjacency lists: a node on each row, and then the heads of its arcs.

use super::end_names::names_a_node;
use super::records::{Dialect, Skipped, for_each_record};
use super::sample::Sample;
use crate::ReadOptions;
use crate::cell::label_in;
use crate::error::{FileError, Result, quoted};
use crate::read::raw_graph::RawGraph;
use crate::read::text::Text;

pub(super) struct ListLayout {
    /// The offset and line of the first node's row.
    start: (usize, u64),
    dialect: Dialect,
    skipped: Skipped,
}

impl ListLayout {
    /// The first row is a header if it has none of the nodes below, and starts with a word such as
    /// `node` or goes on like `friend1, friend2`.
    pub(super) fn of(sample: &Sample<'_>, options: &ReadOptions) -> Self {
        let looks_like_header = || {
            let [top, below @ ..] = &sample.rows[..] else { return false };
            let mut cells = below.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_empty());
            let names = &top.cells[..top.cells.len().min(8)];
            let stem = top.cell(1).strip_suffix('1').filter(|stem| !top.cell(0).starts_with(stem));
            let is_series = stem.is_some_and(|stem| top.cell(2) == format!("{stem}2"));
            ((names_a_node(top.cell(0)) && !top.cell(0).ends_with('1')) || is_series)
                && !cells.any(|cell| names.contains(cell))
        };
        let given = sample.known_header(options);
        let first = usize::from(given.unwrap_or_else(looks_like_header)).min(sample.rows.len());
        Self {
            start: sample.start_of(first),
            dialect: Dialect { dicts: false, ..sample.dialect(first > 0) },
            skipped: sample.titles(if given.is_some() { 0 } else { first }),
        }
    }
}

pub(super) fn read<'a>(
    text: &mut Text,
    mut layout: ListLayout,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    let mut raw = RawGraph::new(options);
    text.skip(layout.start.0, layout.start.1);
    layout.skipped.append(for_each_record(text, layout.dialect, |row| {
        if row.cell(0).is_empty() {
            let cause = format!("{} does not start with a node", quoted(row.text));
            return Err(FileError::malformed(cause));
        }
        let tail = raw.labels.intern(label_in(row.cell(0)));
        row.filled().skip(1).try_for_each(|column| {
            let head = raw.labels.intern(label_in(row.cell(column)));
            raw.arcs.push(tail, head, true)
        })
    })?);
    raw.notices.extend(layout.skipped.notice());
    Ok(raw)
}
