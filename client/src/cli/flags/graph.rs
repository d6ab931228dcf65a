//! The flags that shape how a graph is read.

use crate::files::{DecimalMark, Delimiter, Encoding, Format, NegativeWeights, ReadOptions};

const ARCS: &str = "Arc values";
const GRAPH: &str = "Graph";
const PART: &str = "Part of a file (where it has several)";
const LAYOUT: &str = "File layout (told from the file unless given)";

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct GraphFlags {
    /// Keep only the largest strongly connected component
    #[arg(long, help_heading = GRAPH)]
    giant: bool,

    /// Keep arcs from a node to itself
    #[arg(long, help_heading = GRAPH)]
    keep_loops: bool,

    /// Name nodes by this attribute, such as label, and not by the file's ids
    #[arg(long, value_name = "ATTR", help_heading = GRAPH)]
    node_key: Option<String>,

    /// Take each entry as one arc, whatever the file says
    #[arg(long, conflicts_with = "undirected", help_heading = GRAPH)]
    directed: bool,

    /// Take each entry as two independent arcs, one each way
    #[arg(long, help_heading = GRAPH)]
    undirected: bool,

    /// The graph is undirected, and each edge has one weight; it may be listed once, or both ways
    #[arg(long, help_heading = GRAPH)]
    symmetric: bool,

    /// Column or attribute of starting weights; an unnamed third column is "weight" [default: all 1]
    #[arg(long, value_name = "COL", help_heading = ARCS)]
    weights: Option<String>,

    /// What becomes of negative weights: drop (the arcs), or absolute [default: an error]
    #[arg(long, value_name = "HOW", help_heading = ARCS)]
    negative: Option<NegativeWeights>,

    /// Sheet of a workbook, by name or by position from 1; the target's, if only that is a workbook
    #[arg(long, value_name = "NAME", help_heading = PART)]
    sheet: Option<String>,

    /// Sheet of the target's workbook
    #[arg(long, value_name = "NAME", help_heading = PART)]
    target_sheet: Option<String>,

    /// File of a zip archive that holds the graph
    #[arg(long, value_name = "NAME", help_heading = PART)]
    member: Option<String>,

    /// Network of a Pajek project or a UCINET DL file
    #[arg(long, value_name = "NAME", help_heading = PART)]
    network: Option<String>,

    /// One of edges, matrix, adjlist, mtx, graphml, gexf, gml, pajek, dl, sif and json
    #[arg(long, value_name = "F", help_heading = LAYOUT)]
    format: Option<Format>,

    /// What separates cells: comma, semicolon, tab, space or another sign
    #[arg(long, value_name = "D", help_heading = LAYOUT)]
    delimiter: Option<Delimiter>,

    /// A matrix's row and column that look like totals are a node
    #[arg(long, help_heading = LAYOUT)]
    keep_totals: bool,

    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header", help_heading = LAYOUT)]
    header: bool,

    /// The first row is data
    #[arg(long, help_heading = LAYOUT)]
    no_header: bool,

    /// Column where arcs start, by name or by position from 1
    #[arg(long, value_name = "COL", help_heading = LAYOUT)]
    source_column: Option<String>,

    /// Column where arcs end, by name or by position from 1
    #[arg(long, value_name = "COL", help_heading = LAYOUT)]
    target_column: Option<String>,

    /// Decimal mark in graph and target: point or comma
    #[arg(long, value_name = "MARK", help_heading = LAYOUT)]
    decimal: Option<DecimalMark>,

    /// Encoding of a graph or target that is not UTF-8, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = LAYOUT)]
    encoding: Option<Encoding>,
}

impl GraphFlags {
    pub(crate) fn read_options(&self) -> ReadOptions {
        let choice = |yes: bool, no: bool| (yes || no).then_some(yes);
        let mut options = ReadOptions::default();
        options.giant = self.giant;
        options.keep_loops = self.keep_loops;
        options.keep_totals = self.keep_totals;
        options.node_key = self.node_key.clone();
        options.directed = choice(self.directed, self.undirected);
        options.symmetric = self.symmetric;
        options.weights = self.weights.clone();
        options.negative = self.negative;
        options.sheet = self.sheet.clone();
        options.target_sheet = self.target_sheet.clone();
        options.member = self.member.clone();
        options.network = self.network.clone();
        options.format = self.format;
        options.delimiter = self.delimiter;
        options.header = choice(self.header, self.no_header);
        options.source_column = self.source_column.clone();
        options.target_column = self.target_column.clone();
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options
    }
}

/// A graph to solve on, which also has costs and bounds.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct BoundedGraphFlags {
    #[command(flatten)]
    graph: GraphFlags,

    /// Column or attribute of what a unit of weight costs in P4 [default: all 1]
    #[arg(long, value_name = "COL", help_heading = ARCS)]
    costs: Option<String>,

    /// Column or attribute that is true for arcs that must keep their weight
    #[arg(long, value_name = "COL", help_heading = ARCS)]
    locked: Option<String>,

    /// Floor for every arc, or a column of floors [default: epsilon times the starting weight]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = ARCS)]
    lower: Option<String>,

    /// Cap for every arc, or a column of caps [default: none]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = ARCS)]
    upper: Option<String>,
}

impl BoundedGraphFlags {
    pub(crate) fn read_options(&self) -> ReadOptions {
        let mut options = self.graph.read_options();
        options.costs = self.costs.clone();
        options.locked = self.locked.clone();
        options.lower = self.lower.clone().filter(|_| self.lower().is_none());
        options.upper = self.upper.clone().filter(|_| self.upper().is_none());
        options
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.graph.symmetric
    }

    /// The floor for every arc, if `--lower` is a number and not a column.
    pub(crate) fn lower(&self) -> Option<f64> {
        self.lower.as_deref()?.parse().ok()
    }

    /// The cap for every arc, if `--upper` is a number and not a column.
    pub(crate) fn upper(&self) -> Option<f64> {
        self.upper.as_deref()?.parse().ok()
    }
}
