//! The files and the nodes that the flags name, and the library's errors in those terms.

use std::path::Path;

use perron_client::files::{self, LabelledNetwork, ReadOptions};
use perron_core::centrality::CentralityError;
use perron_core::{InstanceError, Measure, NodeId};
use perron_solve::{Edit, Error, Today, Wanted};

use crate::failure::Failure;
use crate::flags::TargetSource;
use crate::output::Notes;
use crate::output::text::label;
use crate::progress;

fn within_memory<T>(read: impl FnOnce() -> T) -> T {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let read = || crate::allocator::while_reading(read);
    read()
}

/// A graph that has been read, and the measure that is asked of it.
pub(crate) struct Input {
    pub(crate) network: LabelledNetwork,
    pub(crate) measure: Option<Measure>,
    pub(crate) notes: Notes,
    options: ReadOptions,
}

impl Input {
    pub(crate) fn read(
        path: &Path,
        mut options: ReadOptions,
        measure: Option<Measure>,
    ) -> Result<Self, Failure> {
        let _span = tracing::info_span!("read graph").entered();
        let network = progress::reading(path, |bytes| {
            options.progress = bytes;
            within_memory(|| files::read_graph(path, &options))
        })?;
        let mut notes = Notes::default();
        notes.of_reading(network.notices());
        if measure.is_none_or(Measure::needs_strong_connectivity) {
            network.require_strongly_connected()?;
        }
        Ok(Self { network, measure, notes, options })
    }

    pub(crate) fn today(&self) -> Result<Today, Failure> {
        Today::new(self.network.network().clone(), self.measure)
            .map_err(|error| self.explain(error))
    }

    pub(crate) fn wanted(&mut self, source: &TargetSource) -> Result<Wanted, Failure> {
        let Some(path) = source.file() else { return Ok(Wanted::Uniform) };
        let (target, notices) =
            within_memory(|| files::read_target(path, &self.network, &self.options))?;
        self.notes.of_reading(&notices);
        Ok(Wanted::Target(target.into()))
    }

    /// `swaps`, each `A,B`, and then `scalings`, each `NODE=FACTOR`.
    pub(crate) fn edited(&self, swaps: &[String], scalings: &[String]) -> Result<Wanted, Failure> {
        let swaps = swaps.iter().map(|text| self.read_swap(text));
        let scalings = scalings.iter().map(|text| self.read_scaling(text));
        swaps.chain(scalings).collect::<Result<_, _>>().map(Wanted::Edited)
    }

    /// Labels may hold commas, so each comma is tried.
    fn read_swap(&self, text: &str) -> Result<Edit, Failure> {
        let pair = |(comma, _)| {
            Ok(Edit::Swap(
                self.node("--swap", &text[..comma])?,
                self.node("--swap", &text[comma + 1..])?,
            ))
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

    fn read_scaling(&self, text: &str) -> Result<Edit, Failure> {
        let parts = text
            .rsplit_once('=')
            .and_then(|(node, factor)| Some((node, factor.trim().parse::<f64>().ok()?)));
        match parts {
            Some((node, factor)) if factor > 0.0 && factor.is_finite() => {
                Ok(Edit::Scale(self.node("--scale", node)?, factor))
            }
            _ => Err(Failure::bad_input(format_args!(
                "--scale takes a node and a positive number, as NODE=1.5, not {text:?}"
            ))),
        }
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

    /// Says an error of posing or planning with the nodes' labels, and the flags that would help.
    pub(crate) fn explain(&self, error: Error) -> Failure {
        let label = |node| label(&self.network, node);
        let do_without = match self.measure.is_none_or(Measure::is_scale_free) {
            true => "--target FILE or --target uniform, with --rho",
            false => "--target FILE",
        };
        let do_without =
            format!("a target that does not build on it can still be solved: {do_without}");
        match error {
            Error::Setting(error) => Failure::bad_input(format_args!("--{error}")),
            Error::Centrality(CentralityError::Underflow { node, .. }) => {
                Failure::failed(format_args!("{error}, first at node {}", label(node)))
                    .hint(do_without)
            }
            Error::Centrality(CentralityError::NotConverged { .. }) => {
                Failure::failed(error).hint(do_without)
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
                .hint("--lower and --upper must leave room for each arc's starting weight")
            }
            Error::Instance(InstanceError::TargetValue { node, value }) => {
                Failure::bad_input(format_args!(
                    "the target of node {} is {value:e}, too extreme to compute with",
                    label(node)
                ))
            }
            error => Failure::bad_input(error),
        }
    }
}
