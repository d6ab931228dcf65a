//! Cytoscape's SIF: a node, a kind of interaction and its partners on each line, or a node alone.
//! All kinds are taken together.

use super::arcs::plain_name;
use super::document::Document;
use super::number::is_number;
use super::raw_graph::RawGraph;
use super::table::{Skipped, names_a_node};
use super::text::Text;
use crate::cell::trim;
use crate::error::{FileError, Result, quoted};
use crate::{Format, NamedOption, ReadOptions};

/// What a header, which SIF should not have, calls the middle column.
const KIND_NAMES: &[&str] = &["interaction", "interactiontype", "relation", "relationship", "type"];

pub(super) fn read<'a>(text: &mut Text, options: &'a ReadOptions) -> Result<RawGraph<'a>> {
    // Where there are tabs, names may have spaces.
    let separators: &[char] = if text.head().contains('\t') { &['\t'] } else { &[' ', '\t'] };
    let mut document = Document::new(options);
    let directed = document.assume_directed();
    let (mut skipped, mut is_first) = (Skipped::default(), true);
    text.for_each_line(|line, number| {
        let mut words = line.split(separators).map(trim).filter(|word| !word.is_empty());
        let (tail, kind) = (words.next().unwrap_or_default(), words.next());
        let is_header = || {
            let says_kind = kind.is_some_and(|kind| KIND_NAMES.contains(&&*plain_name(kind)));
            options.header.unwrap_or(says_kind && names_a_node(tail))
        };
        if line.starts_with('#') || (std::mem::take(&mut is_first) && is_header()) {
            skipped.add_line(number, line);
            return Ok(());
        }
        // SIF has no weights, but some programs add one.
        let is_weight = |word: &str| is_number(word) && word.contains('.') && !is_number(tail);
        if kind.is_some() && words.clone().next_back().is_none_or(is_weight) {
            return Err(FileError::malformed(format!(
                "{} is no line of SIF, which has a node, a kind of interaction, and then only \
                 nodes. Read other columns with ",
                quoted(line)
            ))
            .naming(NamedOption::Format(Some(Format::EdgeList)), ", ")
            .naming_ends(""));
        }
        let tail = document.mention(tail);
        words.try_for_each(|word| {
            let head = document.mention(word);
            document.arcs.push(tail, head, directed)
        })
    })?;
    if let Some(notice) = skipped.notice() {
        document.note(notice);
    }
    document.finish()
}
