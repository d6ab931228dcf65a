//! The Graph Modelling Language: keys with values, which may be lists of more keys.

use std::borrow::Cow;

use super::arcs::truth;
use super::document::Document;
use super::limits::{check_count, check_depth};
use super::raw_graph::RawGraph;
use super::text::line_ends;
use crate::ReadOptions;
use crate::error::{FileError, Result, quoted, second_graph, unclosed_quote};

pub(super) fn read<'a>(text: &str, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    let mut document = Document::new(options);
    let mut tokens = Tokens { text, offset: 0, depth: 0 };
    read_file(&mut tokens, &mut document)
        .map_err(|error| error.at(1 + line_ends(text[..tokens.offset].trim_end().as_bytes())))?;
    document.finish()
}

fn read_file(tokens: &mut Tokens<'_>, document: &mut Document<'_>) -> Result<()> {
    let mut has_graph = false;
    // NetworkX numbers the nodes anew, and is the one writer that does not sign its files.
    document.names.are_renumbered = true;
    while !tokens.at_end() {
        match tokens.entry()? {
            Some(("graph", Value::List)) if has_graph => return Err(second_graph()),
            Some(("graph", Value::List)) => {
                let directed = is_directed(*tokens);
                read_graph(tokens, document, directed)?;
                has_graph = true;
            }
            Some((_, Value::List)) => tokens.skip_list()?,
            Some(("Creator", _)) => document.names.are_renumbered = false,
            Some(_) => {}
            None => return Err(FileError::malformed("this ] closes nothing")),
        }
    }
    if has_graph { Ok(()) } else { Err(FileError::malformed("the file has no \"graph [\"")) }
}

/// Looks ahead for `directed`, which may follow the edges. Without it, GML is undirected.
fn is_directed(mut tokens: Tokens<'_>) -> bool {
    while let Ok(Some(entry)) = tokens.entry() {
        match entry {
            ("directed", Value::Scalar(value)) => return truth(&value) == Some(true),
            (_, Value::List) if tokens.skip_list().is_err() => break,
            _ => {}
        }
    }
    false
}

fn read_graph(tokens: &mut Tokens<'_>, document: &mut Document<'_>, directed: bool) -> Result<()> {
    while let Some(entry) = tokens.entry()? {
        match entry {
            ("node", Value::List) => read_node(tokens, document)?,
            ("edge", Value::List) => read_edge(tokens, document, directed)?,
            ("directed", Value::Scalar(value)) => drop(direction(&value)?),
            (_, Value::List) => tokens.skip_list()?,
            _ => {}
        }
    }
    Ok(())
}

fn direction(value: &str) -> Result<bool> {
    let cause = || format!("directed is {}, and not 0 or 1", quoted(value));
    truth(value).ok_or_else(|| FileError::malformed(cause()))
}

fn read_node(tokens: &mut Tokens<'_>, document: &mut Document<'_>) -> Result<()> {
    let mut attributes = Vec::new();
    while let Some(attribute) = tokens.scalar()? {
        attributes.push(attribute);
        check_count(attributes.len(), "attributes of a node")?;
    }
    let mut ids = attributes.iter().filter(|(key, _)| *key == "id");
    let (Some((_, id)), None) = (ids.next(), ids.next()) else {
        return Err(FileError::malformed("a node needs one id"));
    };
    let node = document.declare(id)?;
    attributes.iter().for_each(|(key, value)| document.names.attribute(node, key, value));
    Ok(())
}

fn read_edge(
    tokens: &mut Tokens<'_>,
    document: &mut Document<'_>,
    mut directed: bool,
) -> Result<()> {
    let incomplete = || FileError::malformed("an edge needs one source and one target");
    let (mut tail, mut head) = (None, None);
    while let Some((key, value)) = tokens.scalar()? {
        match key {
            "source" | "target" => {
                let end = if key == "source" { &mut tail } else { &mut head };
                if end.replace(document.mention(&value)).is_some() {
                    return Err(incomplete());
                }
            }
            // Gephi marks each edge of a mixed graph.
            "directed" => directed = direction(&value)?,
            _ => document.arcs.attribute(key, &value)?,
        }
    }
    let (tail, head) = tail.zip(head).ok_or_else(incomplete)?;
    document.arcs.push(tail, head, directed)
}

enum Value<'a> {
    Scalar(Cow<'a, str>),
    /// A list has opened. Its entries come next.
    List,
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    text: &'a str,
    offset: usize,
    /// How many lists are open.
    depth: usize,
}

impl<'a> Tokens<'a> {
    /// Passes over blanks and comments, and says whether nothing follows them.
    fn at_end(&mut self) -> bool {
        loop {
            let rest = self.text[self.offset..].trim_ascii_start();
            // Looking for other blanks is slow, and seldom needed.
            let is_plain = rest.as_bytes().first().is_some_and(u8::is_ascii_graphic);
            let rest = if is_plain { rest } else { rest.trim_start() };
            self.offset = self.text.len() - rest.len();
            if !rest.starts_with('#') {
                return rest.is_empty();
            }
            self.offset += rest.find('\n').unwrap_or(rest.len());
        }
    }

    /// A bracket, a word, or a string with its quotes.
    fn token(&mut self) -> Result<&'a str> {
        if self.at_end() {
            return Err(FileError::malformed("the file ends before its lists are closed"));
        }
        let rest = &self.text[self.offset..];
        let length = match rest.as_bytes()[0] {
            b'[' | b']' => 1,
            b'"' => string_length(rest).ok_or_else(unclosed_quote)?,
            _ => rest
                .find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"'))
                .unwrap_or(rest.len()),
        };
        self.offset += length;
        Ok(&rest[..length])
    }

    /// The next key and value of the open list, or `None` as it closes.
    fn entry(&mut self) -> Result<Option<(&'a str, Value<'a>)>> {
        let key = self.token()?;
        if key == "]" {
            self.depth = self.depth.saturating_sub(1);
            return Ok(None);
        }
        if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(FileError::malformed(format!("expected a key, found {}", quoted(key))));
        }
        let value = match self.token()? {
            "[" => {
                self.depth += 1;
                check_depth(self.depth)?;
                Value::List
            }
            "]" => return Err(FileError::malformed(format!("{} has no value", quoted(key)))),
            string if string.starts_with('"') => {
                Value::Scalar(unescape(&string[1..string.len() - 1]))
            }
            word => Value::Scalar(word.into()),
        };
        Ok(Some((key, value)))
    }

    /// As [`Self::entry`], passing over lists.
    fn scalar(&mut self) -> Result<Option<(&'a str, Cow<'a, str>)>> {
        loop {
            match self.entry()? {
                Some((key, Value::Scalar(value))) => return Ok(Some((key, value))),
                Some((_, Value::List)) => self.skip_list()?,
                None => return Ok(None),
            }
        }
    }

    /// Passes over the rest of the open list, without recursion.
    fn skip_list(&mut self) -> Result<()> {
        let depth = self.depth;
        while self.depth >= depth {
            self.entry()?;
        }
        Ok(())
    }
}

/// The length of the string that `text` starts with, with its quotes.
///
/// GML has no backslash escapes, so `"C:\"` is a whole string; but some programs write `\"`. That
/// reading is taken where it ends the string on the same line, in front of a blank or a bracket.
fn string_length(text: &str) -> Option<usize> {
    let plain = text[1..].find('"')? + 2;
    if !text[..plain].ends_with("\\\"") {
        return Some(plain);
    }
    let mut is_escaped = false;
    let mut line = text.bytes().enumerate().skip(1).take_while(|&(_, byte)| byte != b'\n');
    let end = line.find(|&(_, byte)| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    let is_followed_well = |&length: &usize| {
        text.as_bytes().get(length).is_none_or(|next| next.is_ascii_whitespace() || *next == b']')
    };
    Some(end.map(|(end, _)| end + 1).filter(is_followed_well).unwrap_or(plain))
}

/// Resolves `\"` and references such as `&#235;` and `&uuml;`, and leaves any other `&` as it is.
fn unescape(string: &str) -> Cow<'_, str> {
    if string.contains('"') {
        return unescape_references(&string.replace("\\\"", "\"")).into_owned().into();
    }
    unescape_references(string)
}

fn unescape_references(string: &str) -> Cow<'_, str> {
    let mut parts = string.split('&');
    let first = Cow::from(parts.next().unwrap_or_default());
    parts.fold(first, |mut plain, part| {
        let (name, rest) = part.split_once(';').unwrap_or(("", part));
        let reference = format!("&{name};");
        // HTML's rules have more names, but leave out the control characters that NetworkX writes.
        let resolved = quick_xml::escape::unescape(&reference)
            .unwrap_or_else(|_| html_escape::decode_html_entities(&reference));
        match resolved == reference {
            true => plain.to_mut().extend(["&", part]),
            false => plain.to_mut().extend([&resolved, rest]),
        }
        plain
    })
}
