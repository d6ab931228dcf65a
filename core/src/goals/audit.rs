//! The end of a search: its best weights are judged by a centrality that is computed afresh.
//!
//! The least change may lie where two eigenvalues tie, as when a remote group of nodes is made just
//! strong enough to take over. There the last digits decide a rank. Such an answer is moved a little
//! further, until it is beyond doubt.

use super::constraints::{CLEARANCE, Constraints};
use super::descent::{Descent, Until};
use super::search::{Found, Search};
use super::subproblem::Norm;
use crate::centrality::sensitivity::Point;
use crate::centrality::{self, Centrality};

/// The shares by which the changes are enlarged, one after another. Ranks get as much more room.
const STRETCHES: [f64; 4] = [1e-8, 1e-6, 1e-4, 1e-2];
/// Weights that miss the goals by more than this are not just in doubt.
const NEAR: f64 = 1e-2;

/// Worse ones come first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Finding {
    Missed,
    Doubtful,
    Met,
}

fn judge(search: &Search<'_>, weights: &[f64]) -> Option<(Finding, Centrality)> {
    let question = search.question();
    let (measure, cancelled) = (Some(question.settings.measure), search.watch.cancelled);
    let afresh =
        centrality::of_network(measure, question.network(), Some(weights), cancelled).ok()?;
    let finding = match question.is_met_by(&afresh.values) {
        true if afresh.is_trusted() => Finding::Met,
        true => Finding::Doubtful,
        false => Finding::Missed,
    };
    Some((finding, afresh))
}

/// Whether `weights` meet the goals, by a centrality that is computed afresh.
pub(super) fn confirms(search: &Search<'_>, weights: &[f64]) -> bool {
    judge(search, weights).is_some_and(|(finding, _)| finding > Finding::Missed)
}

/// Settles whether `found` meets the goals. The search took it to `miss` them by so much.
pub(super) fn audit(search: &mut Search<'_>, mut found: Found, miss: f64) -> Found {
    let Some((mut finding, afresh)) = judge(search, &found.weights) else {
        return Found { weights: search.variables.starting_weights(), ..Found::default() };
    };
    if finding == Finding::Met || miss > NEAR {
        return Found { meets_goals: finding > Finding::Missed, ..found };
    }
    let (question, variables, guess) =
        (search.question(), search.variables, Point::near(&afresh.values));
    let mut moved = variables.all();
    moved.retain(|&variable| found.weights[variable.arc.index()] != variables.start(variable));
    let changes = variables.read(&moved, &found.weights);
    for stretch in STRETCHES {
        search.constraints =
            Constraints::new(question, question.requirements(), CLEARANCE + stretch);
        let stretched = |(change, &variable): (&f64, _)| {
            let (low, high) = variables.room(variable);
            (change * (1.0 + stretch)).clamp(low, high)
        };
        let changes = changes.iter().zip(&moved).map(stretched).collect();
        let Some(mut descent) = Descent::new(search, &moved, Norm::Squared, changes, &guess) else {
            continue;
        };
        descent.run(search, Until::Landed);
        let weights = descent.weights(search);
        if let Some((better, _)) = judge(search, weights).filter(|&(other, _)| other > finding) {
            let is_converged = found.is_converged && stretch <= search.precision;
            (found, finding) = (Found { weights: weights.to_vec(), is_converged, ..found }, better);
        }
        if finding == Finding::Met || search.is_interrupted() {
            break;
        }
    }
    // A search that was misled may have ended further from the goals than it began.
    let worst = |values| search.standing(&Point::near(values)).worst();
    if finding == Finding::Missed && worst(&afresh.values) > worst(question.today()) {
        found.weights = variables.starting_weights();
    }
    Found { meets_goals: finding > Finding::Missed, ..found }
}
