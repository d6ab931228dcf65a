//! GEXF. A hierarchy of nodes is flattened, and a dynamic graph is taken over all time.

use super::arcs::same_name;
use super::direction::is_directed;
use super::document::Document;
use super::graphml::Keys;
use super::raw_graph::RawGraph;
use super::text::Text;
use super::xml::{self, Element, Visitor};
use crate::error::{FileError, Result, quoted, second_graph};
use crate::{Notice, ReadOptions};

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let (node_keys, edge_keys) = Default::default();
    let mut reader =
        Gexf { document: Document::new(options), node_keys, edge_keys, directed: None };
    xml::walk(text, "gexf", &mut reader)?;
    reader.document.finish()
}

struct Gexf<'a> {
    document: Document<'a>,
    node_keys: Keys,
    edge_keys: Keys,
    /// The default for edges, once the graph has opened.
    directed: Option<bool>,
}

enum Open {
    Attributes { of_edges: bool },
    Attribute { of_edges: bool, name: String },
    Default,
    Node(u32),
    NodeValues(u32),
    Edge { tail: u32, head: u32, directed: bool },
    EdgeValues,
    Other,
}

impl Visitor for Gexf<'_> {
    type Open = Open;

    fn open(&mut self, element: &Element<'_>, parent: Option<&Open>) -> Result<Open> {
        let is_timed = |(name, _): &(&str, _)| {
            matches!(*name, "start" | "startopen" | "end" | "endopen")
                || matches!(*name, "timestamp" | "timestamps" | "intervals")
        };
        let is_timed = element.attributes.iter().any(is_timed);
        if is_timed {
            self.document.note(Notice::TimeIgnored);
        }
        Ok(match (element.name, parent) {
            ("graph", _) => {
                // The format's own default is undirected.
                let directed = element.get("defaultedgetype").map_or(Ok(false), is_directed)?;
                if self.directed.replace(directed).is_some() {
                    return Err(second_graph());
                }
                Open::Other
            }
            ("attributes", _) => {
                Open::Attributes { of_edges: element.get("class") == Some("edge") }
            }
            ("attribute", Some(&Open::Attributes { of_edges })) => {
                let id = element.require("id")?;
                let name = element.get("title").unwrap_or(id);
                self.keys(of_edges).declare(id, name);
                Open::Attribute { of_edges, name: name.to_owned() }
            }
            ("default", Some(Open::Attribute { .. })) => Open::Default,
            ("node", _) => self.node(element)?,
            ("edge", Some(Open::Other)) => self.edge(element)?,
            ("edge", _) => return Err(FileError::malformed("<edge> cannot stand here")),
            ("attvalues", Some(&Open::Node(node))) => Open::NodeValues(node),
            ("attvalues", Some(Open::Edge { .. })) => Open::EdgeValues,
            ("attvalue", Some(&Open::NodeValues(node))) => {
                let name = self.node_keys.name(key_of(element)?);
                self.document.names.attribute(node, name, element.require("value")?);
                Open::Other
            }
            ("attvalue", Some(Open::EdgeValues)) => {
                let (name, arcs) = (self.edge_keys.name(key_of(element)?), &mut self.document.arcs);
                if is_timed && arcs.wanted.iter().any(|wanted| same_name(wanted.name, name)) {
                    let cause = format!("{} changes over time: export one moment", quoted(name));
                    return Err(FileError::unsupported(cause));
                }
                arcs.attribute(name, element.require("value")?)?;
                Open::Other
            }
            _ => Open::Other,
        })
    }

    fn close(&mut self, open: Open, parent: Option<&Open>, text: &str) -> Result<()> {
        match (open, parent) {
            (Open::Default, Some(Open::Attribute { of_edges, name })) => {
                self.keys(*of_edges).defaults.push((name.clone(), text.trim().to_owned()));
            }
            (Open::Edge { tail, head, directed }, _) => {
                self.document.arcs.push(tail, head, directed)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Gexf<'_> {
    fn keys(&mut self, of_edges: bool) -> &mut Keys {
        if of_edges { &mut self.edge_keys } else { &mut self.node_keys }
    }

    fn node(&mut self, element: &Element<'_>) -> Result<Open> {
        let node = self.document.declare(element.require("id")?)?;
        for (name, value) in &self.node_keys.defaults {
            self.document.names.attribute(node, name, value);
        }
        if let Some(label) = element.get("label") {
            self.document.names.attribute(node, "label", label);
        }
        Ok(Open::Node(node))
    }

    fn edge(&mut self, element: &Element<'_>) -> Result<Open> {
        for (name, value) in &self.edge_keys.defaults {
            self.document.arcs.default_attribute(name, value)?;
        }
        if let Some(weight) = element.get("weight") {
            self.document.arcs.attribute("weight", weight)?;
        }
        Ok(Open::Edge {
            tail: self.document.mention(element.require("source")?),
            head: self.document.mention(element.require("target")?),
            directed: element.get("type").map_or(Ok(self.directed == Some(true)), is_directed)?,
        })
    }
}

/// GEXF 1.0 says `id` where later versions say `for`.
fn key_of<'a>(element: &'a Element<'_>) -> Result<&'a str> {
    element.get("id").filter(|_| element.get("for").is_none()).map_or(element.require("for"), Ok)
}
