//! A target file: a label and a positive number for each node.

use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::STANDARD_INPUT;
use super::choice::Choice;
use super::number::Numbers;
use super::source::Source;
use super::table::{Skipped, TargetLayout};
use super::text::Text;
use crate::error::{FileError, FileErrorKind, LISTED, Result, counted, listed, quoted};
use crate::{LabelledNetwork, NamedOption, Notice, ReadOptions};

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
    let mut layout = TargetLayout::of(&text, network, options)?;
    let (mut values, numbers) = (TargetValues::new(network), layout.numbers);
    let assumption = layout.notice.take();
    let skipped =
        layout.for_each(&mut text, |label, value, line| values.add(label, value, line, numbers))?;
    let (values, mut notices) = values.finish(text.notice(), skipped)?;
    notices.extend(assumption);
    Ok((values, notices))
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
