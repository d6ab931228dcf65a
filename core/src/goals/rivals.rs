//! Other choices of whom a ranked node passes, each as an [order](Search::order).
//!
//! A descent by itself passes the nearest nodes. But those may move along with the node, while one
//! further off is cheap to pass.

use super::descent::Descent;
use super::outcome::rank;
use super::requirements::by_kind;
use super::search::Search;
use crate::NodeId;

/// A rival is chosen from so many that are nearest to the wanted place.
const NEAREST: usize = 16;

/// The order of `values`, but a ranked node changes sides with one that it would not by that. With each
/// `turn`, this is one further off.
pub(super) fn choose(search: &Search<'_>, values: &[f64], turn: usize) -> Option<Vec<f64>> {
    let question = search.question();
    let (_, ranks) = by_kind(question.requirements());
    let (node, wanted) = ranks[turn.checked_rem(ranks.len())?];
    let others = question.network().graph().nodes().filter(|&other| other != node);
    let mut above = crate::ranking::largest(
        wanted - 1 + NEAREST,
        others.map(|other| (other, values[other.index()])),
    );
    let below = above.split_off(wanted - 1);
    let (rivals, value) = match wanted > rank(values, node) {
        true => (below, f64::INFINITY),
        false => (above.into_iter().rev().take(NEAREST).collect(), 0.0),
    };
    let mut order = values.to_vec();
    order[rivals[(turn / ranks.len()).checked_rem(rivals.len())?].index()] = value;
    Some(order)
}

/// The order of the descent's iterate, but the two nodes that press most on a ranked one, from above
/// and from below, have changed sides. `None` if none is pressed from both.
pub(super) fn exchange(search: &Search<'_>, descent: &Descent<'_>) -> Option<Vec<f64>> {
    let is_free =
        |node: &NodeId| search.question().requirements().iter().all(|(named, _)| named != node);
    let mut order = None;
    for (ranked, ..) in search.constraints.ranks() {
        let strongest = |is_lead: bool| {
            let own = descent.working.binding().filter(|(one, _)| one.is_lead == is_lead);
            let rivals =
                own.filter_map(|(one, size)| Some((one.rival_of(ranked).filter(is_free)?, size)));
            rivals.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(rival, _)| rival.index())
        };
        if let Some((above, below)) = strongest(false).zip(strongest(true)) {
            order.get_or_insert_with(|| descent.at.point.values.clone()).swap(above, below);
        }
    }
    order
}
