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
    /// Node-link JSON, as NetworkX and d3 have it.
    NodeLink,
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
            "json" | "nodelink" => Ok(Self::NodeLink),
            _ => Err(InvalidOption {
                expected: "edges, matrix, mtx, graphml, gexf, gml, pajek or json",
            }),
        }
    }
}

pub(crate) fn is_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The extension in lower case, looking past `.gz`. It is empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    let name = if is_gzip_name(path) { path.file_stem() } else { path.file_name() };
    let extension = name.and_then(|name| Path::new(name).extension());
    extension.unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
