//! Arcs as a parser finds them, with the values that were asked for.

use perron_core::Column;
use perron_core::passes::keep as retain;
use unicode_normalization::UnicodeNormalization;

use super::near_name::NearName;
use super::number::{Numbers, is_number};
use super::unfollowed::Unfollowed;
use crate::error::{FileError, FileErrorKind, Result, listed, quoted};
use crate::labels::Labels;
use crate::{NamedOption, NegativeWeights, Notice, ReadOptions};

/// Attributes that say when an arc exists, in lower case and without blanks.
const TIME_SPANS: &[&[&str]] = &[
    &["timeset"],
    &["timeinterval"],
    &["interval"],
    &["spells"],
    &["start", "end"],
    &["starttime", "endtime"],
    &["startdate", "enddate"],
    &["startyear", "endyear"],
    &["onset", "terminus"],
];

/// A column that was asked for.
#[derive(Debug)]
pub(super) struct WantedColumn<'a> {
    pub(super) column: Column,
    pub(super) name: &'a str,
    /// One for each arc. A lock is 0 or 1.
    pub(super) values: Vec<f64>,
    /// The value for the arc that is being read.
    pending: Option<f64>,
    found: bool,
    missing: usize,
    near: NearName,
}

/// The zeros of a matrix, which its parser does not push. They matter only to a symmetric network.
#[derive(Debug)]
pub(super) enum Zeros {
    /// The tails and heads of those that a sparse matrix spells out.
    Listed(Vec<[u32; 2]>),
    /// The matrix is dense.
    AllElse,
}

/// A growing list of arcs. A parser gives an arc's values first, and then [`push`](Self::push)es.
#[derive(Debug)]
pub(super) struct Arcs<'a> {
    pub(super) tails: Vec<u32>,
    pub(super) heads: Vec<u32>,
    /// Whether each entry is an undirected edge, up to the last that is.
    pub(super) is_edge: Vec<bool>,
    pub(super) wanted: Vec<WantedColumn<'a>>,
    pub(super) numbers: Numbers,
    pub(super) zeros: Zeros,
    is_symmetric: bool,
    /// The user's word on direction, which overrules the file's.
    directed: Option<bool>,
    admits_negative: bool,
    /// The first few columns that the file offers, and whether each holds numbers.
    offered: Vec<(String, bool)>,
    zero_floors: usize,
    unfollowed: Unfollowed,
}

impl<'a> Arcs<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        let wanted = options.columns().map(|(column, name)| WantedColumn {
            column,
            name,
            values: Vec::new(),
            pending: None,
            found: false,
            missing: 0,
            near: NearName::default(),
        });
        Self {
            tails: Vec::new(),
            heads: Vec::new(),
            is_edge: Vec::new(),
            wanted: wanted.collect(),
            numbers: options.decimal.map_or(Numbers::PLAIN, Numbers::Given),
            zeros: Zeros::Listed(Vec::new()),
            is_symmetric: options.symmetric,
            directed: options.directed,
            admits_negative: options.negative.is_some(),
            offered: Vec::new(),
            zero_floors: 0,
            unfollowed: Unfollowed::default(),
        }
    }

    pub(super) fn is_direction_given(&self) -> bool {
        self.directed.is_some()
    }

    /// Whether every entry is an undirected edge. If so, none will be given a reverse.
    pub(super) fn take_as_edges(&mut self) -> bool {
        let are_edges = self.is_edge.len() == self.tails.len() && !self.is_edge.contains(&false);
        if are_edges {
            self.is_edge.clear();
        }
        are_edges
    }

    /// Gives every arc its value for `self.wanted[index]`. NaN is none. An error comes with the
    /// position of its arc.
    pub(super) fn fill(
        &mut self,
        index: usize,
        mut values: Vec<f64>,
    ) -> Result<(), (usize, FileError)> {
        let wanted = &mut self.wanted[index];
        let column = wanted.column;
        if column == Column::Lower {
            self.zero_floors = values.iter().filter(|&&floor| floor == 0.0).count();
        }
        for (arc, value) in
            values.iter_mut().enumerate().filter(|(_, value)| !column.admits(**value))
        {
            match absent_value(column) {
                Some(absent) if value.is_nan() => *value = absent,
                _ => {
                    let text = format!("{value:?}");
                    read_value(column, wanted.name, &text, Numbers::PLAIN, self.admits_negative)
                        .map_err(|error| (arc, error))?;
                }
            }
        }
        (wanted.values, wanted.found) = (values, true);
        Ok(())
    }

    /// Notes that the file has a column of this name.
    pub(super) fn offer(&mut self, name: &str, is_numeric: impl FnOnce() -> bool) {
        const REMEMBERED: usize = 64;
        if self.offered.len() < REMEMBERED && self.offered.iter().all(|(known, _)| known != name) {
            self.offered.push((name.to_owned(), is_numeric()));
        }
    }

    /// Gives the next arc a named value, which matters only if it was asked for.
    pub(super) fn attribute(&mut self, name: &str, text: &str) -> Result<()> {
        let text = text.trim();
        self.unfollowed.see(name, text);
        self.heeded_attribute(name, text)
    }

    /// As [`Self::attribute`], where the parser has trimmed it and dealt with what it says of direction.
    pub(super) fn heeded_attribute(&mut self, name: &str, text: &str) -> Result<()> {
        self.offer(name, || is_number(text));
        for index in 0..self.wanted.len() {
            let wanted = &mut self.wanted[index];
            if wanted.near.is_exact(wanted.name, name, text) && !text.is_empty() {
                self.value(index, text)?;
            }
        }
        Ok(())
    }

    /// As [`Self::attribute`], for a default, which the arc's own value overrules in any spelling.
    pub(super) fn default_attribute(&mut self, name: &str, text: &str) -> Result<()> {
        self.unfollowed.see(name, text);
        self.offer(name, || is_number(text));
        for index in 0..self.wanted.len() {
            let wanted = &self.wanted[index];
            if wanted.name == name {
                self.attribute(name, text)?;
            } else if same_name(wanted.name, name) && wanted.pending.is_none() && !text.is_empty() {
                self.value(index, text)?;
            }
        }
        Ok(())
    }

    /// Gives the next arc its value for `self.wanted[index]`.
    pub(super) fn value(&mut self, index: usize, text: &str) -> Result<()> {
        let wanted = &mut self.wanted[index];
        (wanted.found, wanted.pending) = (true, None);
        wanted.pending =
            read_value(wanted.column, wanted.name, text, self.numbers, self.admits_negative)?;
        Ok(())
    }

    /// Adds an arc or an undirected edge, with the attributes given since the last one.
    pub(super) fn push(&mut self, tail: u32, head: u32, directed: bool) -> Result<()> {
        for index in 0..self.wanted.len() {
            let wanted = &mut self.wanted[index];
            if let Some(text) = wanted.near.take(wanted.name)? {
                self.value(index, &text)?;
            }
        }
        self.unfollowed.settle(self.tails.len(), directed, self.directed);
        self.push_row(tail, head, directed);
        Ok(())
    }

    /// As [`Self::push`], where each value was given by [`Self::value`].
    #[inline(always)]
    pub(super) fn push_row(&mut self, tail: u32, head: u32, directed: bool) {
        if !self.directed.unwrap_or(directed) {
            self.is_edge.resize(self.tails.len(), false);
            self.is_edge.push(true);
        }
        self.tails.push(tail);
        self.heads.push(head);
        if !self.wanted.is_empty() {
            self.push_values();
        }
    }

    /// Adds a matrix's entry that is not 0, as `text` and as its `value`. It is called `weight`.
    pub(super) fn push_entry(
        &mut self,
        ends: [u32; 2],
        (text, value): (&str, f64),
        directed: bool,
    ) -> Result<()> {
        for index in 0..self.wanted.len() {
            let wanted = &mut self.wanted[index];
            if !same_name(wanted.name, "weight") {
                continue;
            }
            // The usual case needs no second parsing.
            match wanted.column == Column::Weights && wanted.column.admits(value) {
                true => (wanted.found, wanted.pending) = (true, Some(value)),
                false => self.value(index, text)?,
            }
        }
        self.push_row(ends[0], ends[1], directed);
        Ok(())
    }

    /// Notes an entry of 0 in a sparse matrix.
    pub(super) fn push_zero(&mut self, ends: [u32; 2]) {
        if let (Zeros::Listed(zeros), true) = (&mut self.zeros, self.is_symmetric) {
            zeros.push(ends);
        }
    }

    fn push_values(&mut self) {
        for wanted in &mut self.wanted {
            self.zero_floors +=
                usize::from(wanted.column == Column::Lower && wanted.pending == Some(0.0));
            let value =
                wanted.pending.take().or(absent_value(wanted.column)).unwrap_or_else(|| {
                    wanted.missing += 1;
                    1.0
                });
            wanted.values.push(value);
        }
    }

    /// Adds arcs that were read with the same options.
    pub(super) fn append(&mut self, other: Self) {
        self.unfollowed.append(other.unfollowed, self.tails.len());
        if !other.is_edge.is_empty() {
            self.is_edge.resize(self.tails.len(), false);
            self.is_edge.extend(other.is_edge);
        }
        self.tails.extend(other.tails);
        self.heads.extend(other.heads);
        for (wanted, other) in self.wanted.iter_mut().zip(other.wanted) {
            wanted.values.extend(other.values);
            wanted.found |= other.found;
            wanted.missing += other.missing;
            wanted.near.append(other.near);
        }
        for (name, is_numeric) in other.offered {
            self.offer(&name, || is_numeric);
        }
        self.zero_floors += other.zero_floors;
    }

    /// Keeps the arcs at the positions that `keep` accepts, and says how many went.
    pub(super) fn retain(&mut self, keep: &[bool]) -> usize {
        let before = self.tails.len();
        rayon::join(|| retain(&mut self.tails, keep), || retain(&mut self.heads, keep));
        let entries = self.is_edge.len();
        retain(&mut self.is_edge, &keep[..entries]);
        self.wanted.iter_mut().for_each(|wanted| retain(&mut wanted.values, keep));
        before - self.tails.len()
    }

    pub(super) fn values(&self, column: Column) -> Option<&[f64]> {
        let wanted = self.wanted.iter().find(|wanted| wanted.column == column)?;
        Some(&wanted.values)
    }

    /// Checks that each wanted column was there, and says what was made of the values.
    pub(super) fn review(&self, labels: &Labels, notices: &mut Vec<Notice>) -> Result<()> {
        for &WantedColumn { column, name, found, missing, ref near, .. } in &self.wanted {
            near.review(name)?;
            if !found {
                return Err(missing_column(name, self.offered.iter().map(|(name, _)| name)));
            }
            if missing > 0 {
                notices.push(Notice::ValuesMissing { column, name: name.into(), arcs: missing });
            }
        }
        if let Some((arc, name, value)) = self.unfollowed.first() {
            let ends = [self.tails[arc], self.heads[arc]];
            let [source, target] = ends.map(|node| labels.get(node).to_owned());
            let (name, value) = (name.into(), value.into());
            notices.push(Notice::DirectionInAttribute { name, value, source, target });
        }
        let plain = Vec::from_iter(self.offered.iter().map(|(name, _)| plain_name(name)));
        let has = |name: &&str| plain.iter().any(|offered| offered == name);
        let span = TIME_SPANS.iter().find(|names| names.iter().all(has));
        if span.is_some() && !notices.contains(&Notice::TimeIgnored) {
            notices.push(Notice::TimeIgnored);
        }
        if self.values(Column::Weights).is_none() {
            let is_used = |name: &str| self.wanted.iter().any(|w| same_name(w.name, name));
            let no_weights = [&["id", "key", "suid"], *span.unwrap_or(&&[][..])].concat();
            let unused = self.offered.iter().filter(|(name, numeric)| {
                *numeric && !is_used(name) && !no_weights.contains(&plain_name(name).as_str())
            });
            let likeliest = unused.min_by_key(|(name, _)| !same_name(name, "weight"));
            notices
                .extend(likeliest.map(|(name, _)| Notice::WeightsIgnored { column: name.clone() }));
        }
        if self.zero_floors > 0 {
            notices.push(Notice::ZeroFloors { arcs: self.zero_floors });
        }
        Ok(())
    }
}

/// Whether two names of columns are the same but for case.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

/// A column's name without case, blanks or punctuation.
pub(crate) fn plain_name(name: &str) -> String {
    if name.is_ascii() {
        let mut plain = name.to_ascii_lowercase();
        plain.retain(|c| c.is_ascii_alphanumeric());
        return plain;
    }
    name.nfc().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What `text` means in `column`, which is called `name`. `None` leaves an arc without a value.
#[inline]
pub(crate) fn read_value(
    column: Column,
    name: &str,
    text: &str,
    numbers: Numbers,
    admits_negative: bool,
) -> Result<Option<f64>> {
    let refuse = || {
        let text = if text.is_empty() { "empty".to_owned() } else { quoted(text) };
        FileError::bad_value(format!("{} is {text}: {}", quoted(name), column.requirement()))
    };
    let value = match column {
        Column::Lower | Column::Upper | Column::Locked if matches!(text, "" | "NA") => {
            return Ok(None);
        }
        _ if text.is_empty() => return Err(refuse()),
        Column::Locked => truth(text).map(f64::from).ok_or_else(refuse)?,
        _ => numbers.parse(text)?,
    };
    // A weight of 0 means that there is no arc, unless it only rounds to 0.
    let is_zero = value == 0.0 && !has_nonzero_digit(text);
    if !(column.admits(value) || (column == Column::Weights && is_zero)) {
        if column != Column::Weights || !column.admits(-value) {
            return Err(refuse());
        }
        if !admits_negative {
            return Err(negative_weight(name, text));
        }
    }
    Ok(Some(value))
}

/// What stands for no floor, no cap and no lock. Nothing stands for no weight or no cost.
pub(crate) fn absent_value(column: Column) -> Option<f64> {
    match column {
        Column::Lower | Column::Locked => Some(0.0),
        Column::Upper => Some(f64::INFINITY),
        _ => None,
    }
}

fn negative_weight(name: &str, text: &str) -> FileError {
    let cause = format!(
        "{} is {}, which is negative, and a centrality needs positive weights: ",
        quoted(name),
        quoted(text)
    );
    let [drop, absolute] = [NegativeWeights::Drop, NegativeWeights::Absolute];
    FileError::bad_value(cause)
        .naming(NamedOption::Negative(drop), " leaves such arcs out, and ")
        .naming(NamedOption::Negative(absolute), " ignores the sign")
}

pub(crate) fn missing_column<'a>(
    name: &str,
    offered: impl Iterator<Item = &'a String>,
) -> FileError {
    let offered = listed(offered.filter(|name| !name.is_empty()).map(|name| quoted(name)));
    let offered = if offered.is_empty() { "none" } else { &offered };
    let cause = format!("there is no column or attribute {}; the file has {offered}", quoted(name));
    FileError::new(FileErrorKind::MissingColumn, cause)
}

fn has_nonzero_digit(number: &str) -> bool {
    number.bytes().take_while(|byte| !matches!(byte, b'e' | b'E')).any(|b| matches!(b, b'1'..=b'9'))
}

/// True or false, as programs, people and the commoner spreadsheet languages spell them.
pub(super) fn truth(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "x" | "wahr" | "vrai" | "verdadero" | "vero" => Some(true),
        "false" | "f" | "no" | "n" | "falsch" | "faux" | "falso" => Some(false),
        number => match Numbers::PLAIN.parse(number) {
            Ok(1.0) => Some(true),
            Ok(0.0) => Some(false),
            _ => None,
        },
    }
}
