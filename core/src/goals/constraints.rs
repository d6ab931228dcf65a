//! The goals as constraints on logarithms of the centrality.
//!
//! A value asks `log c_k = log wanted`. A rank asks `log (c_a/c_b) ≥ log margin` for each pair that
//! must be in order. Which of the free nodes are to stand above a ranked one is open: unless
//! an order is chosen, they are those that are highest at the weights in hand.

use super::requirements::{Named, by_kind};
use super::{Question, Requirement};
use crate::NodeId;

/// A rank goes this far beyond its margin, so that a centrality computed afresh still has it.
pub(super) const CLEARANCE: f64 = 4e-10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Constraint {
    /// The goal that it serves: the values come first, and then the ranks.
    pub(super) goal: usize,
    pub(super) node: NodeId,
    /// The node that `node` must be above. Without one, this is an equation.
    pub(super) over: Option<NodeId>,
    /// Whether `node` is the goal's own, and not its rival.
    pub(super) is_lead: bool,
    /// The value, or the least ratio.
    level: f64,
}

impl Constraint {
    /// 0 where an equation holds, and at least 0 where an inequality does.
    pub(super) fn surplus(&self, values: &[f64]) -> f64 {
        let log = |node: NodeId| libm::log(values[node.index()].max(f64::MIN_POSITIVE));
        log(self.node) - self.over.map_or(0.0, log) - libm::log(self.level)
    }

    /// The other node, if one of the two is `node`.
    pub(super) fn rival_of(&self, node: NodeId) -> Option<NodeId> {
        if self.node == node { self.over } else { (self.over == Some(node)).then_some(self.node) }
    }

    /// By how much a `surplus` breaks it.
    pub(super) fn miss(&self, surplus: f64) -> f64 {
        if self.over.is_some() { (-surplus).max(0.0) } else { surplus.abs() }
    }
}

struct Rank {
    node: NodeId,
    /// How many nodes without a rank stand above it.
    free_above: usize,
    above: f64,
    below: f64,
}

pub(super) struct Constraints {
    values: Named<f64>,
    /// From the top down.
    ranks: Vec<Rank>,
    /// The nodes without a rank.
    free: Vec<NodeId>,
}

/// How the goals stand at one centrality.
#[derive(Clone)]
pub(super) struct Standing {
    /// Each goal's worst miss.
    pub(super) misses: Vec<f64>,
    /// The equations, and on each side of each rank the constraints with the least surplus.
    pub(super) tightest: Vec<(Constraint, f64)>,
    /// For each node, how many ranked nodes are to stand above it.
    tiers: Vec<u16>,
}

impl Standing {
    pub(super) fn worst(&self) -> f64 {
        self.misses.iter().copied().fold(0.0, f64::max)
    }

    /// Whether a constraint that was taken at another centrality still asks for the right order.
    pub(super) fn keeps(&self, constraint: &Constraint) -> bool {
        let tier = |node: NodeId| self.tiers[node.index()];
        constraint.over.is_none_or(|over| tier(constraint.node) < tier(over))
    }
}

impl Constraints {
    /// Ranks go beyond their margins by the `clearance`.
    pub(super) fn new(
        question: &Question,
        requirements: &[(NodeId, Requirement)],
        clearance: f64,
    ) -> Self {
        let (values, mut ranks) = by_kind(requirements);
        ranks.sort_by_key(|&(_, rank)| rank);
        let mut is_free = vec![!ranks.is_empty(); question.today().len()];
        ranks.iter().for_each(|(node, _)| is_free[node.index()] = false);
        let free = question
            .network()
            .graph()
            .nodes()
            .take(question.ranked_nodes)
            .filter(|node| is_free[node.index()]);
        let rank = |(ranked_above, (node, rank)): (usize, (NodeId, usize))| {
            let margins = question.margins(node, rank);
            let [above, below] = [margins.above, margins.below].map(|m| m * (1.0 + clearance));
            Rank { node, free_above: rank - 1 - ranked_above, above, below }
        };
        Self {
            values,
            free: free.collect(),
            ranks: ranks.into_iter().enumerate().map(rank).collect(),
        }
    }

    pub(super) fn goal_count(&self) -> usize {
        self.values.len() + self.ranks.len()
    }

    /// The free nodes, cut into the runs that lie between the ranked ones, from the top down. A node
    /// that is to have a value goes by that.
    pub(super) fn runs(&self, values: &[f64]) -> Vec<Vec<NodeId>> {
        let mut keys = values.to_vec();
        self.values.iter().for_each(|&(node, wanted)| keys[node.index()] = wanted);
        let mut rest = self.free.clone();
        let mut runs = Vec::with_capacity(self.ranks.len() + 1);
        for rank in self.ranks.iter().rev() {
            if (1..rest.len()).contains(&rank.free_above) {
                let higher = |a: &NodeId, b: &NodeId| keys[b.index()].total_cmp(&keys[a.index()]);
                rest.select_nth_unstable_by(rank.free_above, |a, b| higher(a, b).then(a.cmp(b)));
            }
            runs.push(rest.split_off(rank.free_above));
        }
        runs.push(rest);
        runs.reverse();
        runs
    }

    /// Lists up to `rivals` constraints on each side of each rank. With an `order`, its values say who
    /// is to stand above whom.
    pub(super) fn standing(
        &self,
        values: &[f64],
        rivals: usize,
        order: Option<&[f64]>,
    ) -> Standing {
        let equation =
            |(goal, &(node, level))| Constraint { goal, node, over: None, is_lead: true, level };
        let mut listed: Vec<_> = self.values.iter().enumerate().map(equation).collect();
        let mut tiers = Vec::new();
        if !self.ranks.is_empty() {
            let runs = self.runs(order.unwrap_or(values));
            tiers.resize(values.len(), 0);
            for (run, tier) in runs.iter().zip((0..).step_by(2)) {
                run.iter().for_each(|node| tiers[node.index()] = tier);
            }
            for (place, rank) in self.ranks.iter().enumerate() {
                tiers[rank.node.index()] = 2 * place as u16 + 1;
                let goal = self.values.len() + place;
                let pair = |node, over, level| Constraint {
                    goal,
                    node,
                    over: Some(over),
                    is_lead: node == rank.node,
                    level,
                };
                let above = foremost(&runs[place], rivals, |node| -values[node.index()]);
                let below = foremost(&runs[place + 1], rivals, |node| values[node.index()]);
                if let Some(next) = self.ranks.get(place + 1).filter(|_| below.is_empty()) {
                    listed.push(pair(rank.node, next.node, rank.below.max(next.above)));
                }
                listed.extend(above.into_iter().map(|node| pair(node, rank.node, rank.above)));
                listed.extend(below.into_iter().map(|node| pair(rank.node, node, rank.below)));
            }
        }
        let tightest: Vec<_> = listed.into_iter().map(|one| (one, one.surplus(values))).collect();
        let mut misses = vec![0.0_f64; self.goal_count()];
        for (constraint, surplus) in &tightest {
            misses[constraint.goal] = misses[constraint.goal].max(constraint.miss(*surplus));
        }
        Standing { misses, tightest, tiers }
    }

    /// Each ranked node with its two margins, from the top down.
    pub(super) fn ranks(&self) -> impl Iterator<Item = (NodeId, f64, f64)> {
        self.ranks.iter().map(|rank| (rank.node, rank.above, rank.below))
    }

    pub(super) fn values(&self) -> &[(NodeId, f64)] {
        &self.values
    }
}

fn foremost(nodes: &[NodeId], count: usize, key: impl Fn(NodeId) -> f64) -> Vec<NodeId> {
    crate::ranking::largest(count, nodes.iter().map(|&node| (node, key(node))))
}
