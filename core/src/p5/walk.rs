//! Weighted local search.
//!
//! The walk holds one column fewer than the best cover, and swaps columns until every row is met.
//! A row gains weight for as long as it is not, which drives the walk out of any local optimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::cover::{Cover, Lists, listed};
use super::work::{Interrupted, Work};

/// A row's penalty for not being met, however little it lacks.
const PENALTY_FOR_ANY_LACK: i64 = 64;
/// Its further penalty for each average amount that it lacks.
const PENALTY_FOR_A_COLUMN: f32 = 192.0;
/// Rows start with some weight, so that the first steps do not undo the starting cover.
const FIRST_WEIGHT: i64 = 30;
/// A column that has left may not return for up to this many steps.
const LONGEST_REST: u64 = 2;
/// No cost falls below this.
const NOT_QUEUED: i64 = i64::MIN;

/// A set that can be drawn from at random.
struct Pool {
    members: Vec<u32>,
    places: Vec<u32>,
}

impl Pool {
    fn new(count: usize) -> Self {
        Self { members: Vec::new(), places: vec![0; count] }
    }

    #[inline]
    fn set(&mut self, member: usize, present: bool) {
        if present {
            self.places[member] = self.members.len() as u32;
            self.members.push(member as u32);
        } else {
            let place = self.places[member];
            self.members.swap_remove(place as usize);
            if let Some(&moved) = self.members.get(place as usize) {
                self.places[moved as usize] = place;
            }
        }
    }

    #[inline]
    fn draw(&self, rng: &mut Rng) -> usize {
        self.members[rng.u32(..self.members.len() as u32) as usize] as usize
    }
}

#[derive(Clone, Copy)]
struct WeightedRow {
    /// Negative where the row has more than it needs.
    lacking: i64,
    largest_amount: i64,
    weight: i64,
    scale: f32,
}

impl WeightedRow {
    #[inline]
    fn penalty(&self, lacking: i64) -> i64 {
        let unmet = PENALTY_FOR_ANY_LACK + (lacking as f32 * self.scale) as i64;
        std::hint::select_unpredictable(lacking > 0, unmet, 0)
    }
}

#[derive(Clone, Copy, Default)]
struct Column {
    /// What flipping it would add to the weighted penalty.
    cost: i64,
    /// The cost under which it waits to leave, which is never above the true one.
    queued_cost: i64,
    flipped_at: u64,
    chosen: bool,
    in_best: bool,
    in_journal: bool,
}

impl Column {
    /// What flipping it would add to the lack of a row to which it gives `amount`.
    #[inline]
    fn shift(&self, amount: u64) -> i64 {
        std::hint::select_unpredictable(self.chosen, amount as i64, -(amount as i64))
    }

    /// Queues it at its present cost.
    #[inline]
    fn queue(&mut self, index: usize, leavers: &mut BinaryHeap<Leaver>) {
        self.queued_cost = self.cost;
        leavers.push(Reverse((self.cost, self.flipped_at, index as u32)));
    }
}

/// A column's cost, its last flip and its index: the cheapest leaves, and of those the oldest.
type Leaver = Reverse<(i64, u64, u32)>;

/// Whether no later entry has replaced this one.
#[inline]
fn is_current(columns: &[Column], &Reverse((cost, flipped_at, index)): &Leaver) -> bool {
    let column = &columns[index as usize];
    (column.queued_cost, column.flipped_at) == (cost, flipped_at)
}

pub(super) struct Walk {
    rows: Vec<WeightedRow>,
    columns: Vec<Column>,
    size: usize,
    /// The chosen columns, cheapest first. An entry is brought up to date when it reaches the top.
    leavers: BinaryHeap<Leaver>,
    /// The column that entered last. It is queued only after the next one has left.
    newcomer: Option<usize>,
    unmet: Pool,
    /// The columns flipped since the best cover, so that saving the next one costs no full copy.
    journal: Vec<u32>,
    best_size: usize,
    steps: u64,
    rng: Rng,
}

impl Walk {
    /// Starts at the cover `start`.
    pub(super) fn new(cover: &Cover, start: &[u32], work: &mut Work) -> Result<Self, Interrupted> {
        let mut walk = Self {
            rows: Vec::with_capacity(cover.row_count()),
            columns: vec![
                Column { queued_cost: NOT_QUEUED, ..Column::default() };
                cover.column_count()
            ],
            size: start.len(),
            leavers: BinaryHeap::new(),
            newcomer: None,
            unmet: Pool::new(cover.row_count()),
            journal: Vec::new(),
            best_size: start.len(),
            steps: LONGEST_REST,
            rng: Rng::with_seed(0),
        };
        for &column in start {
            let column = &mut walk.columns[column as usize];
            (column.chosen, column.in_best) = (true, true);
        }
        for (index, (need, entries)) in cover.rows().enumerate() {
            work.spend(entries.len())?;
            let chosen = entries.iter().filter(|entry| walk.columns[entry.at()].chosen);
            let amounts = || entries.iter().map(|entry| entry.amount as i64);
            walk.rows.push(WeightedRow {
                lacking: need as i64 - chosen.map(|entry| entry.amount as i64).sum::<i64>(),
                largest_amount: amounts().fold(0, i64::max),
                weight: 0,
                scale: PENALTY_FOR_A_COLUMN * entries.len() as f32 / amounts().sum::<i64>() as f32,
            });
            walk.add_weight(cover, index, FIRST_WEIGHT);
        }
        for &column in start {
            walk.columns[column as usize].queue(column as usize, &mut walk.leavers);
        }
        Ok(walk)
    }

    pub(super) fn best_size(&self) -> usize {
        self.best_size
    }

    pub(super) fn best(&self) -> Vec<u32> {
        listed(&self.columns.iter().map(|column| column.in_best).collect::<Vec<_>>())
    }

    /// Walks on for `effort`, or until it has a cover of `bound` columns, which is at least 1.
    pub(super) fn go(
        &mut self,
        cover: &Cover,
        bound: usize,
        effort: u64,
        work: &mut Work,
    ) -> Result<(), Interrupted> {
        let (lists, enough) = (cover.columns(work)?, work.done() + effort);
        while self.best_size > bound && work.done() < enough {
            self.steps += 1;
            let was_a_cover = self.unmet.members.is_empty();
            let leaving = self.pick_to_leave(work)?;
            work.spend(self.flip(cover, lists, leaving))?;
            if !was_a_cover {
                let row = self.unmet.draw(&mut self.rng);
                let entering = self.pick_to_enter(cover, row);
                work.spend(cover.row(row).len() + self.flip(cover, lists, entering))?;
                self.newcomer = Some(entering);
                for place in 0..self.unmet.members.len() {
                    work.spend(self.add_weight(cover, self.unmet.members[place] as usize, 1))?;
                }
            }
            if self.unmet.members.is_empty() {
                self.save();
            }
        }
        Ok(())
    }

    fn save(&mut self) {
        self.best_size = self.size;
        for column in self.journal.drain(..) {
            let column = &mut self.columns[column as usize];
            (column.in_best, column.in_journal) = (column.chosen, false);
        }
    }

    fn pick_to_leave(&mut self, work: &mut Work) -> Result<usize, Interrupted> {
        if self.leavers.len() > 4 * self.size + 64 {
            work.spend(self.leavers.len())?;
            self.leavers.retain(|leaver| is_current(&self.columns, leaver));
        }
        while let Some(leaver @ Reverse((cost, _, index))) = self.leavers.pop() {
            work.spend(8)?;
            if !is_current(&self.columns, &leaver) {
                continue;
            }
            let index = index as usize;
            if self.columns[index].cost == cost {
                if let Some(newcomer) = self.newcomer.take() {
                    self.columns[newcomer].queue(newcomer, &mut self.leavers);
                }
                return Ok(index);
            }
            self.columns[index].queue(index, &mut self.leavers);
        }
        Ok(self.newcomer.take().expect("the walk ends before it runs out of columns"))
    }

    fn pick_to_enter(&mut self, cover: &Cover, row: usize) -> usize {
        let rest = self.rng.u64(0..=LONGEST_REST);
        let rank = |&column: &usize| {
            let column = &self.columns[column];
            (column.chosen, column.flipped_at + rest >= self.steps, column.cost, column.flipped_at)
        };
        let best = cover.row(row).iter().map(|entry| entry.at()).min_by_key(rank);
        best.expect("a row that is not met has a column that is not chosen")
    }

    /// Takes or leaves a column, and returns the work done.
    fn flip(&mut self, cover: &Cover, lists: &Lists, index: usize) -> usize {
        let column = self.columns[index];
        self.columns[index].queued_cost = NOT_QUEUED;
        let mut work = lists.of(index).len();
        for entry in lists.of(index) {
            let row = &mut self.rows[entry.at()];
            let (before, after) = (row.lacking, row.lacking + column.shift(entry.amount));
            row.lacking = after;
            // A row that can spare any one column, before and after, is in no column's cost.
            if before.max(after) + row.largest_amount <= 0 {
                continue;
            }
            if (before > 0) != (after > 0) {
                self.unmet.set(entry.at(), after > 0);
            }
            let change = row.penalty(after) - row.penalty(before);
            let neighbours = cover.row(entry.at());
            work += neighbours.len();
            for neighbour in neighbours {
                let other = &mut self.columns[neighbour.at()];
                let shift = other.shift(neighbour.amount);
                let moved = row.penalty(after + shift) - row.penalty(before + shift);
                other.cost += row.weight * (moved - change);
                if other.cost < other.queued_cost {
                    other.queue(neighbour.at(), &mut self.leavers);
                }
            }
        }
        self.journal.extend((!column.in_journal).then_some(index as u32));
        self.size = if column.chosen { self.size - 1 } else { self.size + 1 };
        self.columns[index] = Column {
            cost: -column.cost,
            queued_cost: NOT_QUEUED,
            flipped_at: self.steps,
            chosen: !column.chosen,
            in_journal: true,
            ..column
        };
        work
    }

    /// Makes a row heavier, and returns the work done.
    fn add_weight(&mut self, cover: &Cover, index: usize, weight: i64) -> usize {
        let row = &mut self.rows[index];
        row.weight += weight;
        for entry in cover.row(index) {
            let column = &mut self.columns[entry.at()];
            let flipped = row.lacking + column.shift(entry.amount);
            column.cost += weight * (row.penalty(flipped) - row.penalty(row.lacking));
        }
        cover.row(index).len()
    }
}
