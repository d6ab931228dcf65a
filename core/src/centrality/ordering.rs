//! An order of elimination that keeps the factors sparse: approximate minimum degree.
//!
//! Directions are ignored. Eliminating a node joins its neighbours into a clique, which is kept as
//! a list of members and not as arcs (Amestoy, Davis and Duff's quotient graph).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

use super::matrix::Matrix;
use crate::{Graph, NodeId};

/// The most entries in each of the two factors.
const MAX_ENTRIES: usize = 40_000_000;
/// A list entry that the search for an order visits counts as this many multiplications.
const SEARCH_COST: u64 = 8;
/// An elimination asks whether it is interrupted once in this many steps.
pub(super) const POLL_STEPS: usize = 64;

/// The steps of an elimination, and where its factors have entries.
pub(super) struct Ordering {
    /// The node that each step eliminates.
    pub(super) nodes: Vec<NodeId>,
    /// The step that eliminates each node.
    pub(super) steps: Vec<u32>,
    /// Step `k` touches the later steps `later[offsets[k]..offsets[k + 1]]`, in rising order.
    pub(super) offsets: Vec<usize>,
    pub(super) later: Vec<u32>,
    work: u64,
}

impl Ordering {
    /// Gives up as soon as the factors prove too large, or to take over `budget` multiplications.
    pub(super) fn within(matrix: &Matrix<'_>, budget: u64) -> Option<Self> {
        let graph = matrix.graph;
        (graph.arc_count() <= MAX_ENTRIES).then_some(())?;
        let mut remaining = Remaining::of(graph);
        let steps = vec![0; graph.node_count()];
        let mut found = Self { nodes: vec![], steps, offsets: vec![0], later: vec![], work: 0 };
        while let Some(node) = remaining.next() {
            let clique = remaining.eliminate(node);
            found.steps[node] = found.nodes.len() as u32;
            found.nodes.push(NodeId(node as u32));
            found.later.extend(clique);
            found.offsets.push(found.later.len());
            let size = clique.len() as u64;
            found.work += size * size / 2;
            // The clique itself is still to be eliminated.
            if found.work + size.saturating_pow(3) / 6 > budget
                || found.later.len() > MAX_ENTRIES
                || remaining.visited as u64 * SEARCH_COST > budget
                || found.nodes.len().is_multiple_of(POLL_STEPS) && (matrix.interrupted)()
            {
                return None;
            }
        }
        found.later.iter_mut().for_each(|node| *node = found.steps[*node as usize]);
        for ends in found.offsets.windows(2) {
            found.later[ends[0]..ends[1]].sort_unstable();
        }
        Some(found)
    }

    /// What one factorisation costs, in units of about one multiplication.
    pub(super) fn factor_work(&self) -> u64 {
        self.work + 4 * self.solve_work()
    }

    /// What one solve costs, with the pass that checks it.
    pub(super) fn solve_work(&self) -> u64 {
        (4 * self.later.len() + 32 * self.nodes.len()) as u64
    }
}

#[derive(Clone, Default)]
struct Node {
    /// Neighbours that share no clique with it.
    neighbours: Vec<u32>,
    /// The cliques that it is in, each named after the node whose elimination made it.
    cliques: Vec<u32>,
    degree: usize,
    /// Hubs go last. Keeping their lists up to date would take quadratic time.
    is_hub: bool,
    is_eliminated: bool,
}

/// The graph that is left to eliminate.
struct Remaining {
    nodes: Vec<Node>,
    /// Each clique's members; none once a larger clique has absorbed it.
    members: Vec<Vec<u32>>,
    /// The latest clique that each node has joined.
    joined: Vec<usize>,
    /// For each clique, the latest clique that met it, and how many members it has outside that.
    outside: Vec<(usize, usize)>,
    /// Nodes by degree. An entry is stale if the degree has changed since.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    visited: usize,
}

impl Remaining {
    fn of(graph: &Graph) -> Self {
        let count = graph.node_count();
        let mut nodes = vec![Node::default(); count];
        for (tail, head) in graph.tails().iter().zip(graph.heads()).filter(|(t, h)| *t != h) {
            nodes[tail.index()].neighbours.push(head.0);
            nodes[head.index()].neighbours.push(tail.0);
        }
        for node in &mut nodes {
            node.neighbours.sort_unstable();
            node.neighbours.dedup();
            node.is_hub = node.neighbours.len() > 16 + 4 * count.isqrt();
            node.degree = if node.is_hub { count } else { node.neighbours.len() };
        }
        Self {
            queue: nodes
                .iter()
                .zip(0..)
                .map(|(node, id)| Reverse((node.degree as u32, id)))
                .collect(),
            nodes,
            members: vec![Vec::new(); count],
            joined: vec![usize::MAX; count],
            outside: vec![(usize::MAX, 0); count],
            visited: 0,
        }
    }

    fn next(&mut self) -> Option<usize> {
        loop {
            let Reverse((degree, id)) = self.queue.pop()?;
            let node = &self.nodes[id as usize];
            if !node.is_eliminated && node.degree == degree as usize {
                return Some(id as usize);
            }
        }
    }

    /// Removes `pivot`, and returns the clique of its neighbours.
    fn eliminate(&mut self, pivot: usize) -> &[u32] {
        let Node { neighbours: mut clique, cliques: absorbed, .. } = take(&mut self.nodes[pivot]);
        self.nodes[pivot].is_eliminated = true;
        self.joined[pivot] = pivot;
        for old in absorbed {
            clique.extend(take(&mut self.members[old as usize]));
        }
        clique.retain(|&id| {
            !self.nodes[id as usize].is_eliminated
                && std::mem::replace(&mut self.joined[id as usize], pivot) != pivot
        });

        for &id in &clique {
            let node = &mut self.nodes[id as usize];
            if node.is_hub {
                continue;
            }
            self.visited += node.neighbours.len() + 2 * node.cliques.len();
            node.neighbours.retain(|&other| self.joined[other as usize] != pivot);
            node.cliques.retain(|&other| !self.members[other as usize].is_empty());
            for &other in &node.cliques {
                let (met, outside) = self.outside[other as usize];
                let outside =
                    if met == pivot { outside } else { self.members[other as usize].len() };
                self.outside[other as usize] = (pivot, outside - 1);
            }
        }
        for &id in &clique {
            let node = &mut self.nodes[id as usize];
            if !node.is_hub {
                let beyond = node.cliques.iter().map(|&other| self.outside[other as usize].1);
                let degree = node.neighbours.len() + clique.len() - 1 + beyond.sum::<usize>();
                node.degree = degree.min(self.joined.len() - 1);
                self.queue.push(Reverse((node.degree as u32, id)));
            }
            node.cliques.push(pivot as u32);
        }
        self.members[pivot] = clique;
        &self.members[pivot]
    }
}
