//! The exact rules, one for each problem that falls apart into one equation per node.

mod fill;
mod p1;
mod p2;
mod p3;
mod p4;
mod p6;
mod spread;

use std::ops::Range;

use crate::Problem;
use crate::row::{PerArc, Row};
use crate::settings::slack;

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

impl Problem {
    /// The rule that solves this problem node by node. P5 couples the nodes, and has none.
    pub fn rule(self) -> Option<Rule> {
        Some(Rule(match self {
            Self::P1 => Kind::P1,
            Self::P2 => Kind::P2,
            Self::P3 => Kind::P3,
            Self::P4 => Kind::P4,
            Self::P5 => return None,
            Self::P6 => Kind::P6,
        }))
    }
}

impl Rule {
    pub(crate) const P1: Self = Self(Kind::P1);

    pub(crate) fn apply<'a, V: PerArc>(
        self,
        rows: impl Iterator<Item = (Range<usize>, Row<'a, V>)>,
        tolerance: f64,
        weights: &mut [f64],
    ) {
        let mut queue = fill::Queue::default();
        let slack = slack(tolerance);
        for (arcs, row) in rows.filter(|(arcs, _)| !arcs.is_empty()) {
            let weights = &mut weights[arcs];
            if self.0 == Kind::P4 {
                p4::solve(&row, slack, &mut queue, weights);
                continue;
            }
            let gap = row.gap();
            match self.0 {
                Kind::P1 if gap.abs() > tolerance => p1::solve(&row, gap, &mut queue, weights),
                Kind::P2 if gap.abs() > tolerance => p2::solve(&row, gap, slack, weights),
                Kind::P3 if gap.abs() > tolerance => p3::solve(&row, gap, slack, weights),
                Kind::P6 if gap.abs() > tolerance => {
                    p6::solve(&row, gap, slack, &mut queue, weights)
                }
                _ => assign(weights, row.start),
            }
        }
    }
}

#[inline]
fn assign(weights: &mut [f64], values: impl PerArc) {
    for (arc, weight) in weights.iter_mut().enumerate() {
        *weight = values.at(arc);
    }
}
