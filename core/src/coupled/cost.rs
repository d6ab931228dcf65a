//! The convex, piecewise linear cost of a link's weight.

use super::transport::Transport;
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
pub(super) struct Change<'a>(pub(super) &'a Transport);

impl Cost for Change<'_> {
    #[inline(always)]
    fn segment(&self, link: usize, weight: f64, rises: bool) -> Segment {
        Segment::about(self.0.start(link), 1.0, weight, rises, self.0.bound(link, rises))
    }
}

/// `β·w`, with a `β` for each link, or one for all.
pub(super) struct Linear<'a> {
    pub(super) transport: &'a Transport,
    pub(super) prices: &'a [f64],
}

impl Cost for Linear<'_> {
    #[inline(always)]
    fn segment(&self, link: usize, _: f64, rises: bool) -> Segment {
        let price = self.prices.at(link);
        Segment {
            limit: self.transport.bound(link, rises),
            slope: if rises { price } else { -price },
        }
    }
}
