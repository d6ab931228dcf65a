//! One column of a batch of rows.

use std::fmt;

use perron_core::text::{LABEL_CHARS, visible};

use crate::labels::Texts;

/// A column's values. One with a null is text, in which a null is empty.
#[derive(Clone, Debug)]
pub struct Cells(pub(super) Values);

#[derive(Clone, Debug)]
pub(super) enum Values {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Texts(Texts),
}

/// What a node is called. A text that spells an integer in the usual way is that integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Label<'a> {
    Integer(i64),
    Text(&'a str),
}

impl<'a> Label<'a> {
    /// `7` and `-7` are integers, but `07`, `+7` and `-0` are text.
    #[inline]
    pub fn of(text: &'a str) -> Self {
        match text.as_bytes() {
            [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => {
                text.parse().map_or(Self::Text(text), Self::Integer)
            }
            _ => Self::Text(text),
        }
    }

    /// For a message: in quotes, printable and short.
    pub fn quoted(self) -> String {
        format!("\"{}\"", visible(&self.to_string(), LABEL_CHARS))
    }
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Cells {
    /// How many rows it has.
    pub fn rows(&self) -> usize {
        match &self.0 {
            Values::Integers(all) => all.len(),
            Values::Numbers(all) => all.len(),
            Values::Texts(all) => all.len(),
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        8 * self.rows() + if let Values::Texts(all) = &self.0 { all.bytes() } else { 0 }
    }

    /// The label in `row`, of a column of labels.
    pub fn label(&self, row: usize) -> Label<'_> {
        match &self.0 {
            Values::Integers(all) => Label::Integer(all[row]),
            Values::Numbers(all) => Label::Integer(all[row] as i64),
            Values::Texts(all) => Label::of(all.get(row)),
        }
    }

    /// Makes it a column of labels: of integers if all are, or else of texts. Fails with the
    /// first row that has none.
    pub(super) fn into_labels(self) -> Result<Self, usize> {
        // Past this, a double cannot tell one integer from the next.
        const EXACT: f64 = (1_u64 << 53) as f64;
        let integer = |text| match Label::of(text) {
            Label::Integer(integer) => Some(integer),
            Label::Text(_) => None,
        };
        let integers = match &self.0 {
            Values::Integers(_) => None,
            Values::Numbers(all) => {
                match all.iter().position(|n| n.fract() != 0.0 || n.abs() > EXACT) {
                    Some(row) => return Err(row),
                    None => Some(all.iter().map(|&number| number as i64).collect()),
                }
            }
            Values::Texts(all) => match all.iter().position(str::is_empty) {
                Some(row) => return Err(row),
                None => all.iter().map(integer).collect(),
            },
        };
        Ok(integers.map_or(self, |integers| Self(Values::Integers(integers))))
    }
}
