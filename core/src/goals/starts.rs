//! Descents from several starts, of which the best end is kept.
//!
//! The first start is today's weights. While the budget lasts, which on a large graph it does not,
//! others are drawn with a fixed seed, as in iterated local search. Local optima differ most in
//! which neighbour a named node leans on, and in whom it passes.

use super::descent::{Descent, ROUGH, Until};
use super::search::{Score, Search};
use super::subproblem::Norm;
use super::variables::Variable;
use super::{coarse, held};
use crate::NodeId;
use crate::centrality::sensitivity::Point;

/// No further start is made once so much [work](Search::work) is done.
const BUDGET: u64 = 10_000_000;
/// A descent takes so many solves at the least, so a graph may be too large for a second one.
const LEAST_SOLVES: u64 = 40;
/// Starts end once so many in a row have brought nothing. Where all have ended at one optimum, and
/// nothing speaks for others, the first of these will do.
const PATIENCE: [usize; 2] = [2, 18];
/// Ends that differ by this share are different optima.
const DISTINCT: f64 = 10.0 * ROUGH;

/// The ways to draw a start, in the order of their turns. The *partner* is a neighbour of a named node.
#[derive(Clone, Copy)]
enum Draw {
    /// Every weight changes at random.
    Scatter,
    /// Only the arcs between the node and its partner change, and they rise.
    Lean,
    /// In the best weights so far, the node keeps to itself and its other neighbours: the arcs that
    /// lead elsewhere go to their floors.
    Enclose,
    /// Only some arcs change, and go to their floors.
    Thin,
    /// In the best weights so far, some changes turn round.
    Mirror,
    /// In the best weights so far, the arcs to the partner fall if they had risen, and otherwise rise.
    Flip,
}

const DRAWS: [Draw; 6] =
    [Draw::Scatter, Draw::Lean, Draw::Enclose, Draw::Thin, Draw::Mirror, Draw::Flip];

/// P1 to P3. The answer that holds all other nodes is one more start, wherever it is better.
pub(super) fn search(search: &mut Search<'_>, norm: Norm) {
    let all = search.variables.all();
    descend(search, &all, norm);
    let Some((weights, target)) = held::solve(search) else { return };
    let changes = search.variables.read(&all, &weights);
    let objective = norm.of(&changes);
    if search.best_objective().is_none_or(|best| objective < best) {
        search.keep(&weights, Score { miss: 0.0, objective }, false);
        drop(weights);
        Descent::new(search, &all, norm, changes, &Point::near(&target))
            .map(|held| finish(search, held));
    }
}

/// Offers the best end to the search, and returns its descent.
pub(super) fn descend<'a>(
    search: &mut Search<'_>,
    all: &'a [Variable],
    norm: Norm,
) -> Option<Descent<'a>> {
    let (question, began) = (search.question(), search.work.get());
    let mut best =
        coarse::start(search, all, norm).or_else(|| Descent::from_today(search, all, norm))?;
    if search.unit_of_work() > BUDGET / LEAST_SOLVES {
        return Some(finish(search, best));
    }
    best.run(search, Until::Settled);
    // A floor may cut a graph apart.
    let is_on_floor = |(at, &change): (usize, &f64)| change < 0.0 && change <= best.rooms.at(at).0;
    let mut is_rugged =
        question.leaves_a_choice() || best.at.changes.iter().enumerate().any(is_on_floor);
    let mut in_vain = 0;
    for round in 0.. {
        let is_spent = search.work.get() - began > BUDGET || round > 4 * PATIENCE[1];
        if is_spent || in_vain >= PATIENCE[usize::from(is_rugged)] || search.is_late() {
            break;
        }
        in_vain += 1;
        let changes = draw(search, &mut best, round);
        let today = Point::near(question.today());
        let Some(mut other) = Descent::new(search, all, norm, changes, &today) else { continue };
        let known = best.score();
        other.controls =
            best.controls.filter(|_| known.miss == 0.0).map(|controls| controls.for_restart());
        search.work_limit = began + 2 * BUDGET;
        other.run(search, Until::Settled);
        search.work_limit = u64::MAX;
        let (score, scaled) = (other.score(), |by: f64| known.times(by));
        is_rugged |= !(scaled(1.0 - DISTINCT)..=scaled(1.0 + DISTINCT)).contains(&score);
        if score < scaled(1.0 - DISTINCT) {
            (best, in_vain) = (other, 0);
        }
    }
    Some(finish(search, best))
}

/// Converges fully. Where a node presses on a ranked one from above and another from below, the two
/// then change sides, for as long as that pays.
fn finish<'a>(search: &mut Search<'_>, mut descent: Descent<'a>) -> Descent<'a> {
    let mut before = f64::INFINITY;
    loop {
        descent.run(search, Until::Optimal);
        let has_gained = descent.at.objective < before * (1.0 - ROUGH);
        let leanings = exchange(search, &descent);
        if !search.offer(&mut descent) || !has_gained || leanings.is_empty() || search.is_late() {
            return descent;
        }
        before = descent.at.objective;
        descent.at.standing = search.standing(&descent.at.point, &leanings);
    }
}

fn exchange(search: &Search<'_>, descent: &Descent<'_>) -> Vec<(NodeId, f64)> {
    let values = &descent.at.point.values;
    let is_free = |node: &NodeId| search.question().aims().iter().all(|(named, _)| named != node);
    let mut leanings = Vec::new();
    for (ranked, ..) in search.constraints.ranks() {
        let strongest = |is_lead: bool| {
            let own = descent.working.binding().filter(|(one, _)| one.is_lead == is_lead);
            let rivals =
                own.filter_map(|(one, size)| Some((one.rival_of(ranked).filter(is_free)?, size)));
            rivals.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(rival, _)| rival)
        };
        if let Some((above, below)) = strongest(false).zip(strongest(true)) {
            let ratio = values[above.index()] / values[below.index()] * (1.0 + 1e-9);
            leanings.extend([(above, ratio.recip()), (below, ratio)]);
        }
    }
    leanings
}

/// The changes of another start. Named nodes take turns, and so do their partners.
fn draw(search: &mut Search<'_>, best: &mut Descent<'_>, round: usize) -> Vec<f64> {
    let (variables, aims, all) = (search.variables, search.question().aims(), best.all);
    let mut changes = variables.read(all, best.weights(search));
    let (size, turn) = (Norm::Largest.of(&changes), round / DRAWS.len());
    let (node, _) = aims[(round + turn) % aims.len()];
    let ends = |variable: Variable| [variables.tail(variable), variable.head];
    let other_end = |&variable: &Variable| match ends(variable) {
        [tail, head] if head == node => Some(tail),
        [tail, head] => (tail == node).then_some(head),
    };
    let (mut neighbours, today): (Vec<_>, _) =
        (all.iter().filter_map(other_end).collect(), search.question().today());
    neighbours.sort_by(|a, b| today[b.index()].total_cmp(&today[a.index()]).then(a.cmp(b)));
    neighbours.dedup();
    let partner = neighbours.get(turn / aims.len() % neighbours.len().max(1)).copied();
    let mut is_inside = vec![false; today.len()];
    neighbours.iter().for_each(|&other| is_inside[other.index()] = Some(other) != partner);
    is_inside[node.index()] = true;

    for (change, variable) in changes.iter_mut().zip(all) {
        let ((floor, cap), chance) = (variables.room(*variable), search.rng.f64());
        let is_to_partner = partner.is_some() && other_end(variable) == partner;
        let [from, to] = ends(*variable).map(|end| is_inside[end.index()]);
        let leaves = from && !to || to && !from && variables.is_edge(*variable);
        *change = match DRAWS[round % DRAWS.len()] {
            Draw::Scatter if chance < 0.5 => 2.0 * chance * floor.max(-size),
            Draw::Scatter => (2.0 * chance - 1.0) * size.min(cap).min(variables.start(*variable)),
            Draw::Lean if is_to_partner => size.min(cap),
            Draw::Thin if chance < 0.3 => floor,
            Draw::Lean | Draw::Thin => 0.0,
            Draw::Enclose if leaves => floor,
            Draw::Enclose if from => change.min(0.0),
            Draw::Mirror if chance < 0.3 => (-*change).clamp(floor, cap),
            Draw::Flip if is_to_partner && *change > 0.0 => floor,
            Draw::Flip if is_to_partner => size.min(cap),
            Draw::Enclose | Draw::Mirror | Draw::Flip => *change,
        };
    }
    changes
}
