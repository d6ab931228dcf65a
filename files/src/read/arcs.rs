//! Arcs as a parser finds them, with the values that were asked for.

use perron_core::Column;

use super::number::{Numbers, is_number};
use crate::error::{FileError, FileErrorKind, Result, listed, quoted};
use crate::{Notice, ReadOptions};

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
}

/// A growing list of arcs. A parser gives an arc's values first, and then [`push`](Self::push)es.
#[derive(Debug)]
pub(super) struct Arcs<'a> {
    pub(super) tails: Vec<u32>,
    pub(super) heads: Vec<u32>,
    pub(super) wanted: Vec<WantedColumn<'a>>,
    pub(super) numbers: Numbers,
    /// The user's word on direction, which overrules the file's.
    directed: Option<bool>,
    /// The first few columns that the file offers, and whether each holds numbers.
    offered: Vec<(String, bool)>,
    undirected_edges: usize,
    zero_floors: usize,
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
        });
        Self {
            tails: Vec::new(),
            heads: Vec::new(),
            wanted: wanted.collect(),
            numbers: options.decimal.map_or(Numbers::PLAIN, Numbers::Given),
            directed: options.directed,
            offered: Vec::new(),
            undirected_edges: 0,
            zero_floors: 0,
        }
    }

    pub(super) fn is_direction_given(&self) -> bool {
        self.directed.is_some()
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
        self.offer(name, || is_number(text));
        for index in 0..self.wanted.len() {
            if same_name(self.wanted[index].name, name) && !text.is_empty() {
                self.value(index, text)?;
            }
        }
        Ok(())
    }

    /// Gives the next arc its value for `self.wanted[index]`.
    pub(super) fn value(&mut self, index: usize, text: &str) -> Result<()> {
        let wanted = &mut self.wanted[index];
        let (column, name) = (wanted.column, wanted.name);
        let refuse = || {
            let text = if text.is_empty() { "empty".to_owned() } else { quoted(text) };
            FileError::bad_value(format!("{} is {text}: {}", quoted(name), column.requirement()))
        };
        (wanted.found, wanted.pending) = (true, None);
        let value = match column {
            Column::Lower | Column::Upper | Column::Locked if matches!(text, "" | "NA") => {
                return Ok(());
            }
            _ if text.is_empty() => return Err(refuse()),
            Column::Locked => truth(text).map(f64::from).ok_or_else(refuse)?,
            _ => self.numbers.parse(text)?,
        };
        // A weight of 0 means that there is no arc, unless it only rounds to 0.
        let is_zero = value == 0.0 && !has_nonzero_digit(text);
        if !(column.admits(value) || (column == Column::Weights && is_zero)) {
            return Err(refuse());
        }

        wanted.pending = Some(value);
        Ok(())
    }

    /// Adds an arc, or two for an undirected edge, with the values given since the last one.
    #[inline(always)]
    pub(super) fn push(&mut self, tail: u32, head: u32, directed: bool) {
        let both_ways = !self.directed.unwrap_or(directed) && tail != head;
        self.tails.push(tail);
        self.heads.push(head);
        if both_ways {
            self.undirected_edges += 1;
            self.tails.push(head);
            self.heads.push(tail);
        }
        if !self.wanted.is_empty() {
            self.push_values();
        }
    }

    fn push_values(&mut self) {
        for wanted in &mut self.wanted {
            self.zero_floors +=
                usize::from(wanted.column == Column::Lower && wanted.pending == Some(0.0));
            let value = wanted.pending.take().unwrap_or_else(|| match wanted.column {
                Column::Lower | Column::Locked => 0.0,
                Column::Upper => f64::INFINITY,
                _ => {
                    wanted.missing += 1;
                    1.0
                }
            });
            wanted.values.resize(self.tails.len(), value);
        }
    }

    /// Adds arcs that were read with the same options.
    pub(super) fn append(&mut self, other: Self) {
        self.tails.extend(other.tails);
        self.heads.extend(other.heads);
        for (wanted, other) in self.wanted.iter_mut().zip(other.wanted) {
            wanted.values.extend(other.values);
            wanted.found |= other.found;
            wanted.missing += other.missing;
        }
        for (name, is_numeric) in other.offered {
            self.offer(&name, || is_numeric);
        }
        self.undirected_edges += other.undirected_edges;
        self.zero_floors += other.zero_floors;
    }

    /// Keeps the arcs at the positions that `keep` accepts, and says how many went.
    pub(super) fn retain(&mut self, keep: &[bool]) -> usize {
        let before = self.tails.len();
        rayon::join(|| retain(&mut self.tails, keep), || retain(&mut self.heads, keep));
        self.wanted.iter_mut().for_each(|wanted| retain(&mut wanted.values, keep));
        before - self.tails.len()
    }

    pub(super) fn values(&self, column: Column) -> Option<&[f64]> {
        let wanted = self.wanted.iter().find(|wanted| wanted.column == column)?;
        Some(&wanted.values)
    }

    /// Checks that each wanted column was there, and says what was made of the values.
    pub(super) fn review(&self, notices: &mut Vec<Notice>) -> Result<()> {
        for &WantedColumn { column, name, found, missing, .. } in &self.wanted {
            if !found {
                return Err(missing_column(name, self.offered.iter().map(|(name, _)| name)));
            }
            if missing > 0 {
                notices.push(Notice::ValuesMissing { column, name: name.into(), arcs: missing });
            }
        }
        if self.values(Column::Weights).is_none() {
            let is_used = |name: &str| self.wanted.iter().any(|w| same_name(w.name, name));
            let unused = self.offered.iter().filter(|(name, numeric)| {
                *numeric && !is_used(name) && !["id", "key"].iter().any(|id| same_name(name, id))
            });
            let likeliest = unused.min_by_key(|(name, _)| !same_name(name, "weight"));
            notices
                .extend(likeliest.map(|(name, _)| Notice::WeightsIgnored { column: name.clone() }));
        }
        if self.zero_floors > 0 {
            notices.push(Notice::ZeroFloors { arcs: self.zero_floors });
        }
        if self.undirected_edges > 0 {
            notices.push(Notice::Undirected { edges: self.undirected_edges });
        }
        Ok(())
    }
}

fn retain<T: Copy>(values: &mut Vec<T>, keep: &[bool]) {
    let mut kept = 0;
    for (position, &keep) in keep.iter().enumerate() {
        values[kept] = values[position];
        kept += usize::from(keep);
    }
    values.truncate(kept);
}

/// Whether two names of columns are the same but for case.
pub(super) fn same_name(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

pub(super) fn missing_column<'a>(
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
