//! P2, by the semismooth Newton method on the dual.
//!
//! For multipliers `λ`, the best weights are `w = clip(u + rate·(λ_p + λ_q))`, and the dual's
//! gradient is the rows' gap. Each step solves `(H + R)·d = gap` by conjugate gradients with
//! Jacobi's preconditioner, where `H = Σ rate²·(e_p + e_q)(e_p + e_q)ᵀ` over the links that are
//! not clipped. A line search then finds where the dual stops rising along `d`.
//!
//! `H` is singular on a bipartite graph, and at a row whose links are all clipped. `R` is a
//! Levenberg–Marquardt term on the diagonal, which fades with each row's own gap.

use super::Solved;
use super::flow::{DUST, Halt, Segment};
use super::linear::Solver;
use super::transport::{Link, Transport};
use crate::row::{greater, lesser};
use crate::vectors::dot;

/// Public networks take under ten steps, and tight bounds some dozens.
const MAX_STEPS: usize = 500;
/// So many steps in a row that gain nothing show that rounding has been reached.
const IDLE_STEPS: usize = 3;
/// `R` at first, as a share of the diagonal for a relative gap of 1.
const FIRST_DAMPING: f64 = 1e-2;
/// Keeps `H + R` definite where the gaps vanish.
const LEAST_DAMPING: f64 = 1e-13;
/// The line search ends once the dual's slope has fallen to this share.
const FLAT: f64 = 0.05;
const MAX_TRIALS: usize = 100;

struct Dual<'a> {
    solver: Solver<'a>,
    transport: &'a Transport,
    multipliers: Vec<f64>,
    gaps: Vec<f64>,
    /// The links that are not clipped, each with the square of its rate.
    free: Vec<Link>,
}

impl Solver<'_> {
    /// P2. Whatever Newton's method leaves open is closed by the least total change.
    pub(super) fn least_squared_change(self) -> Result<Solved, Halt> {
        let (transport, mut dual) = (self.transport, Dual::new(self));
        dual.maximise()?;
        let Dual { mut multipliers, .. } = dual;
        let centre = |link: usize| weight(transport, link, transport.links[link].sum(&multipliers));
        let mut flow = self.flow((0..transport.links.len()).map(centre).collect());
        let cost = |link, weight, rises| {
            Segment::about(centre(link), 1.0, weight, rises, transport.bound(link, rises))
        };
        self.meet_all(&mut flow, &cost, |row, flow| {
            (self.wanted[row] - flow.total(row)).abs() <= self.rounding * transport.rows[row].scale
        })?;
        // The objective is `Σ (w − u)²`, without the half.
        multipliers.iter_mut().for_each(|multiplier| *multiplier *= 2.0);
        Ok(Solved { weights: flow.weights, multipliers })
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
        let (transport, zeros) = (solver.transport, vec![0.0; solver.transport.ground() + 1]);
        let free = Vec::with_capacity(transport.links.len());
        Self { solver, transport, multipliers: zeros.clone(), gaps: zeros, free }
    }

    fn maximise(&mut self) -> Result<(), Halt> {
        let movable = self.diagonal_of_all();
        let (mut damping, mut idle, mut best) = (FIRST_DAMPING, 0, f64::INFINITY);
        let mut was_short = false;
        for _ in 0..MAX_STEPS {
            if was_short {
                self.sweep();
            }
            let (worst, excess) = self.linearise();
            idle = if worst < best || excess > 1e3 { 0 } else { idle + 1 };
            best = best.min(worst);
            if worst <= self.solver.rounding / 2.0 || idle == IDLE_STEPS {
                break;
            }
            let relative = |row: usize| self.gaps[row].abs() / self.transport.rows[row].scale;
            let added = |row: usize| damping * movable[row] * lesser(relative(row), 1.0);
            let added: Vec<_> = (0..self.transport.ground()).map(added).chain([0.0]).collect();
            // Far from the end, the clipped links are still changing, and precision is wasted.
            let accuracy = worst.min(0.03).max(self.solver.rounding / worst / 10.0);
            let direction = self.conjugate_gradients(added, accuracy)?;
            let Some(length) = self.line_search(&direction) else { break };
            crate::vectors::add_multiple(&mut self.multipliers, length, &direction);
            damping = if length < 0.5 { (4.0 * damping).min(1.0) } else { damping / 4.0 };
            was_short = !(0.5..2.0).contains(&length);
        }
        Ok(())
    }

    fn diagonal_of_all(&self) -> Vec<f64> {
        let transport = self.transport;
        let movable = |link| transport.floor(link) < transport.cap(link);
        transport.totals(|link| if movable(link) { transport.links[link].rate } else { 0.0 })
    }

    /// Finds the gaps and the free links. Returns the worst relative gap, and the worst as a
    /// multiple of what rounding explains.
    fn linearise(&mut self) -> (f64, f64) {
        let (transport, multipliers) = (self.transport, &self.multipliers);
        let mut sizes = vec![0.0; self.gaps.len()];
        self.free.clear();
        for (id, &link) in transport.links.iter().enumerate() {
            let unclipped = transport.start(id) + link.rate * link.sum(multipliers);
            let (floor, cap) = (transport.floor(id), transport.cap(id));
            if floor < cap && (floor..=cap).contains(&unclipped) {
                self.free.push(Link { rate: link.rate * link.rate, ..link });
                let [p, q] = link.rows.map(|row| multipliers[row as usize].abs());
                let size = link.rate * (transport.start(id) + link.rate * (p + q));
                link.rows.into_iter().for_each(|row| sizes[row as usize] += size);
            }
        }
        let totals =
            transport.totals(|id| weight(transport, id, transport.links[id].sum(multipliers)));
        let (mut worst, mut excess) = (0.0, 0.0);
        for (row, total) in totals.into_iter().enumerate() {
            let (gap, scale) = (self.solver.wanted[row] - total, transport.rows[row].scale);
            self.gaps[row] = gap;
            worst = greater(gap.abs() / scale, worst);
            excess = greater(gap.abs() / (DUST * (scale + sizes[row])), excess);
        }
        (worst, excess)
    }

    /// Solves `(H + R)·d = gap`, until the residual has fallen to a share `accuracy`.
    fn conjugate_gradients(&self, mut added: Vec<f64>, accuracy: f64) -> Result<Vec<f64>, Halt> {
        let (ground, mut inverse) = (self.transport.ground(), vec![0.0; added.len()]);
        for link in &self.free {
            link.rows.into_iter().for_each(|row| inverse[row as usize] += link.rate);
        }
        for (inverse, added) in inverse.iter_mut().zip(&mut added) {
            *added += LEAST_DAMPING * *inverse;
            *inverse = Some((*inverse + *added).recip()).filter(|x| x.is_finite()).unwrap_or(0.0);
        }
        inverse[ground] = 0.0;

        let (mut solution, mut residual) = (vec![0.0; ground + 1], self.gaps.clone());
        let mut direction: Vec<_> = residual.iter().zip(&inverse).map(|(r, m)| r * m).collect();
        let (mut size, mut image) = (dot(&residual, &direction), vec![0.0; ground + 1]);
        let enough = size * accuracy * accuracy;
        // Without rounding it would end after one step for each row.
        for _ in 0..2 * ground + 20 {
            if (self.solver.interrupted)() {
                return Err(Halt::Interrupted);
            }
            image.iter_mut().zip(added.iter().zip(&direction)).for_each(|(y, (r, x))| *y = r * x);
            for link in &self.free {
                let flow = link.rate * link.sum(&direction);
                link.rows.into_iter().for_each(|row| image[row as usize] += flow);
            }
            let length = size / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            let before = std::mem::take(&mut size);
            for row in 0..ground {
                solution[row] += length * direction[row];
                residual[row] -= length * image[row];
                size += residual[row] * inverse[row] * residual[row];
            }
            if size <= enough {
                break;
            }
            for row in 0..ground {
                direction[row] = inverse[row] * residual[row] + size / before * direction[row];
            }
        }
        Ok(solution)
    }

    /// The length along `direction` at which the dual is about greatest.
    fn line_search(&self, direction: &[f64]) -> Option<f64> {
        let (transport, first) = (self.transport, dot(direction, &self.gaps));
        let multipliers = &self.multipliers;
        let slope_at = |length: f64| {
            let piece = |ids: std::ops::Range<usize>| {
                let (mut lost, mut curvature) = (0.0, 0.0);
                for id in ids {
                    let link = transport.links[id];
                    let from = transport.start(id) + link.rate * link.sum(multipliers);
                    let speed = link.rate * link.sum(direction);
                    let (to, kept) = (from + length * speed, clip(transport, id, from));
                    let is_free = clip(transport, id, to) == to;
                    lost += match is_free && kept == from {
                        true => speed * length * speed,
                        false => speed * (clip(transport, id, to) - kept),
                    };
                    curvature += if is_free { speed * speed } else { 0.0 };
                }
                (lost, curvature)
            };
            let (lost, curvature) =
                crate::vectors::in_order(transport.links.len(), piece, |a, b| {
                    (a.0 + b.0, a.1 + b.1)
                });
            (first - lost, curvature)
        };
        (first > 0.0 && first.is_finite()).then(|| root(1.0, FLAT * first, slope_at))?
    }

    /// Coordinate ascent: closes each row's gap by its own multiplier. That frees the links which
    /// a Newton step does not see, and which cut it short.
    fn sweep(&mut self) {
        let transport = self.transport;
        for row in self.solver.rows() {
            let (wanted, multipliers) = (self.solver.wanted[row], &self.multipliers);
            let price = |link: usize| transport.links[link].sum(multipliers);
            let gap = wanted - transport.total(row, |link| weight(transport, link, price(link)));
            if gap.abs() <= self.solver.rounding * transport.rows[row].scale {
                continue;
            }
            let slope_at = |length: f64| {
                let (mut total, mut curvature) = (0.0, 0.0);
                for link in transport.links_of(row) {
                    let rate = transport.links[link].rate;
                    let to = transport.start(link) + rate * (price(link) + length.copysign(gap));
                    total += rate * clip(transport, link, to);
                    curvature += if clip(transport, link, to) == to { rate * rate } else { 0.0 };
                }
                ((wanted - total) * gap.signum(), curvature)
            };
            let first = gap.abs() / transport.total(row, |link| transport.links[link].rate);
            if let Some(length) = root(first, FLAT * gap.abs(), slope_at) {
                self.multipliers[row] += length.copysign(gap);
            }
        }
    }
}

/// Where a falling, piecewise linear function that is positive at 0 comes within `enough` of 0,
/// by Newton's method within a bracket. `at` gives its value, and how fast it falls there.
fn root(mut x: f64, enough: f64, at: impl Fn(f64) -> (f64, f64)) -> Option<f64> {
    let (mut low, mut high) = (0.0, f64::INFINITY);
    for _ in 0..MAX_TRIALS {
        let (value, fall) = at(x);
        if value.abs() <= enough {
            return Some(x);
        }
        (low, high) = if value > 0.0 { (x, high) } else { (low, x) };
        x = match x + value / fall {
            next if low < next && next < high.min(16.0 * x) => next,
            _ if high.is_finite() => low.midpoint(high),
            _ => 16.0 * x,
        };
    }
    (low > 0.0 && high.is_finite()).then_some(low)
}
