//! How links refer to nodes: by id, or else by position as in older d3 and NetworkX.

use std::collections::{HashMap, HashSet};

use serde_json::value::RawValue;

use super::element::Element;
use super::value::{is_object, is_string, label, scalar};
use crate::error::{FileError, Result, quoted};
use crate::read::document::Document;
use crate::{Notice, ReadOptions};

pub(super) struct NodeLookup<'a> {
    /// The member that is a node's id.
    id_key: &'a str,
    nodes: usize,
    string_ids: usize,
    has_ids: bool,
    /// The `name` of each node without an id, which links may use in its place.
    names: HashMap<String, Option<u32>>,
    by_position: bool,
}

impl<'a> NodeLookup<'a> {
    /// Without an `id`, the id is a member whose values the links all use: graphology's `key`, or
    /// whatever NetworkX was told to call it. Names that are strings are looked up apart.
    pub(super) fn new<'v>(
        nodes: impl Iterator<Item = &'v RawValue> + Clone,
        links: impl Iterator<Item = &'v RawValue> + Clone,
        options: &'a ReadOptions,
        document: &mut Document<'_>,
    ) -> Self {
        let first = nodes.clone().next().and_then(|node| Element::node(node).ok());
        let member = |key| first.as_ref()?.get(key).ok().flatten();
        let is_used = |key: &&'a str| {
            let value = |node| Some(Element::node(node).ok()?.get(key).ok()??.get());
            let mut values = HashSet::new();
            member(key).is_some_and(|first| *key != "name" || !is_string(first))
                && nodes.clone().all(|node| value(node).is_some_and(|value| values.insert(value)))
                && ends(links.clone()).all(|end| values.contains(end.get()))
        };
        let others = [options.node_key.as_deref(), Some("key"), Some("name")];
        let id_key = match member("id") {
            Some(_) => None,
            None => others.into_iter().flatten().find(is_used),
        };
        if let Some(key) = id_key.filter(|key| member(key).is_some_and(|id| !is_string(id))) {
            document.note(Notice::LinksByAttribute { key: key.to_owned() });
        }
        let (nodes, string_ids, has_ids, names, by_position) = Default::default();
        Self { id_key: id_key.unwrap_or("id"), nodes, string_ids, has_ids, names, by_position }
    }

    pub(super) fn declare(&mut self, document: &mut Document<'_>, node: &RawValue) -> Result<()> {
        let element = Element::node(node)?;
        let id = if is_object(node) { element.get(self.id_key)? } else { Some(node) };
        if self.nodes > 0 && id.is_some() != self.has_ids {
            return Err(FileError::malformed("some nodes have an id and some do not"));
        }
        let position = || Ok(self.nodes.to_string().into());
        let node = document.declare(&id.map_or_else(position, label)?)?;
        self.has_ids = id.is_some();
        self.nodes += 1;
        self.string_ids += usize::from(id.is_some_and(is_string));
        for (name, value) in element.attributes() {
            let value = scalar(value)?;
            document.names.attribute(node, name, &value);
            if name == "name" && !self.has_ids {
                self.names
                    .entry(value.into())
                    .and_modify(|twice| *twice = None)
                    .or_insert(Some(node));
            }
        }
        Ok(())
    }

    /// Numbers are positions if the nodes have no ids, or have strings that the links never name.
    pub(super) fn settle<'v>(
        &mut self,
        document: &mut Document<'_>,
        links: impl Iterator<Item = &'v RawValue> + Clone,
    ) {
        self.by_position = self.nodes > 0 && !self.has_ids;
        if self.nodes > 0
            && self.string_ids == self.nodes
            && ends(links.clone()).all(|end| end.get().parse::<usize>().is_ok())
            && ends(links).any(|end| document.find(end.get()).is_none())
        {
            self.by_position = true;
            document.note(Notice::LinksByPosition);
        }
    }

    pub(super) fn node(&self, document: &mut Document<'_>, end: &RawValue) -> Result<u32> {
        // d3's simulation puts the whole node in place of its id.
        let key = if self.has_ids { self.id_key } else { "index" };
        let end = if is_object(end) { Element::node(end)?.get(key)?.unwrap_or(end) } else { end };
        let text = label(end)?;
        if !self.by_position {
            return Ok(document.mention(&text));
        }
        let named = self.names.get(text.as_ref()).filter(|_| is_string(end)).copied();
        let position = || text.parse().ok().filter(|&node: &u32| (node as usize) < self.nodes);
        named.unwrap_or_else(position).ok_or_else(|| {
            FileError::malformed(format!(
                "{} is neither one node's name nor a position from 0 to {}",
                quoted(&text),
                self.nodes - 1
            ))
        })
    }
}

/// The ends of those links that have any. The others are refused when they are read.
fn ends<'v>(links: impl Iterator<Item = &'v RawValue>) -> impl Iterator<Item = &'v RawValue> {
    links.filter_map(|link| Element::link(link).ok()?.ends().ok()).flatten()
}
