//! Tells a file's format from its first lines, and failing that from its name.

use std::path::Path;

use crate::error::{FileError, Result};
use crate::format::extension;
use crate::{Format, NamedOption};

/// `None` is a table, which may be an edge list or an adjacency matrix.
pub(super) fn format(path: &Path, head: &str) -> Result<Option<Format>> {
    let extension = extension(path);
    if let Some(format) = by_content(head) {
        return Ok(Some(format));
    }
    if let Some(other) = unsupported(head, &extension) {
        let cause = format!(
            "this looks like {other}, which Perron does not read. Save the graph as an edge list \
             or as GraphML, or pass "
        );
        return Err(FileError::unsupported(cause)
            .naming(NamedOption::Format(None), " if it is in another format"));
    }
    Ok(match extension.as_str() {
        "graphml" | "gexf" | "gml" | "json" | "mtx" => extension.parse().ok(),
        _ => None,
    })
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
    if lines.iter().enumerate().any(opens_graph) && !lines[0].ends_with('{') {
        return Some(Format::Gml);
    }
    has_size_line(&lines).then_some(Format::MatrixMarket)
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

/// Formats that would otherwise pass for a poor edge list.
fn unsupported(head: &str, extension: &str) -> Option<&'static str> {
    let line = head.trim_start().lines().next().unwrap_or_default().trim_end();
    let starts = |starts: &[&str]| starts.iter().any(|start| starts_with(line, start));
    Some(match extension {
        "graphml" | "gexf" => return None,
        "adjlist" => "an adjacency list",
        "dot" | "gv" => "Graphviz DOT",
        "sif" => "Cytoscape's SIF",
        "tgf" => "the Trivial Graph Format",
        _ if starts(&["digraph", "strict ", "graph "]) && line.contains('{') => "Graphviz DOT",
        _ if starts(&["<!doctype html", "<html"]) => "a web page",
        _ if starts(&["<?xml"]) => "XML that is neither GraphML nor GEXF",
        _ if starts(&["nodedef>"]) => "GDF",
        _ if starts(&["dl n=", "dl n =", "dl nr"]) => "UCINET's DL",
        _ if starts(&["version https://git-lfs"]) => "a Git LFS pointer",
        _ if ["[", "[]"].contains(&line) || starts(&["[{", "[["]) => "a JSON array",
        _ => return None,
    })
}

fn starts_with(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start))
}
