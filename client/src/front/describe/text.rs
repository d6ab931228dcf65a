//! Numbers and names, as people read them on a terminal.

use crate::JobSpec;
use crate::files::LabelledNetwork;
use perron_core::text::{LABEL_CHARS, visible};
pub(crate) use perron_core::text::{number, objective, printable, significant};
use perron_core::{Measure, NodeId, Problem};

pub(crate) fn seconds(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", significant(seconds * 1e3, 2))
    } else {
        format!("{seconds:.1} s")
    }
}

pub(crate) fn measure(measure: Measure) -> String {
    measure.match_with(
        |rho| format!("rho {}", number(rho)),
        |alpha| format!("Katz centrality with alpha {}", number(alpha)),
        |damping| format!("PageRank with damping {}", number(damping)),
    )
}

/// Whether the rho in `spec` only stands in for one that the answer will settle. It is never shown.
pub(crate) fn rho_is_open(spec: &JobSpec) -> bool {
    spec.goals.is_some() && spec.settings.measure.rho().is_some()
}

pub(crate) fn measure_of(spec: &JobSpec) -> String {
    match rho_is_open(spec) {
        true => "eigenvector centrality".to_owned(),
        false => measure(spec.settings.measure),
    }
}

/// What has a weight of its own.
pub(crate) fn link(is_symmetric: bool) -> &'static str {
    if is_symmetric { "edge" } else { "arc" }
}

/// The arc or edge at `position` in the input.
pub(crate) fn ends(network: &LabelledNetwork, position: usize) -> String {
    let (tail, head) = network.ends(position);
    let joint = if network.is_symmetric() { "--" } else { "->" };
    format!("{} {joint} {}", label(network, tail), label(network, head))
}

pub(crate) fn size(network: &LabelledNetwork) -> String {
    let link = link(network.is_symmetric());
    format!("{} nodes, {} {link}s", network.node_count(), network.link_count())
}

/// What `problem` minimises, in a few words.
pub(crate) fn minimised(problem: Problem, is_symmetric: bool) -> String {
    perron_report::measured(problem, link(is_symmetric))
}

/// "a, b and c".
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    let mut items = Vec::from_iter(items);
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        only => only.unwrap_or_default(),
    }
}

/// A node's label for a message or a table: printable, and not too long.
pub(crate) fn label(network: &LabelledNetwork, node: NodeId) -> String {
    short(network.label(node))
}

pub(crate) fn short(label: &str) -> String {
    visible(label, LABEL_CHARS)
}
