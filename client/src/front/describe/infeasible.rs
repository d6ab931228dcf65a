//! Explains a target that cannot be reached.

use perron_core::{Infeasibility, InfeasibleNode, Measure, NodeId};
use perron_files::{LabelledNetwork, NamedOption};
use perron_solve::{JobSpec, Posed, Remedy};
use serde_json::json;

use super::table::Table;
use super::text::{label, number, significant};
use super::{json, shortfall};
use crate::front::voice::{option, voice, words};
use crate::front::{Failure, Notes};

const LISTED_NODES: usize = 10;

pub(crate) fn failure(
    why: &Infeasibility,
    network: &LabelledNetwork,
    posed: &Posed,
    notes: &Notes,
) -> Failure {
    let remedies = posed.remedies(why);
    let object = json::merged([
        json!({"status": "infeasible"}),
        json::setup(json::size_of(network), &posed.spec),
        json!({"results": [], "infeasibility": json::infeasibility(why, Some(network))}),
        json!({"remedies": json::remedies(&remedies), "notices": notes}),
    ]);
    let details = match &why.shortfall {
        Some(found) => {
            let mut lines = vec![shortfall::details(found, network, posed.spec.settings.measure)];
            if why.bipartite_sides.as_ref().is_some_and(|sides| sides[0].count != found.nodes.count)
            {
                lines.insert(0, format!("For one, {}.", shortfall::headline(found, network)));
            }
            if let others @ 1.. = why.node_count.saturating_sub(found.nodes.count) {
                let nodes = if others == 1 { "node cannot" } else { "nodes cannot" };
                lines.push(format!("{others} more {nodes} be served either, even alone."));
            }
            lines.join("\n")
        }
        None => ranges(why, &|node| label(network, node), posed.spec.is_coupled()),
    };
    Failure::infeasible(format_args!("{}\n{details}", headline(why, network)))
        .hint(advice(why, &posed.spec, &posed.target, &remedies))
        .with_json(object)
}

/// Under a coupled target, only floors put a node here, and no more is known of it.
pub(crate) fn ranges(
    why: &Infeasibility,
    label: &dyn Fn(NodeId) -> String,
    is_coupled: bool,
) -> String {
    let mut table = Table::new(1, ["node", "target", "least possible", "most possible"]);
    for node in why.nodes.iter().take(LISTED_NODES) {
        let most = node.highest.map_or(if is_coupled { "" } else { "no limit" }.to_owned(), number);
        table.push([label(node.node), number(node.target), number(node.lowest), most]);
    }
    match why.node_count.saturating_sub(LISTED_NODES) {
        0 => table.to_string(),
        count => format!("{table}\nand {count} more"),
    }
}

pub(crate) fn headline(why: &Infeasibility, network: &LabelledNetwork) -> String {
    let links = if network.is_symmetric() { "edges" } else { "in-arcs" };
    match (&why.bipartite_sides, &why.shortfall) {
        (Some(sides), _) => shortfall::bipartite(sides, network),
        (_, Some(found)) => shortfall::headline(found, network),
        _ => nodes_headline(why, links, &|node| label(network, node)),
    }
}

pub(crate) fn nodes_headline(
    why: &Infeasibility,
    links: &str,
    label: &dyn Fn(NodeId) -> String,
) -> String {
    match &why.nodes[..] {
        [only] => format!(
            "node {} cannot reach its target within the bounds of its {links}",
            label(only.node)
        ),
        _ => format!(
            "{} nodes cannot reach their targets within the bounds of their {links}",
            why.node_count
        ),
    }
}

pub(crate) fn remedies(why: &Infeasibility, posed: &Posed) -> String {
    advice(why, &posed.spec, &posed.target, &posed.remedies(why))
}

/// The `target` is empty where it is not at hand.
pub(crate) fn advice(
    why: &Infeasibility,
    spec: &JobSpec,
    target: &[f64],
    remedies: &[Remedy],
) -> String {
    let off_scale = |node: &InfeasibleNode| node.target <= 1.0 || node.highest == Some(1.0);
    if spec.settings.measure.alpha().is_some() && why.nodes.iter().any(off_scale) {
        let start =
            words("Start from today's, with [swap], [scale] or a target from `[centrality()]`");
        let way_on = normalised_katz(spec.settings.measure, target);
        let way_on = way_on.unwrap_or(start);
        return format!(
            "Katz centrality is exactly 1 at a node without in-arcs, and above 1 at every other. {way_on}"
        );
    }
    let worded = |&Remedy { setting, value, is_raised, .. }| {
        let way = if is_raised { "raised" } else { "lowered" };
        format!("{} {way} to {}", option(setting, None), significant(value, 17))
    };
    let remedies: Vec<_> = remedies.iter().map(worded).collect();
    let advice = match remedies.is_empty() {
        true if spec.is_coupled() => shortfall::advice(why, spec.settings.measure),
        true => "widen the bounds of those arcs, unlock some, or ask for less".to_owned(),
        false => format!("it would work with {}", remedies.join(", or with ")),
    };
    match spec.is_coupled() && shortfall::is_near_miss(why) {
        true => advice + &words(". If the target was rounded, raise [tolerance]"),
        false => advice,
    }
}

/// What to do about a Katz target that is below 1 everywhere, and so on another scale.
pub(crate) fn normalised_katz(measure: Measure, target: &[f64]) -> Option<String> {
    let alpha = measure.alpha()?;
    let length = target.iter().map(|value| value * value).sum::<f64>().sqrt();
    let sign = match (length - 1.0).abs() < 1e-3 {
        true => "has length 1",
        false => "is below 1 at every node",
    };
    let (katz, alpha) = (NamedOption::Katz { alpha }, number(alpha));
    (!target.is_empty() && target.iter().all(|&value| value < 1.0)).then(|| {
        format!(
            "This target {sign}, like NetworkX's normalised Katz centrality. Build it on the \
             absolute one: `nx.katz_centrality(G, alpha={alpha}, normalized=False)`, or `{}` \
             with {}",
            words("[centrality()]"),
            (voice().spelling)(&katz)
        )
    })
}
