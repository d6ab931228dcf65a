//! Complemented mixed-integer rounding (c-MIR) cuts.
//!
//! A fractional answer may meet a row `Σ a·x ≥ b` with 1.4 columns where every cover needs 2. To
//! cut it off, complement a set `C` of columns (write `1 − x` for `x`), which leaves the need
//! `β = b − Σ_C a`. Pick a divisor `δ`, and let `r` in `(0, δ]` be the remainder of `β / δ`.
//! Whatever `C` and `δ` are, every cover meets
//!
//! ```text
//! Σ_{not C} F(a)·x + Σ_C F(−a)·(1 − x) ≥ F(β)        F(a) = r·⌊a/δ⌋ + min(r, a mod δ)
//! ```

use super::cover::Entry;

/// Only this many fractional columns are tried in `C` and for `δ`: the cost grows with its square.
const CANDIDATES: usize = 6;
/// Each candidate amount is tried as `δ` whole, halved and quartered, as is usual for c-MIR.
const DIVISOR_FRACTIONS: [u64; 3] = [1, 2, 4];
/// The fractional answer is approximate, so a value above this counts as 1.
const NEARLY_ONE: f64 = 0.99;
/// A cut is worth its row only if the fractional answer meets less than this share of it.
const MAX_ACTIVITY: f64 = 0.99;

/// The cut in which `C` is the row's first `complemented` columns.
struct MirCut {
    complemented: usize,
    divisor: u64,
    remainder: u64,
    need: u64,
}

impl MirCut {
    fn new(need: u64, entries: &[Entry], complemented: usize, divisor: u64) -> Option<Self> {
        let amounts = || entries[..complemented].iter().map(|entry| entry.amount);
        let rest = need.checked_sub(amounts().sum()).filter(|&rest| rest > 0)?;
        let divisor = divisor.min(rest);
        let remainder = (rest - 1) % divisor + 1;
        let need = remainder * rest.div_ceil(divisor);
        let mut cut = Self { complemented, divisor, remainder, need };
        cut.need += amounts().map(|amount| cut.complemented_amount(amount)).sum::<u64>();
        Some(cut)
    }

    /// `−F(−a)`: the amount of a complemented column, once the cut is written in `x` again.
    fn complemented_amount(&self, amount: u64) -> u64 {
        let quotient = amount.div_ceil(self.divisor);
        quotient * self.remainder - (quotient * self.divisor - amount).min(self.remainder)
    }

    fn amount(&self, place: usize, amount: u64) -> u64 {
        if place < self.complemented {
            return self.complemented_amount(amount);
        }
        let (quotient, rest) = (amount / self.divisor, amount % self.divisor);
        (quotient * self.remainder + rest.min(self.remainder)).min(self.need)
    }
}

/// Looks for the cut of a row that the fractional answer `values` violates most. If there is one,
/// it rewrites `entries` to that cut and returns its need.
pub(super) fn separate(need: u64, entries: &mut [Entry], values: &[f64]) -> Option<u64> {
    // Amounts below the need come first, by falling value, and columns at 0 last.
    let value = |entry: &Entry| values[entry.at()];
    let key = |e: &Entry| (value(e) == 0.0, e.amount == need, !value(e).to_bits(), e.index);
    entries.sort_unstable_by_key(key);
    let support = &entries[..entries.partition_point(|entry| value(entry) > 0.0)];
    let partial = &support[..support.partition_point(|entry| entry.amount < need)];

    let (mut best, mut least_activity) = (None, MAX_ACTIVITY);
    let ones = partial.partition_point(|entry| value(entry) > NEARLY_ONE);
    let fractional = &partial[ones..partial.len().min(ones + CANDIDATES)];
    // `C` is the columns at 1 and ever more of the fractional ones, and at last is empty.
    for complemented in (ones..=ones + fractional.len()).chain((ones > 0).then_some(0)) {
        let amounts = fractional.iter().chain(partial.first()).map(|e| e.amount).chain([need]);
        for divisor in amounts.flat_map(|amount| DIVISOR_FRACTIONS.map(|k| amount.div_ceil(k))) {
            let Some(cut) = MirCut::new(need, partial, complemented, divisor) else { break };
            let term = |(place, e): (_, &Entry)| cut.amount(place, e.amount) as f64 * value(e);
            let activity = support.iter().enumerate().map(term).sum::<f64>() / cut.need as f64;
            if activity < least_activity {
                (least_activity, best) = (activity, Some(cut));
            }
        }
    }
    let cut = best?;
    for (place, entry) in entries.iter_mut().enumerate() {
        entry.amount = cut.amount(place, entry.amount);
    }
    Some(cut.need)
}
