//! `perron verify`: do these weights give this centrality?
//!
//! It checks each node's equation, and shares no arithmetic with the solver. On a strongly
//! connected graph a positive eigenvector is the centrality, so nothing has to converge.

use perron_core::{ArcId, Measure, Network, NodeId, Settings};
use serde_json::json;

use crate::failure::Failure;
use crate::flags::{TargetSource, VerifyFlags};
use crate::output::text::{self, label, significant};
use crate::output::{json, print};
use crate::scenario::Subject;

/// Sums here are taken in another order than the solver's.
const ROUNDING: f64 = 1e-14;

pub(super) fn verify(flags: &VerifyFlags) -> Result<(), Failure> {
    let alpha = flags.measure.alpha(flags.rho.is_some())?;
    let mut options = flags.graph.read_options();
    options.weights.get_or_insert_with(|| "weight".to_owned());
    options.keep_loops = true;
    let mut subject = Subject::read(&flags.path, options, alpha)?;
    let target = subject.target(&flags.target)?;
    let network = subject.network.network().clone();
    let inflows: Vec<_> =
        network.graph().nodes().map(|node| inflow(&network, &target, node)).collect();

    let ratios: Vec<_> =
        inflows.iter().zip(&target).map(|(inflow, centrality)| inflow / centrality).collect();
    let (least, most) = ratios
        .iter()
        .fold((f64::MAX, 0.0_f64), |(least, most), &ratio| (least.min(ratio), most.max(ratio)));
    let mut rho = flags.rho.unwrap_or(least.midpoint(most));
    if flags.rho.is_none() && most - least > 2.0 * flags.tolerance * rho {
        // No rho fits all nodes. The one that fits most shows which are at fault.
        rho = median(ratios);
    }
    let mut settings = Settings::new(subject.measure(alpha.is_none().then_some(rho))?);
    settings.tolerance = flags.tolerance;
    settings.check().map_err(|error| Failure::bad_input(format_args!("--{error}")))?;

    let residuals = inflows
        .iter()
        .zip(&target)
        .map(|(&inflow, &centrality)| residual(settings.measure, inflow, centrality));
    let residuals: Vec<_> = network.graph().nodes().zip(residuals).collect();
    let (worst, residual) =
        residuals.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((NodeId(0), 0.0));
    let off_target =
        residuals.iter().filter(|(_, residual)| *residual > flags.tolerance + ROUNDING).count();

    let (nodes, arcs) = (target.len(), network.graph().arc_count());
    if flags.json {
        let worst = subject.network.label(worst);
        print(json::merged([
            json!({"verified": off_target == 0, "nodes": nodes, "arcs": arcs}),
            json::measure(settings.measure),
            json!({"tolerance": flags.tolerance, "residual": residual, "worst_node": worst, "nodes_off_target": off_target, "notices": subject.notes}),
        ]))?;
    }
    let (measure, residual) = (text::measure(settings.measure), significant(residual, 2));
    match off_target {
        0 if flags.json => Ok(()),
        0 => Ok(print(format_args!(
            "The weights give the target at all {nodes} nodes, to a relative {residual} ({measure})."
        ))?),
        _ => {
            let worst = label(&subject.network, worst);
            let failure = Failure::failed(format_args!(
                "the weights miss the target at {off_target} of {nodes} nodes; worst is node {worst}, by a relative {residual} ({measure})"
            ));
            let rounded =
                matches!(flags.target, TargetSource::File(_)) && most - least < 0.02 * rho;
            Err(if rounded {
                failure.hint("if the files were rounded, raise --tolerance")
            } else {
                failure
            })
        }
    }
}

/// `Σ c_i·w_ij`, with Kahan's compensation for nodes of many in-arcs.
fn inflow(network: &Network, target: &[f64], node: NodeId) -> f64 {
    let (mut total, mut lost) = (0.0, 0.0);
    for arc in network.graph().in_arcs(node) {
        let term = target[network.graph().tails()[arc].index()]
            * network.starting_weight(ArcId(arc as u32))
            - lost;
        let next = total + term;
        (total, lost) = (next, next - total - term);
    }
    total
}

fn residual(measure: Measure, inflow: f64, centrality: f64) -> f64 {
    let error = match measure.inflow_for(centrality) {
        needed if needed > 0.0 && inflow > 0.0 => inflow / needed - 1.0,
        _ => measure.centrality_for(inflow) / centrality - 1.0,
    };
    // `min` turns NaN into the largest residual there is.
    error.abs().min(f64::MAX)
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
