//! The paper's bounds on each objective, known before anything is solved.
//!
//! Lemma 4.1 bounds a weight by `1/a`, and a node's total weight by `1/max a` and `1/min a`.
//! Theorem 4.1 sums those over the graph.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::row::{PerArc, Row};
use crate::{Instance, Measure, NodeId, PerProblem, Problem};

/// A closed range of numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    /// Its least value.
    pub lower: f64,
    /// Its greatest value.
    pub upper: f64,
}

impl Instance {
    /// Theorem 4.1: the range of each objective over all weights that give the target.
    ///
    /// The theorem is about eigenvector centrality with starting weights of 1, and has nothing
    /// on P6. A range whose end overflows a double is left out too.
    pub fn a_priori_bounds(&self) -> PerProblem<Option<Interval>> {
        let (graph, columns) = (self.network().graph(), self.network().columns());
        let unweighted = columns.weights.iter().flatten().all(|&weight| weight == 1.0);
        if !unweighted || !matches!(self.settings().measure, Measure::Eigenvector { .. }) {
            return PerProblem::default();
        }
        let must_change: Vec<_> = graph.nodes().map(|_| AtomicBool::new(false)).collect();
        let parts = self.pass(|span, shard| {
            let tails = &graph.tails()[span.arcs()];
            let of_row = |(arcs, row)| {
                node_bounds(&row, &tails[arcs], self.settings().tolerance, &must_change)
            };
            shard.rows().map(of_row).fold(PerProblem::default(), join)
        });
        let mut bounds = parts.into_iter().fold(PerProblem::default(), join);
        let forced = must_change.iter().filter(|node| node.load(Ordering::Relaxed)).count();
        bounds[Problem::P5] = Interval { lower: forced as f64, upper: graph.node_count() as f64 };
        PerProblem::from_fn(|problem| {
            Some(bounds[problem])
                .filter(|range| problem != Problem::P6 && (range.upper - range.lower).is_finite())
        })
    }
}

/// One node's share of parts (a) to (d). For part (e), it marks the tails that must change.
#[inline]
fn node_bounds(
    row: &Row<'_, &[f64]>,
    tails: &[NodeId],
    tolerance: f64,
    must_change: &[AtomicBool],
) -> PerProblem<Interval> {
    let (mut total, mut squares, mut farthest) = (0.0, 0.0, 0.0);
    let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
    let (mut cheapest, mut dearest) = (f64::INFINITY, f64::NEG_INFINITY);
    for (arc, (&a, tail)) in row.a.iter().zip(tails).enumerate() {
        let heaviest = a.recip();
        total += a;
        squares += a * a;
        farthest += (heaviest - 1.0).max(1.0);
        (least, most) = (least.min(a), most.max(a));
        let price = row.cost.at(arc) * heaviest;
        (cheapest, dearest) = (cheapest.min(price), dearest.max(price));
        if a > 1.0 + tolerance {
            must_change[tail.index()].store(true, Ordering::Relaxed);
        }
    }
    // A balanced node is left as it is, so its gap must not count toward a lower bound.
    let gap = Some((1.0_f64 - total).abs()).filter(|&gap| gap > tolerance).unwrap_or(0.0);
    PerProblem::from_fn(|problem| {
        let (lower, upper) = match problem {
            Problem::P1 => (gap / most, farthest),
            Problem::P2 => (gap * gap / squares, row.a.len() as f64 + least.powi(-2) - 2.0 / most),
            Problem::P3 => (gap / total, (least.recip() - 1.0).max(1.0)),
            Problem::P4 => (cheapest, dearest),
            Problem::P5 | Problem::P6 => (0.0, 0.0),
        };
        Interval { lower, upper }
    })
}

#[inline]
fn join(left: PerProblem<Interval>, right: PerProblem<Interval>) -> PerProblem<Interval> {
    PerProblem::from_fn(|problem| {
        let combine = if problem == Problem::P3 { f64::max } else { |a, b| a + b };
        let (left, right) = (left[problem], right[problem]);
        Interval {
            lower: combine(left.lower, right.lower),
            upper: combine(left.upper, right.upper),
        }
    })
}
