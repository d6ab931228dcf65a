//! A value for each node: a target that is read, or a centrality that is written to one file.

use std::path::Path;

use perron_core::passes::NodeSet;

use super::cells::Values;
use super::{Dictionary, Piece, Storage, Table};
use crate::error::{FileError, FileErrorKind, Result, counted, listed, quoted};
use crate::labels::Labels;
use crate::read::number::Numbers;

/// A target.
#[derive(Debug)]
pub struct NodeValues {
    /// One for each node, and 0 at those that are left out.
    pub values: Vec<f64>,
    /// How many of those the target names all the same.
    pub unused: usize,
}

impl Table {
    /// Reads a positive value for each of the nodes that are `kept`. It stops when told to `proceed` no further.
    pub fn read_target(
        &self,
        storage: &Storage,
        parts: &[Piece],
        (labels, kept): (&Dictionary, &NodeSet),
        proceed: &dyn Fn() -> Result<()>,
    ) -> Result<NodeValues> {
        let mut values = vec![0.0; labels.node_count()];
        for part in parts {
            let _whole = self.read(storage, part, &mut |cells| {
                proceed().map_err(|error| (None, error))?;
                let Ok([names, numbers]) = <[_; 2]>::try_from(cells) else { return Ok(()) };
                let names = self.labels(0, names)?;
                for (row, node) in labels.nodes(&names).into_iter().enumerate() {
                    let value = match &numbers.0 {
                        Values::Integers(all) => all[row] as f64,
                        Values::Numbers(all) => all[row],
                        Values::Texts(all) => {
                            Numbers::PLAIN.parse(all.get(row)).unwrap_or(f64::NAN)
                        }
                    };
                    let fault = match values.get_mut(node as usize) {
                        None => "is unknown to the graph",
                        Some(_) if !(value > 0.0 && value.is_finite()) => "needs a positive number",
                        Some(known) if *known > 0.0 => "is repeated",
                        Some(unknown) => {
                            *unknown = value;
                            continue;
                        }
                    };
                    let cause = format!("node {} {fault}", names.label(row).quoted());
                    return Err((Some(row), FileError::new(FileErrorKind::BadTarget, cause)));
                }
                Ok(())
            })?;
        }
        let absent = || kept.ones().filter(|&node| values[node] == 0.0);
        if let count @ 1.. = absent().count() {
            let some = listed(absent().map(|node| labels.label(node as u32).quoted()));
            let cause = format!(
                "each node needs one positive value. {} missing: {some}",
                counted(count, "node")
            );
            return Err(self.place.error(FileErrorKind::BadTarget, cause));
        }
        let unused = kept.zeroes().filter(|&node| std::mem::take(&mut values[node]) > 0.0).count();
        Ok(NodeValues { values, unused })
    }
}

/// As [`write_centrality`](crate::write_centrality), for the nodes whose value is not 0.
pub fn write_node_values(path: &Path, labels: &Dictionary, mut values: Vec<f64>) -> Result<()> {
    let mut texts = Labels::default();
    for (node, _) in (0..).zip(&values).filter(|(_, value)| **value != 0.0) {
        let label = labels.label(node).to_string();
        texts
            .add_new(&label)
            .ok_or_else(|| FileError::bad_value(format!("{} is repeated", quoted(&label))))?;
    }
    values.retain(|&value| value != 0.0);
    crate::write::write_labelled_centrality(path, &texts, &values)
}
