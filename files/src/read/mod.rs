//! Reading: bytes become [`Text`], a format's parser makes a [`RawGraph`] of it, and
//! [`tidy`](tidy::tidy) makes that a network.

mod arcs;
mod detect;
mod document;
mod gexf;
mod gml;
mod graphml;
mod json;
mod lookalikes;
mod matrix_market;
mod number;
mod pajek;
mod raw_graph;
pub(crate) mod repeats;
mod table;
mod target;
mod text;
mod tidy;
mod xml;

use std::path::Path;

use self::raw_graph::RawGraph;
use self::text::Text;
use super::error::{FileError, Result};
use super::{Format, LabelledNetwork, NamedOption, ReadOptions};

pub use self::target::read_target;

const STANDARD_INPUT: &str = "standard input";

/// Reads a graph in any [`Format`], gzipped or not. The path `-` is standard input.
///
/// The graph need not be strongly connected: see
/// [`LabelledNetwork::require_strongly_connected`].
pub fn read_graph(path: &Path, options: &ReadOptions) -> Result<LabelledNetwork> {
    parse(path, options)
        .and_then(|raw| tidy::tidy(raw, options))
        .map_err(|error| error.in_file(path, STANDARD_INPUT))
}

fn parse<'a>(path: &Path, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let mut text = Text::open(path, options.encoding, options.progress.clone())?;
    let format = match options.format {
        Some(format) => Some(format),
        None => detect::format(path, text.head())?,
    };
    let mut raw = match format {
        Some(Format::GraphMl) => graphml::read(&mut text, options),
        Some(Format::Gexf) => gexf::read(&mut text, options),
        Some(Format::Gml) => gml::read(&text.read_all()?, options),
        Some(Format::NodeLink) => json::read(&text.read_all()?, options),
        Some(Format::Pajek) => pajek::read(&mut text, options),
        _ if document::node_key(options).is_some() => Err(FileError::unsupported("").naming(
            NamedOption::NodeKey(None),
            " needs node attributes, which tables and matrices do not have",
        )),
        Some(Format::MatrixMarket) => matrix_market::read(&mut text, options),
        Some(Format::EdgeList | Format::AdjacencyMatrix) | None => {
            table::read(&mut text, format, options)
        }
    }?;
    raw.notices.splice(..0, text.notice());
    Ok(raw)
}
