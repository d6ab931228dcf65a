//! Goals and their measure, to and from the wire.

use perron_core::goals::{Goal, GoalError, Goals, MAX_GOALS};
use perron_core::{DEFAULT_DAMPING, Measure, NodeId};

use crate::status::FieldError;
use crate::v1::{self, goal, job_spec, measure};

impl From<Measure> for v1::Measure {
    fn from(measure: Measure) -> Self {
        let kind = measure.match_with(
            |rho| measure::Kind::Eigenvector(v1::Eigenvector { rho: Some(rho) }),
            |alpha| measure::Kind::Katz(v1::Katz { alpha }),
            |damping| measure::Kind::Pagerank(v1::PageRank { damping: Some(damping) }),
        );
        Self { kind: Some(kind) }
    }
}

/// Reads a field called `measure`. `None` is eigenvector centrality without a ρ.
pub(crate) fn read_measure(wire: Option<v1::Measure>) -> Result<Option<Measure>, FieldError> {
    let unknown =
        || FieldError::new("measure", "set eigenvector, katz or pagerank; no other is known here");
    Ok(match wire.and_then(|wire| wire.kind).ok_or_else(unknown)? {
        measure::Kind::Eigenvector(v1::Eigenvector { rho }) => {
            rho.map(|rho| Measure::Eigenvector { rho })
        }
        measure::Kind::Katz(v1::Katz { alpha }) => Some(Measure::Katz { alpha }),
        measure::Kind::Pagerank(v1::PageRank { damping }) => {
            Some(Measure::PageRank { damping: damping.unwrap_or(DEFAULT_DAMPING) })
        }
    })
}

impl From<Goal> for v1::Goal {
    fn from(goal: Goal) -> Self {
        let kind = goal.match_with(
            |NodeId(node), value| goal::Kind::Value(goal::Value { node, value }),
            |NodeId(node), factor| goal::Kind::Scale(goal::Scale { node, factor }),
            |NodeId(first), NodeId(second)| goal::Kind::Swap(goal::Swap { first, second }),
            |NodeId(node), rank| goal::Kind::Rank(goal::Rank { node, rank: rank as u64 }),
        );
        Self { kind: Some(kind) }
    }
}

impl From<goal::Kind> for Goal {
    fn from(kind: goal::Kind) -> Self {
        match kind {
            goal::Kind::Value(goal::Value { node, value }) => Self::Value(NodeId(node), value),
            goal::Kind::Scale(goal::Scale { node, factor }) => Self::Scale(NodeId(node), factor),
            goal::Kind::Swap(goal::Swap { first, second }) => {
                Self::Swap(NodeId(first), NodeId(second))
            }
            goal::Kind::Rank(goal::Rank { node, rank }) => {
                Self::Rank(NodeId(node), usize::try_from(rank).unwrap_or(usize::MAX))
            }
        }
    }
}

impl v1::Goals {
    pub(crate) fn new(measure: Measure, goals: &Goals, symmetric: bool) -> Self {
        let mut measure = v1::Measure::from(measure);
        if let Some(measure::Kind::Eigenvector(eigenvector)) = &mut measure.kind {
            // It is only a stand-in for an outcome.
            eigenvector.rho = None;
        }
        let list = goals.list.iter().map(|&goal| goal.into()).collect();
        Self { measure: Some(measure), list, margin: Some(goals.margin), symmetric }
    }

    /// `None` for eigenvector centrality.
    pub(crate) fn read_measure(&self) -> Result<Option<Measure>, FieldError> {
        match read_measure(self.measure)? {
            Some(Measure::Eigenvector { .. }) => {
                Err(FieldError::new("measure.eigenvector.rho", perron_solve::Error::RhoWithGoals))
            }
            measure => Ok(measure),
        }
    }

    pub(crate) fn read(&self) -> Result<Goals, FieldError> {
        match self.list.len() {
            0 => return Err(FieldError::new("list", "give a goal, or a target in place of goals")),
            goals if goals > MAX_GOALS => {
                return Err(FieldError::new("list", GoalError::Count { goals }));
            }
            _ => {}
        }
        let read = |(place, goal): (usize, &v1::Goal)| {
            let reason = "set value, scale, swap or rank; no other is known here";
            goal.kind
                .map(Goal::from)
                .ok_or_else(|| FieldError::new(format!("list[{place}]"), reason))
        };
        let mut goals =
            Goals::new(self.list.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?);
        goals.margin = self.margin.unwrap_or(goals.margin);
        Ok(goals)
    }
}

impl v1::JobSpec {
    pub(crate) fn goals(&self) -> Option<&v1::Goals> {
        if let Some(job_spec::Measure::Goals(goals)) = &self.measure { Some(goals) } else { None }
    }

    /// Whether it has goals in place of a target.
    pub fn has_goals(&self) -> bool {
        self.goals().is_some()
    }

    /// How many nodes its goals name at most. Each gets an outcome under each problem.
    pub fn named_nodes(&self) -> usize {
        let nodes =
            |goal: &v1::Goal| 1 + usize::from(matches!(goal.kind, Some(goal::Kind::Swap(_))));
        self.goals().map_or(0, |goals| goals.list.iter().map(nodes).sum())
    }
}

impl v1::Job {
    /// Whether it has goals in place of a target.
    pub fn has_goals(&self) -> bool {
        self.spec.as_ref().is_some_and(v1::JobSpec::has_goals)
    }

    /// Drops all that can be long: its notes, its list of goals, and what it has come to.
    pub fn abridge(&mut self) {
        (self.results, self.infeasibility, self.unreached, self.annotations) = Default::default();
        let measure = self.spec.as_mut().and_then(|spec| spec.measure.as_mut());
        match measure {
            Some(job_spec::Measure::Goals(goals)) => goals.list = Vec::new(),
            Some(job_spec::Measure::Dataset(dataset)) => *dataset = v1::Dataset::default(),
            _ => {}
        }
        self.dataset = None;
    }
}
