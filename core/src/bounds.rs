//! Each arc's floor and cap, from its own columns and from the settings.

use crate::row::greater;
use crate::{
    ArcId, InstanceError, MAX_WEIGHT, MIN_WEIGHT, Network, PerProblem, Problem, Settings, Violation,
};

#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    pub(crate) network: &'a Network,
    pub(crate) settings: &'a Settings,
}

impl Bounds<'_> {
    /// The floor and the cap of `arc`.
    #[inline]
    pub(crate) fn of(self, arc: ArcId) -> (f64, f64) {
        let start = self.network.starting_weight(arc);
        if self.is_locked(arc) {
            return (start, start);
        }
        let own_cap = self.network.columns().upper.as_ref().map(|upper| upper[arc.index()]);
        let cap = own_cap.filter(|cap| cap.is_finite()).or(self.settings.upper);
        let floor =
            self.stated_floor(arc).unwrap_or((self.settings.epsilon * start).max(MIN_WEIGHT));
        (floor, cap.map_or(MAX_WEIGHT, |cap| cap.min(MAX_WEIGHT)))
    }

    #[inline]
    fn is_locked(self, arc: ArcId) -> bool {
        self.network.columns().locked.as_ref().is_some_and(|locked| locked[arc.index()])
    }

    #[inline]
    fn stated_floor(self, arc: ArcId) -> Option<f64> {
        let own = self.network.columns().lower.as_ref().map(|lower| lower[arc.index()]);
        own.into_iter().chain(self.settings.lower).find(|&floor| floor > 0.0)
    }

    pub(crate) fn floor_follows_epsilon(self, arc: ArcId) -> bool {
        !self.is_locked(arc) && self.stated_floor(arc).is_none()
    }

    pub(crate) fn differ_by_arc(self) -> bool {
        let columns = self.network.columns();
        columns.weights.is_some()
            || columns.lower.is_some()
            || columns.upper.is_some()
            || columns.locked.is_some()
    }

    /// Checks that they leave room for every starting weight.
    pub(crate) fn check(self) -> Result<(), InstanceError> {
        let arcs = if self.differ_by_arc() { self.network.graph().arc_count() } else { 1 };
        (0..arcs as u32).map(ArcId).try_for_each(|arc| {
            let (start, (lower, upper)) = (self.network.starting_weight(arc), self.of(arc));
            match (lower..=upper).contains(&start) {
                true => Ok(()),
                false => Err(InstanceError::StartOutOfBounds { arc, start, lower, upper }),
            }
        })
    }

    /// Checks that `weights` keep these bounds, and computes every objective. `pairs` has each edge's
    /// two arcs, which must weigh the same and count once; any other arc is paired with itself.
    pub(crate) fn objectives(
        self,
        pairs: impl Iterator<Item = (ArcId, ArcId)>,
        weights: &[f64],
    ) -> Result<PerProblem<f64>, Violation> {
        let graph = self.network.graph();
        if weights.len() != graph.arc_count() {
            return Err(Violation::Length { found: weights.len(), arcs: graph.arc_count() });
        }
        let (costs, tails) = (self.network.columns().costs.as_ref(), graph.tails());
        let same_for_all = (!self.differ_by_arc()).then(|| self.of(ArcId(0)));
        let (mut totals, mut acts) = ([0.0; 5], vec![false; graph.node_count()]);
        for (arc, back) in pairs {
            let (weight, (lower, upper)) =
                (weights[arc.index()], same_for_all.unwrap_or_else(|| self.of(arc)));
            if !(lower..=upper).contains(&weight) {
                return Err(Violation::Bound { arc, weight, lower, upper });
            }
            if weights[back.index()] != weight {
                return Err(Violation::Asymmetry { arc });
            }
            let change = (weight - self.network.starting_weight(arc)).abs();
            if change > 0.0 {
                [arc, back].iter().for_each(|arc| acts[tails[arc.index()].index()] = true);
            }
            let [total, squared, largest, cost, changed] = totals;
            totals = [
                total + change,
                squared + change * change,
                greater(change, largest),
                cost + weight * costs.map_or(1.0, |costs| costs[arc.index()]),
                changed + f64::from(change > 0.0),
            ];
        }
        let [total, squared, largest, cost, changed] = totals;
        let nodes = acts.into_iter().filter(|&acts| acts).count() as f64;
        Ok(PerProblem::from_fn(|problem| match problem {
            Problem::P1 => total,
            Problem::P2 => squared,
            Problem::P3 => largest,
            Problem::P4 => cost,
            Problem::P5 => nodes,
            Problem::P6 => changed,
        }))
    }
}

impl Settings {
    /// The floor and the cap of an `arc` of `network`.
    #[doc(hidden)]
    pub fn bounds(&self, network: &Network, arc: ArcId) -> (f64, f64) {
        Bounds { network, settings: self }.of(arc)
    }
}
