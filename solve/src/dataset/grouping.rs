//! How arcs are to be grouped by head: where they lie, or by a shuffle into ranges of nodes.

use perron_files::FileError;
use perron_files::dataset::{Dictionary, Label, Sections};
use serde::{Deserialize, Serialize};

use super::step::{Context, File, decode};
use super::survey::{HEADS, SAMPLE};

/// A partition of up to so many blocks' arcs is grouped where it lies.
const PARTITION_BLOCKS: u64 = 16;

#[derive(Serialize, Deserialize)]
pub(super) enum Grouping {
    /// These sets of splits have no head in common.
    Partitions(Vec<Vec<u32>>),
    /// About how many arcs each block has. Their first nodes are in the index's second file.
    Ranges(Vec<u64>),
}

/// What it is chosen from.
#[derive(Serialize, Deserialize)]
pub(super) struct Surveys {
    /// Each split's files, and its arcs.
    pub(super) splits: Vec<(Vec<File>, u64)>,
    /// One head in so many was sampled.
    pub(super) stride: u64,
    pub(super) block_arcs: u64,
}

impl Surveys {
    /// This may write the step's second file.
    pub(super) fn grouping(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
    ) -> Result<Grouping, FileError> {
        if let Some(partitions) = self.partitions(at, dictionary)? {
            return Ok(Grouping::Partitions(partitions));
        }
        let (firsts, sizes): (Vec<u32>, _) = self.ranges(at, dictionary)?.into_iter().unzip();
        at.write_numbered(1, &[bytemuck::cast_slice(&firsts)]).map(|_| Grouping::Ranges(sizes))
    }

    /// Joins the splits that share a head, by union-find. `None` once a set is too large.
    fn partitions(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
    ) -> Result<Option<Vec<Vec<u32>>>, FileError> {
        let mut arcs = Vec::from_iter(self.splits.iter().map(|(_, arcs)| *arcs));
        if arcs.iter().sum::<u64>() <= self.block_arcs {
            return Ok(Some(vec![(0..arcs.len() as u32).collect()]));
        }
        if at.run.reading.is_undirected() {
            return Ok(None);
        }
        let mut set_of = Vec::from_iter(0..arcs.len());
        // For each node, the first split in which it is a head, counted from 1.
        let mut first = vec![0_u32; dictionary.node_count()];
        let files = self.splits.iter().enumerate();
        for (split, &file) in
            files.flat_map(|(split, (files, _))| std::iter::repeat(split).zip(files))
        {
            for head in dictionary.nodes_of_stored(&at.open(file)?, HEADS)? {
                match first[head as usize].checked_sub(1).map(|other| set_of[other as usize]) {
                    None => first[head as usize] = split as u32 + 1,
                    Some(other) if other == set_of[split] => {}
                    Some(other) => {
                        let own = set_of[split];
                        arcs[other] += arcs[own];
                        set_of.iter_mut().filter(|set| **set == own).for_each(|set| *set = other);
                    }
                }
            }
            if arcs[set_of[split]] > PARTITION_BLOCKS * self.block_arcs {
                return Ok(None);
            }
        }
        let mut sets = vec![Vec::new(); arcs.len()];
        (0..).zip(set_of).for_each(|(split, set)| sets[set].push(split));
        sets.retain(|set| !set.is_empty());
        let is_partitioned =
            sets.iter().filter(|set| set.iter().any(|&s| self.splits[s as usize].1 > 0)).count()
                > 1;
        Ok(is_partitioned.then_some(sets))
    }

    /// Cuts the nodes at quantiles of the sampled heads.
    fn ranges(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
    ) -> Result<Vec<(u32, u64)>, FileError> {
        let sampled = |file: Sections| {
            let labels: Option<Vec<String>> = decode(&file.read(SAMPLE)?);
            let nodes =
                |all: Vec<String>| all.iter().map(|it| dictionary.node(Label::of(it))).collect();
            labels.and_then(nodes).ok_or_else(|| file.damaged())
        };
        let mut heads = Vec::new();
        let files = Vec::from_iter(self.splits.iter().flat_map(|(files, _)| files.clone()));
        at.read_each(&files, sampled, |nodes: Vec<u32>| heads.extend(nodes))?;
        heads.sort_unstable();
        let mut ranges = vec![(0, 0)];
        for run in heads.chunk_by(|a, b| a == b) {
            let arcs = run.len() as u64 * self.stride;
            match ranges.last_mut() {
                Some((_, so_far)) if *so_far == 0 || *so_far + arcs <= self.block_arcs => {
                    *so_far += arcs
                }
                _ => ranges.push((run[0], arcs)),
            }
        }
        Ok(ranges)
    }
}
