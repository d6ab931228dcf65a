//! P5 and P6: the fewest nodes or arcs on which the goals can be met.
//!
//! What is counted is a *member*. A set of members is tried by a descent on its variables alone.
//!
//! 1. The most promising variables are tried one by one. Without caps, one is often enough.
//! 2. A first set comes from P1's answer, from the members with the most promise, or from the answer
//!    that holds the other nodes.
//! 3. Members are dropped for as long as any can be.
//! 4. Smaller sets are tried by branch and bound, among ever more members, while the budget lasts.
//!    On a tiny graph that is all of them.
//!
//! A descent that fails proves nothing, so neither does step 4.

use super::descent::{Descent, Until};
use super::search::Search;
use super::subproblem::Norm;
use super::variables::Variable;
use super::{held, rivals, starts};
use crate::Problem;
use crate::centrality::sensitivity::Point;
use crate::ranking::largest;

/// So many variables are tried alone before anything else.
const FIRST_TRIES: usize = 3;
/// The [work](Search::work) that branch and bound may do.
const BUDGET: u64 = 30_000_000;
/// It looks at no more members than these.
const MOST_MEMBERS: usize = 1 << 10;

/// With up to so many variables, a rank that leaves a choice of rivals gets so many more starts.
const SMALL: usize = 64;
const RANDOM_STARTS: usize = 6;

/// A place among the variables for P6, and a node for P5.
type Member = usize;

#[derive(Clone, Copy)]
enum Start {
    Today,
    /// The best weights so far.
    Best,
    /// Each weight is on its floor, or on its cap or far toward it, at random.
    Corner,
}

struct Supports<'a, 's> {
    search: &'a mut Search<'s>,
    all: &'a [Variable],
    /// The smallest set that is known to do.
    best: Vec<Member>,
    /// Whether a set that fails from today's weights is tried from other starts.
    has_choice: bool,
}

pub(super) fn search(search: &mut Search<'_>) {
    let all = search.variables.all();
    let has_choice = search.question().leaves_a_choice() && all.len() <= SMALL;
    let mut supports = Supports { search, all: &all, best: Vec::new(), has_choice };
    if supports.find().is_none() {
        supports.hold_the_others();
    }
    if !supports.best.is_empty() {
        supports.polish();
        supports.search.conclude();
    }
}

impl Supports<'_, '_> {
    /// `None` if it could not start a descent, and so has not come to the held answer.
    fn find(&mut self) -> Option<()> {
        let mut today = Descent::from_today(self.search, self.all, Norm::Squared)?;
        let promises = self.promises(&mut today, f64::INFINITY);
        drop(today);
        for at in largest(FIRST_TRIES, promises.iter().copied().enumerate()) {
            if self.is_enough(&Vec::from_iter(self.members_of(at))) && self.is_least() {
                return Some(());
            }
        }

        let mut sparse = starts::descend(self.search, self.all, Norm::Total)?;
        let reach = 4.0 * Norm::Largest.of(&sparse.at.changes);
        let promises = [promises, self.promises(&mut sparse, reach)];
        let order = self.order(&promises);
        drop(sparse);
        self.hold_the_others();
        starts::try_harder(self.search, self.all, Norm::Total);
        self.update();
        if self.search.best_objective().is_none() {
            return Some(());
        }

        self.bisect(&order);
        self.drop_members(&order);
        if self.search.problem == Problem::P5 && self.search.question().is_symmetric() {
            self.try_each_edge(&promises[0]);
        }
        let end = self.search.work.get() + BUDGET;
        let mut pool = self.best.len() + 2;
        while !self.is_least() && self.search.work.get() < end && !self.search.is_late() {
            let members = &order[..pool.min(order.len()).min(MOST_MEMBERS)];
            if self.branch(&mut Vec::new(), members, end) {
                self.drop_members(&order);
            } else if members.len() < pool {
                break;
            } else {
                pool += pool.div_ceil(2);
            }
        }
        Some(())
    }

    fn hold_the_others(&mut self) {
        let (variables, problem) = (self.search.variables, self.search.problem);
        held::offer(self.search, |weights| variables.count(problem, weights));
        self.update();
    }

    /// Few pairs of nodes are joined, so these would come up late in branch and bound.
    fn try_each_edge(&mut self, promises: &[f64]) {
        let end = self.search.work.get() + BUDGET / 2;
        for at in largest(MOST_MEMBERS, promises.iter().copied().enumerate()) {
            if self.is_least() || self.search.work.get() >= end || self.search.is_late() {
                break;
            }
            self.is_enough(&Vec::from_iter(self.members_of(at)));
        }
    }

    fn is_least(&self) -> bool {
        self.best.len() as f64 <= self.search.question().lower_bound(self.search.problem)
    }

    /// Those that count if the variable at this place changes.
    fn members_of(&self, at: usize) -> impl Iterator<Item = Member> + use<> {
        let (variables, variable) = (self.search.variables, self.all[at]);
        let members = match self.search.problem {
            Problem::P5 => [
                Some(variables.tail(variable).index()),
                variables.is_edge(variable).then_some(variable.head.index()),
            ],
            _ => [Some(at), None],
        };
        members.into_iter().flatten()
    }

    fn member_count(&self) -> usize {
        self.all.len().max(self.search.question().today().len())
    }

    /// What each variable could do for the goals, to first order and moving no further than `reach`,
    /// as a share of the most that any could.
    fn promises(&mut self, descent: &mut Descent<'_>, reach: f64) -> Vec<f64> {
        let (gradients, _) = descent.differentiate(self.search);
        let mut promises = descent.prices(self.search, &gradients, self.all);
        for (price, &variable) in promises.iter_mut().zip(self.all) {
            let reach = reach.max(self.search.variables.start(variable));
            *price = price.abs() * self.search.variables.room_toward(variable, *price).min(reach);
        }
        let most = Norm::Largest.of(&promises).max(f64::MIN_POSITIVE);
        promises.iter().map(|promise| promise / most).collect()
    }

    /// All members that have a variable, the most promising first.
    fn order(&self, promises: &[Vec<f64>]) -> Vec<Member> {
        let mut sums = vec![None; self.member_count()];
        for at in 0..self.all.len() {
            let promise: f64 = promises.iter().map(|promises| promises[at]).sum();
            self.members_of(at).for_each(|member| *sums[member].get_or_insert(0.0) += promise);
        }
        let mut order: Vec<_> = (0..sums.len()).filter(|&member| sums[member].is_some()).collect();
        order.sort_by(|&a, &b| sums[b].unwrap_or(0.0_f64).total_cmp(&sums[a].unwrap_or(0.0)));
        order
    }

    fn variables_of(&self, members: &[Member]) -> Vec<Variable> {
        let mut is_in = vec![false; self.member_count()];
        members.iter().for_each(|&member| is_in[member] = true);
        let places =
            (0..self.all.len()).filter(|&at| self.members_of(at).all(|member| is_in[member]));
        places.map(|at| self.all[at]).collect()
    }

    /// Reads the best set off the search's best weights.
    fn update(&mut self) {
        let Some(weights) = self.search.best_objective().and(self.search.best_weights()) else {
            return;
        };
        let has_changed = |&at: &usize| {
            weights[self.all[at].arc.index()] != self.search.variables.start(self.all[at])
        };
        let mut best: Vec<_> =
            (0..self.all.len()).filter(has_changed).flat_map(|at| self.members_of(at)).collect();
        best.sort_unstable();
        best.dedup();
        self.best = best;
    }

    /// Whether weights are found that meet the goals and change only `members`.
    fn is_enough(&mut self, members: &[Member]) -> bool {
        let tries = if self.has_choice { 1 + RANDOM_STARTS } else { 1 };
        let list = self.variables_of(members);
        (0..tries).any(|turn| {
            self.search.order = (turn % 2 == 1)
                .then(|| rivals::choose(self.search, self.search.question().today(), turn / 2))
                .flatten();
            let is_enough =
                self.is_enough_from(&list, if turn == 0 { Start::Today } else { Start::Corner });
            self.search.order = None;
            is_enough
        })
    }

    fn is_enough_from(&mut self, list: &[Variable], start: Start) -> bool {
        let Some(mut descent) = self.descent(list, Norm::Squared, start) else { return false };
        descent.run(self.search, Until::Met);
        let is_enough =
            descent.meets_goals(self.search, true) && self.search.offer(&mut descent).miss == 0.0;
        if is_enough {
            self.update();
        }
        is_enough
    }

    fn descent<'l>(
        &mut self,
        list: &'l [Variable],
        norm: Norm,
        start: Start,
    ) -> Option<Descent<'l>> {
        let (variables, rng) = (self.search.variables, &mut self.search.rng);
        let corner = |&variable: &Variable| {
            let (floor, cap) = variables.room(variable);
            if rng.bool() { floor } else { cap.min(2.0 * variables.start(variable)) }
        };
        let changes = match start {
            Start::Today => vec![0.0; list.len()],
            Start::Corner => list.iter().map(corner).collect(),
            Start::Best => variables.read(list, self.search.best_weights()?),
        };
        let today = Point::near(self.search.question().today());
        Descent::new(self.search, list, norm, changes, &today)
    }

    /// Looks for the shortest run from the front of `order` that will do.
    fn bisect(&mut self, order: &[Member]) {
        let mut too_few = 0;
        while too_few + 1 < self.best.len() && !self.search.is_late() {
            let count = too_few.midpoint(self.best.len());
            if !self.is_enough(&order[..count]) {
                too_few = count;
            }
        }
    }

    /// Drops members of the best set, the least promising first and at first many at a time.
    fn drop_members(&mut self, order: &[Member]) {
        let mut open: Vec<_> = order
            .iter()
            .copied()
            .filter(|member| self.best.binary_search(member).is_ok())
            .collect();
        let mut batch = open.len().div_ceil(4);
        while !open.is_empty() && !self.is_least() && !self.search.is_late() {
            let tried = &open[open.len().saturating_sub(batch)..];
            let rest: Vec<_> =
                self.best.iter().copied().filter(|member| !tried.contains(member)).collect();
            match self.is_enough_from(&self.variables_of(&rest), Start::Best) {
                true => open.retain(|member| self.best.binary_search(member).is_ok()),
                false if batch > 1 => batch /= 2,
                false => _ = open.pop(),
            }
        }
    }

    /// Whether `chosen` and some of the `candidates` make a set that is smaller than the best, and
    /// will do. A branch ends where even all its candidates together do not.
    fn branch(&mut self, chosen: &mut Vec<Member>, candidates: &[Member], end: u64) -> bool {
        let (size, depth) = (self.best.len() - 1, chosen.len());
        if depth == size {
            return self.is_enough(chosen);
        }
        for (place, &member) in
            candidates.iter().enumerate().take((candidates.len() + depth + 1).saturating_sub(size))
        {
            if self.search.work.get() >= end || self.search.is_late() {
                return false;
            }
            if place > 0 && depth + 1 < size {
                let is_open = self.is_enough(&[chosen, &candidates[place..]].concat());
                if !is_open || self.best.len() <= size {
                    return is_open;
                }
            }
            chosen.push(member);
            if self.branch(chosen, &candidates[place + 1..], end) {
                return true;
            }
            chosen.pop();
        }
        false
    }

    /// Of the weights on the best set, looks for those with the least total change.
    fn polish(&mut self) {
        let list = self.variables_of(&self.best);
        self.search.work_limit = 2 * self.search.work.get() + BUDGET;
        if !self.search.is_late()
            && let Some(mut descent) = self.descent(&list, Norm::Total, Start::Best)
        {
            descent.run(self.search, Until::Optimal);
            self.search.offer(&mut descent);
        }
        self.search.work_limit = u64::MAX;
    }
}
