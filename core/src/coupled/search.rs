//! Answers to P5 and P6: few switches on which the equations can be met.
//!
//! A start comes from dynamic slope scaling: solve P1, make each link's slope the inverse of how
//! much its switches were used, and solve again. `moves` then improves it.

use fastrand::Rng;

use super::cost::Segment;
use super::covering::Covering;
use super::flow::{Flow, Halt};
use super::linear::Solver;
use super::moves::{Moves, NEARLY_FREE};
use super::program::Constraint;
use super::switches::Switches;
use super::{Coupled, CoupledError};
use crate::Problem;

/// Slope scaling settles within so many flows.
const SCALINGS: usize = 5;
/// An unused switch is priced as if it had moved this share of the mean change.
const UNUSED: f64 = 0.1;
/// A descent ends after so many rounds over its switches without a gain.
const IDLE_ROUNDS: usize = 12;

/// What became of a set of switches that was offered.
#[derive(Debug, PartialEq)]
pub enum Offer {
    /// The equations can be met on it. It is now the best, if it is smaller than that was.
    Works,
    /// They cannot. Every set that works satisfies this constraint, and the offered one does not.
    Fails(Constraint),
}

/// The search for one problem. Its steps depend on the instance alone.
pub struct Search<'a> {
    switches: Switches<'a>,
    solver: Solver<'a>,
    is_forced: Vec<bool>,
    bound: usize,
    /// The weights of the links, and how many switches they need.
    best: (Vec<f64>, usize),
    rng: Rng,
    work: u64,
    descents: usize,
}

impl<'a> Search<'a> {
    /// Takes P1's optimum as the first answer. Only `cancelled` stops that, so that there always
    /// is one; `interrupted` stops all that follows.
    pub fn start(
        coupled: &'a Coupled,
        problem: Problem,
        cancelled: &dyn Fn() -> bool,
        interrupted: &'a dyn Fn() -> bool,
    ) -> Result<Self, CoupledError> {
        let switches = Switches::new(coupled, problem);
        let covering = Covering::new(switches);
        let (bound, is_forced) = (covering.bound(), covering.is_forced);
        let first = coupled.solver(cancelled).least_total_change()?.weights;
        let count = count(&switches.uses(&first));
        let (solver, rng) = (coupled.solver(interrupted), Rng::with_seed(0));
        let best = (first, count);
        Ok(Self { switches, solver, is_forced, bound, best, rng, work: 0, descents: 0 })
    }

    /// How many switches the best answer needs.
    pub fn objective(&self) -> usize {
        self.best.1
    }

    /// What the rows prove one by one: no fewer switches do.
    pub fn bound(&self) -> usize {
        self.bound
    }

    /// How many links it has looked at.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The best answer's weight for each arc.
    pub fn weights(&self) -> Vec<f64> {
        self.switches.coupled.arc_weights(&self.best.0)
    }

    /// The best answer's switches.
    pub fn chosen(&self) -> Vec<u32> {
        let uses = self.switches.uses(&self.best.0);
        (0..).zip(uses).filter(|&(_, uses)| uses > 0).map(|(switch, _)| switch).collect()
    }

    /// Tries a set of switches from elsewhere.
    pub fn offer(&mut self, chosen: &[u32]) -> Result<Offer, CoupledError> {
        let mut is_on = vec![false; self.switches.count()];
        chosen.iter().for_each(|&switch| is_on[switch as usize] = true);
        let (switches, transport) = (self.switches, self.solver.transport);
        let is_open = |link| switches.of(link).all(|switch| is_on[switch]);
        let (flow, met) = self.least_change(|link| is_open(link).then_some(1.0));
        let Err(Halt::Stuck(_)) = met else {
            met?;
            self.keep(flow.weights);
            return Ok(Offer::Works);
        };
        let mut helpers = Vec::new();
        for row in flow.tree.members().iter().map(|&row| row as usize) {
            let sign = flow.tree.sign(row);
            let helps = |&link: &usize| {
                flow.tree.sign(transport.links[link].beyond(row)) != -sign
                    && transport.bound(link, sign > 0) != transport.start(link)
            };
            let off = |link| switches.of(link).find(|&switch| !is_on[switch]);
            helpers.extend(transport.links_of(row).filter(helps).filter_map(off));
        }
        helpers.sort_unstable();
        helpers.dedup();
        let terms = helpers.into_iter().map(|switch| (switch as u32, 1.0)).collect();
        Ok(Offer::Fails(Constraint::at_least_one(terms)))
    }

    /// One descent from a new start. `on_better` hears of each better answer.
    pub fn descend(&mut self, on_better: &mut dyn FnMut(&Self)) -> Result<(), CoupledError> {
        let Some(weights) = self.scale_slopes(on_better)? else { return Ok(()) };
        let mut moves = Moves::new(self.switches, self.solver, weights);
        let (mut idle, mut least) = (0, usize::MAX);
        while idle < IDLE_ROUNDS && self.objective() > self.bound {
            let ended = moves.round(&self.is_forced, &mut self.rng);
            self.work += std::mem::take(&mut moves.spent);
            let now = count(&moves.uses);
            (idle, least) = if now < least { (0, now) } else { (idle + 1, least) };
            if self.keep(moves.flow.weights.clone()) {
                // The moves care only for the count. On those switches, change as little as can be.
                let tidied = ended.map_err(Into::into).and_then(|()| self.offer_best());
                on_better(self);
                tidied?;
            }
            ended?;
        }
        Ok(())
    }

    fn offer_best(&mut self) -> Result<(), CoupledError> {
        // Any answer on these switches takes the place of this one.
        self.best.1 += 1;
        let offered = self.offer(&self.chosen());
        self.best.1 = count(&self.switches.uses(&self.best.0));
        offered.map(drop)
    }

    fn keep(&mut self, weights: Vec<f64>) -> bool {
        let count = count(&self.switches.uses(&weights));
        let is_better = count < self.best.1;
        if is_better {
            self.best = (weights, count);
        }
        is_better
    }

    /// The least `Σ slope·|w − u|`, where a link without a slope may not change.
    fn least_change(
        &mut self,
        slope: impl Fn(usize) -> Option<f64>,
    ) -> (Flow<'a>, Result<(), Halt>) {
        let transport = self.solver.transport;
        let cost = |link, weight, rises| match slope(link) {
            Some(slope) => {
                let bound = transport.bound(link, rises);
                Segment::about(transport.start(link), slope, weight, rises, bound)
            }
            None => Segment { limit: weight, slope: 0.0 },
        };
        let mut flow = self.solver.flow(transport.starting_weights());
        let is_close = |row: usize, flow: &Flow<'_>| transport.rows[row].admits(flow.total(row));
        let met = self.solver.meet_cheaply(&mut flow, &cost, is_close);
        self.work += flow.work + transport.links.len() as u64;
        (flow, met)
    }

    /// The best of a run of slope scaling. All but the first run start from random slopes.
    fn scale_slopes(
        &mut self,
        on_better: &mut dyn FnMut(&Self),
    ) -> Result<Option<Vec<f64>>, CoupledError> {
        let (switches, transport) = (self.switches, self.solver.transport);
        let spread = if self.descents == 0 { 0.0 } else { 3.0 * self.rng.f64() };
        self.descents += 1;
        let mut prices: Vec<_> =
            (0..switches.count()).map(|_| 1.0 + spread * self.rng.f64()).collect();
        let mut best: Option<(usize, Vec<f64>)> = None;
        for _ in 0..SCALINGS {
            let forced = prices.iter_mut().zip(&self.is_forced).filter(|(_, forced)| **forced);
            forced.for_each(|(price, _)| *price = NEARLY_FREE * UNUSED);
            let (flow, met) =
                self.least_change(|link| Some(switches.of(link).map(|at| prices[at]).sum()));
            if let Err(Halt::Stuck(_)) = met {
                break;
            }
            met?;
            let mut changes = vec![0.0; prices.len()];
            for (link, weight) in flow.weights.iter().enumerate() {
                let change = (weight - transport.start(link)).abs();
                switches.of(link).for_each(|switch| changes[switch] += change);
            }
            let used = count(&switches.uses(&flow.weights));
            let mean = changes.iter().sum::<f64>() / used as f64;
            if self.keep(flow.weights.clone()) {
                on_better(self);
            }
            if best.as_ref().is_none_or(|&(least, _)| used < least) {
                best = Some((used, flow.weights));
            }
            if self.objective() <= self.bound {
                break;
            }
            prices = changes.into_iter().map(|change| (change / mean + UNUSED).recip()).collect();
        }
        Ok(best.map(|(_, weights)| weights))
    }
}

fn count(uses: &[u32]) -> usize {
    uses.iter().filter(|&&uses| uses > 0).count()
}
