//! What was done to a file's content on the way in.

use std::fmt;

use perron_core::Column;

use super::error::{counted, quoted};

/// Something that reading changed, left out or assumed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Notice {
    LoopsDropped { loops: usize },
    ArcsMerged { arcs: usize, weighted: bool },
    ZeroWeightsDropped { arcs: usize },
    WeightsIgnored { column: String },
    ValuesMissing { column: Column, name: String, arcs: usize },
    ZeroFloors { arcs: usize },
    Undirected { edges: usize },
    DirectionAssumed,
    NodesLeftOut { nodes: usize, arcs: usize, nodes_kept: usize, arcs_kept: usize },
    ComponentsTie { components: usize, nodes: usize, taken: String },
    NodesUndeclared { nodes: usize, first: String },
    LabelsAlike { first: String, second: String, others: usize },
    LinksByPosition,
    TimeIgnored,
    EncodingAssumed { line: u64, word: String },
    LinesSkipped { lines: usize, first: u64, text: String },
    HeaderAssumed { line: u64, source: String, target: String },
    EndsAssumed { line: u64, source: String, target: String },
    SquareTable { read_as_matrix: bool },
    TargetEntriesUnused { entries: usize },
}

impl Notice {
    /// A name for programs, which stays the same from release to release.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::LoopsDropped { .. } => "loops_dropped",
            Self::ArcsMerged { .. } => "arcs_merged",
            Self::ZeroWeightsDropped { .. } => "zero_weights_dropped",
            Self::WeightsIgnored { .. } => "weights_ignored",
            Self::ValuesMissing { .. } => "values_missing",
            Self::ZeroFloors { .. } => "zero_floors",
            Self::Undirected { .. } => "undirected",
            Self::DirectionAssumed => "direction_assumed",
            Self::NodesLeftOut { .. } => "nodes_left_out",
            Self::ComponentsTie { .. } => "components_tie",
            Self::NodesUndeclared { .. } => "nodes_undeclared",
            Self::LabelsAlike { .. } => "labels_alike",
            Self::LinksByPosition => "links_by_position",
            Self::TimeIgnored => "time_ignored",
            Self::EncodingAssumed { .. } => "encoding_assumed",
            Self::LinesSkipped { .. } => "lines_skipped",
            Self::HeaderAssumed { .. } => "header_assumed",
            Self::EndsAssumed { .. } => "ends_assumed",
            Self::SquareTable { .. } => "square_table",
            Self::TargetEntriesUnused { .. } => "target_entries_unused",
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LoopsDropped { loops } => {
                write!(f, "dropped {} (--keep-loops keeps loops)", counted(*loops, "loop"))
            }
            Self::ArcsMerged { arcs, weighted } => write!(
                f,
                "merged {} into the first with the same ends ({})",
                counted(*arcs, "repeated arc"),
                if *weighted { "weights summed" } else { "it starts at 1, like every arc" }
            ),
            Self::ZeroWeightsDropped { arcs } => {
                write!(f, "dropped {} of weight 0", counted(*arcs, "arc"))
            }
            Self::WeightsIgnored { column } => write!(
                f,
                "ignored the numbers in {0}: every arc starts at 1 (--weights {0} uses them)",
                quoted(column)
            ),
            Self::ValuesMissing { name, arcs, .. } => {
                write!(f, "took 1 for {} with no {}", counted(*arcs, "arc"), quoted(name))
            }
            Self::ZeroFloors { arcs } => write!(
                f,
                "gave the default floor to {} with a floor of 0: weights must stay positive",
                counted(*arcs, "arc")
            ),
            Self::Undirected { edges } => write!(
                f,
                "took {} as two independent arcs each, whose new weights may differ",
                counted(*edges, "undirected edge")
            ),
            Self::DirectionAssumed => f.write_str(
                "the file does not say whether it is directed: took it as directed \
                 (--directed or --undirected settles it)",
            ),
            Self::NodesLeftOut { nodes, arcs, nodes_kept, arcs_kept } => write!(
                f,
                "--giant left out {} and {}, and kept {} and {}",
                counted(*nodes, "node"),
                counted(*arcs, "arc"),
                counted(*nodes_kept, "node"),
                counted(*arcs_kept, "arc")
            ),
            Self::ComponentsTie { components, nodes, taken } => write!(
                f,
                "{components} components tie for largest, with {} each: took the one with node {}",
                counted(*nodes, "node"),
                quoted(taken)
            ),
            Self::NodesUndeclared { nodes, first } => write!(
                f,
                "added {} that arcs name but the list of nodes lacks, first {}",
                counted(*nodes, "node"),
                quoted(first)
            ),
            Self::LabelsAlike { first, second, others } => {
                write!(
                    f,
                    "kept {} and {} as different nodes, though they look alike",
                    quoted(first),
                    quoted(second)
                )?;
                if *others > 0 {
                    write!(f, " (so too {})", counted(*others, "more pair"))?;
                }
                Ok(())
            }
            Self::LinksByPosition => {
                f.write_str("the links name no node's id: took them as positions, counted from 0")
            }
            Self::TimeIgnored => f.write_str(
                "ignored the times in the file: took every node and arc that ever exists",
            ),
            Self::EncodingAssumed { line, word } => write!(
                f,
                "the text is not UTF-8: took it as Windows-1252, in which line {line} has {} \
                 (--encoding names another)",
                quoted(word)
            ),
            Self::LinesSkipped { lines, first, text } => write!(
                f,
                "skipped {} of title, comment or repeated header, first line {first}: {}",
                counted(*lines, "line"),
                quoted(text)
            ),
            Self::HeaderAssumed { line, source, target } => write!(
                f,
                "took line {line} as a header, and arcs as leading from {} to {} \
                 (--source-column, --target-column or --no-header says otherwise)",
                quoted(source),
                quoted(target)
            ),
            Self::EndsAssumed { line, source, target } => write!(
                f,
                "there is no header: took line {line} as an arc from {} to {}, and the others \
                 likewise (--source-column, --target-column or --header says otherwise)",
                quoted(source),
                quoted(target)
            ),
            Self::SquareTable { read_as_matrix: true } => f.write_str(
                "took the square table of numbers as an adjacency matrix, with arcs from row to \
                 column (--format edges says otherwise)",
            ),
            Self::SquareTable { read_as_matrix: false } => f.write_str(
                "took the square table of numbers as an edge list (--format matrix says otherwise)",
            ),
            Self::TargetEntriesUnused { entries } => write!(
                f,
                "ignored the target for {} that --giant left out",
                counted(*entries, "node")
            ),
        }
    }
}
