//! Seeded questions whose goals are read off weights that were drawn first, and so can be met.

use std::sync::Arc;

use fastrand::Rng;
use perron_core::centrality::{self, Centrality};
use perron_core::goals::{Found, Goal, Goals, Question, Watch};
use perron_core::{ArcColumns, Graph, Measure, Network, NodeId, Problem, Settings};

pub(crate) struct Planted {
    pub(crate) question: Question,
    pub(crate) settings: Settings,
    /// They meet the goals.
    pub(crate) weights: Vec<f64>,
}

pub(crate) fn centrality_of(network: &Network, settings: &Settings, weights: &[f64]) -> Centrality {
    centrality::of_network(Some(settings.measure), network, Some(weights), &|| false).unwrap()
}

pub(crate) fn search(question: &Question, problem: Problem) -> Found {
    let watch = Watch {
        cancelled: &|| false,
        interrupted: &|| false,
        is_late: &|| false,
        on_step: &mut |_| {},
    };
    question.search(problem, watch)
}

/// The three measures take turns with the seed, and every other three are symmetric.
pub(crate) fn planted(seed: u64, nodes: u32) -> Planted {
    let (mut rng, is_symmetric) = (Rng::with_seed(seed), seed / 3 % 2 == 1);
    // A ring, without which only eigenvector centrality cannot do.
    let ring = if seed.is_multiple_of(3) { nodes } else { nodes - 2 };
    let mut links: Vec<_> = (0..ring).map(|node| (node, (node + 1) % nodes)).collect();
    links.extend((0..2 * nodes).map(|_| (rng.u32(..nodes), rng.u32(..nodes))));
    links
        .iter_mut()
        .filter(|(a, b)| is_symmetric && a > b)
        .for_each(|link| *link = (link.1, link.0));
    links.sort_unstable();
    links.dedup();

    let (is_weighted, is_bounded) = (rng.bool(), rng.bool());
    let mut arcs = Vec::new();
    for (tail, head) in links {
        let start = if is_weighted { 0.2 + 3.0 * rng.f64() } else { 1.0 };
        let (is_locked, factor) = (is_bounded && rng.u8(..5) == 0, 0.5 + rng.f64());
        let numbers = (start, is_locked, if is_locked { start } else { factor * start });
        arcs.push((tail, head, numbers));
        arcs.extend((is_symmetric && tail != head).then_some((head, tail, numbers)));
    }
    arcs.sort_by_key(|&(_, head, _)| head);
    let (tails, heads, numbers): (Vec<_>, Vec<_>, Vec<_>) = arcs.into_iter().collect();
    let (starts, locked, weights): (Vec<_>, Vec<_>, Vec<_>) = numbers.into_iter().collect();
    let (graph, _) = Graph::from_arcs(nodes as usize, &tails, &heads).unwrap();
    let rho = centrality::spectral_radius(&graph, Some(&starts)).unwrap();
    let mut columns = ArcColumns::default();
    if is_bounded {
        let times = |factor: f64| Some(starts.iter().map(|start| factor * start).collect());
        (columns.lower, columns.upper, columns.locked) = (times(0.5), times(1.5), Some(locked));
    }
    columns.weights = Some(starts.clone());
    let mut network = Network::new(graph, columns).unwrap();
    if rng.bool() {
        network.set_teleport((0..nodes).map(|node| f64::from(node % 3)).collect()).unwrap();
    }
    let settings = Settings::new(match seed % 3 {
        0 => Measure::Eigenvector { rho: 1.0 },
        1 => Measure::Katz { alpha: 0.6 / rho.max(1.0) },
        _ => Measure::PageRank { damping: [0.5, 0.85, 0.99][rng.usize(..3)] },
    });

    let [today, planted] =
        [&starts, &weights].map(|w| centrality_of(&network, &settings, w).values);
    let mut named: Vec<_> =
        (0..nodes).map(NodeId).filter(|node| today[node.index()] > 0.0).collect();
    rng.shuffle(&mut named);
    named.truncate(rng.usize(1..=3).min(named.len() - 1).max(1));
    let goal = |node: NodeId| {
        let own = planted[node.index()];
        let is_apart =
            planted.iter().filter(|&other| (other / own - 1.0).abs() < 1e-5).count() == 1;
        match is_apart && (rng.bool() || own == 1.0) {
            true => Goal::Rank(node, 1 + planted.iter().filter(|&&other| other > own).count()),
            false => Goal::Value(node, own),
        }
    };
    let goals = Goals::new(Vec::from_iter(named.into_iter().map(goal)));
    let question = Question::new(Arc::new(network), &goals, settings, is_symmetric, today.into());
    Planted { question: question.unwrap(), settings, weights }
}
