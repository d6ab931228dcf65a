//! `perron centrality`: the forward problem.

use std::path::Path;

use perron_core::centrality::Centrality;
use serde_json::{Value, json};

use crate::cli::flags::CentralityFlags;
use crate::cli::output::{print_json, say};
use crate::cli::{input, progress};
use crate::front::describe::{json, text};
use crate::front::{Destination, Failure, check_distinct};

pub(super) fn centrality(flags: &CentralityFlags) -> Result<(), Failure> {
    let inputs = flags.measure.teleport.iter().chain([&flags.path]);
    check_distinct(inputs, [("out", &flags.out)], flags.json.then_some("--json"))?;
    let stdout = Path::new("-");
    let out = flags.out.as_deref().filter(|&path| path != stdout);
    let destination = out.map(|out| flags.storage.destination(out, 1)).transpose()?;
    let mut input = input::read(&flags.path, flags.graph.read_options(), &flags.measure, None)?;
    let Centrality { measure, values, .. } = input.centrality(&progress::caller())?;
    let network = &input.network;

    if out.is_some() || !flags.json {
        destination.unwrap_or(Destination::File(stdout)).write_centrality(network, &values)?;
    }
    if !flags.json {
        say("note", format_args!("{}, {}", text::size(network), text::measure(measure)));
        return Ok(());
    }
    // Katz centrality does not need rho, and stands whether or not that can be found.
    let rho = measure.match_with(Some, |_| network.network().spectral_radius().ok(), |_| None);
    let by_node = out.is_none().then(|| Value::from_iter(network.labels().zip(values)));
    Ok(print_json(json::merged([
        json::size_of(network),
        json::measure(measure),
        json!({"rho": rho, "centrality": by_node, "notices": input.notes}),
    ]))?)
}
