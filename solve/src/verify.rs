//! Do these weights give this centrality?
//!
//! This checks each node's equation, and shares no arithmetic with the solver. On a strongly
//! connected graph a positive eigenvector is the centrality, so nothing has to converge.

use std::sync::Arc;

use perron_core::{ArcId, InstanceError, Measure, Network, NodeId, Settings};

use crate::{Control, Error, Today};

/// Sums here are taken in another order than the solver's.
const ROUNDING: f64 = 1e-14;

/// How well a network's weights give a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The measure that was given, or else eigenvector centrality with the ρ that fits best.
    pub measure: Measure,
    /// How many nodes' equations miss by more than the tolerance.
    pub nodes_off_target: usize,
    /// The node whose equation misses by most.
    pub worst_node: NodeId,
    /// The relative error in that equation.
    pub residual: f64,
}

/// Checks that the starting weights of `network` give `target`, each node's equation to a relative
/// `tolerance`. Without a `measure`, any spectral radius will do.
pub fn verify(
    network: &Arc<Network>,
    target: &[f64],
    measure: Option<Measure>,
    tolerance: f64,
) -> Result<Verification, Error> {
    let (graph, found) = (network.graph(), target.len());
    if found != graph.node_count() {
        return Err(InstanceError::TargetLength { found, nodes: graph.node_count() }.into());
    }
    let damping = measure.and_then(Measure::damping);
    let may_be_zero = damping.is_some() && target.iter().any(|&c| c > 0.0);
    let is_usable = |c: f64| c > 0.0 || c == 0.0 && may_be_zero;
    if let Some((node, &value)) = graph.nodes().zip(target).find(|(_, c)| !is_usable(**c)) {
        return Err(InstanceError::TargetValue { node, value }.into());
    }
    Today::new(network.clone(), measure)?.check_is_unique(&Control::default())?;
    let inflows = match damping {
        Some(damping) => walk_inflows(network, target, damping),
        None => graph.nodes().map(|node| inflow(network, target, node)).collect(),
    };
    let best_fit = || Measure::Eigenvector { rho: fit_rho(&inflows, target, tolerance) };
    let measure = measure.unwrap_or_else(best_fit);
    let mut settings = Settings::new(measure);
    settings.tolerance = tolerance;
    settings.check()?;

    let residuals =
        inflows.iter().zip(target).map(|(&inflow, &c)| residual(measure, inflow, c, tolerance));
    let nodes_off_target = residuals.clone().filter(|&miss| miss > tolerance + ROUNDING).count();
    let worst = graph.nodes().zip(residuals).max_by(|a, b| a.1.total_cmp(&b.1));
    let (worst_node, residual) = worst.unwrap_or((NodeId(0), 0.0));
    Ok(Verification { measure, nodes_off_target, worst_node, residual })
}

/// `Σ c_i·w_ij`.
fn inflow(network: &Network, target: &[f64], node: NodeId) -> f64 {
    let graph = network.graph();
    let term = |arc: usize| {
        target[graph.tails()[arc].index()] * network.starting_weight(ArcId(arc as u32))
    };
    total(graph.in_arcs(node).map(term))
}

/// A sum, with Kahan's compensation for many terms.
fn total(terms: impl Iterator<Item = f64>) -> f64 {
    let add = |(total, lost): (f64, f64), term: f64| {
        let next = total + (term - lost);
        (next, next - total - (term - lost))
    };
    terms.fold((0.0, 0.0), add).0
}

/// `d·Σ c_i·w_ij/s_i + ((1 − d)·Σ c + d·δ)·v_j` at each node: what one step of PageRank's walk
/// brings there, on the target's own scale.
fn walk_inflows(network: &Network, target: &[f64], damping: f64) -> Vec<f64> {
    let graph = network.graph();
    let mut out_totals = vec![0.0; target.len()];
    for (arc, tail) in (0..).map(ArcId).zip(graph.tails()) {
        out_totals[tail.index()] += network.starting_weight(arc);
    }
    let nodes = || target.iter().zip(&out_totals);
    let per_weight: Vec<_> = nodes().map(|(c, total)| damping * c / total).collect();
    let restarts = total(nodes().map(|(&c, &out)| if out > 0.0 { (1.0 - damping) * c } else { c }));
    let largest = network.teleport().map_or(1.0, |all| all.iter().copied().fold(0.0, f64::max));
    let teleport = |node: NodeId| network.teleport().map_or(1.0, |all| all[node.index()] / largest);
    let share = restarts / total(graph.nodes().map(teleport));
    graph.nodes().map(|node| inflow(network, &per_weight, node) + share * teleport(node)).collect()
}

/// The ρ that fits all nodes. If none does, the one that fits most, which shows who is at fault.
fn fit_rho(inflows: &[f64], target: &[f64], tolerance: f64) -> f64 {
    let mut ratios: Vec<_> = inflows.iter().zip(target).map(|(inflow, c)| inflow / c).collect();
    let mut ranked = |rank| *ratios.select_nth_unstable_by(rank, f64::total_cmp).1;
    let (least, most) = (ranked(0), ranked(target.len() - 1));
    let middle = least.midpoint(most);
    if most - least > 2.0 * tolerance * middle { ranked(target.len() / 2) } else { middle }
}

fn residual(measure: Measure, inflow: f64, centrality: f64, tolerance: f64) -> f64 {
    if inflow == 0.0 && centrality == 0.0 {
        return 0.0;
    }
    let (needed, rounding) = (measure.inflow_for(centrality), measure.rounding(centrality));
    let error = match needed > 0.0 && inflow > 0.0 {
        true => inflow / needed - 1.0,
        false => measure.centrality_for(inflow) / centrality - 1.0,
    };
    // `min` turns NaN into the largest residual there is.
    let residual = error.abs().min(f64::MAX);
    // A Katz target close to 1 has lost digits, and a miss that it cannot tell apart is none.
    let beyond_rounding = ((inflow - needed).abs() - rounding) / (needed.abs() + rounding);
    let is_lost_in_rounding = residual > tolerance && beyond_rounding <= tolerance;
    if is_lost_in_rounding { beyond_rounding.max(0.0) } else { residual }
}
