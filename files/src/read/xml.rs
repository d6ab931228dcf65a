//! Streams XML to a format's reader. No DTD is read and no entity of the file's own is expanded.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::limits::{DEPTH, LINE_BYTES, MOST_ATTRIBUTES, too_large, too_long};
use super::text::{Block, Text, line_ends};
use crate::error::{FileError, Result, quoted, unparsable};

/// An opening tag. Its name has no namespace prefix.
pub(super) struct Element<'a> {
    pub(super) name: &'a str,
    pub(super) attributes: Vec<(&'a str, Cow<'a, str>)>,
    /// The text since the tag that opened last.
    pub(super) text_before: &'a str,
}

impl Element<'_> {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_ref())
    }

    pub(super) fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| FileError::malformed(format!("<{}> has no {name}", self.name)))
    }
}

pub(super) trait Visitor {
    /// What the visitor remembers of an element while it is open.
    type Open;

    fn open(&mut self, element: &Element<'_>, parent: Option<&Self::Open>) -> Result<Self::Open>;

    /// `text` is what stood in the element since its last child opened.
    fn close(&mut self, open: Self::Open, parent: Option<&Self::Open>, text: &str) -> Result<()>;
}

/// Walks a document whose root element must be `root`.
pub(super) fn walk(text: &mut Text, root: &str, visitor: &mut impl Visitor) -> Result<()> {
    let stream = Stream { text, block: Block::default(), offset: 0, event_bytes: 0, fault: None };
    let mut reader = Reader::from_reader(stream);
    reader.config_mut().expand_empty_elements = true;
    visit(&mut reader, root, visitor).map_err(|error| {
        let Stream { block, offset, fault, .. } = reader.into_inner();
        let before = &block.text.as_bytes()[..offset.saturating_sub(1)];
        fault.unwrap_or_else(|| error.at(block.first_line + line_ends(before)))
    })
}

fn visit(reader: &mut Reader<Stream<'_>>, root: &str, visitor: &mut impl Visitor) -> Result<()> {
    let (mut buffer, mut content, mut path) = (Vec::new(), String::new(), Vec::new());
    // The bytes of all tags that are open, of which the parser and the visitor keep parts.
    let (mut has_root, mut open_bytes) = (false, 0);
    loop {
        buffer.clear();
        reader.get_mut().event_bytes = 0;
        let event = reader.read_event_into(&mut buffer).map_err(malformed)?;
        if content.len().max(event.len()) > LINE_BYTES {
            return Err(long_event());
        }
        match event {
            Event::Start(tag) => {
                let element = element(&tag, &content)?;
                if path.is_empty() && (has_root || element.name != root) {
                    let found = quoted(element.name);
                    let cause = format!("expected one <{root}> around everything, found {found}");
                    return Err(FileError::malformed(cause));
                }
                (has_root, open_bytes) = (true, open_bytes + tag.len());
                if path.len() == DEPTH || open_bytes > 2 * LINE_BYTES {
                    return Err(too_large(format!(
                        "elements are nested past the limit of {DEPTH} levels or {} MiB of tags",
                        (2 * LINE_BYTES) >> 20
                    )));
                }
                let open = visitor.open(&element, path.last().map(|(open, _)| open))?;
                path.push((open, tag.len()));
                content.clear();
            }
            Event::End(_) => {
                if let Some((open, bytes)) = path.pop() {
                    open_bytes -= bytes;
                    visitor.close(open, path.last().map(|(open, _)| open), &content)?;
                }
            }
            Event::Text(text) => content.push_str(&text),
            Event::CData(text) => content.push_str(&text),
            Event::GeneralRef(name) => {
                content.push_str(&unescape(&format!("&{};", &*name)).map_err(malformed)?);
            }
            Event::Eof if has_root && path.is_empty() => return Ok(()),
            Event::Eof => {
                let missing = if has_root { "before </" } else { "without <" };
                return Err(FileError::malformed(format!("the file ends {missing}{root}>")));
            }
            _ => {}
        }
    }
}

fn element<'a>(tag: &'a BytesStart<'_>, text_before: &'a str) -> Result<Element<'a>> {
    let mut attributes: Vec<(&str, Cow<'_, str>)> = Vec::with_capacity(4);
    // The parser's own check for repeats would allocate a second list for each tag.
    for attribute in tag.attributes().with_checks(false) {
        if attributes.len() == MOST_ATTRIBUTES {
            return Err(malformed(format!("a tag has over {MOST_ATTRIBUTES} attributes")));
        }
        let attribute = attribute.map_err(malformed)?;
        let name = attribute.key.into_inner();
        if attributes.iter().any(|(other, _)| *other == name) {
            return Err(malformed(format!("a tag has the attribute {} twice", quoted(name))));
        }
        let value = match attribute.value {
            value if !value.bytes().any(|byte| byte == b'&') => value,
            value => unescape(&value).map_err(malformed)?.into_owned().into(),
        };
        attributes.push((name, value));
    }
    Ok(Element { name: tag.local_name().into_inner(), attributes, text_before })
}

fn long_event() -> FileError {
    too_long("a tag or a text", LINE_BYTES)
}

fn malformed(error: impl ToString) -> FileError {
    unparsable("well-formed XML", error)
}

/// [`Text`] as the parser wants it, keeping its place for messages.
struct Stream<'a> {
    text: &'a mut Text,
    block: Block,
    offset: usize,
    /// How much the parser has taken for its next event, all of which it holds.
    event_bytes: usize,
    /// An error below the XML, which says more than the parser's account of it.
    fault: Option<FileError>,
}

impl Stream<'_> {
    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let next = match self.event_bytes > LINE_BYTES {
            true => Err(long_event().at(self.block.first_line)),
            false => self.text.next_piece(),
        };
        match next {
            Ok(Some(block)) => (self.block, self.offset) = (block, 0),
            Ok(None) => {}
            Err(fault) => {
                self.fault = Some(fault);
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        Ok(())
    }
}

impl BufRead for Stream<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.offset == self.block.text.len() {
            self.refill()?;
        }
        Ok(&self.block.text.as_bytes()[self.offset..])
    }

    fn consume(&mut self, amount: usize) {
        self.offset += amount;
        self.event_bytes += amount;
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
