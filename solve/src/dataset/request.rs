//! What is asked of a dataset.

use perron_core::{Measure, Problem, Settings};
use serde::{Deserialize, Serialize};

use super::{Error, Place, Reading, Result, Storage};
use crate::JobSpec;

/// The edits stand in the job's record, and in each of its steps.
const MAX_EDITS: usize = 1000;

/// A dataset, what is wanted of it, and where the answer goes.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// The arcs.
    pub graph: Place,
    /// How they are read.
    pub reading: Reading,
    /// The centrality that is wanted.
    pub wanted: Wanted,
    /// Where the parts go. Without it, only the figures come out.
    pub out: Option<Place>,
    /// The problems and their settings.
    pub spec: JobSpec,
    /// The ρ in `spec` only stands in for that of the starting weights.
    pub finds_rho: bool,
}

/// The centrality that is wanted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Wanted {
    /// A file or a dataset with a value for each node.
    Target(Place),
    /// As [`crate::Wanted::Uniform`].
    Uniform,
    /// Today's centrality, after these edits in their order.
    Edited(Vec<Edit>),
    /// No weights, but today's centrality itself.
    Today,
}

/// As [`crate::Edit`], with the nodes' labels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "`crate::Edit` says it")]
pub enum Edit {
    Swap(String, String),
    Scale(String, f64),
}

impl Edit {
    pub(super) fn labels(&self) -> Vec<&str> {
        match self {
            Self::Swap(a, b) => vec![a, b],
            Self::Scale(node, _) => vec![node],
        }
    }
}

impl Request {
    /// Refuses, with the reason, what cannot be solved in passes over parts, and a place that the
    /// `storage` may not touch. It reads nothing.
    pub fn check(&self, storage: &Storage) -> Result<()> {
        self.check_alone()?;
        let resolve = |place| storage.resolve(place).map_err(|error| Error::of(error, storage));
        let out = self.out.as_ref().map(resolve).transpose()?;
        let target = if let Wanted::Target(place) = &self.wanted { Some(place) } else { None };
        for input in std::iter::once(&self.graph).chain(target) {
            let real = resolve(input)?;
            if let Some(out) = out.as_ref().filter(|out| out.starts_with(&real)) {
                return Err(Error::Input(format!(
                    "{out} lies within {input}, whose parts it would add to: write elsewhere"
                )));
            }
        }
        Ok(())
    }

    /// As [`Self::check`], but for the places.
    pub fn check_alone(&self) -> Result<()> {
        let refuse = |cause: &str| Err(Error::Input(cause.to_owned()));
        let JobSpec { settings, goals, problems, .. } = &self.spec;
        settings.check().map_err(|error| Error::Input(error.to_string()))?;
        self.reading.check().map_err(|error| Error::Input(error.to_string()))?;
        let is_factor =
            |edit: &Edit| !matches!(edit, Edit::Scale(_, by) if !(*by > 0.0 && by.is_finite()));
        match &self.wanted {
            _ if goals.is_some() => refuse(
                "with free nodes, each step of the search solves a linear system on the whole graph, \
                 so that must be in one machine's memory: give it as a file",
            ),
            _ if self.spec.is_coupled() => refuse(
                "PageRank and symmetric weights put each weight into two equations, so the graph \
                 must be in one machine's memory: give it as a file",
            ),
            _ if problems.contains(&Problem::P5) && self.spec.p5_model.match_with(false, true) => {
                refuse(
                    "the big-M model holds every arc, so on a dataset P5 takes the covering model",
                )
            }
            Wanted::Edited(edits) if edits.len() > MAX_EDITS => {
                refuse("there are over 1000 swaps and scalings: give a target")
            }
            Wanted::Edited(edits) if !edits.iter().all(is_factor) => {
                refuse("a centrality is scaled by a positive number")
            }
            _ => Ok(()),
        }
    }
}

/// [`Settings`], in a form that travels.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Terms {
    is_katz: bool,
    parameter: f64,
    epsilon: f64,
    tolerance: f64,
    lower: Option<f64>,
    upper: Option<f64>,
}

impl From<Settings> for Terms {
    fn from(Settings { measure, epsilon, tolerance, lower, upper, .. }: Settings) -> Self {
        let (is_katz, parameter) = (measure.alpha().is_some(), measure.parameter().1);
        Self { is_katz, parameter, epsilon, tolerance, lower, upper }
    }
}

impl From<Terms> for Settings {
    fn from(Terms { is_katz, parameter, epsilon, tolerance, lower, upper }: Terms) -> Self {
        let mut settings = Self::new(match is_katz {
            true => Measure::Katz { alpha: parameter },
            false => Measure::Eigenvector { rho: parameter },
        });
        (settings.epsilon, settings.tolerance) = (epsilon, tolerance);
        (settings.lower, settings.upper) = (lower, upper);
        settings
    }
}
