//! The library's errors, in terms of the nodes' labels and the options.

use perron_core::InstanceError;
use perron_core::centrality::CentralityError;
use perron_core::goals::GoalError;
use perron_solve::Error;

use super::describe::text::label;
use super::voice::words;
use super::{Failure, Input};

impl Input {
    /// Says an error of posing or planning with the nodes' labels, and the options that would help.
    pub(crate) fn explain(&self, error: Error) -> Failure {
        let label = |node| label(&self.network, node);
        let do_without = match self.measure.is_none_or(|measure| measure.rho().is_some()) {
            true => words("[target=FILE] or [target=uniform], with [rho]"),
            false => words("[target=FILE]"),
        };
        let can_do_without = |failure: Failure| match self.is_today_needed {
            true => failure,
            false => failure.hint(format_args!(
                "a target that does not build on it can still be solved: {do_without}"
            )),
        };
        match error {
            Error::Setting(error) => error.into(),
            Error::Cancelled => Failure::interrupted(error),
            Error::Centrality(CentralityError::Underflow { node, .. }) => can_do_without(
                Failure::failed(format_args!("{error}, first at node {}", label(node))),
            ),
            Error::Centrality(CentralityError::NotConverged { .. }) => {
                can_do_without(Failure::failed(error))
            }
            Error::Instance(InstanceError::StartOutOfBounds { arc, start, lower, upper }) => {
                let [tail, head] = <[_; 2]>::from(self.network.graph().ends(arc)).map(label);
                let side = match start < lower {
                    true => format!("below its floor of {lower}"),
                    false => format!("above its cap of {upper}"),
                };
                Failure::bad_input(format_args!(
                    "the arc from {tail} to {head} starts at {start}, {side}"
                ))
                .hint(words("[lower] and [upper] must leave room for each arc's starting weight"))
            }
            Error::Instance(InstanceError::TargetValue { node, value }) => {
                Failure::bad_input(format_args!(
                    "the target of node {} is {value:e}, too extreme to compute with",
                    label(node)
                ))
            }
            Error::Centrality(CentralityError::SeveralClosedComponents { .. }) => {
                Failure::bad_input(error)
                    .hint(words("lower [damping], or keep one component with [giant=true]"))
            }
            Error::Goal(error) => self.explain_goal(&error),
            error => Failure::bad_input(error),
        }
    }

    fn explain_goal(&self, error: &GoalError) -> Failure {
        let message = error.describe(&|node| label(&self.network, node));
        let hint = match error {
            GoalError::Margin { .. } => return Failure::of_option(&message),
            GoalError::Count { .. } | GoalError::EveryShareNamed => {
                "name only the nodes that are to move; a target for every node needs no [others=free]"
            }
            GoalError::SharesTooLarge { .. } | GoalError::KatzBelowOne { .. } => {
                "with the other nodes free, values are on the scale that `[centrality()]` prints"
            }
            GoalError::NoPageRank { .. } => {
                "give it a share in [teleport], with a [damping] below 1"
            }
            _ => return Failure::bad_input(message),
        };
        Failure::bad_input(message).hint(words(hint))
    }
}
