//! Cholesky's method for a small dense system: `A = L·Lᵀ`, and then two triangular solves.

use crate::vectors::dot;

/// The least pivot, relative to its diagonal entry, for rows that nearly repeat each other.
pub(crate) const REGULARISATION: f64 = 1e-11;

/// Overwrites `right` with the solution, and the positive definite `matrix` with its factor.
pub(crate) fn solve(matrix: &mut [f64], right: &mut [f64]) {
    let size = right.len();
    for row in 0..size {
        let (above, own) = matrix.split_at_mut(row * size);
        for (column, other) in above.chunks(size).enumerate() {
            own[column] = (own[column] - dot(&own[..column], &other[..column])) / other[column];
        }
        // Rounding can take the pivot of a dependent row below 0.
        own[row] = (own[row] - dot(&own[..row], &own[..row])).max(REGULARISATION * own[row]).sqrt();
        right[row] = (right[row] - dot(&own[..row], &right[..row])) / own[row];
    }
    for (row, own) in matrix.chunks(size).enumerate().rev() {
        right[row] /= own[row];
        let value = right[row];
        right[..row].iter_mut().zip(own).for_each(|(right, entry)| *right -= entry * value);
    }
}
