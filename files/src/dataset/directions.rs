//! Parts that say which way their rows run. A file's rows each follow that. A dataset's are all
//! read one way, so whatever says otherwise is an error, unless an option has overruled it.

use super::Cells;
use super::Reading;
use super::cells::Values;
use super::layout::{Field, Kind};
use super::table::Fault;
use crate::NamedOption;
use crate::error::{FileError, Result, quoted};
use crate::read::direction::{Direction, Role, declared_in};

fn undirected(said: String) -> FileError {
    let cause = format!("{said}. To make every row an edge, or every row an arc, pass ");
    let [edges, arcs] = [false, true].map(NamedOption::Directed);
    FileError::ambiguous(cause).either(edges, arcs)
}

/// Looks at the first comment of a part.
pub(super) fn check_comment(comment: &str, reading: &Reading) -> Result<()> {
    match (declared_in(comment)?, reading.directed) {
        (Some(false), None) => {
            Err(undirected(format!("{} marks an undirected graph", quoted(comment))))
        }
        _ => Ok(()),
    }
}

/// Whether a column is read for [`check_column`].
pub(super) fn may_give_directions(field: &Field, reading: &Reading) -> bool {
    !reading.is_undirected() && field.kind != Kind::Other && Role::of_name(&field.name).is_some()
}

/// Looks at some rows of the column with this `name`.
pub(super) fn check_column(name: &str, cells: &Cells, reading: &Reading) -> Result<(), Fault> {
    let Some(role) = Role::of_name(name) else { return Ok(()) };
    let check = |row, word: &str| {
        let said = || format!("{} is {}", quoted(name), quoted(word));
        match (role.direction(word), reading.directed) {
            (Some(Direction::Both), None) => Err((Some(row), undirected(said()))),
            (Some(Direction::Backward), _) => {
                let cause = "but a dataset's rows lead from source to target: swap the ends of \
                             such rows, and drop the column";
                Err((Some(row), FileError::unsupported(format!("{}, {cause}", said()))))
            }
            _ => Ok(()),
        }
    };
    let mut rows = 0..cells.rows();
    match &cells.0 {
        Values::Texts(all) => rows.try_for_each(|row| check(row, all.get(row))),
        Values::Integers(all) => {
            rows.try_for_each(|row| check(row, itoa::Buffer::new().format(all[row])))
        }
        Values::Numbers(all) => {
            rows.try_for_each(|row| check(row, zmij::Buffer::new().format(all[row])))
        }
    }
}
