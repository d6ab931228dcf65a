//! GMRES: the `x` in the span of `b, M·b, M²·b, …` with the least `‖b − M·x‖`.

use crate::vectors::{add_multiple, dot};

/// When a cycle ends.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The most vectors in the Krylov space.
    pub(super) dimension: usize,
    /// It stops early once the residual has shrunk by this factor.
    pub(super) reduction: f64,
}

impl Limits {
    pub(super) const THOROUGH: Self = Self { dimension: 40, reduction: 1e-7 };
}

/// One cycle from zero, with Givens rotations, toward the vector that `apply` maps to `right`.
/// Also returns the length of the residual.
pub(super) fn solve(
    right: Vec<f64>,
    Limits { dimension, reduction }: Limits,
    interrupted: &dyn Fn() -> bool,
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
) -> (Vec<f64>, f64) {
    let mut next = right;
    let mut solution = vec![0.0; next.len()];
    let mut norm = dot(&next, &next).sqrt();
    let (goal, mut left) = ((norm * reduction).max(f64::EPSILON), norm);
    let (mut basis, mut columns) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
    let (mut rotations, mut coordinates) = (Vec::<(f64, f64)>::new(), Vec::new());

    while basis.len() < dimension && left.abs() > goal && !interrupted() {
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
    (solution, left.abs())
}
