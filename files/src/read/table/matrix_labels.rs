//! Which column of a matrix belongs to which row, where their labels are not quite the same.

use std::collections::{HashMap, HashSet};

use super::column::counts_up;
use crate::Notice;
use crate::cell::label_in;
use crate::error::{FileError, Result, listed, quoted};
use crate::labels::Labels;
use crate::read::arcs::plain_name;

/// The nodes, in the order of the columns, and the node of each row.
pub(super) struct Pairing {
    pub(super) labels: Labels,
    pub(super) row_nodes: Vec<u32>,
    pub(super) notice: Option<Notice>,
}

/// Pairs by the labels themselves; or by their letters and digits, which is what R leaves of a
/// column's name; or by position, where one side only counts. `lines` has the line of each row.
pub(super) fn pair(
    rows: Option<&[String]>,
    columns: Option<&[String]>,
    lines: &[u64],
) -> Result<Pairing> {
    let in_order = || Vec::from_iter(0..lines.len() as u32);
    let header_line = lines.first().map_or(1, |line| line.saturating_sub(1));
    let column_labels = columns.map(|columns| distinct(columns, |_| header_line)).transpose()?;
    let row_labels = rows.map(|rows| distinct(rows, |row| lines[row])).transpose()?;
    let (Some(rows), Some(columns), Some(by_column)) = (rows, columns, &column_labels) else {
        let labels = column_labels.or(row_labels);
        let labels = labels.unwrap_or_else(|| Labels::numbered(lines.len() as u32));
        return Ok(Pairing { labels, row_nodes: in_order(), notice: None });
    };
    if let Some(row_nodes) = rows.iter().map(|label| by_column.find(label)).collect() {
        return Ok(Pairing { labels: by_column.clone(), row_nodes, notice: None });
    }

    let alike = pair_alike(rows, columns, by_column);
    let by_position = alike.is_err();
    let row_nodes = match alike {
        Ok(row_nodes) => row_nodes,
        Err(_) if are_default(rows) && are_default(columns) => in_order(),
        // A label on both sides shows that the numbers are names.
        Err(_)
            if (are_default(rows) || are_default(columns))
                && rows.iter().all(|row| by_column.find(row).is_none()) =>
        {
            in_order()
        }
        Err(row) => {
            return Err(FileError::malformed(format!(
                "the row {} has no column of that name. A table whose rows and columns are \
                 different things is two-mode, like a rectangular one, and no network as it stands",
                quoted(&rows[row])
            ))
            .at(lines[row]));
        }
    };
    let mut names = columns.to_vec();
    let differing =
        rows.iter().zip(&row_nodes).find(|&(row, &node)| *row != columns[node as usize]);
    let notice = differing.map(|(row, &node)| Notice::LabelsMatched {
        row: row.clone(),
        column: columns[node as usize].clone(),
        by_position,
    });
    // Programs alter the columns' names, and leave the rows' alone.
    if !by_position || are_default(columns) {
        rows.iter().zip(&row_nodes).for_each(|(row, &node)| names[node as usize].clone_from(row));
    }
    Ok(Pairing { labels: distinct(&names, |_| header_line)?, row_nodes, notice })
}

/// A sentence that names the labels on only one side, if most are on both.
pub(super) fn unpaired(rows: Option<&[String]>, columns: Option<&[String]>) -> String {
    let [rows, columns] = [rows, columns].map(Option::unwrap_or_default);
    let [in_rows, in_columns] = [rows, columns].map(HashSet::<&String>::from_iter);
    let is_lone = |label: &&String| !(in_rows.contains(label) && in_columns.contains(label));
    let lone = Vec::from_iter(rows.iter().chain(columns).filter(is_lone));
    if lone.is_empty() || 2 * lone.len() > rows.len() + columns.len() {
        return String::new();
    }
    let lone = listed(lone.into_iter().map(|label| quoted(label)));
    format!(". Otherwise add or delete what is only a row or only a column: {lone}")
}

fn distinct(labels: &[String], line: impl Fn(usize) -> u64) -> Result<Labels> {
    let mut distinct = Labels::default();
    for (index, label) in labels.iter().enumerate() {
        let twice = || FileError::malformed(format!("{} is there twice", quoted(label)));
        distinct.add_new(label).ok_or_else(|| twice().at(line(index)))?;
    }
    Ok(distinct)
}

/// The column that is like each row, or the first row that has none to itself.
fn pair_alike(rows: &[String], columns: &[String], by_column: &Labels) -> Result<Vec<u32>, usize> {
    let exact = Vec::from_iter(rows.iter().map(|row| by_column.find(row)));
    let mut taken = HashSet::<u32>::from_iter(exact.iter().flatten().copied());
    let mut by_key = HashMap::new();
    for (column, node) in columns.iter().zip(0..).filter(|(_, node)| !taken.contains(node)) {
        for key in keys(column) {
            by_key.entry(key).and_modify(|twice| *twice = None).or_insert(Some(node));
        }
    }
    // R tells names that have become equal apart by `.1`, `.2` and so on, and keeps their order.
    let is_in_place = |index: usize| {
        let column = columns[index].as_str();
        let stem = column.rsplit_once('.').filter(|(_, count)| count.parse::<u32>().is_ok());
        let spellings = std::iter::once(column).chain(stem.map(|(stem, _)| stem));
        spellings.flat_map(keys).any(|key| key == plain_name(&rows[index]))
    };
    let are_in_place =
        (0..rows.len()).all(|i| exact[i].map_or_else(|| is_in_place(i), |node| node as usize == i));
    let column = |index: usize| match exact[index] {
        Some(node) => Ok(node),
        None if are_in_place => Ok(index as u32),
        None => {
            let node = by_key.get(&plain_name(&rows[index])).copied().flatten();
            node.filter(|&node| taken.insert(node)).ok_or(index)
        }
    };
    (0..rows.len()).map(column).collect()
}

/// The plain names that a column's label may stand for. R puts an X in front of a digit.
fn keys(label: &str) -> impl Iterator<Item = String> + use<> {
    let bare = label.strip_prefix('X').filter(|rest| !rest.starts_with(char::is_alphabetic));
    std::iter::once(plain_name(label)).chain(bare.map(plain_name)).filter(|key| !key.is_empty())
}

/// How many different cells of `rows` are like one of `columns`.
pub(super) fn how_many_agree(rows: &[&str], columns: &[String]) -> usize {
    let rows = HashSet::<&str>::from_iter(rows.iter().map(|row| label_in(row)));
    let exact = HashSet::<&str>::from_iter(columns.iter().map(String::as_str));
    let alike = HashSet::<String>::from_iter(columns.iter().flat_map(|column| keys(column)));
    // R's X1 and X2 above its rows 1 and 2 say nothing.
    let is_telling = !are_default(columns);
    let agrees =
        |row: &&&str| exact.contains(**row) || (is_telling && alike.contains(&plain_name(row)));
    rows.iter().filter(agrees).count()
}

/// Whether the labels only count, as `0, 1, 2` and R's `V1, V2, V3` do.
pub(super) fn are_default(labels: &[impl AsRef<str>]) -> bool {
    let Some(first) = labels.first().map(AsRef::as_ref) else { return false };
    let Some(at) = first.rfind(['0', '1']) else { return false };
    let (before, after) = (&first[..at], &first[at + 1..]);
    let number = |label| str::strip_prefix(label, before)?.strip_suffix(after);
    ["", "v", "x", "var", "col", "column", "row", "unnamed"].contains(&plain_name(before).as_str())
        && plain_name(after).is_empty()
        && counts_up(labels.iter().map(|label| number(label.as_ref()).unwrap_or_default()))
}
