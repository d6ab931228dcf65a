//! `perron verify`: do these weights give this centrality?

use perron_solve::Verification;
use serde_json::json;

use crate::failure::Failure;
use crate::flags::VerifyFlags;
use crate::input::Input;
use crate::output::infeasible::normalised_katz;
use crate::output::text::{self, label, significant};
use crate::output::{json, print, print_json};
use crate::progress;

/// A residual below this could come of rounding the files to a few decimals.
const ROUNDING_RESIDUAL: f64 = 0.02;

pub(super) fn verify(flags: &VerifyFlags) -> Result<(), Failure> {
    let mut options = flags.graph.read_options();
    options.weights.get_or_insert_with(|| "weight".to_owned());
    options.keep_loops = true;
    let mut input = Input::read(&flags.path, options, flags.measure.with_rho(flags.rho)?)?;
    let wanted = input.wanted(&flags.target)?;
    let (network, tolerance) = (&input.network, flags.tolerance);
    let target = input.today()?.target(&wanted, &progress::posing());
    let target = target.map_err(|error| input.explain(error))?;
    let Verification { measure, nodes_off_target, worst_node, residual, .. } =
        perron_solve::verify(network.network(), &target, input.measure, tolerance)
            .map_err(|error| input.explain(error))?;

    let (nodes, arcs) = (network.node_count(), network.arc_count());
    if flags.json {
        print_json(json::merged([
            json!({"verified": nodes_off_target == 0, "nodes": nodes, "arcs": arcs}),
            json::measure(measure),
            json!({"tolerance": tolerance, "residual": residual, "worst_node": network.label(worst_node)}),
            json!({"nodes_off_target": nodes_off_target, "notices": input.notes}),
        ]))?;
    }
    let amount = format!("a relative {} ({})", significant(residual, 2), text::measure(measure));
    match nodes_off_target {
        0 if flags.json => Ok(()),
        0 => Ok(print(format_args!(
            "The weights give the target at all {nodes} nodes, to {amount}."
        ))?),
        _ => {
            let worst = label(network, worst_node);
            let failure = Failure::failed(format_args!(
                "the weights miss the target at {nodes_off_target} of {nodes} nodes; worst is node {worst}, by {amount}"
            ));
            let is_rounded = flags.target.file().is_some() && residual < ROUNDING_RESIDUAL;
            Err(match normalised_katz(measure, &target) {
                Some(hint) => failure.hint(hint),
                None if is_rounded => failure.hint("if the files were rounded, raise --tolerance"),
                None => failure,
            })
        }
    }
}
