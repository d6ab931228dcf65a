//! One node's equation, `Σ a·w = 1`, over its in-arcs.

use std::ops::Range;

/// A per-arc quantity. It is a trait so that the paper's case, where every arc has the same
/// limits, compiles to loops that read nothing but the coefficients.
pub(crate) trait PerArc: Copy {
    fn at(self, arc: usize) -> f64;
    fn narrow(self, arcs: Range<usize>) -> Self;
}

impl PerArc for f64 {
    #[inline]
    fn at(self, _: usize) -> f64 {
        self
    }

    #[inline]
    fn narrow(self, _: Range<usize>) -> Self {
        self
    }
}

/// One value for each arc, or a single value that stands for all.
impl PerArc for &[f64] {
    #[inline]
    fn at(self, arc: usize) -> f64 {
        self[arc.min(self.len() - 1)]
    }

    #[inline]
    fn narrow(self, arcs: Range<usize>) -> Self {
        if self.len() == 1 { self } else { &self[arcs] }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a, V> {
    /// Each arc's coefficient: its tail's target over the node's right-hand side.
    pub(crate) a: &'a [f64],
    pub(crate) start: V,
    pub(crate) lower: V,
    pub(crate) upper: V,
    pub(crate) cost: V,
}

impl<V: PerArc> Row<'_, V> {
    #[inline]
    pub(crate) fn narrow(&self, arcs: Range<usize>) -> Self {
        Self {
            a: &self.a[arcs.clone()],
            start: self.start.narrow(arcs.clone()),
            lower: self.lower.narrow(arcs.clone()),
            upper: self.upper.narrow(arcs.clone()),
            cost: self.cost.narrow(arcs),
        }
    }

    /// `Σ a·w`. The rules and the certificate all sum here, so they agree to the bit on which
    /// nodes are balanced.
    #[inline]
    pub(crate) fn total(&self, weights: impl PerArc) -> f64 {
        sum(self.a.len(), |arc| self.a[arc] * weights.at(arc))
    }

    /// `1 − Σ a·u`: positive where weights must rise.
    #[inline]
    pub(crate) fn gap(&self) -> f64 {
        1.0 - self.total(self.start)
    }

    /// The bound toward which a gap pushes the arcs.
    #[inline]
    pub(crate) fn limit(&self, gap: f64) -> V {
        if gap > 0.0 { self.upper } else { self.lower }
    }
}

/// Short runs are added in order and long ones pairwise, so that a node with a million in-arcs
/// is summed as accurately as one with a hundred.
#[inline]
pub(crate) fn sum(terms: usize, term: impl Fn(usize) -> f64) -> f64 {
    sum_runs(terms, |run| run.fold(0.0, |total, k| total + term(k)))
}

/// Like [`sum`], for terms that lie ready. Four running sums let the additions overlap.
#[inline]
pub(crate) fn sum_of(terms: &[f64]) -> f64 {
    sum_runs(terms.len(), |run| {
        let (fours, rest) = terms[run].as_chunks::<4>();
        let add = |sums: [f64; 4], four: &[f64; 4]| std::array::from_fn(|k| sums[k] + four[k]);
        let [a, b, c, d] = fours.iter().fold([0.0; 4], add);
        rest.iter().fold((a + c) + (b + d), |total, term| total + term)
    })
}

#[inline]
fn sum_runs(terms: usize, sum_run: impl Fn(Range<usize>) -> f64) -> f64 {
    const RUN: usize = 64;

    fn pairwise(terms: Range<usize>, sum_run: &impl Fn(Range<usize>) -> f64) -> f64 {
        if terms.len() <= RUN {
            return sum_run(terms);
        }
        let middle = terms.start + terms.len().div_ceil(2 * RUN) * RUN;
        pairwise(terms.start..middle, sum_run) + pairwise(middle..terms.end, sum_run)
    }

    if terms <= RUN { sum_run(0..terms) } else { pairwise(0..terms, &sum_run) }
}

/// `f64::max` in one instruction. It gives `b` if either is NaN.
#[inline]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `f64::min` in one instruction. It gives `b` if either is NaN.
#[inline]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
