//! `perron sweep`: many scenarios on one graph.

mod cluster;
mod local;
mod table;

use std::path::PathBuf;

use perron_client::files::{self, LabelledNetwork};
use perron_core::Infeasibility;
use perron_solve::{Error, Plan, Posed, ProblemResult, Request, Wanted, pose};
use tracing::field::Empty;
use tracing::{Span, info_span};

use crate::failure::Failure;
use crate::flags::SweepFlags;
use crate::input::Input;
use crate::output::weight_columns;
use crate::progress;

struct Scenario {
    /// Counted from 1.
    number: usize,
    /// The target, as the command line names it.
    name: String,
    posed: Posed,
    weights_path: Option<PathBuf>,
}

enum Outcome {
    Solved(Vec<ProblemResult>),
    Infeasible(Infeasibility),
    Failed(String),
}

struct Finished<'a> {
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
        let columns = weight_columns(&self.posed.spec.problems, weights);
        Ok(self
            .weights_path
            .iter()
            .try_for_each(|path| files::write_weights(path, network, &columns))?)
    }
}

pub(crate) async fn sweep(flags: SweepFlags) -> Result<(), Failure> {
    let client = flags.server.client()?;
    table::check_destination(&flags)?;
    let measure = flags.problems.measure.with_rho(flags.scenarios.rho.first().copied())?;
    let mut input = Input::read(&flags.path, flags.graph.read_options(), measure)?;
    let scenarios = scenarios(&flags, &mut input)?;
    if let Some(folder) = &flags.weights_dir {
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::bad_input(format_args!("cannot make {}: {error}", folder.display()))
        })?;
    }

    let bar = progress::bar("sweeping", scenarios.len() as u64);
    let mut rows = match &client {
        Some(client) => cluster::run(client, &input, &scenarios, &bar).await?,
        None => local::run(&input, &scenarios, &bar)?,
    };
    drop(bar);
    rows.sort_by_key(|row| row.scenario.number);
    table::deliver(&flags, &input, &rows)?;
    match rows.iter().filter(|row| matches!(row.outcome, Outcome::Failed(_))).count() {
        0 => Ok(()),
        failed => Err(Failure::failed(format_args!(
            "{failed} of {} scenarios failed; the table says why",
            rows.len()
        ))),
    }
}

/// Every target with every rho and every epsilon. All bad input is found here, before any solving.
fn scenarios(flags: &SweepFlags, input: &mut Input) -> Result<Vec<Scenario>, Failure> {
    let asked = &flags.scenarios;
    let mut wishes = Vec::new();
    for source in &asked.target {
        let name = source.file().map_or("uniform".to_owned(), |path| path.display().to_string());
        wishes.push((name, input.wanted(source)?));
    }
    for swap in asked.swap.chunks(1) {
        wishes.push((format!("swap {}", swap[0]), input.edited(swap, &[])?));
    }
    for scaling in asked.scale.chunks(1) {
        wishes.push((format!("scale {}", scaling[0]), input.edited(&[], scaling)?));
    }

    let (mut today, control, explain) =
        (input.today()?, progress::posing(), |error| input.explain(error));
    for (_, wanted) in &mut wishes {
        *wanted = Wanted::Target(today.target(wanted, &control).map_err(explain)?);
    }
    let mut measures = vec![Some(today.measure(&control).map_err(explain)?)];
    for &rho in asked.rho.iter().skip(1) {
        measures.push(flags.problems.measure.with_rho(Some(rho))?);
    }

    let digits = (wishes.len() * measures.len() * asked.epsilon.len()).to_string().len();
    let mut scenarios = Vec::new();
    for (name, wanted) in wishes {
        let request = Request::new(input.network.network().clone(), wanted);
        let mut request = flags.problems.complete(request, &flags.graph);
        for &measure in &measures {
            for &epsilon in &asked.epsilon {
                (request.measure, request.epsilon) = (measure, epsilon);
                let (number, posed) =
                    (scenarios.len() + 1, pose(&request, &control).map_err(explain)?);
                let file = format!("{number:0digits$}.csv");
                let weights_path = flags.weights_dir.as_ref().map(|folder| folder.join(file));
                scenarios.push(Scenario { number, name: name.clone(), posed, weights_path });
            }
        }
    }
    // Bounds that exclude a starting weight do so under every target.
    let first = &scenarios[0].posed;
    match Plan::new(first) {
        Ok(_) | Err(Error::Infeasible(_)) => {}
        Err(error) => return Err(explain(error)),
    }
    input.notes.of_solving(today.notice().iter().chain(&first.notices));
    Ok(scenarios)
}
