//! P1, P3 and P4, which are linear programs, as flows.

use super::flow::{Cost, DUST, Flow, Halt, Segment};
use super::transport::Transport;
use super::{Coupled, Solved};
use crate::row::greater;

/// The rounding in a cut's flow, relative to the demands of all its rows.
const CUT_ROUNDING: f64 = 4.0 * DUST;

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

    /// Meets every row, but leaves as it is one whose total `is_close` enough.
    pub(super) fn meet_all(
        self,
        flow: &mut Flow<'_>,
        cost: &impl Cost,
        is_close: impl Fn(usize, &Flow<'_>) -> bool,
    ) -> Result<(), Halt> {
        for row in self.rows() {
            flow.is_held[row] = true;
            if !is_close(row, flow) {
                flow.meet(row, self.wanted[row], cost)?;
            }
        }
        self.mend_drift(flow, cost)
    }

    /// Many paths through one row add up their rounding.
    fn mend_drift(self, flow: &mut Flow<'_>, cost: &impl Cost) -> Result<(), Halt> {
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

    /// The cheapest flow, from `weights` at which each link's own cost is least.
    pub(super) fn cheapest(self, weights: Vec<f64>, cost: &impl Cost) -> Result<Solved, Halt> {
        let mut flow = self.flow(weights);
        self.meet_all(&mut flow, cost, |_, _| false)?;
        Ok(Solved { weights: flow.weights, multipliers: flow.multipliers })
    }

    /// P1, with no weight further than `reach` from its start.
    pub(super) fn least_total_change(self, reach: f64) -> Result<Solved, Halt> {
        let transport = self.transport;
        let cost = |link, weight, rises| {
            let bound = within(transport, link, rises, reach);
            Segment::about(transport.start(link), 1.0, weight, rises, bound)
        };
        self.cheapest(transport.starting_weights(), &cost)
    }

    /// P3, by parametric maximum flow. The weights move within `t` of their starts. Whenever a
    /// row is stuck, `t` rises to the least value at which that cut lets the flow pass, and the
    /// flow goes on from where it stood. The last cut proves that no smaller `t` does.
    pub(super) fn least_largest_change(self) -> Result<Solved, Halt> {
        let transport = self.transport;
        let mut flow = self.flow(transport.starting_weights());
        let (mut reach, mut cut) = (0.0, Vec::new());
        let free = |reach: f64| {
            move |link, _, rises| Segment {
                limit: within(transport, link, rises, reach),
                slope: 0.0,
            }
        };
        for row in self.rows() {
            while let Err(halt) = flow.meet_exactly(row, self.wanted[row], &free(reach)) {
                let Halt::Stuck(needed) = halt else { return Err(halt) };
                let wider = match wider_reach(transport, &flow, reach, needed, CUT_ROUNDING) {
                    Some(wider) => wider,
                    None => match flow.meet_loosely(row, &free(reach)) {
                        Err(Halt::Stuck(needed)) => {
                            wider_reach(transport, &flow, reach, needed, 0.0).ok_or(halt)?
                        }
                        Err(halt) => return Err(halt),
                        Ok(()) => break,
                    },
                };
                let sign = |&row: &u32| (row, flow.tree.label(row as usize).sign);
                (reach, cut) = (wider, flow.tree.members().iter().map(sign).collect());
            }
        }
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

/// The floor or the cap, or the weight at `reach` from the start if that comes first.
#[inline]
fn within(transport: &Transport, link: usize, rises: bool, reach: f64) -> f64 {
    match rises {
        true => transport.cap(link).min(transport.start(link) + reach),
        false => transport.floor(link).max(transport.start(link) - reach),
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
        let sign = tree.label(row).sign;
        for id in transport.links_of(row) {
            let link = transport.links[id];
            let room = (transport.bound(id, sign > 0) - transport.start(id)).abs();
            if room > reach && tree.label(link.beyond(row)).sign != -sign {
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
    /// P4. With all multipliers at 0, a link starts from its floor, or if it pays, from its cap.
    pub(super) fn least_cost(&self, solver: Solver<'_>) -> Result<Solved, Halt> {
        let transport = solver.transport;
        if let Some(multipliers) = self.multipliers_of_constant_cost() {
            return Ok(Solved { multipliers, ..solver.least_total_change(f64::INFINITY)? });
        }
        let bound = |link, rises: bool| match rises && self.cost(link) < 0.0 {
            true => transport.implied_cap(link),
            false => transport.bound(link, rises),
        };
        let cost = |link, _, rises| Segment {
            limit: bound(link, rises),
            slope: if rises { self.cost(link) } else { -self.cost(link) },
        };
        let cheapest = (0..transport.links.len()).map(|link| bound(link, self.cost(link) < 0.0));
        solver.cheapest(cheapest.collect(), &cost)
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
