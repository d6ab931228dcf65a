//! Water-filling: moves all arcs at once, each by `min(room, step · rate(a))`, as P2 and P3 do.

use super::{CANCELLING_GAP, MAX_ROUNDING_ERROR};
use crate::row::{PerArc, Row, greater, lesser, sum};

/// Newton's method ends in a handful of rounds unless the coefficients grow geometrically.
/// After this many, bisection takes over, which needs at most 64.
const MAX_ROUNDS: usize = 48;

/// Finds the step that closes the gap, and writes the weights at that step.
#[inline]
pub(super) fn close_gap<V: PerArc>(
    row: &Row<'_, V>,
    gap: f64,
    slack: f64,
    rate: impl Fn(f64) -> f64,
    weights: &mut [f64],
) {
    let filling = WaterFilling { row, limit: row.limit(gap), direction: gap.signum(), rate };
    let step = gap.abs() / sum(row.a.len(), |arc| filling.slope(arc));
    let stopped = filling.write(step, weights);
    if stopped == 0 && gap > CANCELLING_GAP {
        return;
    }
    filling.newton(step, stopped, weights);
    let residual = (1.0 - row.total(&*weights)).abs();
    if residual.is_nan() || residual > slack.min(MAX_ROUNDING_ERROR) {
        filling.bisect(weights);
    }
}

struct WaterFilling<'a, V, R> {
    row: &'a Row<'a, V>,
    limit: V,
    /// 1 where weights rise, and -1 where they fall.
    direction: f64,
    rate: R,
}

impl<V: PerArc, R: Fn(f64) -> f64> WaterFilling<'_, V, R> {
    /// How much of the gap the arc closes for each unit of the step, until it stops.
    #[inline]
    fn slope(&self, arc: usize) -> f64 {
        self.row.a[arc] * (self.rate)(self.row.a[arc])
    }

    #[inline]
    fn weight(&self, arc: usize, step: f64) -> f64 {
        let unbounded =
            self.row.start.at(arc) + self.direction * step * (self.rate)(self.row.a[arc]);
        // Unlike `clamp`, this turns NaN into a bound, and vectorises.
        lesser(greater(unbounded, self.row.lower.at(arc)), self.row.upper.at(arc))
    }

    /// Writes the weights at `step`, and counts the arcs that have stopped at their bound.
    #[inline]
    fn write(&self, step: f64, weights: &mut [f64]) -> usize {
        let mut stopped = 0;
        for (arc, weight) in weights[..self.row.a.len()].iter_mut().enumerate() {
            *weight = self.weight(arc, step);
            stopped += usize::from(*weight == self.limit.at(arc));
        }
        stopped
    }

    /// The gap closed is concave and piecewise linear in the step, so Newton's method climbs to
    /// the answer from below and ends there exactly.
    fn newton(&self, mut step: f64, mut stopped: usize, weights: &mut [f64]) {
        for _ in 0..MAX_ROUNDS {
            let moving = |arc| weights[arc] != self.limit.at(arc);
            let slope = sum(weights.len(), |arc| if moving(arc) { self.slope(arc) } else { 0.0 });
            let residual = self.direction * (1.0 - self.row.total(&*weights));
            if slope == 0.0 || residual <= 0.0 {
                return;
            }
            step = (step + residual / slope).min(f64::MAX);
            let before = std::mem::replace(&mut stopped, self.write(step, weights));
            if stopped == before {
                return;
            }
        }
    }

    /// For rows so far from balance that no double is the right step: finds the two neighbouring
    /// steps between which the answer lies, and mixes their weights. Nothing cancels on the way.
    #[cold]
    fn bisect(&self, weights: &mut [f64]) {
        let arcs = weights.len();
        let total = |step: f64| sum(arcs, |arc| self.row.a[arc] * self.weight(arc, step));
        // Positive doubles are ordered as their bits are.
        let (mut short, mut far) = (0, f64::MAX.to_bits());
        while far - short > 1 {
            let middle = short.midpoint(far);
            if self.direction * (1.0 - total(f64::from_bits(middle))) > 0.0 {
                short = middle;
            } else {
                far = middle;
            }
        }
        let (light, heavy) = if self.direction > 0.0 { (short, far) } else { (far, short) };
        let (light, heavy) = (f64::from_bits(light), f64::from_bits(heavy));
        let between = total(heavy) - total(light);
        let share = if between > 0.0 { ((1.0 - total(light)) / between).max(0.0) } else { 0.0 };
        for (arc, weight) in weights.iter_mut().enumerate() {
            let (light, heavy) = (self.weight(arc, light), self.weight(arc, heavy));
            *weight = (light + share * (heavy - light)).min(heavy);
        }
    }
}
