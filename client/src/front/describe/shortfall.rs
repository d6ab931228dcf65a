//! Explains a set of nodes that asks more than its neighbours can give.

use crate::files::LabelledNetwork;
use perron_core::{Infeasibility, InfeasibleNode, Measure, NodeSet, Shortfall};
use serde_json::{Value, json};

use super::json;
use super::table::Table;
use super::text::{label, list, number, significant};
use crate::front::voice::words;

/// Of a set with more than `LISTED` nodes, a sentence names `NAMED`.
const NAMED: usize = 3;
const LISTED: usize = 10;
/// A relative miss below this could come of rounding.
const ROUNDING: f64 = 1e-3;

/// "node a", "nodes a and b", or "12 nodes (a, b, c and 9 more)".
fn name(set: &NodeSet, network: &LabelledNetwork) -> String {
    let named = if set.count <= LISTED { LISTED } else { NAMED };
    let labels = set.largest.iter().take(named).map(|each| label(network, each.node));
    match set.count {
        1 => format!("node {}", list(labels)),
        ..=LISTED => format!("nodes {}", list(labels)),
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
            1..=LISTED => format!("{table}\n"),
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
    format!("{nodes}{neighbours}{unit}\nThe amounts allow for all floors, caps and locks.")
}

pub(super) fn bipartite([more, less]: &[NodeSet; 2], network: &LabelledNetwork) -> String {
    let [asked, other] = apart(more.total, less.total);
    let is_whole = more.count + less.count == network.node_count();
    let what = if is_whole { "the graph" } else { "a component of the graph" };
    format!(
        "{what} is bipartite, so every edge gives its two sides the same, whatever the weights. \
         But one side, {}, asks for {asked}, and the other, {}, for {other}",
        name(more, network),
        name(less, network)
    )
}

/// What to try where no ε or ρ helps.
pub(super) fn advice(why: &Infeasibility, measure: Measure) -> String {
    let own = match (why.bipartite_sides.as_deref(), &why.shortfall) {
        (Some([more, less]), _) if measure.rho().is_some() => format!(
            "multiply the targets of the side that asks more by {}, which makes the two equal; or \
             add an edge within that side",
            significant((less.total / more.total).sqrt(), 12)
        ),
        (Some(_), _) => {
            "make the two sides ask the same, or add an edge within the one that asks more".into()
        }
        (None, Some(found)) if found.neighbours.count > 0 => {
            "lower these targets, raise their neighbours', or loosen bounds and locks".into()
        }
        (None, _) if measure.damping().is_some() => {
            "every node gets at least its share of the jumps, and one without in-arcs gets just \
             that. The target is scaled to sum to 1, so raising one node lowers all others. Give \
             these nodes targets within their reach"
                .into()
        }
        (None, _) => "raise these targets, or loosen the floors and locks of their edges".into(),
    };
    own + &words("; or name only the nodes that are to move, with [others=free]")
}

/// Whether the miss is small enough to come of rounding the target to a few decimals.
pub(super) fn is_near_miss(why: &Infeasibility) -> bool {
    let is_near = |one: f64, other: f64| (one / other - 1.0).abs() < ROUNDING;
    let is_near_node = |node: &InfeasibleNode| {
        let highest = node.highest.filter(|&highest| highest < node.target);
        let limit = highest.or(Some(node.lowest).filter(|&lowest| lowest > node.target));
        limit.map(|limit| is_near(limit, node.target))
    };
    let of_set = why.shortfall.as_ref().map(|it| is_near(it.neighbours.total, it.nodes.total));
    let of_sides =
        why.bipartite_sides.as_deref().map(|[more, less]| is_near(less.total, more.total));
    of_sides.or_else(|| why.nodes.first().and_then(is_near_node)).or(of_set).unwrap_or(false)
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
