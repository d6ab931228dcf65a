//! What was done to a file's content on the way in.

use std::fmt;
use std::sync::OnceLock;

use perron_core::Column;

use super::error::{counted, quoted};
use super::{Format, NamedOption, Spelling};

static DEFAULT_SPELLING: OnceLock<Spelling> = OnceLock::new();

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
    NegativeWeights { arcs: usize, dropped: bool },
    ListedBothWays { edges: usize },
    TotalsDropped { label: String, row: bool, column: bool },
    LabelsMatched { row: String, column: String, by_position: bool },
    RowsAreTails { corner: String },
    LabelsAreIds { key: String, id: String, label: String },
    LinksByAttribute { key: String },
    ArcsReversed { arcs: usize },
    DirectionIgnored { column: String, value: String, line: u64 },
    DirectionInAttribute { name: String, value: String, source: String, target: String },
    FirstArcAssumed { line: u64, source: String, target: String, has_header: bool },
    LastArcAssumed { line: u64, source: String, target: String },
    TargetColumnAssumed { taken: String, other: String },
    EdgesBothWays { both_ways: usize, once: usize },
    EdgesLeftOut { nodes: usize, edges: usize, nodes_kept: usize, edges_kept: usize },
    TeleportEntriesUnused { entries: usize },
    TeleportColumnAssumed { taken: String, other: String },
    FilesIgnored { files: usize, first: String },
    HeaderCopiesSkipped { lines: usize },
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
            Self::NodesLeftOut { .. } | Self::EdgesLeftOut { .. } => "nodes_left_out",
            Self::ComponentsTie { .. } => "components_tie",
            Self::NodesUndeclared { .. } => "nodes_undeclared",
            Self::LabelsAlike { .. } => "labels_alike",
            Self::LinksByPosition => "links_by_position",
            Self::TimeIgnored => "time_ignored",
            Self::EncodingAssumed { .. } => "encoding_assumed",
            Self::LinesSkipped { .. } | Self::HeaderCopiesSkipped { .. } => "lines_skipped",
            Self::HeaderAssumed { .. } => "header_assumed",
            Self::EndsAssumed { .. } => "ends_assumed",
            Self::SquareTable { .. } => "square_table",
            Self::TargetEntriesUnused { .. } => "target_entries_unused",
            Self::NegativeWeights { .. } => "negative_weights",
            Self::ListedBothWays { .. } | Self::EdgesBothWays { .. } => "listed_both_ways",
            Self::TotalsDropped { .. } => "totals_dropped",
            Self::LabelsMatched { .. } => "labels_matched",
            Self::RowsAreTails { .. } => "rows_are_tails",
            Self::LabelsAreIds { .. } => "labels_are_ids",
            Self::LinksByAttribute { .. } => "links_by_attribute",
            Self::ArcsReversed { .. } => "arcs_reversed",
            Self::DirectionIgnored { .. } | Self::DirectionInAttribute { .. } => {
                "direction_ignored"
            }
            Self::FirstArcAssumed { .. } | Self::LastArcAssumed { .. } => "arc_assumed",
            Self::FilesIgnored { .. } => "files_ignored",
            Self::TargetColumnAssumed { .. } => "target_column_assumed",
            Self::TeleportEntriesUnused { .. } => "teleport_entries_unused",
            Self::TeleportColumnAssumed { .. } => "teleport_column_assumed",
        }
    }

    /// The message, with a front end's words for the options.
    pub fn describe(&self, spell: Spelling) -> String {
        use NamedOption::{
            Directed, Encoding, Giant, Header, KeepLoops, SourceColumn, TargetColumn, Weights,
        };
        let ends = |source: &str, target: &str| format!("{} to {}", quoted(source), quoted(target));
        let unless_header = |header| {
            let [source, target, header] =
                [SourceColumn, TargetColumn, Header(header)].each_ref().map(spell);
            format!("({source}, {target} or {header} says otherwise)")
        };
        let left_out = |link: &str, gone: [&usize; 2], kept: [&usize; 2]| {
            let [gone, kept] = [gone, kept].map(|[&nodes, &links]| {
                format!("{} and {}", counted(nodes, "node"), counted(links, link))
            });
            format!("{} left out {gone}, and kept {kept}", spell(&Giant))
        };
        match self {
            Self::LoopsDropped { loops } => {
                format!("dropped {} ({} keeps loops)", counted(*loops, "loop"), spell(&KeepLoops))
            }
            Self::ArcsMerged { arcs, weighted } => format!(
                "merged {} into the first with the same ends ({})",
                counted(*arcs, "repeated arc"),
                if *weighted { "weights summed" } else { "it starts at 1, like every arc" }
            ),
            Self::FilesIgnored { files, first } => format!(
                "passed over {} named neither as Parquet nor as CSV, first {}",
                counted(*files, "file"),
                quoted(first)
            ),
            Self::HeaderCopiesSkipped { lines } => {
                format!("skipped {} equal to the header", counted(*lines, "line"))
            }
            Self::ZeroWeightsDropped { arcs } => {
                format!("dropped {} of weight 0", counted(*arcs, "arc"))
            }
            Self::WeightsIgnored { column } => format!(
                "ignored the numbers in {}: every arc starts at 1 ({} uses them)",
                quoted(column),
                spell(&Weights(column.clone()))
            ),
            Self::ValuesMissing { name, arcs, .. } => {
                format!("took 1 for {} with no {}", counted(*arcs, "arc"), quoted(name))
            }
            Self::ZeroFloors { arcs } => format!(
                "gave the default floor to {} with a floor of 0: weights must stay positive",
                counted(*arcs, "arc")
            ),
            Self::Undirected { edges } => format!(
                "took {} as two independent arcs each, whose new weights may differ ({} gives each \
                 edge one weight)",
                counted(*edges, "undirected edge"),
                spell(&NamedOption::Symmetric),
            ),
            Self::DirectionAssumed => format!(
                "the file does not say whether it is directed: took it as directed \
                 ({} or {} settles it)",
                spell(&Directed(true)),
                spell(&Directed(false))
            ),
            Self::NodesLeftOut { nodes, arcs, nodes_kept, arcs_kept } => {
                left_out("arc", [nodes, arcs], [nodes_kept, arcs_kept])
            }
            Self::EdgesLeftOut { nodes, edges, nodes_kept, edges_kept } => {
                left_out("edge", [nodes, edges], [nodes_kept, edges_kept])
            }
            Self::ComponentsTie { components, nodes, taken } => format!(
                "{components} components tie for largest, with {} each: took the one with node {}",
                counted(*nodes, "node"),
                quoted(taken)
            ),
            Self::NodesUndeclared { nodes, first } => format!(
                "added {} that arcs name but the list of nodes lacks, first {}",
                counted(*nodes, "node"),
                quoted(first)
            ),
            Self::LabelsAlike { first, second, others } => {
                let (first, second) = (quoted(first), quoted(second));
                let more = format!(" (so too {})", counted(*others, "more pair"));
                let more = if *others > 0 { &more } else { "" };
                format!(
                    "kept {first} and {second} as different nodes, though they look alike{more}"
                )
            }
            Self::LinksByPosition => {
                "the links name no node's id: took them as positions, counted from 0".into()
            }
            Self::TimeIgnored => {
                "ignored the times in the file: took every node and arc that ever exists".into()
            }
            Self::EncodingAssumed { line, word } => format!(
                "the text is not UTF-8: took it as Windows-1252, in which line {line} has {} \
                 ({} names another)",
                quoted(word),
                spell(&Encoding)
            ),
            Self::LinesSkipped { lines, first, text } => format!(
                "skipped {} of title, comment or repeated header, first line {first}: {}",
                counted(*lines, "line"),
                quoted(text)
            ),
            Self::HeaderAssumed { line, source, target } => format!(
                "took line {line} as a header, and arcs as leading from {} {}",
                ends(source, target),
                unless_header(false)
            ),
            Self::EndsAssumed { line, source, target } => format!(
                "there is no header: took line {line} as an arc from {}, and the others \
                 likewise {}",
                ends(source, target),
                unless_header(true)
            ),
            Self::SquareTable { read_as_matrix: true } => format!(
                "took the square table of numbers as an adjacency matrix, with arcs from row to \
                 column ({} says otherwise)",
                spell(&NamedOption::Format(Some(Format::EdgeList)))
            ),
            Self::SquareTable { read_as_matrix: false } => format!(
                "took the square table of numbers as an edge list ({} says otherwise)",
                spell(&NamedOption::Format(Some(Format::AdjacencyMatrix)))
            ),
            Self::TargetEntriesUnused { entries } => {
                let nodes = counted(*entries, "node");
                format!("ignored the target for {nodes} that {} left out", spell(&Giant))
            }
            Self::TeleportEntriesUnused { entries } => {
                let nodes = counted(*entries, "node");
                format!("ignored teleport for {nodes} that {} left out", spell(&Giant))
            }
            Self::EdgesBothWays { both_ways, once } => format!(
                "the input lists {} both ways{}: took each as one edge, so that no weight doubles",
                counted(*both_ways, "edge"),
                if *once > 0 { format!(", and {once} one way only") } else { String::new() }
            ),
            Self::NegativeWeights { arcs, dropped: true } => {
                format!("dropped {} of negative weight", counted(*arcs, "arc"))
            }
            Self::NegativeWeights { arcs, dropped: false } => {
                format!("took the absolute value of {}", counted(*arcs, "negative weight"))
            }
            Self::ListedBothWays { edges } => format!(
                "the input lists {} both ways with one weight: took each such entry as one arc, so \
                 that no weight doubles",
                counted(*edges, "undirected edge")
            ),
            Self::TotalsDropped { label, row, column } => {
                let what = match (row, column) {
                    (true, true) => "row and column",
                    (true, false) => "row",
                    _ => "column",
                };
                let label = if label.is_empty() { "at the edge".into() } else { quoted(label) };
                let keep = spell(&NamedOption::KeepTotals);
                format!(
                    "left out the {what} {label} as the sums of the others ({keep} says otherwise)"
                )
            }
            Self::LabelsMatched { row, column, by_position } => format!(
                "the matrix's rows and columns are labelled differently: matched them by {}, such \
                 as row {} with column {}",
                if *by_position { "position" } else { "their letters and digits" },
                quoted(row),
                quoted(column)
            ),
            Self::RowsAreTails { corner } => format!(
                "took arcs as leading from row to column, although the corner says {}: if they \
                 lead to the rows, transpose the matrix",
                quoted(corner)
            ),
            Self::LabelsAreIds { key, id, label } => format!(
                "named the nodes by their ids, although node {} has the {key} {}, which is \
                 another node's id ({} names them by that)",
                quoted(id),
                quoted(label),
                spell(&NamedOption::NodeKey(Some(key.clone())))
            ),
            Self::LinksByAttribute { key } => format!(
                "the nodes have no id: took the ends of links as their {}, and not as positions",
                quoted(key)
            ),
            Self::ArcsReversed { arcs } => format!(
                "took {} as leading from target to source, since the file marks that direction",
                counted(*arcs, "arc")
            ),
            Self::DirectionIgnored { column, value, line } => format!(
                "took no direction from values such as {} in {}, first on line {line} (in a table, \
                 a column \"direction\" can say forward, reverse or both)",
                quoted(value),
                quoted(column)
            ),
            Self::DirectionInAttribute { name, value, source, target } => format!(
                "took no direction from values such as {} in the attribute {}, first from {} (in a \
                 table, a column \"direction\" can say forward, reverse or both)",
                quoted(value),
                quoted(name),
                ends(source, target)
            ),
            Self::FirstArcAssumed { line, source, target, has_header } => {
                let header = match has_header {
                    true => String::new(),
                    false => format!("{} takes it as a header; ", spell(&Header(true))),
                };
                format!(
                    "took line {line} as an arc from {}, which are in no other arc ({header}{} and \
                     {} find a header below a title by its names)",
                    ends(source, target),
                    spell(&SourceColumn),
                    spell(&TargetColumn)
                )
            }
            Self::LastArcAssumed { line, source, target } => format!(
                "took line {line} as an arc from {}, although it looks like a footnote (if it is \
                 one, delete it or start it with \"# \")",
                ends(source, target)
            ),
            Self::TargetColumnAssumed { taken, other } => format!(
                "took the target from column {}, and not from {} (to use that, head it \
                 \"centrality\" and delete or rename the other)",
                quoted(taken),
                quoted(other)
            ),
            Self::TeleportColumnAssumed { taken, other } => format!(
                "took teleport from column {}, and not from {} (to use that, head it \"teleport\")",
                quoted(taken),
                quoted(other)
            ),
        }
    }

    /// Sets how notices display in this process. The first call wins, and errors are not affected.
    ///
    /// It is for `perron_client::files`, whose notices are promised to display with flags, and to
    /// have no other fields in which a spelling could travel. Prefer [`Self::describe`].
    #[doc(hidden)]
    pub fn set_default_spelling(spelling: Spelling) {
        DEFAULT_SPELLING.get_or_init(|| spelling);
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelling = DEFAULT_SPELLING.get().copied().unwrap_or(NamedOption::to_string);
        f.write_str(&self.describe(spelling))
    }
}
