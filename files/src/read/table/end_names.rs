//! What headers call the tail and the head of an arc, and its weight.

use std::collections::HashMap;

use super::column::{Kind, Profile, counts_up};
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

/// Words that may mean something else, so the cells must bear them out.
const LIKELY: &[(&str, &str)] = &[
    ("pre", "post"),
    ("presynaptic", "postsynaptic"),
    ("exporter", "importer"),
    ("source", "sink"),
    ("regulator", "target"),
    ("tf", "target"),
    ("bait", "prey"),
    ("ego", "alter"),
    ("citing", "cited"),
    ("caller", "callee"),
    ("payer", "payee"),
];

/// Alone and over numbers, these are as often a time span or an index.
const VAGUE: &[(&str, &str)] = &[("start", "end"), ("o", "d"), ("i", "j")];

/// These name ends only beside one of [`NODES`], as in `node1` and `proteinA`.
const NUMBERED: &[(&str, &str)] = &[("1", "2"), ("a", "b"), ("0", "1")];

#[rustfmt::skip]
const NODES: &[&str] = &[
    "actor", "airport", "author", "body", "bus", "character", "city", "code", "country", "entity",
    "gene", "id", "interactor", "iso", "item", "label", "level", "name", "neuron", "node", "person",
    "player", "protein", "region", "species", "state", "station", "symbol", "team", "user",
    "vertex", "word",
];

/// Beside one of these, a word names something about an end, and not the end.
#[rustfmt::skip]
const PROPERTIES: &[&str] = &[
    "age", "alias", "at", "class", "count", "date", "day", "degree", "group", "hour", "lat",
    "latitude", "lng", "lon", "longitude", "month", "organism", "port", "pos", "position", "score",
    "sex", "size", "synonyms", "time", "timestamp", "type", "value", "weight", "x", "y", "year", "z",
];

const WEIGHTS: &[&str] = &["count", "n", "score", "value", "w", "weight", "weights"];

/// No header of an edge list comes near this, and a wide matrix's need not be searched.
const LONGEST_HEADER: usize = 64 << 10;

/// The columns of tail and head that a header names.
#[derive(Clone, Copy)]
pub(super) struct NamedEnds {
    pub(super) columns: (usize, usize),
    pub(super) trust: Trust,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Certain,
    /// It is taken with a notice, and doubted first if the graph falls into pieces.
    Likely,
    /// The first two columns could be meant as well, so the user must say.
    Contested,
}

/// The ends that `header` names over `body`, whose cells stand `shift` columns further right.
///
/// Names such as source and target prevail, unless they stand over times or over a column that
/// has nothing in common with the other, as `Source` may be the database that an arc is from.
pub(super) fn find(
    header: &Record<'_>,
    body: &[Record<'_>],
    shift: usize,
    options: &ReadOptions,
) -> Option<NamedEnds> {
    let Some((tail, head)) = stated(header, options) else { return suggested(header, body, shift) };
    let certain = NamedEnds { columns: (tail + shift, head + shift), trust: Trust::Certain };
    let leading = Vec::from_iter(header.filled().take(2));
    if options.source_column.is_some() || leading == [tail.min(head), tail.max(head)] {
        return Some(certain);
    }
    let profile = |index: usize| Profile::of(body, index + shift);
    let (tails, heads) = (profile(tail), profile(head));
    let are_times = tails.is_time && heads.is_time;
    let leading_share = leading.len() == 2 && profile(leading[0]).shared(&profile(leading[1])) > 0;
    let prevails = |other: &NamedEnds| {
        let is_related = leading_share || other.columns.1 == certain.columns.1;
        are_times || (other.trust == Trust::Certain && is_related && tails.shared(&heads) == 0)
    };
    match suggested(header, body, shift).filter(prevails) {
        Some(other) => Some(NamedEnds { trust: Trust::Likely, ..other }),
        _ if are_times && leading_share => None,
        _ => Some(certain),
    }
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

/// The ends that a header names with no cells to bear it out: by words that leave no doubt, or as
/// its first two columns.
pub(crate) fn named_in_header(names: &[String]) -> Option<(usize, usize)> {
    let row = Record::of(names);
    let leading = |pair: &Pair| pair.columns.0 + pair.columns.1 == 1;
    let is_worded = |pair: &Pair| {
        let words = [pair.columns.0, pair.columns.1].map(|column| split_name(&names[column]));
        !pair.is_vague && words.iter().flatten().all(|word| word.len() > 1)
    };
    let pair = || pairs(&row).into_iter().filter(leading).find(is_worded);
    stated(&row, &ReadOptions::default()).or_else(|| pair().map(|pair| pair.columns))
}

/// The ends, if the first two `names` are a pair of any kind, such as `node1` and `node2`.
pub(crate) fn leading_pair(names: &[String]) -> Option<(usize, usize)> {
    let row = Record::of(&names[..names.len().min(2)]);
    pairs(&row).iter().find(|pair| !pair.is_vague).map(|pair| pair.columns)
}

/// The ends, if two names in `row` differ only in a word for tail and head, and the cells in
/// `body` bear that out. Those stand `shift` columns further right.
pub(super) fn suggested(row: &Record<'_>, body: &[Record<'_>], shift: usize) -> Option<NamedEnds> {
    if row.text.len() > LONGEST_HEADER || row.dict.is_some() {
        return None;
    }
    let leading = Vec::from_iter(row.filled().take(2));
    let profile = |index: usize| Profile::of(body, index + shift);
    let judge = |pair: Pair| {
        let Pair { columns: (tail, head), ref others, .. } = pair;
        let (tails, heads) = (profile(tail), profile(head));
        let trust = match leading.contains(&tail) && leading.contains(&head) {
            _ if names_nodes([row.cell(tail), row.cell(head)], others, [&tails, &heads]) => None,
            true => Some(Trust::Certain),
            false => against_leading(&pair, [&tails, &heads], [0, 1].map(|i| profile(leading[i]))),
        }?;
        // The first two columns, then bare names, then the leftmost.
        let rank = (trust != Trust::Certain, !others.is_empty(), tail);
        Some((rank, NamedEnds { columns: (tail + shift, head + shift), trust }))
    };
    pairs(row).into_iter().filter_map(judge).min_by_key(|&(rank, _)| rank).map(|(_, ends)| ends)
}

/// Whether the supposed names are nodes themselves, as `start` is in a chain of states, and
/// `user1` above `user7`.
fn names_nodes(names: [&str; 2], other_words: &[String], columns: [&Profile<'_>; 2]) -> bool {
    let is_numbered = |name: &str| split_name(name).last().is_some_and(|last| last.len() == 1);
    let is_sibling = |cell: &str| {
        !other_words.is_empty()
            && is_numbered(names[0])
            && split_name(cell).split_last().is_some_and(|(_, stem)| stem == other_words)
    };
    let mut cells = columns.into_iter().flat_map(|column| &column.values);
    cells.any(|cell| names.contains(cell) || is_sibling(cell))
}

/// How a named `pair` further right fares against the `leading` two columns. `None` if it loses.
fn against_leading(
    pair: &Pair,
    ends: [&Profile<'_>; 2],
    leading: [Profile<'_>; 2],
) -> Option<Trust> {
    let are_words = |columns: [&Profile<'_>; 2]| columns.iter().all(|c| c.kind == Kind::Words);
    let could_be_nodes = |column: &Profile<'_>| column.could_be_nodes() && !column.is_time;
    let is_about_nodes = match pair.others.is_empty() {
        true => !pair.is_vague || are_words(ends),
        false => pair.others.iter().any(|word| NODES.contains(&word.as_str())),
    };
    let (share, are_names) = (leading[0].shared(&leading[1]) > 0, are_words(leading.each_ref()));
    match () {
        () if !ends.into_iter().all(could_be_nodes) => None,
        () if !leading.iter().all(could_be_nodes) => Some(Trust::Likely),
        () if share && (are_names || !is_about_nodes) => None,
        () if share && !leading[0].counts_up => Some(Trust::Contested),
        () if is_about_nodes => Some(Trust::Likely),
        () if are_names && !are_words(ends) => None,
        () => Some(Trust::Contested),
    }
}

struct Pair {
    columns: (usize, usize),
    /// The words that the two names have in common.
    others: Vec<String>,
    is_vague: bool,
}

fn pairs(row: &Record<'_>) -> Vec<Pair> {
    let names: Vec<Vec<String>> = row.cells.iter().map(|cell| split_name(cell)).collect();
    let columns: HashMap<&[String], usize> =
        names.iter().enumerate().rev().map(|(column, name)| (&name[..], column)).collect();
    let mut pairs = Vec::new();
    for (tail, name) in names.iter().enumerate().filter(|(_, name)| name.len() <= 8) {
        for (place, word) in name.iter().enumerate() {
            let has = |list: &[&str]| name.iter().any(|word| list.contains(&word.as_str()));
            let numbered = NUMBERED.iter().filter(|_| has(NODES));
            let known = CERTAIN.iter().chain(LIKELY).chain(VAGUE).chain(numbered);
            for (_, partner) in known.filter(|(own, _)| own == word && !has(PROPERTIES)) {
                let column_with = |word: &str| {
                    let name = [&name[..place], &[word.to_owned()], &name[place + 1..]].concat();
                    columns.get(&name[..]).copied()
                };
                // With `node3` or `geneC` there too, this is a series and no pair.
                let is_series = [("1", "3"), ("a", "c"), ("0", "2")]
                    .iter()
                    .any(|(first, third)| word == first && column_with(third).is_some());
                if let Some(head) = column_with(partner).filter(|_| !is_series) {
                    let others = [&name[..place], &name[place + 1..]].concat();
                    let is_vague = VAGUE.iter().any(|(own, _)| own == word);
                    pairs.push(Pair { columns: (tail, head), others, is_vague });
                }
            }
        }
    }
    pairs
}

/// The words of a name in lower case, however they are joined: `bodyId_pre`, `node1`, `startnode`.
fn split_name(name: &str) -> Vec<String> {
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
            .chain(VAGUE)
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
pub(in crate::read) fn names_a_node(name: &str) -> bool {
    let is_known =
        |word: &String| NODES.contains(&word.as_str()) || CERTAIN.iter().any(|end| end.0 == word);
    let words = split_name(name);
    words.first().is_some_and(is_known)
        && words.iter().all(|word| is_known(word) || word == "1" || word == "a")
}

/// Whether a column's name says that it weighs the arcs.
pub(crate) fn names_a_weight(name: &str) -> bool {
    WEIGHTS.contains(&plain_name(name).as_str())
}

/// Whether `row` is `0,1,2`, as pandas heads columns that have no names.
pub(crate) fn has_default_names(row: &Record<'_>) -> bool {
    let cells = || row.filled().map(|column| row.cell(column));
    cells().next() == Some("0") && cells().count() > 1 && counts_up(cells())
}

/// Whether `name` starts with a word for the head of an arc, as `target` and `to\from` do.
pub(super) fn names_heads(name: &str) -> bool {
    let is_head = |word: &String| CERTAIN.iter().chain(LIKELY).any(|end| end.1 == word);
    split_name(name).first().is_some_and(is_head)
}
