//! Tables: edge lists, adjacency matrices and adjacency lists, as programs, spreadsheets and people
//! write them.
//!
//! A [`Sample`] of the first rows settles the layout: the rules in [`header`] find where the data
//! starts, and those in [`layout`] what kind of table it is. The rest is streamed, and a row that
//! does not fit the layout is an error. Where the ends of arcs had to be guessed, the rules in
//! [`doubts`] then judge the graph that came of it, and [`stray_rows`] its first and last arcs.

mod adjacency_list;
mod column;
mod dict;
mod doubts;
mod edge_columns;
mod edge_layout;
mod edge_list;
pub(crate) mod end_names;
mod header;
mod layout;
mod matrix;
mod matrix_labels;
mod matrix_layout;
pub(crate) mod records;
pub(crate) mod sample;
mod stray_rows;
mod target_layout;
mod totals;

use self::layout::Layout;
use self::records::Record;
use self::sample::Sample;
use super::raw_graph::RawGraph;
use super::source::is_failed_formula;
use super::text::{Origin, Text};
use crate::connectivity::Guess;
use crate::error::{FileError, Result, quoted};
use crate::{Format, Notice, ReadOptions};

pub(super) use self::end_names::names_a_node;
pub(super) use self::records::Skipped;
pub(super) use self::target_layout::{Purpose, TargetLayout};

/// Reads the kind of table that `format` names, or the one that it finds.
pub(super) fn read<'a>(
    text: &mut Text,
    format: Option<Format>,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    let is_header = |row: &Record<'_>| end_names::stated(row, options).is_some();
    let sample = Sample::take(text, options.delimiter, is_header)?;
    let (layout, judged) = layout::decide(&sample, format, options)?;
    let mut raw = match layout {
        Layout::Edges(layout) => edge_list::read(text, *layout, options)?,
        Layout::Matrix(layout) => matrix::read(text, layout, options)?,
        Layout::Lists(layout) => adjacency_list::read(text, layout, options)?,
    };
    if let Some(format) = judged {
        raw.notices.push(Notice::SquareTable { read_as_matrix: format != Format::EdgeList });
        raw.guess = Some(Guess::Square(format));
    }
    raw.labels.iter().try_for_each(|label| check_label(label, text.origin))?;
    Ok(raw)
}

/// Refuses what a spreadsheet has made of many different ids, which would pass for one node.
fn check_label(label: &str, origin: Origin) -> Result<()> {
    let fault = match origin {
        Origin::Sheet if is_failed_formula(label) => "mend or recalculate that cell",
        _ if has_lost_digits(label) => {
            "a long id has lost digits by being stored as a number. Store the ids as text, and \
             take them from their source again"
        }
        _ => return Ok(()),
    };
    Err(FileError::bad_value(format!("a node is called {}: {fault}", quoted(label))))
}

/// Whether `label` is like `7.20576E+17`, as spreadsheets shorten numbers of 12 digits and more.
fn has_lost_digits(label: &str) -> bool {
    let [b'1'..=b'9', b'.' | b',', ..] = label.as_bytes() else { return false };
    label[2..].split_once("E+").is_some_and(|(fraction, exponent)| {
        fraction.bytes().all(|byte| byte.is_ascii_digit())
            && exponent.parse().is_ok_and(|exponent: usize| exponent > fraction.len().max(10))
    })
}
