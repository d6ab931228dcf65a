//! The plan: which stage follows which.

use perron_core::{Infeasibility, Measure};
use perron_files::{self as files, dataset::Listing};

use super::blocks::{self, Graph};
use super::stages::Conductor;
use super::step::{File, Run};
use super::{Cost, Input, Request, Result, Stages, Storage, Wanted, Workplace};
use super::{centrality, connectivity, nodes, survey, target, weights};
use crate::{Notice, ProblemResult};

/// What a run has come to.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Those of the graph that was solved.
    pub nodes: u64,
    /// Without repeats.
    pub arcs: u64,
    /// With the ρ that was found.
    pub measure: Measure,
    /// What was changed, left out or assumed.
    pub notes: Vec<Note>,
    /// What each stage took.
    pub costs: Vec<Cost>,
    /// The answer.
    pub ending: Ending,
    /// How many parts are ready to be [published](Workplace::publish).
    pub parts: u32,
    /// The dictionary and the centrality, where that was all that was wanted.
    pub(super) today: Option<[File; 2]>,
}

/// A notice of reading or of solving.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// Its name for programs.
    pub kind: String,
    /// What it says.
    pub message: String,
}

/// The answer.
#[derive(Clone, Debug)]
pub enum Ending {
    /// One result for each problem. There are none for [`Wanted::Today`].
    Solved(Vec<ProblemResult>),
    /// With the label of each node that it lists.
    Infeasible(Infeasibility, Vec<String>),
}

/// What a run has to say.
pub(super) struct Notes<'a>(Vec<Note>, &'a Storage);

impl Notes<'_> {
    pub(super) fn add(&mut self, (kind, message): (String, String)) {
        self.0.push(Note { kind, message });
    }

    pub(super) fn of_reading(&mut self, notice: &files::Notice) {
        self.add((notice.kind().to_owned(), notice.describe(self.1.access().spelling)));
    }

    pub(super) fn of_solving(&mut self, notice: &Notice) {
        let message = match *notice {
            Notice::TargetLooksRounded { tolerance, .. } => {
                let option = (self.1.access().spelling)(&files::NamedOption::Tolerance(tolerance));
                format!("{notice}. If the target was rounded, give {option}")
            }
            _ => notice.to_string(),
        };
        self.add((notice.kind().to_owned(), message));
    }

    fn of_listing(&mut self, listing: &Listing) {
        if let [first, ..] = &listing.ignored[..] {
            self.of_reading(&files::Notice::FilesIgnored {
                files: listing.ignored.len(),
                first: first.clone(),
            });
        }
    }
}

/// Takes a request through all its stages, in a `workplace` that has been claimed. The caller then
/// publishes the parts, and clears the workplace.
pub fn conduct(
    request: &Request,
    input: &Input,
    workplace: &Workplace,
    storage: &Storage,
    stages: &mut dyn Stages,
) -> Result<Outcome> {
    let (workplace, reading) = (workplace.clone(), request.reading.clone());
    let run = Run { workplace, digest: input.digest().into(), reading };
    let (plan, notes) =
        (&mut Conductor::new(run, storage, stages), &mut Notes(Vec::new(), storage));
    std::iter::once(&input.graph)
        .chain(&input.target)
        .for_each(|listing| notes.of_listing(listing));
    let mut spec = request.spec.clone();
    let alpha = spec.settings.measure.alpha();

    let (table, target_table) = survey::inspect(plan, input, notes)?;
    let census = nodes::number(plan, request, input, &table, notes)?;
    let mut graph = blocks::build(plan, table, census, notes)?;
    if alpha.is_none() || request.reading.giant {
        connectivity::keep_component(plan, &mut graph, notes)?;
    }
    let builds_on_today = match request.wanted {
        Wanted::Edited(_) | Wanted::Today => true,
        Wanted::Uniform => alpha.is_some(),
        Wanted::Target(_) => false,
    };
    let mut today = None;
    if builds_on_today || request.finds_rho {
        let (measure, values) = centrality::compute(plan, &graph, alpha, notes)?;
        spec.settings.measure = if request.finds_rho { measure } else { spec.settings.measure };
        today = Some(values);
    }

    let Graph { nodes, arcs, labels, .. } = graph;
    let (ending, parts) = match (&request.wanted, today) {
        (Wanted::Today, Some(values)) => {
            let parts = request.out.as_ref().map(|_| centrality::write(plan, &graph, values));
            (Ending::Solved(Vec::new()), parts.transpose()?.unwrap_or(0))
        }
        (wanted, _) => {
            let aim =
                target::make(plan, &graph, wanted, target_table, today, spec.settings, notes)?;
            let ending = weights::solve(plan, &graph, aim, request, &spec, notes)?;
            let has_written = request.out.is_some() && matches!(ending, Ending::Solved(_));
            (ending, if has_written { graph.blocks.len() as u32 } else { 0 })
        }
    };
    let (costs, notes) = (std::mem::take(&mut plan.costs), std::mem::take(&mut notes.0));
    let (measure, today) = (spec.settings.measure, today.map(|values| [labels.file, values]));
    Ok(Outcome { nodes, arcs, measure, notes, costs, ending, parts, today })
}
