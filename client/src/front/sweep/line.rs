//! What a sweep's table says of one scenario and one problem, in whatever format.

use crate::ProblemResult;
use crate::files::LabelledNetwork;
use perron_core::Problem;
use perron_core::goals::{GoalOutcome, Shift};
use serde_json::{Value, json};

use super::{Finished, Outcome, Scenario};
use crate::front::describe::goals::unreached;
use crate::front::describe::{goals, infeasible, json};

/// The columns of a sweep's table.
pub const COLUMNS: [&str; 16] = [
    "scenario",
    "target",
    "rho",
    "epsilon",
    "problem",
    "status",
    "objective",
    "bound",
    "residual",
    "changed_nodes",
    "changed_arcs",
    "seconds",
    "job",
    "weights",
    "remark",
    "bound_on",
];
/// Those that follow where the other nodes are free.
pub const GOAL_COLUMNS: [&str; 6] = ["goals", "node", "before", "achieved", "rank_before", "rank"];

pub(crate) struct Line<'a> {
    pub(crate) problem: Problem,
    pub(crate) status: String,
    pub(crate) result: Option<&'a ProblemResult>,
    /// The rho that was asked for, or with goals the one that came out.
    pub(crate) rho: Option<f64>,
    /// For the problem that was unreached, the closest that its search came.
    pub(crate) goals: &'a [GoalOutcome],
}

impl<'a> Line<'a> {
    /// The one node that a line has room for: the first that misses its goal, or else the first.
    pub(crate) fn shift(&self) -> Option<&'a Shift> {
        self.goals.iter().min_by_key(|goal| goal.is_met).map(|goal| &goal.shift)
    }
}

impl Finished {
    pub(crate) fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let spec = &self.scenario.posed.spec;
        spec.problems.iter().enumerate().map(|(place, &problem)| {
            let (status, result, closest) = match &self.outcome {
                Outcome::Solved(all) => (all[place].status.to_string(), Some(&all[place]), None),
                Outcome::Infeasible(_) => ("infeasible".into(), None, None),
                Outcome::Unreached(unreached) => {
                    // The status is the scenario's, but the figures are one problem's.
                    let closest = (unreached.problem == problem).then_some(&unreached.closest);
                    ("unreached".into(), None, closest)
                }
                Outcome::Failed(_) => ("failed".into(), None, None),
            };
            let outcome = result.and_then(|result| result.outcome.as_ref());
            let rho = match spec.goals {
                Some(_) => outcome.and_then(|outcome| outcome.measure.rho()),
                None => spec.settings.measure.rho(),
            };
            let goals = outcome.or(closest).map_or(&[][..], |outcome| &outcome.goals);
            Line { problem, status, result, rho, goals }
        })
    }

    /// For each line, an object with a field for each column that it fills.
    pub fn cells(&self, network: &LabelledNetwork) -> Vec<Value> {
        let Scenario { number, name, posed, .. } = &self.scenario;
        let remark = Some(self.remark(network)).filter(|remark| !remark.is_empty());
        let cells = |line: Line<'_>| {
            let goal = line.shift().map(|shift| goals::json::shift(shift, Some(network)));
            json::merged([
                line.result.map(|result| json::result(result, None)).into(),
                json!({"scenario": number, "target": name, "epsilon": posed.spec.settings.epsilon}),
                json!({"rho": line.rho, "problem": line.problem.id(), "status": line.status}),
                json!({"job": self.job, "weights": self.weights_file(), "remark": remark}),
                json!({"goals": goal.as_ref().map(|_| line.goals.len())}),
                goal.into(),
            ])
        };
        self.lines().map(cells).collect()
    }

    /// Why the scenario has no weights, and what would help.
    pub(crate) fn remark(&self, network: &LabelledNetwork) -> String {
        let posed = &self.scenario.posed;
        let (cause, remedies) = match &self.outcome {
            Outcome::Solved(_) => return String::new(),
            Outcome::Failed(cause) => return cause.clone(),
            Outcome::Infeasible(why) => {
                (infeasible::headline(why, network), infeasible::remedies(why, posed))
            }
            Outcome::Unreached(closest) => (
                format!("for {}, {}", closest.problem, unreached::headline(closest, network)),
                unreached::remedies(closest, network, &posed.spec),
            ),
        };
        format!("{cause}; {remedies}")
    }

    pub(crate) fn weights_file(&self) -> Option<String> {
        let path = self.scenario.weights_path.as_ref();
        let path = path.filter(|_| matches!(self.outcome, Outcome::Solved(_)));
        path.map(|path| path.display().to_string())
    }
}
