//! `perron centrality`: the forward problem.

use std::path::Path;

use perron_client::files;
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::flags::{CentralityFlags, check_distinct};
use crate::output::{json, print, say, text};
use crate::scenario::Subject;

pub(super) fn centrality(flags: &CentralityFlags) -> Result<(), Failure> {
    check_distinct([&flags.path], [("--out", &flags.out)], flags.json.then_some("--json"))?;
    let stdout = Path::new("-");
    let out = flags.out.as_deref().filter(|&path| path != stdout);
    out.map(files::check_writable).transpose()?;
    let mut subject =
        Subject::read(&flags.path, flags.graph.read_options(), flags.measure.alpha(false)?)?;
    let values = subject.centrality()?.to_vec();
    let measure = subject.measure(None)?;
    // Katz centrality does not need rho, and stands whether or not that can be found.
    let rho = if flags.json { subject.rho().ok() } else { None };
    let network = &subject.network;
    let (nodes, arcs) = (values.len(), network.arc_count());

    if out.is_some() || !flags.json {
        files::write_centrality(out.unwrap_or(stdout), network, &values)?;
    }
    if !flags.json {
        say("note", format_args!("{nodes} nodes, {arcs} arcs, {}", text::measure(measure)));
        return Ok(());
    }
    let by_node = out.is_none().then(|| Value::from_iter(network.labels().zip(values)));
    Ok(print(json::merged([
        json!({"nodes": nodes, "arcs": arcs}),
        json::measure(measure),
        json!({"rho": rho, "centrality": by_node, "notices": subject.notes}),
    ]))?)
}
