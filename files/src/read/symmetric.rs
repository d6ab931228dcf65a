//! Makes one edge of all the entries between two nodes, for [`ReadOptions::symmetric`].
//!
//! Entries that are written the same way round merge as repeated arcs do. If both ways occur, they
//! are the same edge twice, and must agree.

use std::collections::HashMap;

use perron_core::Column;
use rayon::prelude::*;

use super::arcs::{Arcs, WantedColumn, Zeros};
use super::repeats::{merged, unmergeable};
use super::undirected::SAME_WEIGHT;
use crate::error::{FileError, Result, counted};
use crate::labels::Labels;
use crate::links::disagreement;
use crate::{NegativeWeights, Notice, ReadOptions};

/// Where the file says that there is no arc, which an entry the other way round contradicts.
pub(super) struct Absent {
    /// The tail and the head of each entry that its weight removes, and that weight.
    listed: HashMap<[u32; 2], f64>,
    /// The file is a matrix with arcs on both sides of the diagonal, so each 0 is meant.
    is_all_else: bool,
}

impl Absent {
    /// Looks at the entries before any is dropped.
    pub(super) fn of(arcs: &Arcs<'_>, options: &ReadOptions) -> Self {
        let ends = || arcs.tails.iter().zip(&arcs.heads).map(|(&tail, &head)| [tail, head]);
        let drops_negative = options.negative == Some(NegativeWeights::Drop);
        let weights = arcs.values(Column::Weights).unwrap_or_default().iter().copied();
        let is_dropped = |weight: f64| weight == 0.0 || (weight < 0.0 && drops_negative);
        let mut listed: HashMap<_, _> = ends().zip(weights).filter(|it| is_dropped(it.1)).collect();
        let mut is_all_else = false;
        match &arcs.zeros {
            Zeros::Listed(zeros) => listed.extend(zeros.iter().map(|&ends| (ends, 0.0))),
            Zeros::AllElse => {
                is_all_else = ends().any(|[tail, head]| tail < head)
                    && ends().any(|[tail, head]| tail > head);
            }
        }
        Self { listed, is_all_else }
    }

    fn weight(&self, ends: [u32; 2]) -> Option<f64> {
        self.listed.get(&ends).copied().or(self.is_all_else.then_some(0.0))
    }
}

/// Whether a notice is about which way arcs run, which matters to no edge.
pub(super) fn is_about_direction(notice: &Notice) -> bool {
    matches!(
        notice,
        Notice::ArcsReversed { .. }
            | Notice::DirectionIgnored { .. }
            | Notice::DirectionInAttribute { .. }
            | Notice::RowsAreTails { .. }
    )
}

/// Leaves only the first entry of each edge, with the edge's values. Edges at nodes that do not
/// `stay` are not checked, and go too. Returns how many of those there were.
pub(super) fn fold(
    arcs: &mut Arcs<'_>,
    labels: &Labels,
    absent: &Absent,
    stays: impl Fn(u32) -> bool,
    notices: &mut Vec<Notice>,
) -> Result<usize> {
    let entries = arcs.tails.iter().zip(&arcs.heads).zip(0..);
    let mut entries: Vec<[u32; 3]> =
        entries.map(|((&tail, &head), at)| [tail.min(head), tail.max(head), at]).collect();
    // Two numbers compare faster than three.
    let ends = |&[low, high, _]: &[u32; 3]| u64::from(low) << 32 | u64::from(high);
    entries.par_sort_unstable_by_key(|entry| (ends(entry), entry[2]));

    let mut keep = vec![false; entries.len()];
    let (mut left_out, mut once, mut both_ways, mut repeats) = (0, 0, 0, 0);
    let (mut faults, mut first_fault) = (0, None::<Pair>);
    for edge in entries.chunk_by(|a, b| ends(a) == ends(b)) {
        if !stays(edge[0][0]) {
            left_out += 1;
            continue;
        }
        let pair = Pair::merge(arcs, labels, edge.iter().map(|entry| entry[2] as usize))?;
        keep[pair.first] = true;
        repeats += pair.repeats;
        both_ways += usize::from(pair.reverse.is_some());
        once += usize::from(pair.reverse.is_none() && edge[0][0] != edge[0][1]);
        if pair.difference(arcs, absent).is_some() {
            faults += 1;
            first_fault = first_fault.filter(|fault| fault.first < pair.first).or(Some(pair));
        }
    }
    if let Some(error) = first_fault.and_then(|pair| pair.refusal(arcs, labels, absent, faults)) {
        return Err(error);
    }
    let weighted = arcs.values(Column::Weights).is_some();
    notices.extend((repeats > 0).then_some(Notice::ArcsMerged { arcs: repeats, weighted }));
    notices.extend((both_ways > 0).then_some(Notice::EdgesBothWays { both_ways, once }));
    arcs.retain(&keep);
    Ok(left_out)
}

/// The positions of an edge's first entry, and of the first that is written the other way round.
#[derive(Clone, Copy)]
struct Pair {
    first: usize,
    reverse: Option<usize>,
    /// How many more entries were merged into these.
    repeats: usize,
}

impl Pair {
    /// `positions` rise, and are not empty.
    fn merge(
        arcs: &mut Arcs<'_>,
        labels: &Labels,
        mut positions: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let mut pair = Self { first: positions.next().unwrap_or(0), reverse: None, repeats: 0 };
        let weighted = arcs.values(Column::Weights).is_some();
        for at in positions {
            let (tail, head) = (arcs.tails[at], arcs.heads[at]);
            let into = match tail == arcs.tails[pair.first] {
                true => pair.first,
                false => *pair.reverse.get_or_insert(at),
            };
            if into == at {
                continue;
            }
            pair.repeats += 1;
            for WantedColumn { column, name, values, .. } in &mut arcs.wanted {
                values[into] = merged(*column, values[into], values[at], weighted)
                    .ok_or_else(|| unmergeable(labels, [tail, head], name))?;
            }
        }
        Ok(pair)
    }

    /// The first column in which the two directions differ, and their values.
    fn difference(self, arcs: &Arcs<'_>, absent: &Absent) -> Option<(Column, [f64; 2])> {
        let (tail, head) = (arcs.tails[self.first], arcs.heads[self.first]);
        let Some(reverse) = self.reverse else {
            let back = absent.weight([head, tail]).filter(|_| tail != head)?;
            let weight = arcs.values(Column::Weights).map_or(1.0, |weights| weights[self.first]);
            return Some((Column::Weights, [weight, back]));
        };
        let values = |wanted: &WantedColumn<'_>| {
            (wanted.column, [wanted.values[self.first], wanted.values[reverse]])
        };
        let agree =
            |[a, b]: [f64; 2]| a == b || (a - b).abs() <= SAME_WEIGHT * a.abs().min(b.abs());
        arcs.wanted.iter().map(values).find(|&(_, values)| !agree(values))
    }

    fn refusal(
        self,
        arcs: &Arcs<'_>,
        labels: &Labels,
        absent: &Absent,
        faults: usize,
    ) -> Option<FileError> {
        let (column, values) = self.difference(arcs, absent)?;
        let ends = [arcs.tails[self.first], arcs.heads[self.first]];
        let is_weighted = arcs.values(Column::Weights).is_some();
        let mut remarks = String::new();
        if !is_weighted && column == Column::Weights {
            remarks.push_str(" (every arc starts at 1)");
        } else if is_weighted
            && self.repeats > 0
            && !matches!(column, Column::Costs | Column::Locked)
        {
            remarks.push_str(" (repeats are summed)");
        }
        if faults > 1 {
            remarks.push_str(&format!("; so too for {}", counted(faults - 1, "more edge")));
        }
        Some(disagreement(labels, ends, (column, values), &remarks))
    }
}
