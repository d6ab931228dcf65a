//! From files and flags to a checked instance.

use std::path::Path;

use perron_client::files::{self, LabelledNetwork, ReadOptions};
use perron_core::centrality::{self, CentralityError};
use perron_core::{Infeasibility, Instance, InstanceError, Measure, NodeId, Problem, Settings};

use crate::failure::Failure;
use crate::flags::TargetSource;
use crate::output::text::{label, number};
use crate::output::{Notes, progress};

/// A network under one measure, and what is known of its centrality today.
pub(crate) struct Subject {
    pub(crate) network: LabelledNetwork,
    pub(crate) notes: Notes,
    /// Katz's; `None` for eigenvector centrality.
    alpha: Option<f64>,
    options: ReadOptions,
    rho: Option<f64>,
    centrality: Option<Vec<f64>>,
}

impl Subject {
    pub(crate) fn read(
        path: &Path,
        mut options: ReadOptions,
        alpha: Option<f64>,
    ) -> Result<Self, Failure> {
        let _span = tracing::info_span!("read graph").entered();
        let network = progress::reading(path, |bytes| {
            options.progress = bytes;
            files::read_graph(path, &options)
        })?;
        let mut notes = Notes::default();
        notes.extend(network.notices());
        if alpha.is_none() {
            network.require_strongly_connected()?;
        }
        Ok(Self { network, notes, alpha, options, rho: None, centrality: None })
    }

    fn weights(&self) -> Option<&[f64]> {
        self.network.network().columns().weights.as_deref()
    }

    /// Today's centrality. It is computed once.
    pub(crate) fn centrality(&mut self) -> Result<&[f64], Failure> {
        if self.centrality.is_none() {
            let _busy = (
                tracing::info_span!("centrality").entered(),
                progress::spinner("computing the centrality"),
            );
            let graph = self.network.graph();
            let today = match self.alpha {
                Some(alpha) => {
                    centrality::katz(graph, self.weights(), alpha).map(|values| (self.rho, values))
                }
                None => centrality::eigenvector(graph, self.weights())
                    .map(|today| (Some(today.rho), today.values)),
            };
            let (rho, values) = today.map_err(|error| self.explain(&error))?;
            (self.rho, self.centrality) = (rho, Some(values));
        }
        Ok(self.centrality.as_deref().unwrap_or_default())
    }

    /// Today's spectral radius. Ask for the centrality first if both are needed: it gives both.
    pub(crate) fn rho(&self) -> Result<f64, Failure> {
        if let Some(rho) = self.rho {
            return Ok(rho);
        }
        let _busy =
            (tracing::info_span!("spectral radius").entered(), progress::spinner("computing rho"));
        self.network.network().spectral_radius().map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &CentralityError) -> Failure {
        let do_without = "a target that does not build on it can still be solved: --target FILE or --target uniform, with --rho";
        match error {
            CentralityError::Underflow { node, .. } => Failure::failed(format_args!(
                "{error}, first at node {}",
                label(&self.network, *node)
            ))
            .hint(do_without),
            CentralityError::NotConverged { .. } => Failure::failed(error).hint(do_without),
            _ => Failure::bad_input(error),
        }
    }

    pub(crate) fn measure(&self, rho: Option<f64>) -> Result<Measure, Failure> {
        Ok(match (self.alpha, rho) {
            (Some(alpha), _) => Measure::Katz { alpha },
            (None, Some(rho)) => Measure::Eigenvector { rho },
            (None, None) => Measure::Eigenvector { rho: self.rho()? },
        })
    }

    /// The target, and the measure with `rho` or else today's. Reading a file keeps only one core
    /// busy, so rho is computed meanwhile.
    pub(crate) fn target_and_measure(
        &mut self,
        source: &TargetSource,
        rho: Option<f64>,
    ) -> Result<(Vec<f64>, Measure), Failure> {
        let (TargetSource::File(path), None, None) = (source, rho, self.alpha) else {
            return Ok((self.target(source)?, self.measure(rho)?));
        };
        let span = tracing::Span::current();
        let (read, rho) = rayon::join(
            || files::read_target(path, &self.network, &self.options),
            || span.in_scope(|| self.rho()),
        );
        let (target, notices) = read?;
        self.notes.extend(&notices);
        Ok((target, Measure::Eigenvector { rho: rho? }))
    }

    pub(crate) fn target(&mut self, source: &TargetSource) -> Result<Vec<f64>, Failure> {
        let nodes = self.network.graph().node_count();
        match source {
            TargetSource::File(path) => {
                let (target, notices) = files::read_target(path, &self.network, &self.options)?;
                self.notes.extend(&notices);
                Ok(target)
            }
            // Katz centrality has an absolute scale, so its total is kept.
            TargetSource::Uniform if self.alpha.is_some() => {
                Ok(vec![self.centrality()?.iter().sum::<f64>() / nodes as f64; nodes])
            }
            TargetSource::Uniform => Ok(vec![1.0 / nodes as f64; nodes]),
        }
    }

    /// Today's centrality after `swaps`, each `A,B`, and then `scalings`, each `NODE=FACTOR`.
    pub(crate) fn edited(
        &mut self,
        swaps: &[String],
        scalings: &[String],
    ) -> Result<Vec<f64>, Failure> {
        let swaps: Vec<_> =
            swaps.iter().map(|text| self.read_swap(text)).collect::<Result<_, _>>()?;
        let scalings: Vec<_> =
            scalings.iter().map(|text| self.read_scaling(text)).collect::<Result<_, _>>()?;
        let mut target = self.centrality()?.to_vec();
        for (a, b) in swaps {
            target.swap(a.index(), b.index());
        }
        for (node, factor) in scalings {
            target[node.index()] *= factor;
        }
        Ok(target)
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

    fn read_scaling(&self, text: &str) -> Result<(NodeId, f64), Failure> {
        let parts = text
            .rsplit_once('=')
            .and_then(|(node, factor)| Some((node, factor.trim().parse::<f64>().ok()?)));
        match parts {
            Some((node, factor)) if factor > 0.0 && factor.is_finite() => {
                Ok((self.node("--scale", node)?, factor))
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
            let some: Vec<_> = self
                .network
                .network()
                .graph()
                .nodes()
                .take(3)
                .map(|node| label(&self.network, node))
                .collect();
            Failure::bad_input(format_args!(
                "{flag} names node {name:?}, which the graph does not have"
            ))
            .hint(format_args!(
                "its nodes have names such as {}; --node-key names them by an attribute",
                some.join(", ")
            ))
        })
    }

    /// The outer error is bad input; the inner one a target that cannot be reached.
    pub(crate) fn instance(
        &self,
        target: Vec<f64>,
        settings: Settings,
    ) -> Result<Result<Instance, Infeasibility>, Failure> {
        let network = &self.network;
        match Instance::new(network.network().clone(), target, settings) {
            Ok(instance) => Ok(Ok(instance)),
            Err(InstanceError::Infeasible(why)) => Ok(Err(why)),
            Err(InstanceError::StartOutOfBounds { arc, start, lower, upper }) => {
                let (tail, head) = network.graph().ends(arc);
                let (side, bound) = if start < lower {
                    ("below its floor", lower)
                } else {
                    ("above its cap", upper)
                };
                let (tail, head) = (label(network, tail), label(network, head));
                Err(Failure::bad_input(format_args!(
                    "the arc from {tail} to {head} starts at {start}, {side} of {bound}"
                ))
                .hint("--lower and --upper must leave room for each arc's starting weight"))
            }
            Err(InstanceError::TargetValue { node, value }) => {
                Err(Failure::bad_input(format_args!(
                    "the target of node {} is {value:e}, too extreme to compute with",
                    label(network, node)
                )))
            }
            Err(error) => Err(Failure::bad_input(error)),
        }
    }

    pub(crate) fn note_if_floorless(&mut self, settings: &Settings) {
        if settings.lower == Some(0.0) {
            let message = "weights must stay positive, so --lower 0 leaves the floors to --epsilon";
            self.notes.add("zero_floors", message.to_owned());
        }
    }

    /// A target typed with a few decimals leaves every node a little off, and the counts of P5
    /// and P6 then say nothing.
    pub(crate) fn note_if_rounded(&mut self, instance: &Instance, problems: &[Problem]) {
        const TINY: f64 = 1e-2;
        if !problems.iter().any(|problem| problem.counts()) {
            return;
        }
        let gaps = instance.gaps();
        let tiny: Vec<_> = gaps
            .iter()
            .map(|gap| gap.abs())
            .filter(|&gap| gap > instance.settings().tolerance && gap < TINY)
            .collect();
        if tiny.len() > 1 && 4 * tiny.len() >= gaps.len() {
            let largest = tiny.iter().copied().fold(0.0, f64::max);
            let message = format!(
                "{} of {} nodes miss their target by no more than a relative {}, and P5 and P6 count each. \
                 If the target was rounded, give --tolerance {:e}",
                tiny.len(),
                gaps.len(),
                number(largest),
                10_f64.powi(largest.log10().ceil() as i32),
            );
            self.notes.add("target_looks_rounded", message);
        }
    }
}
