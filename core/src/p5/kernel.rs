//! What is left of a problem after its reductions, and its connected components.

use super::cover::{Cover, Entry};
use super::effort::{Effort, Interrupted};

/// A problem on some of the columns of a larger one.
#[derive(Debug)]
pub(super) struct Kernel {
    pub(super) cover: Cover,
    /// Each column's place in the larger problem, rising.
    pub(super) origins: Vec<u32>,
}

impl Kernel {
    /// The same columns in the larger problem.
    pub(super) fn lift(&self, columns: &[u32]) -> impl Iterator<Item = u32> {
        columns.iter().map(|&column| self.origins[column as usize])
    }

    /// The connected components, smallest first. They share no column, so each is solved alone.
    pub(super) fn split(self, effort: &mut Effort) -> Result<Vec<Self>, Interrupted> {
        // Union-find, in which two columns are joined if they share a row.
        let mut parents: Vec<u32> = (0..self.origins.len() as u32).collect();
        for (_, entries) in self.cover.rows() {
            effort.spend(entries.len())?;
            for pair in entries.windows(2) {
                let [one, other] = [pair[0], pair[1]].map(|e| find_root(&mut parents, e.index));
                parents[one.max(other) as usize] = one.min(other);
            }
        }
        // Each column's component, and its index there. A root is the first column of its
        // component, so it is placed before the others.
        let mut origins: Vec<Vec<u32>> = Vec::new();
        let mut places: Vec<(u32, u32)> = Vec::with_capacity(parents.len());
        for (column, &origin) in (0..).zip(&self.origins) {
            let root = find_root(&mut parents, column) as usize;
            let component = places.get(root).map_or(origins.len(), |place| place.0 as usize);
            origins.resize_with(origins.len().max(component + 1), Vec::new);
            places.push((component as u32, origins[component].len() as u32));
            origins[component].push(origin);
        }
        if origins.len() == 1 {
            return Ok(vec![self]);
        }
        let empty = |origins: Vec<u32>| Self { cover: Cover::new(origins.len()), origins };
        let mut components: Vec<_> = origins.into_iter().map(empty).collect();
        for (need, entries) in self.cover.rows() {
            effort.spend(entries.len())?;
            let moved = entries.iter().map(|entry| Entry { index: places[entry.at()].1, ..*entry });
            components[places[entries[0].at()].0 as usize].cover.push_row(need, moved);
        }
        components.sort_by_key(|component| component.cover.entry_count());
        Ok(components)
    }
}

fn find_root(parents: &mut [u32], mut column: u32) -> u32 {
    while parents[column as usize] != column {
        parents[column as usize] = parents[parents[column as usize] as usize];
        column = parents[column as usize];
    }
    column
}
