//! What the flags want of the nodes that they name: a target, or goals.

use std::path::Path;

use perron_client::files;
use perron_core::NodeId;
use perron_core::goals::{Goal, Goals};
use perron_solve::{Edit, Wanted};

use super::{Input, within_memory};
use crate::failure::Failure;
use crate::flags::{GoalFlags, TargetSource, WantedRank};
use crate::output::text::label;
use crate::progress;

/// The flags that make one scenario.
#[derive(Clone, Copy, Default)]
pub(crate) struct Asked<'a> {
    pub(crate) target: Option<&'a TargetSource>,
    /// Each `A,B`.
    pub(crate) swaps: &'a [String],
    /// Each `NODE=FACTOR`.
    pub(crate) scalings: &'a [String],
    pub(crate) ranks: &'a [WantedRank],
}

impl Input {
    pub(crate) fn wanted(
        &mut self,
        asked: Asked<'_>,
        flags: &GoalFlags,
    ) -> Result<Wanted, Failure> {
        if flags.others_are_free() {
            let mut goals = Goals::new(self.goals(asked)?);
            goals.margin = flags.margin.unwrap_or(goals.margin);
            return Ok(Wanted::Goals(goals));
        }
        match asked.target {
            Some(source) => self.whole_target(source),
            None => self.edits(asked, Edit::Swap, Edit::Scale).map(Wanted::Edited),
        }
    }

    pub(crate) fn whole_target(&mut self, source: &TargetSource) -> Result<Wanted, Failure> {
        let Some(path) = source.file() else { return Ok(Wanted::Uniform) };
        super::refuse_dataset(path, "a graph in a file takes its target from a file")?;
        if self.measure.is_some_and(|measure| measure.damping().is_some()) {
            return self.whole_pagerank(path);
        }
        let (target, notices) =
            within_memory(|| files::read_target(path, &self.network, &self.options))?;
        self.notes.of_reading(&notices);
        Ok(Wanted::Target(target.into()))
    }

    /// A target has no zeros, but PageRank has at the nodes that the walk never reaches, whatever
    /// the weights are. This reads a file that gives 0 to no others.
    fn whole_pagerank(&mut self, path: &Path) -> Result<Wanted, Failure> {
        let (target, notices) =
            within_memory(|| files::read_target_with_zeros(path, &self.network, &self.options))?;
        self.notes.of_reading(&notices);
        if target.contains(&0.0) {
            let mut today = self.today()?;
            let pagerank = today.centrality(&progress::posing());
            let pagerank = &pagerank.map_err(|error| self.explain(error))?.values;
            let is_wrong =
                |node: &NodeId| target[node.index()] == 0.0 && pagerank[node.index()] > 0.0;
            if let Some(node) = self.network.graph().nodes().find(is_wrong) {
                return Err(Failure::bad_input(format_args!(
                    "the target of node {} is 0, but the walk reaches it, so it needs a positive value",
                    label(&self.network, node)
                )));
            }
        }
        Ok(Wanted::Target(target.into()))
    }

    pub(crate) fn goals(&mut self, asked: Asked<'_>) -> Result<Vec<Goal>, Failure> {
        self.is_today_needed = true;
        let mut goals = Vec::new();
        if let Some(path) = asked.target.and_then(TargetSource::file) {
            let (values, notices) =
                within_memory(|| files::read_partial_target(path, &self.network, &self.options))?;
            self.notes.of_reading(&notices);
            goals.extend(values.into_iter().map(|(node, value)| Goal::Value(node, value)));
        }
        goals.extend(self.edits(asked, Goal::Swap, Goal::Scale)?);
        for WantedRank { node, rank } in asked.ranks {
            goals.push(Goal::Rank(self.node("--rank", node)?, *rank));
        }
        Ok(goals)
    }

    /// The swaps, and then the scalings.
    fn edits<T>(
        &self,
        asked: Asked<'_>,
        swap: fn(NodeId, NodeId) -> T,
        scale: fn(NodeId, f64) -> T,
    ) -> Result<Vec<T>, Failure> {
        let swaps = asked.swaps.iter().map(|text| self.read_swap(text).map(|(a, b)| swap(a, b)));
        let scaling = |text: &String| {
            read_scaling(text).and_then(|(node, by)| Ok(scale(self.node("--scale", node)?, by)))
        };
        swaps.chain(asked.scalings.iter().map(scaling)).collect()
    }

    /// Labels may hold commas, so each comma is tried.
    fn read_swap(&self, text: &str) -> Result<(NodeId, NodeId), Failure> {
        let pair = |(comma, _)| {
            Ok((self.node("--swap", &text[..comma])?, self.node("--swap", &text[comma + 1..])?))
        };
        let (mut pairs, mut unknown): (Vec<_>, Vec<_>) =
            text.match_indices(',').map(pair).partition(Result::is_ok);
        if pairs.len() > 1 {
            return Err(Failure::bad_input(format_args!(
                "--swap {text:?} can be split into two nodes in several ways"
            ))
            .hint("use --target FILE"));
        }
        pairs.pop().or(unknown.pop()).unwrap_or_else(|| {
            Err(Failure::bad_input(format_args!("--swap takes two nodes, as A,B, not {text:?}")))
        })
    }

    fn node(&self, flag: &str, name: &str) -> Result<NodeId, Failure> {
        self.network.node(name).or_else(|| self.network.node(name.trim())).ok_or_else(|| {
            if self.network.was_left_out(name.trim()) {
                return Failure::bad_input(format_args!(
                    "{flag} names node {name:?}, which is outside the giant component"
                ));
            }
            let some = self.network.graph().nodes().take(3);
            let some: Vec<_> = some.map(|node| label(&self.network, node)).collect();
            Failure::bad_input(format_args!(
                "{flag} names node {name:?}, which the graph does not have"
            ))
            .hint(format_args!(
                "its nodes have names such as {}; --node-key names them by an attribute",
                some.join(", ")
            ))
        })
    }
}

/// The node's name and the factor in `NODE=FACTOR`.
pub(crate) fn read_scaling(text: &str) -> Result<(&str, f64), Failure> {
    let parts = text
        .rsplit_once('=')
        .and_then(|(node, factor)| Some((node, factor.trim().parse::<f64>().ok()?)));
    parts.filter(|&(_, factor)| factor > 0.0 && factor.is_finite()).ok_or_else(|| {
        Failure::bad_input(format_args!(
            "--scale takes a node and a positive number, as NODE=1.5, not {text:?}"
        ))
    })
}
