//! The weights that a search may change: arcs, or edges where the network is symmetric.

use super::Question;
use crate::centrality::sensitivity::Gradients;
use crate::{ArcId, NodeId, Problem};

/// One weight that may change. An edge is named by the earlier of its arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variable {
    pub(super) arc: ArcId,
    pub(super) head: NodeId,
}

/// Each variable's least change, which is not positive, and its greatest; or one pair for all.
pub(super) struct Rooms(Vec<(f64, f64)>);

impl Rooms {
    #[inline]
    pub(super) fn at(&self, at: usize) -> (f64, f64) {
        self.0[at.min(self.0.len() - 1)]
    }

    /// How far a variable can go the way that `sign` points.
    #[inline]
    pub(super) fn toward(&self, at: usize, sign: f64) -> f64 {
        toward(self.at(at), sign)
    }
}

#[inline]
fn toward((low, high): (f64, f64), sign: f64) -> f64 {
    if sign < 0.0 { -low } else { high }
}

/// Translates between weights and changes, `w − u`, of some variables.
pub(super) struct Variables<'a> {
    pub(super) question: &'a Question,
    reverses: Option<Vec<ArcId>>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(question: &'a Question) -> Self {
        Self { question, reverses: question.reverses() }
    }

    /// All that have room to move.
    pub(super) fn all(&self) -> Vec<Variable> {
        let graph = self.question.network().graph();
        let mut all = Vec::with_capacity(graph.arc_count() >> u32::from(self.reverses.is_some()));
        for (arc, head) in (0..).map(ArcId).zip(graph.heads()) {
            let (lower, upper) = self.question.bounds(arc);
            if lower < upper && arc <= self.reverse(arc) {
                all.push(Variable { arc, head });
            }
        }
        all
    }

    #[inline]
    fn reverse(&self, arc: ArcId) -> ArcId {
        self.reverses.as_ref().map_or(arc, |reverses| reverses[arc.index()])
    }

    #[inline]
    pub(super) fn tail(&self, variable: Variable) -> NodeId {
        self.question.network().graph().tails()[variable.arc.index()]
    }

    /// Whether it is the weight of two arcs.
    #[inline]
    pub(super) fn is_edge(&self, variable: Variable) -> bool {
        self.reverse(variable.arc) != variable.arc
    }

    #[inline]
    pub(super) fn start(&self, variable: Variable) -> f64 {
        self.question.network().starting_weight(variable.arc)
    }

    /// The most that a unit of it is of what one of its ends receives, or for PageRank sends.
    #[inline]
    pub(super) fn leverage(&self, variable: Variable, gradients: &Gradients) -> f64 {
        let (tail, head) = (self.tail(variable), variable.head);
        let back = if self.is_edge(variable) { gradients.leverage(head, tail) } else { 0.0 };
        gradients.leverage(tail, head).max(back)
    }

    /// The least change, which is not positive, and the greatest.
    #[inline]
    pub(super) fn room(&self, variable: Variable) -> (f64, f64) {
        let (start, (lower, upper)) = (self.start(variable), self.question.bounds(variable.arc));
        (lower - start, upper - start)
    }

    /// How far it can go the way that `sign` points.
    #[inline]
    pub(super) fn room_toward(&self, variable: Variable, sign: f64) -> f64 {
        toward(self.room(variable), sign)
    }

    pub(super) fn rooms(&self, list: &[Variable]) -> Rooms {
        let rooms = list.iter().map(|&variable| self.room(variable));
        let is_uniform = rooms.clone().all(|room| room == self.room(list[0]));
        Rooms(rooms.take(if is_uniform { 1 } else { list.len() }).collect())
    }

    pub(super) fn starting_weights(&self) -> Vec<f64> {
        let network = self.question.network();
        let ones = || vec![1.0; network.graph().arc_count()];
        network.columns().weights.clone().unwrap_or_else(ones)
    }

    /// Sets the weights of `list`. A change that uses all its room ends on the bound itself.
    pub(super) fn write(&self, list: &[Variable], changes: &[f64], weights: &mut [f64]) {
        let same_for_all = self.question.bounds_of_all();
        for (&variable, &change) in list.iter().zip(changes) {
            let start = self.start(variable);
            let (lower, upper) = same_for_all.unwrap_or_else(|| self.question.bounds(variable.arc));
            let weight = match change {
                0.0 => start,
                _ if change <= lower - start => lower,
                _ if change >= upper - start => upper,
                _ => (start + change).clamp(lower, upper),
            };
            weights[variable.arc.index()] = weight;
            weights[self.reverse(variable.arc).index()] = weight;
        }
    }

    /// The objective of P5 or P6.
    pub(super) fn count(&self, problem: Problem, weights: &[f64]) -> f64 {
        let network = self.question.network();
        let arcs = (0..).map(ArcId).zip(weights);
        let changed = arcs.filter(|&(arc, &weight)| weight != network.starting_weight(arc));
        if problem == Problem::P6 {
            return changed.filter(|&(arc, _)| arc <= self.reverse(arc)).count() as f64;
        }
        let mut tails: Vec<_> =
            changed.map(|(arc, _)| network.graph().tails()[arc.index()]).collect();
        tails.sort_unstable();
        tails.dedup();
        tails.len() as f64
    }

    /// The changes that `weights` make to `list`.
    pub(super) fn read(&self, list: &[Variable], weights: &[f64]) -> Vec<f64> {
        list.iter().map(|&variable| weights[variable.arc.index()] - self.start(variable)).collect()
    }
}
