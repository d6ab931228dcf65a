//! What the nodes of a document are called: their ids, or an attribute that the user names.

use std::rc::Rc;

use super::arcs::{missing_column, same_name};
use crate::error::{FileError, Result, counted, listed, quoted};
use crate::labels::{Labels, Texts};
use crate::{NamedOption, Notice, ReadOptions};

/// The attributes that a person may take for the nodes' names, although their ids are.
const LOOKALIKE_KEYS: [&str; 2] = ["label", "name"];

/// The attribute that names the nodes, unless their ids do.
pub(super) fn key(options: &ReadOptions) -> Option<&str> {
    options.node_key.as_deref().filter(|&key| key != "id")
}

/// How well a value answers to the key. The best names the node.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fit {
    Drawn,
    OtherCase,
    Exact,
}

pub(super) struct NodeNames<'a> {
    key: Option<&'a str>,
    /// Each node's value of `key`.
    names: Vec<Option<(Fit, Rc<str>)>>,
    /// The last of them, which all nodes with a default share.
    last: Rc<str>,
    /// The first few node attributes, for a message.
    offered: Vec<String>,
    /// For each of [`LOOKALIKE_KEYS`], the nodes that have it and their values. They are kept
    /// unless the user has said what names the nodes.
    lookalikes: Option<[(Vec<u32>, Texts); 2]>,
    /// The writer has numbered the nodes itself, so its ids mean nothing to the user.
    pub(super) are_renumbered: bool,
}

impl<'a> NodeNames<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        let lookalikes = options.node_key.is_none().then(Default::default);
        let (names, last, offered) = Default::default();
        Self { key: key(options), names, last, offered, lookalikes, are_renumbered: false }
    }

    pub(super) fn attribute(&mut self, node: u32, name: &str, value: &str) {
        if let Some(lookalikes) = &mut self.lookalikes
            && let Some(index) = LOOKALIKE_KEYS.iter().position(|key| same_name(key, name))
        {
            // A key's default would be held once for each node.
            let (nodes, values) = &mut lookalikes[index];
            if nodes.is_empty() || values.get(nodes.len() - 1) != value {
                nodes.push(node);
                values.push(value);
            }
        }
        let fit = if self.key == Some(name) { Fit::Exact } else { Fit::OtherCase };
        self.offer(node, name, value, fit);
    }

    /// The text that is drawn on a node. The first is its `label`, unless it has an attribute.
    pub(super) fn drawn_label(&mut self, node: u32, text: &str) {
        self.offer(node, "label", text, Fit::Drawn);
    }

    fn offer(&mut self, node: u32, name: &str, value: &str, fit: Fit) {
        let Some(key) = self.key else { return };
        if same_name(key, name) {
            self.names.resize(self.names.len().max(node as usize + 1), None);
            let known = &mut self.names[node as usize];
            // A node's own value follows its key's default.
            let wins = known.as_ref().is_none_or(|&(old, _)| fit >= old && fit > Fit::Drawn);
            if wins && !value.trim().is_empty() {
                if *self.last != *value {
                    self.last = value.into();
                }
                *known = Some((fit, self.last.clone()));
            }
        } else if self.offered.len() < 64 && !self.offered.iter().any(|known| known == name) {
            self.offered.push(name.to_owned());
        }
    }

    pub(super) fn finish(mut self, ids: Labels, notices: &mut Vec<Notice>) -> Result<Labels> {
        if let Some(key) = self.key {
            return self.named_by(key, &ids);
        }
        for (key, (nodes, values)) in LOOKALIKE_KEYS.iter().zip(self.lookalikes.iter().flatten()) {
            notices.extend(self.check_lookalikes(key, nodes, values, &ids)?);
        }
        Ok(ids)
    }

    /// With the label 2 on the node whose id is 0, "node 2" has two meanings. Where the ids look
    /// like the writer's own numbers for the labels, the user must choose.
    fn check_lookalikes(
        &self,
        key: &str,
        nodes: &[u32],
        values: &Texts,
        ids: &Labels,
    ) -> Result<Option<Notice>> {
        let owners = || (0..nodes.len()).map(|index| ids.find(values.get(index)));
        let Some(clash) =
            owners().zip(nodes).position(|(id, &node)| id.is_some_and(|id| id != node))
        else {
            return Ok(None);
        };
        // Values that nodes share or lack are classes, and no names.
        let mut distinct = Labels::default();
        if nodes.len() != ids.len()
            || !(0..nodes.len()).all(|index| distinct.add_new(values.get(index)).is_some())
        {
            return Ok(None);
        }
        let (id, label) = (ids.get(nodes[clash]).to_owned(), values.get(clash).to_owned());
        // Numbers from 0 and numbers from 1 differ in one.
        if !self.are_renumbered && owners().filter(Option::is_none).count() > 1 {
            return Ok(Some(Notice::LabelsAreIds { key: key.to_owned(), id, label }));
        }
        let cause = format!(
            "the node with the id {} has the {key} {}, which is another node's id. Say which \
             names the nodes: pass ",
            quoted(&id),
            quoted(&label)
        );
        let [by_key, by_id] = [key, "id"].map(|key| NamedOption::NodeKey(Some(key.into())));
        Err(FileError::ambiguous(cause).either(by_key, by_id))
    }

    fn named_by(&mut self, key: &str, ids: &Labels) -> Result<Labels> {
        if self.names.is_empty() {
            return Err(missing_column(key, self.offered.iter()));
        }
        self.names.resize(ids.len(), None);
        let nameless = ids.iter().zip(&self.names).filter(|(_, name)| name.is_none());
        let nameless: Vec<String> = nameless.map(|(id, _)| quoted(id)).collect();
        let refuse = |fault| {
            Err(FileError::bad_value("").naming(NamedOption::NodeKey(Some(key.into())), fault))
        };
        if !nameless.is_empty() {
            let nodes = counted(nameless.len(), "node");
            return refuse(format!(" is missing at {nodes}: {}", listed(nameless)));
        }
        let mut labels = Labels::default();
        for (id, (_, name)) in ids.iter().zip(self.names.iter().flatten()) {
            if labels.add_new(name).is_none() {
                let [first, id, name] = [ids.get(labels.intern(name)), id, name].map(quoted);
                return refuse(format!(
                    " cannot tell the nodes {first} and {id} apart: both have {name}"
                ));
            }
        }
        Ok(labels)
    }
}
