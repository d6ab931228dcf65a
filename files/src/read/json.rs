//! Node-link JSON, as NetworkX and d3 have it.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::document::Document;
use super::graphml::direction;
use super::raw_graph::RawGraph;
use super::text::line_ends;
use crate::error::{FileError, Result, quoted, unparsable};
use crate::{Notice, ReadOptions};

pub(super) fn read<'a>(text: &str, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let file: Object<'_> = serde_json::from_str(text)
        .map_err(|error| unparsable("node-link JSON", &error).at(error.line() as u64))?;
    // Values are slices of `text`, so their addresses give their lines.
    let at = |value: &RawValue, error: FileError| {
        let offset = value.get().as_ptr().addr() - text.as_ptr().addr();
        error.at(1 + line_ends(&text.as_bytes()[..offset]))
    };
    let list = |value| parse::<Vec<&RawValue>>(value, "a list").map_err(|error| at(value, error));
    let nodes = file.get(&["nodes"])?.map_or(Ok(Vec::new()), list)?;
    let links = file.get(&["links", "edges"])?.ok_or_else(|| {
        FileError::malformed("not node-link JSON: it has neither \"links\" nor \"edges\"")
    })?;
    let links = list(links)?;

    let mut document = Document::new(options);
    let directed = match file.get(&["directed"])? {
        Some(value) => direction(&scalar(value)?).map_err(|error| at(value, error))?,
        None => document.assume_directed(),
    };
    let mut lookup = NodeLookup::default();
    for (position, node) in nodes.iter().enumerate() {
        lookup.declare(&mut document, position, node).map_err(|error| at(node, error))?;
    }
    lookup.settle(&mut document, &links);
    for link in links {
        add_link(&mut document, &lookup, link, directed).map_err(|error| at(link, error))?;
    }
    document.finish()
}

fn add_link(
    document: &mut Document<'_>,
    lookup: &NodeLookup,
    link: &RawValue,
    directed: bool,
) -> Result<()> {
    let link: Object<'_> = parse(link, "an object with a source and a target")?;
    let [tail, head] = link.ends()?;
    let (tail, head) = (lookup.node(document, tail)?, lookup.node(document, head)?);
    for (name, value) in &link.0 {
        if !["source", "target", "from", "to", "index"].contains(&name.as_ref()) {
            document.arcs.attribute(name, &scalar(value)?)?;
        }
    }
    document.arcs.push(tail, head, directed);
    Ok(())
}

/// How links refer to nodes: by id, or else by position as in older d3 and NetworkX.
#[derive(Default)]
struct NodeLookup {
    nodes: usize,
    string_ids: usize,
    has_ids: bool,
    /// The `name` of each node without an id, which links may use in its place.
    names: std::collections::HashMap<String, Option<u32>>,
    by_position: bool,
}

impl NodeLookup {
    fn declare(
        &mut self,
        document: &mut Document<'_>,
        position: usize,
        node: &RawValue,
    ) -> Result<()> {
        let is_object = node.get().starts_with('{');
        let object: Object<'_> =
            if is_object { parse(node, "a node")? } else { Object(Vec::new()) };
        let id = if is_object { object.get(&["id"])? } else { Some(node) };
        if position > 0 && id.is_some() != self.has_ids {
            return Err(FileError::malformed("some nodes have an id and some do not"));
        }
        self.has_ids = id.is_some();
        self.nodes += 1;
        self.string_ids += usize::from(id.is_some_and(is_string));
        let node =
            document.declare(&id.map_or_else(|| Ok(position.to_string().into()), scalar)?)?;
        for (name, value) in &object.0 {
            let value = scalar(value)?;
            document.node_attribute(node, name, &value);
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
    fn settle(&mut self, document: &mut Document<'_>, links: &[&RawValue]) {
        let ends = || {
            let links = links.iter().filter_map(|link| parse::<Object<'_>>(link, "").ok());
            links.filter_map(|link| link.ends().ok()).flatten()
        };
        self.by_position = self.nodes > 0 && !self.has_ids;
        if self.nodes > 0
            && self.string_ids == self.nodes
            && ends().all(|end| end.get().parse::<usize>().is_ok())
            && ends().any(|end| document.find(end.get()).is_none())
        {
            self.by_position = true;
            document.note(Notice::LinksByPosition);
        }
    }

    fn node(&self, document: &mut Document<'_>, end: &RawValue) -> Result<u32> {
        // d3's simulation puts the whole node in place of its id.
        let end = match end.get().starts_with('{') {
            true => {
                let key = if self.has_ids { "id" } else { "index" };
                parse::<Object<'_>>(end, "a node")?.get(&[key])?.unwrap_or(end)
            }
            false => end,
        };
        let text = scalar(end)?;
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

fn is_string(value: &RawValue) -> bool {
    value.get().starts_with('"')
}

/// A value as text. `null` is empty, and a list, such as NetworkX makes of a tuple, has no blanks.
fn scalar(value: &RawValue) -> Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        list if list.starts_with('[') => parse::<serde_json::Value>(value, "")
            .map_or(list.into(), |list| list.to_string().into()),
        _ if is_string(value) => parse::<Key<'_>>(value, "Unicode text")?.0,
        other => other.into(),
    })
}

fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue, expected: &str) -> Result<T> {
    serde_json::from_str(value.get()).map_err(|_| {
        FileError::malformed(format!("expected {expected}, found {}", quoted(value.get())))
    })
}

/// An object's members, with their values unparsed so that numbers keep their spelling.
struct Object<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Object<'a> {
    /// The member with one of these names, unless it is `null`.
    fn get(&self, names: &[&str]) -> Result<Option<&'a RawValue>> {
        let members = self.0.iter().filter(|(_, value)| value.get() != "null");
        let mut found = members.filter(|(name, _)| names.contains(&name.as_ref()));
        match (found.next(), found.next()) {
            (Some((a, first)), Some((b, second))) if first.get() != second.get() => {
                let cause = format!("both {} and {} are given: keep one", quoted(a), quoted(b));
                Err(FileError::malformed(cause))
            }
            (first, _) => Ok(first.map(|&(_, value)| value)),
        }
    }

    fn ends(&self) -> Result<[&'a RawValue; 2]> {
        for [tail, head] in [["source", "target"], ["from", "to"]] {
            if let (Some(tail), Some(head)) = (self.get(&[tail])?, self.get(&[head])?) {
                return Ok([tail, head]);
            }
        }
        Err(FileError::malformed("a link needs a source and a target"))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(name), value)) = map.next_entry()? {
            self.0.push((name, value));
        }
        Ok(self)
    }
}
