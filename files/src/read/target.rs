//! A target file: a label and a positive number for each node.

use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::STANDARD_INPUT;
use super::arcs::plain_name;
use super::choice::Choice;
use super::number::{Numbers, is_number};
use super::source::Source;
use super::table::{Record, Sample, Skipped, for_each_record};
use super::text::{Origin, Text};
use crate::cell::label_in;
use crate::error::{FileError, FileErrorKind, LISTED, Result, counted, listed, quoted};
use crate::{LabelledNetwork, NamedOption, Notice, ReadOptions};

/// Names of the two columns, the likeliest first.
const NODE_NAMES: &[&str] = &["node", "nodeid", "id", "vertex", "name", "label"];
const VALUE_NAMES: &[&str] =
    &["centrality", "target", "targetcentrality", "eigencentrality", "katz", "score", "value"];

/// Reads a value for each node of `network`, in the order of the nodes. The table may be packed, in
/// a workbook or in Parquet. The path `-` is standard input.
pub fn read_target(
    path: &Path,
    network: &LabelledNetwork,
    options: &ReadOptions,
) -> Result<(Vec<f64>, Vec<Notice>)> {
    let sheet = match (&options.target_sheet, network.is_from_sheet) {
        (None, false) => Choice::new(&options.sheet, NamedOption::Sheet),
        (sheet, _) => Choice::new(sheet, NamedOption::TargetSheet),
    };
    let mut source = Source::of_target(path, sheet);
    let target = source.open(options).and_then(|text| read(text, network, options));
    target.map_err(|error| source.locate(error).in_file(path, STANDARD_INPUT))
}

fn read(
    mut text: Text,
    network: &LabelledNetwork,
    options: &ReadOptions,
) -> Result<(Vec<f64>, Vec<Notice>)> {
    // A delimiter that was given for the graph is a last resort here.
    let take = |delimiter| Sample::take(&text, delimiter, |row| named_columns(row).is_some());
    let sample = take(None).or_else(|_| take(options.delimiter)).map_err(suggest_header)?;
    let is_headed = |sample: &Sample<'_>| {
        matches!(&sample.rows[..], [header, first, ..]
            if named_columns(header).is_some()
                && header.cells.len() == first.cells.len()
                && first.cells.len() > 2
                && named_columns(first).is_none())
    };
    let sample = sample.uncommented().filter(is_headed).unwrap_or(sample);
    let TargetLayout { first, node, value, width } = TargetLayout::of(&sample, network)?;
    let numbers = sample.numbers(first, |column| column == value, options);
    let mut skipped = sample.titles(first.saturating_sub(1));
    if let Some(above) = first.checked_sub(1).map(|above| &sample.rows[above])
        && named_columns(above).is_none()
        && sample.origin != Origin::Parquet
    {
        skipped.add(above);
    }
    let (dialect, start) = (sample.dialect(true), sample.start_of(first));
    text.skip(start.0, start.1);

    let mut values = TargetValues::new(network);
    skipped.append(for_each_record(&mut text, dialect, |row| {
        row.check_width(width, dialect)?;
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
            // Gephi has both `Id` and `Label`, and the graph may go by either.
            let is_node_column =
                |&column: &usize| NODE_NAMES.contains(&&*plain_name(header.cell(column)));
            let found = |column: usize| {
                let labels =
                    sample.rows[index + 1..].iter().map(|row| label_in(row.cell(column + shift)));
                labels.filter(|label| network.node(label).is_some()).count()
            };
            let best = header
                .filled()
                .filter(is_node_column)
                .take(NODE_NAMES.len())
                .max_by_key(|&column| found(column));
            let node = best.filter(|_| found(node) == 0).unwrap_or(node);
            let width = header.cells.len() + shift;
            return Ok(Self { first: index + 1, node: node + shift, value: value + shift, width });
        }
        let is_node = |cell: &str| {
            network.node(label_in(cell)).is_some() || network.was_left_out(label_in(cell))
        };
        let is_entry = |row: &Record<'_>| row.cells.iter().any(|c| is_number(c) || is_node(c));
        let is_full = |row: &Record<'_>| row.filled().count() >= 2;
        // Parquet always has names, and pandas heads two unnamed columns 0 and 1.
        let is_header = |row: &Record<'_>| {
            (sample.origin == Origin::Parquet && row.line == 0)
                || (row.cell(0).is_empty()
                    && row.cells.last().is_some_and(|name| name == "0")
                    && row.line == 1)
                || (row.cells == ["0", "1"] && !is_node("0") && !is_node("1"))
        };
        let is_first = |row: &Record<'_>| is_full(row) && is_entry(row) && !is_header(row);
        let Some(first) = sample.rows.iter().position(is_first) else {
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
    unknown: Faults,
    repeated: Faults,
    not_positive: Faults,
    left_out: usize,
}

/// How many entries have one fault, and enough of them for a message.
#[derive(Default)]
struct Faults {
    count: usize,
    first: Vec<String>,
}

impl Faults {
    fn add(&mut self, entry: impl FnOnce() -> String) {
        self.count += 1;
        self.first.extend((self.count <= LISTED).then(entry));
    }

    fn describe(&self, fault: &str) -> String {
        let all = (0..self.count).map(|index| self.first.get(index).map_or("", String::as_str));
        format!("{} {fault}: {}", counted(self.count, "node"), listed(all))
    }
}

impl<'a> TargetValues<'a> {
    fn new(network: &'a LabelledNetwork) -> Self {
        let values = vec![None; network.labels.len()];
        let (unknown, repeated, not_positive) = Default::default();
        Self { network, values, unknown, repeated, not_positive, left_out: 0 }
    }

    fn add(&mut self, label: &str, text: &str, line: u64, numbers: Numbers) -> Result<()> {
        let entry = || format!("{} (line {line})", quoted(label));
        // An accent may be one character with its letter in one file, and two in the other.
        let respelled = || {
            let forms: [String; 2] = [label.nfc().collect(), label.nfd().collect()];
            forms.iter().find_map(|form| self.network.node(form))
        };
        let Some(node) = self.network.node(label).or_else(respelled) else {
            match self.network.was_left_out(label) {
                true => self.left_out += 1,
                false => self.unknown.add(entry),
            }
            return Ok(());
        };
        let value = match numbers.parse(text) {
            Err(error) if error.kind() == FileErrorKind::Ambiguous => return Err(error),
            parsed => parsed.unwrap_or(f64::NAN),
        };
        if !(value > 0.0 && value.is_finite()) {
            self.not_positive
                .add(|| format!("{} has {} (line {line})", quoted(label), quoted(text)));
        }
        if self.values[node.index()].replace(value).is_some() {
            self.repeated.add(entry);
        }
        Ok(())
    }

    fn finish(self, encoding: Option<Notice>, skipped: Skipped) -> Result<(Vec<f64>, Vec<Notice>)> {
        let mut missing = Faults::default();
        let nodes = self.network.labels().zip(&self.values);
        nodes.filter(|(_, value)| value.is_none()).for_each(|(l, _)| missing.add(|| quoted(l)));
        let faults: Vec<String> = [
            ("missing", missing),
            ("unknown to the graph", self.unknown),
            ("repeated", self.repeated),
            ("without a positive number", self.not_positive),
        ]
        .into_iter()
        .filter(|(_, nodes)| nodes.count > 0)
        .map(|(fault, nodes)| nodes.describe(fault))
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
