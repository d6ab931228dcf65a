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
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    write_runs(out, nodes, |nodes, text| {
        for node in nodes {
            let label = json::string(network.labels.get(node as u32));
            append!(text, "% perron-node ", node + 1, " ", label.as_str(), "\n");
        }
    })?;
    writeln!(out, "{nodes} {nodes} {}", weights.len())?;
    write_runs(out, weights.len(), |positions, text| {
        for position in positions {
            let (tail, head) = (network.tails[position] as usize, network.heads[position] as usize);
            append!(text, tail + 1, " ", head + 1, " ", weights[position], "\n");
        }
    })
}
