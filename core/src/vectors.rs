//! Sums over long vectors, in pieces that do not depend on the number of threads.

use std::ops::Range;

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

/// Replaces each value by what `new` makes of its place and of it.
pub(crate) fn update<T: Copy + Send>(values: &mut [T], new: impl Fn(usize, T) -> T + Sync) {
    in_pieces(values, |first, values| {
        (first..).zip(values).for_each(|(at, value)| *value = new(at, *value));
    });
}

/// `value` of each place below `length`.
pub(crate) fn tabulate<T: Copy + Send + Default>(
    length: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut values = vec![T::default(); length];
    update(&mut values, |at, _| value(at));
    values
}

/// At each place, the sum of `term(value, factor)` over some vectors of one length, each with its factor.
pub(crate) fn combine(
    vectors: &[(&[f64], f64)],
    term: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f64> {
    let mut sums = vec![0.0; vectors.first().map_or(0, |(vector, _)| vector.len())];
    in_pieces(&mut sums, |first, sums| {
        for &(vector, factor) in vectors.iter().filter(|(_, factor)| *factor != 0.0) {
            sums.iter_mut()
                .zip(&vector[first..])
                .for_each(|(sum, &value)| *sum += term(value, factor));
        }
    });
    sums
}

/// What `visit` makes of each piece of `0..length`, joined from the first piece on.
pub(crate) fn in_order<T: Copy + Send>(
    length: usize,
    visit: impl Fn(Range<usize>) -> T + Sync,
    join: impl Fn(T, T) -> T,
) -> T {
    if length <= PIECE_NODES {
        return visit(0..length);
    }
    let pieces = (0..length.div_ceil(PIECE_NODES)).into_par_iter();
    let results: Vec<_> =
        pieces.map(|k| visit(k * PIECE_NODES..length.min((k + 1) * PIECE_NODES))).collect();
    results[1..].iter().fold(results[0], |whole, &next| join(whole, next))
}

/// Shows `visit` each piece of `values`, with the place where it starts.
fn in_pieces<T: Send>(values: &mut [T], visit: impl Fn(usize, &mut [T]) + Sync) {
    const PIECE: usize = PIECE_NODES / 4;
    match values.len() <= PIECE_NODES {
        true => visit(0, values),
        false => {
            values.par_chunks_mut(PIECE).enumerate().for_each(|(k, piece)| visit(k * PIECE, piece))
        }
    }
}
