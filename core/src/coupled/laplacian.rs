//! Solves `(H + R)·d = b`, where `H = Σ h·(e_p + e_q)(e_p + e_q)ᵀ` is the signless Laplacian of some
//! links and `R` is diagonal, by conjugate gradients with Jacobi's preconditioner. That also makes
//! the rows' very different scales cancel.

use super::flow::Halt;
use super::transport::Link;
use crate::vectors::dot;

/// Keeps the matrix definite on a bipartite graph, as a share of its diagonal.
const LEAST_DIAGONAL: f64 = 1e-13;

/// All its vectors have a last entry for the ground, which is 0.
pub(super) struct Laplacian<'a> {
    pub(super) links: &'a [Link],
    /// Each link's `h`.
    pub(super) conductances: &'a [f64],
    pub(super) added: Vec<f64>,
}

impl Laplacian<'_> {
    /// Ends once the residual has fallen to a share `accuracy`.
    pub(super) fn solve(
        self,
        mut residual: Vec<f64>,
        accuracy: f64,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Vec<f64>, Halt> {
        let Self { links, conductances, mut added } = self;
        let (ground, mut inverse) = (added.len() - 1, vec![0.0; added.len()]);
        add_up(links, &mut inverse, |id, _| conductances[id]);
        for (inverse, added) in inverse.iter_mut().zip(&mut added) {
            *added += LEAST_DIAGONAL * *inverse;
            *inverse = Some((*inverse + *added).recip()).filter(|x| x.is_finite()).unwrap_or(0.0);
        }
        inverse[ground] = 0.0;

        let mut direction: Vec<_> = residual.iter().zip(&inverse).map(|(r, m)| r * m).collect();
        let (mut solution, mut image) = (vec![0.0; ground + 1], vec![0.0; ground + 1]);
        let mut size = dot(&residual, &direction);
        let enough = size * accuracy * accuracy;
        // Without rounding it would end after one step for each row.
        for _ in 0..2 * ground + 20 {
            if interrupted() {
                return Err(Halt::Interrupted);
            }
            image.iter_mut().zip(added.iter().zip(&direction)).for_each(|(y, (r, x))| *y = r * x);
            add_up(links, &mut image, |id, link| conductances[id] * link.sum(&direction));
            let length = size / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            let before = std::mem::take(&mut size);
            for row in 0..ground {
                solution[row] += length * direction[row];
                residual[row] -= length * image[row];
                size += residual[row] * inverse[row] * residual[row];
            }
            if size <= enough {
                break;
            }
            for row in 0..ground {
                direction[row] = inverse[row] * residual[row] + size / before * direction[row];
            }
        }
        Ok(solution)
    }
}

/// Adds each link's `value` to the sums of both its rows. Links come grouped by their first row,
/// whose sum is kept in a register meanwhile.
#[inline(always)]
pub(super) fn add_up(links: &[Link], sums: &mut [f64], mut value: impl FnMut(usize, Link) -> f64) {
    let (mut first, mut sum) = (0, 0.0);
    for (id, &link) in links.iter().enumerate() {
        if link.rows[0] != first {
            sums[first as usize] += sum;
            (first, sum) = (link.rows[0], 0.0);
        }
        let value = value(id, link);
        sums[link.rows[1] as usize] += value;
        sum += value;
    }
    sums[first as usize] += sum;
}
