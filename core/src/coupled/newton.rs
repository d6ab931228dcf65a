//! P2, by the semismooth Newton method on the dual.
//!
//! For multipliers `λ`, the best weights are `w = clip(u + rate·(λ_p + λ_q))`, and the dual's
//! gradient is the rows' gap. Each step solves `(H + R)·d = gap`, where `H` is the signless
//! Laplacian of the links that are not clipped, with `h = rate²`. A line search then finds where
//! the dual stops rising along `d`.
//!
//! `H` is singular on a bipartite graph, and at a row whose links are all clipped. `R` is a
//! Levenberg–Marquardt term on the diagonal, which fades with the gaps.

use super::Solved;
use super::cost::Segment;
use super::flow::{EXACT, Flow, Halt};
use super::laplacian::Laplacian;
use super::linear::Solver;
use super::transport::{Limits, Transport};
use crate::row::{PerArc, greater, lesser, sum};
use crate::vectors::{add_multiple, dot};

/// Public networks take under ten steps. Past this many, Newton's method is zigzagging.
const MAX_STEPS: usize = 100;
/// A relative gap up to this may be closed in any cheap way: it changes the objective by less
/// than the proof asks. Below it, a step that gains nothing shows that rounding has been reached.
const CLOSE: f64 = 1e-10;
/// `R` at first, as a share of the diagonal for a relative gap of 1. A hub and its leaves are
/// nearly bipartite, and more would hold them back.
const FIRST_DAMPING: f64 = 1e-6;
/// Far from the end, the clipped links are still changing, and more accuracy is wasted.
const ROUGH: f64 = 0.01;
/// The line search ends once the dual's slope is within this share of what it was, either way.
const FLAT: f64 = 0.5;
const MAX_TRIALS: usize = 60;
/// The widths of the segments that stand in for the square, as shares of the typical change.
const WIDTHS: [f64; 6] = [0.1, 0.02, 4e-3, 8e-4, 1.6e-4, 3e-5];

/// The dual at one point.
struct Dual<'a> {
    solver: Solver<'a>,
    multipliers: Vec<f64>,
    gaps: Vec<f64>,
    laplacian: Laplacian<'a>,
}

impl Solver<'_> {
    /// P2. What rounding leaves open of Newton's answer is closed by the least total change.
    pub(super) fn least_squared_change(self) -> Result<Solved, Halt> {
        let (transport, mut dual) = (self.transport, Dual::new(self));
        let worst = dual.maximise()?;
        let Dual { multipliers: halves, .. } = { dual };
        let centre = |link: usize| weight(transport, link, transport.links[link].sum(&halves));
        let mut flow = self.flow((0..transport.links.len()).map(centre).collect());
        // The objective is `Σ (w − u)²`, without the half.
        let multipliers = halves.iter().map(|half| 2.0 * half).collect();
        if worst > CLOSE {
            flow.multipliers = multipliers;
            return self.by_segments(flow);
        }
        let cost = |link, weight, rises| {
            Segment::about(centre(link), 1.0, weight, rises, transport.bound(link, rises))
        };
        if worst > self.rounding / 2.0 {
            self.meet_all(&mut flow, &cost, |row, flow| {
                let gap = self.wanted[row] - flow.total(row);
                gap.abs() <= self.rounding * transport.rows[row].scale
            })?;
        }
        self.mend_drift(&mut flow, &cost)?;
        Ok(Solved { weights: flow.weights, multipliers })
    }

    /// The slow, sure way: flows whose cost follows the square in ever shorter straight segments.
    fn by_segments(self, mut flow: Flow<'_>) -> Result<Solved, Halt> {
        let (transport, links) = (self.transport, self.transport.links.len());
        for share in WIDTHS {
            let squares = sum(links, |link| (flow.weights[link] - transport.start(link)).powi(2));
            let width = share * (squares / links as f64).sqrt();
            let cost = |link, weight: f64, rises: bool| {
                let (start, way) = (transport.start(link), if rises { 1.0 } else { -1.0 });
                let width = way * greater(width, 1e-12 * greater(start, weight));
                // The allowance keeps a weight at a segment's end from counting as within it.
                let segment = ((weight - start) / width + 1e-3).floor();
                let limit = clip(transport, link, start + (segment + 1.0) * width);
                Segment { limit, slope: (2.0 * segment + 1.0) * width.abs() }
            };
            for (link, own) in flow.weights.iter_mut().enumerate() {
                let price = transport.links[link].sum(&flow.multipliers);
                *own = weight(transport, link, price / 2.0);
            }
            flow.tighten(EXACT, &cost);
            self.meet_all(&mut flow, &cost, |_, _| false)?;
        }
        Ok(Solved { weights: flow.weights, multipliers: flow.multipliers })
    }
}

/// The weight of `link`, where its multipliers add up to `price`.
#[inline]
fn weight(transport: &Transport, link: usize, price: f64) -> f64 {
    clip(transport, link, transport.start(link) + transport.links[link].rate * price)
}

#[inline]
fn clip(transport: &Transport, link: usize, weight: f64) -> f64 {
    lesser(greater(weight, transport.floor(link)), transport.cap(link))
}

impl<'a> Dual<'a> {
    fn new(solver: Solver<'a>) -> Self {
        let zeros = vec![0.0; solver.transport.ground() + 1];
        let laplacian = Laplacian::new(solver.transport);
        let mut dual = Self { solver, multipliers: zeros.clone(), gaps: zeros, laplacian };
        dual.linearise();
        dual
    }

    /// Returns the worst relative gap that is left.
    fn maximise(&mut self) -> Result<f64, Halt> {
        // At the start, every link that can move at all is free.
        let diagonal = self.laplacian.diagonal();
        let (mut damping, mut worst) = (FIRST_DAMPING, self.worst_gap());
        let enough = self.solver.rounding / 2.0;
        for _ in 0..MAX_STEPS {
            if worst <= enough {
                break;
            }
            let added = diagonal.iter().map(|entry| damping * worst.min(1.0) * entry).collect();
            let accuracy = worst.min(ROUGH).max(enough / worst / 10.0);
            let (gaps, interrupted) = (self.gaps.clone(), self.solver.interrupted);
            let direction = self.laplacian.solve(added, gaps, accuracy, interrupted)?;
            let length = self.line_search(&direction);
            damping = if length < 0.5 { (10.0 * damping).min(1.0) } else { damping / 4.0 };
            let before = std::mem::replace(&mut worst, self.worst_gap());
            if length == 0.0 || worst <= CLOSE && worst > before / 2.0 {
                break;
            }
        }
        Ok(worst)
    }

    fn worst_gap(&self) -> f64 {
        let rows = self.solver.transport.rows.iter().zip(&self.gaps);
        let relative = rows.filter(|(row, _)| row.scale > 0.0).map(|(row, gap)| gap / row.scale);
        relative.fold(0.0, |worst, gap| if gap.is_nan() { f64::MAX } else { gap.abs().max(worst) })
    }

    /// Finds the gaps and the free links.
    fn linearise(&mut self) {
        match self.solver.transport.uniform_limits() {
            Some(limits) => self.linearise_within(limits),
            None => self.linearise_within(self.solver.transport.limits()),
        }
    }

    fn linearise_within(&mut self, limits: Limits<impl PerArc + Sync>) {
        self.laplacian.pass(&self.multipliers, &mut self.gaps, |id, rate, price, conductance| {
            let (floor, cap) = (limits.floor.at(id), limits.cap.at(id));
            let unclipped = limits.start.at(id) + rate * price;
            let weight = lesser(greater(unclipped, floor), cap);
            *conductance = if (weight == unclipped) & (floor < cap) { rate * rate } else { 0.0 };
            rate * weight
        });
        let gaps = self.gaps.iter_mut().zip(self.solver.wanted);
        gaps.for_each(|(gap, wanted)| *gap = wanted - *gap);
    }

    /// Moves along `direction` to where the dual is about greatest, and returns how far that was.
    /// The slope is piecewise linear, and its root is found by Newton's method within a bracket.
    fn line_search(&mut self, direction: &[f64]) -> f64 {
        let (first, from) = (dot(direction, &self.gaps), self.multipliers.clone());
        let move_to = |dual: &mut Self, length: f64| {
            dual.multipliers.copy_from_slice(&from);
            add_multiple(&mut dual.multipliers, length, direction);
            dual.linearise();
            dot(direction, &dual.gaps)
        };
        if !(first > 0.0 && first.is_finite()) {
            return 0.0;
        }
        let (mut low, mut length, mut high) = (0.0, 1.0, f64::INFINITY);
        for _ in 0..MAX_TRIALS {
            let slope = move_to(self, length);
            if slope.abs() <= FLAT * first {
                return length;
            }
            (low, high) = if slope > 0.0 { (length, high) } else { (low, length) };
            let mut image = vec![0.0; direction.len()];
            self.laplacian.apply(direction, &mut image);
            let fall = dot(direction, &image);
            length = match length + slope / fall {
                next if low < next && next < high.min(16.0 * length) => next,
                _ if high.is_finite() => low.midpoint(high),
                _ => 16.0 * length,
            };
        }
        // A slope that never turns is the rounding of a cut that is exactly full.
        let length = if high.is_finite() { low } else { 0.0 };
        move_to(self, length);
        length
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::coupled::Coupled;
    use crate::{ArcColumns, Graph, Measure, Network, Problem, Settings};

    #[test]
    fn segments_prove_newtons_optimum_from_a_poor_start() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = (0..40).flat_map(|node| [1, 2, 7].map(|step| (node, (node + step) % 40)));
        let (tails, heads): (Vec<_>, Vec<_>) = edges.flat_map(|(a, b)| [(a, b), (b, a)]).unzip();
        let graph = Graph::from_arcs(40, &tails, &heads).unwrap().0;
        let network = Arc::new(Network::new(graph, ArcColumns::default()).unwrap());
        let target = (0..40).map(|_| 1.0 + rng.f64()).collect();
        let settings = Settings::new(Measure::Eigenvector { rho: 6.0 });
        let coupled = Coupled::new(network, target, settings, &|| false).unwrap();
        let newton = coupled.solve(Problem::P2, &|| false).unwrap().unwrap().weights;
        let optimum = coupled.certify(&newton).unwrap().objectives[Problem::P2];

        let solver = coupled.solver(&|| false);
        let found = solver.by_segments(solver.flow(vec![2.0; 120])).unwrap();
        let weights = coupled.arc_weights(&found.weights);
        let objective = coupled.certify(&weights).unwrap().objectives[Problem::P2];
        let bound = coupled.dual_bound(Problem::P2, &weights, objective, &found.multipliers[..40]);
        assert!(coupled.is_proved(Problem::P2, &weights, objective, bound.unwrap()));
        assert!((objective / optimum - 1.0).abs() < 1e-7);
    }
}
