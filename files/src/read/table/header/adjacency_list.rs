//! How an adjacency list's header shows.

use super::Signs;
use crate::read::table::end_names::names_a_node;
use crate::read::table::sample::Sample;

pub(in crate::read::table) struct ListSigns;

impl Signs for ListSigns {
    /// It has none of the nodes below, and starts with a word such as `node` or goes on like
    /// `friend1, friend2`.
    fn looks_like_header(&self, sample: &Sample<'_>, index: usize) -> bool {
        let (top, below) = (&sample.rows[index], &sample.rows[index + 1..]);
        let mut cells = below.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_empty());
        let names = &top.cells[..top.cells.len().min(8)];
        let stem = top.cell(1).strip_suffix('1').filter(|stem| !top.cell(0).starts_with(stem));
        let is_series = stem.is_some_and(|stem| top.cell(2) == format!("{stem}2"));
        ((names_a_node(top.cell(0)) && !top.cell(0).ends_with('1')) || is_series)
            && !cells.any(|cell| names.contains(cell))
    }
}
