//! The paper's six problems, by name.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::str::FromStr;

/// What "the least change" means. `u` is an arc's starting weight and `w` its new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Problem {
    /// The least total change, `Σ |w − u|`.
    P1,
    /// The least squared change, `Σ (w − u)²`.
    P2,
    /// The smallest largest change, `max |w − u|`.
    P3,
    /// The least cost, `Σ β·w`.
    P4,
    /// The fewest nodes with a changed out-arc.
    P5,
    /// The fewest changed arcs.
    P6,
}

impl Problem {
    /// The six, in the paper's order.
    pub const ALL: [Self; 6] = [Self::P1, Self::P2, Self::P3, Self::P4, Self::P5, Self::P6];

    /// `p1` to `p6`.
    pub fn id(self) -> &'static str {
        ["p1", "p2", "p3", "p4", "p5", "p6"][self as usize]
    }

    /// The other name by which the problem can be asked for.
    pub fn alias(self) -> &'static str {
        ["l1", "l2", "linf", "cost", "fewest-nodes", "fewest-arcs"][self as usize]
    }

    /// What the problem minimises, in a few words.
    pub fn objective(self) -> &'static str {
        [
            "total change",
            "squared change",
            "largest change",
            "cost",
            "changed nodes",
            "changed arcs",
        ][self as usize]
    }

    /// Whether the objective is a count, and so a whole number.
    pub fn counts(self) -> bool {
        matches!(self, Self::P5 | Self::P6)
    }
}

/// `P1` to `P6`, as the paper writes them.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.id().to_uppercase())
    }
}

/// A name that is no problem's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a problem: use p1 to p6, or l1, l2, linf, cost, fewest-nodes, fewest-arcs")]
pub struct UnknownProblem(String);

impl FromStr for Problem {
    type Err = UnknownProblem;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let matches = |known: &str| known.eq_ignore_ascii_case(name.trim());
        Self::ALL
            .into_iter()
            .find(|problem| matches(problem.id()) || matches(problem.alias()))
            .ok_or_else(|| UnknownProblem(name.to_owned()))
    }
}

/// One value for each problem, looked up by [`Problem`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerProblem<T>([T; 6]);

impl<T> PerProblem<T> {
    /// Calls `value` for each problem in turn.
    pub fn from_fn(value: impl FnMut(Problem) -> T) -> Self {
        Self(Problem::ALL.map(value))
    }
}

impl<T> Index<Problem> for PerProblem<T> {
    type Output = T;

    fn index(&self, problem: Problem) -> &T {
        &self.0[problem as usize]
    }
}

impl<T> IndexMut<Problem> for PerProblem<T> {
    fn index_mut(&mut self, problem: Problem) -> &mut T {
        &mut self.0[problem as usize]
    }
}
