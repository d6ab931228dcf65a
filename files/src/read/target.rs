//! A target file: a label and a positive number for each node.

use std::path::Path;

use super::STANDARD_INPUT;
use super::number::{Numbers, is_number};
use super::table::{Record, Sample, Skipped, for_each_record, plain_name};
use super::text::Text;
use crate::cell::label_in;
use crate::error::{FileError, FileErrorKind, Result, counted, listed, quoted};
use crate::{LabelledNetwork, Notice, ReadOptions};

/// Names of the two columns, the likeliest first.
const NODE_NAMES: &[&str] = &["node", "nodeid", "id", "vertex", "name", "label"];
const VALUE_NAMES: &[&str] =
    &["centrality", "target", "targetcentrality", "eigencentrality", "katz", "score", "value"];

/// Reads a value for each node of `network`, in the order of the nodes. The path `-` is standard
/// input.
pub fn read_target(
    path: &Path,
    network: &LabelledNetwork,
    options: &ReadOptions,
) -> Result<(Vec<f64>, Vec<Notice>)> {
    read(path, network, options).map_err(|error| error.in_file(path, STANDARD_INPUT))
}

fn read(
    path: &Path,
    network: &LabelledNetwork,
    options: &ReadOptions,
) -> Result<(Vec<f64>, Vec<Notice>)> {
    let mut text = Text::open(path, options.encoding, None)?;
    // A delimiter that was given for the graph is a last resort here.
    let take = |delimiter| Sample::take(&text, delimiter, |row| named_columns(row).is_some());
    let sample = take(None).or_else(|_| take(options.delimiter)).map_err(suggest_header)?;
    let TargetLayout { first, node, value, width } = TargetLayout::of(&sample, network)?;
    let numbers = sample.numbers(first, &[value], options);
    let mut skipped = sample.titles(first.saturating_sub(1));
    if let Some(above) = first.checked_sub(1).map(|above| &sample.rows[above])
        && named_columns(above).is_none()
    {
        skipped.add(above);
    }
    let (dialect, start) = (sample.dialect(true), sample.start_of(first));
    text.skip(start.0, start.1);

    let mut values = TargetValues::new(network);
    skipped.append(for_each_record(&mut text, dialect, |row| {
        row.check_width(width)?;
        values.add(label_in(row.cell(node)), row.cell(value), row.line, numbers)
    })?);
    values.finish(text.notice(), skipped)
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

fn named_columns(row: &Record<'_>) -> Option<(usize, usize)> {
    let names: Vec<String> = row.cells.iter().map(|cell| plain_name(cell)).collect();
    let find =
        |known: &[&str]| known.iter().find_map(|known| names.iter().position(|n| n == known));
    Some((find(NODE_NAMES)?, find(VALUE_NAMES)?))
}

/// The first row of entries in a sample, and where their cells are.
struct TargetLayout {
    first: usize,
    node: usize,
    value: usize,
    width: usize,
}

impl TargetLayout {
    fn of(sample: &Sample<'_>, network: &LabelledNetwork) -> Result<Self> {
        let named = |(index, row)| Some((index, row, named_columns(row)?));
        if let Some((index, header, (node, value))) = sample.top().enumerate().find_map(named) {
            let shift = sample.row_names(index);
            let width = header.cells.len() + shift;
            return Ok(Self { first: index + 1, node: node + shift, value: value + shift, width });
        }
        let is_node = |cell: &str| {
            network.node(label_in(cell)).is_some() || network.was_left_out(label_in(cell))
        };
        let is_entry = |row: &Record<'_>| row.cells.iter().any(|c| is_number(c) || is_node(c));
        let is_full = |row: &Record<'_>| row.filled().count() >= 2;
        let Some(first) = sample.rows.iter().position(|row| is_full(row) && is_entry(row)) else {
            let cause = "a target needs two columns, node and centrality, and a row for each node";
            return Err(FileError::new(FileErrorKind::BadTarget, cause));
        };
        // Without names to go by, the labels are in the column that names more nodes.
        let row = &sample.rows[first];
        let [a, b] = row.filled().collect::<Vec<_>>()[..] else {
            let cause = "there are more than two columns: head two of them node and centrality";
            return Err(FileError::ambiguous(cause).at(row.line));
        };
        let nodes_in = |column| {
            let cells = sample.rows[first..].iter().map(|row| row.cell(column));
            cells.filter(|cell| is_node(cell)).collect::<std::collections::HashSet<_>>().len()
        };
        let (node, value) = if nodes_in(b) > nodes_in(a) { (b, a) } else { (a, b) };
        Ok(Self { first, node, value, width: b + 1 })
    }
}

/// The values so far, and all that is wrong with them.
struct TargetValues<'a> {
    network: &'a LabelledNetwork,
    values: Vec<Option<f64>>,
    unknown: Vec<String>,
    repeated: Vec<String>,
    not_positive: Vec<String>,
    left_out: usize,
}

impl<'a> TargetValues<'a> {
    fn new(network: &'a LabelledNetwork) -> Self {
        let values = vec![None; network.labels.len()];
        let (unknown, repeated, not_positive) = Default::default();
        Self { network, values, unknown, repeated, not_positive, left_out: 0 }
    }

    fn add(&mut self, label: &str, text: &str, line: u64, numbers: Numbers) -> Result<()> {
        let entry = || format!("{} (line {line})", quoted(label));
        let Some(node) = self.network.node(label) else {
            match self.network.was_left_out(label) {
                true => self.left_out += 1,
                false => self.unknown.push(entry()),
            }
            return Ok(());
        };
        let value = match numbers.parse(text) {
            Err(error) if error.kind() == FileErrorKind::Ambiguous => return Err(error),
            parsed => parsed.unwrap_or(f64::NAN),
        };
        if !(value > 0.0 && value.is_finite()) {
            self.not_positive.push(format!("{} has {} (line {line})", quoted(label), quoted(text)));
        }
        if self.values[node.index()].replace(value).is_some() {
            self.repeated.push(entry());
        }
        Ok(())
    }

    fn finish(self, encoding: Option<Notice>, skipped: Skipped) -> Result<(Vec<f64>, Vec<Notice>)> {
        let missing = self.network.labels().zip(&self.values).filter(|(_, value)| value.is_none());
        let missing: Vec<String> = missing.map(|(label, _)| quoted(label)).collect();
        let faults: Vec<String> = [
            ("missing", missing),
            ("unknown to the graph", self.unknown),
            ("repeated", self.repeated),
            ("without a positive number", self.not_positive),
        ]
        .into_iter()
        .filter(|(_, nodes)| !nodes.is_empty())
        .map(|(fault, nodes)| {
            format!("{} {fault}: {}", counted(nodes.len(), "node"), listed(nodes))
        })
        .collect();
        if !faults.is_empty() {
            let cause = format!("each node needs one positive value. {}", faults.join("; "));
            return Err(FileError::new(FileErrorKind::BadTarget, cause).noting(encoding));
        }
        let unused = Notice::TargetEntriesUnused { entries: self.left_out };
        let notices = [encoding, skipped.notice(), (self.left_out > 0).then_some(unused)];
        Ok((self.values.into_iter().flatten().collect(), notices.into_iter().flatten().collect()))
    }
}
