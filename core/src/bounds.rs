//! Each arc's floor and cap, from its own columns and from the settings.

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

    /// Checks that `weights` keep these bounds, and that each arc weighs what its reverse does, if
    /// `reverses` are given. Then computes every objective, in which an edge counts once.
    pub(crate) fn objectives(
        self,
        reverses: Option<&[ArcId]>,
        weights: &[f64],
    ) -> Result<PerProblem<f64>, Violation> {
        let graph = self.network.graph();
        if weights.len() != graph.arc_count() {
            return Err(Violation::Length { found: weights.len(), arcs: graph.arc_count() });
        }
        let costs = self.network.columns().costs.as_ref();
        let (mut totals, mut acts) =
            (PerProblem::<f64>::default(), vec![false; graph.node_count()]);
        for ((arc, &weight), tail) in (0..).map(ArcId).zip(weights).zip(graph.tails()) {
            let (lower, upper) = self.of(arc);
            if !(lower..=upper).contains(&weight) {
                return Err(Violation::Bound { arc, weight, lower, upper });
            }
            let back = reverses.map_or(arc, |reverses| reverses[arc.index()]);
            if weights[back.index()] != weight {
                return Err(Violation::Asymmetry { arc });
            }
            let change = (weight - self.network.starting_weight(arc)).abs();
            acts[tail.index()] |= change > 0.0;
            if arc <= back {
                totals[Problem::P1] += change;
                totals[Problem::P2] += change * change;
                totals[Problem::P3] = totals[Problem::P3].max(change);
                totals[Problem::P4] += weight * costs.map_or(1.0, |costs| costs[arc.index()]);
                totals[Problem::P6] += f64::from(change > 0.0);
            }
        }
        totals[Problem::P5] = acts.into_iter().filter(|&acts| acts).count() as f64;
        Ok(totals)
    }
}

impl Settings {
    /// The floor and the cap of an `arc` of `network`.
    #[doc(hidden)]
    pub fn bounds(&self, network: &Network, arc: ArcId) -> (f64, f64) {
        Bounds { network, settings: self }.of(arc)
    }
}
