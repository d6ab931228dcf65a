//! Goals, and what became of them: the JSON, and goals that were not reached.

pub(crate) mod json;
pub(crate) mod nodes;
pub(crate) mod unreached;

use crate::JobSpec;
use crate::files::LabelledNetwork;
use perron_core::goals::Goal;

use super::text::{self, label, number, significant};

/// Up to this many goals are spelled out in a sentence.
const SPELLED_GOALS: usize = 3;

/// What was asked, as in "node 7 at rank 1 in PageRank with damping 0.85".
pub(crate) fn question(spec: &JobSpec, network: &LabelledNetwork) -> String {
    let label = |node| label(network, node);
    let spelled = |goal: &Goal| {
        goal.match_with(
            |node, value| format!("node {} at {}", label(node), number(value)),
            |node, factor| format!("node {} at {} times its value", label(node), number(factor)),
            |a, b| format!("nodes {} and {} swapped", label(a), label(b)),
            |node, rank| format!("node {} at rank {rank}", label(node)),
        )
    };
    let goals = match spec.goals.as_ref().map_or(&[][..], |goals| &goals.list) {
        few if few.len() <= SPELLED_GOALS => text::list(few.iter().map(spelled)),
        many => format!("{} goals", many.len()),
    };
    format!("{goals} in {}", text::measure_of(spec))
}

/// `value` in four digits, or in as many more as tell it from each of the `others`.
pub(crate) fn distinct(value: f64, others: &[f64]) -> String {
    const MOST: usize = 10;
    let differs = |digits, other| significant(value, digits) != significant(other, digits);
    let others = others.iter().filter(|&&other| differs(MOST, other));
    let suffice = |&digits: &usize| others.clone().all(|&other| differs(digits, other));
    significant(value, (4..MOST).find(suffice).unwrap_or(MOST))
}

#[test]
fn a_small_change_gets_the_digits_that_show_it() {
    let shown = [0.17, 0.123_46, 0.123_456_7].map(|other| distinct(0.123_456_7, &[other]));
    assert_eq!(shown, ["0.1235", "0.123457", "0.1235"]);
}
