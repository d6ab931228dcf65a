//! How a target's titles and header show.

use super::{Preamble, Signs};
use crate::LabelledNetwork;
use crate::read::number::is_number;
use crate::read::table::records::Record;
use crate::read::table::sample::Sample;
use crate::read::table::target_layout::{Purpose, is_node, named_columns};

pub(in crate::read::table) struct TargetSigns<'n> {
    pub(in crate::read::table) network: &'n LabelledNetwork,
    pub(in crate::read::table) purpose: Purpose,
}

impl TargetSigns<'_> {
    /// Whether `row` starts with a node that nothing would miss, were it skipped as a title.
    fn must_be_read(&self, row: &Record<'_>) -> bool {
        self.purpose.is_partial() && is_node(self.network, row.cell(0))
    }
}

impl Signs for TargetSigns<'_> {
    /// All above the first row with two cells, of which one is a node or a number. That takes in a
    /// header whose names Perron does not know.
    fn count_titles(&self, sample: &Sample<'_>) -> usize {
        let is_node = |cell: &str| is_node(self.network, cell);
        // pandas heads a series with 0, and two unnamed columns with 0 and 1.
        let is_from_pandas = |row: &Record<'_>| {
            (row.cell(0).is_empty()
                && row.cells.last().is_some_and(|name| name == "0")
                && row.line == 1)
                || (row.cells == ["0", "1"] && !is_node("0") && !is_node("1"))
        };
        let lacks_label = |row: &Record<'_>| self.purpose.is_partial() && row.cell(0).is_empty();
        let is_entry = |row: &Record<'_>| {
            (row.filled().count() >= 2 || lacks_label(row))
                && row.cells.iter().any(|cell| is_number(cell) || is_node(cell))
                && !is_from_pandas(row)
        };
        sample.rows.iter().take_while(|row| !is_entry(row) && !self.must_be_read(row)).count()
    }

    fn naming_row(&self, sample: &Sample<'_>, _: usize) -> Option<usize> {
        let index = sample.top().position(|row| named_columns(row, self.purpose).is_some())?;
        Some(index).filter(|&index| !sample.rows[..index].iter().any(|row| self.must_be_read(row)))
    }

    /// Two columns need no names, so only a wider table's comment counts.
    fn in_comment<'a>(&self, sample: &Sample<'a>, _: usize) -> Option<Preamble<'a>> {
        let comment = sample.last_comment(sample.dialect(false).delimiter)?;
        let length = sample.rows.first()?.cells.len();
        (length > 2
            && comment.cells.len() == length
            && named_columns(&comment, self.purpose).is_some())
        .then(|| Preamble::in_comment(comment, 0))
    }
}
