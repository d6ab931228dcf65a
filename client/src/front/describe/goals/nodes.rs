//! Tables of the nodes: those that goals name, and the others that moved most.

use crate::files::LabelledNetwork;
use perron_core::Problem;
use perron_core::goals::{Crossing, GoalOutcome, Outcome, Shift};

use super::distinct;
use crate::front::describe::table::Table;
use crate::front::describe::text::{label, number, significant};
use crate::front::voice::words;

/// About this many rows of goals are shown.
const GOAL_ROWS: usize = 10;
/// A cell names this many nodes at most.
const NAMED_NODES: usize = 4;

/// Each goal node before and after, for each of the outcomes. Those that miss their goal come first.
pub(crate) fn goals(
    outcomes: &[(Problem, &Outcome)],
    after: &str,
    network: &LabelledNetwork,
) -> String {
    let header =
        ["node", "wanted", "problem", "before", "rank", after, "rank", "passed", "passed by"];
    let mut table = Table::new(3, header).ending_in_text(2);
    let Some((_, first)) = outcomes.first() else { return String::new() };
    let mut places = Vec::from_iter(0..first.goals.len());
    places.sort_by_key(|&place| first.goals[place].is_met);
    let shown = (GOAL_ROWS / outcomes.len()).max(2);
    for &place in places.iter().take(shown) {
        for (row, &(problem, outcome)) in outcomes.iter().enumerate() {
            let Some(goal) = outcome.goals.get(place) else { continue };
            let Shift { node, before, achieved, rank_before, rank, .. } = goal.shift;
            let once = |text| if row == 0 { text } else { String::new() };
            table.push([
                once(label(network, node)),
                once(wanted(goal)),
                if outcomes.len() > 1 { problem.to_string() } else { String::new() },
                once(distinct(before, &[achieved])),
                once(rank_before.to_string()),
                distinct(achieved, &[before, missed(goal)]),
                rank.to_string(),
                crossing(&goal.passed, network),
                crossing(&goal.passed_by, network),
            ]);
        }
    }
    match places.len().saturating_sub(shown) {
        0 => table.to_string(),
        more => format!("{table}\nand {more} more, which {} lists", words("[json]")),
    }
}

/// The value that a goal asks for and does not get, or else today's.
pub(crate) fn missed(goal: &GoalOutcome) -> f64 {
    let wanted = goal.requirement.match_with(Some, |_| None);
    wanted.filter(|_| !goal.is_met).unwrap_or(goal.shift.before)
}

pub(crate) fn wanted(goal: &GoalOutcome) -> String {
    let Shift { before, achieved, .. } = goal.shift;
    let other = if goal.is_met { before } else { achieved };
    goal.requirement.match_with(|value| distinct(value, &[other]), |rank| format!("rank {rank}"))
}

fn crossing(crossing: &Crossing, network: &LabelledNetwork) -> String {
    let named = crossing.nodes.iter().take(NAMED_NODES);
    let named = Vec::from_iter(named.map(|&node| label(network, node)));
    match crossing.count.saturating_sub(named.len()) {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// Who else gained and lost most, and the new rho.
pub(crate) fn others(outcomes: &[(Problem, &Outcome)], network: &LabelledNetwork) -> String {
    let moved = |shifts: &[Shift], count| {
        let shifts = shifts.iter().take(count).map(|shift| change(shift, network));
        Some(Vec::from_iter(shifts).join(", ")).filter(|text| !text.is_empty())
    };
    if let [(_, only)] = outcomes {
        let lines = [
            moved(&only.gained, 3).map(|nodes| format!("Others that gained most: {nodes}")),
            moved(&only.lost, 3).map(|nodes| format!("Others that lost most: {nodes}")),
            only.measure.rho().map(|rho| format!("The new rho is {}.", number(rho))),
        ];
        return Vec::from_iter(lines.into_iter().flatten()).join("\n");
    }
    let mut table = Table::new(4, ["problem", "other that gained most", "lost most", "new rho"]);
    for (problem, outcome) in outcomes {
        let cells =
            [moved(&outcome.gained, 1), moved(&outcome.lost, 1), outcome.measure.rho().map(number)];
        table.push([problem.to_string()].into_iter().chain(cells.map(Option::unwrap_or_default)));
    }
    table.to_string()
}

/// The nodes are ordered by the difference, so that comes first.
fn change(shift: &Shift, network: &LabelledNetwork) -> String {
    let (node, difference) = (label(network, shift.node), shift.achieved - shift.before);
    let sign = if difference > 0.0 { "+" } else { "-" };
    let percent = significant(100.0 * difference.abs() / shift.before, 3);
    format!("{node} ({sign}{}, or {percent}%)", significant(difference.abs(), 2))
}
