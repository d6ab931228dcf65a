//! Minimum-cost flow, by successive shortest paths with cost scaling.
//!
//! The rows are met one at a time, by rising demand. A much larger row is not yet *held* to its
//! equation, so a path may end there, and most rows need just one link to such a neighbour. `paths`
//! keeps all reduced costs from being negative, which proves the flow the cheapest.
//!
//! Doubles suffice however far the demands lie apart. A path through a held row lowers one of its
//! links, so it carries no more than that row's demand, and each error stays on its row's scale.

use super::cost::{Cost, Segment};
use super::paths::{Errand, Scratch};
use super::transport::{Row, Transport};
use super::tree::Tree;
use crate::row::greater;

/// The relative error of a row's sum. No path is sought for less.
pub(super) const DUST: f64 = 16.0 * f64::EPSILON;
/// The play of the last phase, which is only the rounding of the multipliers.
pub(super) const EXACT: f64 = 1e-12;
/// A relative gap up to `FAINT` is left to the tolerance where closing it would cost `FAR` times
/// the row's own price. Rounding would otherwise make large changes to the weakest links.
const FAINT: f64 = 1e-11;
const FAR: f64 = 1e6;
/// A link is weak for a row if its flow costs so many times the row's own price.
const WEAK: f64 = 10.0;
/// A row's next search looks so many times as far as its last, and only then everywhere.
const NEXT_RADIUS: f64 = 4.0;
/// A row's gap is taken afresh from the weights so often. Each time regains some 15 digits that
/// were lost where a weight fell by many orders.
const REFINEMENTS: usize = 16;
/// So many links are looked at between two questions whether to stop.
const CHECK_WORK: u64 = 1 << 16;

/// Why a row was not met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    /// No path is left for so much flow. The tree is then a minimum cut.
    Stuck(f64),
    Interrupted,
}

pub(super) struct Flow<'a> {
    pub(super) transport: &'a Transport,
    interrupted: &'a dyn Fn() -> bool,
    pub(super) weights: Vec<f64>,
    /// The last is the ground's, and stays 0.
    pub(super) multipliers: Vec<f64>,
    pub(super) is_held: Vec<bool>,
    /// What each held row lacks that has yet to be met, or has too much. A path may end there as
    /// far as it closes that gap.
    pub(super) gaps: Vec<f64>,
    /// The ε of cost scaling: a reduced cost may be negative by this share of the link's cost.
    pub(super) play: f64,
    pub(super) tree: Tree,
    /// How many links have been looked at. At `work_limit`, a row counts as stuck.
    pub(super) work: u64,
    pub(super) work_limit: u64,
    next_check: u64,
    /// If set, it lists each change with the weight before it, and no multipliers are kept.
    pub(super) journal: Option<Vec<(usize, f64)>>,
    pub(super) scratch: Scratch,
}

impl<'a> Flow<'a> {
    /// Each of `weights` must be where its own cost is least, unless [`Self::tighten`] comes next.
    pub(super) fn new(
        transport: &'a Transport,
        weights: Vec<f64>,
        interrupted: &'a dyn Fn() -> bool,
    ) -> Self {
        let rows = transport.rows.len();
        Self {
            transport,
            interrupted,
            weights,
            multipliers: vec![0.0; rows + 1],
            is_held: vec![false; rows + 1],
            gaps: vec![0.0; rows + 1],
            play: EXACT,
            tree: Tree::new(rows),
            work: 0,
            work_limit: u64::MAX,
            next_check: 0,
            journal: None,
            scratch: Scratch::default(),
        }
    }

    pub(super) fn total(&self, row: usize) -> f64 {
        self.transport.total(row, |link| self.weights[link])
    }

    /// From now on, paths pass through `row`, and end there only to bring it toward `wanted`.
    pub(super) fn hold(&mut self, row: usize, wanted: f64) {
        let gap = wanted - self.total(row);
        let is_dust = gap.abs() <= DUST * self.transport.rows[row].scale;
        (self.is_held[row], self.gaps[row]) = (true, if is_dust { 0.0 } else { gap });
    }

    /// Starts a phase with less `play`, and lets go of all rows. A weight whose reduced cost is
    /// now too negative moves on to the end of its segment.
    pub(super) fn tighten(&mut self, play: f64, cost: &impl Cost) {
        let (transport, multipliers) = (self.transport, &mut self.multipliers);
        self.play = play;
        self.is_held.fill(false);
        self.work += transport.links.len() as u64;
        // The end of the next segment, and the reduced cost, if that is too negative.
        let urge = |id: usize, weight: f64, sign: f64, multipliers: &[f64]| {
            let (link, Segment { limit, slope }) =
                (transport.links[id], cost.segment(id, weight, sign > 0.0));
            let reduced = slope - sign * link.rate * link.sum(multipliers);
            ((reduced < -play * slope.abs()) & (limit != weight)).then_some((limit, reduced))
        };
        for (id, weight) in self.weights.iter_mut().enumerate() {
            while let Some((limit, reduced)) = urge(id, *weight, 1.0, multipliers) {
                if limit >= transport.implied_cap(id) {
                    // It would rise out of all measure, so its lesser row's multiplier gives way.
                    let [p, q] = transport.links[id].rows.map(|row| row as usize);
                    let is_less = |row: &Row| row.demand < transport.rows[p].demand;
                    let lesser = if transport.rows.get(q).is_some_and(is_less) { q } else { p };
                    multipliers[lesser] += reduced / transport.links[id].rate;
                    break;
                }
                *weight = limit;
            }
        }
        for (id, weight) in self.weights.iter_mut().enumerate() {
            while let Some((limit, _)) = urge(id, *weight, -1.0, multipliers) {
                *weight = limit;
            }
        }
    }

    /// Gives `row` the total that is `wanted`, or failing that one within the tolerance.
    pub(super) fn meet(&mut self, row: usize, wanted: f64, cost: &impl Cost) -> Result<(), Halt> {
        match self.meet_exactly(row, wanted, cost) {
            Err(Halt::Stuck(_)) => self.meet_loosely(row, cost),
            done => done,
        }
    }

    /// Gives `row` the total that is `wanted`, while all held rows keep theirs, and holds it.
    pub(super) fn meet_exactly(
        &mut self,
        row: usize,
        wanted: f64,
        cost: &impl Cost,
    ) -> Result<(), Halt> {
        self.close(row, [wanted; 2], false, cost)
    }

    /// Brings `row` within its tolerance, using that of the held rows too.
    pub(super) fn meet_loosely(&mut self, row: usize, cost: &impl Cost) -> Result<(), Halt> {
        let own = self.transport.rows[row];
        self.close(row, [own.demand - own.slack, own.demand + own.slack], true, cost)
    }

    fn close(
        &mut self,
        root: usize,
        [least, most]: [f64; 2],
        may_use_slack: bool,
        cost: &impl Cost,
    ) -> Result<(), Halt> {
        self.is_held[root] = true;
        let scale = self.transport.rows[root].scale;
        for _ in 0..REFINEMENTS {
            let total = self.total(root);
            self.gaps[root] = total.clamp(least, most) - total;
            if self.gaps[root].abs() <= DUST * scale {
                break;
            }
            let rounding = DUST / 2.0 * greater(self.gaps[root].abs() / scale, 1.0).min(1.0 / DUST);
            self.serve(&mut vec![root], rounding, may_use_slack, cost)?;
        }
        self.gaps[root] = 0.0;
        Ok(())
    }

    /// Closes the gaps of some held rows side by side, all but for rounding. Among many equals that
    /// is far quicker than one by one, as their trees meet halfway.
    pub(super) fn meet_together(&mut self, rows: &[usize], cost: &impl Cost) -> Result<(), Halt> {
        self.serve(&mut rows.to_vec(), FAINT, false, cost)
    }

    /// Searches until the gaps of the `roots` are down to a relative `rounding`.
    fn serve(
        &mut self,
        roots: &mut Vec<usize>,
        rounding: f64,
        may_use_slack: bool,
        cost: &impl Cost,
    ) -> Result<(), Halt> {
        let price = roots.iter().map(|&root| self.price(root, cost)).fold(0.0, greater);
        let weak_price = if self.play > EXACT { WEAK * price } else { f64::INFINITY };
        let mut guess = f64::INFINITY;
        loop {
            let exceeds = |root: usize, share: f64| {
                self.gaps[root].abs() > share * self.transport.rows[root].scale
            };
            roots.retain(|&root| exceeds(root, rounding));
            let Some(&first) = roots.first() else { return Ok(()) };
            let is_faint = !exceeds(first, FAINT) && !may_use_slack;
            if self.work >= self.next_check {
                self.next_check = self.work + CHECK_WORK;
                if (self.interrupted)() {
                    return Err(Halt::Interrupted);
                }
            }
            let furthest = if is_faint { FAR * price } else { f64::INFINITY };
            let horizon = guess.min(furthest);
            let errand = Errand { rounding, horizon, weak_price, may_use_slack };
            guess = match self.search(roots, errand, cost).filter(|_| self.work < self.work_limit) {
                Some(radius) if price > 0.0 => NEXT_RADIUS * greater(radius, self.play * price),
                Some(_) => f64::INFINITY,
                None if horizon < furthest && self.work < self.work_limit => f64::INFINITY,
                None => return Err(Halt::Stuck(roots.iter().map(|&at| self.gaps[at].abs()).sum())),
            };
        }
    }

    /// What a unit of flow costs on the strongest link of `row`, at the steepest slope of any.
    fn price(&self, row: usize, cost: &impl Cost) -> f64 {
        let (mut steepest, mut strongest) = (0.0, f64::MIN_POSITIVE);
        for term in self.transport.terms(row) {
            let link = term.link as usize;
            steepest =
                greater(cost.segment(link, self.transport.start(link), true).slope.abs(), steepest);
            strongest = greater(term.rate, strongest);
        }
        steepest / strongest
    }
}
