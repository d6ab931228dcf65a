//! Local search for P5 and P6, by ruin and recreate: turn off a few neighbouring switches, and meet
//! the rows that this upsets along paths that turn on few others.

use fastrand::Rng;

use super::cost::Segment;
use super::flow::{Flow, Halt};
use super::linear::Solver;
use super::switches::Switches;

/// A link whose switches are on costs this share of one that turns a switch on.
pub(super) const NEARLY_FREE: f64 = 0.02;
/// A move that looks at more links than this is given up.
const MOVE_WORK: u64 = 20_000;

/// Weights that meet every row, and the switches that they need.
pub(super) struct Moves<'a> {
    switches: Switches<'a>,
    solver: Solver<'a>,
    pub(super) flow: Flow<'a>,
    /// For each switch, how many changed links need it.
    pub(super) uses: Vec<u32>,
    /// How many links have been looked at.
    pub(super) spent: u64,
}

impl<'a> Moves<'a> {
    pub(super) fn new(switches: Switches<'a>, solver: Solver<'a>, weights: Vec<f64>) -> Self {
        let (uses, mut flow) = (switches.uses(&weights), solver.flow(weights));
        solver.rows().for_each(|row| flow.is_held[row] = true);
        Self { switches, solver, flow, uses, spent: 0 }
    }

    /// Tries to turn off each switch that is on.
    pub(super) fn round(&mut self, is_forced: &[bool], rng: &mut Rng) -> Result<(), Halt> {
        let is_spare = |uses: &[u32], switch: usize| uses[switch] > 0 && !is_forced[switch];
        let mut turn: Vec<_> =
            (0..self.uses.len()).filter(|&at| is_spare(&self.uses, at)).collect();
        rng.shuffle(&mut turn);
        self.spent += self.uses.len() as u64;
        for switch in turn {
            if !is_spare(&self.uses, switch) {
                continue;
            }
            let mut ruined = vec![switch];
            for _ in 0..rng.usize(..4) {
                let from = ruined[rng.usize(..ruined.len())];
                let near = self.neighbour(from, rng).filter(|&near| is_spare(&self.uses, near));
                ruined.extend(near.filter(|near| !ruined.contains(near)));
            }
            self.try_without(&ruined, rng)?;
        }
        Ok(())
    }

    /// A switch of a changed link that shares a row with a changed link of `switch`.
    fn neighbour(&self, switch: usize, rng: &mut Rng) -> Option<usize> {
        let transport = self.solver.transport;
        let mut changed = |links: Vec<usize>| {
            let is_changed =
                |&link: &usize| self.switches.is_changed(link, self.flow.weights[link]);
            let changed: Vec<_> = links.into_iter().filter(is_changed).collect();
            Some((rng.choice(changed)?, rng.bool()))
        };
        let (link, is_first) = changed(self.switches.links(switch))?;
        let row = transport.rows_of(link).take(if is_first { 1 } else { 2 }).last()?;
        let (next, is_first) = changed(transport.links_of(row).collect())?;
        self.switches.of(next).take(if is_first { 1 } else { 2 }).last()
    }

    /// Turns off the `ruined` switches, and meets the rows again without the first of them.
    /// Keeps that unless it needs more switches than before.
    fn try_without(&mut self, ruined: &[usize], rng: &mut Rng) -> Result<(), Halt> {
        let (switches, transport) = (self.switches, self.solver.transport);
        let (mut journal, mut upset, mut largest) = (Vec::new(), Vec::new(), 0.0_f64);
        for link in ruined.iter().flat_map(|&switch| switches.links(switch)) {
            let (weight, start) = (self.flow.weights[link], transport.start(link));
            if weight != start {
                journal.push((link, weight));
                self.flow.weights[link] = start;
                upset.extend(transport.rows_of(link));
                largest = largest.max((weight - start).abs() * transport.links[link].rate);
            }
        }
        let demand = |row: &usize| transport.rows[*row].demand;
        upset.sort_by(|a, b| demand(a).total_cmp(&demand(b)).then(a.cmp(b)));
        upset.dedup();

        let (uses, salt) = (&self.uses, rng.u64(..) | 1);
        let cost = |link: usize, weight: f64, rises| {
            let (start, bound) = (transport.start(link), transport.bound(link, rises));
            if switches.of(link).any(|switch| switch == ruined[0]) {
                return Segment { limit: weight, slope: 0.0 };
            }
            let is_off = |&switch: &usize| uses[switch] == 0 || ruined.contains(&switch);
            let off = if weight == start { switches.of(link).filter(is_off).count() } else { 0 };
            // The fixed charge of the switches, spread over the flow that the link could take.
            let room = (bound - start).abs().min(largest / transport.links[link].rate);
            let noise = 1.0 + ((link as u64 + 1).wrapping_mul(salt) >> 56) as f64 / 256.0;
            Segment::about(start, noise * (off as f64 + NEARLY_FREE) / room, weight, rises, bound)
        };
        let flow = &mut self.flow;
        let began = flow.work;
        (flow.journal, flow.work_limit) = (Some(journal), began + MOVE_WORK);
        upset.iter().for_each(|&row| flow.is_held[row] = false);
        let met = upset.iter().try_for_each(|&row| {
            flow.is_held[row] = true;
            match transport.rows[row].admits(flow.total(row)) {
                true => Ok(()),
                false => flow.meet(row, self.solver.wanted[row], &cost),
            }
        });
        upset.iter().for_each(|&row| (flow.is_held[row], flow.gaps[row]) = (true, 0.0));
        self.spent += flow.work - began;

        let mut journal = flow.journal.take().unwrap_or_default();
        journal.sort_by_key(|&(link, _)| link);
        journal.dedup_by_key(|&mut (link, _)| link);
        if self.recount(&journal, false) > 0 || met.is_err() {
            self.recount(&journal, true);
            journal.into_iter().for_each(|(link, before)| self.flow.weights[link] = before);
        }
        if met == Err(Halt::Interrupted) { met } else { Ok(()) }
    }

    /// Brings `uses` from the weights in `journal` to today's, or `back`. Returns how many more
    /// switches are on.
    fn recount(&mut self, journal: &[(usize, f64)], back: bool) -> isize {
        let mut more = 0;
        for &(link, before) in journal {
            let is_changed = self.switches.is_changed(link, self.flow.weights[link]);
            if is_changed != self.switches.is_changed(link, before) {
                for switch in self.switches.of(link) {
                    let uses = &mut self.uses[switch];
                    more -= isize::from(*uses > 0);
                    *uses = if is_changed != back { *uses + 1 } else { *uses - 1 };
                    more += isize::from(*uses > 0);
                }
            }
        }
        more
    }
}
