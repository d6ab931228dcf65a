//! Tables of text: edge lists and adjacency matrices, as programs, spreadsheets and people
//! write them.
//!
//! A [`Sample`] of the first rows settles the layout. The rest is streamed, and a row that does
//! not fit the layout is an error.

mod adjacency;
mod dict;
mod edge_layout;
mod edge_list;
mod records;
mod sample;

use self::adjacency::MatrixLayout;
use super::raw_graph::RawGraph;
use super::text::Text;
use crate::error::Result;
use crate::{Format, ReadOptions};

pub(super) use self::records::{Record, Skipped, for_each_record};
pub(super) use self::sample::{Sample, plain_name};

/// Reads an edge list or an adjacency matrix: the one that `format` names, or the one it finds.
pub(super) fn read<'a>(
    text: &mut Text,
    format: Option<Format>,
    options: &'a ReadOptions,
) -> Result<RawGraph<'a>> {
    let is_header = |row: &Record<'_>| edge_layout::named_ends(row, options).is_some();
    let sample = Sample::take(text, options.delimiter, is_header)?;
    let names_ends = options.source_column.is_some() || options.target_column.is_some();
    let (layout, notice) = match format {
        Some(Format::AdjacencyMatrix) => (Some(MatrixLayout::of(&sample, options)?), None),
        None if !names_ends && !sample.top().any(is_header) => {
            MatrixLayout::detect(&sample, options)?
        }
        _ => (None, None),
    };
    let mut raw = match layout {
        Some(layout) => adjacency::read(text, layout, options)?,
        None => {
            let layout = edge_layout::EdgeLayout::of(&sample, options)?;
            edge_list::read(text, layout, options)?
        }
    };
    raw.notices.extend(notice);
    Ok(raw)
}
