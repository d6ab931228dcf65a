//! What P5 and P6 count. A link may change only if all its switches are on.
//!
//! Under P6, each link has a switch of its own. Under P5 the switches are nodes: both ends of an
//! edge, or under PageRank an arc's tail.

use super::Coupled;
use crate::Problem;

#[derive(Clone, Copy)]
pub(super) struct Switches<'a> {
    pub(super) coupled: &'a Coupled,
    are_nodes: bool,
}

impl<'a> Switches<'a> {
    pub(super) fn new(coupled: &'a Coupled, problem: Problem) -> Self {
        Self { coupled, are_nodes: problem == Problem::P5 }
    }

    pub(super) fn count(self) -> usize {
        if self.are_nodes { self.coupled.target.len() } else { self.coupled.arcs.len() }
    }

    /// The one or two switches of `link`.
    #[inline]
    pub(super) fn of(self, link: usize) -> impl Iterator<Item = usize> + Clone {
        let ([first, second], nodes) = (
            self.coupled.transport().links[link].rows.map(|row| row as usize),
            self.coupled.target.len(),
        );
        let (switches, count) = match (self.are_nodes, self.coupled.is_symmetric()) {
            (false, _) => ([link, 0], 1),
            (true, true) => ([first, second], if second < nodes { 2 } else { 1 }),
            (true, false) => ([if first < nodes { second } else { first } - nodes, 0], 1),
        };
        switches.into_iter().take(count)
    }

    /// The links that need `switch`.
    pub(super) fn links(self, switch: usize) -> Vec<usize> {
        let first_row = if self.coupled.is_symmetric() { 0 } else { self.coupled.target.len() };
        match self.are_nodes {
            true => self.coupled.transport().links_of(first_row + switch).collect(),
            false => vec![switch],
        }
    }

    /// The switch that every link of `row` needs, if there is one.
    pub(super) fn of_row(self, row: usize) -> Option<usize> {
        (self.are_nodes && self.coupled.is_symmetric()).then_some(row)
    }

    /// For each switch, how many of its links `weights` change.
    pub(super) fn uses(self, weights: &[f64]) -> Vec<u32> {
        let mut uses = vec![0; self.count()];
        for link in (0..weights.len()).filter(|&link| self.is_changed(link, weights[link])) {
            self.of(link).for_each(|switch| uses[switch] += 1);
        }
        uses
    }

    #[inline]
    pub(super) fn is_changed(self, link: usize, weight: f64) -> bool {
        self.coupled.tidy(link, weight) != self.coupled.transport().start(link)
    }
}
