//! The last step: from checked answers to a certified solution.

use std::ops::Range;

use perron_core::Problem;
use perron_core::p5::Selection;

use crate::check::check_bound;
use crate::{
    APrioriBounds, Answer, BoundOn, Error, Plan, ProblemResult, Rejection, Solution, Status,
    TaskId, TaskKind,
};

/// All that must be kept of a checked answer, beside its weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Receipt {
    /// The arcs that the weights belong to.
    pub arcs: Range<usize>,
    /// How long the task ran.
    pub seconds: f64,
    /// A search's lower bound.
    pub bound: Option<usize>,
}

impl Answer {
    /// The better of this answer and an `earlier` one to the same task. On a tie this one stands,
    /// so that a proved answer is the same as that of an undisturbed run.
    #[must_use]
    pub fn or_better(self, earlier: Option<&Self>) -> Self {
        match (self, earlier) {
            (Self::Selection(new), Some(Self::Selection(old))) => {
                let is_worse = old.nodes.len() < new.nodes.len();
                let nodes = if is_worse { old.nodes.clone() } else { new.nodes };
                // A bound above a known answer is false, and is dropped.
                let bounds = [new.bound, old.bound].into_iter().filter(|&low| low <= nodes.len());
                Self::Selection(Selection { bound: bounds.max().unwrap_or(0), nodes })
            }
            (new @ (Self::Weights(_) | Self::Selection(_)), _) => new,
        }
    }
}

#[doc(hidden)]
impl Plan {
    /// Turns a checked answer into the weights of its task's arcs.
    pub fn accept(&self, id: TaskId, answer: Answer, seconds: f64) -> (Vec<f64>, Receipt) {
        let (weights, bound) = match answer {
            Answer::Weights(weights) => (weights, None),
            Answer::Selection(Selection { nodes, bound }) => {
                (self.instance.weights_changing_only(&nodes), Some(bound))
            }
        };
        (weights, Receipt { arcs: self.arcs(id), seconds, bound })
    }

    /// Certifies the `weights` that all of a problem's tasks gave, and says what is proved of them.
    pub fn merge(
        &self,
        problem: Problem,
        weights: Vec<f64>,
        receipts: &[Receipt],
    ) -> Result<Solution, Error> {
        let wrong = |cause: Rejection| Error::WrongAnswer { problem, cause };
        let certificate = self.instance.certify(&weights).map_err(|error| wrong(error.into()))?;
        let objective = certificate.objectives[problem];
        let bound = match TaskKind::of(problem) {
            // The proof stands beside each rule, and holds for whatever the rule gives.
            TaskKind::Shard => objective,
            TaskKind::P5 => receipts.iter().find_map(|task| task.bound).unwrap_or(0) as f64,
        };
        check_bound(bound, objective).map_err(wrong)?;

        let a_priori = self.instance.a_priori_weight_bounds().map(|lemma| APrioriBounds {
            objective: self.instance.a_priori_bounds()[problem],
            largest_weight: lemma.largest_weight,
            total_weight: lemma.total_weight,
        });
        let result = ProblemResult {
            problem,
            status: if bound == objective { Status::Optimal } else { Status::Feasible },
            certificate,
            bound,
            bound_on: BoundOn::of(problem),
            a_priori,
            seconds: receipts.iter().map(|task| task.seconds).sum(),
        };
        Ok(Solution { result, weights, notices: Vec::new(), posed: self.posed.clone() })
    }
}
