//! A first descent on a large graph's core, where steps are cheap, for the real one to start from.
//!
//! The core is the most central nodes and those around the named ones. All others are lumped into one
//! node, the *rest*, with locked arcs that carry what flows to and from them today. So today's
//! centrality is exactly that of the coarse graph, and a change has about the effect that it really has.
//! Lumping keeps that only for eigenvector centrality on a directed graph.

use super::descent::{Descent, Until};
use super::search::Search;
use super::subproblem::Norm;
use super::variables::{Variable, Variables};
use super::{Question, Requirement};
use crate::centrality::sensitivity::Point;
use crate::{ArcColumns, ArcId, Graph, MAX_WEIGHT, MIN_WEIGHT, Measure, Network, NodeId};

/// Smaller graphs are not worth it.
const LEAST_ARCS: usize = 1 << 18;
/// The core has one in so many of the nodes.
const NODES_PER_KEPT: usize = 24;

struct Coarse {
    question: Question,
    /// The real node of each of its own but the last, which is the rest.
    nodes: Vec<NodeId>,
    /// The real arc of each of its own, but for those of the rest.
    arcs: Vec<Option<ArcId>>,
}

/// A descent that starts where the coarse one has ended, if the question has a coarse form.
pub(super) fn start<'a>(
    search: &mut Search<'_>,
    all: &'a [Variable],
    norm: Norm,
) -> Option<Descent<'a>> {
    // P3 moves every arc as far as any, also those of the rest.
    (norm != Norm::Largest).then_some(())?;
    let Coarse { question, nodes, arcs } = coarsen(search.question())?;
    let variables = Variables::new(&question);
    let list = variables.all();
    let coarse = search.within(&variables, |inner| {
        let mut coarse = Descent::from_today(inner, &list, norm)?;
        coarse.run(inner, Until::Settled);
        Some(coarse)
    })?;
    (coarse.score().miss == 0.0).then_some(())?;

    let mut changes = vec![0.0; all.len()];
    for (variable, &change) in coarse.list.iter().zip(&coarse.at.changes) {
        let arc = arcs[variable.arc.index()]?;
        changes[all.binary_search_by_key(&arc, |real| real.arc).ok()?] = change;
    }
    let (mut guess, found) = (Point::near(search.question().today()), &coarse.at.point.values);
    let rest = found[nodes.len()] / question.today()[nodes.len()];
    guess.values.iter_mut().for_each(|value| *value *= rest);
    nodes.iter().zip(found).for_each(|(node, &value)| guess.values[node.index()] = value);
    let mut descent = Descent::new(search, all, norm, changes, &guess)?;
    descent.controls = coarse.controls.map(|controls| controls.for_finer());
    descent.working = coarse.working.renamed(|node| nodes[node.index()]);
    Some(descent)
}

/// The nodes of the core, in order.
fn core(question: &Question) -> Option<Vec<NodeId>> {
    let (graph, today) = (question.network().graph(), question.today());
    let count = today.len() / NODES_PER_KEPT;
    let has_its_rivals = |&(_, requirement): &(NodeId, Requirement)| {
        requirement.match_with(|_| true, |rank| rank <= count / 4)
    };
    question.requirements().iter().all(has_its_rivals).then_some(())?;
    let mut is_kept = vec![false; today.len()];
    question.requirements().iter().for_each(|(node, _)| is_kept[node.index()] = true);
    let is_named = is_kept.clone();
    for (tail, head) in graph.tails().iter().zip(graph.heads()) {
        is_kept[tail.index()] |= is_named[head.index()];
        is_kept[head.index()] |= is_named[tail.index()];
    }
    let central = crate::ranking::largest(count, graph.nodes().zip(today.iter().copied()));
    central.iter().for_each(|node| is_kept[node.index()] = true);
    Some(graph.nodes().filter(|node| is_kept[node.index()]).collect())
}

fn coarsen(question: &Question) -> Option<Coarse> {
    let (network, today) = (question.network(), question.today());
    let graph = network.graph();
    let is_eigenvector = matches!(question.settings.measure, Measure::Eigenvector { .. });
    (is_eigenvector && !question.is_symmetric() && graph.arc_count() >= LEAST_ARCS).then_some(())?;
    let nodes = core(question).filter(|nodes| 2 * nodes.len() < today.len())?;
    let rest = nodes.len();
    let mut places = vec![rest; today.len()];
    nodes.iter().enumerate().for_each(|(place, node)| places[node.index()] = place);
    let mut values = vec![0.0; rest + 1];
    places.iter().zip(today).for_each(|(&place, value)| values[place] += value);

    let (mut rows, mut into_rest, mut from_rest) =
        (Vec::new(), vec![0.0; rest + 1], vec![0.0; rest]);
    for ((arc, tail), head) in (0..).map(ArcId).zip(graph.tails()).zip(graph.heads()) {
        let (from, to, weight) =
            (places[tail.index()], places[head.index()], network.starting_weight(arc));
        let lumped = weight * today[tail.index()] / values[from];
        match (from == rest, to == rest) {
            (_, true) => into_rest[from] += lumped,
            (true, false) => from_rest[to] += lumped,
            (false, false) => rows.push((to as u32, from as u32, weight, Some(arc))),
        }
    }
    let lumps = (0..).zip(into_rest).map(|(from, weight)| (rest as u32, from, weight, None));
    let lumps =
        lumps.chain((0..).zip(from_rest).map(|(to, weight)| (to, rest as u32, weight, None)));
    rows.extend(lumps.filter(|lump| lump.2 > 0.0));
    rows.sort_by_key(|&(head, ..)| head);
    (3 * rows.len() < graph.arc_count()).then_some(())?;

    let (heads, tails, weights, arcs): (Vec<_>, Vec<_>, Vec<f64>, Vec<_>) =
        rows.into_iter().collect();
    let weights: Vec<_> =
        weights.iter().map(|weight| weight.clamp(MIN_WEIGHT, MAX_WEIGHT)).collect();
    let bounds = arcs
        .iter()
        .zip(&weights)
        .map(|(arc, &lump)| arc.map_or((lump, lump), |arc| question.bounds(arc)));
    let (lower, upper) = bounds.unzip();
    let columns = ArcColumns {
        weights: Some(weights),
        lower: Some(lower),
        upper: Some(upper),
        ..ArcColumns::default()
    };
    let network = Network::new(Graph::from_arcs(rest + 1, &tails, &heads).ok()?.0, columns).ok()?;
    let question = question.lumped(network, values, |node| NodeId(places[node.index()] as u32));
    Some(Coarse { question, nodes, arcs })
}

#[test]
fn the_coarse_graph_has_the_centrality_of_today_and_leads_to_an_answer() {
    use super::{Goal, Goals, Watch};
    use crate::{Problem, Settings, centrality};

    let (mut rng, count) = (fastrand::Rng::with_seed(1), 1 << 15);
    let mut end = || (f64::from(count) * rng.f64().powi(2)) as u32;
    let arcs = (0..count).map(|node| (node, (node + 1) % count));
    let (tails, heads): (Vec<_>, Vec<_>) =
        arcs.chain((0..LEAST_ARCS).map(|_| (end(), end()))).unzip();
    let (graph, _) = Graph::from_arcs(count as usize, &tails, &heads).unwrap();
    let afresh = |graph: &Graph, weights: Option<&[f64]>| {
        centrality::of(None, graph, weights, &|| false).unwrap()
    };
    let today = afresh(&graph, None);
    let network = Network::new(graph.clone(), ArcColumns::default()).unwrap().into();
    let goals = Goals::new([Goal::Rank(NodeId(count / 2), 3), Goal::Scale(NodeId(count - 1), 1.5)]);
    let question =
        Question::new(network, &goals, Settings::new(today.measure), false, today.values.into())
            .unwrap();

    let coarse = coarsen(&question).unwrap().question;
    let lumped = afresh(coarse.network().graph(), coarse.network().columns().weights.as_deref());
    assert!(lumped.values.iter().zip(coarse.today()).all(|(a, b)| (a / b - 1.0).abs() < 1e-9));
    let watch = Watch {
        cancelled: &|| false,
        interrupted: &|| false,
        is_late: &|| false,
        on_step: &mut |_| {},
    };
    let found = question.search(Problem::P2, watch);
    assert!(found.is_converged && question.outcome(&afresh(&graph, Some(&found.weights))).is_met());
}
