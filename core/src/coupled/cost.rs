//! The convex, piecewise linear cost of a link's weight.

use super::transport::{Limits, Transport};
use crate::row::{PerArc, greater, lesser};

/// How far a weight can go one way at one price.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// The weight at which it ends. That is the present one if there is no room.
    pub(super) limit: f64,
    /// The cost of each unit of weight that is moved.
    pub(super) slope: f64,
}

impl Segment {
    /// That of the cost `price·|w − centre|`, up to `bound`.
    #[inline(always)]
    pub(super) fn about(centre: f64, price: f64, weight: f64, rises: bool, bound: f64) -> Self {
        let returns = if rises { weight < centre } else { weight > centre };
        let pick = |back, on| std::hint::select_unpredictable(returns, back, on);
        Self { limit: pick(centre, bound), slope: pick(-price, price) }
    }
}

/// A cost, as the next segment of a link that has some weight, and rises or else falls.
pub(super) trait Cost {
    /// The share of its play that a weak link uses up before a search follows it.
    const WEAK_PLAY: f64 = 1.0;

    fn segment(&self, link: usize, weight: f64, rises: bool) -> Segment;
}

/// For costs that are not on the hottest paths: a closure is not always inlined.
impl<F: Fn(usize, f64, bool) -> Segment> Cost for F {
    #[inline(always)]
    fn segment(&self, link: usize, weight: f64, rises: bool) -> Segment {
        self(link, weight, rises)
    }
}

/// No cost, for a change of up to `reach` from the start.
pub(super) struct Free<'a> {
    pub(super) transport: &'a Transport,
    pub(super) reach: f64,
}

impl Cost for Free<'_> {
    #[inline(always)]
    fn segment(&self, link: usize, _: f64, rises: bool) -> Segment {
        let Self { transport, reach } = *self;
        let limit = match rises {
            true => lesser(transport.cap(link), transport.start(link) + reach),
            false => greater(transport.floor(link), transport.start(link) - reach),
        };
        Segment { limit, slope: 0.0 }
    }
}

/// `|w − u|`.
pub(super) struct Change<V>(pub(super) Limits<V>);

impl<V: PerArc> Cost for Change<V> {
    #[inline(always)]
    fn segment(&self, link: usize, weight: f64, rises: bool) -> Segment {
        Segment::about(self.0.start.at(link), 1.0, weight, rises, self.0.bound(link, rises))
    }
}

/// `β·w`.
pub(super) struct Linear<V> {
    pub(super) limits: Limits<V>,
    pub(super) prices: V,
}

impl<V: PerArc> Cost for Linear<V> {
    /// Small rows lean wholly on hubs here. With more, the hubs' multipliers overshoot, and the next
    /// phase has to bring them back.
    const WEAK_PLAY: f64 = 0.1;

    #[inline(always)]
    fn segment(&self, link: usize, _: f64, rises: bool) -> Segment {
        let (limit, price) = (self.limits.bound(link, rises), self.prices.at(link));
        Segment { limit, slope: if rises { price } else { -price } }
    }
}
