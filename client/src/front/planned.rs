//! A request on a graph in memory, from posing to its results.

use std::path::Path;

use perron_files::LabelledNetwork;
use perron_solve::{Control, Error, Notice, Plan, Posed, ProblemResult, Request, Unreached};
use tracing::info_span;

use super::describe::goals::unreached;
use super::describe::infeasible;
use super::{Caller, Details, Failure, Input, Solved};
use crate::Job;

/// A request that has been posed, and found feasible.
#[derive(Debug)]
pub struct Planned {
    pub input: Input,
    pub posed: Posed,
    pub(crate) plan: Plan,
    /// The command that gives these weights again, if one does.
    pub reproduction: String,
}

pub(super) enum Ending {
    /// The results, and their weights if those were asked for.
    Solved(Vec<ProblemResult>, Vec<Vec<f64>>),
    Unreached(Unreached),
}

impl Planned {
    pub fn new(mut input: Input, request: &Request, caller: &Caller) -> Result<Self, Failure> {
        let control = caller.control();
        let posed = perron_solve::pose(request, &control).map_err(|error| input.explain(error))?;
        input.notes.of_solving(&posed.notices);
        caller.begin("checking the target");
        let plan = info_span!("check").in_scope(|| Plan::with_control(&posed, &control));
        let plan = plan.map_err(|error| match error {
            Error::Infeasible(why) => {
                infeasible::failure(&why, &input.network, &posed, &input.notes)
            }
            error => input.explain(error),
        })?;
        input.notes.of_solving(&plan.notices());
        Ok(Self { input, posed, plan, reproduction: String::new() })
    }

    pub fn export_model(&self, path: &Path) -> Result<(), Failure> {
        Ok(perron_files::write_atomically(path, |out| self.plan.write_p5_model(out))?)
    }

    /// Solves it in this process.
    pub fn solve(mut self, needs_weights: bool, caller: &Caller) -> Result<Solved, Failure> {
        let Input { network, notes, .. } = &mut self.input;
        let (order_of, control) =
            (needs_weights.then_some(&**network), caller.control_of(&self.posed.spec));
        let ending = solve(&self.plan, order_of, &control, |notices| notes.of_solving(notices))?;
        drop(control);
        self.finish(ending, None)
    }

    pub(super) fn finish(self, ending: Ending, job: Option<Job>) -> Result<Solved, Failure> {
        let Self { input: Input { network, mut notes, .. }, posed, reproduction, .. } = self;
        let (results, weights) = match ending {
            Ending::Solved(results, weights) => (results, weights),
            Ending::Unreached(closest) => {
                return Err(unreached::failure(&closest, &network, &posed.spec, &notes));
            }
        };
        notes.of_results(&results);
        Ok(Solved {
            node_count: network.node_count(),
            arc_count: network.arc_count(),
            spec: posed.spec.clone(),
            results,
            notes,
            reproduction,
            trace_id: job.as_ref().and_then(|job| job.trace_id.clone()),
            job,
            details: Some(Details { network, posed: Some(posed), weights }),
        })
    }
}

/// With `order_of`, the weights are kept, in the order of that network's input.
pub(super) fn solve(
    plan: &Plan,
    order_of: Option<&LabelledNetwork>,
    control: &Control,
    mut note: impl FnMut(&[Notice]),
) -> Result<Ending, Failure> {
    let (mut results, mut weights) = (Vec::new(), Vec::new());
    for solution in plan.solve(control) {
        let solution = match solution {
            Err(Error::Unreached(unreached)) => return Ok(Ending::Unreached(*unreached)),
            Err(error @ Error::Cancelled) => return Err(Failure::interrupted(error)),
            solution => solution.map_err(Failure::failed)?,
        };
        note(&solution.notices);
        results.push(solution.result);
        weights.extend(order_of.map(|network| network.order().to_given_order(solution.weights)));
    }
    Ok(Ending::Solved(results, weights))
}
