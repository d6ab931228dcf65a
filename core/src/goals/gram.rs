//! Gram matrices, `Σ slope·g·gᵀ`, as the lower triangle of a square, row by row.

use rayon::prelude::*;

use crate::vectors::{add_multiple, dot};

/// The terms that are added at a time.
const BLOCK: usize = 1 << 10;
/// A sum is cut into no more parts than this, as each holds a matrix of its own. The parts are
/// fixed, so that it does not depend on the number of threads.
pub(super) const PARTS: usize = 8;
/// So many of the largest terms for each constraint are always kept.
const LARGEST: usize = 32;
/// The share of the others' trace that may be left out. It slows Newton's method a little, and changes no root.
const NEGLIGIBLE: f64 = 0.01;

/// The sum of `length` terms, whose `g` have `count` entries. Given some terms, `rows` lists the first
/// entry of each, then the second of each, and so on. Once `interrupted`, it is cut short.
pub(super) fn sum(
    count: usize,
    interrupted: &(dyn Fn() -> bool + Sync),
    length: usize,
    slope: impl Fn(usize) -> f64 + Sync,
    rows: impl Fn(&[usize]) -> Vec<f64> + Sync,
) -> Vec<f64> {
    let part_length = length.div_ceil(PARTS).max(8 * BLOCK);
    let part = |part: usize| {
        let mut gram = vec![0.0; count * count];
        let places = part * part_length..length.min((part + 1) * part_length);
        let mut terms = places.map(|at| (at, slope(at))).filter(|&(_, slope)| slope > 0.0);
        let (mut places, mut slopes) =
            (Vec::with_capacity(length.min(BLOCK)), Vec::with_capacity(length.min(BLOCK)));
        loop {
            for (at, slope) in terms.by_ref().take(BLOCK) {
                places.push(at);
                slopes.push(slope);
            }
            if places.is_empty() || interrupted() {
                return gram;
            }
            add_products(&mut gram, &rows(&places), &slopes);
            places.clear();
            slopes.clear();
        }
    };
    if length <= part_length {
        return part(0);
    }
    let parts: Vec<_> = (0..length.div_ceil(part_length)).into_par_iter().map(part).collect();
    let mut whole = vec![0.0; count * count];
    parts.iter().for_each(|part| add_multiple(&mut whole, 1.0, part));
    whole
}

fn add_products(gram: &mut [f64], rows: &[f64], slopes: &[f64]) {
    let (rows, mut scaled) = (rows.chunks(slopes.len()), slopes.to_vec());
    for (index, (sums, a)) in gram.chunks_mut(rows.len().max(1)).zip(rows.clone()).enumerate() {
        scaled.iter_mut().zip(a).zip(slopes).for_each(|((x, a), slope)| *x = a * slope);
        sums[..=index].iter_mut().zip(rows.clone()).for_each(|(sum, b)| *sum += dot(&scaled, b));
    }
}

/// `slope`, but 0 for the terms that add next to nothing, which on a large graph are nearly all.
/// `size` is about a term's `|g|²`.
pub(super) fn without_small(
    count: usize,
    length: usize,
    slope: impl Fn(usize) -> f64 + Sync,
    size: impl Fn(usize) -> f64 + Sync,
) -> impl Fn(usize) -> f64 + Sync {
    let weigh = move |at| {
        Some(slope(at))
            .filter(|&slope| slope > 0.0)
            .map_or((0.0, 0.0), |slope| (slope, slope * size(at)))
    };
    // The terms, by their binary exponents: how many there are of each, and their sum.
    let exponent = |term: f64| (term.to_bits() >> 52) as usize & 0x7ff;
    let part = |part: usize| {
        let mut classes = vec![(0, 0.0); 1 << 11];
        for term in (part * length / PARTS..(part + 1) * length / PARTS).map(|at| weigh(at).1) {
            let class = &mut classes[exponent(term)];
            *class = (class.0 + 1, class.1 + term);
        }
        classes
    };
    let parts: Vec<_> = (0..PARTS).into_par_iter().map(part).collect();
    let class = |k: usize| {
        parts.iter().fold((0, 0.0), |(terms, sum), part| (terms + part[k].0, sum + part[k].1))
    };
    // The largest terms may all lie along one direction, and so say nothing of the others.
    let (mut least, mut kept) = (1 << 11, 0);
    while least > 0 && kept < LARGEST * count {
        least -= 1;
        kept += class(least).0;
    }
    let below = |end: usize| (0..end).map(|k| class(k).1).sum::<f64>();
    let allowed = NEGLIGIBLE * below(least);
    while below(least) > allowed {
        least -= 1;
    }
    move |at| {
        Some(weigh(at)).filter(|&(_, term)| exponent(term) >= least).map_or(0.0, |(slope, _)| slope)
    }
}
