//! UCINET's DL, for networks of one mode. Nodes are named by their labels, or else 1 to n.

mod header;

use std::ops::Range;

use self::header::{Header, Shape};
use super::arcs::Zeros;
use super::choice::Choice;
use super::document::check_node_count;
use super::limits::{Allowance, check_count};
use super::raw_graph::RawGraph;
use super::text::Text;
use super::words;
use crate::error::{FileError, Result, quoted};
use crate::labels::Labels;
use crate::{NamedOption, ReadOptions};

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let (mut header, mut data) = (Header::default(), None::<Data<'a>>);
    let allowance = text.allowance.clone();
    text.for_each_line(|line, _| match &mut data {
        Some(data) => data.line(line),
        None => match header.line(line)? {
            Some(rest) => {
                let header = std::mem::take(&mut header);
                data.insert(Data::new(header, options, allowance.clone())?).line(rest)
            }
            None => Ok(()),
        },
    })?;
    data.ok_or_else(|| FileError::malformed("the file ends before DATA:"))?.finish()
}

/// What follows `DATA:`.
struct Data<'a> {
    header: Header,
    raw: RawGraph<'a>,
    nodes: u32,
    /// The matrices, the one that is wanted, and the one that is being read.
    matrices: u32,
    chosen: u32,
    matrix: u32,
    /// In a matrix, what is still to come: column labels, the row's label, and its entries.
    column_labels: Range<u32>,
    row: u32,
    expects_row_label: bool,
    columns: Range<u32>,
    has_weights: bool,
    allowance: Allowance,
}

impl<'a> Data<'a> {
    fn new(header: Header, options: &'a ReadOptions, allowance: Allowance) -> Result<Self> {
        let mut raw = RawGraph::new(options);
        let (nodes, labels) = header.nodes()?;
        for label in labels {
            raw.labels.add_new(label).ok_or_else(|| repeated(label))?;
        }
        let matrices = header.matrices.unwrap_or(1);
        check_count(matrices as usize, "networks")?;
        let mut names = header.matrix_labels().to_vec();
        names.resize(matrices as usize, String::new());
        let choice = Choice::new(&options.network, NamedOption::Network);
        let mut data = Self {
            header,
            raw,
            nodes,
            matrices,
            chosen: choice.among("network", &names, |_| true)? as u32,
            matrix: 0,
            column_labels: 0..0,
            row: 0,
            expects_row_label: false,
            columns: 0..0,
            has_weights: false,
            allowance,
        };
        if !data.is_list() {
            data.raw.arcs.zeros = Zeros::AllElse;
        }
        data.start_row(0);
        Ok(data)
    }

    fn is_list(&self) -> bool {
        matches!(self.header.shape, Shape::EdgeList | Shape::NodeList)
    }

    fn line(&mut self, line: &str) -> Result<()> {
        let words = words::split(line, true)?;
        match (self.header.shape, &words[..]) {
            _ if !self.is_list() => words.iter().try_for_each(|word| self.matrix_word(word)),
            (_, ["!"]) => {
                self.matrix = self.matrix.saturating_add(1);
                Ok(())
            }
            (_, []) => Ok(()),
            _ if self.matrix >= self.matrices => Err(self.too_much()),
            (Shape::NodeList, [tail, heads @ ..]) => {
                let tail = self.node(tail)?;
                heads
                    .iter()
                    .try_for_each(|head| self.node(head).and_then(|h| self.add(tail, h, "1")))
            }
            (_, [node]) => self.node(node).map(drop),
            (_, [tail, head, weight @ ..]) if weight.len() < 2 => {
                let (tail, head) = (self.node(tail)?, self.node(head)?);
                self.add(tail, head, weight.first().unwrap_or(&"1"))
            }
            _ => Err(FileError::malformed(format!(
                "{} is no arc: it needs two nodes, and may have a weight",
                quoted(line)
            ))),
        }
    }

    /// The node that a list names, by its label or its number.
    fn node(&mut self, word: &str) -> Result<u32> {
        let node = match self.header.embedded {
            [false, false] => word.parse::<u32>().ok().and_then(|number| number.checked_sub(1)),
            _ => Some(self.raw.labels.intern(word)),
        };
        node.filter(|&node| node < self.nodes).ok_or_else(|| {
            FileError::malformed(format!("{} is none of the {} nodes", quoted(word), self.nodes))
        })
    }

    fn add(&mut self, tail: u32, head: u32, text: &str) -> Result<()> {
        let value = self.raw.arcs.numbers.parse(text)?;
        if value == 0.0 || self.matrix != self.chosen {
            if self.matrix == self.chosen {
                self.raw.arcs.push_zero([tail, head]);
            }
            self.allowance.excuse_zeros(text.len() + 1);
            return Ok(());
        }
        // UCINET's mark for a missing value.
        if !value.is_finite() || value >= 1e37 {
            let cause = format!("{} stands for a missing value: write 0 for no arc", quoted(text));
            return if tail == head { Ok(()) } else { Err(FileError::bad_value(cause)) };
        }
        self.has_weights |= value != 1.0;
        let directed = !matches!(self.header.shape, Shape::UpperHalf | Shape::LowerHalf);
        self.raw.arcs.push_entry([tail, head], (text, value), directed)
    }

    fn matrix_word(&mut self, word: &str) -> Result<()> {
        if self.matrix == self.matrices {
            return Err(self.too_much());
        }
        if let Some(column) = self.column_labels.next() {
            self.label(column, word)?;
        } else if std::mem::take(&mut self.expects_row_label) {
            self.label(self.row, word)?;
        } else if let Some(column) = self.columns.next() {
            // Without its diagonal, a full row's later entries stand one place to the left.
            let is_shifted = self.header.lacks_diagonal && self.header.shape == Shape::FullMatrix;
            self.add(self.row, column + u32::from(is_shifted && column >= self.row), word)?;
        }
        self.pass_finished_rows();
        Ok(())
    }

    fn start_row(&mut self, row: u32) {
        let (nodes, gap) = (self.nodes, u32::from(self.header.lacks_diagonal));
        let [has_row_labels, has_column_labels] = self.header.embedded;
        (self.row, self.expects_row_label) = (row, has_row_labels);
        self.column_labels = 0..if row == 0 && has_column_labels { nodes } else { 0 };
        self.columns = match self.header.shape {
            Shape::UpperHalf => row + gap..nodes,
            Shape::LowerHalf => 0..row + 1 - gap,
            _ => 0..nodes.saturating_sub(gap),
        };
        if row == 0 && self.matrix == 0 && !self.is_list() {
            self.pass_finished_rows();
        }
    }

    fn pass_finished_rows(&mut self) {
        while self.matrix < self.matrices
            && self.column_labels.is_empty()
            && !self.expects_row_label
            && self.columns.is_empty()
        {
            let is_last = self.row + 1 >= self.nodes;
            self.matrix += u32::from(is_last);
            self.start_row(if is_last { 0 } else { self.row + 1 });
        }
    }

    fn label(&mut self, node: u32, label: &str) -> Result<()> {
        if node as usize == self.raw.labels.len() {
            return self.raw.labels.add_new(label).map(drop).ok_or_else(|| repeated(label));
        }
        match self.raw.labels.get(node) {
            known if known.eq_ignore_ascii_case(label) => Ok(()),
            known => Err(FileError::malformed(format!(
                "expected the label {}, found {}. Each node needs a row, in the columns' order; a \
                 two-mode table is no network as it stands",
                quoted(known),
                quoted(label)
            ))),
        }
    }

    fn too_much(&self) -> FileError {
        FileError::malformed(format!(
            "there is more data than N={} and NM={} allow",
            self.nodes, self.matrices
        ))
    }

    fn finish(mut self) -> Result<RawGraph<'a>> {
        if self.matrix.saturating_add(self.is_list().into()) < self.matrices {
            let (nodes, matrices) = (self.nodes, self.matrices);
            let cause = format!("the data ends too soon for N={nodes} and NM={matrices}");
            return Err(FileError::malformed(cause));
        }
        if self.raw.labels.len() == 0 {
            let nodes = check_node_count(self.nodes.into(), 2 * self.raw.arcs.tails.len())?;
            self.raw.labels = Labels::numbered(nodes);
        }
        self.raw.arcs.offer("weight", || self.has_weights);
        Ok(self.raw)
    }
}

fn repeated(label: &str) -> FileError {
    FileError::malformed(format!("two nodes have the label {}", quoted(label)))
}
