//! Descents from several starts, of which the best end is kept.
//!
//! The first start is today's weights. While the budget lasts, which on a large graph it does not,
//! others are drawn with a fixed seed, as in iterated local search. Local optima differ most in
//! which neighbour a named node leans on, and in whom it passes.

use super::descent::{Descent, ROUGH, Until};
use super::search::{Score, Search};
use super::subproblem::Norm;
use super::variables::Variable;
use super::{coarse, held, reach, rivals};
use crate::centrality::sensitivity::Point;

/// No further start is made once so much [work](Search::work) is done.
const BUDGET: u64 = 10_000_000;
/// A descent takes so many solves at the least, so a graph may be too large for a second one.
const LEAST_SOLVES: u64 = 40;
/// Below this [unit of work](Search::unit_of_work), descents are quick enough to be run for other norms.
pub(super) const SMALL: u64 = 1 << 12;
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
    if norm == Norm::Largest && is_large(search) {
        // P3 may well run out of time here, and P1 soon has weights that meet the goals.
        if let Some(mut quick) = Descent::from_today(search, &all, Norm::Total) {
            quick.run(search, Until::Met);
            search.offer(&mut quick);
        }
    }
    descend(search, &all, norm);
    let variables = search.variables;
    let better = held::offer(search, |weights| norm.of(&variables.read(&all, weights)))
        .or_else(|| try_harder(search, &all, norm).then(|| search.question().today().to_vec()));
    if let Some(guess) = better
        && let Some(weights) = search.best_weights()
    {
        let changes = search.variables.read(&all, weights);
        Descent::new(search, &all, norm, changes, &Point::near(&guess))
            .map(|mut last| finish(search, &mut last));
    }
}

fn is_large(search: &Search<'_>) -> bool {
    search.unit_of_work() > BUDGET / LEAST_SOLVES
}

/// Where the descents for `norm` have not met the goals, tries those for the other norms, which take
/// other ways, and then climbs. Says whether that has met them.
pub(super) fn try_harder(search: &mut Search<'_>, all: &[Variable], norm: Norm) -> bool {
    if search.best_objective().is_some() {
        return false;
    }
    let others: Vec<_> = Norm::ALL.into_iter().filter(|&other| other != norm).collect();
    if !descend_for_any(search, all, &others) {
        reach::climb(search, all);
    }
    search.best_objective().is_some()
}

/// Whether the descents for one of the `norms` meet the goals. They are run only on a small graph.
pub(super) fn descend_for_any(search: &mut Search<'_>, all: &[Variable], norms: &[Norm]) -> bool {
    norms.iter().any(|&norm| {
        if search.unit_of_work() < SMALL
            && search.work.get() < search.work_limit
            && !search.is_late()
        {
            descend(search, all, norm);
        }
        search.best_objective().is_some()
    })
}

/// Offers the best end to the search, and returns its descent.
pub(super) fn descend<'a>(
    search: &mut Search<'_>,
    all: &'a [Variable],
    norm: Norm,
) -> Option<Descent<'a>> {
    let (question, began) = (search.question(), search.work.get());
    search.start_afresh();
    let mut best =
        coarse::start(search, all, norm).or_else(|| Descent::from_today(search, all, norm))?;
    best.run(search, Until::Settled);
    let mut known = finish(search, &mut best);
    // A floor may cut a graph apart.
    let is_on_floor = |(at, &change): (usize, &f64)| change < 0.0 && change <= best.rooms.at(at).0;
    let mut is_rugged =
        question.leaves_a_choice() || best.at.changes.iter().enumerate().any(is_on_floor);
    let mut in_vain = 0;
    for round in 0.. {
        let is_spent =
            is_large(search) || search.work.get() - began > BUDGET || round > 4 * PATIENCE[1];
        if is_spent || in_vain >= PATIENCE[usize::from(is_rugged)] || search.is_late() {
            break;
        }
        in_vain += 1;
        let changes = draw(search, &mut best, round);
        let today = Point::near(question.today());
        // Every other start has a rival chosen for it, and each way to draw gets its share of those.
        let has_rival = round % 2 == round / DRAWS.len() % 2;
        search.order =
            has_rival.then(|| rivals::choose(search, question.today(), round / 2)).flatten();
        let limit = search.work_limit;
        search.work_limit = limit.min(began + 2 * BUDGET);
        let other = Descent::new(search, all, norm, changes, &today).map(|mut other| {
            other.controls =
                best.controls.filter(|_| known.miss == 0.0).map(|controls| controls.for_restart());
            other.run(search, Until::Settled);
            other
        });
        (search.order, search.work_limit) = (None, limit);
        let Some(mut other) = other else { continue };
        let (better, worse) = (known.times(1.0 - DISTINCT), known.times(1.0 + DISTINCT));
        is_rugged |= !(better..=worse).contains(&other.score());
        if other.score() < better
            && let score = finish(search, &mut other)
            && score < better
        {
            (best, known, in_vain) = (other, score, 0);
        }
    }
    Some(best)
}

/// Converges fully, and offers the end to the search. The order of the nodes is kept, since a step
/// could else cross to one that is cheaper and can only nearly be met. But where a node presses on a
/// ranked one from above and another from below, the two change sides for as long as that pays.
fn finish(search: &mut Search<'_>, descent: &mut Descent<'_>) -> Score {
    let (mut order, mut best) = (Some(descent.at.point.values.clone()), None::<Score>);
    while order.is_some() {
        search.order = order;
        descent.at.standing = search.standing(&descent.at.point);
        descent.run(search, Until::Optimal);
        let score = search.offer(descent);
        let has_gained = best.is_none_or(|best| score < best.times(1.0 - ROUGH));
        best = Some(if has_gained { score } else { best.unwrap_or(score) });
        order = (has_gained && score.miss == 0.0 && !search.is_late())
            .then(|| rivals::exchange(search, descent))
            .flatten();
    }
    search.order = None;
    best.unwrap_or_else(|| descent.score())
}

/// The changes of another start. Named nodes take turns, and so do their partners.
fn draw(search: &mut Search<'_>, best: &mut Descent<'_>, round: usize) -> Vec<f64> {
    let (variables, requirements, all) =
        (search.variables, search.question().requirements(), best.all);
    let mut changes = variables.read(all, best.weights(search));
    let (size, turn) = (Norm::Largest.of(&changes), round / DRAWS.len());
    let (node, _) = requirements[(round + turn) % requirements.len()];
    let ends = |variable: Variable| [variables.tail(variable), variable.head];
    let other_end = |&variable: &Variable| match ends(variable) {
        [tail, head] if head == node => Some(tail),
        [tail, head] => (tail == node).then_some(head),
    };
    let (mut neighbours, today): (Vec<_>, _) =
        (all.iter().filter_map(other_end).collect(), search.question().today());
    neighbours.sort_by(|a, b| today[b.index()].total_cmp(&today[a.index()]).then(a.cmp(b)));
    neighbours.dedup();
    let partner = neighbours.get(turn / requirements.len() % neighbours.len().max(1)).copied();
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
