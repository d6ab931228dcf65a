//! Matrix Market. The entry in row i and column j is the arc from node i to node j.

use perron_core::Graph;

use super::arcs::Zeros;
use super::document::check_node_count;
use super::limits::Allowance;
use super::raw_graph::RawGraph;
use super::text::Text;
use crate::error::{FileError, Result, quoted};
use crate::labels::Labels;
use crate::{Format, NamedOption, Notice, ReadOptions};

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let mut matrix = Matrix {
        raw: RawGraph::new(options),
        banner: Banner::default(),
        size: None,
        entries: 0,
        zeros: 0,
        next_cell: (0, 0),
        has_weights: false,
        allowance: text.allowance.clone(),
    };
    text.for_each_line(|line, number| match (line.strip_prefix('%'), matrix.size) {
        (Some(comment), None) => matrix.comment(comment),
        (Some(_), Some(_)) => Ok(()),
        (None, None) => matrix.size(line, number),
        (None, Some(size)) => matrix.entry(line, size),
    })?;
    matrix.finish()
}

/// Without a banner, a file is taken as general coordinates, with or without values.
#[derive(Default)]
struct Banner {
    is_array: bool,
    has_values: Option<bool>,
    is_symmetric: bool,
    is_skew: bool,
}

#[derive(Clone, Copy)]
struct Size {
    nodes: u64,
    entries: u64,
    line: u64,
}

struct Matrix<'a> {
    raw: RawGraph<'a>,
    banner: Banner,
    size: Option<Size>,
    entries: u64,
    zeros: usize,
    /// The row and column of an array's next entry.
    next_cell: (u32, u32),
    has_weights: bool,
    allowance: Allowance,
}

impl<'a> Matrix<'a> {
    fn comment(&mut self, comment: &str) -> Result<()> {
        if let Some(node) = comment.strip_prefix(" perron-node ") {
            return self.label(node);
        }
        let comment = comment.trim_start_matches('%').to_ascii_lowercase();
        for word in comment.strip_prefix("matrixmarket").unwrap_or_default().split_whitespace() {
            match word {
                "matrix" | "coordinate" | "general" => {}
                "array" => self.banner.is_array = true,
                "pattern" => self.banner.has_values = Some(false),
                "real" | "double" | "integer" | "unsigned-integer" => {
                    self.banner.has_values = Some(true);
                }
                "symmetric" | "hermitian" => self.banner.is_symmetric = true,
                "skew-symmetric" if self.raw.arcs.wanted.is_empty() => {
                    (self.banner.is_symmetric, self.banner.is_skew) = (true, true);
                }
                _ => {
                    let cause =
                        format!("a {} matrix does not hold a graph's weights", quoted(word));
                    return Err(FileError::unsupported(cause));
                }
            }
        }
        Ok(())
    }

    /// A label as Perron writes it: the node's number and a JSON string.
    fn label(&mut self, node: &str) -> Result<()> {
        let next = self.raw.labels.len() + 1;
        let label = node.strip_prefix(&format!("{next} "));
        let label = label.and_then(|label| serde_json::from_str::<String>(label).ok());
        label.and_then(|label| self.raw.labels.add_new(&label)).map(drop).ok_or_else(|| {
            let found = quoted(node);
            FileError::malformed(format!("expected a new label for node {next}, found {found}"))
        })
    }

    fn size(&mut self, text: &str, line: u64) -> Result<()> {
        let numbers: Option<Vec<u64>> =
            text.split_whitespace().take(4).map(|n| n.parse().ok()).collect();
        let (rows, columns, entries) = match (numbers.as_deref(), self.banner.is_array) {
            (Some(&[rows, columns, entries]), false) => (rows, columns, Some(entries)),
            (Some(&[rows, columns]), true) => (rows, columns, None),
            _ => {
                let cause = format!("expected the matrix's size, found {} (", quoted(text));
                let edges = NamedOption::Format(Some(Format::EdgeList));
                return Err(
                    FileError::malformed(cause).naming(edges, " reads a plain list of arcs)")
                );
            }
        };
        if rows != columns {
            let cause = format!("a graph's matrix is square, but this is {rows} by {columns}");
            return Err(FileError::unsupported(cause));
        }
        if rows > Graph::MAX_SIZE as u64 {
            let cause = format!("the file claims {rows} nodes; a graph holds {}", Graph::MAX_SIZE);
            return Err(FileError::unsupported(cause));
        }
        let entries = entries.unwrap_or(match self.banner {
            Banner { is_skew: true, .. } => rows * rows.saturating_sub(1) / 2,
            Banner { is_symmetric: true, .. } => rows * (rows + 1) / 2,
            _ => rows * rows,
        });
        if self.banner.is_array {
            self.raw.arcs.zeros = Zeros::AllElse;
        }
        self.next_cell = (u32::from(self.banner.is_skew), 0);
        self.size = Some(Size { nodes: rows, entries, line });
        Ok(())
    }

    fn entry(&mut self, line: &str, size: Size) -> Result<()> {
        self.entries += 1;
        if self.entries > size.entries {
            let cause = format!("line {} announces only {} entries", size.line, size.entries);
            return Err(FileError::malformed(cause));
        }
        let malformed = || {
            let cause =
                format!("{} is no entry of this {1} by {1} matrix", quoted(line), size.nodes);
            FileError::malformed(cause)
        };
        let mut words = line.split_ascii_whitespace();
        let mut index = || {
            let index: u32 = words.next()?.parse().ok()?;
            index.checked_sub(1).filter(|&node| u64::from(node) < size.nodes)
        };
        let (tail, head) = match self.banner.is_array {
            true => self.advance(size.nodes as u32),
            false => index().zip(index()).ok_or_else(malformed)?,
        };
        let value = words.next();
        if *self.banner.has_values.get_or_insert(value.is_some()) != value.is_some()
            || words.next().is_some()
        {
            return Err(malformed());
        }
        let (arcs, directed) = (&mut self.raw.arcs, !self.banner.is_symmetric);
        let Some(text) = value else { return arcs.push(tail, head, directed) };
        let value = arcs.numbers.parse(text)?;
        if value == 0.0 {
            arcs.push_zero([tail, head]);
            self.zeros += usize::from(!self.banner.is_array);
            self.allowance.excuse_zeros(line.len() + 2);
            return Ok(());
        }
        self.has_weights |= value != 1.0;
        arcs.push_entry([tail, head], (text, value), directed)
    }

    /// An array runs down each column, and a symmetric one leaves out the upper triangle.
    fn advance(&mut self, nodes: u32) -> (u32, u32) {
        let (row, column) = self.next_cell;
        self.next_cell = match (row + 1 < nodes, self.banner.is_symmetric) {
            (true, _) => (row + 1, column),
            (false, true) => (column + 1 + u32::from(self.banner.is_skew), column + 1),
            (false, false) => (0, column + 1),
        };
        (row, column)
    }

    fn finish(self) -> Result<RawGraph<'a>> {
        let Self { mut raw, entries, .. } = self;
        let Size { nodes, entries: announced, line } =
            self.size.ok_or_else(|| FileError::malformed("the file has no matrix"))?;
        let at_size = |cause| Err(FileError::malformed(cause).at(line));
        if entries < announced {
            return at_size(format!("{announced} entries are announced, but {entries} follow"));
        }
        match raw.labels.len() {
            0 => {
                let nodes = check_node_count(nodes, 2 * entries as usize);
                raw.labels = Labels::numbered(nodes.map_err(|error| error.at(line))?);
            }
            labels if labels as u64 != nodes => {
                return at_size(format!("{nodes} nodes are announced, but {labels} are labelled"));
            }
            _ => {}
        }
        if self.has_weights || self.banner.has_values == Some(true) {
            raw.arcs.offer("weight", || self.has_weights);
        }
        if self.zeros > 0 {
            raw.notices.push(Notice::ZeroWeightsDropped { arcs: self.zeros });
        }
        Ok(raw)
    }
}
