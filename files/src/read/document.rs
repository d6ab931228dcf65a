//! Builds the graph for the formats that list their nodes, with ids and attributes.

use super::arcs::Arcs;
use super::node_names::NodeNames;
use super::raw_graph::RawGraph;
use crate::error::{FileError, Result, quoted};
use crate::labels::Labels;
use crate::{NamedOption, Notice, ReadOptions};

pub(super) struct Document<'a> {
    pub(super) arcs: Arcs<'a>,
    pub(super) names: NodeNames<'a>,
    notices: Vec<Notice>,
    ids: Labels,
    is_declared: Vec<bool>,
}

/// Refuses a count of nodes that nothing in the file bears out, before it costs memory.
pub(super) fn check_node_count(nodes: u64, mentions: usize) -> Result<u32> {
    const UNMENTIONED: u64 = 1 << 20;
    u32::try_from(nodes).ok().filter(|_| nodes <= mentions as u64 + UNMENTIONED).ok_or_else(|| {
        FileError::malformed(format!(
            "the file claims {nodes} nodes, but names no more than {mentions} of them"
        ))
    })
}

impl<'a> Document<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            arcs: Arcs::new(options),
            notices: Vec::new(),
            ids: Labels::default(),
            is_declared: Vec::new(),
            names: NodeNames::new(options),
        }
    }

    pub(super) fn declare(&mut self, id: &str) -> Result<u32> {
        let node = self.ids.intern(id);
        self.is_declared.resize(self.ids.len(), false);
        if std::mem::replace(&mut self.is_declared[node as usize], true) {
            return Err(FileError::malformed(format!("two nodes have the id {}", quoted(id))));
        }
        Ok(node)
    }

    pub(super) fn find(&self, id: &str) -> Option<u32> {
        self.ids.find(id)
    }

    /// The node with this id, which the file may declare later.
    pub(super) fn mention(&mut self, id: &str) -> u32 {
        self.ids.intern(id)
    }

    /// Notes that the file leaves the direction open, unless the user has settled it.
    pub(super) fn assume_directed(&mut self) -> bool {
        if !self.arcs.is_direction_given() {
            self.note(Notice::DirectionAssumed);
        }
        true
    }

    pub(super) fn note(&mut self, notice: Notice) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    pub(super) fn finish(mut self) -> Result<RawGraph<'a>> {
        let ends = || self.arcs.tails.iter().zip(&self.arcs.heads);
        if self.notices.contains(&Notice::DirectionAssumed)
            && ends().len() > 0
            && ends().all(|(tail, head)| tail < head)
        {
            let cause = "the file does not say whether it is directed, and every arc leads to a \
                         later node, as in a list of undirected edges: pass ";
            let [edges, arcs] = [false, true].map(NamedOption::Directed);
            return Err(FileError::ambiguous(cause)
                .either(edges, arcs)
                .followed_by(", or ")
                .naming(NamedOption::Symmetric, " for one weight on each edge"));
        }
        let lists_nodes = !self.is_declared.is_empty();
        self.is_declared.resize(self.ids.len(), false);
        if lists_nodes && let Some(first) = self.is_declared.iter().position(|&is| !is) {
            let nodes = self.is_declared.iter().filter(|&&is| !is).count();
            self.notices.push(Notice::NodesUndeclared {
                nodes,
                first: self.ids.get(first as u32).to_owned(),
            });
        }
        let labels = self.names.finish(self.ids, &mut self.notices)?;
        Ok(RawGraph { labels, arcs: self.arcs, notices: self.notices, guess: None })
    }
}
