//! GraphML. Nested graphs are flattened, and ports count as their nodes.

use foldhash::HashMap;

use super::direction::is_directed;
use super::document::Document;
use super::raw_graph::RawGraph;
use super::text::Text;
use super::xml::{self, Element, Visitor};
use crate::ReadOptions;
use crate::error::{FileError, Result, second_graph};

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let (node_keys, edge_keys) = Default::default();
    let document = Document::new(options);
    let mut reader = GraphMl { document, node_keys, edge_keys, has_graph: false };
    xml::walk(text, "graphml", &mut reader)?;
    reader.document.finish()
}

/// The declared attributes of nodes, or of edges. GEXF has the same.
#[derive(Default)]
pub(super) struct Keys {
    names: HashMap<String, String>,
    /// Names and values.
    pub(super) defaults: Vec<(String, String)>,
}

impl Keys {
    pub(super) fn declare(&mut self, id: &str, name: &str) {
        self.names.insert(id.to_owned(), name.to_owned());
    }

    /// A key that was never declared goes by its id.
    pub(super) fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.names.get(id).map_or(id, String::as_str)
    }
}

struct GraphMl<'a> {
    document: Document<'a>,
    node_keys: Keys,
    edge_keys: Keys,
    has_graph: bool,
}

enum Open {
    Root,
    Key {
        name: String,
        for_nodes: bool,
        for_edges: bool,
    },
    Default,
    Graph {
        directed: Option<bool>,
    },
    Node(u32),
    Edge {
        tail: u32,
        head: u32,
        directed: bool,
    },
    Data {
        key: String,
        node: Option<u32>,
    },
    /// Something within a node's data, where yEd keeps how it is drawn.
    Drawing(u32),
    /// The text in such a drawing.
    Label(u32),
    Other,
}

impl Visitor for GraphMl<'_> {
    type Open = Open;

    fn open(&mut self, element: &Element<'_>, parent: Option<&Open>) -> Result<Open> {
        let document = &mut self.document;
        Ok(match (element.name, parent) {
            (_, None) => Open::Root,
            ("key", Some(Open::Root | Open::Graph { .. })) => self.key(element)?,
            ("default", Some(Open::Key { .. })) => Open::Default,
            ("graph", Some(Open::Root)) if std::mem::replace(&mut self.has_graph, true) => {
                return Err(second_graph());
            }
            ("graph", Some(Open::Root | Open::Node(_))) => {
                Open::Graph { directed: element.get("edgedefault").map(is_directed).transpose()? }
            }
            ("node", Some(Open::Graph { .. })) => {
                let node = document.declare(element.require("id")?)?;
                for (name, value) in &self.node_keys.defaults {
                    document.names.attribute(node, name, value);
                }
                Open::Node(node)
            }
            ("edge", Some(Open::Graph { directed })) => {
                for (name, value) in &self.edge_keys.defaults {
                    document.arcs.default_attribute(name, value)?;
                }
                let own = element.get("directed").map(is_directed).transpose()?;
                Open::Edge {
                    tail: document.mention(element.require("source")?),
                    head: document.mention(element.require("target")?),
                    directed: own.or(*directed).unwrap_or_else(|| document.assume_directed()),
                }
            }
            ("data", Some(owner @ (Open::Node(_) | Open::Edge { .. }))) => Open::Data {
                key: element.require("key")?.to_owned(),
                node: if let Open::Node(node) = *owner { Some(node) } else { None },
            },
            (_, Some(&Open::Label(node))) => {
                document.names.drawn_label(node, element.text_before.trim());
                Open::Other
            }
            (name, Some(&(Open::Data { node: Some(node), .. } | Open::Drawing(node)))) => {
                // yEd Live has the text in an attribute, or in an element of its own.
                if let Some(text) = element.get("Text").filter(|_| name == "Label") {
                    document.names.drawn_label(node, text);
                }
                match name {
                    "NodeLabel" | "Label.Text" => Open::Label(node),
                    _ => Open::Drawing(node),
                }
            }
            ("hyperedge", Some(Open::Graph { .. })) => {
                return Err(FileError::unsupported("a hyperedge is no arc"));
            }
            ("node" | "edge" | "graph", Some(Open::Root | Open::Node(_) | Open::Edge { .. })) => {
                return Err(FileError::malformed(format!("<{}> cannot stand here", element.name)));
            }
            _ => Open::Other,
        })
    }

    fn close(&mut self, open: Open, parent: Option<&Open>, text: &str) -> Result<()> {
        match (open, parent) {
            (Open::Default, Some(Open::Key { name, for_nodes, for_edges })) => {
                let default = || (name.clone(), text.trim().to_owned());
                self.node_keys.defaults.extend(for_nodes.then(default));
                self.edge_keys.defaults.extend(for_edges.then(default));
            }
            (Open::Label(node), _) => self.document.names.drawn_label(node, text.trim()),
            (Open::Data { key, node: Some(node) }, _) => {
                self.document.names.attribute(node, self.node_keys.name(&key), text.trim());
            }
            (Open::Data { key, node: None }, _) => {
                self.document.arcs.attribute(self.edge_keys.name(&key), text)?;
            }
            (Open::Edge { tail, head, directed }, _) => {
                self.document.arcs.push(tail, head, directed)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl GraphMl<'_> {
    fn key(&mut self, element: &Element<'_>) -> Result<Open> {
        let id = element.require("id")?;
        let name = element.get("attr.name").unwrap_or(id);
        let domain = element.get("for").unwrap_or("all");
        let [for_nodes, for_edges] = ["node", "edge"].map(|own| domain == own || domain == "all");
        if for_nodes {
            self.node_keys.declare(id, name);
        }
        if for_edges {
            self.edge_keys.declare(id, name);
        }
        Ok(Open::Key { name: name.to_owned(), for_nodes, for_edges })
    }
}
