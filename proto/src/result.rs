//! Results and infeasibility, to and from the wire.

use perron_core::{
    Certificate, Infeasibility, InfeasibleNode, Instance, Interval, NodeId, PerProblem, Problem,
    Violation,
};

use crate::spec::{problem_number, read_problem};
use crate::status::FieldError;
use crate::v1;

/// The certified answer to one problem, without its weights.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProblemResult {
    /// The problem.
    pub problem: Problem,
    /// What was checked, and every objective at these weights.
    pub certificate: Certificate,
    /// No weights have a smaller objective.
    pub bound: f64,
    /// Set for eigenvector centrality with starting weights of 1.
    pub a_priori: Option<APrioriBounds>,
    /// Time spent solving, summed over the workers.
    pub seconds: f64,
}

/// What the paper proves of all weights that give the target, before anything is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct APrioriBounds {
    /// Theorem 4.1: the range of the problem's objective. There is none for P6.
    pub objective: Option<Interval>,
    /// Lemma 4.1 (a): no arc is heavier.
    pub largest_weight: f64,
    /// Lemma 4.1 (b): the range of the sum of all weights.
    pub total_weight: Interval,
}

impl ProblemResult {
    /// Checks `weights` and sums them up. `bound` is P5's; the rules are exact and need none.
    #[doc(hidden)]
    pub fn certify(
        instance: &Instance,
        problem: Problem,
        weights: &[f64],
        bound: Option<usize>,
        seconds: f64,
    ) -> Result<Self, Violation> {
        let certificate = instance.certify(weights)?;
        let objective = certificate.objectives[problem];
        let a_priori = instance.a_priori_weight_bounds().map(|lemma| APrioriBounds {
            objective: instance.a_priori_bounds()[problem],
            largest_weight: lemma.largest_weight,
            total_weight: lemma.total_weight,
        });
        Ok(Self {
            problem,
            certificate,
            bound: bound.map_or(objective, |bound| objective.min(bound as f64)),
            a_priori,
            seconds,
        })
    }

    /// The value of the problem's own objective.
    pub fn objective(&self) -> f64 {
        self.certificate.objectives[self.problem]
    }

    /// False for a P5 that reached its time limit before it had a proof.
    pub fn is_optimal(&self) -> bool {
        self.objective() <= self.bound
    }
}

impl From<&ProblemResult> for v1::ProblemResult {
    fn from(result: &ProblemResult) -> Self {
        let status = if result.is_optimal() {
            v1::ResultStatus::Optimal
        } else {
            v1::ResultStatus::Feasible
        };
        Self {
            problem: problem_number(result.problem),
            status: status.into(),
            objective: result.objective(),
            bound: result.bound,
            residual: result.certificate.residual,
            objectives: Some(result.certificate.objectives.into()),
            a_priori: result.a_priori.map(|bounds| v1::APrioriBounds {
                objective: bounds.objective.map(Into::into),
                largest_weight: bounds.largest_weight,
                total_weight: Some(bounds.total_weight.into()),
            }),
            seconds: result.seconds,
        }
    }
}

impl v1::ProblemResult {
    /// Reads a result that a coordinator sent.
    pub fn read(&self) -> Result<ProblemResult, FieldError> {
        let objectives =
            self.objectives.ok_or_else(|| FieldError::new("objectives", "they are missing"))?;
        Ok(ProblemResult {
            problem: read_problem(self.problem, "problem")?,
            certificate: Certificate::new(self.residual, objectives.into()),
            bound: self.bound,
            a_priori: self.a_priori.map(|bounds| APrioriBounds {
                objective: bounds.objective.map(Into::into),
                largest_weight: bounds.largest_weight,
                total_weight: bounds.total_weight.unwrap_or_default().into(),
            }),
            seconds: self.seconds,
        })
    }
}

impl v1::JobState {
    /// Whether a job in this state will never change again.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

impl From<Interval> for v1::Interval {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self { lower, upper }
    }
}

impl From<v1::Interval> for Interval {
    fn from(v1::Interval { lower, upper }: v1::Interval) -> Self {
        Self { lower, upper }
    }
}

impl From<PerProblem<f64>> for v1::Objectives {
    fn from(objectives: PerProblem<f64>) -> Self {
        Self {
            total_change: objectives[Problem::P1],
            squared_change: objectives[Problem::P2],
            largest_change: objectives[Problem::P3],
            cost: objectives[Problem::P4],
            changed_nodes: objectives[Problem::P5] as u64,
            changed_arcs: objectives[Problem::P6] as u64,
        }
    }
}

impl From<v1::Objectives> for PerProblem<f64> {
    fn from(wire: v1::Objectives) -> Self {
        let mut objectives = Self::default();
        objectives[Problem::P1] = wire.total_change;
        objectives[Problem::P2] = wire.squared_change;
        objectives[Problem::P3] = wire.largest_change;
        objectives[Problem::P4] = wire.cost;
        objectives[Problem::P5] = wire.changed_nodes as f64;
        objectives[Problem::P6] = wire.changed_arcs as f64;
        objectives
    }
}

impl From<Infeasibility> for v1::Infeasibility {
    fn from(why: Infeasibility) -> Self {
        let node = |InfeasibleNode { node, target, lowest, highest }| v1::InfeasibleNode {
            node: node.0,
            target,
            lowest,
            highest,
        };
        Self {
            node_count: why.node_count as u64,
            nodes: why.nodes.into_iter().map(node).collect(),
            largest_epsilon: why.largest_epsilon,
            smallest_rho: why.smallest_rho,
            largest_rho: why.largest_rho,
        }
    }
}

impl From<v1::Infeasibility> for Infeasibility {
    fn from(wire: v1::Infeasibility) -> Self {
        let node = |v1::InfeasibleNode { node, target, lowest, highest }| InfeasibleNode {
            node: NodeId(node),
            target,
            lowest,
            highest,
        };
        let mut why = Self::default();
        why.node_count = wire.node_count as usize;
        why.nodes = wire.nodes.into_iter().map(node).collect();
        why.largest_epsilon = wire.largest_epsilon;
        why.smallest_rho = wire.smallest_rho;
        why.largest_rho = wire.largest_rho;
        why
    }
}
