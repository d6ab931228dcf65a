//! Do a graph's weights give this centrality?

use perron_core::{Measure, NodeId};
use perron_solve::{Control, Error, Request, Verification, Wanted};
use serde_json::{Value, json};

use super::describe::infeasible::normalised_katz;
use super::describe::json;
use super::describe::text::{self, label, significant};
use super::voice::words;
use super::{Caller, Failure, Input};

/// A residual below this could come of rounding the files to a few decimals.
const ROUNDING_RESIDUAL: f64 = 0.02;

#[derive(Debug)]
pub struct Verdict {
    input: Input,
    tolerance: f64,
    is_partial: bool,
    finding: Finding,
}

#[derive(Debug)]
struct Finding {
    measure: Measure,
    /// How many nodes the target names.
    nodes: usize,
    nodes_off_target: usize,
    worst_node: NodeId,
    residual: f64,
    /// Set if the target seems to be on another scale.
    scale_hint: Option<String>,
    /// The target came as numbers, which someone may have rounded.
    is_given: bool,
}

impl Verdict {
    pub fn check_options(is_partial: bool, has_rho: bool, is_uniform: bool) -> Result<(), Failure> {
        match is_partial && (has_rho || is_uniform) {
            true => Err(Failure::refusal(
                "[rho] and [target=uniform] belong to a whole target",
                "leave out [others=free]",
            )),
            false => Ok(()),
        }
    }

    /// What is `wanted` is a whole target, or goals that are values.
    pub fn new(
        mut input: Input,
        wanted: Wanted,
        tolerance: f64,
        caller: &Caller,
    ) -> Result<Self, Failure> {
        let is_partial = matches!(wanted, Wanted::Goals(_));
        let judge = if is_partial { of_named_nodes } else { of_all_nodes };
        let finding = judge(&mut input, wanted, tolerance, &caller.control())?;
        Ok(Self { input, tolerance, is_partial, finding })
    }

    pub fn to_json(&self) -> Value {
        let Finding { measure, nodes_off_target, worst_node, residual, .. } = self.finding;
        let Input { network, notes, .. } = &self.input;
        json::merged([
            json!({"verified": nodes_off_target == 0}),
            json::size_of(network),
            json::measure(measure),
            json!({"tolerance": self.tolerance, "others": self.is_partial.then_some("free")}),
            json!({"residual": residual, "worst_node": network.label(worst_node)}),
            json!({"worst_node_index": worst_node.0}),
            json!({"nodes_off_target": nodes_off_target, "notices": notes}),
        ])
    }

    /// Says that the weights give the target, or fails with how they miss it.
    pub fn sentence(&self) -> Result<String, Failure> {
        let Finding { measure, nodes, nodes_off_target, worst_node, residual, .. } = self.finding;
        let amount =
            format!("a relative {} ({})", significant(residual, 2), text::measure(measure));
        let nodes = format!("{nodes} {}nodes", if self.is_partial { "named " } else { "" });
        if nodes_off_target == 0 {
            return Ok(format!("The weights give the target at all {nodes}, to {amount}."));
        }
        let worst = label(&self.input.network, worst_node);
        let failure = Failure::failed(format_args!(
            "the weights miss the target at {nodes_off_target} of {nodes}; worst is node {worst}, by {amount}"
        ));
        let is_rounded = self.finding.is_given && residual < ROUNDING_RESIDUAL;
        Err(match &self.finding.scale_hint {
            Some(hint) => failure.hint(hint),
            None if is_rounded => {
                failure.hint(words("if the numbers were rounded, raise [tolerance]"))
            }
            None => failure,
        })
    }
}

/// Checks each node's equation.
fn of_all_nodes(
    input: &mut Input,
    wanted: Wanted,
    tolerance: f64,
    control: &Control,
) -> Result<Finding, Failure> {
    let target = input.today()?.target(&wanted, control).map_err(|error| input.explain(error))?;
    let Verification { measure, nodes_off_target, worst_node, residual, .. } =
        perron_solve::verify(input.network.network(), &target, input.measure, tolerance)
            .map_err(|error| input.explain(error))?;
    let (nodes, scale_hint) = (target.len(), normalised_katz(measure, &target));
    let is_given = wanted != Wanted::Uniform;
    Ok(Finding { measure, nodes, nodes_off_target, worst_node, residual, scale_hint, is_given })
}

/// The equations need every node's value, so this computes the centrality, and compares.
fn of_named_nodes(
    input: &mut Input,
    wanted: Wanted,
    tolerance: f64,
    control: &Control,
) -> Result<Finding, Failure> {
    let mut request = Request::new(input.network.network().clone(), wanted);
    (request.measure, request.tolerance) = (input.measure, tolerance);
    let mut today = input.today()?;
    let mut judge = || {
        let posed = today.pose(&request, control)?;
        let centrality = today.centrality(control)?;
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
    Ok(Finding {
        measure: outcome.measure,
        nodes: outcome.goals.len(),
        nodes_off_target: outcome.goals.iter().filter(|goal| !goal.is_met).count(),
        worst_node,
        residual,
        scale_hint: None,
        is_given: true,
    })
}
