//! Goals: a few nodes are named, any arc may change, and all other nodes follow.
//!
//! ```text
//! minimise the change    such that    c_k(w) = wanted,    or    c_k(w) ≥ (1 + margin)·c_j(w)
//! ```
//!
//! The centrality `c(w)` is no linear function of the weights, so this is not convex, and an
//! answer is a local optimum. [`Question::outcome`] judges any weights, wherever they came from.

mod audit;
mod coarse;
mod constraints;
mod controls;
mod descent;
mod dual;
mod error;
mod goal;
mod gram;
mod held;
mod jacobian;
mod outcome;
mod pattern;
mod question;
mod reach;
mod requirements;
mod rivals;
mod search;
mod starts;
mod step;
mod subproblem;
mod support;
mod variables;
mod working_set;

pub use error::GoalError;
pub use goal::{DEFAULT_MARGIN, Goal, Goals, MAX_GOALS, Requirement};
pub use outcome::{Crossing, GoalOutcome, Outcome, Shift, TIE};
pub use question::Question;
pub use search::Step;
// What travels between a coordinator and its workers; no promise to other programs.
#[doc(hidden)]
pub use search::{Found, Watch, search_bytes};
