//! The iteration toward Katz centrality, `c = α·Aᵀc + 1`.

use super::elimination::Factors;
use super::matrix::Matrix;
use super::newton::Shares;
use super::ordering::Ordering;
use super::schedule::Iteration;
use super::{ACCURACY, CentralityError, radius};

/// The centrality, and the relative error in its equations.
pub(super) fn solve(matrix: &Matrix<'_>, alpha: f64) -> Result<(Vec<f64>, f64), CentralityError> {
    if !(alpha > 0.0 && alpha.is_normal()) {
        return Err(CentralityError::Alpha { alpha });
    }
    let nodes = matrix.graph.node_count();
    let (x, next) = (vec![1.0; nodes], vec![0.0; nodes]);
    let mut katz = Katz { matrix, alpha, x, next, error: f64::NAN };
    katz.measure();
    // While the 1 in each equation outweighs its error, `α·Aᵀx < x`, which proves `α·ρ < 1`.
    if katz.is_settled_quickly() && katz.next.iter().all(|value| value * ACCURACY < 0.01) {
        return Ok((katz.next, katz.error));
    }
    let limit = radius::of(matrix)?.recip();
    if alpha >= limit * (1.0 - 10.0 * ACCURACY) {
        return Err(CentralityError::AlphaTooLarge { alpha, limit });
    }
    match katz.converge() {
        Ok(()) => Ok((katz.next, katz.error)),
        Err(_) if katz.error.is_nan() => Err(CentralityError::Overflow),
        Err(error) => Err(error),
    }
}

struct Katz<'a> {
    matrix: &'a Matrix<'a>,
    alpha: f64,
    x: Vec<f64>,
    /// `α·Aᵀx + 1`. This is the better answer: its errors are small even against `c − 1`, which
    /// is what an instance divides by.
    next: Vec<f64>,
    error: f64,
}

impl Katz<'_> {
    fn measure(&mut self) {
        let (x, alpha) = (&self.x, self.alpha);
        let errors = self.matrix.multiply(x, &mut self.next, |nodes, inflows, next| {
            let mut worst = 0.0;
            for ((x, inflow), next) in x[nodes].iter().zip(inflows).zip(next) {
                *next = alpha * inflow + 1.0;
                worst = worse(worst, (*next - x).abs() / next.max(*x));
            }
            worst
        });
        self.error = errors.into_iter().fold(0.0, worse);
    }
}

/// The greater error, where NaN, which comes of an overflow, is the greatest.
fn worse(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
}

impl Iteration for Katz<'_> {
    fn matrix(&self) -> &Matrix<'_> {
        self.matrix
    }

    fn error(&self) -> f64 {
        self.error
    }

    /// Jacobi's iteration, `x ← α·Aᵀx + 1`, which sums the Neumann series.
    fn pass(&mut self) {
        std::mem::swap(&mut self.x, &mut self.next);
        self.measure();
    }

    /// Iterative refinement: `x ← x·(1 + δ)`, where `(I − P)·δ = next/x − 1`.
    fn krylov_step(&mut self) {
        let errors = self.x.iter().zip(&self.next).map(|(x, next)| (next - x) / x);
        let scales: Vec<_> = self.x.iter().map(|x| self.alpha / x).collect();
        let shares = Shares { matrix: self.matrix, x: &self.x, scales: &scales };
        let step = shares.step(errors.collect(), false);
        let (before, error) = (self.x.clone(), self.error);
        self.x.iter_mut().zip(step).for_each(|(x, change)| *x = (*x * (1.0 + change)).max(1.0));
        self.measure();
        // An overshoot must not be taken for an overflow of the centrality itself.
        if self.error.is_nan() || self.error > error.max(0.5) {
            self.x = before;
            self.measure();
        }
    }

    /// A direct solve of `(I − α·Aᵀ)·x = 1`.
    fn eliminate(&mut self, ordering: &Ordering) {
        let ones = vec![1.0; self.x.len()];
        if let Some(factors) = Factors::new(self.matrix, ordering, &ones, self.alpha) {
            self.x = factors.solve(&ones);
            self.measure();
        }
    }
}
