//! A sweep's one table: a line for each scenario and problem, as CSV, JSON or text.

use std::io::{self, Write};
use std::path::Path;

use perron_client::ProblemResult;
use perron_client::files::{self, LabelledNetwork, TableStyle};
use perron_core::Problem;
use serde_json::{Value, json};

use super::{Finished, Outcome};
use crate::failure::Failure;
use crate::flags::{SweepFlags, TargetSource, check_distinct};
use crate::input::Input;
use crate::output::table::Table;
use crate::output::text::{number, objective, printable, seconds};
use crate::output::{infeasible, json, print, print_json, say, summary};

fn fills_stdout(flags: &SweepFlags) -> bool {
    flags.out.as_deref() == Some(Path::new("-"))
}

pub(super) fn check_destination(flags: &SweepFlags) -> Result<(), Failure> {
    let inputs = flags.scenarios.target.iter().filter_map(TargetSource::file).chain([&flags.path]);
    check_distinct(inputs, [("--out", &flags.out)], flags.json.then_some("--json"))?;
    if flags
        .out
        .as_ref()
        .and_then(|path| path.extension())
        .is_some_and(|ending| ending == "json" || ending == "tsv" || ending == "parquet")
    {
        return Err(Failure::bad_input("a sweep's table is CSV")
            .hint("end its name in .csv; --json prints JSON"));
    }
    Ok(flags.out.iter().try_for_each(|path| files::check_writable(path))?)
}

pub(super) fn deliver(
    flags: &SweepFlags,
    input: &Input,
    rows: &[Finished<'_>],
) -> Result<(), Failure> {
    let network = &input.network;
    if let Some(path) = &flags.out {
        files::write_atomically(path, |out| write_csv(out, network, rows, TableStyle::csv(path)))?;
    }
    for row in rows.iter().filter(|row| !matches!(row.outcome, Outcome::Solved(_))) {
        if let Some(stale) = row.scenario.weights_path.as_ref().filter(|path| path.exists()) {
            say(
                "note",
                format_args!(
                    "{} is from an earlier run: this one has no weights for it",
                    stale.display()
                ),
            );
        }
    }
    if flags.json {
        let graph = network.graph();
        let scenarios = Value::from_iter(rows.iter().map(|row| to_json(row, network)));
        print_json(
            json!({"nodes": graph.node_count(), "arcs": graph.arc_count(), "scenarios": scenarios, "notices": input.notes}),
        )?;
    } else if !fills_stdout(flags) {
        print(to_text(rows))?;
        let caveat = |row: &Finished<'_>| match &row.outcome {
            Outcome::Solved(results) => {
                summary::tolerance_caveat(row.scenario.posed.spec.settings.tolerance, results)
            }
            _ => None,
        };
        rows.iter().find_map(caveat).inspect(|caveat| say("note", caveat));
        for row in rows.iter().filter(|row| !matches!(row.outcome, Outcome::Solved(_))) {
            say(&format!("scenario {}", row.scenario.number), row.remark(network));
        }
    }
    Ok(())
}

impl Finished<'_> {
    /// Each problem with its status, and its result if it has one.
    fn lines(&self) -> impl Iterator<Item = (Problem, String, Option<&ProblemResult>)> {
        self.scenario.posed.spec.problems.iter().enumerate().map(|(place, &problem)| {
            match &self.outcome {
                Outcome::Solved(results) => {
                    (problem, results[place].status.to_string(), Some(&results[place]))
                }
                Outcome::Infeasible(_) => (problem, "infeasible".into(), None),
                Outcome::Failed(_) => (problem, "failed".into(), None),
            }
        })
    }

    fn rho(&self) -> Option<f64> {
        self.scenario.posed.spec.settings.measure.match_with(Some, |_| None)
    }

    fn remark(&self, network: &LabelledNetwork) -> String {
        match &self.outcome {
            Outcome::Solved(_) => String::new(),
            Outcome::Infeasible(why) => {
                format!(
                    "{}; {}",
                    infeasible::headline(why, network),
                    infeasible::remedies(why, &self.scenario.posed)
                )
            }
            Outcome::Failed(cause) => cause.clone(),
        }
    }

    fn weights_file(&self) -> Option<String> {
        let path = self
            .scenario
            .weights_path
            .as_ref()
            .filter(|_| matches!(self.outcome, Outcome::Solved(_)));
        path.map(|path| path.display().to_string())
    }
}

fn write_csv(
    out: &mut dyn Write,
    network: &LabelledNetwork,
    rows: &[Finished<'_>],
    style: TableStyle,
) -> io::Result<()> {
    const FIGURES: [&str; 6] =
        ["objective", "bound", "residual", "changed_nodes", "changed_arcs", "seconds"];
    writeln!(
        out,
        "scenario,target,rho,epsilon,problem,status,{},job,weights,remark,bound_on",
        FIGURES.join(",")
    )?;
    for row in rows {
        let scenario = row.scenario;
        let rho = row.rho().map(|rho| json!(rho).to_string()).unwrap_or_default();
        let start = format!(
            "{},{},{rho},{}",
            scenario.number,
            style.cell(&scenario.name),
            json!(scenario.posed.spec.settings.epsilon)
        );
        let end = [
            row.job.clone().unwrap_or_default(),
            row.weights_file().unwrap_or_default(),
            row.remark(network),
        ];
        let end =
            end.map(|text| if text.is_empty() { text } else { style.cell(&text).into() }).join(",");
        for (problem, status, result) in row.lines() {
            let fields = result.map(json::result);
            let figures = FIGURES.map(|name| {
                fields.as_ref().map(|fields| fields[name].to_string()).unwrap_or_default()
            });
            let bound_on =
                fields.as_ref().and_then(|fields| fields["bound_on"].as_str()).unwrap_or("");
            writeln!(
                out,
                "{start},{},{status},{},{end},{bound_on}",
                problem.id(),
                figures.join(",")
            )?;
        }
    }
    Ok(())
}

fn to_json(row: &Finished<'_>, network: &LabelledNetwork) -> Value {
    let (scenario, settings) = (row.scenario, row.scenario.posed.spec.settings);
    let outcome = match &row.outcome {
        Outcome::Solved(results) => json!({"status": "solved", "results": json::results(results)}),
        Outcome::Infeasible(why) => {
            json!({"status": "infeasible", "results": [], "infeasibility": infeasible::to_json(why, network)})
        }
        Outcome::Failed(cause) => json!({"status": "failed", "results": [], "failure": cause}),
    };
    json::merged([
        json!({"scenario": scenario.number, "target": scenario.name}),
        json::measure(settings.measure),
        json!({"epsilon": settings.epsilon, "job": row.job, "trace_id": row.trace_id, "weights": row.weights_file()}),
        outcome,
    ])
}

fn to_text(rows: &[Finished<'_>]) -> Table {
    let mut table = Table::new(
        6,
        ["#", "target", "rho", "epsilon", "problem", "status", "objective", "bound", "time"],
    );
    for row in rows {
        let scenario = row.scenario;
        for (problem, status, result) in row.lines() {
            let unproved = result.filter(|result| !result.is_optimal());
            table.push([
                scenario.number.to_string(),
                printable(&scenario.name),
                row.rho().map(number).unwrap_or_default(),
                number(scenario.posed.spec.settings.epsilon),
                problem.to_string(),
                status,
                result.map(|result| objective(problem, result.objective())).unwrap_or_default(),
                unproved.map(|result| objective(problem, result.bound)).unwrap_or_default(),
                result.map(|result| seconds(result.seconds)).unwrap_or_default(),
            ]);
        }
    }
    table
}
