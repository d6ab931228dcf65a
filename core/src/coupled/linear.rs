//! P1, P3 and P4, which are linear programs, as flows.

use super::cost::{Change, Cost, Free, Linear};
use super::flow::{DUST, EXACT, Flow, Halt};
use super::transport::Transport;
use super::{Coupled, Solved};
use crate::row::greater;

/// The rounding in a cut's flow, relative to the demands of all its rows.
const CUT_ROUNDING: f64 = 4.0 * DUST;

/// The play of each phase of cost scaling. Most of the work is done by 1e-3.
const PLAYS: [f64; 8] = [0.25, 0.06, 0.015, 4e-3, 1e-3, 1e-4, 1e-5, EXACT];
/// With fewer links, the last phase alone is quicker.
const SCALED_LINKS: usize = 300;
/// A row up to so many times as large as the one in turn is held. If it took any flow, the gaps
/// of a graph of equals would pile up on its last few rows.
const PEERS: f64 = 1.5;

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

    /// Shows `meet` each row, once all rows of about its size are held.
    fn in_turn(
        self,
        flow: &mut Flow<'_>,
        mut meet: impl FnMut(&mut Flow<'_>, usize) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (rows, mut free) = (&self.transport.rows, self.rows().peekable());
        self.rows().try_for_each(|row| {
            let most = PEERS * rows[row].demand.max(0.0);
            while let Some(peer) = free.next_if(|&next| rows[next].demand <= most) {
                flow.hold(peer, self.wanted[peer]);
            }
            flow.gaps[row] = 0.0;
            meet(flow, row)
        })
    }

    /// Meets every row, but leaves as it is one whose total `is_close` enough.
    pub(super) fn meet_all(
        self,
        flow: &mut Flow<'_>,
        cost: &impl Cost,
        is_close: impl Fn(usize, &Flow<'_>) -> bool,
    ) -> Result<(), Halt> {
        self.in_turn(flow, |flow, row| match is_close(row, flow) {
            true => Ok(()),
            false => flow.meet(row, self.wanted[row], cost),
        })?;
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

    /// P1, with no weight further than `reach` from its start.
    pub(super) fn least_total_change(self, reach: f64) -> Result<Solved, Halt> {
        let transport = self.transport;
        self.cheapest(&Change(Free { transport, reach }))
    }

    /// P3, by parametric maximum flow. The weights move within `t` of their starts. Whenever a
    /// row is stuck, `t` rises to the least value at which that cut lets the flow pass, and the
    /// flow goes on from where it stood. The last cut proves that no smaller `t` does.
    pub(super) fn least_largest_change(self) -> Result<Solved, Halt> {
        let transport = self.transport;
        let mut flow = self.flow(transport.starting_weights());
        let (mut reach, mut cut) = (0.0, Vec::new());
        let free = |reach| Free { transport, reach };
        self.in_turn(&mut flow, |flow, row| {
            while let Err(halt) = flow.meet_exactly(row, self.wanted[row], &free(reach)) {
                let Halt::Stuck(needed) = halt else { return Err(halt) };
                let wider = match wider_reach(transport, flow, reach, needed, CUT_ROUNDING) {
                    Some(wider) => wider,
                    None => match flow.meet_loosely(row, &free(reach)) {
                        Err(Halt::Stuck(needed)) => {
                            wider_reach(transport, flow, reach, needed, 0.0).ok_or(halt)?
                        }
                        Err(halt) => return Err(halt),
                        Ok(()) => break,
                    },
                };
                let sign = |&row: &u32| (row, flow.tree.sign(row as usize));
                (reach, cut) = (wider, flow.tree.members().iter().map(sign).collect());
            }
            Ok(())
        })?;
        self.mend_drift(&mut flow, &free(reach))?;
        let mut multipliers = flow.multipliers;
        cut.into_iter().for_each(|(row, sign)| multipliers[row as usize] = sign.into());

        // Of the many optima, users are best served by the one that changes least in total.
        let totals = transport.totals(|link| flow.weights[link]);
        let weights = match (Solver { wanted: &totals, ..self }).least_total_change(reach) {
            Err(Halt::Stuck(_)) => flow.weights,
            least => least?.weights,
        };
        Ok(Solved { weights, multipliers })
    }
}

/// The least `t` at which the links that leave the tree carry `needed` more. `None` if their
/// bounds let them carry no more, or if that is within `rounding`.
fn wider_reach(
    transport: &Transport,
    flow: &Flow<'_>,
    reach: f64,
    needed: f64,
    rounding: f64,
) -> Option<f64> {
    let (tree, mut rooms, mut size) = (&flow.tree, Vec::new(), 0.0);
    for row in tree.members().iter().map(|&row| row as usize) {
        size += transport.rows[row].scale;
        let sign = tree.sign(row);
        for id in transport.links_of(row) {
            let link = transport.links[id];
            let room = (transport.bound(id, sign > 0) - transport.start(id)).abs();
            if room > reach && tree.sign(link.beyond(row)) != -sign {
                rooms.push((room, link.rate));
            }
        }
    }
    if needed <= rounding * size {
        return None;
    }
    // From the far end, since rates of very different sizes cannot be taken off a sum again.
    rooms.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut rate = 0.0;
    for (_, own) in &mut rooms {
        rate += *own;
        *own = rate;
    }
    let (mut wider, mut left) = (reach, needed - rounding * size / 2.0);
    for &(room, rate) in rooms.iter().rev() {
        if (room - wider) * rate >= left {
            return Some(greater(wider + left / rate, reach.next_up()));
        }
        (wider, left) = (room, left - (room - wider) * rate);
    }
    (wider > reach).then_some(wider)
}

impl Coupled {
    /// P4.
    pub(super) fn least_cost(&self, solver: Solver<'_>) -> Result<Solved, Halt> {
        let transport = solver.transport;
        if let Some(multipliers) = self.multipliers_of_constant_cost() {
            return Ok(Solved { multipliers, ..solver.least_total_change(f64::INFINITY)? });
        }
        let links = if self.network.columns().costs.is_some() { transport.links.len() } else { 1 };
        let prices: Vec<_> = (0..links).map(|link| self.cost(link)).collect();
        solver.cheapest(&Linear { transport, prices: &prices })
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
        self.reverses.is_none().then_some(multipliers)
    }
}
