//! Writing weights and centralities.

mod atomic;
mod json;
mod lines;
mod matrix_market;
pub(crate) mod parquet;
mod table;
mod temporary;
mod terminal;
mod xml;

use std::path::Path;

use super::LabelledNetwork;
use super::error::{FileError, FileErrorKind, Result, quoted};
use super::format::extension;
use super::labels::Labels;

pub use self::atomic::{check_writable, is_terminal, write_atomically};
pub use self::table::Style as TableStyle;

const STANDARD_OUTPUT: &str = "standard output";

/// Named columns, each with one value for each arc in the input's order.
type Columns<'a> = &'a [(&'a str, &'a [f64])];

#[derive(Clone, Copy)]
enum Output {
    Table { delimiter: u8 },
    GraphMl,
    Gexf,
    MatrixMarket,
    NodeLink,
    Parquet,
}

impl Output {
    fn of(path: &Path, column_count: usize) -> Result<Self> {
        let cause = match extension(path, &["gz"]).as_str() {
            "csv" | "txt" | "" => return Ok(Self::Table { delimiter: b',' }),
            "tsv" => return Ok(Self::Table { delimiter: b'\t' }),
            "graphml" => return Ok(Self::GraphMl),
            "gexf" => return Ok(Self::Gexf),
            "json" => return Ok(Self::NodeLink),
            "parquet" => return Ok(Self::Parquet),
            "mtx" if column_count == 1 => return Ok(Self::MatrixMarket),
            "mtx" => format!(
                "a Matrix Market file holds one problem's weights, not those of {column_count}: \
                 choose one problem, or another format"
            ),
            other => format!(
                "Perron writes no {} files: end the name in .csv, .tsv, .parquet, .graphml, .gexf, \
                 .mtx or .json, with or without .gz",
                quoted(other)
            ),
        };
        Err(bad_output(path, cause))
    }
}

fn bad_output(path: &Path, cause: impl Into<String>) -> FileError {
    FileError::new(FileErrorKind::BadOutput, cause).in_file(path, STANDARD_OUTPUT)
}

/// Refuses a path to which [`write_weights`] could not write `column_count` columns.
pub fn check_output(path: &Path, column_count: usize) -> Result<()> {
    Output::of(path, column_count)?;
    check_writable(path)
}

/// Writes the arcs with named columns of weights, each in the input's arc order.
///
/// The extension chooses the format, and the path `-` is CSV on standard output. Every number
/// reads back to the same bits. A symmetric network is written undirected: a row for each edge,
/// whose two arcs must have equal values.
pub fn write_weights(path: &Path, network: &LabelledNetwork, columns: Columns<'_>) -> Result<()> {
    let output = Output::of(path, columns.len())?;
    for (name, values) in columns {
        check_values(path, name, values, network.tails.len())?;
    }
    if let Some((name, arc)) = network.unequal_directions(columns) {
        let cause =
            format!("{} differs between {arc} and its reverse, which are one edge", quoted(name));
        return Err(FileError::bad_value(cause).in_file(path, STANDARD_OUTPUT));
    }
    if let Output::GraphMl | Output::Gexf = output {
        let mut texts = network.labels().chain(columns.iter().map(|(name, _)| *name));
        if let Some(text) = texts.find(|text| !xml::can_hold(text)) {
            let cause = format!("XML cannot hold {}: write CSV or JSON", quoted(text));
            return Err(bad_output(path, cause));
        }
    }
    write_atomically(path, |out| match output {
        Output::Table { delimiter } => {
            table::write_weights(out, network, columns, table::Style::new(path, delimiter))
        }
        Output::Parquet => parquet::write_weights(out, network, columns),
        Output::GraphMl => xml::write_graphml(out, network, columns),
        Output::Gexf => xml::write_gexf(out, network, columns),
        Output::MatrixMarket => matrix_market::write(out, network, columns[0].1),
        Output::NodeLink => json::write(out, network, columns),
    })
}

/// Writes `node,centrality` as CSV, TSV or Parquet, which is a valid target file.
pub fn write_centrality(path: &Path, network: &LabelledNetwork, centrality: &[f64]) -> Result<()> {
    write_labelled_centrality(path, &network.labels, centrality)
}

pub(crate) fn write_labelled_centrality(
    path: &Path,
    labels: &Labels,
    centrality: &[f64],
) -> Result<()> {
    let Ok(output @ (Output::Table { .. } | Output::Parquet)) = Output::of(path, 1) else {
        let cause = "a centrality is a table: end the name in .csv or .tsv, with or without .gz, \
                     or in .parquet";
        return Err(bad_output(path, cause));
    };
    check_values(path, "centrality", centrality, labels.len())?;
    write_atomically(path, |out| match output {
        Output::Table { delimiter } => {
            table::write_centrality(out, labels, centrality, table::Style::new(path, delimiter))
        }
        _ => parquet::write_centrality(out, labels, centrality),
    })
}

fn check_values(path: &Path, name: &str, values: &[f64], expected: usize) -> Result<()> {
    let cause = if values.len() != expected {
        format!("{} has {} values where {expected} are needed", quoted(name), values.len())
    } else if let Some(value) = values.iter().find(|value| !value.is_finite()) {
        format!("{} has the value {value}", quoted(name))
    } else {
        return Ok(());
    };
    Err(FileError::bad_value(cause).in_file(path, STANDARD_OUTPUT))
}
