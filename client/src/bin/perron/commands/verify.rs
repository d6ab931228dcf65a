//! `perron verify`: do these weights give this centrality?

use perron_core::goals::Goals;
use perron_core::{Measure, NodeId};
use perron_solve::{Error, Request, Verification, Wanted};
use serde_json::json;

use crate::failure::Failure;
use crate::flags::{Others, VerifyFlags};
use crate::input::{Asked, Input};
use crate::output::infeasible::normalised_katz;
use crate::output::text::{self, label, significant};
use crate::output::{json, print, print_json};
use crate::progress;

/// A residual below this could come of rounding the files to a few decimals.
const ROUNDING_RESIDUAL: f64 = 0.02;

struct Verdict {
    measure: Measure,
    /// How many nodes the target names.
    nodes: usize,
    nodes_off_target: usize,
    worst_node: NodeId,
    residual: f64,
    /// Set if the target seems to be on another scale.
    scale_hint: Option<String>,
}

pub(super) fn verify(flags: &VerifyFlags) -> Result<(), Failure> {
    let is_partial = flags.others == Others::Free;
    if is_partial && (flags.rho.is_some() || flags.target.file().is_none()) {
        return Err(Failure::bad_input("--rho and --target uniform belong to a whole target")
            .hint("leave out --others free"));
    }
    let mut options = flags.graph.read_options();
    options.weights.get_or_insert_with(|| "weight".to_owned());
    options.keep_loops = true;
    let mut input = Input::read(&flags.path, options, &flags.measure, flags.rho)?;
    let judge = if is_partial { of_named_nodes } else { of_all_nodes };
    let Verdict { measure, nodes, nodes_off_target, worst_node, residual, scale_hint } =
        judge(flags, &mut input)?;

    let (network, tolerance) = (&input.network, flags.tolerance);
    if flags.json {
        print_json(json::merged([
            json!({"verified": nodes_off_target == 0}),
            json::size_of(network),
            json::measure(measure),
            json!({"tolerance": tolerance, "others": is_partial.then_some("free")}),
            json!({"residual": residual, "worst_node": network.label(worst_node)}),
            json!({"nodes_off_target": nodes_off_target, "notices": input.notes}),
        ]))?;
    }
    let amount = format!("a relative {} ({})", significant(residual, 2), text::measure(measure));
    let nodes = format!("{nodes} {}nodes", if is_partial { "named " } else { "" });
    match nodes_off_target {
        0 if flags.json => Ok(()),
        0 => Ok(print(format_args!("The weights give the target at all {nodes}, to {amount}."))?),
        _ => {
            let worst = label(network, worst_node);
            let failure = Failure::failed(format_args!(
                "the weights miss the target at {nodes_off_target} of {nodes}; worst is node {worst}, by {amount}"
            ));
            let is_rounded = flags.target.file().is_some() && residual < ROUNDING_RESIDUAL;
            Err(match scale_hint {
                Some(hint) => failure.hint(hint),
                None if is_rounded => failure.hint("if the files were rounded, raise --tolerance"),
                None => failure,
            })
        }
    }
}

/// Checks each node's equation.
fn of_all_nodes(flags: &VerifyFlags, input: &mut Input) -> Result<Verdict, Failure> {
    let wanted = input.whole_target(&flags.target)?;
    let target = input.today()?.target(&wanted, &progress::posing());
    let target = target.map_err(|error| input.explain(error))?;
    let Verification { measure, nodes_off_target, worst_node, residual, .. } =
        perron_solve::verify(input.network.network(), &target, input.measure, flags.tolerance)
            .map_err(|error| input.explain(error))?;
    let (nodes, scale_hint) = (target.len(), normalised_katz(measure, &target));
    Ok(Verdict { measure, nodes, nodes_off_target, worst_node, residual, scale_hint })
}

/// The equations need every node's value, so this computes the centrality, and compares.
fn of_named_nodes(flags: &VerifyFlags, input: &mut Input) -> Result<Verdict, Failure> {
    let goals = input.goals(Asked { target: Some(&flags.target), ..Asked::default() })?;
    let mut request =
        Request::new(input.network.network().clone(), Wanted::Goals(Goals::new(goals)));
    (request.measure, request.tolerance) = (input.measure, flags.tolerance);
    let (mut today, control) = (input.today()?, progress::posing());
    let mut judge = || {
        let posed = today.pose(&request, &control)?;
        let centrality = today.centrality(&control)?;
        Ok::<_, Error>(
            posed.question().map(|question| question.outcome(centrality)).unwrap_or_default(),
        )
    };
    let outcome = judge().map_err(|error| input.explain(error))?;
    input.notes.of_solving(&today.notice());
    let misses = outcome.goals.iter().map(|goal| {
        let wanted = goal.requirement.match_with(|value| value, |_| goal.shift.achieved);
        (goal.shift.node, (goal.shift.achieved / wanted - 1.0).abs())
    });
    let (worst_node, residual) = misses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    Ok(Verdict {
        measure: outcome.measure,
        nodes: outcome.goals.len(),
        nodes_off_target: outcome.goals.iter().filter(|goal| !goal.is_met).count(),
        worst_node,
        residual,
        scale_hint: None,
    })
}
