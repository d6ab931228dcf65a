//! Whether a target can be reached within the bounds, and what would help if not.

use crate::degree_order::Visit;
use crate::infeasibility::LISTED_NODES;
use crate::row::{PerArc, Row, greater};
use crate::settings::slack;
use crate::{
    ArcId, Infeasibility, InfeasibleNode, Instance, MAX_WEIGHT, MIN_WEIGHT, Measure, NodeId,
    ShardRange,
};

pub(crate) fn check(instance: &Instance) -> Result<(), Infeasibility> {
    let nodes = instance.pass(|range, shard| match shard.uniform_arcs() {
        Some(arcs) => infeasible(instance, range, shard.rows_of(arcs)),
        None => infeasible(instance, range, shard.rows_of(shard.arcs())),
    });
    match nodes.concat().as_slice() {
        [] => Ok(()),
        nodes => Err(explain(instance, nodes)),
    }
}

fn infeasible<'a, V: PerArc>(
    instance: &Instance,
    range: &ShardRange,
    rows: impl Iterator<Item = (Visit, Row<'a, V>)>,
) -> Vec<NodeId> {
    let (measure, tolerance) = (instance.settings().measure, instance.settings().tolerance);
    let is_feasible = |node: NodeId, row: &Row<'_, V>| {
        if row.a.is_empty() {
            let target = instance.target()[node.index()];
            return (target - measure.centrality_for(0.0)).abs() <= tolerance * target;
        }
        let (least, most) = (row.total(row.lower), row.total(row.upper));
        let is_within_reach = greater(least - 1.0, 1.0 - most) <= slack(tolerance);
        instance.right_hand_side(node) > 0.0 && (is_within_reach || row.gap().abs() <= tolerance)
    };
    rows.map(|(visit, row)| (range.node(visit), row))
        .filter(|(node, row)| !is_feasible(*node, row))
        .map(|(node, _)| node)
        .collect()
}

fn describe(instance: &Instance, node: NodeId) -> InfeasibleNode {
    let (measure, target) = (instance.settings().measure, instance.target()[node.index()]);
    let highest = measure.centrality_for(instance.inflow(node, |arc| instance.bounds(arc).1));
    let mut arcs = instance.network().graph().in_arcs(node);
    let uncapped = arcs.any(|arc| instance.bounds(ArcId(arc as u32)).1 == MAX_WEIGHT);
    InfeasibleNode {
        node,
        target,
        lowest: measure.centrality_for(instance.inflow(node, |arc| instance.bounds(arc).0)),
        highest: (highest < target || !uncapped).then_some(highest),
    }
}

/// The ε at which the floors of `node` add up to exactly its target.
fn largest_epsilon(instance: &Instance, node: NodeId) -> f64 {
    let follows = |arc| instance.all_bounds().floor_follows_epsilon(arc);
    let fixed =
        instance.inflow(node, |arc| if follows(arc) { 0.0 } else { instance.bounds(arc).0 });
    let scaled = instance.inflow(node, |arc| {
        if follows(arc) { instance.network().starting_weight(arc) } else { 0.0 }
    });
    if scaled > 0.0 { (instance.right_hand_side(node) - fixed) / scaled } else { 0.0 }
}

/// The least and the greatest ρ at which every node is feasible, if there is any.
fn feasible_rho(instance: &Instance, rho: f64) -> Option<(f64, f64)> {
    let (mut smallest, mut largest) = (0.0_f64, f64::INFINITY);
    for node in instance.network().graph().nodes().map(|node| describe(instance, node)) {
        smallest = smallest.max(rho * node.lowest / node.target);
        largest =
            largest.min(node.highest.map_or(f64::INFINITY, |highest| rho * highest / node.target));
    }
    // Locked nodes allow one value only, on which they agree only up to rounding.
    let leeway = 1.0 + slack(instance.settings().tolerance) / 2.0;
    (smallest <= largest * leeway && smallest.is_finite()).then_some((smallest, largest))
}

fn explain(instance: &Instance, infeasible: &[NodeId]) -> Infeasibility {
    let mut nodes: Vec<_> = infeasible.iter().map(|&node| describe(instance, node)).collect();
    let mut why = Infeasibility { node_count: nodes.len(), ..Infeasibility::default() };

    if nodes.iter().all(|node| node.lowest > node.target) {
        let epsilon =
            infeasible.iter().map(|&node| largest_epsilon(instance, node)).fold(1.0, f64::min);
        why.largest_epsilon = (epsilon >= MIN_WEIGHT).then_some(epsilon);
    }
    match instance.settings().measure {
        Measure::Eigenvector { rho } => {
            if let Some((smallest, largest)) = feasible_rho(instance, rho) {
                why.smallest_rho = (rho < smallest).then_some(smallest);
                why.largest_rho = (rho > largest).then_some(largest);
            }
        }
        Measure::Katz { .. } | Measure::PageRank { .. } => {}
    }

    nodes.sort_by(|a, b| b.miss().total_cmp(&a.miss()).then(a.node.cmp(&b.node)));
    nodes.truncate(LISTED_NODES);
    Infeasibility { nodes, ..why }
}
