//! Numbers and names, as people read them on a terminal.

use perron_client::files::LabelledNetwork;
use perron_core::text::{LABEL_CHARS, visible};
pub(crate) use perron_core::text::{number, objective, printable, significant};
use perron_core::{Measure, NodeId};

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
    )
}

/// A node's label for a message or a table: printable, and not too long.
pub(crate) fn label(network: &LabelledNetwork, node: NodeId) -> String {
    visible(network.label(node), LABEL_CHARS)
}
