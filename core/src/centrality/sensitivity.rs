//! A centrality that follows changing weights, and its gradient.
//!
//! All three measures solve `c_j = Σ a_i·c_i·w_ij + b_j`:
//!
//! | Measure | `a_i` | `b_j` |
//! |---|---|---|
//! | Eigenvector | `1/ρ` | 0 |
//! | Katz | `α` | 1 |
//! | PageRank | `d/s_i` | a multiple of the teleport `v_j` |
//!
//! The gradient of `Σ q_j·log c_j` takes one solve for the adjoint `z` (see `system`). It is
//! `a_i·c_i·z_j/c_j` at the arc from `i` to `j`. For PageRank a heavier arc takes from the other
//! out-arcs of `i`, so the mean of `z_j/c_j` over those is subtracted.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::ordering::Ordering;
use super::pagerank::{out_totals, teleport_shares};
use super::system::{Pace, System, Weights};
use crate::row::{greater, sum_of};
use crate::vectors::{add_multiple, combine, dot};
use crate::{Graph, Measure, Network, NodeId};

/// Up to this many nodes, elimination is faster than plain GMRES whatever the graph is like.
const ELIMINATED_NODES: usize = 64;
/// On other graphs it is tried once GMRES is slow, if it takes no more multiplications than this.
const ELIMINATION_BUDGET: u64 = 500_000_000;
/// Weights whose centrality takes more steps than this to find have moved too far.
const NEWTON_STEPS: usize = 16;
/// Past this change in a logarithm, Newton's method overshoots.
const TRUSTED_CHANGE: f64 = 3.0;
/// Each solve has a Krylov basis of its own, so only a few run side by side.
const PARALLEL_SOLVES: usize = 4;

/// A centrality, to a known precision.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) values: Vec<f64>,
    /// The worst relative error in any node's equation.
    pub(crate) residual: f64,
    /// ρ for an eigenvector, and otherwise the factor of `b`.
    level: f64,
}

impl Point {
    /// A first guess.
    pub(crate) fn near(values: &[f64]) -> Self {
        Self { values: values.to_vec(), residual: f64::INFINITY, level: 1.0 }
    }
}

/// The adjoint of a function `Σ q_j·log c_j`.
#[derive(Clone)]
pub(crate) struct Adjoint {
    /// The `q_j` that are not 0.
    terms: Vec<(NodeId, f64)>,
    /// Empty until it has been solved for. Later solves start from it.
    z: Vec<f64>,
    /// For PageRank, the mean of `z_j/c_j` over each node's out-arcs.
    means: Vec<f64>,
}

impl Adjoint {
    /// That of `log c_node`, or of `log (c_node/c_over)`.
    pub(crate) fn new(node: NodeId, over: Option<NodeId>) -> Self {
        let terms = [(node, 1.0)].into_iter().chain(over.map(|over| (over, -1.0))).collect();
        Self { terms, z: Vec::new(), means: Vec::new() }
    }

    /// The adjoint of the sum of their functions, each times its factor.
    pub(crate) fn sum(adjoints: &[&Self], factors: &[f64]) -> Self {
        let [z, means] = Self::combine(adjoints, factors, |value, factor| factor * value);
        let terms = adjoints.iter().zip(factors);
        let terms = terms
            .flat_map(|(one, factor)| one.terms.iter().map(move |&(node, q)| (node, factor * q)));
        Self { terms: terms.collect(), z, means }
    }

    /// At each node, the sum of the squares of the adjoints, and that of their means.
    pub(crate) fn squares(adjoints: &[&Self]) -> [Vec<f64>; 2] {
        Self::combine(adjoints, &vec![1.0; adjoints.len()], |value, _| value * value)
    }

    fn combine(
        adjoints: &[&Self],
        factors: &[f64],
        term: impl Fn(f64, f64) -> f64 + Sync,
    ) -> [Vec<f64>; 2] {
        let parts: [fn(&Self) -> &[f64]; 2] = [|one| &one.z, |one| &one.means];
        parts.map(|part| {
            let vectors = adjoints.iter().map(|one| part(one)).zip(factors.iter().copied());
            combine(&Vec::from_iter(vectors), &term)
        })
    }

    /// Adds a multiple of the gradient of `other`, and stays the adjoint of its own function.
    pub(crate) fn shift(&mut self, factor: f64, other: &Self) {
        add_multiple(&mut self.z, factor, &other.z);
        add_multiple(&mut self.means, factor, &other.means);
    }

    /// Where there are no means, its gradient is each arc's [share](Gradients::share) times this.
    pub(crate) fn by_head(&self) -> &[f64] {
        &self.z
    }

    /// The change in its function, to first order.
    pub(crate) fn response_to(&self, flows: &Flows) -> f64 {
        dot(&self.z, &flows.into) - dot(&self.means, &flows.out_of)
    }

    /// How much errors in the nodes' equations can be magnified in its function.
    pub(crate) fn condition(&self) -> f64 {
        self.z.iter().map(|z| z.abs()).sum()
    }
}

/// The factors of a gradient that all adjoints at one point share.
#[derive(Default)]
pub(crate) struct Gradients {
    /// `a_i·c_i`.
    sending: Vec<f64>,
    /// `1/c_j`.
    scales: Vec<f64>,
    totals: Option<Vec<f64>>,
}

/// What changes of weights add to each node's inflow, relative to its centrality, and for PageRank
/// to its outflow.
pub(crate) struct Flows {
    into: Vec<f64>,
    out_of: Vec<f64>,
}

impl Gradients {
    /// The share of its head's centrality that a unit of an arc's weight supplies.
    #[inline]
    pub(crate) fn share(&self, tail: NodeId, head: NodeId) -> f64 {
        self.sending[tail.index()] * self.scales[head.index()]
    }

    /// That, or for PageRank the share of its tail's total out-weight that a unit is.
    #[inline]
    pub(crate) fn leverage(&self, tail: NodeId, head: NodeId) -> f64 {
        match &self.totals {
            Some(totals) => totals[tail.index()].recip(),
            None => self.share(tail, head),
        }
    }

    /// About the sum of the squares of an arc's derivatives, from the adjoints' [`Adjoint::squares`].
    #[inline]
    pub(crate) fn size(&self, at_head: &[f64], at_tail: &[f64], tail: NodeId, head: NodeId) -> f64 {
        let sent = at_tail
            .get(tail.index())
            .map_or(0.0, |means| means * self.sending[tail.index()].powi(2));
        at_head[head.index()] * self.share(tail, head).powi(2) + sent
    }

    pub(crate) fn no_flows(&self) -> Flows {
        Flows {
            into: vec![0.0; self.scales.len()],
            out_of: vec![0.0; self.totals.as_ref().map_or(0, Vec::len)],
        }
    }

    #[inline]
    pub(crate) fn add_flow(&self, flows: &mut Flows, tail: NodeId, head: NodeId, change: f64) {
        flows.into[head.index()] += change * self.share(tail, head);
        if let Some(out) = flows.out_of.get_mut(tail.index()) {
            *out += change * self.sending[tail.index()];
        }
    }

    /// The derivative of the adjoint's function by the weight of an arc.
    #[inline]
    pub(crate) fn at(&self, adjoint: &Adjoint, tail: NodeId, head: NodeId) -> f64 {
        let mean = adjoint.means.get(tail.index()).copied().unwrap_or(0.0);
        self.sending[tail.index()] * (adjoint.z[head.index()] * self.scales[head.index()] - mean)
    }
}

pub(crate) struct Sensitivity<'a> {
    graph: &'a Graph,
    measure: Measure,
    /// `b`, up to a factor. An eigenvector has none, and nor has a walk that never starts afresh.
    source: Option<Vec<f64>>,
    ordering: Option<Ordering>,
    has_tried_ordering: bool,
    interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Sensitivity<'a> {
    /// `today` tells which nodes have a PageRank at all, which no positive weights change.
    pub(crate) fn new(
        network: &'a Network,
        measure: Measure,
        today: &[f64],
        interrupted: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let (graph, nodes) = (network.graph(), today.len());
        let source = match measure {
            Measure::Eigenvector { .. } => None,
            Measure::Katz { .. } => Some(vec![1.0; nodes]),
            Measure::PageRank { damping } => {
                let degrees = out_totals(graph, |_| 1.0);
                let has_dead_end =
                    degrees.iter().zip(today).any(|(&out, &c)| out == 0.0 && c > 0.0);
                (damping < 1.0 || has_dead_end).then(|| teleport_shares(network.teleport(), nodes))
            }
        };
        let (ordering, has_tried_ordering) = (None, false);
        let mut new = Self { graph, measure, source, ordering, has_tried_ordering, interrupted };
        if nodes <= ELIMINATED_NODES {
            new.try_elimination();
        }
        new
    }

    /// Whether that has changed anything.
    fn try_elimination(&mut self) -> bool {
        if std::mem::replace(&mut self.has_tried_ordering, true) {
            return false;
        }
        let matrix = Matrix::new(self.graph, None, self.interrupted);
        self.ordering = Ordering::within(&matrix, ELIMINATION_BUDGET);
        self.ordering.is_some()
    }

    /// Each node's total out-weight, where the measure divides by it.
    fn totals(&self, weights: &Weights<'_>) -> Option<Vec<f64>> {
        self.measure.damping().map(|_| out_totals(self.graph, |arc| weights.values[arc]))
    }

    /// `a_i·c_i`.
    fn sending(&self, point: &Point, totals: Option<&[f64]>) -> Vec<f64> {
        let factor = self.measure.match_with(|_| point.level.recip(), |alpha| alpha, |d| d);
        let sent = point.values.iter().map(|value| factor * value);
        match totals {
            Some(totals) => sent.zip(totals).map(|(sent, &total)| sent * inverse(total)).collect(),
            None => sent.collect(),
        }
    }

    /// The centrality of `weights`, from a `guess`, with each equation held to `tolerance`. `None`
    /// if there is none, as when Katz's series diverges, or if it is too far from the guess.
    ///
    /// This is Newton's method on the logarithms, `(I − S)·δ = log (received/c)`, so the values
    /// stay positive.
    pub(crate) fn follow(
        &mut self,
        weights: &[f64],
        guess: &Point,
        tolerance: f64,
    ) -> Option<Point> {
        let weights = Weights::new(self.graph, weights, self.interrupted);
        let (totals, mut point) = (self.totals(&weights), guess.clone());
        for _ in 0..NEWTON_STEPS {
            let (sending, received) = self.measure(&weights, totals.as_deref(), &mut point);
            let ratio =
                |(&c, received): (&f64, &f64)| if c > 0.0 { log(received / c) } else { 0.0 };
            let errors: Vec<_> = point.values.iter().zip(&received).map(ratio).collect();
            if !errors.iter().all(|error| error.is_finite()) || (self.interrupted)() {
                return None;
            }
            point.residual = errors.iter().fold(0.0, |worst, error| greater(error.abs(), worst));
            if point.residual <= tolerance {
                return Some(point);
            }
            // No closer than Newton's own error, or than is needed.
            let reduction = (0.1 * point.residual).max(0.5 * tolerance / point.residual).min(0.05);
            let scales: Vec<_> = received.into_iter().map(inverse).collect();
            let border = self.source.is_none().then_some(point.values.as_slice());
            let system = System::new(&weights, (&sending, &scales), border, self.ordering.as_ref());
            let (step, pace) = system.solve(&errors, reduction);
            for (value, change) in point.values.iter_mut().zip(step) {
                *value *= exp(change.clamp(-TRUSTED_CHANGE, TRUSTED_CHANGE));
            }
            if pace > Pace::Quick {
                self.try_elimination();
            }
        }
        None
    }

    /// Puts `point` on its scale, and returns what each node sends and what it receives.
    fn measure(
        &self,
        weights: &Weights<'_>,
        totals: Option<&[f64]>,
        point: &mut Point,
    ) -> (Vec<f64>, Vec<f64>) {
        if self.measure.is_scale_free() {
            let scale = sum_of(&point.values).recip();
            point.values.iter_mut().for_each(|value| *value *= scale);
        }
        let mut sending = self.sending(point, totals);
        let mut received = weights.pull(&sending, |_, inflow| inflow);
        match (self.measure, totals) {
            (Measure::Eigenvector { .. }, _) => {
                let growth = sum_of(&received);
                point.level *= growth;
                sending.iter_mut().chain(&mut received).for_each(|value| *value /= growth);
            }
            (Measure::PageRank { damping }, Some(totals)) => {
                let restarting =
                    |(c, &out): (&f64, &f64)| if out > 0.0 { c * (1.0 - damping) } else { *c };
                point.level =
                    sum_of(&Vec::from_iter(point.values.iter().zip(totals).map(restarting)));
            }
            (Measure::Katz { .. } | Measure::PageRank { .. }, _) => {}
        }
        for (received, source) in received.iter_mut().zip(self.source.iter().flatten()) {
            *received += point.level * source;
        }
        (sending, received)
    }

    /// Solves for the `adjoints` at `point`, the centrality of `weights`. Also says whether all
    /// were found to that relative `residual`.
    pub(crate) fn differentiate(
        &mut self,
        weights: &[f64],
        point: &Point,
        adjoints: &mut [&mut Adjoint],
        residual: f64,
    ) -> (Gradients, bool) {
        let ready = Weights::new(self.graph, weights, self.interrupted);
        let totals = self.totals(&ready);
        let sending = self.sending(point, totals.as_deref());
        let scales: Vec<_> = point.values.iter().copied().map(inverse).collect();
        let border = self.source.is_none().then_some(point.values.as_slice());
        let residual = residual.max(1e-13);
        let system = System::new(&ready, (&sending, &scales), border, self.ordering.as_ref());
        let solve = |adjoint: &mut &mut Adjoint| {
            if (ready.interrupted)() {
                adjoint.z.resize(scales.len(), 0.0);
                adjoint.means.resize(totals.as_ref().map_or(0, Vec::len), 0.0);
                return Pace::Stalled;
            }
            // Shares are divided by their sum, whose logarithm has the gradient `c`.
            let total: f64 = adjoint.terms.iter().map(|(_, q)| q).sum();
            let total = if self.measure.is_scale_free() { total } else { 0.0 };
            let mut right: Vec<_> = point.values.iter().map(|share| -total * share).collect();
            adjoint.terms.iter().for_each(|(node, q)| right[node.index()] += q);
            let pace = system.solve_transposed(&mut adjoint.z, &right, residual);
            if !adjoint.z.iter().all(|z| z.is_finite()) {
                adjoint.z.fill(0.0);
            }
            if let Some(totals) = &totals {
                adjoint.means = ready.push(|head| adjoint.z[head] * scales[head]);
                adjoint.means.iter_mut().zip(totals).for_each(|(mean, &s)| *mean *= inverse(s));
            }
            pace
        };
        let pace = match ready.values.len() < 1 << 14 {
            true => adjoints.iter_mut().map(solve).max(),
            false => (adjoints.chunks_mut(PARALLEL_SOLVES))
                .filter_map(|few| few.par_iter_mut().map(solve).max())
                .max(),
        };
        if pace > Some(Pace::Quick) && !(self.interrupted)() && self.try_elimination() {
            return self.differentiate(weights, point, adjoints, residual);
        }
        (Gradients { sending, scales, totals }, pace < Some(Pace::Stalled))
    }
}

/// `1/value`, or 0 for a node that takes no part.
fn inverse(value: f64) -> f64 {
    if value > 0.0 { value.recip() } else { 0.0 }
}

/// Near 1 a Padé approximant will do, since Newton's method has the same root with it. `libm` is
/// the same on every machine.
fn log(ratio: f64) -> f64 {
    if (0.9..1.1).contains(&ratio) { 2.0 * (ratio - 1.0) / (ratio + 1.0) } else { libm::log(ratio) }
}

fn exp(change: f64) -> f64 {
    if change.abs() < 0.1 { (2.0 + change) / (2.0 - change) } else { libm::exp(change) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ArcColumns, centrality};

    /// The last node has no out-arc unless the measure needs one. At 80 nodes there is no elimination.
    #[test]
    fn gradients_agree_with_finite_differences() {
        let mut rng = fastrand::Rng::with_seed(1);
        let walks = [0.85, 1.0].map(|damping| Measure::PageRank { damping });
        let open = [Measure::Katz { alpha: 0.1 }, walks[0], walks[1]].map(|measure| (measure, 1));
        let closed = [(Measure::Eigenvector { rho: 1.0 }, 0), (walks[1], 0)];
        for ((measure, dead_ends), nodes) in
            open.into_iter().chain(closed).flat_map(|case| [(case, 7), (case, 80)])
        {
            let mut arcs: Vec<_> =
                (0..nodes - dead_ends).map(|node| (node, (node + 1) % nodes)).collect();
            arcs.extend((0..2 * nodes).map(|_| (rng.u32(..nodes - dead_ends), rng.u32(..nodes))));
            let (tails, heads): (Vec<_>, Vec<_>) = arcs.into_iter().unzip();
            let (graph, _) = Graph::from_arcs(nodes as usize, &tails, &heads).unwrap();
            let mut network = Network::new(graph.clone(), ArcColumns::default()).unwrap();
            network.set_teleport((0..nodes).map(|node| f64::from(node % 3)).collect()).unwrap();
            let afresh = |weights: &[f64]| {
                centrality::of_network(Some(measure), &network, Some(weights), &|| false)
                    .unwrap()
                    .values
            };
            let (today, weights) = (
                afresh(&vec![1.0; tails.len()]),
                Vec::from_iter(tails.iter().map(|_| 0.5 + rng.f64())),
            );

            let mut sensitivity = Sensitivity::new(&network, measure, &today, &|| false);
            let point = sensitivity.follow(&weights, &Point::near(&today), 1e-13).unwrap();
            assert!(
                point.values.iter().zip(afresh(&weights)).all(|(a, b)| (a - b).abs() <= 1e-10 * b)
            );
            let [mut value, mut ratio] =
                [None, Some(NodeId(4))].map(|over| Adjoint::new(NodeId(2), over));
            let (gradients, is_accurate) =
                sensitivity.differentiate(&weights, &point, &mut [&mut value, &mut ratio], 1e-10);
            assert!(is_accurate);
            for (arc, (&tail, head)) in graph.tails().iter().zip(graph.heads()).enumerate() {
                let [up, down] = [1e-4, -1e-4].map(|step| {
                    let mut moved = weights.clone();
                    moved[arc] += step;
                    afresh(&moved)
                });
                let slope = |node: usize| (up[node] / down[node]).ln() / 2e-4;
                for (adjoint, expected) in [(&value, slope(2)), (&ratio, slope(2) - slope(4))] {
                    let found = gradients.at(adjoint, tail, head);
                    assert!(
                        (found - expected).abs() < 1e-7,
                        "{measure:?}, arc {arc}: {found} for {expected}"
                    );
                }
            }
        }
    }
}
