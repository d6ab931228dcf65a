//! `perron sweep`: many scenarios on one graph.

mod cluster;
mod line;
mod local;
mod table;

use std::path::PathBuf;

use perron_client::files::{self, LabelledNetwork};
use perron_core::Infeasibility;
use perron_solve::{Error, Plan, Posed, ProblemResult, Request, Unreached, Wanted, pose};
use tracing::field::Empty;
use tracing::{Span, info_span};

use crate::failure::Failure;
use crate::flags::SweepFlags;
use crate::input::{Asked, Input};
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
    Unreached(Unreached),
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
    flags.scenarios.check(&flags.problems, &flags.graph)?;
    let client = flags.server.client()?;
    table::check_destination(&flags)?;
    let rho = flags.scenarios.rho.first().copied();
    let mut input =
        Input::read(&flags.path, flags.graph.read_options(), &flags.problems.measure, rho)?;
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
    for row in &rows {
        if let Outcome::Solved(results) = &row.outcome {
            input.notes.of_results(results);
        }
    }
    table::deliver(&flags, &input, &rows)?;
    match rows.iter().filter(|row| matches!(row.outcome, Outcome::Failed(_))).count() {
        0 => Ok(()),
        failed => Err(Failure::failed(format_args!(
            "{failed} of {} scenarios failed; the table says why",
            rows.len()
        ))),
    }
}

/// What each of the flags wants on its own, and its name in the table.
fn wishes(flags: &SweepFlags, input: &mut Input) -> Result<Vec<(String, Wanted)>, Failure> {
    let (all, none) = (&flags.scenarios, Asked::default());
    let targets = all.target.iter().map(|source| {
        let name = source.file().map_or("uniform".to_owned(), |path| path.display().to_string());
        (name, Asked { target: Some(source), ..none })
    });
    let swaps =
        all.swap.chunks(1).map(|swaps| (format!("swap {}", swaps[0]), Asked { swaps, ..none }));
    let scalings = all
        .scale
        .chunks(1)
        .map(|scalings| (format!("scale {}", scalings[0]), Asked { scalings, ..none }));
    let ranks = all.goals.rank.chunks(1).map(|ranks| {
        (format!("rank {}={}", ranks[0].node, ranks[0].rank), Asked { ranks, ..none })
    });
    let wishes = targets.chain(swaps).chain(scalings).chain(ranks);
    wishes.map(|(name, asked)| Ok((name, input.wanted(asked, &all.goals)?))).collect()
}

/// Every target with every rho and every epsilon. All bad input is found here, before any solving.
fn scenarios(flags: &SweepFlags, input: &mut Input) -> Result<Vec<Scenario>, Failure> {
    let (asked, mut wishes) = (&flags.scenarios, wishes(flags, input)?);
    let (mut today, control, explain) =
        (input.today()?, progress::posing(), |error| input.explain(error));
    let mut measures = vec![input.measure];
    for &rho in asked.rho.iter().skip(1) {
        measures.push(flags.problems.measure.with_rho(Some(rho))?);
    }
    // Scenarios share their target, and the rho that comes with today's centrality.
    if !asked.goals.others_are_free() {
        for (_, wanted) in &mut wishes {
            *wanted = Wanted::Target(today.target(wanted, &control).map_err(explain)?);
        }
        measures[0] = Some(today.measure(&control).map_err(explain)?);
    }

    let digits = (wishes.len() * measures.len() * asked.epsilon.len()).to_string().len();
    let mut scenarios = Vec::new();
    for (name, wanted) in wishes {
        let request = Request::new(input.network.network().clone(), wanted);
        let mut request = flags.problems.complete(request, &flags.graph);
        for &measure in &measures {
            for &epsilon in &asked.epsilon {
                (request.measure, request.epsilon) = (measure, epsilon);
                let posed = match request.wanted {
                    Wanted::Goals(_) => today.pose(&request, &control),
                    _ => pose(&request, &control),
                };
                let (number, posed) = (scenarios.len() + 1, posed.map_err(explain)?);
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
