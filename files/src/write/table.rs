//! CSV and TSV.

use std::io::{self, Write};

use super::Columns;
use super::lines::{Names, append, write_arcs, write_runs};
use crate::{LabelledNetwork, csv_cell};

pub(super) fn write_weights(
    out: &mut dyn Write,
    network: &LabelledNetwork,
    columns: Columns<'_>,
    delimiter: u8,
) -> io::Result<()> {
    let separator = char::from(delimiter);
    write!(out, "source{separator}target")?;
    for (name, _) in columns {
        write!(out, "{separator}{}", csv_cell(name))?;
    }
    writeln!(out)?;
    let names = Names::new(network.labels().map(csv_cell));
    write_arcs(out, network, &names, |position, tail, head, text| {
        append!(text, tail, delimiter, head);
        for (_, values) in columns {
            append!(text, delimiter, values[position]);
        }
        append!(text, b'\n');
    })
}

pub(super) fn write_centrality(
    out: &mut dyn Write,
    network: &LabelledNetwork,
    centrality: &[f64],
    delimiter: u8,
) -> io::Result<()> {
    writeln!(out, "node{}centrality", char::from(delimiter))?;
    write_runs(out, centrality.len(), |nodes, text| {
        for node in nodes {
            let label = csv_cell(network.labels.get(node as u32));
            append!(text, label.as_ref(), delimiter, centrality[node], b'\n');
        }
    })
}
