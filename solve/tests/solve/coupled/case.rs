//! Seeded coupled targets. Nothing here uses Perron's own mathematics.

use std::sync::Arc;

use fastrand::Rng;
use perron_core::{ArcColumns, ArcOrder, Graph, Measure, Network};
use perron_solve::{Request, Wanted};

const EPSILON: f64 = 1e-3;

/// An edge, or under PageRank an arc.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) tail: usize,
    pub(super) head: usize,
    pub(super) start: f64,
    pub(super) floor: f64,
    pub(super) cap: f64,
    pub(super) cost: f64,
    pub(super) is_locked: bool,
}

impl Link {
    pub(super) fn new(tail: usize, head: usize, start: f64) -> Self {
        let (floor, cap) = (EPSILON * start, f64::INFINITY);
        Self { tail, head, start, floor, cap, cost: 1.0, is_locked: false }
    }

    pub(super) fn range(&self) -> (f64, f64) {
        if self.is_locked { (self.start, self.start) } else { (self.floor, self.cap) }
    }
}

/// `Σ coefficient·weight = side`, with each link by its place.
pub(super) struct Equation {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) side: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) links: Vec<Link>,
    pub(super) target: Vec<f64>,
    pub(super) measure: Measure,
    pub(super) teleport: Vec<f64>,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

impl Case {
    /// A small graph with loops, parallel links, bounds and locks. A quarter are bipartite. Its
    /// target is that of planted weights, which is then often moved, and so may be out of reach.
    pub(super) fn small(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (nodes, is_bipartite) = (rng.usize(3..=6), rng.u8(..4) == 0);
        let mut ends: Vec<_> = (1..nodes).map(|node| (node - 1, node)).collect();
        for _ in 0..rng.usize(1..=nodes + 2) {
            let (tail, head) = (rng.usize(..nodes), rng.usize(..nodes));
            ends.extend((!is_bipartite || (tail + head) % 2 == 1).then_some((tail, head)));
        }
        let measure = match seed % 3 {
            0 => Measure::Eigenvector { rho: 1.0 },
            1 => Measure::Katz { alpha: 0.03 },
            _ => Measure::PageRank { damping: [0.85, 0.5, 1.0][rng.usize(..3)] },
        };
        if measure.damping().is_some() {
            // Otherwise the last node may be without out-arcs.
            ends.extend((measure.damping() == Some(1.0)).then_some((nodes - 1, 0)));
            ends.extend((1..nodes - 1).map(|node| (node, rng.usize(..node))));
        }
        let mut case = Self::on(ends, nodes, measure, seed % 2 == 1, rng);
        case.plant([0.3, 1.0][rng.usize(..2)], rng);
        for _ in 0..rng.usize(..3) {
            let (value, factor) = (&mut case.target[rng.usize(..nodes)], between(rng, 0.7, 1.4));
            *value = if measure.alpha().is_some() {
                1.0 + (*value - 1.0) * factor
            } else {
                *value * factor
            };
        }
        case
    }

    /// A dense core with long tails that have side links, so that the centralities span many
    /// orders. Its target is that of planted weights.
    pub(super) fn steep(seed: u64, nodes: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let is_bipartite = seed % 5 == 4;
        let pairs = (0..12).flat_map(|tail| (0..tail).map(move |head| (tail, head)));
        let mut ends: Vec<_> = pairs.collect();
        for node in 12..nodes {
            ends.push((node, node - 1 - 2 * rng.usize(..4)));
            ends.extend((0..rng.usize(..3)).map(|_| (node, node - rng.usize(1..10))));
        }
        ends.retain(|(tail, head)| !is_bipartite || (tail + head) % 2 == 1);
        let measure = match seed % 4 {
            3 => Measure::PageRank { damping: [0.85, 1.0][rng.usize(..2)] },
            _ => Measure::Eigenvector { rho: 1.0 },
        };
        if measure.damping().is_some() {
            ends.extend(ends.clone().into_iter().map(|(tail, head)| (head, tail)));
            ends.extend((12..nodes).map(|node| (node, rng.usize(..12))));
        }
        let mut case = Self::on(ends, nodes, measure, rng.bool(), rng);
        case.plant([0.02, 1.0][rng.usize(..2)], rng);
        case
    }

    fn on(
        ends: Vec<(usize, usize)>,
        nodes: usize,
        measure: Measure,
        has_columns: bool,
        rng: &mut Rng,
    ) -> Self {
        let teleport = (0..nodes).map(|_| if has_columns { between(rng, 0.2, 1.0) } else { 1.0 });
        let teleport = teleport.collect();
        let link = |(tail, head)| {
            let start = if has_columns { between(rng, 0.5, 2.0) } else { 1.0 };
            let mut link = Link::new(tail, head, start);
            if has_columns {
                link.floor = if rng.bool() { start * between(rng, 0.3, 1.0) } else { link.floor };
                link.cap = if rng.bool() { start * between(rng, 1.0, 2.0) } else { link.cap };
                (link.cost, link.is_locked) = (between(rng, -0.5, 2.0), rng.u8(..8) == 0);
            }
            link
        };
        Self {
            links: ends.into_iter().map(link).collect(),
            target: vec![1.0; nodes],
            measure,
            teleport,
        }
    }

    /// Moves a `share` of the weights within their bounds, and takes the centrality that results.
    fn plant(&mut self, share: f64, rng: &mut Rng) {
        let mut weights: Vec<_> = self.links.iter().map(|link| link.start).collect();
        for one in 0..weights.len() {
            let (floor, cap) = self.links[one].range();
            if rng.f64() >= share {
                continue;
            }
            let moved = (weights[one] * between(rng, 0.3, 1.8)).clamp(floor, cap);
            if self.is_symmetric() {
                weights[one] = moved;
                continue;
            }
            // Another arc of the same tail makes up for it.
            let is_mate =
                |&other: &usize| other != one && self.links[other].tail == self.links[one].tail;
            let mates: Vec<_> = (0..weights.len()).filter(is_mate).collect();
            let Some(other) = rng.choice(mates) else { continue };
            let (floor, cap) = self.links[other].range();
            let (least, most) = (weights[other] - cap, weights[other] - floor);
            let change = (moved - weights[one]).clamp(least.min(0.0), most.max(0.0));
            weights[one] += change;
            weights[other] -= change;
        }
        self.take_centrality(&weights);
    }

    /// By a lazy power iteration, which has no subtraction and so keeps small values accurate.
    pub(super) fn take_centrality(&mut self, weights: &[f64]) {
        let total = |values: &[f64]| values.iter().sum::<f64>();
        let (totals, jumps) = (self.out_totals(), total(&self.teleport));
        for _ in 0..200_000 {
            let mut next = vec![0.0; self.target.len()];
            for (link, weight) in self.links.iter().zip(weights) {
                let share = if self.is_symmetric() { *weight } else { weight / totals[link.tail] };
                next[link.head] += share * self.target[link.tail];
                if self.is_symmetric() && link.tail != link.head {
                    next[link.tail] += share * self.target[link.head];
                }
            }
            let arrived = total(&next);
            if self.measure.rho().is_some() {
                self.measure = Measure::Eigenvector { rho: arrived / total(&self.target) };
            }
            let damping = self.measure.damping().unwrap_or(1.0);
            let restarts = self.restarts(&totals) / jumps;
            let mut moved = 0.0_f64;
            for (node, value) in self.target.iter_mut().enumerate() {
                let new = match self.measure {
                    Measure::Eigenvector { rho } => next[node] / rho,
                    Measure::Katz { alpha } => 1.0 + alpha * next[node],
                    _ => damping * next[node] + restarts * self.teleport[node],
                };
                moved = moved.max((new / *value - 1.0).abs());
                *value = 0.2 * *value + 0.8 * new;
            }
            if moved < 2e-14 {
                return;
            }
        }
        panic!("the power iteration did not converge");
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.measure.damping().is_none()
    }

    fn out_totals(&self) -> Vec<f64> {
        let mut totals = vec![0.0; self.target.len()];
        self.links.iter().for_each(|link| totals[link.tail] += link.start);
        totals
    }

    /// How much of the target jumps at each step of PageRank's walk.
    fn restarts(&self, totals: &[f64]) -> f64 {
        let damping = self.measure.damping().unwrap_or(1.0);
        let jumps = |(value, total): (&f64, &f64)| {
            if *total > 0.0 { (1.0 - damping) * value } else { *value }
        };
        self.target.iter().zip(totals).map(jumps).sum()
    }

    /// Each node's equation, and under PageRank then each total.
    pub(super) fn equations(&self) -> Vec<Equation> {
        let (c, totals) = (&self.target, self.out_totals());
        let restarts = self.restarts(&totals) / self.teleport.iter().sum::<f64>();
        let side = |node: usize| match self.measure {
            Measure::Eigenvector { rho } => rho * c[node],
            Measure::Katz { alpha } => (c[node] - 1.0) / alpha,
            _ => c[node] - restarts * self.teleport[node],
        };
        let kept = totals.iter().copied().filter(|_| !self.is_symmetric());
        let sides = (0..c.len()).map(side).chain(kept);
        let mut equations: Vec<_> =
            sides.map(|side| Equation { terms: Vec::new(), side }).collect();
        for (place, &Link { tail, head, .. }) in self.links.iter().enumerate() {
            let mut add = |row: usize, coefficient| equations[row].terms.push((place, coefficient));
            match self.measure.damping() {
                Some(damping) => {
                    add(head, damping * c[tail] / totals[tail]);
                    add(c.len() + tail, 1.0);
                }
                None if tail == head => add(head, c[tail]),
                None => {
                    add(head, c[tail]);
                    add(tail, c[head]);
                }
            }
        }
        equations
    }

    /// The links come first among its arcs, in the order that is returned with it.
    pub(super) fn request(&self) -> (Request, ArcOrder) {
        let backs = self.links.iter().filter(|link| self.is_symmetric() && link.tail != link.head);
        let backs = backs.map(|link| Link { tail: link.head, head: link.tail, ..link.clone() });
        // Parallel edges pair up in their order, so each comes with its reverse.
        let mut arcs: Vec<_> = self.links.iter().cloned().chain(backs).collect();
        for arc in arcs.iter_mut().take(self.links.len()).filter(|_| self.is_symmetric()) {
            (arc.tail, arc.head) = (arc.tail.min(arc.head), arc.tail.max(arc.head));
        }
        for arc in arcs.iter_mut().skip(self.links.len()) {
            (arc.tail, arc.head) = (arc.tail.max(arc.head), arc.tail.min(arc.head));
        }
        let (tails, heads): (Vec<_>, Vec<_>) =
            arcs.iter().map(|arc| (arc.tail as u32, arc.head as u32)).unzip();
        let (graph, order) = Graph::from_arcs(self.target.len(), &tails, &heads).unwrap();
        let column =
            |of: fn(&Link) -> f64| Some(order.to_graph_order(arcs.iter().map(of).collect()));
        let mut columns = ArcColumns::default();
        (columns.weights, columns.costs) = (column(|arc| arc.start), column(|arc| arc.cost));
        let own_floor = |arc: &Link| if arc.floor == EPSILON * arc.start { 0.0 } else { arc.floor };
        (columns.lower, columns.upper) = (column(own_floor), column(|arc| arc.cap));
        columns.locked = Some(order.to_graph_order(arcs.iter().map(|arc| arc.is_locked).collect()));
        let mut network = Network::new(graph, columns).unwrap();
        network.set_teleport(self.teleport.clone()).unwrap();
        let mut request = Request::new(Arc::new(network), Wanted::Target(self.target[..].into()));
        (request.measure, request.symmetric) = (Some(self.measure), self.is_symmetric());
        (request, order)
    }

    /// Checks the links' `weights` against every bound and equation.
    #[track_caller]
    pub(super) fn assert_solved_by(&self, weights: &[f64], what: &str) {
        for (link, weight) in self.links.iter().zip(weights) {
            assert!(
                (link.range().0..=link.range().1).contains(weight),
                "{what}: {link:?} {weight}"
            );
        }
        for (row, Equation { terms, side }) in self.equations().into_iter().enumerate() {
            let total: f64 = terms.iter().map(|&(link, a)| a * weights[link]).sum();
            let allowed = match self.target.get(row) {
                None => 2e-12 * side,
                Some(value) => 1e-9 * if self.is_symmetric() { side } else { *value },
            };
            assert!((total - side).abs() <= allowed, "{what}: row {row} has {total}, not {side}");
        }
    }
}
