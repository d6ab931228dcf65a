//! A rank that no descent has met is climbed to, place by place. That may get there after all, and
//! otherwise tells how far the node can get.
//!
//! The weights that miss a rank by least need not give the best one: they spend all they have on the
//! furthest rival.

use super::descent::{Descent, Until};
use super::outcome::rank;
use super::search::Search;
use super::subproblem::Norm;
use super::variables::{Variable, Variables};
use super::{Requirement, rivals, starts};
use crate::NodeId;
use crate::centrality::sensitivity::Point;

/// It may do this much [work](Search::work), beside as much again as the search has done.
const BUDGET: u64 = 30_000_000;
/// So many rivals are tried for the next place.
const TURNS: usize = 12;

/// Some weights, and where they put the node.
struct Foothold {
    weights: Vec<f64>,
    point: Point,
    rank: usize,
}

struct Climb<'a> {
    all: &'a [Variable],
    node: NodeId,
    wanted: usize,
    rises: bool,
    best: Foothold,
}

/// Only a rank that is the one goal is climbed to. The search is left with the best rank that is
/// found, and of those the best value.
pub(super) fn climb(search: &mut Search<'_>, all: &[Variable]) -> Option<()> {
    let &[(node, Requirement::Rank(wanted))] = search.question().requirements() else {
        return None;
    };
    let weights = search.best_weights()?.to_vec();
    let point = search.centrality(&weights)?;
    let best = Foothold { rank: rank(&point.values, node), weights, point };
    let mut climb = Climb { all, node, wanted, rises: wanted <= best.rank, best };
    search.work_limit = 2 * search.work.get() + BUDGET;

    let mut stride = 1;
    while climb.distance(&climb.best) > 0
        && search.work.get() < search.work_limit
        && !search.is_late()
    {
        stride = stride.min(climb.distance(&climb.best));
        match climb.advance(search, stride) {
            true => stride *= 2,
            false if stride > 1 => stride /= 2,
            false => break,
        }
    }
    search.work_limit = u64::MAX;
    let Foothold { weights, point, .. } = climb.best;
    let mut last =
        Descent::new(search, all, Norm::Squared, search.variables.read(all, &weights), &point)?;
    match last.meets_goals(search, true) {
        true => _ = search.offer(&mut last),
        false => search.show_closest(weights, last.score().miss),
    }
    Some(())
}

impl Climb<'_> {
    fn distance(&self, foothold: &Foothold) -> usize {
        foothold.rank.abs_diff(self.wanted)
    }

    /// Tries for the place that is `stride` further on, and says whether the rank has improved. For the
    /// very next place, that is tried with other rivals, and then as a question of its own.
    fn advance(&mut self, search: &mut Search<'_>, stride: usize) -> bool {
        let before = self.distance(&self.best);
        let place = if self.best.rank > self.wanted {
            self.best.rank - stride
        } else {
            self.best.rank + stride
        };
        let question = search.question().with_requirement(self.node, Requirement::Rank(place));
        search.within(&Variables::new(&question), |inner| {
            let from = self.best.point.values.clone();
            for turn in 0..if stride > 1 { 1 } else { TURNS } {
                inner.order = (turn > 0).then(|| rivals::choose(inner, &from, turn)).flatten();
                let changes = inner.variables.read(self.all, &self.best.weights);
                if let Some(mut descent) =
                    Descent::new(inner, self.all, Norm::Squared, changes, &self.best.point)
                {
                    descent.run(inner, Until::Met);
                    let weights = descent.weights(inner).to_vec();
                    self.consider(weights, descent.at.point);
                }
                if self.distance(&self.best) < before || inner.work.get() > inner.work_limit {
                    return;
                }
            }
            inner.order = None;
            if stride == 1
                && place != self.wanted
                && starts::descend_for_any(inner, self.all, &Norm::ALL)
            {
                let weights = inner.best_weights().unwrap_or_default().to_vec();
                if let Some(point) = inner.centrality(&weights) {
                    self.consider(weights, point);
                }
            }
        });
        self.distance(&self.best) < before
    }

    fn consider(&mut self, weights: Vec<f64>, point: Point) {
        let other = Foothold { rank: rank(&point.values, self.node), weights, point };
        // Less is better.
        let standing = |foothold: &Foothold| {
            let value = foothold.point.values[self.node.index()];
            (self.distance(foothold), if self.rises { -value } else { value })
        };
        if standing(&other) < standing(&self.best) {
            self.best = other;
        }
    }
}
