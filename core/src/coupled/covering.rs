//! What each row asks of the switches by itself, and the lower bound that follows.
//!
//! A row with a gap needs switches whose links have the room to close it:
//! `Σ min(1, rate·room / gap)·x ≥ 1`, as in the directed P5. Under symmetric P5, the row's own
//! node must be on as well.

use super::flow::DUST;
use super::switches::Switches;

/// Keeps rounding from ever making a row ask for one switch too many.
const MARGIN: f64 = 1e-9;

pub(super) struct Covering {
    /// The switches that are on in every answer.
    pub(super) is_forced: Vec<bool>,
    /// For each row that those leave open, the share of what is left that each other switch closes.
    pub(super) rows: Vec<Vec<(u32, f64)>>,
    /// How far each link can fall and rise in any solution.
    pub(super) rooms: Vec<[f64; 2]>,
}

impl Covering {
    pub(super) fn new(switches: Switches<'_>) -> Self {
        let transport = switches.coupled.transport();
        let (starts, floors) = (
            transport.totals(|link| transport.start(link)),
            transport.totals(|link| transport.floor(link)),
        );
        let room = |link: usize| {
            // A weight rises no further than where it fills a row whose others are on their floors.
            let spare = |row: usize| {
                let own = transport.rows[row];
                own.demand + own.slack + MARGIN * own.scale - floors[row]
            };
            let spare = transport.rows_of(link).map(spare).fold(f64::INFINITY, f64::min);
            let (floor, start) = (transport.floor(link), transport.start(link));
            let cap = transport.cap(link).min(floor + spare / transport.links[link].rate);
            [start - floor, (cap - start).max(0.0)]
        };
        let rooms: Vec<_> = (0..transport.links.len()).map(room).collect();

        let unbalanced =
            || (0..starts.len()).filter(|&row| !transport.rows[row].admits(starts[row]));
        let mut is_forced = vec![false; switches.count()];
        unbalanced().filter_map(|row| switches.of_row(row)).for_each(|own| is_forced[own] = true);
        let shares = |row: usize| {
            let (own, mut offers) = (transport.rows[row], Vec::new());
            let gap = own.demand - starts[row];
            let mut left = (gap.abs() - own.slack) * (1.0 - MARGIN);
            for link in transport.links_of(row) {
                let flow = transport.links[link].rate * rooms[link][usize::from(gap > 0.0)];
                match switches.of(link).find(|&switch| !is_forced[switch]) {
                    Some(switch) if flow > 0.0 => offers.push((switch as u32, flow)),
                    Some(_) => {}
                    None => left -= flow,
                }
            }
            offers.sort_by_key(|&(switch, _)| switch);
            let share = |parallel: &[(u32, f64)]| {
                (parallel[0].0, (parallel.iter().map(|offer| offer.1).sum::<f64>() / left).min(1.0))
            };
            let is_open = left > DUST * own.scale && !offers.is_empty();
            is_open.then(|| offers.chunk_by(|a, b| a.0 == b.0).map(share).collect())
        };
        Self { rows: unbalanced().filter_map(shares).collect(), is_forced, rooms }
    }

    /// A row needs at least as many switches as it takes of its largest shares. Multipliers `y` for
    /// the rows, with `Σ y ≤ 1` at each switch, make that a bound of `Σ y·need`: dual ascent.
    pub(super) fn bound(&self) -> usize {
        let need = |row: &Vec<(u32, f64)>| {
            let mut shares: Vec<_> = row.iter().map(|&(_, share)| share).collect();
            shares.sort_by(|a, b| b.total_cmp(a));
            let mut closed = 0.0;
            let is_needed = |share: &f64| {
                let is_open = closed < 1.0;
                closed += share;
                is_open
            };
            shares.into_iter().take_while(is_needed).count()
        };
        let mut rows: Vec<_> = self.rows.iter().map(|row| (need(row), row)).collect();
        rows.sort_by_key(|&(need, row)| (std::cmp::Reverse(need), row.len()));
        let mut rivals = vec![0.0; self.is_forced.len()];
        self.rows.iter().flatten().for_each(|&(switch, _)| rivals[switch as usize] += 1.0);

        // Once with each switch shared evenly among its rows, and once first come, first served.
        let ascend = |passes: &[bool]| {
            let (mut left, mut total) = (vec![1.0; rivals.len()], 0.0);
            for &is_even in passes {
                for &(need, row) in &rows {
                    let switches = || row.iter().map(|&(switch, _)| switch as usize);
                    let free = |at: usize| if is_even { 1.0 / rivals[at] } else { left[at] };
                    let y = switches().map(free).fold(1.0, f64::min).max(0.0);
                    switches().for_each(|at| left[at] -= y);
                    total += y * need as f64;
                }
            }
            (total * (1.0 - MARGIN)).ceil() as usize
        };
        let forced = self.is_forced.iter().filter(|&&is_forced| is_forced).count();
        forced + ascend(&[true, false]).max(ascend(&[false]))
    }
}
