//! The order in which a flow meets the rows, and P1 and P4, which are its cheapest flows.

use super::cost::{Change, Cost, Linear};
use super::flow::{EXACT, Flow, Halt};
use super::transport::Transport;
use super::{Coupled, Solved};

/// The play of each phase of cost scaling. Most of the work is done by 1e-3.
const PLAYS: [f64; 8] = [0.25, 0.06, 0.015, 4e-3, 1e-3, 1e-4, 1e-5, EXACT];
/// A row is first tried alone, for twice the work of its own links and this much more.
const GLANCE: u64 = 30;
/// With fewer links, the last phase alone is quicker.
const SCALED_LINKS: usize = 300;

/// What a run of the flow method shares with every other on its instance.
#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub(super) transport: &'a Transport,
    /// The rows by rising demand.
    pub(super) order: &'a [u32],
    /// The total that each row is to get.
    pub(super) wanted: &'a [f64],
    /// A relative error that the certificate leaves room for, beyond a row's slack.
    pub(super) rounding: f64,
    pub(super) interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Solver<'a> {
    pub(super) fn flow(self, weights: Vec<f64>) -> Flow<'a> {
        Flow::new(self.transport, weights, self.interrupted)
    }

    pub(super) fn rows(self) -> impl Iterator<Item = usize> {
        self.order.iter().map(|&row| row as usize)
    }

    /// The rows in bands, whose demands lie within a factor of two. A band is held all at once:
    /// if its rows took any flow, the gaps of many equals would pile up on the last few.
    pub(super) fn bands(self) -> impl Iterator<Item = &'a [u32]> {
        let band = move |row: &u32| libm::ilogb(self.transport.rows[*row as usize].demand.max(0.0));
        self.order.chunk_by(move |a, b| band(a) == band(b))
    }

    /// Holds the rows of `band`, and meets those that are quickly met. Returns the others.
    pub(super) fn begin(
        self,
        band: &[u32],
        flow: &mut Flow<'_>,
        cost: &impl Cost,
        is_close: impl Fn(usize, &Flow<'_>) -> bool,
    ) -> Result<Vec<usize>, Halt> {
        let (rows, mut open) = (band.iter().map(|&row| row as usize), Vec::new());
        for row in rows.clone() {
            flow.hold(row, self.wanted[row]);
            if is_close(row, flow) {
                flow.gaps[row] = 0.0;
            }
        }
        let rows: Vec<_> = rows.filter(|&row| flow.gaps[row] != 0.0).collect();
        for row in rows {
            flow.work_limit = flow.work + 2 * self.transport.terms(row).len() as u64 + GLANCE;
            match flow.meet_exactly(row, self.wanted[row], cost) {
                Err(Halt::Stuck(_)) => open.push(row),
                met => met?,
            }
        }
        flow.work_limit = u64::MAX;
        Ok(open)
    }

    /// Meets every row, but leaves as it is one whose total `is_close` enough.
    pub(super) fn meet_all(
        self,
        flow: &mut Flow<'_>,
        cost: &impl Cost,
        is_close: impl Fn(usize, &Flow<'_>) -> bool,
    ) -> Result<(), Halt> {
        for band in self.bands() {
            let open = self.begin(band, flow, cost, &is_close)?;
            if flow.meet_together(&open, cost) == Err(Halt::Interrupted) {
                return Err(Halt::Interrupted);
            }
            open.into_iter().try_for_each(|row| flow.meet(row, self.wanted[row], cost))?;
        }
        self.mend_drift(flow, cost)
    }

    /// Many paths through one row add up their rounding.
    pub(super) fn mend_drift(self, flow: &mut Flow<'_>, cost: &impl Cost) -> Result<(), Halt> {
        let totals = self.transport.totals({
            let weights = &flow.weights;
            |link| weights[link]
        });
        for row in self.rows() {
            let own = self.transport.rows[row];
            if (totals[row] - own.demand).abs() > own.slack + self.rounding * own.scale {
                flow.meet(row, self.wanted[row], cost)?;
            }
        }
        Ok(())
    }

    /// As [`Self::meet_all`], in the phases of cost scaling.
    pub(super) fn meet_cheaply(
        self,
        flow: &mut Flow<'_>,
        cost: &impl Cost,
        is_close: impl Fn(usize, &Flow<'_>) -> bool,
    ) -> Result<(), Halt> {
        let first = if self.transport.links.len() < SCALED_LINKS { PLAYS.len() - 1 } else { 0 };
        PLAYS[first..].iter().try_for_each(|&play| {
            flow.tighten(play, cost);
            self.meet_all(flow, cost, &is_close)
        })
    }

    /// The cheapest flow.
    pub(super) fn cheapest(self, cost: &impl Cost) -> Result<Solved, Halt> {
        let mut flow = self.flow(self.transport.starting_weights());
        self.meet_cheaply(&mut flow, cost, |_, _| false)?;
        Ok(Solved { weights: flow.weights, multipliers: flow.multipliers })
    }

    /// P1.
    pub(super) fn least_total_change(self) -> Result<Solved, Halt> {
        match self.transport.uniform_limits() {
            Some(limits) => self.cheapest(&Change(limits)),
            None => self.cheapest(&Change(self.transport.limits())),
        }
    }
}

impl Coupled {
    /// P4.
    pub(super) fn least_cost(&self, solver: Solver<'_>) -> Result<Solved, Halt> {
        let transport = solver.transport;
        if let Some(multipliers) = self.multipliers_of_constant_cost() {
            return Ok(Solved { multipliers, ..solver.least_total_change()? });
        }
        match (transport.uniform_limits(), &self.network.columns().costs) {
            (Some(limits), None) => solver.cheapest(&Linear { limits, prices: 1.0 }),
            _ => {
                let prices: Vec<_> = (0..transport.links.len()).map(|at| self.cost(at)).collect();
                solver.cheapest(&Linear { limits: transport.limits(), prices: &prices[..] })
            }
        }
    }

    /// Whether all weights that give the target cost the same. That is so under PageRank where
    /// each node's out-arcs have one cost, as it keeps their total.
    pub fn is_cost_constant(&self) -> bool {
        self.multipliers_of_constant_cost().is_some()
    }

    fn multipliers_of_constant_cost(&self) -> Option<Vec<f64>> {
        let (transport, nodes) = (self.transport(), self.equations.node_count());
        let mut multipliers = vec![0.0; transport.ground() + 1];
        for (row, multiplier) in (nodes..transport.ground()).zip(&mut multipliers[nodes..]) {
            let mut links = transport.links_of(row);
            let Some(first) = links.next() else { continue };
            *multiplier = self.cost(first) / transport.links[first].rate;
            links.all(|link| self.cost(link) == self.cost(first)).then_some(())?;
        }
        (!self.is_symmetric()).then_some(multipliers)
    }
}
