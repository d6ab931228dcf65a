//! Strongly connected components.

use crate::{Graph, NodeId};

/// The strongly connected components of a graph.
///
/// They are numbered in topological order: every arc between two components leads to the one
/// with the higher number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Components {
    of_node: Vec<u32>,
    sizes: Vec<usize>,
}

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// A node on the path of the depth-first search.
struct Visit {
    node: NodeId,
    next_arc: u32,
    /// The earliest unfinished node that the search has reached from here.
    low: u32,
}

impl Components {
    /// Tarjan's algorithm, run against the arcs. It keeps its own stack, so a long path is safe.
    pub fn of(graph: &Graph) -> Self {
        let (offsets, tails) = (graph.offsets(), graph.tails());
        let mut found = Self { of_node: vec![0; graph.node_count()], sizes: Vec::new() };
        let mut rank = vec![UNSEEN; graph.node_count()];
        let (mut path, mut unfinished) = (Vec::<Visit>::new(), Vec::new());
        let mut seen = 0;

        for root in graph.nodes() {
            let mut entering = (rank[root.index()] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    seen += 1;
                    rank[node.index()] = seen;
                    unfinished.push(node);
                    path.push(Visit { node, next_arc: offsets[node.index()], low: seen });
                }
                let Some(visit) = path.last_mut() else { break };
                for &tail in
                    &tails[visit.next_arc as usize..offsets[visit.node.index() + 1] as usize]
                {
                    visit.next_arc += 1;
                    if rank[tail.index()] == UNSEEN {
                        entering = Some(tail);
                        break;
                    }
                    visit.low = visit.low.min(rank[tail.index()]);
                }
                if entering.is_some() {
                    continue;
                }
                let Visit { node, low, .. } = *visit;
                path.pop();
                if low == rank[node.index()] {
                    found.close(node, &mut unfinished, &mut rank);
                } else if let Some(parent) = path.last_mut() {
                    parent.low = parent.low.min(low);
                }
            }
        }
        found
    }

    /// Makes a component of `root` and all that was entered after it.
    fn close(&mut self, root: NodeId, unfinished: &mut Vec<NodeId>, rank: &mut [u32]) {
        let before = unfinished.len();
        while let Some(node) = unfinished.pop() {
            rank[node.index()] = FINISHED;
            self.of_node[node.index()] = self.sizes.len() as u32;
            if node == root {
                break;
            }
        }
        self.sizes.push(before - unfinished.len());
    }

    /// The number of the component that holds `node`.
    #[inline]
    pub fn containing(&self, node: NodeId) -> usize {
        self.of_node[node.index()] as usize
    }

    /// How many nodes each component has.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_classes_of_mutual_reachability() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let nodes = rng.usize(1..12);
            let arcs = rng.usize(1..24);
            let mut ends = || -> Vec<u32> { (0..arcs).map(|_| rng.u32(..nodes as u32)).collect() };
            let (tails, heads) = (ends(), ends());
            let mut reaches: Vec<u32> = (0..nodes).map(|node| 1 << node).collect();
            for _ in 0..nodes {
                for (&tail, &head) in tails.iter().zip(&heads) {
                    reaches[tail as usize] |= reaches[head as usize];
                }
            }

            let (graph, _) = Graph::from_arcs(nodes, &tails, &heads).unwrap();
            let components = Components::of(&graph);
            assert_eq!(components.sizes().iter().sum::<usize>(), nodes);
            for (i, j) in graph.nodes().flat_map(|i| graph.nodes().map(move |j| (i, j))) {
                let (there, back) = (reaches[i.index()] >> j.0 & 1, reaches[j.index()] >> i.0 & 1);
                let (of_i, of_j) = (components.containing(i), components.containing(j));
                assert_eq!(of_i == of_j, there & back == 1);
                assert!(there == 0 || of_i <= of_j);
            }
        }
    }
}
