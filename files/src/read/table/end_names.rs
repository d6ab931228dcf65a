//! What headers call the tail and the head of an arc.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::column::{Column, Kind};
use super::records::Record;
use crate::ReadOptions;
use crate::read::arcs::{plain_name, same_name};
use crate::read::number::is_number;

/// Words that mean the ends wherever they stand, the likeliest first.
const CERTAIN: &[(&str, &str)] = &[
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("tail", "head"),
    ("sender", "receiver"),
    ("sender", "recipient"),
];

/// Words that may mean something else, such as a time span, so the cells must bear them out.
const LIKELY: &[(&str, &str)] = &[
    ("pre", "post"),
    ("presynaptic", "postsynaptic"),
    ("exporter", "importer"),
    ("source", "sink"),
    ("regulator", "target"),
    ("ego", "alter"),
    ("citing", "cited"),
    ("caller", "callee"),
    ("payer", "payee"),
    ("start", "end"),
    ("o", "d"),
    ("i", "j"),
];

/// These name ends only beside one of [`NODES`], as in `node1` and `proteinA`.
const NUMBERED: &[(&str, &str)] = &[("1", "2"), ("a", "b")];

const NODES: &[&str] = &[
    "node",
    "vertex",
    "id",
    "name",
    "label",
    "code",
    "iso",
    "actor",
    "airport",
    "author",
    "bus",
    "character",
    "city",
    "country",
    "entity",
    "gene",
    "interactor",
    "item",
    "neuron",
    "person",
    "player",
    "protein",
    "region",
    "species",
    "state",
    "station",
    "symbol",
    "team",
    "user",
    "word",
];

/// Beside one of these, a word names something about an end, and not the end.
const PROPERTIES: &[&str] = &[
    "age",
    "at",
    "class",
    "count",
    "date",
    "day",
    "degree",
    "group",
    "hour",
    "lat",
    "latitude",
    "lng",
    "lon",
    "longitude",
    "month",
    "port",
    "pos",
    "position",
    "score",
    "sex",
    "size",
    "time",
    "timestamp",
    "type",
    "value",
    "weight",
    "x",
    "y",
    "year",
    "z",
];

/// No header of an edge list comes near this, and a wide matrix's need not be searched.
const LONGEST_HEADER: usize = 64 << 10;

/// The columns of tail and head that a header names.
#[derive(Clone, Copy)]
pub(super) struct NamedEnds {
    pub(super) columns: (usize, usize),
    /// Another pair of columns could be meant as well.
    pub(super) has_rivals: bool,
}

/// The ends, if `row` has the user's names for them, or names that leave no doubt.
pub(super) fn stated(row: &Record<'_>, options: &ReadOptions) -> Option<(usize, usize)> {
    let given = |name: &Option<String>| {
        let name = name.as_deref().filter(|name| !is_number(name))?;
        row.cells.iter().position(|cell| same_name(cell, name))
    };
    if let (Some(source), Some(target)) =
        (given(&options.source_column), given(&options.target_column))
    {
        return Some((source, target));
    }
    let names: Vec<String> = row.cells.iter().map(|cell| plain_name(cell)).collect();
    let find = |end: &str| {
        ["", "id", "node", "nodeid", "name"]
            .iter()
            .find_map(|suffix| names.iter().position(|name| name.strip_prefix(end) == Some(suffix)))
    };
    CERTAIN.iter().find_map(|(source, target)| Some((find(source)?, find(target)?)))
}

/// The ends, if two names in `row` differ only in a word for tail and head, and the cells in
/// `body` bear that out. Those stand `shift` columns further right.
pub(super) fn suggested(row: &Record<'_>, body: &[Record<'_>], shift: usize) -> Option<NamedEnds> {
    if row.text.len() > LONGEST_HEADER || row.dict.is_some() {
        return None;
    }
    let first_two: Vec<usize> = row.filled().take(2).collect();
    let column = |index: usize| Column::of(body, index + shift);
    let mut candidates = Vec::new();
    for Pair { columns: (tail, head), others } in pairs(row) {
        let (tails, heads) = (column(tail), column(head));
        let leads = first_two.contains(&tail) && first_two.contains(&head);
        let is_borne_out =
            !names_nodes([row.cell(tail), row.cell(head)], &others, [&tails, &heads])
                && (leads || {
                    let leading = [column(first_two[0]), column(first_two[1])];
                    outranks([&tails, &heads], &leading, others.is_empty())
                });
        if is_borne_out {
            candidates.push((others.len(), Reverse(tails.shared(&heads)), tail, head));
        }
    }
    candidates.sort_unstable();
    let &(extra_words, _, tail, head) = candidates.first()?;
    let has_rivals = candidates.get(1).is_some_and(|rival| rival.0 == extra_words);
    Some(NamedEnds { columns: (tail + shift, head + shift), has_rivals })
}

/// Whether the supposed names are nodes themselves, as `start` is in a chain of states, and
/// `user1` above `user7`.
fn names_nodes(names: [&str; 2], other_words: &[String], columns: [&Column<'_>; 2]) -> bool {
    let is_numbered = |name: &str| words(name).last().is_some_and(|last| last.len() == 1);
    let is_sibling = |cell: &str| {
        !other_words.is_empty()
            && is_numbered(names[0])
            && words(cell).split_last().is_some_and(|(_, stem)| stem == other_words)
    };
    let mut cells = columns.into_iter().flat_map(|column| &column.values);
    cells.any(|cell| names.contains(cell) || is_sibling(cell))
}

/// Whether a `pair` of columns further right is likelier to be the ends than the `leading` two.
fn outranks(pair: [&Column<'_>; 2], leading: &[Column<'_>; 2], is_bare: bool) -> bool {
    let are_words = |columns: [&Column<'_>; 2]| columns.iter().all(|c| c.kind == Kind::Words);
    let leads_with_words = are_words(leading.each_ref()) && !leading.iter().any(|c| c.is_time);
    let (shared, leading_shared) = (pair[0].shared(pair[1]), leading[0].shared(&leading[1]));
    pair.iter().all(|column| column.could_be_nodes() && !column.is_time)
        && match leads_with_words {
            // Bare `start` and `end` with numbers, beside two columns of names, are a span.
            true => leading_shared == 0 && (are_words(pair) || !is_bare),
            false => leading_shared == 0 || leading_shared < shared,
        }
}

struct Pair {
    columns: (usize, usize),
    /// The words that the two names have in common.
    others: Vec<String>,
}

fn pairs(row: &Record<'_>) -> Vec<Pair> {
    let names: Vec<Vec<String>> = row.cells.iter().map(|cell| words(cell)).collect();
    let columns: HashMap<&[String], usize> =
        names.iter().enumerate().rev().map(|(column, name)| (&name[..], column)).collect();
    let mut pairs = Vec::new();
    for (tail, name) in names.iter().enumerate().filter(|(_, name)| name.len() <= 8) {
        for (place, word) in name.iter().enumerate() {
            let has = |list: &[&str]| name.iter().any(|word| list.contains(&word.as_str()));
            let numbered = NUMBERED.iter().filter(|_| has(NODES));
            let known = CERTAIN.iter().chain(LIKELY).chain(numbered);
            for (_, partner) in known.filter(|(own, _)| own == word && !has(PROPERTIES)) {
                let column_with = |word: &str| {
                    let name = [&name[..place], &[word.to_owned()], &name[place + 1..]].concat();
                    columns.get(&name[..]).copied()
                };
                // With `node3` or `geneC` there too, this is a series and no pair.
                let is_series = [("1", "3"), ("a", "c")]
                    .iter()
                    .any(|(first, third)| word == first && column_with(third).is_some());
                if let Some(head) = column_with(partner).filter(|_| !is_series) {
                    let others = [&name[..place], &name[place + 1..]].concat();
                    pairs.push(Pair { columns: (tail, head), others });
                }
            }
        }
    }
    pairs
}

/// The words of a name in lower case, however they are joined: `bodyId_pre`, `node1`, `startnode`.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut last = ' ';
    for character in name.chars().take(200) {
        let goes_on = last.is_alphanumeric()
            && last.is_numeric() == character.is_numeric()
            && !(last.is_lowercase() && character.is_uppercase());
        match words.last_mut() {
            _ if !character.is_alphanumeric() => {}
            Some(word) if goes_on => word.extend(character.to_lowercase()),
            _ => words.push(character.to_lowercase().collect()),
        }
        last = character;
    }
    words.into_iter().flat_map(unjoin).collect()
}

/// Splits a word for an end from a word for a node, where nothing stands between them.
fn unjoin(word: String) -> Vec<String> {
    let is_end = |part: &str| {
        CERTAIN
            .iter()
            .chain(LIKELY)
            .chain(NUMBERED)
            .any(|&(tail, head)| part == tail || part == head)
    };
    let parts = NODES.iter().find_map(|&node| {
        let before = word.strip_suffix(node).filter(|part| part.len() > 1 && is_end(part));
        let after = word.strip_prefix(node).filter(|part| is_end(part));
        before.map(|end| [end, node]).or(after.map(|end| [node, end]))
    });
    parts.map_or_else(|| vec![word.clone()], |parts| parts.map(str::to_owned).into())
}

/// Whether a column's name says that it holds nodes.
pub(super) fn names_a_node(name: &str) -> bool {
    let is_known =
        |word: &String| NODES.contains(&word.as_str()) || CERTAIN.iter().any(|end| end.0 == word);
    let words = words(name);
    !words.is_empty() && words.iter().all(is_known)
}
