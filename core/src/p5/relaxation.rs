//! A lower bound from prices on the rows.
//!
//! For any prices `y ≥ 0`, no cover has fewer than `Σ y + Σ min(0, 1 − Aᵀy)` columns. So the bound
//! is valid however the prices were found. Here they climb row by row on a proximal Lagrangian,
//! which needs no factorisation, and gives a fractional answer to cut off and to round.

use super::cover::{Cover, Entry};
use super::effort::{Effort, Interrupted};
use super::mir::separate;

/// Far more than the rounding in a bound's sums, relative to the bound.
const SAFETY: f64 = 1e-7;
/// Passes over the rows between one renewal of the cuts and the next.
const SWEEPS: usize = 16;
/// Short steps move the prices quickly, and long ones make the bound that they give sharp.
const FIRST_STEP: f64 = 1.0;
const LONGEST_STEP: f64 = 10.0;
/// Rounding starts from the columns of at least this value.
const FAVOURITE: f64 = 0.3;

#[derive(Clone, Copy)]
struct Term {
    column: u32,
    /// Rounded up, so that the row loses no cover.
    share: f32,
}

#[derive(Clone, Copy)]
struct PricedRow {
    /// Where its terms end.
    end: usize,
    price: f64,
    /// One over the sum of its squared shares.
    inverse_norm: f64,
}

pub(super) struct Relaxation {
    /// The problem's own rows, and then the cuts.
    rows: Vec<PricedRow>,
    terms: Vec<Term>,
    /// The fractional answer.
    values: Vec<f64>,
    /// Each column's `1 − Aᵀy`.
    reduced_costs: Vec<f64>,
    /// How far a unit of reduced cost moves a value.
    step: f64,
    bound: f64,
}

impl Relaxation {
    pub(super) fn new(cover: &Cover, effort: &mut Effort) -> Result<Self, Interrupted> {
        let mut relaxation = Self {
            rows: Vec::with_capacity(cover.row_count()),
            terms: Vec::with_capacity(cover.entry_count()),
            values: vec![0.0; cover.column_count()],
            reduced_costs: vec![1.0; cover.column_count()],
            step: FIRST_STEP,
            bound: 0.0,
        };
        for (need, entries) in cover.rows() {
            effort.spend(entries.len())?;
            relaxation.push_row(need, entries);
        }
        Ok(relaxation)
    }

    fn push_row(&mut self, need: u64, entries: &[Entry]) {
        let mut norm = 0.0;
        for entry in entries.iter().filter(|entry| entry.amount > 0) {
            let share = ((entry.amount as f64 / need as f64) as f32).next_up().min(1.0);
            self.terms.push(Term { column: entry.index, share });
            norm += f64::from(share * share);
        }
        self.rows.push(PricedRow { end: self.terms.len(), price: 0.0, inverse_norm: 1.0 / norm });
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn fractional_bound(&self) -> f64 {
        self.bound
    }

    /// No cover has fewer columns.
    pub(super) fn bound(&self) -> usize {
        whole_bound(self.bound)
    }

    /// One round: new cuts, better prices, and the bound that they give.
    pub(super) fn tighten(
        &mut self,
        cover: &Cover,
        effort: &mut Effort,
    ) -> Result<(), Interrupted> {
        // Before the first round there is no fractional answer to cut off.
        if self.step > FIRST_STEP {
            self.renew_cuts(cover, effort)?;
        }
        self.climb(effort)?;
        self.step = LONGEST_STEP.min(1.1 * self.step);
        self.evaluate(effort)
    }

    fn climb(&mut self, effort: &mut Effort) -> Result<(), Interrupted> {
        let step = self.step;
        let aim = |(value, cost): (&f64, &f64)| value - step * cost;
        // Where each value would go at the present prices, were it not held between 0 and 1.
        let mut aims: Vec<f64> = self.values.iter().zip(&self.reduced_costs).map(aim).collect();
        for sweep in 1..=SWEEPS {
            let mut start = 0;
            for row in &mut self.rows {
                let terms = &self.terms[std::mem::replace(&mut start, row.end)..row.end];
                effort.spend(terms.len())?;
                let met = |t: &Term| f64::from(t.share) * unit_clamp(aims[t.column as usize]);
                let deficit = 1.0 - terms.iter().map(met).sum::<f64>();
                let rise = (deficit * row.inverse_norm / step).max(-row.price);
                if rise != 0.0 {
                    row.price += rise;
                    for term in terms {
                        aims[term.column as usize] += step * rise * f64::from(term.share);
                    }
                }
            }
            // Moving the values after every sweep would make them swing.
            if sweep % 2 == 0 {
                for (value, aim) in self.values.iter_mut().zip(&mut aims) {
                    *aim += unit_clamp(*aim) - std::mem::replace(value, unit_clamp(*aim));
                }
            }
        }
        Ok(())
    }

    /// Computes the bound afresh from the prices, so that no drift of the climb enters it.
    fn evaluate(&mut self, effort: &mut Effort) -> Result<(), Interrupted> {
        self.reduced_costs.fill(1.0);
        let (mut start, mut total) = (0, 0.0);
        for row in &self.rows {
            let terms = &self.terms[std::mem::replace(&mut start, row.end)..row.end];
            if row.price > 0.0 {
                effort.spend(terms.len())?;
                total += row.price;
                for term in terms {
                    self.reduced_costs[term.column as usize] -= row.price * f64::from(term.share);
                }
            }
        }
        self.bound = total + self.reduced_costs.iter().map(|cost| cost.min(0.0)).sum::<f64>();
        Ok(())
    }

    /// Swaps the cuts that have no price for ones that the fractional answer does not meet.
    fn renew_cuts(&mut self, cover: &Cover, effort: &mut Effort) -> Result<(), Interrupted> {
        let cuts = self.rows.split_off(cover.row_count());
        let (mut start, mut end) = (cover.entry_count(), cover.entry_count());
        for cut in cuts {
            let terms = std::mem::replace(&mut start, cut.end)..cut.end;
            if cut.price > 0.0 {
                self.terms.copy_within(terms.clone(), end);
                end += terms.len();
                self.rows.push(PricedRow { end, ..cut });
            }
        }
        self.terms.truncate(end);

        let mut cut = Vec::new();
        for (need, entries) in cover.rows().filter(|&(need, _)| need > 1) {
            effort.spend(entries.len())?;
            let met = |entry: &Entry| entry.amount as f64 * self.values[entry.at()];
            // A row with much to spare yields no cut.
            if entries.iter().map(met).sum::<f64>() > 2.0 * need as f64 {
                continue;
            }
            effort.spend(16 * entries.len())?;
            entries.clone_into(&mut cut);
            if let Some(need) = separate(need, &mut cut, &self.values) {
                self.push_row(need, &cut);
            }
        }
        Ok(())
    }

    /// Columns that every cover with fewer than `limit` columns takes (`true`) or leaves.
    pub(super) fn fixings(&self, limit: usize) -> Vec<(u32, bool)> {
        let columns = (0..).zip(&self.reduced_costs);
        let decided = columns.filter(|(_, cost)| whole_bound(self.bound + cost.abs()) >= limit);
        decided.map(|(column, &cost)| (column, cost < 0.0)).collect()
    }

    /// The columns with some weight in the fractional answer, lightest first.
    pub(super) fn rounded_columns(&self) -> Vec<u32> {
        let columns = (0..).zip(&self.values).filter(|&(_, &value)| value >= FAVOURITE);
        let mut columns: Vec<_> =
            columns.map(|(column, value)| (value.to_bits(), column)).collect();
        columns.sort_unstable();
        columns.into_iter().map(|(_, column)| column).collect()
    }
}

/// A first bound, in two passes. A column's load is the sum of its shares, and with each row priced
/// at one over its heaviest load, no reduced cost is negative. One long row may need more still.
pub(super) fn dual_fitting_bound(cover: &Cover, effort: &mut Effort) -> Result<usize, Interrupted> {
    let mut loads = vec![0.0; cover.column_count()];
    let mut for_one_row = 0;
    for (need, entries) in cover.rows() {
        effort.spend(entries.len())?;
        let largest = entries.iter().map(|entry| entry.amount).fold(1, u64::max);
        for_one_row = for_one_row.max(need.div_ceil(largest) as usize);
        entries.iter().for_each(|entry| loads[entry.at()] += entry.amount as f64 / need as f64);
    }
    let mut prices = 0.0;
    for (_, entries) in cover.rows() {
        effort.spend(entries.len())?;
        prices += entries.iter().map(|entry| loads[entry.at()]).fold(0.0, f64::max).recip();
    }
    Ok(for_one_row.max(whole_bound(prices)))
}

fn whole_bound(bound: f64) -> usize {
    (bound * (1.0 - SAFETY)).ceil() as usize
}

/// Unlike `clamp`, these comparisons compile to two instructions.
#[inline]
fn unit_clamp(value: f64) -> f64 {
    let floored = if value > 0.0 { value } else { 0.0 };
    if floored < 1.0 { floored } else { 1.0 }
}
