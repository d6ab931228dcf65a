//! One search for augmenting paths from some rows, by Dijkstra's method on the reduced costs
//!
//! ```text
//! slope/rate ∓ (λ_p + λ_q)    for raising or lowering the link between rows p and q
//! ```
//!
//! A path ends at a row that is not held or has the opposite gap, or by closing an odd cycle, which
//! is how a graph that is not bipartite takes up flow. After a search of radius `D`, each `λ` in the
//! tree moves by `±(D − distance)`, so that no reduced cost turns negative.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cost::{Cost, Segment};
use super::flow::{DUST, Flow};
use super::transport::Term;
use super::tree::Leg;
use crate::row::{greater, lesser};

/// Mending a tree may take this share of the work that went into growing it.
const MENDING: f64 = 0.3;

/// What a search finds at some distance. At equal distances, ends come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// The bits of a double that is not negative, which sort as it does.
    distance: u64,
    extends: bool,
    row: u32,
    link: u32,
}

/// Lists that one search leaves for the next to use again.
#[derive(Default)]
pub(super) struct Scratch {
    events: BinaryHeap<Reverse<Event>>,
    legs: Vec<Leg>,
    cut: Vec<(usize, f64)>,
}

/// What a search is to do.
#[derive(Clone, Copy)]
pub(super) struct Errand {
    /// A root is served once its gap is down to this share of its scale.
    pub(super) rounding: f64,
    /// Nothing further away is looked for.
    pub(super) horizon: f64,
    /// A link whose flow costs more than this is weak.
    pub(super) weak_price: f64,
    /// Whether a path may end at a held row, as far as that row's tolerance allows.
    pub(super) may_use_slack: bool,
}

/// Where a link from the tree leads.
struct Arrival {
    distance: f64,
    /// The weight at which the link's segment ends.
    limit: f64,
    /// It reaches a held row, and so ends no path.
    extends: bool,
}

struct Paths<'a, 'b, C> {
    flow: &'a mut Flow<'b>,
    cost: &'a C,
    errand: Errand,
    /// How many roots have yet to be served.
    open: usize,
    radius: f64,
    /// The radius at the last augmentation.
    used: Option<f64>,
    /// How many links may still be looked at to mend the tree. Below 0, a new tree is cheaper.
    allowance: f64,
    /// The flow's work when the search began, and when it is to end.
    began: u64,
    last: u64,
    /// Set once the tree is no longer mended: how much work may pass without a new path.
    patience: Option<u64>,
}

impl Flow<'_> {
    /// Augments along each path that it finds, to close the gaps of the `roots`. Returns the radius,
    /// or `None` if there is no path within the horizon. The tree then holds all that can be reached.
    pub(super) fn search(
        &mut self,
        roots: &[usize],
        errand: Errand,
        cost: &impl Cost,
    ) -> Option<f64> {
        self.tree.clear();
        roots.iter().for_each(|&root| self.tree.plant(root, self.gaps[root].signum() as i8));
        self.scratch.events.clear();
        let (began, last, open) = (self.work, self.work_limit, roots.len());
        let (radius, used, allowance, patience) = (0.0, None, 0.0, None);
        let mut paths = Paths {
            flow: self,
            cost,
            errand,
            open,
            radius,
            used,
            allowance,
            began,
            last,
            patience,
        };
        paths.run();
        let radius = paths.used?;
        if self.journal.is_none() && radius > 0.0 {
            self.tree.fell(radius, |row, moved| self.multipliers[row] += moved);
        }
        Some(radius)
    }
}

impl<C: Cost> Paths<'_, '_, C> {
    fn goes_on(&self) -> bool {
        self.open > 0 && self.flow.work < self.last
    }

    fn run(&mut self) {
        let mut scanned = 0;
        while self.goes_on() {
            if let Some(&row) = self.flow.tree.members().get(scanned) {
                let row = row as usize;
                scanned += 1;
                if self.errand.may_use_slack && row != self.flow.tree.root(row) {
                    self.use_slack(row);
                }
                if self.goes_on() && self.flow.tree.begin_scan(row) {
                    self.scan(row);
                }
            } else if let Some(Reverse(event)) = self.flow.scratch.events.pop()
                && f64::from_bits(event.distance) <= self.errand.horizon
            {
                self.radius = greater(f64::from_bits(event.distance), self.radius);
                self.revisit(event.row as usize, event.link as usize);
            } else {
                break;
            }
        }
    }

    fn scan(&mut self, row: usize) {
        let mut terms = self.flow.transport.terms(row);
        self.flow.work += 1;
        let next_near = if self.flow.tree.sign(row) > 0 {
            Self::next_near::<true>
        } else {
            Self::next_near::<false>
        };
        while let Some(place) = next_near(self, row, terms) {
            self.count(place + 1);
            if self.look_along(row, terms[place])
                && !(self.goes_on() && self.flow.tree.is_scanned(row))
            {
                return;
            }
            terms = &terms[place + 1..];
        }
        self.count(terms.len());
    }

    fn count(&mut self, links: usize) {
        self.flow.work += links as u64;
        self.allowance += MENDING * links as f64;
    }

    /// Skips the links that lead nowhere within the horizon. Nearly all the time goes here, so it
    /// has one branch and no division.
    fn next_near<const RISES: bool>(&self, row: usize, terms: &[Term]) -> Option<usize> {
        let Flow { tree, weights, multipliers, play, .. } = &*self.flow;
        let (sign, own) = (if RISES { 1 } else { -1 }, multipliers[row]);
        // Around a cycle, the multipliers at both ends move.
        let reach = 2.0 * self.errand.horizon - tree.distance(row);
        for (place, term) in terms.iter().enumerate() {
            let (beyond, weight) = (term.beyond as usize, weights[term.link as usize]);
            let Segment { limit, slope } = self.cost.segment(term.link as usize, weight, RISES);
            let most = term.rate * (reach + f64::from(sign) * (own + multipliers[beyond]));
            if tree.admits(sign, beyond) & (limit != weight) & (slope - play * slope.abs() <= most)
            {
                return Some(place);
            }
        }
        None
    }

    #[inline(always)]
    fn arrival(&self, row: usize, term: Term) -> Option<Arrival> {
        let Flow { tree, weights, multipliers, is_held, play, .. } = &*self.flow;
        let (sign, beyond, weight) =
            (tree.sign(row), term.beyond as usize, weights[term.link as usize]);
        let Segment { limit, slope } = self.cost.segment(term.link as usize, weight, sign > 0);
        if sign == 0 || !tree.admits(sign, beyond) || limit == weight {
            return None;
        }
        let price = slope / term.rate;
        let reduced = price - f64::from(sign) * (multipliers[row] + multipliers[beyond]);
        // A strong link within its play counts as tight, so that one tree holds many paths. A weak
        // one is followed only once its play is used up, which keeps small rows out of the tree.
        let (mut early, late) = match price.abs() > self.errand.weak_price {
            true => (0.0, C::WEAK_PLAY * play * price.abs()),
            false => (play * price.abs(), 0.0),
        };
        let mut distance = tree.distance(row) + reduced + late;
        let closes_cycle = tree.sign(beyond) != 0;
        if closes_cycle {
            (distance, early) = ((distance + tree.distance(beyond)) / 2.0, early / 2.0);
        }
        let distance = if distance <= self.radius + early { self.radius } else { distance };
        Some(Arrival { distance, limit, extends: !closes_cycle && is_held[beyond] })
    }

    /// Follows a link if it is due, and otherwise notes it for later. Returns whether flow moved.
    #[inline]
    fn look_along(&mut self, row: usize, term: Term) -> bool {
        let (link, beyond, mut has_moved) = (term.link as usize, term.beyond as usize, false);
        while let Some(arrival) = self.arrival(row, term) {
            let Arrival { distance, limit, extends } = arrival;
            if distance != self.radius {
                self.note(row, term, arrival);
                break;
            }
            if extends {
                self.flow.tree.grow(row, link, limit, beyond, distance);
                let room = self.flow.gaps[beyond] * f64::from(self.flow.tree.sign(row));
                if room <= 0.0 {
                    break;
                }
                let amount = self.augment([beyond, beyond], None, room);
                self.flow.gaps[beyond] *= (room - amount) / room;
                // If the link has filled up, `mend` has noted it.
                return true;
            }
            let sign = f64::from(self.flow.tree.sign(row));
            let other = if self.flow.tree.sign(beyond) == 0 { row } else { beyond };
            let is_cycle = other != row && self.flow.tree.root(other) == self.flow.tree.root(row);
            let share = if is_cycle { sign / 2.0 } else { sign };
            self.augment(
                [row, other],
                Some(Leg { link, limit, share, child: None }),
                f64::INFINITY,
            );
            has_moved = true;
            if !self.goes_on() {
                break;
            }
        }
        has_moved
    }

    #[inline]
    fn note(&mut self, row: usize, term: Term, Arrival { distance, limit, extends }: Arrival) {
        if distance <= self.errand.horizon {
            let room = (limit - self.flow.weights[term.link as usize]).abs() * term.rate;
            let taken = self.flow.gaps[term.beyond as usize] * f64::from(self.flow.tree.sign(row));
            let needed = self.flow.gaps[self.flow.tree.root(row)].abs();
            if self.open == 1 && room >= needed && (!extends || taken >= needed) {
                // This end will do, unless the path to it fills up.
                self.errand.horizon = distance;
            }
            let (distance, row, link) = (distance.to_bits(), row as u32, term.link);
            self.flow.scratch.events.push(Reverse(Event { distance, extends, row, link }));
        }
    }

    /// The tree may have changed since the link was noted, so it is looked at afresh.
    fn revisit(&mut self, row: usize, link: usize) {
        let own = self.flow.transport.links[link];
        if self.flow.tree.is_scanned(row) {
            let beyond = own.beyond(row) as u32;
            self.look_along(row, Term { rate: own.rate, link: link as u32, beyond });
        }
    }

    fn use_slack(&mut self, row: usize) {
        let (own, sign) = (self.flow.transport.rows[row], f64::from(self.flow.tree.sign(row)));
        let room = own.slack + sign * (self.flow.total(row) - own.demand);
        if sign != 0.0 && room > DUST * own.scale {
            self.augment([row, row], None, room);
        }
    }

    /// Sends all the flow that fits, and at most `room`, from their roots to `ends`, and by `last`.
    fn augment(&mut self, ends: [usize; 2], last: Option<Leg>, room: f64) -> f64 {
        let Flow { transport, tree, weights, gaps, journal, scratch, work, .. } = &mut *self.flow;
        let Scratch { legs, cut, .. } = scratch;
        legs.clear();
        let roots = ends.map(|end| tree.root(end));
        let roots = &roots[..if roots[0] == roots[1] { 1 } else { 2 }];
        match roots {
            [_] => tree.trace(ends, legs),
            _ => ends.into_iter().for_each(|end| tree.trace([end; 2], legs)),
        }
        legs.extend(last);
        *work += legs.len() as u64;
        let rate = |leg: &Leg| transport.links[leg.link].rate / leg.share;
        let room_of = |leg: &Leg, weight: f64| ((leg.limit - weight) * rate(leg)).abs();
        let rooms = legs.iter().map(|leg| room_of(leg, weights[leg.link]));
        let amount = rooms.chain(roots.iter().map(|&root| gaps[root].abs())).fold(room, lesser);
        roots.iter().for_each(|&root| gaps[root] -= amount.copysign(gaps[root]));
        let is_served =
            |&&root: &&usize| gaps[root].abs() <= self.errand.rounding * transport.rows[root].scale;
        self.open -= roots.iter().filter(is_served).count();
        self.used = Some(self.radius);
        cut.clear();
        for leg in legs.iter() {
            let before = weights[leg.link];
            let moved = before + amount / rate(leg);
            let is_full = room_of(leg, before) <= amount || (moved - leg.limit) * leg.share >= 0.0;
            weights[leg.link] = if is_full { leg.limit } else { moved };
            journal.iter_mut().for_each(|journal| journal.push((leg.link, before)));
            if let Some(child) = leg.child.filter(|_| is_full && self.open > 0) {
                tree.cut_off(child, self.radius, cut);
            }
        }
        for &root in roots.iter().filter(is_served).filter(|_| self.open > 0) {
            tree.cut_off(root, self.radius, cut);
        }
        self.mend();
        amount
    }

    /// Rows that a full link has cut off stop moving, and may be reached by other links.
    fn mend(&mut self) {
        let Flow { transport, multipliers, journal, scratch, .. } = &mut *self.flow;
        let (transport, cut) = (*transport, std::mem::take(&mut scratch.cut));
        for &(row, moved) in &cut {
            multipliers[row] += if journal.is_none() { moved } else { 0.0 };
            self.allowance -= transport.terms(row).len() as f64;
        }
        if self.allowance < 0.0 || self.patience.is_some() {
            // Links into the cut rows go unnoted, so the radius may not grow. What the tree can
            // still reach at this radius is cheaper to find than a new tree.
            let work = self.flow.work;
            let patience = *self.patience.get_or_insert((work - self.began) / 2);
            (self.errand.horizon, self.last) =
                (self.radius, self.flow.work_limit.min(work + patience));
        }
        for &(row, _) in if self.patience.is_none() { &cut[..] } else { &[] } {
            for term in transport.terms(row) {
                self.flow.work += 1;
                let (from, back) = (term.beyond as usize, Term { beyond: row as u32, ..*term });
                if self.flow.tree.is_scanned(from)
                    && let Some(arrival) = self.arrival(from, back)
                {
                    self.note(from, back, arrival);
                }
            }
        }
        self.flow.scratch.cut = cut;
    }
}
