//! The summary of a run with goals: the question, its answer, and what is proved of that.

use crate::{JobSpec, ProblemResult};

use super::{arcs, nodes, question};
use crate::cli::output::summary::optima;
use crate::cli::output::{Details, Solved};
use crate::front::describe::text::{self, number};

pub(crate) fn of(Solved { spec, results, .. }: &Solved, details: &Details) -> String {
    let network = &details.network;
    let outcomes =
        results.iter().filter_map(|result| Some((result.problem, result.outcome.as_ref()?)));
    let outcomes = Vec::from_iter(outcomes);
    let sections = [
        format!("Wanted: {}, with the other nodes free.", question(spec, network)),
        nodes::goals(&outcomes, "after", network),
        arcs::to_change(results, details),
        nodes::others(&outcomes, network),
        format!(
            "{}, epsilon {}\n{}",
            text::size(network),
            number(spec.settings.epsilon),
            optima(results, spec.symmetric)
        ),
        verdict(spec, results),
    ];
    Vec::from_iter(sections.into_iter().filter(|section| !section.is_empty())).join("\n\n")
}

/// What was checked, and then a line for each meaning that a status has here.
fn verdict(spec: &JobSpec, results: &[ProblemResult]) -> String {
    let mut meanings = Vec::<(String, Vec<String>)>::new();
    for result in results {
        let meaning = format!("{}: {}.", result.status, meaning(spec, result));
        match meanings.iter_mut().find(|(known, _)| *known == meaning) {
            Some((_, problems)) => problems.push(result.problem.to_string()),
            None => meanings.push((meaning, vec![result.problem.to_string()])),
        }
    }
    let mut verdict =
        "Checked on a centrality computed afresh: every goal is met, and all floors and caps are kept."
            .to_owned();
    for (meaning, problems) in meanings {
        let verb = if problems.len() == 1 { "is" } else { "are" };
        verdict += &format!("\n{} {verb} {meaning}", text::list(problems));
    }
    verdict
}

/// What the result's status says, and what it does not.
pub(crate) fn meaning(spec: &JobSpec, result: &ProblemResult) -> &'static str {
    let optimal = match result.objective() {
        0.0 => "the starting weights meet the goals already",
        _ => "the goals need a change, and no change has a lower count",
    };
    let feasible = match spec.is_late(result.seconds) {
        true => "the search ran out of time, and a longer --time-limit may find less",
        false => "the search stopped before it converged, so a smaller change may do",
    };
    let local = match result.problem.counts() {
        true => "the search found no smaller count, but has not proved that there is none",
        false => "no small further move does better, but very different weights might",
    };
    result.status.match_with(optimal, feasible, local)
}
