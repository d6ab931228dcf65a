//! Reading: a [`Source`] gives [`Text`], a format's parser makes a [`RawGraph`] of it, and
//! [`tidy`](tidy::tidy) makes that a network.

pub(crate) mod arcs;
pub(crate) mod choice;
mod detect;
pub(crate) mod direction;
mod document;
mod entries;
mod foreign;
mod gexf;
mod gml;
mod graphml;
mod json;
pub(crate) mod limits;
mod lookalikes;
mod matrix_market;
mod near_name;
mod node_names;
mod node_values;
pub(crate) mod number;
mod pajek;
mod raw_graph;
pub(crate) mod repeats;
mod sif;
pub(crate) mod source;
mod symmetric;
pub(crate) mod table;
mod target;
mod teleport;
mod text;
mod tidy;
mod ucinet;
mod undirected;
mod unfollowed;
mod words;
mod xml;

use std::path::Path;

use self::raw_graph::RawGraph;
use self::source::Source;
use self::text::{Origin, Text};
use super::error::{FileError, Result};
use super::{Format, LabelledNetwork, NamedOption, ReadOptions};

pub use self::entries::{Entries, NodeNames, ends_in_header, overrules_direction, read_entries};
pub use self::target::{PartialTarget, read_partial_target, read_target, read_target_with_zeros};
pub use self::teleport::read_teleport;

const STANDARD_INPUT: &str = "standard input";

/// Reads a graph in any [`Format`], packed or not. A table may also be in a workbook or in
/// Parquet. The path `-` is standard input.
///
/// The graph need not be strongly connected: see
/// [`LabelledNetwork::require_strongly_connected`].
pub fn read_graph(path: &Path, options: &ReadOptions) -> Result<LabelledNetwork> {
    // Entries become edges only once their two directions have been compared.
    let directed = if options.symmetric { Some(true) } else { options.directed };
    let options = &ReadOptions { directed, ..options.clone() };
    let mut source = Source::of_graph(path, options);
    let network = source.open(options).and_then(|text| {
        let is_from_sheet = text.origin == Origin::Sheet;
        let mut raw = parse(text, &source.name, options)?;
        let symmetric =
            options.symmetric || options.symmetric_if_undirected && raw.arcs.take_as_edges();
        let network = tidy::tidy(raw, &ReadOptions { symmetric, ..options.clone() })?;
        Ok(LabelledNetwork { is_from_sheet, ..network })
    });
    network.map_err(|error| source.locate(error).in_file(path, STANDARD_INPUT))
}

fn parse<'a>(mut text: Text, name: &Path, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    use Format::{AdjacencyList, AdjacencyMatrix, EdgeList, Pajek, Ucinet};
    let unsupported = |option, cause: &str| Err(FileError::unsupported("").naming(option, cause));
    let format = match (options.format, text.origin) {
        (None, Origin::Text) => detect::format(name, &text)?,
        (format, Origin::Text)
        | (format @ (None | Some(EdgeList | AdjacencyMatrix | AdjacencyList)), _) => format,
        _ => return unsupported(NamedOption::Format(None), " names a format of text files"),
    };
    if options.network.is_some() && !matches!(format, Some(Pajek | Ucinet)) {
        return unsupported(NamedOption::Network, " chooses in Pajek and DL files only");
    }
    let mut raw = match format {
        Some(Format::GraphMl) => graphml::read(&mut text, options),
        Some(Format::Gexf) => gexf::read(&mut text, options),
        Some(Format::Gml) => gml::read(&text.read_all()?, options),
        Some(Format::NodeLink) => json::read(text.read_all()?, options),
        Some(Pajek) => pajek::read(&mut text, options),
        _ if node_names::key(options).is_some() => unsupported(
            NamedOption::NodeKey(None),
            " needs node attributes, which tables, matrices, DL and SIF do not have",
        ),
        Some(Format::MatrixMarket) => matrix_market::read(&mut text, options),
        Some(Ucinet) => ucinet::read(&mut text, options),
        Some(Format::Sif) => sif::read(&mut text, options),
        Some(EdgeList | AdjacencyMatrix | AdjacencyList) | None => {
            table::read(&mut text, format, options)
        }
    }?;
    raw.notices.splice(..0, text.notice());
    Ok(raw)
}
