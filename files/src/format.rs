//! The file formats, and what a file's name says of them.

use std::path::Path;
use std::str::FromStr;

use super::InvalidOption;

/// A format that Perron reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table with one arc a row.
    EdgeList,
    /// A square table, with an arc from row to column wherever it is not 0.
    AdjacencyMatrix,
    /// Matrix Market.
    MatrixMarket,
    /// GraphML.
    GraphMl,
    /// Gephi's GEXF.
    Gexf,
    /// The Graph Modelling Language.
    Gml,
    /// Pajek's `.net`.
    Pajek,
    /// JSON with nodes and links, as NetworkX, d3, Cytoscape and graphology have it.
    NodeLink,
    /// A table with a node on each row, and then the heads of its arcs.
    AdjacencyList,
    /// UCINET's DL.
    Ucinet,
    /// Cytoscape's Simple Interaction Format.
    Sif,
}

impl FromStr for Format {
    type Err = InvalidOption;

    fn from_str(text: &str) -> Result<Self, InvalidOption> {
        match text.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "edges" | "edgelist" | "csv" | "tsv" | "snap" | "konect" => Ok(Self::EdgeList),
            "matrix" | "adjacency" => Ok(Self::AdjacencyMatrix),
            "mtx" | "matrixmarket" => Ok(Self::MatrixMarket),
            "graphml" => Ok(Self::GraphMl),
            "gexf" => Ok(Self::Gexf),
            "gml" => Ok(Self::Gml),
            "pajek" | "net" => Ok(Self::Pajek),
            "json" | "nodelink" | "cyjs" => Ok(Self::NodeLink),
            "adjlist" | "adjacencylist" => Ok(Self::AdjacencyList),
            "dl" | "ucinet" => Ok(Self::Ucinet),
            "sif" => Ok(Self::Sif),
            _ => Err(InvalidOption {
                expected: "edges, matrix, adjlist, mtx, graphml, gexf, gml, pajek, dl, sif or json",
            }),
        }
    }
}

pub(crate) fn is_gzip_name(path: &Path) -> bool {
    extension(path, &[]) == "gz"
}

/// The extension in lower case, looking past one of `packings`. It is empty if there is none.
pub(crate) fn extension(path: &Path, packings: &[&str]) -> String {
    let last = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match path.file_stem() {
        Some(stem) if packings.contains(&last.as_str()) => extension(Path::new(stem), &[]),
        _ => last,
    }
}
