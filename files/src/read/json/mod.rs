//! JSON with a list of nodes and a list of links, as NetworkX, d3, Cytoscape and graphology have it.

mod element;
mod lookup;
mod nesting;
mod value;

use serde_json::value::RawValue;

use self::element::{Element, LINK};
use self::lookup::NodeLookup;
use self::value::{Items, Object, is_object, parse, quote_non_finite, scalar};
use super::direction::{Direction, Directions, Role, is_directed};
use super::document::Document;
use super::raw_graph::RawGraph;
use super::text::line_ends;
use crate::ReadOptions;
use crate::error::{FileError, Result, unparsable};

pub(super) fn read(text: String, options: &ReadOptions) -> Result<RawGraph<'_>> {
    nesting::check(&text)?;
    let invalid =
        |error: serde_json::Error| unparsable("node-link JSON", &error).at(error.line() as u64);
    let error = match serde_json::from_str(&text) {
        Ok(file) => return read_file(&file, &text, options),
        Err(error) => error,
    };
    let valid = quote_non_finite(&text).ok_or_else(|| invalid(error))?;
    drop(text);
    read_file(&serde_json::from_str(&valid).map_err(invalid)?, &valid, options)
}

fn read_file<'a>(file: &Object<'_>, text: &str, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    // Values are slices of `text`, so their addresses give their lines.
    let line = |value: &str| {
        let offset = value.as_ptr().addr() - text.as_ptr().addr();
        1 + line_ends(&text.as_bytes()[..offset])
    };
    let at = |value: &str, error: FileError| error.at(line(value));
    let lists = Lists::of(file, at)?;
    let mut document = Document::new(options);
    let directed = match (file.get(&["directed"])?, file.child("options")?) {
        (Some(value), _) => {
            Some(is_directed(&scalar(value)?).map_err(|error| at(value.get(), error))?)
        }
        // In graphology's mixed graphs, an edge is directed unless it says otherwise.
        (_, Some(options)) => options.get(&["type"])?.and_then(|kind| match kind.get() {
            "\"directed\"" | "\"mixed\"" => Some(true),
            kind => (kind == "\"undirected\"").then_some(false),
        }),
        _ => None,
    };

    let mut lookup = NodeLookup::new(lists.nodes(), lists.links(), options, &mut document);
    for node in lists.nodes() {
        lookup.declare(&mut document, node).map_err(|error| at(node.get(), error))?;
    }
    lookup.settle(&mut document, lists.links());
    let (mut links, mut directions) = (lists.links, Directions::default());
    while let Some((place, object)) = links.next_object(LINK) {
        let added = object.and_then(Element::link_of).and_then(|link| {
            match lists.are_mixed && link.ends().is_err() {
                true => Ok(()),
                false => {
                    let own = direction(&link, directed.is_some(), &mut directions, || line(place));
                    let [source, target] = link.ends()?;
                    let (tail, head) = directions.ends(own, source, target);
                    let directed = own.map(|own| own != Direction::Both).or(directed);
                    add_link(&mut document, &lookup, &link, [tail, head], directed)
                }
            }
        });
        added.map_err(|error| at(place, error))?;
    }
    directions.review(options.directed.is_some())?.for_each(|notice| document.note(notice));
    document.finish()
}

/// Where the nodes and the links are.
struct Lists<'a> {
    nodes: Items<'a>,
    links: Items<'a>,
    /// Cytoscape.js may have both in one list.
    are_mixed: bool,
}

impl<'a> Lists<'a> {
    fn of(file: &Object<'a>, at: impl Fn(&str, FileError) -> FileError) -> Result<Self> {
        let list = |value| Items::of(value).map_err(|error| at(value.get(), error));
        let cytoscape: Object<'a>;
        let holder = match file.get(&["elements"])? {
            Some(elements) if file.get(&["links", "edges"])?.is_none() => {
                if !is_object(elements) {
                    return Ok(Self {
                        nodes: list(elements)?,
                        links: list(elements)?,
                        are_mixed: true,
                    });
                }
                cytoscape = parse(elements, "Cytoscape's elements")?;
                &cytoscape
            }
            _ => file,
        };
        let nodes = holder.get(&["nodes"])?.map_or(Ok(Items::default()), list)?;
        let links = holder.get(&["links", "edges"])?.ok_or_else(|| {
            FileError::malformed("not node-link JSON: it has neither \"links\" nor \"edges\"")
        })?;
        Ok(Self { nodes, links: list(links)?, are_mixed: false })
    }

    fn nodes(&self) -> impl Iterator<Item = &'a RawValue> + Clone {
        self.nodes.clone().filter(|item| !self.are_mixed || !is_link(item))
    }

    fn links(&self) -> impl Iterator<Item = &'a RawValue> + Clone {
        self.links.clone().filter(|item| !self.are_mixed || is_link(item))
    }
}

fn is_link(item: &RawValue) -> bool {
    Element::link(item).is_ok_and(|element| element.ends().is_ok())
}

/// Which way the link runs, if it says so itself. In a file that declares its direction, as
/// NetworkX's do, a member such as `direction` is only the user's data.
fn direction(
    link: &Element<'_>,
    is_declared: bool,
    directions: &mut Directions,
    line: impl Fn() -> u64,
) -> Option<Direction> {
    let said = link.own().filter_map(|(name, value)| {
        let role = match Role::of_name(name)? {
            Role::Words if is_declared => Role::Bystander,
            role => role,
        };
        directions.read((role, name), value.get().trim_matches('"'), &line)
    });
    said.max()
}

fn add_link(
    document: &mut Document<'_>,
    lookup: &NodeLookup<'_>,
    link: &Element<'_>,
    [tail, head]: [&RawValue; 2],
    directed: Option<bool>,
) -> Result<()> {
    let (tail, head) = (lookup.node(document, tail)?, lookup.node(document, head)?);
    let is_data =
        |(name, _): &(&str, _)| !["source", "target", "from", "to", "index"].contains(name);
    for (name, value) in link.nested().filter(is_data) {
        document.arcs.attribute(name, &scalar(value)?)?;
    }
    for (name, value) in link.own().filter(is_data) {
        let value = scalar(value)?;
        match Role::of_name(name).and_then(|role| role.direction(&value)) {
            Some(_) => document.arcs.heeded_attribute(name, &value)?,
            None => document.arcs.attribute(name, &value)?,
        }
    }
    let directed = directed.unwrap_or_else(|| document.assume_directed());
    document.arcs.push(tail, head, directed)
}
