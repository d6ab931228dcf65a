//! The largest strongly connected component, by the forward-backward method with trimming.
//!
//! A pivot's component is what it reaches and what reaches it, and each pass widens both sets by at
//! least one arc. Every other component lies within one of them, or outside both. Between two
//! pivots, a node that has no in-arc or no out-arc left is trimmed, since it is on no cycle.

use std::cmp::Reverse;

use super::{Block, NodeSet, Subgraph};
use crate::Components;

/// Trimming goes on for as long as a pass removes one open node in so many.
const TRIMMED_SHARE: usize = 8;

/// Where the search stands.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// The nodes that may be in a component at least as large as the best.
    pub open: NodeSet,
    /// Those that the pivot reaches. Between two pivots there are none.
    pub forward: NodeSet,
    /// Those that reach it.
    pub backward: NodeSet,
    /// The largest component so far. Of several, the one with the least node.
    pub best: NodeSet,
    /// How many are of that size.
    pub ties: u64,
}

/// What a pass has found, in one block or in several.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Heads that the pivot reaches. Between two pivots, all heads of arcs among open nodes.
    pub heads: NodeSet,
    /// Tails that reach it. Between two pivots, all tails of such arcs.
    pub tails: NodeSet,
    /// Between two pivots: how many such arcs there are.
    pub arcs: u64,
    /// Between two pivots: the most that one node has as in-arcs, and the least such node.
    pub hub: Option<(u32, Reverse<u32>)>,
}

/// What the search needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// Another pass.
    Pass,
    /// The arcs among the open nodes, for [`Reach::finish`].
    Gather,
    /// Nothing.
    Done,
}

impl Reach {
    /// Begins at `pivot`, among so many `nodes`.
    pub fn new(nodes: usize, pivot: u32) -> Self {
        let none = || NodeSet::with_capacity(nodes);
        let mut reach =
            Self { open: none(), forward: none(), backward: none(), best: none(), ties: 0 };
        reach.open.insert_range(..);
        reach.start_at(pivot);
        reach
    }

    fn start_at(&mut self, pivot: u32) {
        self.forward.insert(pivot as usize);
        self.backward.insert(pivot as usize);
    }

    /// One block's share of a pass.
    pub fn visit(&self, block: &Block) -> Findings {
        if self.forward.is_clear() { self.survey(block) } else { self.widen(block) }
    }

    fn survey(&self, block: &Block) -> Findings {
        let none = || NodeSet::with_capacity(self.open.len());
        let mut found = Findings { heads: none(), tails: none(), arcs: 0, hub: None };
        for (head, arcs) in block.rows().filter(|&(head, _)| self.open[head as usize]) {
            let tails = block.tails[arcs].iter().filter(|&&tail| self.open[tail as usize]);
            if let degree @ 1.. = tails.inspect(|&&tail| found.tails.insert(tail as usize)).count()
            {
                found.heads.insert(head as usize);
                found.arcs += degree as u64;
                found.hub = found.hub.max(Some((degree as u32, Reverse(head))));
            }
        }
        found
    }

    /// Sweeps up and then down the heads, and uses each finding at once. So a path along which the
    /// nodes rise or fall crosses the block in one pass.
    fn widen(&self, block: &Block) -> Findings {
        let (mut forward, mut backward) = (self.forward.clone(), self.backward.clone());
        let rows = Vec::from_iter(block.rows().filter(|&(head, _)| self.open[head as usize]));
        let mut is_followed = vec![false; rows.len()];
        let is_forward_whole = self.open.is_subset(&forward);
        let is_backward_whole = self.open.is_subset(&backward);
        // The way down can add only what the way up has found, and that is among the heads.
        let ends = block.heads.first().zip(block.heads.last());
        let among_heads = ends.map_or(0..=0, |(&first, &last)| first..=last);
        let up = (0..rows.len()).map(|place| (place, &(0..=u32::MAX)));
        for (place, news) in up.chain((0..rows.len()).rev().map(|place| (place, &among_heads))) {
            let (head, tails) = (rows[place].0 as usize, &block.tails[rows[place].1.clone()]);
            let is_reached = |tail: &u32| news.contains(tail) && forward[*tail as usize];
            if !is_forward_whole && !forward[head] && tails.iter().any(is_reached) {
                forward.insert(head);
            }
            if !is_backward_whole && backward[head] && !is_followed[place] {
                is_followed[place] = true;
                tails.iter().for_each(|&tail| backward.insert(tail as usize));
            }
        }
        forward.difference_with(&self.forward);
        backward.difference_with(&self.backward);
        backward.intersect_with(&self.open);
        Findings { heads: forward, tails: backward, arcs: 0, hub: None }
    }

    /// Takes in a whole pass. Up to `few_arcs` are gathered. Unless it `wants_largest`, the search
    /// ends with the first component, which tells whether that is the whole graph.
    pub fn settle(&mut self, found: &Findings, few_arcs: u64, wants_largest: bool) -> Next {
        if self.forward.is_clear() {
            return self.trim(found, few_arcs);
        }
        self.forward.union_with(&found.heads);
        self.backward.union_with(&found.tails);
        let mut component = self.forward.clone();
        component.intersect_with(&self.backward);
        let has_grown = !found.heads.is_clear() || !found.tails.is_clear();
        if has_grown && !self.open.is_subset(&component) {
            return Next::Pass;
        }
        let mut classes = [self.forward.clone(), self.backward.clone(), self.open.clone()];
        classes[0].difference_with(&component);
        classes[1].difference_with(&component);
        classes[2].difference_with(&self.forward);
        classes[2].difference_with(&self.backward);
        if component.count_ones(..) > 1 {
            self.offer(component);
        }
        [&mut self.open, &mut self.forward, &mut self.backward]
            .into_iter()
            .for_each(NodeSet::clear);
        let least = self.best.count_ones(..);
        for class in classes.iter().filter(|class| class.count_ones(..) >= least) {
            self.open.union_with(class);
        }
        if self.open.is_clear() || !wants_largest { Next::Done } else { Next::Pass }
    }

    fn trim(&mut self, found: &Findings, few_arcs: u64) -> Next {
        let before = self.open.count_ones(..);
        self.open.intersect_with(&found.heads);
        self.open.intersect_with(&found.tails);
        let after = self.open.count_ones(..);
        if after < self.best.count_ones(..).max(1) {
            return Next::Done;
        }
        if found.arcs <= few_arcs {
            return Next::Gather;
        }
        if let Some((_, Reverse(hub))) = found.hub
            && before - after <= before / TRIMMED_SHARE
        {
            // A hub that was trimmed says nothing about where cycles are.
            let other = || self.open.minimum().map(|node| node as u32);
            let pivot = Some(hub).filter(|&hub| self.open[hub as usize]).or_else(other);
            pivot.into_iter().for_each(|pivot| self.start_at(pivot));
        }
        Next::Pass
    }

    /// Ends the search with Tarjan's algorithm, on the subgraph of the open nodes.
    pub fn finish(&mut self, open: Subgraph) {
        let Some((graph, _, names)) = open.finish() else { return };
        let components = Components::of(&graph);
        let size = components.sizes().iter().copied().max().unwrap_or(0);
        let mut members = graph.nodes().filter(|&node| match size {
            1 => graph.tails()[graph.in_arcs(node)].contains(&node),
            _ => components.sizes()[components.containing(node)] == size,
        });
        let Some(first) = members.next().map(|node| components.containing(node)) else { return };
        let mut component = NodeSet::with_capacity(self.open.len());
        let inside = graph.nodes().filter(|&node| components.containing(node) == first);
        component.extend(inside.map(|node| names[node.index()].index()));
        self.offer(component);
        if size == self.best.count_ones(..) {
            self.ties += ((1 + members.count()) / size - 1) as u64;
        }
    }

    fn offer(&mut self, component: NodeSet) {
        let merit = |nodes: &NodeSet| (nodes.count_ones(..), Reverse(nodes.minimum()));
        let (new, old) = (merit(&component), merit(&self.best));
        self.ties = if new.0 > old.0 { 1 } else { self.ties + u64::from(new.0 == old.0) };
        if new > old {
            self.best = component;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Graph;
    use crate::passes::Arcs;

    fn largest(nodes: usize, blocks: &[Block], few_arcs: u64) -> Reach {
        let mut reach = Reach::new(nodes, 0);
        loop {
            let mut found = Findings::default();
            for more in blocks.iter().map(|block| reach.visit(block)) {
                found.heads.union_with(&more.heads);
                found.tails.union_with(&more.tails);
                (found.arcs, found.hub) = (found.arcs + more.arcs, found.hub.max(more.hub));
            }
            match reach.settle(&found, few_arcs, true) {
                Next::Pass => {}
                Next::Done => return reach,
                Next::Gather => {
                    let mut open = Subgraph::on(reach.open.clone());
                    blocks.iter().for_each(|block| open.add(block.clone()));
                    reach.finish(open);
                    return reach;
                }
            }
        }
    }

    #[test]
    fn passes_find_the_component_that_tarjan_finds() {
        for seed in 0..1500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let nodes = rng.u32(2..40);
            let arc = |_| {
                let tail = rng.u32(..nodes);
                [tail, (tail + nodes + [1, nodes - 1, rng.u32(1..nodes)][rng.usize(..3)]) % nodes]
            };
            let ends = Vec::from_iter((0..1 + seed % 70).map(arc));
            let block = |third| {
                let ends = ends.iter().copied().filter(|[_, head]| head % 3 == third).collect();
                Block::group(Arcs { ends, columns: Vec::new() }, nodes as usize, |_, _, _| None)
            };
            let reach =
                largest(nodes as usize, &[0, 1, 2].map(|k| block(k).unwrap()), seed % 2 * 12);

            let [tails, heads] = [0, 1].map(|end| Vec::from_iter(ends.iter().map(|arc| arc[end])));
            let (graph, _) = Graph::from_arcs(nodes as usize, &tails, &heads).unwrap();
            let all = Components::of(&graph);
            let size = all.sizes().iter().copied().max().filter(|&size| size > 1);
            let first =
                graph.nodes().map(|n| all.containing(n)).find(|&c| Some(all.sizes()[c]) == size);
            let expected = graph.nodes().filter(|&node| Some(all.containing(node)) == first);
            assert!(reach.best.ones().eq(expected.map(|node| node.index())), "seed {seed}");
            let ties = all.sizes().iter().filter(|&&other| Some(other) == size).count();
            assert_eq!(reach.ties, ties as u64, "seed {seed}");
        }
    }
}
