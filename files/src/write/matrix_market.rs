//! Matrix Market. The format numbers its nodes, so comments carry the labels.

use std::io::{self, Write};

use super::json;
use super::lines::{append, write_runs};
use crate::LabelledNetwork;

pub(super) fn write(
    out: &mut dyn Write,
    network: &LabelledNetwork,
    weights: &[f64],
) -> io::Result<()> {
    let nodes = network.labels.len();
    let symmetry = if network.is_symmetric() { "symmetric" } else { "general" };
    writeln!(out, "%%MatrixMarket matrix coordinate real {symmetry}")?;
    write_runs(out, nodes, |nodes, text| {
        for node in nodes {
            let label = json::string(network.labels.get(node as u32));
            append!(text, "% perron-node ", node + 1, " ", label.as_str(), "\n");
        }
    })?;
    writeln!(out, "{nodes} {nodes} {}", network.link_count())?;
    write_runs(out, network.link_count(), |links, text| {
        for position in links.map(|link| network.link(link)) {
            let (tail, head) = (network.tails[position] as usize, network.heads[position] as usize);
            // A symmetric matrix is stored as its lower triangle.
            let (row, column) =
                if network.is_symmetric() && tail < head { (head, tail) } else { (tail, head) };
            append!(text, row + 1, " ", column + 1, " ", weights[position], "\n");
        }
    })
}
