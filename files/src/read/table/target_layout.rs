//! Where a target's labels and values are.

use std::collections::HashSet;

use super::header::{Body, Preamble, TargetSigns};
use super::records::{Record, Skipped};
use super::sample::Sample;
use crate::cell::label_in;
use crate::error::{FileError, FileErrorKind, Result};
use crate::read::arcs::plain_name;
use crate::read::number::Numbers;
use crate::read::text::Text;
use crate::{LabelledNetwork, Notice, ReadOptions};

/// Names of the two columns, the likeliest first.
const NODE_NAMES: &[&str] = &["node", "nodeid", "id", "vertex", "name", "label"];
const VALUE_NAMES: &[&str] =
    &["centrality", "target", "targetcentrality", "eigencentrality", "katz", "score", "value"];
/// A column with one of these in its name may be the target as well.
const RIVAL_WORDS: &[&str] = &["centrality", "target", "goal", "desired", "wanted"];

pub(in crate::read) struct TargetLayout {
    body: Body,
    columns: Columns,
    pub(in crate::read) numbers: Numbers,
    pub(in crate::read) notice: Option<Notice>,
}

struct Columns {
    node: usize,
    value: usize,
    width: usize,
}

impl TargetLayout {
    pub(in crate::read) fn of(
        text: &Text,
        network: &LabelledNetwork,
        options: &ReadOptions,
    ) -> Result<Self> {
        // A delimiter that was given for the graph is a last resort here.
        let take = |delimiter| Sample::take(text, delimiter, |row| named_columns(row).is_some());
        let sample = take(None).or_else(|_| take(options.delimiter)).map_err(suggest_header)?;
        // What the user says of a header is about the graph's.
        let preamble = Preamble::find(&sample, None, &TargetSigns(network));
        let rows = &sample.rows[preamble.first..];
        let columns = match Columns::by_name(&preamble, rows, network) {
            Some(columns) => columns,
            None => Columns::by_content(rows, network)?,
        };
        let numbers = sample.numbers(preamble.first, |column| column == columns.value, options);
        let notice = preamble.header.as_ref().and_then(rival_column);
        Ok(Self { body: preamble.body(&sample, true), columns, numbers, notice })
    }

    /// Visits each entry's label, value and line.
    pub(in crate::read) fn for_each(
        self,
        text: &mut Text,
        mut visit: impl FnMut(&str, &str, u64) -> Result<()>,
    ) -> Result<Skipped> {
        let (Columns { node, value, width }, dialect) = (self.columns, self.body.dialect);
        self.body.for_each(text, |row| {
            row.check_width(width, dialect)?;
            visit(label_in(row.cell(node)), row.cell(value), row.line)
        })
    }
}

impl Columns {
    fn by_name(
        preamble: &Preamble<'_>,
        rows: &[Record<'_>],
        network: &LabelledNetwork,
    ) -> Option<Self> {
        let (header, shift) = (preamble.header.as_ref()?, preamble.shift);
        let (node, value) = named_columns(header)?;
        // Gephi has both `Id` and `Label`, and the graph may go by either.
        let is_node_column =
            |&column: &usize| NODE_NAMES.contains(&&*plain_name(header.cell(column)));
        let found = |column: usize| {
            let labels = rows.iter().map(|row| label_in(row.cell(column + shift)));
            labels.filter(|label| network.node(label).is_some()).count()
        };
        let candidates = header.filled().filter(is_node_column).take(NODE_NAMES.len());
        let best = candidates.max_by_key(|&column| found(column));
        let node = best.filter(|_| found(node) == 0).unwrap_or(node);
        Some(Self { node: node + shift, value: value + shift, width: header.cells.len() + shift })
    }

    /// Of two columns, the labels are in the one that names more nodes.
    fn by_content(rows: &[Record<'_>], network: &LabelledNetwork) -> Result<Self> {
        let Some(row) = rows.iter().find(|row| row.filled().count() >= 2) else {
            let cause = "a target needs two columns, node and centrality, and a row for each node";
            return Err(FileError::new(FileErrorKind::BadTarget, cause));
        };
        let [a, b] = row.filled().collect::<Vec<_>>()[..] else {
            let cause = "there are more than two columns: head two of them node and centrality";
            return Err(FileError::ambiguous(cause).at(row.line));
        };
        let nodes_in = |column| {
            let cells = rows.iter().map(|row| row.cell(column));
            cells.filter(|cell| is_node(network, cell)).collect::<HashSet<_>>().len()
        };
        let (node, value) = if nodes_in(b) > nodes_in(a) { (b, a) } else { (a, b) };
        Ok(Self { node, value, width: b + 1 })
    }
}

/// The columns of labels and of values, if `row` names them.
pub(super) fn named_columns(row: &Record<'_>) -> Option<(usize, usize)> {
    let names: Vec<String> = row.cells.iter().map(|cell| plain_name(cell)).collect();
    let find =
        |known: &[&str]| known.iter().find_map(|known| names.iter().position(|n| n == known));
    Some((find(NODE_NAMES)?, find(VALUE_NAMES)?))
}

/// Says which column was taken, if another's name suits a target no worse.
fn rival_column(header: &Record<'_>) -> Option<Notice> {
    let (_, value) = named_columns(header)?;
    let taken = plain_name(header.cell(value));
    let is_rival = |&column: &usize| {
        let name = plain_name(header.cell(column));
        match taken.starts_with("target") {
            true => name.contains("target"),
            false => VALUE_NAMES.contains(&&*name) || RIVAL_WORDS.iter().any(|w| name.contains(w)),
        }
    };
    let other = header.filled().filter(|&column| column != value).find(is_rival)?;
    let [taken, other] = [value, other].map(|column| header.cell(column).to_owned());
    Some(Notice::TargetColumnAssumed { taken, other })
}

/// Whether the graph's file has this node.
pub(super) fn is_node(network: &LabelledNetwork, cell: &str) -> bool {
    network.node(label_in(cell)).is_some() || network.was_left_out(label_in(cell))
}

/// A delimiter would apply to the graph too, so it is a header that settles a target's.
fn suggest_header(error: FileError) -> FileError {
    let cause = "both commas and semicolons could separate the cells: head the columns node and \
                 centrality";
    match (error.kind(), error.line()) {
        (FileErrorKind::Ambiguous, Some(line)) => FileError::ambiguous(cause).at(line),
        _ => error,
    }
}
