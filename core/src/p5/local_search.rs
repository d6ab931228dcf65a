//! Row weighting local search, with a short tabu list.
//!
//! The search holds one column fewer than the best cover, and minimises `Σ weight·penalty` over the
//! unmet rows, where `penalty = UNMET_PENALTY + DEFICIT_PENALTY · deficit / mean amount`. Each step
//! removes the column that raises this least, and adds the best column of a random unmet row.
//! Then every row still unmet gains weight, which drives the search out of any local optimum.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::cover::{Cover, SparseMatrix};
use super::effort::{Effort, Interrupted};

/// A row pays this however small its deficit, so that meeting it beats nearly meeting it.
const UNMET_PENALTY: i64 = 64;
/// It pays this for each mean amount of its deficit, so that progress on a large need counts too.
const DEFICIT_PENALTY: f32 = 192.0;
/// Rows start with some weight, so that the first steps do not undo the starting cover.
const INITIAL_WEIGHT: i64 = 30;
/// A removed column may not return for a random number of steps up to this, which breaks cycles.
const MAX_TABU_TENURE: u64 = 2;
/// The queue is purged of stale keys once it holds this many for each chosen column, and some to
/// spare. That bounds its size, and a purge is rare enough to cost little.
const MAX_KEYS_PER_COLUMN: usize = 4;
const SPARE_KEYS: usize = 64;
/// The effort charged for a pop from the queue, which visits a key on each level of the heap.
const POP_EFFORT: usize = 8;
/// No delta falls below this, so a column that has it as its queued delta stays out of the queue.
const NOT_QUEUED: i64 = i64::MIN;

/// A set with constant-time insertion, removal and random choice.
struct SparseSet {
    members: Vec<u32>,
    positions: Vec<u32>,
}

impl SparseSet {
    #[inline]
    fn set(&mut self, member: usize, present: bool) {
        if present {
            self.positions[member] = self.members.len() as u32;
            self.members.push(member as u32);
        } else {
            let place = self.positions[member];
            self.members.swap_remove(place as usize);
            if let Some(&moved) = self.members.get(place as usize) {
                self.positions[moved as usize] = place;
            }
        }
    }

    #[inline]
    fn draw(&self, rng: &mut Rng) -> usize {
        self.members[rng.u32(..self.members.len() as u32) as usize] as usize
    }
}

#[derive(Clone, Copy)]
struct RowState {
    /// Need less supply, which is negative where the row has more than it needs.
    deficit: i64,
    largest_amount: i64,
    weight: i64,
    /// The penalty for each unit of deficit.
    slope: f32,
}

impl RowState {
    #[inline]
    fn penalty(&self, deficit: i64) -> i64 {
        let unmet = UNMET_PENALTY + (deficit as f32 * self.slope) as i64;
        std::hint::select_unpredictable(deficit > 0, unmet, 0)
    }
}

#[derive(Clone, Copy, Default)]
struct ColumnState {
    /// What flipping it would add to the weighted penalty.
    delta: i64,
    /// The delta under which it is in the removal queue, which is never above the true one.
    queued_delta: i64,
    flipped_at: u64,
    chosen: bool,
    in_best: bool,
    in_journal: bool,
}

impl ColumnState {
    /// What flipping it would add to the deficit of a row to which it gives `amount`.
    #[inline]
    fn shift(&self, amount: u64) -> i64 {
        std::hint::select_unpredictable(self.chosen, amount as i64, -(amount as i64))
    }

    /// Queues it for removal at its present delta.
    #[inline]
    fn queue(&mut self, index: usize, removal_queue: &mut BinaryHeap<RemovalKey>) {
        self.queued_delta = self.delta;
        removal_queue.push(Reverse((self.delta, self.flipped_at, index as u32)));
    }
}

/// A column's delta, last flip and index. The least delta is removed first, then the oldest flip.
type RemovalKey = Reverse<(i64, u64, u32)>;

/// Whether no later key has replaced this one.
#[inline]
fn is_current(columns: &[ColumnState], &Reverse((delta, flipped_at, index)): &RemovalKey) -> bool {
    let column = &columns[index as usize];
    (column.queued_delta, column.flipped_at) == (delta, flipped_at)
}

pub(super) struct LocalSearch {
    rows: Vec<RowState>,
    columns: Vec<ColumnState>,
    size: usize,
    /// The chosen columns. A delta that has risen is updated only when its key reaches the top.
    removal_queue: BinaryHeap<RemovalKey>,
    /// It joins the queue only after the next removal, so that no step undoes the one before.
    last_added: Option<usize>,
    unmet: SparseSet,
    /// The columns flipped since the best cover, so that saving the next one costs no full copy.
    journal: Vec<u32>,
    best_size: usize,
    steps: u64,
    rng: Rng,
}

impl LocalSearch {
    /// Starts at the cover `start`.
    pub(super) fn new(
        cover: &Cover,
        start: &[u32],
        effort: &mut Effort,
    ) -> Result<Self, Interrupted> {
        let unchosen = ColumnState { queued_delta: NOT_QUEUED, ..ColumnState::default() };
        let mut search = Self {
            rows: Vec::with_capacity(cover.row_count()),
            columns: vec![unchosen; cover.column_count()],
            size: start.len(),
            removal_queue: BinaryHeap::new(),
            last_added: None,
            unmet: SparseSet { members: Vec::new(), positions: vec![0; cover.row_count()] },
            journal: Vec::new(),
            best_size: start.len(),
            // No column is tabu at the start.
            steps: MAX_TABU_TENURE,
            rng: Rng::with_seed(0),
        };
        for &column in start {
            let column = &mut search.columns[column as usize];
            (column.chosen, column.in_best) = (true, true);
        }
        for (index, (need, entries)) in cover.rows().enumerate() {
            effort.spend(entries.len())?;
            let chosen = entries.iter().filter(|entry| search.columns[entry.at()].chosen);
            let amounts = || entries.iter().map(|entry| entry.amount as i64);
            search.rows.push(RowState {
                deficit: need as i64 - chosen.map(|entry| entry.amount as i64).sum::<i64>(),
                largest_amount: amounts().fold(0, i64::max),
                weight: 0,
                slope: DEFICIT_PENALTY * entries.len() as f32 / amounts().sum::<i64>() as f32,
            });
            search.add_weight(cover, index, INITIAL_WEIGHT);
        }
        for &column in start {
            search.columns[column as usize].queue(column as usize, &mut search.removal_queue);
        }
        Ok(search)
    }

    pub(super) fn best_size(&self) -> usize {
        self.best_size
    }

    pub(super) fn best(&self) -> Vec<u32> {
        (0..).zip(&self.columns).filter_map(|(i, column)| column.in_best.then_some(i)).collect()
    }

    /// Searches until it has spent `budget`, or has a cover of `bound ≥ 1` columns.
    pub(super) fn run(
        &mut self,
        cover: &Cover,
        bound: usize,
        budget: u64,
        effort: &mut Effort,
    ) -> Result<(), Interrupted> {
        let (by_column, stop_at) = (cover.columns(effort)?, effort.spent() + budget);
        while self.best_size > bound && effort.spent() < stop_at {
            self.steps += 1;
            let was_a_cover = self.unmet.members.is_empty();
            let removed = self.pick_removal(effort)?;
            effort.spend(self.flip(cover, by_column, removed))?;
            if !was_a_cover {
                let row = self.unmet.draw(&mut self.rng);
                let added = self.pick_addition(cover, row);
                effort.spend(cover.row(row).len() + self.flip(cover, by_column, added))?;
                self.last_added = Some(added);
                for place in 0..self.unmet.members.len() {
                    effort.spend(self.add_weight(cover, self.unmet.members[place] as usize, 1))?;
                }
            }
            if self.unmet.members.is_empty() {
                self.save_best();
            }
        }
        Ok(())
    }

    fn save_best(&mut self) {
        self.best_size = self.size;
        for column in self.journal.drain(..) {
            let column = &mut self.columns[column as usize];
            (column.in_best, column.in_journal) = (column.chosen, false);
        }
    }

    fn pick_removal(&mut self, effort: &mut Effort) -> Result<usize, Interrupted> {
        if self.removal_queue.len() > MAX_KEYS_PER_COLUMN * self.size + SPARE_KEYS {
            effort.spend(self.removal_queue.len())?;
            self.removal_queue.retain(|key| is_current(&self.columns, key));
        }
        while let Some(key @ Reverse((delta, _, index))) = self.removal_queue.pop() {
            effort.spend(POP_EFFORT)?;
            if !is_current(&self.columns, &key) {
                continue;
            }
            let index = index as usize;
            if self.columns[index].delta == delta {
                if let Some(last_added) = self.last_added.take() {
                    self.columns[last_added].queue(last_added, &mut self.removal_queue);
                }
                return Ok(index);
            }
            self.columns[index].queue(index, &mut self.removal_queue);
        }
        Ok(self.last_added.take().expect("the search ends before it runs out of columns"))
    }

    fn pick_addition(&mut self, cover: &Cover, row: usize) -> usize {
        let tenure = self.rng.u64(0..=MAX_TABU_TENURE);
        let rank = |&column: &usize| {
            let column = &self.columns[column];
            let is_tabu = column.flipped_at + tenure >= self.steps;
            (column.chosen, is_tabu, column.delta, column.flipped_at)
        };
        let best = cover.row(row).iter().map(|entry| entry.at()).min_by_key(rank);
        best.expect("a row that is not met has a column that is not chosen")
    }

    /// Adds or removes a column, and returns the number of entries visited.
    fn flip(&mut self, cover: &Cover, by_column: &SparseMatrix, index: usize) -> usize {
        let column = self.columns[index];
        self.columns[index].queued_delta = NOT_QUEUED;
        let mut visited = by_column.of(index).len();
        for entry in by_column.of(index) {
            let row = &mut self.rows[entry.at()];
            let (before, after) = (row.deficit, row.deficit + column.shift(entry.amount));
            row.deficit = after;
            // A row that can spare any one column, before and after, is in no column's delta.
            if before.max(after) + row.largest_amount <= 0 {
                continue;
            }
            if (before > 0) != (after > 0) {
                self.unmet.set(entry.at(), after > 0);
            }
            let change = row.penalty(after) - row.penalty(before);
            let neighbours = cover.row(entry.at());
            visited += neighbours.len();
            for neighbour in neighbours {
                let other = &mut self.columns[neighbour.at()];
                let shift = other.shift(neighbour.amount);
                let moved = row.penalty(after + shift) - row.penalty(before + shift);
                other.delta += row.weight * (moved - change);
                if other.delta < other.queued_delta {
                    other.queue(neighbour.at(), &mut self.removal_queue);
                }
            }
        }
        self.journal.extend((!column.in_journal).then_some(index as u32));
        self.size = if column.chosen { self.size - 1 } else { self.size + 1 };
        self.columns[index] = ColumnState {
            delta: -column.delta,
            queued_delta: NOT_QUEUED,
            flipped_at: self.steps,
            chosen: !column.chosen,
            in_journal: true,
            ..column
        };
        visited
    }

    /// Makes a row heavier, and returns the number of entries visited.
    fn add_weight(&mut self, cover: &Cover, index: usize, weight: i64) -> usize {
        let row = &mut self.rows[index];
        row.weight += weight;
        for entry in cover.row(index) {
            let column = &mut self.columns[entry.at()];
            let flipped = row.deficit + column.shift(entry.amount);
            column.delta += weight * (row.penalty(flipped) - row.penalty(row.deficit));
        }
        cover.row(index).len()
    }
}
