//! GMRES: the `x` in the span of `b, M·b, M²·b, …` with the least `‖b − M·x‖`.

use rayon::prelude::*;

use super::matrix::PIECE_NODES;

/// The most vectors in the Krylov space.
const DIMENSION: usize = 40;
/// It stops early once the residual has shrunk by this factor.
const REDUCTION: f64 = 1e-7;

/// One cycle from zero, with Givens rotations, toward the vector that `apply` maps to `right`.
pub(super) fn solve(
    right: Vec<f64>,
    interrupted: &dyn Fn() -> bool,
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let mut next = right;
    let mut solution = vec![0.0; next.len()];
    let mut norm = dot(&next, &next).sqrt();
    let (goal, mut left) = ((norm * REDUCTION).max(f64::EPSILON), norm);
    let (mut basis, mut columns) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
    let (mut rotations, mut coordinates) = (Vec::<(f64, f64)>::new(), Vec::new());

    while basis.len() < DIMENSION && left.abs() > goal && !interrupted() {
        next.iter_mut().for_each(|entry| *entry /= norm);
        let image = apply(&next);
        basis.push(std::mem::replace(&mut next, image));
        let mut column = Vec::with_capacity(basis.len());
        for vector in &basis {
            let overlap = dot(&next, vector);
            add_multiple(&mut next, -overlap, vector);
            column.push(overlap);
        }
        norm = dot(&next, &next).sqrt();

        for (row, &(cos, sin)) in rotations.iter().enumerate() {
            let (above, below) = (column[row], column[row + 1]);
            (column[row], column[row + 1]) = (cos * above + sin * below, cos * below - sin * above);
        }
        let corner = &mut column[rotations.len()];
        let length = (*corner * *corner + norm * norm).sqrt();
        let (cos, sin) = (*corner / length, norm / length);
        *corner = length;
        rotations.push((cos, sin));
        columns.push(column);
        coordinates.push(cos * left);
        left *= -sin;
    }

    for (k, (column, vector)) in columns.iter().zip(&basis).enumerate().rev() {
        let amount = coordinates[k] / column[k];
        add_multiple(&mut coordinates[..k], -amount, &column[..k]);
        add_multiple(&mut solution, amount, vector);
    }
    solution
}

/// The least number of pieces for one thread, as there is so little work on each entry.
const SHARED: usize = 8;

fn dot(left: &[f64], right: &[f64]) -> f64 {
    let piece = |(left, right): (&[f64], &[f64])| {
        let (left, left_rest) = left.as_chunks::<8>();
        let (right, right_rest) = right.as_chunks::<8>();
        let mut lanes = [0.0; 8];
        for (left, right) in left.iter().zip(right) {
            lanes = std::array::from_fn(|lane| lanes[lane] + left[lane] * right[lane]);
        }
        lanes.into_iter().chain(left_rest.iter().zip(right_rest).map(|(a, b)| a * b)).sum::<f64>()
    };
    let pieces = left.par_chunks(PIECE_NODES).zip(right.par_chunks(PIECE_NODES));
    pieces.with_min_len(SHARED).map(piece).collect::<Vec<_>>().iter().sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    let pieces = sum.par_chunks_mut(PIECE_NODES).zip(vector.par_chunks(PIECE_NODES));
    pieces.with_min_len(SHARED).for_each(|(sum, vector)| {
        sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
    });
}
