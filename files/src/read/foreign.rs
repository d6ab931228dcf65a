//! Formats that Perron does not read, and that would otherwise pass for a poor edge list.

use std::collections::HashSet;

use super::detect::starts_with;

pub(super) const METIS: &str = "a METIS graph";
const DOT: &str = "Graphviz DOT";
const LGL: &str = "LGL, the Large Graph Layout format";
const DIMACS: &str = "a DIMACS graph";
const MULTILINE: &str = "NetworkX's multiline adjacency list";

/// What the file is, by its `head`, which `is_all` of it or not, and by its name.
pub(super) fn recognise(head: &str, is_all: bool, extension: &str) -> Option<&'static str> {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let line = lines.clone().next().unwrap_or_default();
    let starts = |starts: &[&str]| starts.iter().any(|start| starts_with(line, start));
    Some(match extension {
        "graphml" | "gexf" => return None,
        "dot" | "gv" => DOT,
        "tgf" => "the Trivial Graph Format",
        _ if is_dot(head) => DOT,
        _ if starts(&["<!doctype html", "<html"]) => "a web page",
        _ if starts(&["<?xml"]) => "XML that is neither GraphML nor GEXF",
        _ if starts(&["nodedef>", "edgedef>"]) => "GDF, the format of GUESS",
        _ if starts(&["leda.graph"]) => "a LEDA graph",
        _ if starts(&["(tlp "]) => "a Tulip graph",
        _ if starts(&["version https://git-lfs"]) => "a Git LFS pointer",
        _ if ["[", "[]"].contains(&line) || starts(&["[{", "[["]) => "a JSON array",
        _ if is_networkx_adjacency(head) && lines.any(|line| line.ends_with('}')) => MULTILINE,
        _ if is_dimacs(head) => DIMACS,
        _ if is_lgl(head, extension) => LGL,
        _ if is_metis(head, is_all, extension) => METIS,
        _ => return None,
    })
}

/// NetworkX starts its adjacency lists, and nothing else, with the command and the time.
pub(super) fn is_networkx_adjacency(head: &str) -> bool {
    head.starts_with('#') && head.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
}

/// Whether the line is `digraph name {` or the like.
fn opens_dot(line: &str) -> bool {
    let Some((before, _)) = line.split_once('{') else { return false };
    let mut words = before.split([' ', '\t', '"']).skip_while(|w| w.eq_ignore_ascii_case("strict"));
    let opens = words.next().is_some_and(|word| {
        ["graph", "digraph"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
    });
    // NetworkX's arc from a node called "graph" has a dict.
    opens && !line.contains("{'") && !line.ends_with("{}")
}

pub(super) fn is_dot(head: &str) -> bool {
    let mut rest = head.trim_start();
    while let Some(end) = match rest.as_bytes() {
        [b'/', b'*', ..] => Some("*/"),
        [b'/', b'/', ..] | [b'#', ..] => Some("\n"),
        _ => None,
    } {
        rest = rest.split_once(end).map_or("", |(_, after)| after).trim_start();
    }
    let mut lines = rest.lines().map(str::trim);
    let first = lines.next().unwrap_or_default();
    opens_dot(first) || (lines.next() == Some("{") && opens_dot(&format!("{first} {{")))
}

/// Comments `c …`, and then the problem, as in `p edge 5 6`.
fn is_dimacs(head: &str) -> bool {
    let mut lines = head.lines().map(|line| Vec::from_iter(line.split_whitespace().take(5)));
    let first = lines.find(|words| !matches!(words[..], [] | ["c", ..])).unwrap_or_default();
    let problems = ["edge", "edges", "col", "sp", "max", "min", "asn", "mat", "tw", "ds", "td"];
    matches!(first[..], ["p", problem, nodes, edges] if problems.contains(&problem)
        && [nodes, edges].iter().all(|count| count.parse::<u64>().is_ok()))
}

/// Lines `# tail`, each above its heads with their weights. Comments of one word over the parts
/// of an edge list look so too, but they name no node.
fn is_lgl(head: &str, extension: &str) -> bool {
    let (mut tails, mut heads, mut lines) = (HashSet::new(), HashSet::new(), head.lines());
    let mut has_pairs_only = true;
    let fits = head.starts_with("# ")
        && lines.all(|line| match Vec::from_iter(line.split_whitespace().take(3))[..] {
            [] => true,
            ["#", tail] => tails.insert(tail),
            [head] => {
                has_pairs_only &= head.contains([',', ';', '|']);
                heads.insert(head);
                true
            }
            [head, weight] => {
                heads.insert(head);
                weight.parse::<f64>().is_ok()
            }
            _ => false,
        });
    let names_nodes = tails.len() > 1 && !tails.is_disjoint(&heads);
    fits && (extension == "lgl" || !has_pairs_only || names_nodes)
}

/// A line with the numbers of nodes and edges, and then a line of neighbours for each node, in
/// which every edge stands at both of its ends.
fn is_metis(head: &str, is_all: bool, extension: &str) -> bool {
    let integers = |line: &str| -> Option<Vec<usize>> {
        line.split_ascii_whitespace().map(|word| word.parse().ok()).collect()
    };
    let mut lines = head.lines().filter(|line| !line.starts_with('%')).map(integers);
    let Some(Some(counts)) = lines.next() else { return false };
    // The third number's digits say whether there are node sizes, node weights and edge weights.
    let (nodes, edges, digits, node_weights) = match counts[..] {
        [nodes, edges] => (nodes, edges, 0, 1),
        [nodes, edges, digits] => (nodes, edges, digits, 1),
        [nodes, edges, digits, node_weights] => (nodes, edges, digits, node_weights.min(1 << 20)),
        _ => return false,
    };
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&digits) {
        return false;
    }
    let (skip, step) = (digits / 100 + digits / 10 % 10 * node_weights, 1 + digits % 10);
    let neighbours = |line: Option<Vec<usize>>| -> Option<HashSet<usize>> {
        Some(line?.into_iter().skip(skip).step_by(step).collect())
    };
    let mut lists: Vec<HashSet<usize>> = Vec::new();
    for list in lines.take(nodes).map(neighbours) {
        let node = lists.len() + 1;
        let is_mutual = |&other: &usize| match other.checked_sub(1).map(|other| lists.get(other)) {
            Some(Some(theirs)) => theirs.contains(&node),
            Some(None) => other != node && other <= nodes,
            None => false,
        };
        match list {
            Some(list) if list.iter().all(is_mutual) => lists.push(list),
            _ => return false,
        }
    }
    let ends: usize = lists.iter().map(HashSet::len).sum();
    let is_ragged = lists.iter().any(|list| list.len() != lists[0].len());
    let is_named = ["graph", "metis"].contains(&extension);
    let more_lines = head.lines().filter(|line| !line.starts_with('%') && !line.trim().is_empty());
    match is_all {
        true => nodes > 2 && ends == edges.saturating_mul(2) && more_lines.count() <= nodes + 1,
        false => more_lines.count() <= nodes.saturating_add(1) && (is_ragged || is_named),
    }
}
