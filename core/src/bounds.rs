//! Each arc's floor and cap, from its own columns and from the settings.

use crate::{ArcId, InstanceError, MAX_WEIGHT, MIN_WEIGHT, Network, Settings};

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
}
