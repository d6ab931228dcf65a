//! Adjacency lists: a node on each row, and then the heads of its arcs.

use super::header::{Body, ListSigns, Preamble};
use super::sample::Sample;
use crate::ReadOptions;
use crate::cell::label_in;
use crate::error::{FileError, Result, quoted};
use crate::read::raw_graph::RawGraph;
use crate::read::text::Text;

pub(super) fn layout(sample: &Sample<'_>, options: &ReadOptions) -> Body {
    let preamble = Preamble::find(sample, options.header, &ListSigns);
    let mut body = preamble.body(sample, preamble.header.is_some());
    body.dialect.dicts = false;
    // No other notice says that this row was not read.
    preamble.header.iter().filter(|_| preamble.is_guess).for_each(|row| body.skipped.add(row));
    body
}

pub(super) fn read<'a>(
    text: &mut Text,
    body: Body,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    let mut raw = RawGraph::new(options);
    let skipped = body.for_each(text, |row| {
        if row.cell(0).is_empty() {
            let cause = format!("{} does not start with a node", quoted(row.text));
            return Err(FileError::malformed(cause));
        }
        let tail = raw.labels.intern(label_in(row.cell(0)));
        row.filled().skip(1).try_for_each(|column| {
            let head = raw.labels.intern(label_in(row.cell(column)));
            raw.arcs.push(tail, head, true)
        })
    })?;
    raw.notices.extend(skipped.notice());
    Ok(raw)
}
