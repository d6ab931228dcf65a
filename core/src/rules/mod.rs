//! The exact rules, one for each problem that falls apart into one equation per node.

mod fill;
mod p1;
mod p2;
mod p3;
mod p4;
mod p6;
mod spread;

use crate::Problem;
use crate::degree_order::Visit;
use crate::row::{PerArc, Row};
use crate::settings::slack;

/// Below this gap, `Σ a·u` is so far above 1 that a weight computed from the gap loses digits to
/// cancellation. The rules then compute it from the other arcs' final weights.
const CANCELLING_GAP: f64 = -4.0;
/// A relative error up to this is put down to rounding, however loose the tolerance is.
const MAX_ROUNDING_ERROR: f64 = 1e-12;

/// The per-node rule of one of P1 to P4 and P6.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    P1,
    P2,
    P3,
    P4,
    P6,
}

/// How a problem is solved. Only Perron's own crates see this, so that it can be exhaustive: a new
/// method is a compile error wherever it is not yet handled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Node by node, exactly.
    Rule(Rule),
    /// As one covering problem over all nodes.
    Covering,
}

impl Problem {
    /// How this problem is solved.
    #[doc(hidden)]
    pub fn method(self) -> Method {
        Method::Rule(Rule(match self {
            Self::P1 => Kind::P1,
            Self::P2 => Kind::P2,
            Self::P3 => Kind::P3,
            Self::P4 => Kind::P4,
            Self::P5 => return Method::Covering,
            Self::P6 => Kind::P6,
        }))
    }

    /// The rule that solves this problem node by node. P5 couples the nodes, and has none.
    pub fn rule(self) -> Option<Rule> {
        match self.method() {
            Method::Rule(rule) => Some(rule),
            Method::Covering => None,
        }
    }
}

impl Rule {
    pub(crate) const P1: Self = Self(Kind::P1);

    /// Solves the equation of each node of `visits`. `arcs` and `weights` cover them all.
    pub(crate) fn apply<V: PerArc>(
        self,
        arcs: &Row<'_, V>,
        visits: &[Visit],
        tolerance: f64,
        weights: &mut [f64],
    ) {
        let (queue, slack) = (&mut fill::Queue::default(), slack(tolerance));
        let nodes = Nodes { arcs, visits, tolerance, weights };
        match self.0 {
            Kind::P1 => nodes.unbalanced(|row, gap, weights| p1::solve(row, gap, queue, weights)),
            Kind::P2 => nodes.unbalanced(|row, gap, weights| p2::solve(row, gap, slack, weights)),
            Kind::P3 => nodes.unbalanced(|row, gap, weights| p3::solve(row, gap, slack, weights)),
            Kind::P4 => {
                assign(nodes.weights, arcs.lower);
                nodes.all(|row, weights| p4::solve(row, slack, queue, weights))
            }
            Kind::P6 => {
                nodes.unbalanced(|row, gap, weights| p6::solve(row, gap, slack, queue, weights))
            }
        }
    }
}

struct Nodes<'a, V> {
    arcs: &'a Row<'a, V>,
    visits: &'a [Visit],
    tolerance: f64,
    weights: &'a mut [f64],
}

impl<V: PerArc> Nodes<'_, V> {
    /// Solves each node that has in-arcs. Each rule gets a loop of its own, which is faster.
    #[inline(never)]
    fn all(self, mut solve: impl FnMut(&Row<'_, V>, &mut [f64])) {
        for arcs in self.visits.iter().map(|visit| visit.arcs()).filter(|arcs| !arcs.is_empty()) {
            solve(&self.arcs.narrow(arcs.clone()), &mut self.weights[arcs]);
        }
    }

    /// Solves the unbalanced nodes, given their gap and their starting weights to change.
    fn unbalanced(self, mut solve: impl FnMut(&Row<'_, V>, f64, &mut [f64])) {
        let tolerance = self.tolerance;
        assign(self.weights, self.arcs.start);
        self.all(|row, weights| {
            let gap = row.gap();
            if gap.abs() > tolerance {
                solve(row, gap, weights);
            }
        });
    }
}

#[inline]
fn assign(weights: &mut [f64], values: impl PerArc) {
    for (arc, weight) in weights.iter_mut().enumerate() {
        *weight = values.at(arc);
    }
}
