//! An undirected edge becomes two arcs, unless the file lists it both ways already.

use perron_core::Column;
use rayon::prelude::*;

use super::arcs::Arcs;
use crate::error::{FileError, Result};
use crate::{NamedOption, Notice};

/// Weights this close are one weight. A computed matrix is symmetric only to rounding.
pub(super) const SAME_WEIGHT: f64 = 1e-9;
/// A list counts as both ways if at least this share of its entries have their reverse in it.
const MOSTLY: f64 = 0.9;
/// How many entries of a long list are compared before all are.
const SAMPLE: usize = 1 << 12;

/// Puts each edge's reverse behind it. A loop is its own reverse, and stays one arc.
pub(super) fn expand(arcs: &mut Arcs<'_>, notices: &mut Vec<Notice>) -> Result<()> {
    let mut is_edge = std::mem::take(&mut arcs.is_edge);
    for (is_edge, (tail, head)) in is_edge.iter_mut().zip(arcs.tails.iter().zip(&arcs.heads)) {
        *is_edge &= tail != head;
    }
    let entries = is_edge.iter().filter(|&&is_edge| is_edge).count();
    if entries == 0 {
        return Ok(());
    }
    let twins = listed_both_ways(arcs, &is_edge, entries)?;
    twins.iter().for_each(|&position| is_edge[position as usize] = false);
    let (edges, both_ways) = (entries - twins.len(), twins.len() / 2);
    notices.push(Notice::Undirected { edges: edges + both_ways });
    notices.extend((both_ways > 0).then_some(Notice::ListedBothWays { edges: both_ways }));
    if edges > 0 {
        is_edge.resize(arcs.tails.len(), false);
        add_reverses(arcs, &is_edge);
    }
    Ok(())
}

/// Puts the reverse of each entry that `is_edge` behind it.
pub(super) fn add_reverses(arcs: &mut Arcs<'_>, is_edge: &[bool]) {
    let edges = is_edge.iter().filter(|&&is_edge| is_edge).count();
    let Arcs { tails, heads, .. } = arcs;
    (*tails, *heads) = rayon::join(
        || interleave(tails, heads, is_edge, edges),
        || interleave(heads, tails, is_edge, edges),
    );
    for wanted in &mut arcs.wanted {
        wanted.values = interleave(&wanted.values, &wanted.values, is_edge, edges);
    }
}

/// `forward`, with each edge's item of `backward` behind its own.
fn interleave<T: Copy>(forward: &[T], backward: &[T], is_edge: &[bool], edges: usize) -> Vec<T> {
    let mut both = Vec::with_capacity(forward.len() + edges);
    for ((&forward, &backward), &is_edge) in forward.iter().zip(backward).zip(is_edge) {
        both.push(forward);
        if is_edge {
            both.push(backward);
        }
    }
    both
}

/// The positions of the entries whose reverse is listed too, if nearly all are such and each pair
/// has one weight. Without weights nothing can double, and repeats are merged anyway.
fn listed_both_ways(arcs: &Arcs<'_>, is_edge: &[bool], entries: usize) -> Result<Vec<u32>> {
    let Some(weights) = arcs.values(Column::Weights) else { return Ok(Vec::new()) };
    let ends = |position: usize| {
        let (tail, head) = (arcs.tails[position], arcs.heads[position]);
        u64::from(tail.min(head)) << 32 | u64::from(tail.max(head))
    };
    // Takes one pair of ends in so `many`, by Fibonacci hashing, with all of that pair's entries.
    let compare = |many: usize| {
        let bound = u64::MAX / many as u64;
        let is_taken = |&(ends, _): &(u64, u32)| ends.wrapping_mul(0x9e37_79b9_7f4a_7c15) <= bound;
        let positions = (0..is_edge.len()).filter(|&at| is_edge[at] && weights[at] != 0.0);
        let mut taken = Vec::from_iter(positions.map(|at| (ends(at), at as u32)).filter(is_taken));
        taken.par_sort_unstable();
        let (mut twins, mut agree) = (Vec::new(), true);
        for pair in taken.chunk_by(|a, b| a.0 == b.0) {
            let mut sums = [None::<f64>; 2];
            for at in pair.iter().map(|&(_, at)| at as usize) {
                *sums[usize::from(arcs.tails[at] < arcs.heads[at])].get_or_insert(0.0) +=
                    weights[at];
            }
            if let [Some(down), Some(up)] = sums {
                agree &= (up - down).abs() <= SAME_WEIGHT * up.abs();
                twins.extend(pair.iter().map(|&(_, at)| at));
            }
        }
        let share = twins.len() as f64 / taken.len().max(1) as f64;
        (twins, share, agree)
    };
    if entries > 2 * SAMPLE && compare(entries / SAMPLE).1 < MOSTLY / 2.0 {
        return Ok(Vec::new());
    }
    match compare(1) {
        (twins, MOSTLY.., true) => Ok(twins),
        (_, 1.0, false) if !arcs.is_direction_given() => {
            let cause = "the undirected edges are all listed both ways, with different weights, as \
                         arcs would be: pass ";
            Err(FileError::ambiguous(cause)
                .naming(NamedOption::Directed(true), " to keep them apart, or ")
                .naming(NamedOption::Directed(false), " to add them up"))
        }
        _ => Ok(Vec::new()),
    }
}
