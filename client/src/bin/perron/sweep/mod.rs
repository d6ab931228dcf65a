//! `perron sweep`: many scenarios on one graph.

mod cluster;
mod local;
mod table;

use std::path::PathBuf;
use std::sync::Arc;

use perron_client::files::{self, LabelledNetwork};
use perron_client::{JobSpec, ProblemResult};
use perron_core::Infeasibility;
use tracing::field::Empty;
use tracing::{Span, info_span};

use crate::failure::Failure;
use crate::flags::{SweepFlags, TargetSource};
use crate::output::{progress, weight_columns};
use crate::scenario::Subject;

struct Scenario {
    /// Counted from 1.
    number: usize,
    /// The target, as the command line names it.
    name: String,
    target: Arc<[f64]>,
    spec: JobSpec,
    weights_path: Option<PathBuf>,
}

enum Outcome {
    Solved(Vec<ProblemResult>),
    Infeasible(Infeasibility),
    Failed(String),
}

struct Row<'a> {
    scenario: &'a Scenario,
    outcome: Outcome,
    job: Option<String>,
    trace_id: Option<String>,
}

impl Scenario {
    /// Each scenario is a trace of its own, so a trace stays small however long the sweep is.
    fn span(&self) -> Span {
        info_span!(parent: None, "scenario", scenario = self.number, target = self.name, job = Empty)
    }

    /// `weights` are in the input's arc order.
    fn write_weights(
        &self,
        network: &LabelledNetwork,
        weights: &[Vec<f64>],
    ) -> Result<(), Failure> {
        let columns = weight_columns(&self.spec.problems, weights);
        Ok(self
            .weights_path
            .iter()
            .try_for_each(|path| files::write_weights(path, network, &columns))?)
    }
}

pub(crate) async fn sweep(flags: SweepFlags) -> Result<(), Failure> {
    let client = flags.server.client()?;
    table::check_destination(&flags)?;
    let alpha = flags.problems.measure.alpha(!flags.scenarios.rho.is_empty())?;
    let mut subject = Subject::read(&flags.path, flags.graph.read_options(), alpha)?;
    let scenarios = scenarios(&flags, &mut subject)?;
    if let Some(folder) = &flags.weights_dir {
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::bad_input(format_args!("cannot make {}: {error}", folder.display()))
        })?;
    }

    let bar = progress::bar("sweeping", scenarios.len() as u64);
    let mut rows = match &client {
        Some(client) => cluster::run(client, &subject, &scenarios, &bar).await?,
        None => local::run(&subject, &scenarios, &bar)?,
    };
    drop(bar);
    rows.sort_by_key(|row| row.scenario.number);
    table::deliver(&flags, &subject, &rows)?;
    match rows.iter().filter(|row| matches!(row.outcome, Outcome::Failed(_))).count() {
        0 => Ok(()),
        failed => Err(Failure::failed(format_args!(
            "{failed} of {} scenarios failed; the table says why",
            rows.len()
        ))),
    }
}

/// Every target with every rho and every epsilon. All bad input is found here, before any solving.
fn scenarios(flags: &SweepFlags, subject: &mut Subject) -> Result<Vec<Scenario>, Failure> {
    let asked = &flags.scenarios;
    let mut targets: Vec<(String, Arc<[f64]>)> = Vec::new();
    for source in &asked.target {
        let name = if let TargetSource::File(path) = source {
            path.display().to_string()
        } else {
            "uniform".to_owned()
        };
        targets.push((name, subject.target(source)?.into()));
    }
    for swap in asked.swap.chunks(1) {
        targets.push((format!("swap {}", swap[0]), subject.edited(swap, &[])?.into()));
    }
    for scaling in asked.scale.chunks(1) {
        targets.push((format!("scale {}", scaling[0]), subject.edited(&[], scaling)?.into()));
    }

    let rhos = if asked.rho.is_empty() {
        vec![None]
    } else {
        asked.rho.iter().copied().map(Some).collect()
    };
    let mut specs = Vec::new();
    for rho in rhos {
        for &epsilon in &asked.epsilon {
            specs.push(flags.problems.spec(subject.measure(rho)?, epsilon, &flags.graph)?);
        }
    }
    // Bounds that exclude a starting weight do so under every target.
    if let (Some((_, target)), Some(spec)) = (targets.first(), specs.first()) {
        subject.instance(target.to_vec(), spec.settings).map(drop)?;
        subject.note_if_floorless(&spec.settings);
    }

    let digits = (targets.len() * specs.len()).to_string().len();
    let mut scenarios = Vec::new();
    for (name, target) in &targets {
        for spec in &specs {
            let number = scenarios.len() + 1;
            let file = format!("{number:0digits$}.csv");
            scenarios.push(Scenario {
                number,
                name: name.clone(),
                target: target.clone(),
                spec: spec.clone(),
                weights_path: flags.weights_dir.as_ref().map(|folder| folder.join(file)),
            });
        }
    }
    Ok(scenarios)
}
