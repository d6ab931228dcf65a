//! A finished run.

use std::sync::Arc;

use perron_core::Problem;
use perron_files::LabelledNetwork;
use perron_report::Report;
use perron_solve::{JobSpec, Posed, ProblemResult};

use super::Notes;
use super::voice::words;
use crate::Job;

/// The outcome of `solve` or `fetch`, wherever it was solved.
pub struct Solved {
    pub node_count: usize,
    pub arc_count: usize,
    pub spec: JobSpec,
    /// In the order of `spec.problems`.
    pub results: Vec<ProblemResult>,
    pub notes: Notes,
    /// The command that gives these weights again; empty for a job from another client.
    pub reproduction: String,
    /// Set if it ran on a cluster.
    pub job: Option<Job>,
    pub trace_id: Option<String>,
    /// Missing for a dataset, and where a job was fetched without need of them.
    pub details: Option<Details>,
}

/// The parts of an outcome that grow with the graph.
pub struct Details {
    pub network: Arc<LabelledNetwork>,
    /// A fetched job has it only where it was asked for.
    pub posed: Option<Posed>,
    /// For each result, its weights in the input's arc order. Empty where nothing needs them.
    pub weights: Vec<Vec<f64>>,
}

/// Each problem's weights, under the name of its column.
pub(super) fn weight_columns<'a>(
    problems: &[Problem],
    weights: &'a [Vec<f64>],
) -> Vec<(&'static str, &'a [f64])> {
    let name = |problem: &Problem| if problems.len() == 1 { "weight" } else { problem.id() };
    problems.iter().map(name).zip(weights.iter().map(Vec::as_slice)).collect()
}

impl Solved {
    /// Each problem's weights, under the name of its column.
    pub fn columns(&self) -> Vec<(&'static str, &[f64])> {
        let weights = self.details.as_ref().map_or(&[][..], |details| &details.weights);
        weight_columns(&self.spec.problems, weights)
    }

    /// Of the result at `place`, or else of all. `None` without the details.
    pub fn report(&self, place: Option<usize>) -> Option<Report<'_>> {
        let Details { network, posed, weights } = self.details.as_ref()?;
        let places = place.map_or(0..self.results.len(), |place| place..place + 1);
        let (results, weights) = (self.results.get(places.clone())?, weights.get(places)?);
        let mut report = Report::of_columns(network, posed.as_ref()?, results, weights);
        report.command = &self.reproduction;
        report.notes = self.notes.0.iter().map(|note| note.message.as_str()).collect();
        report.all_problems = words("[problem=all]");
        Some(report)
    }
}
