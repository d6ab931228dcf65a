//! Picks the few largest of very many values, in one pass.

use std::collections::BTreeSet;

use crate::NodeId;
use crate::goals::Outcome;

/// The key by which an arc with these ends and this change is listed. P3 moves most arcs alike, and
/// of those the ones at a node with a goal come first.
pub fn prominence(outcome: Option<&Outcome>) -> impl Fn([NodeId; 2], f64) -> f64 + use<> {
    let goals = outcome.into_iter().flat_map(|outcome| &outcome.goals);
    let named = BTreeSet::from_iter(goals.map(|goal| goal.shift.node));
    move |ends, change| match ends.iter().any(|end| named.contains(end)) {
        true => change.abs() * (1.0 + 1e-9),
        false => change.abs(),
    }
}

/// The items with the `count` largest keys, largest first. Of equals, the earlier comes first.
pub fn largest<T>(count: usize, items: impl Iterator<Item = (T, f64)>) -> Vec<T> {
    let trim = |kept: &mut Vec<(T, f64)>| {
        kept.sort_by(|a, b| b.1.total_cmp(&a.1));
        kept.truncate(count);
    };
    let (mut kept, mut threshold) = (Vec::new(), f64::NEG_INFINITY);
    for (item, key) in items {
        if key > threshold {
            kept.push((item, key));
            if kept.len() > 2 * count {
                trim(&mut kept);
                threshold = kept.last().map_or(f64::INFINITY, |last| last.1);
            }
        }
    }
    trim(&mut kept);
    kept.into_iter().map(|(item, _)| item).collect()
}

/// The first of each list, then the second of each, and so on.
pub fn in_turns<L: AsRef<[usize]>>(lists: &[L]) -> impl Iterator<Item = usize> + Clone {
    let longest = lists.iter().map(|list| list.as_ref().len()).max().unwrap_or(0);
    (0..longest)
        .flat_map(move |turn| lists.iter().filter_map(move |list| list.as_ref().get(turn).copied()))
}

#[test]
fn it_agrees_with_a_stable_sort() {
    let mut rng = fastrand::Rng::with_seed(1);
    for count in [0, 1, 7, 600] {
        let keys: Vec<f64> = (0..500).map(|_| rng.u8(..40).into()).collect();
        let mut sorted: Vec<_> = (0..keys.len()).collect();
        sorted.sort_by(|&a, &b| keys[b].total_cmp(&keys[a]));
        sorted.truncate(count);
        assert_eq!(largest(count, keys.into_iter().enumerate()), sorted);
    }
}
