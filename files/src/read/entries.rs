//! A graph that is in memory already. It is tidied as that of a file is.

use perron_core::Column;

use super::arcs::Zeros;
use super::direction::{Direction, Role};
use super::raw_graph::RawGraph;
use super::table::end_names;
use super::tidy;
use crate::error::{FileError, Result, quoted};
use crate::labelled::arc_name;
use crate::{LabelledNetwork, ReadOptions};

/// What the nodes are called, in their order.
#[derive(Debug)]
#[doc(hidden)]
pub enum NodeNames {
    Integers(Vec<i64>),
    Texts(Vec<String>),
}

/// The arcs or edges `tails[k] → heads[k]`: loops, repeats and all.
#[derive(Debug)]
#[doc(hidden)]
pub struct Entries {
    pub nodes: NodeNames,
    pub tails: Vec<u32>,
    pub heads: Vec<u32>,
    /// The values of each column that the options name. NaN stands for none, and a lock is 0 or 1.
    pub columns: Vec<(Column, Vec<f64>)>,
    /// What is not listed is meant to be 0.
    pub is_matrix: bool,
}

/// As [`read_graph`](crate::read_graph).
pub fn read_entries(entries: Entries, options: &ReadOptions) -> Result<LabelledNetwork> {
    let Entries { nodes, tails, heads, mut columns, is_matrix } = entries;
    let mut raw = RawGraph::new(options);
    let RawGraph { labels, arcs, .. } = &mut raw;
    let mut add = |label: &str| {
        let twice = || FileError::bad_value(format!("two nodes have the label {}", quoted(label)));
        labels.add_new(label).map(drop).ok_or_else(twice)
    };
    match nodes {
        NodeNames::Integers(all) => {
            all.into_iter().try_for_each(|it| add(itoa::Buffer::new().format(it)))
        }
        NodeNames::Texts(all) => all.iter().try_for_each(|label| add(label)),
    }?;
    let last = |ends: &[u32]| ends.iter().copied().max().map(|node| node as usize);
    match last(&tails).max(last(&heads)) {
        None => return Err(FileError::malformed("the graph has no arcs")),
        Some(last) if last >= labels.len() || tails.len() != heads.len() => {
            return Err(FileError::malformed("an arc lacks an end among the nodes"));
        }
        Some(_) => {}
    }
    for (index, (column, name)) in options.columns().enumerate() {
        let given = columns.iter_mut().find(|(given, _)| *given == column);
        let values = given.map(|(_, values)| std::mem::take(values)).unwrap_or_default();
        if values.len() != tails.len() {
            let (name, found, arcs) = (quoted(name), values.len(), tails.len());
            return Err(FileError::bad_value(format!("{name} has {found} values for {arcs} arcs")));
        }
        arcs.fill(index, values)
            .map_err(|(at, error)| error.within(&arc_name(labels, tails[at], heads[at])))?;
    }
    if options.directed == Some(false) && !options.symmetric {
        arcs.is_edge = vec![true; tails.len()];
    }
    if is_matrix {
        arcs.zeros = Zeros::AllElse;
    }
    (arcs.tails, arcs.heads) = (tails, heads);
    tidy::tidy(raw, options)
}

/// The columns of tail and head, if a table's header names them.
pub fn ends_in_header(names: &[String]) -> Option<(usize, usize)> {
    end_names::named_in_header(names).or_else(|| end_names::leading_pair(names))
}

/// Whether `word`, in the column with this `name`, makes its row anything but an arc from source to
/// target. `None` if no word there could.
pub fn overrules_direction(name: &str, word: &str) -> Option<bool> {
    let direction = Role::of_name(name)?.direction(word);
    Some(matches!(direction, Some(Direction::Both | Direction::Backward)))
}
