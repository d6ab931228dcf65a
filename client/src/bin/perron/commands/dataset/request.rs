//! From flags to a request on a dataset. What cannot run that way is refused here.

use std::path::Path;

use perron_client::files::{self, ReadOptions};
use perron_core::{Measure, Problem, Settings};
use perron_solve::JobSpec;
use perron_solve::dataset::{Edit, Place, Reading, Request, Wanted};

use crate::failure::Failure;
use crate::flags::{CentralityFlags, SubmitFlags, TargetSource};
use crate::input::read_scaling;

pub(super) fn needs_a_file(why: &str) -> Failure {
    Failure::bad_input(format_args!("{why}, so it takes a graph in a file, and no dataset"))
}

fn place(path: &Path) -> Result<Place, Failure> {
    if path == "-" {
        return Err(Failure::bad_input(
            "with a dataset, the target is a file or a dataset, and not standard input",
        ));
    }
    Ok(Place::of(path)?)
}

/// Whether `out` is meant as a file. A new name without an extension is a folder here.
fn is_file(out: &Path) -> bool {
    let has_format =
        |extension: &std::ffi::OsStr| extension.to_string_lossy().starts_with(char::is_alphabetic);
    !Place::is_dataset(out)
        && (out == "-" || out.exists() || out.extension().is_some_and(has_format))
}

fn request(
    graph: &Path,
    options: &ReadOptions,
    (wanted, out): (Wanted, Option<&Path>),
    measure: Option<Measure>,
    spec: impl FnOnce(Settings) -> JobSpec,
) -> Result<Request, Failure> {
    let reading = Reading::of(options).map_err(|error| error.with_spelling(files::flag))?;
    let spec = spec(Settings::new(measure.unwrap_or(Measure::Eigenvector { rho: 1.0 })));
    spec.settings.check().map_err(|error| Failure::bad_input(format_args!("--{error}")))?;
    let (graph, out) = (place(graph)?, out.map(place).transpose()?);
    let request = Request { graph, reading, wanted, out, spec, finds_rho: measure.is_none() };
    request.check_alone().map(|()| request).map_err(Failure::bad_input)
}

pub(super) fn of_scenario(flags: &SubmitFlags, out: Option<&Path>) -> Result<Request, Failure> {
    let scenario = &flags.scenario;
    if scenario.goals.others_are_free() {
        return Err(needs_a_file("with the other nodes free, as under --rank, each step solves a linear system on the whole graph")
            .hint("--swap, --scale and --target hold the others, and work on a dataset"));
    }
    flags.check(false)?;
    if flags.export_model.is_some() {
        return Err(needs_a_file("--export-model brings the arcs to the client"));
    }
    if flags.save_target.is_some() {
        return Err(needs_a_file("--save-target brings the target to the client")
            .hint("`perron centrality` writes today's centrality of a dataset"));
    }
    if let Some(out) = out.filter(|out| is_file(out)) {
        return Err(Failure::bad_input(format_args!(
            "a dataset's weights are written as Parquet parts, and {out:?} names one file"
        ))
        .hint("give --out a folder, ending in /, or s3://bucket/prefix/"));
    }
    let swap = |text: &String| match Vec::from_iter(text.split(','))[..] {
        [a, b] => Ok(Edit::Swap(a.to_owned(), b.to_owned())),
        _ => Err(Failure::bad_input(format_args!("--swap takes two nodes, as A,B, not {text:?}"))
            .hint("in a dataset, labels with commas need --target")),
    };
    let scale =
        |text: &String| read_scaling(text).map(|(node, by)| Edit::Scale(node.to_owned(), by));
    let wanted = match scenario.target() {
        Some(TargetSource::Uniform) => Wanted::Uniform,
        Some(TargetSource::File(path)) => Wanted::Target(place(path)?),
        None => {
            let edits = scenario.swap.iter().map(swap).chain(scenario.scale.iter().map(scale));
            Wanted::Edited(edits.collect::<Result<_, _>>()?)
        }
    };
    let measure = scenario.problems.measure.with_rho(scenario.rho)?;
    request(
        &scenario.path,
        &scenario.graph.read_options(),
        (wanted, out),
        measure,
        |mut settings| {
            settings.epsilon = scenario.epsilon;
            scenario.problems.spec(settings, &scenario.graph)
        },
    )
}

/// With the file that the centrality goes to, if `--out` names one.
pub(super) fn of_centrality(flags: &CentralityFlags) -> Result<(Request, Option<&Path>), Failure> {
    let out = flags.out.as_deref();
    let (file, folder) = (out.filter(|out| is_file(out)), out.filter(|out| !is_file(out)));
    crate::flags::check_distinct([], [("--out", &flags.out)], flags.json.then_some("--json"))?;
    if let Some(file) = file {
        files::check_output(file, 1)?;
        let storage = flags.storage.storage()?;
        let real = |path| Place::of(path).and_then(|place| storage.resolve(&place));
        if file != "-" && real(file)?.starts_with(&real(&flags.path)?) {
            return Err(Failure::bad_input(format_args!(
                "{file:?} lies within the dataset: write elsewhere"
            )));
        }
    }
    let (options, measure) = (flags.graph.read_options(), flags.measure.with_rho(None)?);
    let spec = |settings| {
        let mut spec = JobSpec::new([Problem::P2], settings);
        spec.shard_arcs = flags.shard_arcs as usize;
        spec
    };
    Ok((request(&flags.path, &options, (Wanted::Today, folder), measure, spec)?, file))
}
