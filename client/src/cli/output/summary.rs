//! A run in a few tables.

use crate::{BoundOn, ProblemResult};
use perron_core::{DEFAULT_TOLERANCE, Problem};

use super::table::Table;
use super::text::{self, number, objective, significant};
use super::{Details, Solved};

pub(super) fn of(solved: &Solved, listed: Option<&Details>) -> String {
    let Solved { node_count, arc_count, spec, results, .. } = solved;
    let (measure, epsilon) = (text::measure(spec.settings.measure), number(spec.settings.epsilon));
    let size = match &solved.details {
        Some(details) => text::size(&details.network),
        None => format!("{node_count} nodes, {arc_count} arcs"),
    };
    let mut sections = vec![format!("{size}, {measure}, epsilon {epsilon}")];
    sections.extend(listed.map(|details| weights(results, details).to_string()));
    if results.len() > 1 {
        sections.push(cross_table(results, spec.symmetric).to_string());
    }
    sections.push(optima(results, spec.symmetric).to_string());

    let residual = results.iter().map(|result| result.certificate.residual).fold(0.0, f64::max);
    let closely = match residual {
        0.0 => "exactly".to_owned(),
        _ => format!("to {}", significant(residual, 2)),
    };
    let kept = match spec.settings.measure.damping() {
        Some(_) => "floors, caps and total out-weights",
        None => "floors and caps",
    };
    let mut verdict =
        format!("Certified: all {kept} are kept, and each node's equation holds {closely}.");
    for result in results.iter().filter(|result| !result.is_optimal()) {
        let (problem, bound) = (result.problem, objective(result.problem, result.bound));
        let is_out_of_time = result.seconds >= spec.time_limit.as_secs_f64() || !spec.is_coupled();
        let (ended, advice) = match problem.counts() && is_out_of_time {
            true => ("stopped", "A longer --time-limit may close the gap"),
            false => (
                "ended",
                "The numbers in this target span too many orders of magnitude for a closer bound",
            ),
        };
        verdict += &format!(
            "\n{problem} {ended} without a proof: its optimum is at least {bound}. {advice}."
        );
    }
    if let Some(caveat) = tolerance_caveat(spec.settings.tolerance, results) {
        verdict += &format!("\nNote that {caveat}.");
    }
    sections.push(verdict);
    sections.join("\n\n")
}

/// What "optimal" means, where the tolerance is large enough for that to show in a table.
pub(crate) fn tolerance_caveat(tolerance: f64, results: &[ProblemResult]) -> Option<String> {
    let exact = results.iter().filter(|result| result.bound_on != BoundOn::WithinTolerance);
    let mut bounds: Vec<_> = exact.map(|result| result.problem.to_string()).collect();
    let has_range =
        |result: &ProblemResult| result.a_priori.is_some_and(|all| all.objective.is_some());
    bounds.extend(results.iter().any(has_range).then(|| "the a priori ranges".to_owned()));
    (tolerance > DEFAULT_TOLERANCE && !bounds.is_empty()).then(|| {
        let bounds = bounds.join(", ");
        format!(
            "weights that use the tolerance can beat what is proved for exact equations ({bounds})"
        )
    })
}

fn names(results: &[ProblemResult]) -> impl Iterator<Item = String> {
    results.iter().map(|result| result.problem.to_string())
}

fn title(problem: Problem, is_symmetric: bool) -> String {
    format!("{problem} {}", text::minimised(problem, is_symmetric))
}

/// Like the paper's Table 1.
fn weights(results: &[ProblemResult], Details { network, weights, .. }: &Details) -> Table {
    let shown = |weight: f64| {
        if (1e-3..1e6).contains(&weight) { format!("{weight:.4}") } else { significant(weight, 4) }
    };
    let link = text::link(network.is_symmetric()).to_owned();
    let mut table = Table::new(1, [link].into_iter().chain(names(results)));
    for position in network.links() {
        let arc = text::ends(network, position);
        table.push([arc].into_iter().chain(weights.iter().map(|weights| shown(weights[position]))));
    }
    table
}

/// Like the paper's Tables 3 to 5: each objective at each solution.
fn cross_table(results: &[ProblemResult], is_symmetric: bool) -> Table {
    let mut table = Table::new(
        1,
        ["objective".to_owned()].into_iter().chain(names(results).map(|name| format!("at {name}"))),
    );
    for problem in Problem::ALL {
        let values =
            results.iter().map(|result| objective(problem, result.certificate.objectives[problem]));
        table.push([title(problem, is_symmetric)].into_iter().chain(values));
    }
    table
}

pub(super) fn optima(results: &[ProblemResult], is_symmetric: bool) -> Table {
    let mut table = Table::new(
        2,
        [
            "problem",
            "status",
            "objective",
            "a priori range",
            "changed nodes",
            &text::minimised(Problem::P6, is_symmetric),
            "time",
        ],
    );
    for result in results {
        let problem = result.problem;
        let end = |value| objective(problem, value);
        let range = result.a_priori.and_then(|bounds| bounds.objective);
        table.push([
            title(problem, is_symmetric),
            result.status.to_string(),
            objective(problem, result.objective()),
            range
                .map(|range| format!("{} to {}", end(range.lower), end(range.upper)))
                .unwrap_or_default(),
            result.certificate.objectives[Problem::P5].to_string(),
            result.certificate.objectives[Problem::P6].to_string(),
            text::seconds(result.seconds),
        ]);
    }
    table
}
