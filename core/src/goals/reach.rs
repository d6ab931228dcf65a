//! How far a node can get, where its rank is out of reach.
//!
//! The weights that come closest to that rank need not give the best one: they spend all they have on
//! the furthest rival. So the ranks between are tried too, by bisection.

use super::Aim;
use super::constraints::{CLEARANCE, Constraints};
use super::descent::{Descent, Until};
use super::outcome::rank;
use super::search::Search;
use super::subproblem::Norm;

/// It may do this much [work](Search::work), beside as much again as the search has done.
const BUDGET: u64 = 20_000_000;

/// The weights that give the best rank that is found, and of those the best value. Only a rank that
/// is the one goal has them.
pub(super) fn best_rank(search: &mut Search<'_>) -> Option<Vec<f64>> {
    let &[(node, Aim::Rank(wanted))] = search.question().aims() else { return None };
    let (all, end) = (search.variables.all(), 2 * search.work.get() + BUDGET);
    let mut weights = search.best_weights()?.to_vec();
    let closest = search.centrality(&weights)?.values;
    let rises = wanted <= rank(&closest, node);
    // Less is better.
    let standing = |values: &[f64]| {
        let value = values[node.index()];
        (rank(values, node).abs_diff(wanted), if rises { -value } else { value })
    };
    let mut best = standing(&closest);
    search.work_limit = end;
    // How far from the wanted rank the nearest one is that has been tried in vain.
    let mut missed = 0;
    while missed + 1 < best.0 && search.work.get() < end && !search.is_late() {
        let distance = missed.midpoint(best.0);
        let place = if rises { wanted + distance } else { wanted - distance };
        search.constraints =
            Constraints::new(search.question(), &[(node, Aim::Rank(place))], CLEARANCE);
        let Some(mut descent) = Descent::from_today(search, &all, Norm::Squared) else { break };
        descent.run(search, Until::Met);
        let found = standing(&descent.at.point.values);
        if found < best {
            (best, weights) = (found, descent.weights(search).to_vec());
        }
        if best.0 > distance {
            missed = distance;
        }
    }
    search.work_limit = u64::MAX;
    Some(weights)
}
