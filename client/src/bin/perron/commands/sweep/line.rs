//! What a sweep's table says of one scenario and one problem, in whatever format.

use perron_client::ProblemResult;
use perron_client::files::LabelledNetwork;
use perron_core::Problem;
use perron_core::goals::{GoalOutcome, Shift};

use super::{Finished, Outcome};
use crate::output::goals::unreached;
use crate::output::infeasible;

pub(super) struct Line<'a> {
    pub(super) problem: Problem,
    pub(super) status: String,
    pub(super) result: Option<&'a ProblemResult>,
    /// The rho that was asked for, or with goals the one that came out.
    pub(super) rho: Option<f64>,
    /// For the problem that was unreached, the closest that its search came.
    pub(super) goals: &'a [GoalOutcome],
}

impl<'a> Line<'a> {
    /// The one node that a line has room for: the first that misses its goal, or else the first.
    pub(super) fn shift(&self) -> Option<&'a Shift> {
        self.goals.iter().min_by_key(|goal| goal.is_met).map(|goal| &goal.shift)
    }
}

impl Finished<'_> {
    pub(super) fn lines(&self) -> impl Iterator<Item = Line<'_>> {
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

    /// Why the scenario has no weights, and what would help.
    pub(super) fn remark(&self, network: &LabelledNetwork) -> String {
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

    pub(super) fn weights_file(&self) -> Option<String> {
        let path = self.scenario.weights_path.as_ref();
        let path = path.filter(|_| matches!(self.outcome, Outcome::Solved(_)));
        path.map(|path| path.display().to_string())
    }
}
