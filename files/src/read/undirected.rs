//! An undirected edge becomes two arcs, unless the file lists it both ways already.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use perron_core::Column;
use rayon::prelude::*;

use super::arcs::Arcs;
use crate::Notice;

/// Puts each edge's reverse behind it. A loop is its own reverse, and stays one arc.
pub(super) fn expand(arcs: &mut Arcs<'_>, notices: &mut Vec<Notice>) {
    let mut is_edge = std::mem::take(&mut arcs.is_edge);
    let (mut edges, mut ascending) = (0, 0);
    for (is_edge, (tail, head)) in is_edge.iter_mut().zip(arcs.tails.iter().zip(&arcs.heads)) {
        *is_edge &= tail != head;
        edges += usize::from(*is_edge);
        ascending += usize::from(*is_edge & (tail < head));
    }
    if edges == 0 {
        return;
    }
    if 2 * ascending == edges && is_listed_both_ways(arcs, &is_edge) {
        let edges = edges / 2;
        return notices.extend([Notice::Undirected { edges }, Notice::ListedBothWays { edges }]);
    }
    notices.push(Notice::Undirected { edges });
    is_edge.resize(arcs.tails.len(), false);
    let Arcs { tails, heads, .. } = arcs;
    (*tails, *heads) = rayon::join(
        || interleave(tails, heads, &is_edge, edges),
        || interleave(heads, tails, &is_edge, edges),
    );
    for wanted in &mut arcs.wanted {
        wanted.values = interleave(&wanted.values, &wanted.values, &is_edge, edges);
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

/// Whether the edges with their weights are the same multiset when each is reversed.
fn is_listed_both_ways(arcs: &Arcs<'_>, is_edge: &[bool]) -> bool {
    let weights = arcs.values(Column::Weights);
    // The entries that lead to a later node, or to an earlier one, with their ends in order.
    let side = |ascends: bool| {
        let entries = arcs.tails.iter().zip(&arcs.heads).zip(is_edge).enumerate();
        entries.filter_map(move |(position, ((&tail, &head), &is_edge))| {
            let weight = weights.map_or(1.0, |weights| weights[position]);
            (is_edge && (tail < head) == ascends)
                .then(|| (tail.min(head), tail.max(head), weight.to_bits()))
        })
    };
    // Sums of hashes tell almost every other list at once. Only sorting proves it.
    let hash = |entry| FixedState::default().hash_one(entry);
    let fingerprint = |ascends| side(ascends).map(hash).fold(0, u64::wrapping_add);
    let sorted = |ascends| {
        let mut entries = Vec::from_iter(side(ascends));
        entries.par_sort_unstable();
        entries
    };
    let (up, down) = rayon::join(|| fingerprint(true), || fingerprint(false));
    up == down && sorted(true) == sorted(false)
}
