//! Minimum-cost flow, by successive shortest paths.
//!
//! The rows are met one at a time, by rising demand. A row that is not yet *held* has no equation
//! and the multiplier 0, so a path may end there; most rows need one link, to a larger neighbour.
//! A path may also end by closing an odd cycle, which is how a graph that is not bipartite takes
//! up flow. Paths are found by Dijkstra's method, on the reduced costs
//!
//! ```text
//! slope/rate ∓ (λ_p + λ_q)    for raising or lowering the link between rows p and q
//! ```
//!
//! and after a search of radius `D`, each `λ` in the tree moves by `±(D − distance)`. That keeps
//! all reduced costs from being negative, which proves the flow the cheapest.
//!
//! Doubles suffice however far the demands lie apart. A path through a held row lowers one of its
//! links, so it carries no more than that row's demand, and each error stays on its row's scale.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::transport::Transport;
use super::tree::{Leg, Tree};
use crate::row::{greater, lesser};

/// The relative error of a row's sum. No path is sought for less.
pub(super) const DUST: f64 = 16.0 * f64::EPSILON;
/// A reduced cost below this share of the cost is the rounding of the multipliers.
const TIGHT: f64 = 1e-12;
/// A relative gap up to `FAINT` is left to the tolerance where closing it would cost `FAR` times
/// the row's own price. Rounding would otherwise make large changes to the weakest links.
const FAINT: f64 = 1e-11;
const FAR: f64 = 1e6;
/// A row's gap is taken afresh from the weights so often. Each time regains some 15 digits that
/// were lost where a weight fell by many orders.
const REFINEMENTS: usize = 16;
/// So many links are looked at between two questions whether to stop.
const CHECK_WORK: u64 = 1 << 16;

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
    #[inline]
    pub(super) fn about(centre: f64, price: f64, weight: f64, rises: bool, bound: f64) -> Self {
        match if rises { weight < centre } else { weight > centre } {
            true => Self { limit: centre, slope: -price },
            false => Self { limit: bound, slope: price },
        }
    }
}

/// A convex cost, as the next segment of a link that has some weight, and rises or else falls.
pub(super) trait Cost: Fn(usize, f64, bool) -> Segment {}
impl<F: Fn(usize, f64, bool) -> Segment> Cost for F {}

/// Why a row was not met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    /// No path is left for so much flow. The tree is then a minimum cut.
    Stuck(f64),
    Interrupted,
}

/// What a search finds at some distance. At equal distances, ends come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// The bits of a double that is not negative, which sort as it does.
    distance: u64,
    extends: bool,
    turn: u32,
    row: u32,
    link: u32,
}

/// One search's progress.
struct Search {
    needed: f64,
    radius: f64,
    /// An end with room for all that is needed lies here, so nothing further matters.
    horizon: f64,
    /// The radius at the last augmentation.
    used: Option<f64>,
    /// A link of the tree has no room left, so the radius may not grow.
    is_blocked: bool,
    turns: u32,
}

pub(super) struct Flow<'a> {
    transport: &'a Transport,
    interrupted: &'a dyn Fn() -> bool,
    pub(super) weights: Vec<f64>,
    /// The last is the ground's, and stays 0.
    pub(super) multipliers: Vec<f64>,
    pub(super) is_held: Vec<bool>,
    pub(super) tree: Tree,
    /// How many links have been looked at. At `work_limit`, a row counts as stuck.
    pub(super) work: u64,
    pub(super) work_limit: u64,
    next_check: u64,
    /// If set, it lists each change with the weight before it, and no multipliers are kept.
    pub(super) journal: Option<Vec<(usize, f64)>>,
    events: BinaryHeap<Reverse<Event>>,
    legs: Vec<Leg>,
}

impl<'a> Flow<'a> {
    /// Each of `weights` must be where its own cost is least.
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
            tree: Tree::new(rows),
            work: 0,
            work_limit: u64::MAX,
            next_check: 0,
            journal: None,
            events: BinaryHeap::new(),
            legs: Vec::new(),
        }
    }

    pub(super) fn total(&self, row: usize) -> f64 {
        self.transport.total(row, |link| self.weights[link])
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
        self.close(row, |total| wanted - total, false, cost)
    }

    /// Brings `row` within its tolerance, using that of the held rows too.
    pub(super) fn meet_loosely(&mut self, row: usize, cost: &impl Cost) -> Result<(), Halt> {
        let own = self.transport.rows[row];
        let (least, most) = (own.demand - own.slack, own.demand + own.slack);
        self.close(row, |total| total.clamp(least, most) - total, true, cost)
    }

    fn close(
        &mut self,
        row: usize,
        gap_at: impl Fn(f64) -> f64,
        may_use_slack: bool,
        cost: &impl Cost,
    ) -> Result<(), Halt> {
        self.is_held[row] = true;
        let scale = self.transport.rows[row].scale;
        for _ in 0..REFINEMENTS {
            let gap = gap_at(self.total(row));
            let (sign, mut needed) = (if gap > 0.0 { 1 } else { -1 }, gap.abs());
            if needed <= DUST * scale {
                break;
            }
            let rounding = DUST / 2.0 * scale.max(needed);
            while needed > rounding {
                if self.work >= self.next_check {
                    self.next_check = self.work + CHECK_WORK;
                    if (self.interrupted)() {
                        return Err(Halt::Interrupted);
                    }
                }
                let is_faint = needed <= FAINT * scale && !may_use_slack;
                let horizon = if is_faint { FAR * self.price(row, cost) } else { f64::INFINITY };
                self.tree.plant(row, sign);
                match self.search(needed, horizon.next_up(), may_use_slack, cost) {
                    Some(left) if self.work < self.work_limit => needed = left,
                    _ => return Err(Halt::Stuck(needed)),
                }
            }
        }
        Ok(())
    }

    /// What a unit of flow costs on the strongest link of `row`, at its steepest slope.
    fn price(&self, row: usize, cost: &impl Cost) -> f64 {
        let links = self.transport.links_of(row);
        let slope = |link: usize| cost(link, self.weights[link], true).slope.abs();
        let strongest =
            links.clone().map(|link| self.transport.links[link].rate).fold(0.0, greater);
        links.map(slope).fold(0.0, greater) / strongest
    }

    /// Grows the tree, and augments along its paths for as long as they are the shortest.
    /// Returns what is still needed, or `None` if there is no path.
    fn search(
        &mut self,
        needed: f64,
        horizon: f64,
        may_use_slack: bool,
        cost: &impl Cost,
    ) -> Option<f64> {
        let mut search =
            Search { needed, radius: 0.0, horizon, used: None, is_blocked: false, turns: 0 };
        self.events.clear();
        let mut scanned = 0;
        while search.needed > 0.0 {
            let next = self.events.peek().map(|event| f64::from_bits(event.0.distance));
            let is_due = next.is_some_and(|distance| distance <= search.radius);
            if let Some(&row) = self.tree.members().get(scanned).filter(|_| !is_due) {
                scanned += 1;
                if !search.is_blocked || self.tree.is_open(row as usize, &self.weights) {
                    if may_use_slack && scanned > 1 {
                        self.use_slack(row as usize, &mut search);
                    }
                    self.scan(row as usize, &mut search, cost);
                }
            } else if let Some(Reverse(event)) = self.events.pop()
                && (is_due || !search.is_blocked)
            {
                search.radius = greater(f64::from_bits(event.distance), search.radius);
                self.follow(event, &mut search, cost);
            } else {
                break;
            }
        }
        let radius = search.used?;
        if self.journal.is_none() && radius > 0.0 {
            for &row in self.tree.members() {
                let label = self.tree.label(row as usize);
                self.multipliers[row as usize] +=
                    f64::from(label.sign) * greater(radius - label.distance, 0.0);
            }
        }
        Some(search.needed)
    }

    fn scan(&mut self, row: usize, search: &mut Search, cost: &impl Cost) {
        self.tree.mark_scanned(row);
        let links = self.transport.links_of(row);
        self.work += 1 + links.len() as u64;
        links.for_each(|link| self.look_along(row, link, search, cost));
    }

    #[inline(always)]
    fn look_along(&mut self, row: usize, id: usize, search: &mut Search, cost: &impl Cost) {
        let link = self.transport.links[id];
        let beyond = link.beyond(row);
        let (own, other) = (self.tree.label(row), self.tree.label(beyond));
        let closes_cycle = other.sign == own.sign && other.is_scanned;
        if other.sign != 0 && !closes_cycle {
            return;
        }
        let weight = self.weights[id];
        let Segment { limit, slope } = cost(id, weight, own.sign > 0);
        if limit == weight {
            return;
        }
        let price = slope / link.rate;
        let reduced = price - f64::from(own.sign) * link.sum(&self.multipliers);
        let mut distance = own.distance + if reduced > TIGHT * price.abs() { reduced } else { 0.0 };
        let mut room = (limit - weight).abs() * link.rate;
        if closes_cycle {
            // The multipliers at both its ends move, and both ends bring its flow to the root.
            (distance, room) = (distance.midpoint(other.distance), 2.0 * room);
        }
        if distance >= search.horizon {
            return;
        }
        let extends = !closes_cycle && self.is_held[beyond];
        if extends && distance <= search.radius {
            return self.tree.grow(row, id, limit, beyond, distance);
        }
        if !extends && room >= search.needed {
            search.horizon = distance;
        }
        search.turns += 1;
        let (distance, turn) = (distance.to_bits(), search.turns);
        let (row, link) = (row as u32, id as u32);
        self.events.push(Reverse(Event { distance, extends, turn, row, link }));
    }

    fn follow(&mut self, event: Event, search: &mut Search, cost: &impl Cost) {
        let (row, link) = (event.row as usize, event.link as usize);
        let (beyond, sign) = (self.transport.links[link].beyond(row), self.tree.label(row).sign);
        let is_labelled = self.tree.label(beyond).sign != 0;
        let limit = cost(link, self.weights[link], sign > 0).limit;
        if event.extends {
            if !is_labelled {
                self.tree.grow(row, link, limit, beyond, search.radius);
            }
            return;
        }
        let (ends, share) = if is_labelled { ([row, beyond], 0.5) } else { ([row, row], 1.0) };
        let last = Leg { link, limit, share: f64::from(sign) * share };
        self.augment(ends, Some(last), f64::INFINITY, search);
        if self.weights[link] == limit && search.needed > 0.0 {
            self.look_along(row, link, search, cost);
        }
    }

    /// Ends a path at a held row, as far as that row's tolerance allows.
    fn use_slack(&mut self, row: usize, search: &mut Search) {
        let (own, sign) = (self.transport.rows[row], f64::from(self.tree.label(row).sign));
        let room = own.slack + sign * (self.total(row) - own.demand);
        if room > DUST * own.scale {
            self.augment([row, row], None, room, search);
        }
    }

    /// Sends all the flow that fits, and at most `room`, from the root to `ends` and on by `last`.
    fn augment(&mut self, ends: [usize; 2], last: Option<Leg>, room: f64, search: &mut Search) {
        self.legs.clear();
        self.tree.trace(ends, &mut self.legs);
        let in_tree = self.legs.len();
        self.legs.extend(last);
        self.work += self.legs.len() as u64;
        let (links, weights) = (&self.transport.links, &mut self.weights);
        let room_of =
            |leg: &Leg, weight: f64| (leg.limit - weight) * links[leg.link].rate / leg.share;
        let rooms = self.legs.iter().map(|leg| room_of(leg, weights[leg.link]).abs());
        let amount = rooms.fold(lesser(room, search.needed), lesser);
        if amount == 0.0 && search.is_blocked {
            return;
        }
        for (place, leg) in self.legs.iter().enumerate() {
            let before = weights[leg.link];
            let moved = before + amount * leg.share / links[leg.link].rate;
            let is_full =
                room_of(leg, before).abs() <= amount || (moved - leg.limit) * leg.share >= 0.0;
            weights[leg.link] = if is_full { leg.limit } else { moved };
            search.is_blocked |= is_full && place < in_tree;
            self.journal.iter_mut().for_each(|journal| journal.push((leg.link, before)));
        }
        search.needed -= amount;
        search.used = Some(search.radius);
    }
}
