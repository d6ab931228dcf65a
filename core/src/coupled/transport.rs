//! A transportation problem: at each row, the flows of its links must add up to its demand.
//!
//! A link's flow is `y = rate·w`, and counts in two rows, or in one. Flows span the square of the
//! centralities' range, so every error is judged against its own row.

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::row::{PerArc, sum};

/// Fewer terms than this are not worth a thread.
const PARALLEL_TERMS: usize = 1 << 15;

/// One weight: an edge, or under PageRank an arc.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    /// The second is [`Transport::ground`] if it stands in one row only.
    pub(super) rows: [u32; 2],
    pub(super) rate: f64,
}

impl Link {
    /// The row at its other end.
    #[inline]
    pub(super) fn beyond(self, row: usize) -> usize {
        (self.rows[0] ^ self.rows[1]) as usize ^ row
    }

    /// The sum of its rows' `values`, which has an entry of 0 for the ground.
    #[inline]
    pub(super) fn sum(self, values: &[f64]) -> f64 {
        values[self.rows[0] as usize] + values[self.rows[1] as usize]
    }
}

/// A link as one of its rows sees it.
#[derive(Clone, Copy, Debug, Zeroable)]
pub(super) struct Term {
    pub(super) rate: f64,
    pub(super) link: u32,
    pub(super) beyond: u32,
}

/// One equation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Row {
    pub(super) demand: f64,
    /// What its error is relative to.
    pub(super) scale: f64,
    /// How far a solver may leave its total from the demand.
    pub(super) slack: f64,
}

impl Row {
    /// What `total` lacks, relative to the scale.
    pub(super) fn gap(self, total: f64) -> f64 {
        if total == self.demand { 0.0 } else { (self.demand - total) / self.scale }
    }

    pub(super) fn admits(self, total: f64) -> bool {
        (total - self.demand).abs() <= self.slack
    }
}

/// Each link's starting weight, floor and cap. With `f64` for `V`, all links have the same, and the
/// hottest loops read nothing for them.
#[derive(Clone, Copy)]
pub(super) struct Limits<V> {
    pub(super) start: V,
    pub(super) floor: V,
    pub(super) cap: V,
}

impl<V: PerArc> Limits<V> {
    /// The cap if the weight `rises`, and else the floor.
    #[inline(always)]
    pub(super) fn bound(self, link: usize, rises: bool) -> f64 {
        if rises { self.cap.at(link) } else { self.floor.at(link) }
    }
}

/// The three columns have a value for each link, or one for all.
#[derive(Debug)]
pub(super) struct Transport {
    pub(super) rows: Vec<Row>,
    pub(super) links: Vec<Link>,
    starts: Vec<f64>,
    floors: Vec<f64>,
    caps: Vec<f64>,
    offsets: Vec<usize>,
    terms: Vec<Term>,
}

impl Transport {
    /// The rows' demands are yet to be filled in.
    pub(super) fn new(
        rows: usize,
        links: Vec<Link>,
        [starts, floors, caps]: [Vec<f64>; 3],
    ) -> Self {
        let ends = |link: &Link| link.rows.into_iter().filter(|&row| row as usize != rows);
        let mut offsets = vec![0; rows + 1];
        links.iter().flat_map(ends).for_each(|row| offsets[row as usize + 1] += 1);
        (0..rows).for_each(|row| offsets[row + 1] += offsets[row]);
        let (mut terms, mut next) = (bytemuck::zeroed_vec(offsets[rows]), offsets.clone());
        for (id, link) in (0..).zip(&links) {
            for row in ends(link) {
                let beyond = link.beyond(row as usize) as u32;
                terms[next[row as usize]] = Term { rate: link.rate, link: id, beyond };
                next[row as usize] += 1;
            }
        }
        Self { rows: vec![Row::default(); rows], links, starts, floors, caps, offsets, terms }
    }

    /// One past the last row. It has no equation, and takes any flow.
    #[inline]
    pub(super) fn ground(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub(super) fn links_of(&self, row: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.terms(row).iter().map(|term| term.link as usize)
    }

    #[inline]
    pub(super) fn terms(&self, row: usize) -> &[Term] {
        &self.terms[self.offsets[row]..self.offsets[row + 1]]
    }

    /// The one or two rows of `link`.
    pub(super) fn rows_of(&self, link: usize) -> impl Iterator<Item = usize> + Clone {
        let rows = self.links[link].rows.into_iter().map(|row| row as usize);
        rows.filter(|&row| row != self.ground())
    }

    #[inline]
    pub(super) fn limits(&self) -> Limits<&[f64]> {
        Limits { start: &self.starts, floor: &self.floors, cap: &self.caps }
    }

    /// The limits, if all links have the same.
    pub(super) fn uniform_limits(&self) -> Option<Limits<f64>> {
        let (start, floor, cap) = (self.starts[0], self.floors[0], self.caps[0]);
        (self.starts.len() == 1).then_some(Limits { start, floor, cap })
    }

    #[inline]
    pub(super) fn start(&self, link: usize) -> f64 {
        self.starts.as_slice().at(link)
    }

    #[inline]
    pub(super) fn floor(&self, link: usize) -> f64 {
        self.floors.as_slice().at(link)
    }

    #[inline]
    pub(super) fn cap(&self, link: usize) -> f64 {
        self.caps.as_slice().at(link)
    }

    /// The cap if the weight `rises`, and else the floor.
    #[inline]
    pub(super) fn bound(&self, link: usize, rises: bool) -> f64 {
        self.limits().bound(link, rises)
    }

    /// A finite cap that no solution reaches: with it, this link alone would fill a row twice.
    pub(super) fn implied_cap(&self, link: usize) -> f64 {
        let rows = self.rows_of(link).map(|row| self.rows[row]);
        let flow = rows.map(|row| row.demand + row.slack).fold(f64::INFINITY, f64::min);
        (2.0 * flow / self.links[link].rate).clamp(self.floor(link), self.cap(link))
    }

    pub(super) fn starting_weights(&self) -> Vec<f64> {
        (0..self.links.len()).map(|link| self.start(link)).collect()
    }

    /// `Σ rate·weight(link)` over the links of `row`.
    #[inline]
    pub(super) fn total(&self, row: usize, weight: impl Fn(usize) -> f64) -> f64 {
        let terms = self.terms(row);
        sum(terms.len(), |k| terms[k].rate * weight(terms[k].link as usize))
    }

    /// Each row's total.
    pub(super) fn totals(&self, weight: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let rows = (0..self.rows.len()).into_par_iter();
        let rows = rows.with_min_len(self.rows.len() * PARALLEL_TERMS / (self.terms.len() + 1) + 1);
        rows.map(|row| self.total(row, &weight)).collect()
    }

    /// The rows by rising demand.
    pub(super) fn rising_rows(&self) -> Vec<u32> {
        let mut order: Vec<_> = (0..self.rows.len() as u32).collect();
        order.sort_by(|&a, &b| {
            self.rows[a as usize].demand.total_cmp(&self.rows[b as usize].demand)
        });
        order
    }
}
