//! The search for weights that meet the goals.

use super::Question;
use crate::Problem;

/// The weights that a search ended with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    /// Each arc's weight: the best that meet the goals, or else those that came closest.
    pub weights: Vec<f64>,
    /// Whether they meet the goals.
    pub meets_goals: bool,
    /// Whether the search came to its end, and was not stopped by a limit.
    pub is_converged: bool,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// How many steps it has taken.
    pub steps: u64,
    /// The objective of its best weights so far.
    pub objective: f64,
    /// By how much those weights miss a goal, relative to its size; 0 once they meet all.
    pub miss: f64,
}

/// What a search asks and tells while it runs.
pub struct Watch<'a> {
    /// Whether to stop at once. Once true, it must stay so.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    /// Whether to stop improving, and use the time that is left to meet the goals.
    pub is_late: &'a dyn Fn() -> bool,
    /// Hears of each step.
    pub on_step: &'a mut dyn FnMut(Step),
}

/// The memory that a search takes for its constraints.
pub fn search_bytes(nodes: u64, _arcs: u64, goals: usize) -> u64 {
    16 * nodes * (2 * goals as u64 + 64)
}

impl Question {
    /// Looks for the weights that meet the goals with the least objective of `problem`.
    #[doc(hidden)]
    pub fn search(&self, _problem: Problem, _watch: Watch<'_>) -> Found {
        let arcs = 0..self.network().graph().arc_count() as u32;
        let weights = arcs.map(|arc| self.network().starting_weight(crate::ArcId(arc))).collect();
        Found { weights, meets_goals: self.is_met_by(self.today()), is_converged: false }
    }
}
