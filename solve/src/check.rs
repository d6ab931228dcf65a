//! The check of one task's answer, wherever that came from.

use perron_core::Problem;
use perron_core::p5::Selection;

use crate::{Answer, Plan, Rejection, Task, TaskId, coupled, goals};

#[doc(hidden)]
impl Plan {
    /// Checks that `answer` keeps the bounds and meets the equations or goals of its task, which
    /// must be [`Plan::task`] of `id`, and that it does not refute its own lower bound.
    pub fn check(&self, id: TaskId, task: &Task, answer: &Answer) -> Result<(), Rejection> {
        match (task, answer) {
            (Task::Shard(shard, _), Answer::Weights(weights)) => {
                let instance = self.instance().ok_or(Rejection::OtherKind)?;
                instance.check_gathered(&self.shards[id.index as usize], shard, weights)?;
                Ok(())
            }
            (Task::Goals(question, spec, _), Answer::Found(found)) => {
                goals::check(question, spec, found)
            }
            (Task::Goals(..), Answer::Step(_)) => Ok(()),
            (Task::P5(instance, _), Answer::Selection(Selection { nodes, bound })) => {
                let is_beyond =
                    nodes.last().is_some_and(|id| id.index() >= instance.target().len());
                if is_beyond || !nodes.is_sorted_by(|a, b| a < b) {
                    return Err(Rejection::Nodes);
                }
                let certificate = instance.certify(&instance.weights_changing_only(nodes))?;
                check_bound(*bound as f64, certificate.objectives[Problem::P5])
            }
            (Task::Coupled(instance, _, problem), Answer::Bounded(answer)) => {
                coupled::check(instance, *problem, answer)
            }
            (
                Task::Shard(..)
                | Task::P5(..)
                | Task::Goals(..)
                | Task::Coupled(..)
                | Task::Step(_),
                _,
            ) => Err(Rejection::OtherKind),
        }
    }
}

/// A lower bound above an objective that has been reached is false, and proves nothing.
pub(crate) fn check_bound(bound: f64, objective: f64) -> Result<(), Rejection> {
    if bound <= objective { Ok(()) } else { Err(Rejection::Bound { bound, objective }) }
}
