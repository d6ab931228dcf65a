//! Explains a set of nodes that asks more than its neighbours can give.

use perron_client::files::LabelledNetwork;
use perron_core::{Measure, NodeSet, Shortfall};
use serde_json::{Value, json};

use super::json;
use super::table::Table;
use super::text::{label, list, number, significant};

/// So many nodes are named in a sentence, and so many in a table.
const NAMED: usize = 3;
const LISTED: usize = 10;

/// "node a", "nodes a and b", or "12 nodes (a, b, c and 9 more)".
fn name(set: &NodeSet, network: &LabelledNetwork) -> String {
    let labels = set.largest.iter().take(NAMED).map(|each| label(network, each.node));
    match set.count {
        1 => format!("node {}", list(labels)),
        ..=NAMED => format!("nodes {}", list(labels)),
        count => {
            format!("{count} nodes ({})", list(labels.chain([format!("{} more", count - NAMED)])))
        }
    }
}

/// Two amounts, with enough digits to tell them apart.
fn apart(one: f64, other: f64) -> [String; 2] {
    let shown = |digits| [one, other].map(|amount| significant(amount, digits));
    (4..17).map(shown).find(|[one, other]| one != other).unwrap_or_else(|| shown(17))
}

pub(super) fn headline(shortfall: &Shortfall, network: &LabelledNetwork) -> String {
    let Shortfall { nodes, neighbours, is_outgoing, .. } = shortfall;
    let (who, [asked, given]) = (name(nodes, network), apart(nodes.total, neighbours.total));
    let (asks, its) = if nodes.count == 1 { ("asks", "its") } else { ("together ask", "their") };
    let whom = match neighbours.count {
        0 => return format!("{who} {asks} for {asked}, but nothing leads there"),
        1 => format!("{its} one neighbour"),
        count => format!("{its} {count} neighbours"),
    };
    match is_outgoing {
        true => format!("{who} must pass on {asked}, but {whom} can take at most {given}"),
        false => format!("{who} {asks} for {asked}, but {whom} can give at most {given}"),
    }
}

/// The amounts node by node, and what they are amounts of.
pub(super) fn details(
    shortfall: &Shortfall,
    network: &LabelledNetwork,
    measure: Measure,
) -> String {
    let table = |header, set: &NodeSet| {
        let mut table = Table::new(1, header);
        for each in set.largest.iter().take(LISTED) {
            table.push([label(network, each.node), number(each.amount)]);
        }
        match set.count {
            0 => String::new(),
            ..=LISTED => format!("{table}\n"),
            count => format!("{table}\nand {} more\n", count - LISTED),
        }
    };
    let (asks, gives) =
        if shortfall.is_outgoing { ("passes on", "can take") } else { ("asks", "can give") };
    let unit = measure.match_with(
        |_| "An edge gives each end its weight times both centralities, and a node asks rho * c^2, where the centralities c sum to 1.",
        |_| "An edge gives each end its weight times both centralities, and a node of centrality c asks c * (c - 1) / alpha.",
        |_| "The amounts are the shares of all PageRank that move along arcs, and not by jumps.",
    );
    let (nodes, neighbours) = (
        table(["node", asks], &shortfall.nodes),
        table(["neighbour", gives], &shortfall.neighbours),
    );
    format!("{nodes}{neighbours}{unit}")
}

pub(super) fn bipartite([more, less]: &[NodeSet; 2], network: &LabelledNetwork) -> String {
    let [asked, other] = apart(more.total, less.total);
    format!(
        "the graph is bipartite, so every edge gives its two sides the same, whatever the weights. \
         But one side, {}, asks for {asked}, and the other, {}, for {other}",
        name(more, network),
        name(less, network)
    )
}

pub(super) fn bipartite_remedies([more, less]: &[NodeSet; 2], measure: Measure) -> String {
    let balance = match measure.rho() {
        Some(_) => {
            let factor = significant((less.total / more.total).sqrt(), 12);
            format!("multiply the first side's targets by {factor}, which makes the two equal")
        }
        None => "change the target so that the two sides ask the same".to_owned(),
    };
    format!("{balance}; or add an edge within the first side; or use --others free")
}

pub(super) fn to_json(shortfall: &Shortfall, network: Option<&LabelledNetwork>) -> Value {
    json!({
        "nodes": set_to_json(&shortfall.nodes, network),
        "neighbours": set_to_json(&shortfall.neighbours, network),
        "outgoing": shortfall.is_outgoing,
    })
}

pub(super) fn set_to_json(set: &NodeSet, network: Option<&LabelledNetwork>) -> Value {
    let largest = set
        .largest
        .iter()
        .map(|each| json::merged([json::node(each.node, network), json!({"amount": each.amount})]));
    json!({"count": set.count, "total": set.total, "largest": Value::from_iter(largest)})
}
