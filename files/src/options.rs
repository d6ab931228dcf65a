//! What shapes the reading of a file.

use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};

use perron_core::Column;

use super::Format;

/// How to read a graph. What is `None` is told from the file.
///
/// A column is named by its header, in any case, or by its position counted from 1.
/// A target or teleport file follows `encoding` and `decimal`, and `delimiter` where its own is in doubt.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file's format.
    pub format: Option<Format>,
    /// The column or attribute with the starting weights.
    pub weights: Option<String>,
    /// The column or attribute with the costs.
    pub costs: Option<String>,
    /// The column or attribute that marks locked arcs.
    pub locked: Option<String>,
    /// The column or attribute with the floors.
    pub lower: Option<String>,
    /// The column or attribute with the caps.
    pub upper: Option<String>,
    /// Keep only the largest strongly connected component.
    pub giant: bool,
    /// Keep arcs from a node to itself.
    pub keep_loops: bool,
    /// Take a matrix's row and column of totals as a node.
    pub keep_totals: bool,
    /// The node attribute that names the nodes, in place of the file's ids.
    pub node_key: Option<String>,
    /// Whether each entry is one arc, or an edge that stands for two.
    pub directed: Option<bool>,
    /// The graph is undirected, and each edge has one weight, whatever the file or `directed` says.
    /// An edge may be listed once, or both ways with equal values.
    pub symmetric: bool,
    /// If the file calls every entry an undirected edge, read it as [`Self::symmetric`] would.
    pub symmetric_if_undirected: bool,
    /// The encoding of text that is not UTF-8 and has no byte-order mark.
    pub encoding: Option<Encoding>,
    /// What separates a table's cells.
    pub delimiter: Option<Delimiter>,
    /// Whether a table's first row names its columns.
    pub header: Option<bool>,
    /// The decimal mark of a table's numbers.
    pub decimal: Option<DecimalMark>,
    /// The column of an edge list with the tails.
    pub source_column: Option<String>,
    /// The column of an edge list with the heads.
    pub target_column: Option<String>,
    /// What becomes of negative weights, which are otherwise refused.
    pub negative: Option<NegativeWeights>,
    /// The sheet of a workbook, by name or by position from 1. It is the target's if the graph
    /// was not in a workbook.
    pub sheet: Option<String>,
    /// The sheet of the target's workbook, and of teleport's unless one is called `teleport`.
    pub target_sheet: Option<String>,
    /// The graph's file in a zip archive, by name or by position from 1.
    pub member: Option<String>,
    /// The network of a Pajek or DL file that has several, by name or by position from 1.
    pub network: Option<String>,
    /// Grows by the bytes read from the graph's file, as they are stored.
    pub progress: Option<Arc<AtomicU64>>,
    /// Once it is set, reading the graph's file ends with an error.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl ReadOptions {
    /// The columns that were asked for, each with its name in the file.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        [
            (Column::Weights, &self.weights),
            (Column::Lower, &self.lower),
            (Column::Upper, &self.upper),
            (Column::Costs, &self.costs),
            (Column::Locked, &self.locked),
        ]
        .into_iter()
        .filter_map(|(column, name)| Some((column, name.as_deref()?)))
    }
}

/// Text that is no value of an option.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}")]
pub struct InvalidOption {
    pub(crate) expected: &'static str,
}

/// What separates a table's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// Any run of spaces and tabs.
    Whitespace,
    /// One ASCII character.
    Byte(u8),
}

impl FromStr for Delimiter {
    type Err = InvalidOption;

    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match text.to_ascii_lowercase().as_bytes() {
            b"space" | b"whitespace" | b" " => Ok(Self::Whitespace),
            b"tab" | b"\\t" | b"\t" => Ok(Self::Byte(b'\t')),
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Self::Byte(byte)),
            _ => Err(InvalidOption { expected: "comma, semicolon, tab, space or one sign" }),
        }
    }
}

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for DecimalMark {
    type Err = InvalidOption;

    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err(InvalidOption { expected: "point or comma" }),
        }
    }
}

/// What becomes of an arc whose starting weight is negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NegativeWeights {
    /// It is left out.
    Drop,
    /// It gets the weight's absolute value.
    Absolute,
}

impl FromStr for NegativeWeights {
    type Err = InvalidOption;

    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match text.to_ascii_lowercase().as_str() {
            "drop" => Ok(Self::Drop),
            "absolute" | "abs" => Ok(Self::Absolute),
            _ => Err(InvalidOption { expected: "drop or absolute" }),
        }
    }
}

/// A text encoding, parsed from any name that the WHATWG Encoding Standard gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = InvalidOption;

    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        let expected = "an encoding such as windows-1250, macintosh, shift_jis, gbk or utf-16le";
        encoding_rs::Encoding::for_label_no_replacement(text.as_bytes())
            .map(Self)
            .ok_or(InvalidOption { expected })
    }
}
