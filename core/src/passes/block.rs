//! All the in-arcs of some nodes.

use std::ops::Range;

use super::{NodeSet, Ranked};
use crate::row::sum;
use crate::{Graph, NodeId};

/// Arcs in any order, with repeats.
#[derive(Clone, Debug, Default)]
pub struct Arcs {
    /// Each arc's tail and head.
    pub ends: Vec<[u32; 2]>,
    /// Each has a value for each arc.
    pub columns: Vec<Vec<f64>>,
}

impl Arcs {
    /// Adds `more`, which has the same columns.
    pub fn append(&mut self, more: Self) {
        self.ends.extend(more.ends);
        self.columns.iter_mut().zip(more.columns).for_each(|(own, more)| own.extend(more));
    }

    /// Keeps the arcs that `stays` accepts, given their place and their ends.
    pub fn retain(&mut self, stays: impl Fn(usize, [u32; 2]) -> bool) {
        let stays = Vec::from_iter(self.ends.iter().enumerate().map(|(at, &ends)| stays(at, ends)));
        keep(&mut self.ends, &stays);
        self.columns.iter_mut().for_each(|column| keep(column, &stays));
    }
}

/// Keeps each of the `values` that `stays`. It has no branch, which would be mispredicted.
pub fn keep<T: Copy>(values: &mut Vec<T>, stays: &[bool]) {
    let mut kept = 0;
    for (at, &stays) in stays.iter().enumerate() {
        values[kept] = values[at];
        kept += usize::from(stays);
    }
    values.truncate(kept);
}

/// Arcs by rising head and then by rising tail, each once. No other block has these heads.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// The nodes whose in-arcs these are.
    pub heads: Vec<u32>,
    /// How many each has.
    pub degrees: Vec<u32>,
    /// Each arc's tail.
    pub tails: Vec<u32>,
    /// Each has a value for each arc.
    pub columns: Vec<Vec<f64>>,
}

/// An arc whose repeats cannot be merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// Its tail and its head.
    pub ends: [u32; 2],
    /// The column in which they differ.
    pub column: usize,
}

impl Block {
    /// Groups `arcs` by a counting sort. `merge` folds a column's values over the repeats of an arc,
    /// in their given order.
    pub fn group(
        Arcs { ends, columns }: Arcs,
        nodes: usize,
        merge: impl Fn(usize, f64, f64) -> Option<f64>,
    ) -> Result<Self, Conflict> {
        let mut heads = NodeSet::with_capacity(nodes);
        ends.iter().for_each(|&[_, head]| heads.insert(head as usize));
        let heads = Ranked::new(heads);
        let mut block = Self { heads: heads.members(), ..Self::default() };
        if columns.is_empty() {
            (block.tails, block.degrees) = sorted_rows(ends, &heads, |tail, _| tail);
            block.drop_repeats();
            return Ok(block);
        }
        let with_position = |tail, position| u64::from(tail) << 32 | position as u64;
        let (keys, degrees) = sorted_rows(ends, &heads, with_position);
        block.tails = keys.iter().map(|key| (key >> 32) as u32).collect();
        block.degrees = degrees;
        for (column, given) in columns.into_iter().enumerate() {
            let mut values = Vec::from_iter(keys.iter().map(|&key| given[key as u32 as usize]));
            let mut kept = 0;
            for (head, arcs) in block.rows() {
                for arc in arcs.clone() {
                    let tail = block.tails[arc];
                    if arc > arcs.start && tail == block.tails[arc - 1] {
                        values[kept - 1] = merge(column, values[kept - 1], values[arc])
                            .ok_or(Conflict { ends: [tail, head], column })?;
                    } else {
                        values[kept] = values[arc];
                        kept += 1;
                    }
                }
            }
            values.truncate(kept);
            block.columns.push(values);
        }
        block.drop_repeats();
        Ok(block)
    }

    fn drop_repeats(&mut self) {
        let (mut start, mut kept) = (0, 0);
        for degree in &mut self.degrees {
            let (first, mut last) = (kept, u32::MAX);
            for arc in start..start + *degree as usize {
                let tail = self.tails[arc];
                self.tails[kept] = tail;
                kept += usize::from(tail != last);
                last = tail;
            }
            start += *degree as usize;
            *degree = (kept - first) as u32;
        }
        self.tails.truncate(kept);
    }

    /// Each head, with the place of its in-arcs.
    pub fn rows(&self) -> impl Iterator<Item = (u32, Range<usize>)> {
        self.heads.iter().zip(&self.degrees).scan(0, |end, (&head, &degree)| {
            *end += degree as usize;
            Some((head, *end - degree as usize..*end))
        })
    }

    /// Keeps the arcs with both ends among `nodes`, and the heads that then have any.
    pub fn retain(&mut self, nodes: &NodeSet) {
        let (mut heads, mut degrees, mut stays) = (Vec::new(), Vec::new(), Vec::new());
        for (head, arcs) in self.rows() {
            let is_in = nodes.contains(head as usize);
            let tails = self.tails[arcs.clone()].iter();
            stays.extend(tails.map(|&tail| is_in && nodes.contains(tail as usize)));
            if let degree @ 1.. = stays[arcs].iter().filter(|&&stays| stays).count() {
                heads.push(head);
                degrees.push(degree as u32);
            }
        }
        keep(&mut self.tails, &stays);
        self.columns.iter_mut().for_each(|column| keep(column, &stays));
        (self.heads, self.degrees) = (heads, degrees);
    }

    /// Runs of whole rows with about so many `arcs` each: the places of their heads and their arcs.
    pub fn runs(&self, arcs: usize) -> Vec<(Range<usize>, Range<usize>)> {
        let (mut runs, mut first_head, mut first_arc) = (Vec::new(), 0, 0);
        for (place, (_, Range { end, .. })) in self.rows().enumerate() {
            if end - first_arc >= arcs || place + 1 == self.heads.len() {
                runs.push((first_head..place + 1, first_arc..end));
                (first_head, first_arc) = (place + 1, end);
            }
        }
        runs
    }

    /// `Σ x_i·w_ij` for each head `j`. The weights are the first column, if there is one.
    pub fn inflows(&self, x: &[f64]) -> Vec<f64> {
        const RUN_ARCS: usize = 1 << 12;
        let (mut inflows, mut terms) = (Vec::with_capacity(self.heads.len()), Vec::new());
        for (heads, arcs) in self.runs(RUN_ARCS) {
            // In a loop of their own, the cache misses overlap.
            terms.clear();
            terms.extend(self.tails[arcs.clone()].iter().map(|&tail| x[tail as usize]));
            if let Some(weights) = self.columns.first() {
                terms.iter_mut().zip(&weights[arcs]).for_each(|(term, weight)| *term *= weight);
            }
            let mut rest = &terms[..];
            for &degree in &self.degrees[heads] {
                let row;
                (row, rest) = rest.split_at(degree as usize);
                inflows.push(sum(row.len(), |arc| row[arc]));
            }
        }
        inflows
    }
}

/// A `key` for each arc, by head and then by key, and how many each head has.
fn sorted_rows<K: Ord + bytemuck::Pod>(
    mut ends: Vec<[u32; 2]>,
    heads: &Ranked,
    key: impl Fn(u32, usize) -> K,
) -> (Vec<K>, Vec<u32>) {
    let mut degrees = vec![0_u32; heads.count()];
    for [_, head] in &mut ends {
        *head = heads.rank(*head).unwrap_or_default();
        degrees[*head as usize] += 1;
    }
    let starts = degrees.iter().scan(0, |end, degree| Some(std::mem::replace(end, *end + degree)));
    let (mut next, mut keys) = (Vec::from_iter(starts), bytemuck::zeroed_vec(ends.len()));
    for (position, &[tail, row]) in ends.iter().enumerate() {
        keys[next[row as usize] as usize] = key(tail, position);
        next[row as usize] += 1;
    }
    for (&end, &degree) in next.iter().zip(&degrees) {
        keys[(end - degree) as usize..end as usize].sort_unstable();
    }
    (keys, degrees)
}

/// The arcs among some nodes, where they are few enough to be gathered from all blocks.
#[derive(Debug)]
pub struct Subgraph {
    nodes: Ranked,
    ends: [Vec<u32>; 2],
    weights: Vec<f64>,
}

impl Subgraph {
    /// It has no arcs yet.
    pub fn on(nodes: NodeSet) -> Self {
        Self { nodes: Ranked::new(nodes), ends: Default::default(), weights: Vec::new() }
    }

    /// The weights are the first column, if there is one.
    pub fn add(&mut self, mut block: Block) {
        block.retain(self.nodes.set());
        let rank = |node: u32| self.nodes.rank(node).unwrap_or_default();
        self.ends[0].extend(block.tails.iter().map(|&tail| rank(tail)));
        self.ends[1].extend(block.rows().flat_map(|(head, arcs)| arcs.map(move |_| rank(head))));
        self.weights.extend(block.columns.first().into_iter().flatten());
    }

    /// The graph, its weights, and which node each of its own stands for. `None` without arcs.
    pub fn finish(self) -> Option<(Graph, Option<Vec<f64>>, Vec<NodeId>)> {
        let Self { nodes, ends: [tails, heads], weights } = self;
        let (graph, order) = Graph::from_arcs(nodes.count(), &tails, &heads).ok()?;
        let weights = (!weights.is_empty()).then(|| order.to_graph_order(weights.into()));
        Some((graph, weights, bytemuck::cast_vec(nodes.members())))
    }
}

#[test]
fn grouping_agrees_with_a_sorted_map() {
    let mut rng = fastrand::Rng::with_seed(2);
    for nodes in [1, 5, 300] {
        let ends = Vec::from_iter((0..400).map(|_| [rng.u32(..nodes), rng.u32(..nodes)]));
        let weights = Vec::from_iter(ends.iter().map(|_| rng.f64()));
        let mut expected = std::collections::BTreeMap::new();
        for (&[tail, head], weight) in ends.iter().zip(&weights) {
            *expected.entry((head, tail)).or_insert(0.0) += weight;
        }
        let group = |columns| {
            let arcs = Arcs { ends: ends.clone(), columns };
            Block::group(arcs, nodes as usize, |_, a, b| Some(a + b)).unwrap()
        };
        let block = &group(vec![weights]);
        let entry = |head, arc: usize| ((head, block.tails[arc]), block.columns[0][arc]);
        let found = block.rows().flat_map(|(head, arcs)| arcs.map(move |arc| entry(head, arc)));
        assert!(found.eq(expected));
        assert_eq!(group(Vec::new()), Block { columns: Vec::new(), ..block.clone() });
    }
}
