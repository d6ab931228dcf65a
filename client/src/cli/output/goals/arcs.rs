//! The table of the arcs to change.

use crate::ProblemResult;
use crate::files::LabelledNetwork;
use perron_core::ranking;

use super::distinct;
use crate::cli::output::Details;
use crate::front::describe::table::Table;
use crate::front::describe::text::{self, number};

/// The most arcs that are shown.
const ROWS: usize = 8;

fn start(network: &LabelledNetwork, position: usize) -> f64 {
    network.network().starting_weight(network.order().arc(position))
}

/// The positions of the largest changes, largest first, and the number of all changes.
fn largest_changes(
    network: &LabelledNetwork,
    result: &ProblemResult,
    weights: &[f64],
) -> (Vec<usize>, usize) {
    let prominence = ranking::prominence(result.outcome.as_ref());
    let change = |position: usize| {
        let change = weights[position] - start(network, position);
        (position, prominence(network.ends(position).into(), change))
    };
    let changes = || network.links().map(change).filter(|&(_, change)| change > 0.0);
    (ranking::largest(ROWS, changes()), changes().count())
}

/// The largest changes of each problem, with a column for each. An arc that stays is left blank.
pub(super) fn to_change(
    results: &[ProblemResult],
    Details { network, weights, .. }: &Details,
) -> String {
    let changes = Vec::from_iter(
        results
            .iter()
            .zip(weights)
            .map(|(result, weights)| largest_changes(network, result, weights)),
    );
    let mut shown = Vec::new();
    // The problems take turns, so that each has its largest change shown.
    for position in ranking::in_turns(&Vec::from_iter(changes.iter().map(|(largest, _)| largest))) {
        if shown.len() < ROWS && !shown.contains(&position) {
            shown.push(position);
        }
    }
    let link = text::link(network.is_symmetric());
    if shown.is_empty() {
        return format!("No {link} has to change.");
    }

    let name = |result: &ProblemResult| match results.len() {
        1 => "after".to_owned(),
        _ => result.problem.to_string(),
    };
    let header = [format!("{link} to change"), "before".to_owned()];
    let mut table = Table::new(1, header.into_iter().chain(results.iter().map(name)));
    let mut more = Vec::from_iter(changes.iter().map(|&(_, count)| count));
    for position in shown {
        let start = start(network, position);
        let mut row = vec![text::ends(network, position), number(start)];
        for (weights, more) in weights.iter().zip(&mut more) {
            let changed = Some(weights[position]).filter(|&weight| weight != start);
            *more -= usize::from(changed.is_some());
            row.push(changed.map(|weight| distinct(weight, &[start])).unwrap_or_default());
        }
        table.push(row);
    }
    match more[..] {
        _ if more.iter().all(|&count| count == 0) => {}
        [count] => return format!("{table}\nand {count} more"),
        _ => {
            let cell =
                |&count: &usize| if count > 0 { format!("{count} more") } else { String::new() };
            table.push(["and".to_owned(), String::new()].into_iter().chain(more.iter().map(cell)));
        }
    }
    table.to_string()
}
