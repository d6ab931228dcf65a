//! Tells a file's format from its first lines, and failing that from its name.

use std::path::Path;

use super::foreign;
use super::source::PACKINGS;
use super::text::{BLOCK_BYTES, Text};
use crate::error::{FileError, Result};
use crate::format::extension;
use crate::{Format, NamedOption};

/// `None` is a table, whose layout has rules of its own.
pub(super) fn format(path: &Path, text: &Text) -> Result<Option<Format>> {
    let extension = extension(path, PACKINGS);
    let head = &text.head()[..text.head().floor_char_boundary(BLOCK_BYTES)];
    let is_all = text.head_is_all() && head.len() == text.head().len();
    let found = by_content(head);
    // A file of METIS with weights can start as a banner-less Matrix Market does.
    if found.is_some_and(|format| format != Format::MatrixMarket) {
        return Ok(found);
    }
    match (found, foreign::recognise(head, is_all, &extension)) {
        (Some(format), other) if other != Some(foreign::METIS) => Ok(Some(format)),
        (_, Some(other)) => {
            let cause = format!(
                "this looks like {other}, which Perron does not read. Save the graph as an edge \
                 list or as GraphML, or pass "
            );
            Err(FileError::unsupported(cause)
                .naming(NamedOption::Format(None), " if it is in another format"))
        }
        _ if extension == "adjlist" || foreign::is_networkx_adjacency(head) => {
            Ok(Some(Format::AdjacencyList))
        }
        _ => Ok(match extension.as_str() {
            "graphml" | "gexf" | "gml" | "json" | "cyjs" | "mtx" | "sif" => extension.parse().ok(),
            _ => None,
        }),
    }
}

fn by_content(head: &str) -> Option<Format> {
    let head = head.trim_start();
    if head.starts_with('<') {
        let roots = [("<graphml", Format::GraphMl), ("<gexf", Format::Gexf)];
        let found = roots.into_iter().filter_map(|(root, format)| Some((head.find(root)?, format)));
        return found.min_by_key(|&(at, _)| at).map(|(_, format)| format);
    }
    if head.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        return Some(Format::NodeLink);
    }
    if head.starts_with('%') && starts_with(head.trim_start_matches('%'), "matrixmarket") {
        return Some(Format::MatrixMarket);
    }

    // Below this header, a line that looks like another format's is a label.
    if starts_with(head, "source,") || starts_with(head, "source\t") {
        return None;
    }

    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']);
    let lines: Vec<&str> = head.lines().map(str::trim).filter(is_content).take(20).collect();
    if opens_dl(&lines) {
        return Some(Format::Ucinet);
    }
    let opens_vertices = |line: &&str| {
        starts_with(line, "*vertices") && line["*vertices".len()..].starts_with([' ', '\t'])
    };
    if lines.iter().any(opens_vertices) {
        return Some(Format::Pajek);
    }
    let opens_graph = |(index, line): (usize, &&str)| match line.strip_prefix("graph") {
        Some("") => lines.get(index + 1).is_some_and(|next| next.starts_with('[')),
        Some(rest) => rest.trim_start().starts_with('['),
        None => false,
    };
    // In DOT, `graph [` sets the look of the drawing.
    if lines.iter().enumerate().any(opens_graph) && !foreign::is_dot(head) {
        return Some(Format::Gml);
    }
    has_size_line(&lines).then_some(Format::MatrixMarket)
}

/// Whether the lines start with `DL`, and then with one of that format's keywords.
fn opens_dl(lines: &[&str]) -> bool {
    let start = lines.iter().take(2).copied().collect::<Vec<_>>().join(" ").to_ascii_lowercase();
    let rest = start.strip_prefix("dl").filter(|rest| rest.starts_with([' ', ',', '\t']));
    let rest = rest.unwrap_or_default().trim_start_matches([' ', ',', '\t']);
    ["n", "nr", "nc", "nm", "format"].iter().filter_map(|key| rest.strip_prefix(key)).any(|value| {
        value.trim_start().starts_with('=') || (value.starts_with(' ') && says_data(lines))
    })
}

fn says_data(lines: &[&str]) -> bool {
    lines.iter().any(|line| starts_with(line, "data:") || starts_with(line, "labels:"))
}

/// Whether the lines are a Matrix Market pattern without its banner: `n n entries`, then pairs.
fn has_size_line(lines: &[&str]) -> bool {
    let integers = |line: &str| -> Option<Vec<u64>> {
        line.split_whitespace().map(|word| word.parse().ok()).collect()
    };
    let [first, rest @ ..] = lines else { return false };
    let Some(&[rows, columns, _]) = integers(first).as_deref() else { return false };
    let is_pair = |line: &&str| integers(line).is_some_and(|pair| pair.len() == 2);
    rows == columns && !rest.is_empty() && rest.iter().all(is_pair)
}

pub(super) fn starts_with(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start))
}
