//! From flags to a request on a dataset.

use std::path::Path;

use perron_solve::dataset::{Edit, Request, Wanted};

use crate::cli::flags::{SubmitFlags, TargetSource};
use crate::cli::input::read_scaling;
use crate::front::Failure;
use crate::front::dataset::{self, needs_a_file, place};

pub(super) fn of_scenario(flags: &SubmitFlags, out: Option<&Path>) -> Result<Request, Failure> {
    let scenario = &flags.scenario;
    if scenario.goals.others_are_free() {
        return Err(dataset::refuse_free_nodes());
    }
    flags.check(false)?;
    if flags.export_model.is_some() {
        return Err(needs_a_file("[export-model] brings the arcs to the client"));
    }
    if flags.save_target.is_some() {
        return Err(needs_a_file("[save-target] brings the target to the client")
            .hint("`perron centrality` writes today's centrality of a dataset"));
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
    dataset::of_weights(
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
