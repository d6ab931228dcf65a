//! A finished run, and its delivery as files, JSON or a summary.

use std::io::Write;

use perron_client::files::{self, LabelledNetwork};
use perron_client::{Job, JobSpec, ProblemResult};
use perron_core::Problem;
use perron_report::Report;
use perron_solve::{Control, Posed};

use super::{Notes, goals, json, print, print_json, summary};
use crate::failure::Failure;
use crate::flags::OutputFlags;
use crate::progress;

/// Up to this many arcs, a summary lists the weights that no file takes.
const LISTED_ARCS: usize = 40;

/// The outcome of `solve` or `fetch`, wherever it was solved.
pub(crate) struct Solved {
    pub(crate) node_count: usize,
    pub(crate) arc_count: usize,
    pub(crate) spec: JobSpec,
    /// In the order of `spec.problems`.
    pub(crate) results: Vec<ProblemResult>,
    pub(crate) notes: Notes,
    /// The command that gives these weights again; empty for a job from another client.
    pub(crate) reproduction: String,
    /// Set if it ran on a cluster.
    pub(crate) job: Option<Job>,
    pub(crate) trace_id: Option<String>,
    /// Present where [`Details::need_network`], or [`Details::need_weights`].
    pub(crate) details: Option<Details>,
}

/// The parts of an outcome that grow with the graph.
pub(crate) struct Details {
    pub(crate) network: LabelledNetwork,
    /// Present where a report is wanted.
    pub(crate) posed: Option<Posed>,
    /// For each result, its weights in the input's arc order. Empty where nothing needs them.
    pub(crate) weights: Vec<Vec<f64>>,
}

impl Details {
    /// Goals name nodes, and only the network knows how many edges it has.
    pub(crate) fn need_network(spec: &JobSpec) -> bool {
        spec.goals.is_some() || spec.symmetric
    }

    pub(crate) fn need_weights(flags: &OutputFlags, spec: &JobSpec, arc_count: usize) -> bool {
        let summary_lists_some = spec.goals.is_some() || arc_count <= LISTED_ARCS;
        flags.out.is_some() || flags.report.is_some() || !flags.json && summary_lists_some
    }
}

/// Each problem's weights, under the name of its column.
pub(crate) fn weight_columns<'a>(
    problems: &[Problem],
    weights: &'a [Vec<f64>],
) -> Vec<(&'static str, &'a [f64])> {
    let name = |problem: &Problem| if problems.len() == 1 { "weight" } else { problem.id() };
    problems.iter().map(name).zip(weights.iter().map(Vec::as_slice)).collect()
}

impl Solved {
    pub(crate) fn deliver(&self, flags: &OutputFlags) -> Result<(), Failure> {
        if let Some(details) = &self.details {
            let _span = tracing::info_span!("write").entered();
            let _busy = (!flags.fills_stdout()).then(|| progress::spinner("writing"));
            let columns = weight_columns(&self.spec.problems, &details.weights);
            if let Some((storage, out)) = flags.storage.free_dataset(flags.out.as_deref())? {
                files::dataset::write_weights(&storage, &out, &details.network, &columns)?;
            } else if let Some(path) = &flags.out {
                files::write_weights(path, &details.network, &columns)?;
            }
            if let (Some(path), Some(posed)) = (&flags.report, &details.posed) {
                let mut report =
                    Report::of_columns(&details.network, posed, &self.results, &details.weights);
                report.command = &self.reproduction;
                report.notes = self.notes.0.iter().map(|note| note.message.as_str()).collect();
                let page = report.html(&Control::default()).map_err(|error| {
                    Failure::failed(format_args!("cannot make the report: {error}"))
                })?;
                files::write_atomically(path, |out| out.write_all(page.as_bytes()))?;
            }
        }
        if flags.json {
            return Ok(print_json(json::solved(self))?);
        }
        let has_goals = self.spec.goals.is_some();
        let lists_all = !has_goals && flags.out.is_none() && self.arc_count <= LISTED_ARCS;
        let listed = self.details.as_ref().filter(|_| lists_all);
        let summary = match &self.details {
            Some(details) if has_goals => goals::summary::of(self, details),
            _ => summary::of(self, listed),
        };
        if flags.fills_stdout() {
            writeln!(std::io::stderr(), "{summary}").ok();
            return Ok(());
        }
        print(summary)?;
        if flags.out.is_none() && listed.is_none() {
            super::say("hint", "--out FILE writes the weights");
        }
        if flags.out.is_some() && self.details.as_ref().is_some_and(|it| it.network.is_symmetric())
        {
            super::say("hint", "each edge is written once, so give --symmetric to read it back");
        }
        Ok(())
    }
}
