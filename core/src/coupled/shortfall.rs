//! Sets of rows that cannot be served, by Hall's condition.
//!
//! A set `A` asks the sum of its demands. A row `j` gives it no more than the caps of the links
//! between them allow, and no more than its own demand, less the floors of its other links:
//!
//! ```text
//! Σ_{i ∈ A} demand_i  ≤  Σ_j min(caps(j, A), demand_j − floors(j, not A))
//! ```
//!
//! By the max-flow min-cut theorem there are weights if, and only if, that holds for every `A`,
//! and no row's floors exceed its demand. A stuck search's tree has such a set.

use std::collections::BTreeMap;

use super::Coupled;
use super::transport::Transport;
use super::tree::Tree;

/// What keeps a target from being met. Each is enough by itself.
pub(super) struct Obstacles {
    /// Rows whose floors alone exceed their demand.
    pub(super) overfull: Vec<usize>,
    /// Sets that ask too much, worst first.
    pub(super) sets: Vec<Vec<usize>>,
    /// The two sides of a bipartite component that they leave unequal, the heavier first.
    pub(super) sides: Option<[Vec<usize>; 2]>,
}

/// The two sides of Hall's condition for one set.
#[derive(Default)]
pub(super) struct Balance {
    pub(super) asked: f64,
    pub(super) given: f64,
    /// What the tolerance could make up.
    pub(super) leeway: f64,
    /// The part of `asked − given` that is demands, and so grows with ρ.
    pub(super) of_demands: f64,
    /// The part that is floors which grow with ε.
    pub(super) of_epsilon: f64,
    /// Each neighbour, and the most that it can give.
    pub(super) gifts: Vec<(usize, f64)>,
}

impl Balance {
    pub(super) fn excess(&self) -> f64 {
        self.asked - self.given
    }

    fn is_short(&self) -> bool {
        self.excess() > self.leeway
    }
}

/// The sums over the links between one row and a set.
#[derive(Clone, Copy, Default)]
struct Tie {
    caps: f64,
    floors: f64,
    epsilon_floors: f64,
}

pub(super) struct Hall<'a> {
    coupled: &'a Coupled,
    transport: &'a Transport,
    floors: Vec<f64>,
    epsilon_floors: Vec<f64>,
}

impl<'a> Hall<'a> {
    pub(super) fn new(coupled: &'a Coupled) -> Self {
        let transport = coupled.transport();
        let floors = transport.totals(|link| transport.floor(link));
        let epsilon_floors = transport.totals(|link| coupled.epsilon_floor(link));
        Self { coupled, transport, floors, epsilon_floors }
    }

    /// The total of `row` at its floors.
    pub(super) fn least(&self, row: usize) -> f64 {
        self.floors[row]
    }

    /// That of a row which is asked for nothing, and must give up its floors.
    pub(super) fn overfull(&self, row: usize) -> Balance {
        let (own, of_epsilon) = (self.transport.rows[row], self.epsilon_floors[row]);
        let (given, leeway, of_demands) = (own.demand - self.floors[row], own.slack, -own.demand);
        Balance { given, leeway, of_demands, of_epsilon, ..Balance::default() }
    }

    /// The row that gives to `row` along `link`. A link of one row gives to that row itself.
    fn giver(&self, row: usize, link: usize) -> usize {
        Some(self.transport.links[link].beyond(row))
            .filter(|&beyond| beyond != self.transport.ground())
            .unwrap_or(row)
    }

    fn tie(&self, link: usize) -> Tie {
        let (transport, rate) = (self.transport, self.transport.links[link].rate);
        Tie {
            caps: rate * transport.cap(link),
            floors: rate * transport.floor(link),
            epsilon_floors: rate * self.coupled.epsilon_floor(link),
        }
    }

    /// What the demand of `row` leaves for a set to which it is tied so.
    fn spare(&self, row: usize, tie: Tie) -> f64 {
        self.transport.rows[row].demand - (self.floors[row] - tie.floors).max(0.0)
    }

    fn ties(&self, set: &[usize]) -> BTreeMap<usize, Tie> {
        let mut ties = BTreeMap::<usize, Tie>::new();
        for &row in set {
            for link in self.transport.links_of(row) {
                let (sum, own) = (ties.entry(self.giver(row, link)).or_default(), self.tie(link));
                sum.caps += own.caps;
                sum.floors += own.floors;
                sum.epsilon_floors += own.epsilon_floors;
            }
        }
        ties
    }

    pub(super) fn balance(&self, set: &[usize]) -> Balance {
        let (rows, mut balance) = (&self.transport.rows, Balance::default());
        balance.asked = crate::row::sum(set.len(), |k| rows[set[k]].demand);
        balance.leeway = set.iter().map(|&row| rows[row].slack).sum();
        balance.of_demands = balance.asked;
        for (row, tie) in self.ties(set) {
            let spare = self.spare(row, tie);
            if spare + rows[row].slack < tie.caps {
                balance.leeway += rows[row].slack;
                balance.of_demands -= rows[row].demand;
                balance.of_epsilon += (self.epsilon_floors[row] - tie.epsilon_floors).max(0.0);
                balance.gifts.push((row, spare));
            } else {
                balance.gifts.push((row, tie.caps));
            }
        }
        balance.given = crate::row::sum(balance.gifts.len(), |k| balance.gifts[k].1);
        balance
    }

    /// Leaves out of `set` one row after another, for as long as the rest still asks too much.
    fn shrink(&self, mut set: Vec<usize>) -> Vec<usize> {
        // A pass is one sum over the set for each trial, so rows go in ever shorter runs.
        let mut trials = MAX_SHRINK_WORK / set.iter().map(|&row| self.size(row)).sum::<usize>();
        let rows = &self.transport.rows;
        set.sort_by(|&a, &b| rows[a].demand.total_cmp(&rows[b].demand));
        let mut run = set.len().div_ceil(2);
        while set.len() > 1 {
            let (before, mut first) = (set.len(), 0);
            while first < set.len() && trials > 0 {
                let rest = [&set[..first], &set[set.len().min(first + run)..]].concat();
                trials -= 1;
                match self.balance(&rest).is_short() {
                    true => set = rest,
                    false => first += run,
                }
            }
            if trials == 0 || run == 1 && set.len() == before {
                break;
            }
            run = run.div_ceil(2);
        }
        set
    }

    fn size(&self, row: usize) -> usize {
        1 + self.transport.links_of(row).len()
    }

    /// The two sides of the component of `root`, if it is bipartite and they ask unequal amounts.
    fn unequal_sides(&self, root: usize) -> Option<[Vec<usize>; 2]> {
        let mut side = vec![None; self.transport.ground()];
        let (mut members, mut next) = (vec![root], 0);
        side[root] = Some(false);
        while let Some(&row) = members.get(next) {
            for link in self.transport.links_of(row) {
                let beyond = self.giver(row, link);
                if side[beyond].is_none() {
                    side[beyond] = side[row].map(|own| !own);
                    members.push(beyond);
                }
                (side[beyond] != side[row]).then_some(())?;
            }
            next += 1;
        }
        let mut sides: [Vec<usize>; 2] =
            members.into_iter().partition(|&row| side[row] == Some(true)).into();
        let rows = &self.transport.rows;
        let asked = |side: &[usize]| crate::row::sum(side.len(), |k| rows[side[k]].demand);
        sides.sort_by(|a, b| asked(b).total_cmp(&asked(a)));
        let leeway: f64 = sides.iter().flatten().map(|&row| rows[row].slack).sum();
        (next > 1 && asked(&sides[0]) - asked(&sides[1]) > leeway).then_some(sides)
    }
}

/// About how many links may be looked at to make a set smaller: a second or two.
const MAX_SHRINK_WORK: usize = 20_000_000;

impl Coupled {
    /// The floor of `link` if that follows ε, and else 0.
    fn epsilon_floor(&self, link: usize) -> f64 {
        let follows = self.bounds().floor_follows_epsilon(self.arcs[link]);
        if follows { self.transport().floor(link) } else { 0.0 }
    }

    /// Single rows are the plainest obstacles. Only without them is the `cut` needed.
    pub(super) fn obstacles(&self, cut: &Tree) -> Obstacles {
        let (hall, rows) = (Hall::new(self), 0..self.transport().ground());
        let overfull: Vec<_> = rows.clone().filter(|&row| hall.overfull(row).is_short()).collect();
        let shortage = |row| {
            let balance = Some(hall.balance(&[row])).filter(Balance::is_short)?;
            Some((balance.given / balance.asked, row))
        };
        let mut short: Vec<_> = rows.filter_map(shortage).collect();
        // What a node is to receive is easier to grasp than what it must pass on.
        let is_outgoing = |row| self.equations.is_outgoing(row);
        short.sort_by(|a, b| is_outgoing(a.1).cmp(&is_outgoing(b.1)).then(a.0.total_cmp(&b.0)));
        let mut sets: Vec<_> = short.into_iter().map(|(_, row)| vec![row]).collect();

        let members = cut.members().iter().map(|&row| row as usize);
        let asking: Vec<_> = members.filter(|&row| cut.sign(row) > 0).collect();
        if overfull.is_empty() && sets.is_empty() && !asking.is_empty() {
            sets.push(hall.shrink(asking));
        }
        let root = sets.first().map_or(cut.members()[0] as usize, |set| set[0]);
        let has_sides = self.is_symmetric() && overfull.is_empty();
        let sides = has_sides.then(|| hall.unequal_sides(root)).flatten();
        Obstacles { overfull, sets, sides }
    }
}
