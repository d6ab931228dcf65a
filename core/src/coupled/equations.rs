//! Writes a target's equations as a transportation problem.
//!
//! **Symmetric weights.** Node `j` asks `Σ c_i·w_ij = b_j`. Times `c_j`, and with
//! `y = c_i·c_j·w`, that is `Σ y = b_j·c_j` over its edges. Row `j` is that of node `j`.
//!
//! **PageRank,** with the target `π` scaled to sum to 1, and `y = π_i·w_ij/s_i`. Row `j` says what
//! arrives at `j`, and row `n + i` that `i` keeps its total out-weight `s_i`:
//!
//! ```text
//! Σ_i y_ij = (π_j − (1 − d + d·δ)·v_j) / d          Σ_j y_ij = π_i
//! ```

use std::ops::RangeInclusive;

use super::transport::{Link, Row, Transport};
use crate::bounds::Bounds;
use crate::centrality::pagerank::{out_totals, teleport_shares};
use crate::row::sum;
use crate::settings::slack;
use crate::{ArcId, InstanceError, NodeId};

/// Within this range, a rate's square and its product with any weight fit a double.
const RATES: RangeInclusive<f64> = 1e-140..=1e140;

/// A target's equations, and the way back from them to centralities.
#[derive(Debug)]
pub(super) struct Equations {
    pub(super) transport: Transport,
    /// Node `j` has the centrality `offset + factor·total` when its row has that total.
    conversions: Vec<(f64, f64)>,
    /// Turns a flow into the amount that users are shown.
    pub(super) flow_unit: f64,
}

impl Equations {
    /// Each of `arcs` becomes a link. They are in their order.
    pub(super) fn new(
        bounds: Bounds<'_>,
        target: &[f64],
        arcs: &[ArcId],
    ) -> Result<Self, InstanceError> {
        let damping = bounds.settings.measure.damping();
        let equations = match damping {
            Some(damping) => pagerank(bounds, target, arcs, damping),
            None => symmetric(bounds, target, arcs),
        };
        let Transport { rows, links, .. } = &equations.transport;
        let extreme_link = links.iter().position(|link| !RATES.contains(&link.rate)).map(|link| {
            // The range is at fault, so the value that lies furthest from the median is blamed.
            let mut order: Vec<_> = (0..target.len()).collect();
            order.sort_by(|&a, &b| target[a].total_cmp(&target[b]));
            let [least, median, most] = [0, order.len() / 2, order.len() - 1].map(|at| order[at]);
            let is_low = target[median] / target[least] >= target[most] / target[median];
            let tail = bounds.network.graph().tails()[arcs[link].index()];
            damping.map_or(if is_low { least } else { most }, |_| tail.index())
        });
        match extreme_link.or_else(|| rows.iter().position(|row| !row.scale.is_finite())) {
            Some(node) => {
                Err(InstanceError::TargetValue { node: NodeId(node as u32), value: target[node] })
            }
            None => Ok(equations),
        }
    }

    pub(super) fn node_count(&self) -> usize {
        self.conversions.len()
    }

    pub(super) fn node(&self, row: usize) -> NodeId {
        NodeId((row % self.node_count()) as u32)
    }

    /// Whether `row` keeps a total out-weight.
    pub(super) fn is_outgoing(&self, row: usize) -> bool {
        row >= self.node_count()
    }

    /// The centrality that `node` has when its row has `total`.
    pub(super) fn centrality(&self, node: NodeId, total: f64) -> f64 {
        let (offset, factor) = self.conversions[node.index()];
        offset + factor * total
    }
}

fn columns(bounds: Bounds<'_>, arcs: &[ArcId]) -> [Vec<f64>; 3] {
    let arcs = if bounds.differ_by_arc() { arcs } else { &arcs[..1] };
    let (floors, caps) = arcs.iter().map(|&arc| bounds.of(arc)).unzip();
    [arcs.iter().map(|&arc| bounds.network.starting_weight(arc)).collect(), floors, caps]
}

fn symmetric(bounds: Bounds<'_>, target: &[f64], arcs: &[ArcId]) -> Equations {
    let (graph, settings) = (bounds.network.graph(), bounds.settings);
    let (measure, nodes) = (settings.measure, graph.node_count());
    // A power of two in the middle of the target's range, so that dividing by it loses nothing.
    let least = target.iter().copied().fold(f64::INFINITY, f64::min);
    let most = target.iter().copied().fold(0.0, f64::max);
    let unit = libm::scalbn(1.0, (libm::ilogb(least) + libm::ilogb(most)).div_euclid(2));
    let c = |node: usize| target[node] / unit;

    let mut head = NodeId(0);
    let link = |arc: &ArcId| {
        while graph.in_arcs(head).end <= arc.index() {
            head.0 += 1;
        }
        let tail = graph.tails()[arc.index()];
        let rows = [head.0, if tail == head { nodes as u32 } else { tail.0 }];
        Link { rows, rate: c(head.index()) * c(tail.index()) }
    };
    let links = arcs.iter().map(link).collect();
    let mut transport = Transport::new(nodes, links, columns(bounds, arcs));

    for (node, &value) in target.iter().enumerate() {
        let flow = |inflow: f64| inflow / unit * c(node);
        let (mut demand, rounding) = (flow(measure.inflow_for(value)), measure.rounding(value));
        if rounding > 0.0 {
            // As in `Instance::right_hand_side`: a miss that the target cannot tell is none.
            let start = transport.total(node, |link| transport.start(link));
            demand = if (start - demand).abs() <= flow(rounding) { start } else { demand };
        }
        let scale = match transport.links_of(node).len() {
            // Its Katz centrality is 1, and its error is relative to that.
            0 => flow(measure.inflow_for(value + 1.0)),
            // So its slack holds the digits that a Katz target close to 1 has lost, too.
            _ => demand.max(0.0) + flow(rounding) / settings.tolerance,
        };
        transport.rows[node] = Row { demand, scale, slack: slack(settings.tolerance) * scale };
    }
    let offset = measure.centrality_for(0.0);
    let per_inflow = measure.match_with(f64::recip, |alpha| alpha, |_| 1.0);
    let conversions = (0..nodes).map(|node| (offset, per_inflow * unit / c(node))).collect();
    let shown = if measure.is_scale_free() { sum(nodes, c).recip() } else { unit };
    Equations { transport, conversions, flow_unit: shown * shown }
}

fn pagerank(bounds: Bounds<'_>, target: &[f64], arcs: &[ArcId], damping: f64) -> Equations {
    let (network, graph, nodes) = (bounds.network, bounds.network.graph(), target.len());
    let (pi, teleport) =
        (teleport_shares(Some(target), nodes), teleport_shares(network.teleport(), nodes));
    let out = out_totals(graph, |arc| network.starting_weight(ArcId(arc as u32)));

    let link = |(&tail, head): (&NodeId, NodeId)| {
        let (outgoing, share) = ((nodes + tail.index()) as u32, pi[tail.index()]);
        match target[tail.index()] > 0.0 {
            true => Link { rows: [head.0, outgoing], rate: share / out[tail.index()] },
            // The walk never comes here, so only the total matters.
            false => Link { rows: [outgoing, 2 * nodes as u32], rate: out[tail.index()].recip() },
        }
    };
    let mut links = Vec::with_capacity(graph.arc_count());
    links.extend(graph.tails().iter().zip(graph.heads()).map(link));
    let mut transport = Transport::new(2 * nodes, links, columns(bounds, arcs));

    let dangling = sum(nodes, |node| if out[node] > 0.0 { 0.0 } else { pi[node] });
    let jumps = |node: usize| (1.0 - damping + damping * dangling) * teleport[node];
    for (node, &share) in pi.iter().enumerate() {
        // The error is relative to the PageRank, of which the jumps may be nearly all.
        let (demand, scale) = ((share - jumps(node)) / damping, share / damping);
        transport.rows[node] =
            Row { demand, scale, slack: slack(bounds.settings.tolerance) * scale };
        let kept = transport.total(nodes + node, |link| transport.start(link));
        transport.rows[nodes + node] = Row { demand: kept, scale: kept, slack: 0.0 };
    }
    let largest = (0..nodes).max_by(|&a, &b| target[a].total_cmp(&target[b])).unwrap_or(0);
    let given = target[largest] / pi[largest];
    let conversions = (0..nodes).map(|node| (given * jumps(node), given * damping)).collect();
    Equations { transport, conversions, flow_unit: damping }
}
