//! P3, by parametric maximum flow.
//!
//! The weights move within `t` of their starts. Whenever the flow is stuck, `t` rises to the least
//! value at which that cut lets it pass, and the flow goes on from where it stood. That is Newton's
//! method on the cuts, and the last of them proves that no smaller `t` does.

use super::Solved;
use super::cost::Free;
use super::flow::{DUST, Flow, Halt};
use super::linear::Solver;
use crate::row::greater;

/// The rounding in a cut's flow, relative to the demands of all its rows.
const CUT_ROUNDING: f64 = 4.0 * DUST;

impl Solver<'_> {
    pub(super) fn least_largest_change(self) -> Result<Solved, Halt> {
        let transport = self.transport;
        let mut flow = self.flow(transport.starting_weights());
        let mut reach = Reach { free: Free { transport, reach: 0.0 }, cut: Vec::new() };
        for band in self.bands() {
            let open = self.begin(band, &mut flow, &reach.free, |_, _| false)?;
            reach.widen_until(&mut flow, CUT_ROUNDING, |flow, free| {
                flow.meet_together(&open, free)
            })?;
            for row in open {
                let wanted = self.wanted[row];
                let exactly = |flow: &mut Flow<'_>, free: &_| flow.meet_exactly(row, wanted, free);
                if let Some(halt) = reach.widen_until(&mut flow, CUT_ROUNDING, exactly)? {
                    let loosely = |flow: &mut Flow<'_>, free: &_| flow.meet_loosely(row, free);
                    reach.widen_until(&mut flow, 0.0, loosely)?.map_or(Ok(()), |_| Err(halt))?;
                }
            }
        }
        self.mend_drift(&mut flow, &reach.free)?;
        let mut multipliers = flow.multipliers;
        reach.cut.into_iter().for_each(|(row, sign)| multipliers[row as usize] = sign.into());
        Ok(Solved { weights: flow.weights, multipliers })
    }
}

/// P3's `t` so far, and the cut that last made it rise: each of its rows, with its sign.
struct Reach<'a> {
    free: Free<'a>,
    cut: Vec<(u32, i8)>,
}

impl<'a> Reach<'a> {
    /// Raises `t` for as long as `meet` is stuck. Returns how it is stuck where that does not help.
    fn widen_until(
        &mut self,
        flow: &mut Flow<'_>,
        rounding: f64,
        meet: impl Fn(&mut Flow<'_>, &Free<'a>) -> Result<(), Halt>,
    ) -> Result<Option<Halt>, Halt> {
        loop {
            let needed = match meet(flow, &self.free) {
                Err(Halt::Stuck(needed)) => needed,
                met => return met.map(|()| None),
            };
            let Some(wider) = wider_reach(flow, self.free.reach, needed, rounding) else {
                return Ok(Some(Halt::Stuck(needed)));
            };
            let sign = |&row: &u32| (row, flow.tree.sign(row as usize));
            (self.free.reach, self.cut) = (wider, flow.tree.members().iter().map(sign).collect());
        }
    }
}

/// The least `t` at which the links that leave the tree carry `needed` more. `None` if their
/// bounds let them carry no more, or if that is within `rounding`.
fn wider_reach(flow: &Flow<'_>, reach: f64, needed: f64, rounding: f64) -> Option<f64> {
    let (transport, tree, mut rooms, mut size) = (flow.transport, &flow.tree, Vec::new(), 0.0);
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
