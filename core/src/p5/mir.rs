//! Cuts by mixed-integer rounding. A row's shares let a fractional answer meet it with, say, 1.4
//! columns where every cover needs 2. Rounding the row takes that away.

use super::cover::Entry;

/// How many of a row's columns are tried as the unit of rounding, and as taken for granted.
const CANDIDATES: usize = 6;
/// A cut is kept only if the fractional answer meets less than this share of it.
const MOST_MET: f64 = 0.99;

/// Counts the row in multiples of `unit`, with its first `granted` columns measured by their
/// absence. Every cover meets the result, whatever the two are.
struct Rounding {
    granted: usize,
    unit: u64,
    /// What the last, incomplete unit of the need amounts to.
    remainder: u64,
    need: u64,
}

impl Rounding {
    fn new(need: u64, entries: &[Entry], granted: usize, unit: u64) -> Option<Self> {
        let amounts = || entries[..granted].iter().map(|entry| entry.amount);
        let rest = need.checked_sub(amounts().sum()).filter(|&rest| rest > 0)?;
        let unit = unit.min(rest);
        let remainder = (rest - 1) % unit + 1;
        let mut rounding = Self { granted, unit, remainder, need: remainder * rest.div_ceil(unit) };
        rounding.need += amounts().map(|amount| rounding.of_granted(amount)).sum::<u64>();
        Some(rounding)
    }

    fn of_granted(&self, amount: u64) -> u64 {
        let units = amount.div_ceil(self.unit);
        units * self.remainder - (units * self.unit - amount).min(self.remainder)
    }

    fn amount(&self, place: usize, amount: u64) -> u64 {
        if place < self.granted {
            return self.of_granted(amount);
        }
        let rounded =
            amount / self.unit * self.remainder + (amount % self.unit).min(self.remainder);
        rounded.min(self.need)
    }
}

/// Looks for a rounding of a row that the fractional answer `values` does not meet. If there is
/// one, it rewrites `entries` and returns their new need.
pub(super) fn separate(need: u64, entries: &mut [Entry], values: &[f64]) -> Option<u64> {
    // Partial amounts come first, by falling value, and columns that have no value last.
    let value = |entry: &Entry| values[entry.at()];
    let key = |e: &Entry| (value(e) == 0.0, e.amount == need, !value(e).to_bits(), e.index);
    entries.sort_unstable_by_key(key);
    let valued = &entries[..entries.partition_point(|entry| value(entry) > 0.0)];
    let partial = &valued[..valued.partition_point(|entry| entry.amount < need)];

    let mut best = None;
    let mut least_met = MOST_MET;
    let whole = partial.partition_point(|entry| value(entry) > 0.99);
    let fractional = &partial[whole..partial.len().min(whole + CANDIDATES)];
    for granted in (whole..=whole + fractional.len()).chain((whole > 0).then_some(0)) {
        let units = fractional.iter().chain(partial.first()).map(|entry| entry.amount);
        for unit in units.chain([need]).flat_map(|unit| [1, 2, 4].map(|k| unit.div_ceil(k))) {
            let Some(rounding) = Rounding::new(need, partial, granted, unit) else { break };
            let term = |(place, e): (_, &Entry)| rounding.amount(place, e.amount) as f64 * value(e);
            let met = valued.iter().enumerate().map(term).sum::<f64>() / rounding.need as f64;
            if met < least_met {
                (least_met, best) = (met, Some(rounding));
            }
        }
    }
    let rounding = best?;
    for (place, entry) in entries.iter_mut().enumerate() {
        entry.amount = rounding.amount(place, entry.amount);
    }
    Some(rounding.need)
}
