//! `perron centrality`: the forward problem.

use std::path::Path;

use perron_client::files;
use perron_core::centrality::Centrality;
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::flags::{CentralityFlags, check_distinct};
use crate::input::Input;
use crate::output::{json, print_json, say, text};
use crate::progress;

pub(super) fn centrality(flags: &CentralityFlags) -> Result<(), Failure> {
    let inputs = flags.measure.teleport.iter().chain([&flags.path]);
    check_distinct(inputs, [("--out", &flags.out)], flags.json.then_some("--json"))?;
    let stdout = Path::new("-");
    let out = flags.out.as_deref().filter(|&path| path != stdout);
    let dataset = flags.storage.free_dataset(out)?;
    out.filter(|_| dataset.is_none()).map(files::check_writable).transpose()?;
    let mut input = Input::read(&flags.path, flags.graph.read_options(), &flags.measure, None)?;
    let mut today = input.today()?;
    let found = today.centrality(&progress::posing()).cloned();
    let Centrality { measure, values, .. } = found.map_err(|error| input.explain(error))?;
    input.notes.of_solving(&today.notice());
    let network = &input.network;

    if let Some((storage, out)) = &dataset {
        files::dataset::write_centrality(storage, out, network, &values)?;
    } else if out.is_some() || !flags.json {
        files::write_centrality(out.unwrap_or(stdout), network, &values)?;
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
