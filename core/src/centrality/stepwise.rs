//! The shifted power method and Jacobi's iteration, for a caller that multiplies by the matrix
//! itself. Each step is that of `perron` or `katz`, and no result depends on how the arcs are cut.

use super::perron::{Bounds, FLOOR, TOTAL, shares};
use super::schedule::relaxation;
use super::{ACCURACY, CentralityError};
use crate::passes::NodeSet;
use crate::vectors::PIECE_NODES;
use crate::{MAX_WEIGHT, Measure};

/// A vector on its way to a centrality. It is 0 at the nodes that are left out.
#[derive(Clone, Debug, Default)]
pub struct Iterate {
    /// The vector.
    pub x: Vec<f64>,
    /// The last step's `(Aᵀx)_j / x_j`. Katz centrality has none.
    pub ratios: Vec<f64>,
    /// Their mean.
    pub rho: f64,
    /// The last step's ω.
    pub omega: f64,
}

/// What a step has come to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stepped {
    /// The equations still disagree by this relative error.
    Open(f64),
    /// The vector is now this centrality.
    Settled(Measure),
}

impl Iterate {
    /// The same value at each of the `nodes`. Without an `alpha`, it leads to the eigenvector.
    pub fn start(nodes: &NodeSet, alpha: Option<f64>) -> Self {
        let even = alpha.map_or(TOTAL / nodes.count_ones(..).next_power_of_two() as f64, |_| 1.0);
        let x = (0..nodes.len()).map(|node| if nodes[node] { even } else { 0.0 }).collect();
        Self { x, ratios: Vec::new(), rho: 1.0, omega: 0.0 }
    }

    /// One step, given `Aᵀx`.
    pub fn step(
        &mut self,
        inflows: &[f64],
        alpha: Option<f64>,
    ) -> Result<Stepped, CentralityError> {
        match alpha {
            Some(alpha) => self.katz_step(inflows, alpha),
            None => self.power_step(inflows),
        }
    }

    /// `x ← α·Aᵀx + 1`.
    fn katz_step(&mut self, inflows: &[f64], alpha: f64) -> Result<Stepped, CentralityError> {
        let (mut error, mut largest) = (0.0_f64, 0.0_f64);
        for (x, inflow) in self.x.iter_mut().zip(inflows).filter(|(x, _)| **x > 0.0) {
            let next = alpha * inflow + 1.0;
            (error, largest) = (error.max((next - *x).abs() / next), largest.max(next));
            *x = next;
        }
        match () {
            () if largest > MAX_WEIGHT => Err(CentralityError::Overflow),
            () if error <= ACCURACY => Ok(Stepped::Settled(Measure::Katz { alpha })),
            () => Ok(Stepped::Open(error)),
        }
    }

    /// `x ← (1 − ω)·x + ω·Aᵀx/ρ`, until the Collatz–Wielandt bounds on ρ agree.
    fn power_step(&mut self, inflows: &[f64]) -> Result<Stepped, CentralityError> {
        let is_first = self.ratios.is_empty();
        self.ratios.resize(self.x.len(), 0.0);
        let pieces = self.x.chunks(PIECE_NODES).zip(inflows.chunks(PIECE_NODES));
        let bounds = (pieces.zip(self.ratios.chunks_mut(PIECE_NODES)))
            .map(|((x, inflows), ratios)| Bounds::of(x, inflows, ratios, self.rho))
            .fold(Bounds::EMPTY, Bounds::join);
        self.rho = bounds.rho();
        if bounds.spread() <= ACCURACY {
            shares(&mut self.x)?;
            return Ok(Stepped::Settled(Measure::Eigenvector { rho: self.rho }));
        }
        self.omega = if is_first { 1.0 } else { relaxation(bounds.best_omega(self.omega)) };
        let (keep, take) = bounds.mixture(self.omega);
        for (x, inflow) in self.x.iter_mut().zip(inflows).filter(|(x, _)| **x > 0.0) {
            *x = (*x * keep + inflow * take).max(FLOOR);
        }
        Ok(Stepped::Open(bounds.spread()))
    }
}
