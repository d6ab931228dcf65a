//! Anderson acceleration of the passes, for graphs that mix slowly, as weakly linked communities do.
//!
//! It works on the logarithms, so entries stay positive and small ones accurate. Let `f` be the
//! plain step, and `ΔF` and `ΔG` hold how `f` and `log x + f` changed in the last few passes. Then
//!
//! ```text
//! log x ← log x + f − ΔG·γ,    where γ minimises ‖f − ΔF·γ‖.
//! ```
//!
//! That step seeks any root, also the one where a community fades away that should grow. It then
//! points against `f`, and so is turned round.

use super::perron::FLOOR;
use super::stepwise::{Iterate, Measured};
use crate::cholesky;

/// How many passes are remembered. On planted communities, ten did little better than six.
pub const MEMORY: usize = 8;
/// A fixed shift, since the passes must all be of one map. It damps a periodic graph.
const OMEGA: f64 = 0.8;
/// Keeps the normal equations solvable where the passes are nearly parallel.
const RIDGE: f64 = 1e-10;
/// The most that the extrapolation may change a logarithm.
const TRUSTED_CHANGE: f64 = 2.0;

/// One column of `ΔF`, and one of `ΔG`.
pub type Secant = [Vec<f32>; 2];

impl Iterate {
    /// As [`Self::step`]. `recall(age, k)` gives column `k` of the secant that this returned
    /// `age + 1` steps ago, for ages below `MEMORY − 1`.
    pub fn extrapolate<E>(
        &mut self,
        mut inflows: Vec<f64>,
        measured: &Measured,
        mut recall: impl FnMut(usize, usize) -> Result<Vec<f32>, E>,
    ) -> Result<Secant, E> {
        let scale = measured.rescaling();
        inflows.iter_mut().zip(&mut self.x).for_each(|(inflow, x)| {
            let plain = match measured.alpha {
                Some(alpha) => (alpha * *inflow + 1.0) / *x,
                None => 1.0 - OMEGA + OMEGA * *inflow / (*x * self.rho),
            };
            (*inflow, *x) = (if *x > 0.0 { libm::log(plain) } else { 0.0 }, *x * scale);
        });
        let (plain, last) = (inflows, std::mem::take(&mut self.last));
        let (mut secant, mut extra) = (Secant::default(), std::mem::take(&mut self.taken));
        if extra.is_empty() {
            extra.resize(plain.len(), 0.0);
        } else {
            secant[0] = plain.iter().zip(last).map(|(new, old)| (new - old) as f32).collect();
            secant[1] =
                secant[0].iter().zip(&extra).map(|(change, taken)| change + taken).collect();
            let mixture = self.mixture(&plain, &secant[0], |age| recall(age, 0))?;
            extra.iter_mut().zip(&secant[1]).for_each(|(extra, new)| *extra = -mixture[0] * new);
            for (age, share) in mixture.iter().skip(1).enumerate() {
                extra
                    .iter_mut()
                    .zip(recall(age, 1)?)
                    .for_each(|(extra, old)| *extra -= share * old);
            }
        }
        self.take_step(&plain, extra, measured.alpha.is_some());
        self.last = plain;
        Ok(secant)
    }

    /// The `γ`, newest pass first. It brings the Gram matrix `ΔFᵀ·ΔF` up to date.
    fn mixture<E>(
        &mut self,
        plain: &[f64],
        newest: &[f32],
        mut recall: impl FnMut(usize) -> Result<Vec<f32>, E>,
    ) -> Result<Vec<f32>, E> {
        let known = self.gram.len().isqrt();
        let size = (known + 1).min(MEMORY);
        let dots = |column: &[f32]| {
            let terms = column.iter().zip(newest).zip(plain);
            terms.fold((0.0, 0.0), |(with_newest, with_plain), ((&own, &newest), plain)| {
                (
                    with_newest + f64::from(own) * f64::from(newest),
                    with_plain + f64::from(own) * plain,
                )
            })
        };
        let mut row = vec![dots(newest)];
        for age in 0..size - 1 {
            row.push(dots(&recall(age)?));
        }
        let entry = |at: usize| match (at / size, at % size) {
            (0, other) | (other, 0) => row[other].0,
            (i, j) => self.gram[(i - 1) * known + j - 1],
        };
        self.gram = (0..size * size).map(entry).collect();
        let (mut matrix, mut mixture) =
            (self.gram.clone(), Vec::from_iter(row.iter().map(|dots| dots.1)));
        for diagonal in matrix.iter_mut().step_by(size + 1) {
            // With the last term, a column of zeros gets 0.
            *diagonal = *diagonal * (1.0 + RIDGE) + f64::MIN_POSITIVE;
        }
        cholesky::solve(&mut matrix, &mut mixture);
        Ok(mixture.into_iter().map(|share| share as f32).collect())
    }

    fn take_step(&mut self, plain: &[f64], mut extra: Vec<f32>, is_katz: bool) {
        let nodes = || self.x.iter().zip(&extra).zip(plain).filter(|((x, _), _)| **x > 0.0);
        // An eigenvector has no scale, so a change of that is none.
        let mean = match is_katz {
            true => 0.0,
            false => {
                nodes().map(|((_, &extra), _)| f64::from(extra)).sum::<f64>()
                    / nodes().count() as f64
            }
        };
        let (along, largest) =
            nodes().fold((0.0, 0.0_f64), |(along, largest), ((_, &extra), plain)| {
                let extra = f64::from(extra) - mean;
                (along + (plain + extra) * plain, largest.max(extra.abs()))
            });
        let share = (TRUSTED_CHANGE / largest).min(1.0).copysign(along);
        let floor = if is_katz { 1.0 } else { FLOOR };
        for ((x, taken), plain) in
            self.x.iter_mut().zip(&mut extra).zip(plain).filter(|((x, _), _)| **x > 0.0)
        {
            let step =
                plain + if along.is_finite() { share * (f64::from(*taken) - mean) } else { 0.0 };
            let next = *x + *x * libm::expm1(step);
            *taken = if next < floor { libm::log(floor / *x) } else { step } as f32;
            *x = next.max(floor);
        }
        self.taken = extra;
    }
}
