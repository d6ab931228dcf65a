//! Cytoscape's SIF: a node, a kind of interaction and its partners on each line, or a node alone.
//! All kinds are taken together.

use super::document::Document;
use super::raw_graph::RawGraph;
use super::text::Text;
use crate::ReadOptions;
use crate::cell::trim;
use crate::error::{FileError, Result, quoted};

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    // Where there are tabs, names may have spaces.
    let separators: &[char] = if text.head().contains('\t') { &['\t'] } else { &[' ', '\t'] };
    let mut document = Document::new(options);
    let directed = document.assume_directed();
    text.for_each_line(|line, _| {
        let mut words = line.split(separators).map(trim).filter(|word| !word.is_empty()).peekable();
        let tail = document.mention(words.next().unwrap_or_default());
        if words.next().is_some() && words.peek().is_none() {
            return Err(FileError::malformed(format!(
                "{} is no line of SIF: it needs a node, a kind of interaction and another node",
                quoted(line)
            )));
        }
        words.try_for_each(|word| {
            let head = document.mention(word);
            document.arcs.push(tail, head, directed)
        })
    })?;
    document.finish()
}
