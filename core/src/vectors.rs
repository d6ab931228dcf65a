//! Sums over long vectors, in pieces that do not depend on the number of threads.

use rayon::prelude::*;

/// The least part of a vector that is worth handing to another thread.
pub(crate) const PIECE_NODES: usize = 1 << 14;
/// The least number of pieces for one thread, as there is so little work on each entry.
const SHARED: usize = 8;

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let piece = |(left, right): (&[f64], &[f64])| {
        let (left, left_rest) = left.as_chunks::<8>();
        let (right, right_rest) = right.as_chunks::<8>();
        let mut lanes = [0.0; 8];
        for (left, right) in left.iter().zip(right) {
            lanes = std::array::from_fn(|lane| lanes[lane] + left[lane] * right[lane]);
        }
        lanes.into_iter().chain(left_rest.iter().zip(right_rest).map(|(a, b)| a * b)).sum::<f64>()
    };
    if left.len() <= PIECE_NODES {
        return piece((left, right));
    }
    let pieces = left.par_chunks(PIECE_NODES).zip(right.par_chunks(PIECE_NODES));
    pieces.with_min_len(SHARED).map(piece).collect::<Vec<_>>().iter().sum()
}

pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    let piece = |(sum, vector): (&mut [f64], &[f64])| {
        sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
    };
    if sum.len() <= PIECE_NODES {
        return piece((sum, vector));
    }
    let pieces = sum.par_chunks_mut(PIECE_NODES).zip(vector.par_chunks(PIECE_NODES));
    pieces.with_min_len(SHARED).for_each(piece);
}
