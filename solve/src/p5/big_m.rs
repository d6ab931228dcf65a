//! The paper's own model of P5, with starting weights and bounds:
//!
//! ```text
//! min Σ x_i   subject to   Σ a·w = 1 at each node,   u − (u − lo)·x_i ≤ w_ij ≤ u + M·x_i
//! ```
//!
//! `u + M` is the arc's cap, or the weight that no solution exceeds if that is less. Each equation
//! has to hold only to the tolerance, as everywhere else.

use perron_core::{ArcId, Instance, NodeId};

use crate::highs::error::{Halt, HighsError};
use crate::highs::milp::Milp;

/// HiGHS refuses a model with a coefficient of this size.
const LARGEST_COEFFICIENT: f64 = 1e15;
/// Where the centralities lie further apart than this, HiGHS's tolerances come within reach of the
/// coefficients, and it has been seen to prove bounds that are false.
const LARGEST_TRUSTED: f64 = 1e5;
/// An arc has one term in its head's equation and two in each of its own rows. The rest is room
/// for cuts.
const MAX_ARCS: usize = i32::MAX as usize / 8;

/// The least and the greatest target.
fn target_range(instance: &Instance) -> (f64, f64) {
    let targets = || instance.target().iter().copied();
    (targets().fold(f64::INFINITY, f64::min), targets().fold(0.0, f64::max))
}

fn spread(instance: &Instance) -> f64 {
    let (least, most) = target_range(instance);
    most / least
}

/// The paper's `1 + M`: with this weight, the least central tail alone would fill any equation.
fn largest_weight(instance: &Instance) -> f64 {
    let sides = instance.network().graph().nodes().map(|node| instance.right_hand_side(node));
    sides.fold(0.0, f64::max) / target_range(instance).0
}

/// An arc's floor, starting weight and cap.
fn weight_range(instance: &Instance, arc: usize, largest_weight: f64) -> [f64; 3] {
    let arc = ArcId(arc as u32);
    let (start, (floor, cap)) = (instance.network().starting_weight(arc), instance.bounds(arc));
    [floor, start, cap.min(largest_weight).max(start)]
}

/// The `a` of each of the in-arcs of `head`.
fn coefficients(instance: &Instance, head: NodeId) -> impl Iterator<Item = f64> {
    let (graph, target) = (instance.network().graph(), instance.target());
    let inflow = instance.right_hand_side(head);
    graph.tails()[graph.in_arcs(head)].iter().map(move |tail| target[tail.index()] / inflow)
}

/// Fails if HiGHS would refuse the model for its M, and else says whether its bounds can be trusted.
pub(super) fn check(instance: &Instance) -> Result<bool, HighsError> {
    let largest_weight = largest_weight(instance);
    let arcs = 0..instance.network().graph().arc_count();
    let caps = arcs.map(|arc| weight_range(instance, arc, largest_weight)[2]);
    match caps.fold(0.0, f64::max) {
        coefficient if coefficient < LARGEST_COEFFICIENT => {
            Ok(largest_weight.max(spread(instance)) < LARGEST_TRUSTED)
        }
        coefficient => Err(HighsError::BigMRefused { coefficient }),
    }
}

pub(super) fn model(instance: &Instance, interrupted: &dyn Fn() -> bool) -> Result<Milp, Halt> {
    let (graph, tolerance) = (instance.network().graph(), instance.settings().tolerance);
    if graph.arc_count().max(graph.node_count()) > MAX_ARCS {
        return Err(HighsError::BigMTooLarge { arcs: graph.arc_count() }.into());
    }
    let largest_weight = largest_weight(instance);
    let mut milp = Milp::with_binaries(graph.node_count());
    for head in graph.nodes().filter(|&head| !graph.in_arcs(head).is_empty()) {
        let weights = milp.column_lower.len() as u32..;
        for arc in graph.in_arcs(head) {
            if arc % 4096 == 0 && interrupted() {
                return Err(Halt::Interrupted);
            }
            let [floor, start, cap] = weight_range(instance, arc, largest_weight);
            let (binary, weight) = (graph.tails()[arc].0, milp.push_column(floor, cap));
            milp.push_row(start, [(binary, start - floor), (weight, 1.0)], f64::INFINITY);
            milp.push_row(f64::NEG_INFINITY, [(binary, start - cap), (weight, 1.0)], start);
        }
        milp.push_row(1.0 - tolerance, weights.zip(coefficients(instance, head)), 1.0 + tolerance);
    }
    Ok(milp)
}
