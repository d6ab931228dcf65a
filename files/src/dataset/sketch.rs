//! How much memory a union of sets of labels will take, told without building it.
//!
//! This is the method of the k minimum values: if the k-th least of some uniform hashes in [0, 1] is
//! `h`, there are about `(k − 1)/h` of them.

use serde::{Deserialize, Serialize};

/// The `k`. The estimate has a standard error of `1/√k`.
const KEPT: usize = 128;

/// A few numbers that stand for a [`LabelSet`](super::LabelSet).
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sketch {
    /// The least hashes of the labels that are no small integers, in rising order.
    least: Vec<u64>,
    /// How many such labels the sets have, and their memory, with each counted as often as it comes.
    sums: [u64; 2],
    /// The same count for the small integers, and a bound on those.
    small: [u64; 2],
}

impl Sketch {
    pub(super) fn new(mut hashes: Vec<u64>, heap_bytes: u64, small: [u64; 2]) -> Self {
        let sums = [hashes.len() as u64, heap_bytes];
        if hashes.len() > KEPT {
            hashes.select_nth_unstable(KEPT);
        }
        let mut least = Vec::from_iter(hashes.into_iter().take(KEPT));
        least.sort_unstable();
        Self { least, sums, small }
    }

    /// That of the union.
    #[must_use]
    pub fn unite(mut self, other: &Self) -> Self {
        self.least.extend(&other.least);
        self.least.sort_unstable();
        self.least.dedup();
        self.least.truncate(KEPT);
        let sums = [0, 1].map(|at| self.sums[at] + other.sums[at]);
        Self {
            sums,
            small: [self.small[0] + other.small[0], self.small[1].max(other.small[1])],
            ..self
        }
    }

    /// Whether all labels are small integers, which are quick to unite.
    pub fn is_only_bits(&self) -> bool {
        self.least.is_empty()
    }

    fn distinct(&self) -> f64 {
        match self.least.get(KEPT - 1) {
            Some(&hash) => {
                ((KEPT - 1) as f64 * (u64::MAX as f64 / hash as f64)).min(self.sums[0] as f64)
            }
            None => self.least.len() as f64,
        }
    }

    /// The memory to unite the sets and number their labels: the union, its stored copy, and a margin
    /// for the estimate.
    pub fn uniting_bytes(&self) -> u64 {
        let ([labels, bytes], [small, bound]) = (self.sums, self.small);
        (2.3 * self.distinct() * bytes as f64 / labels.max(1) as f64) as u64
            + bound / 2
            + 4 * small.min(bound)
    }
}

#[test]
fn a_union_is_estimated_to_a_quarter() {
    use super::{Label, LabelSet};

    for (sets, step) in [(1, 0), (8, 0), (8, 1000), (8, 5000)] {
        let sketch = |set: i64| {
            let mut labels = LabelSet::new(0);
            (set * step..set * step + 5000).for_each(|label| labels.add(Label::Integer(label)));
            labels.sketch()
        };
        let united = (0..sets).fold(Sketch::default(), |all, set| all.unite(&sketch(set)));
        let ratio = united.distinct() / ((sets - 1) * step + 5000) as f64;
        assert!((0.75..1.25).contains(&ratio), "{ratio}");
    }
}
