//! Which columns are the ends of arcs, or a node and its value. A doubt is an error, since no one
//! looks over a billion rows.

use std::collections::BTreeSet;

use super::Reading;
use super::directions::may_give_directions;
use super::layout::{Field, Kind, Role};
use crate::Notice;
use crate::error::{FileError, Result, listed, quoted};
use crate::read::arcs::{missing_column, plain_name, same_name};
use crate::read::choice;
use crate::read::number::is_number;
use crate::read::table::end_names::{
    has_default_names, leading_pair, named_in_header, names_a_weight,
};
use crate::read::table::records::Record;

/// The first part's columns, and then those that its folders stand for.
pub(super) struct Columns<'a> {
    pub(super) fields: &'a [Field],
    pub(super) in_file: usize,
    /// The first row, of CSV that has no header.
    pub(super) bare_row: Option<&'a [String]>,
    /// A comment above that row has the ends in other columns than the first two.
    pub(super) has_other_ends: bool,
}

impl Columns<'_> {
    fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    /// The ends that need no option, beside so many columns of `values`.
    fn usual_ends(&self, values: usize) -> Option<(usize, usize)> {
        let names = self.names();
        let is_plain = match self.bare_row {
            Some(_) if self.has_other_ends => false,
            Some(row) => {
                row.len() <= 2 + values.max(1)
                    && row.iter().skip(2).all(|it| values > 0 || is_number(it))
            }
            None => self.in_file == 2 + values,
        };
        match (named_in_header(&names), leading_pair(&names[..self.in_file])) {
            // As `source` and `target` may name databases, after `gene1` and `gene2`.
            (Some(named), Some(leading)) if named != leading => None,
            (Some(named), None) if self.has_rivals(named) => None,
            (Some(ends), _) | (_, Some(ends)) => Some(ends),
            // A folder may stand for an end.
            (None, None) => {
                (is_plain && self.in_file >= 2 && self.in_file == names.len()).then_some((0, 1))
            }
        }
    }

    /// Whether the first two columns could be meant, where the names point elsewhere.
    fn has_rivals(&self, (tail, head): (usize, usize)) -> bool {
        let [first, second, ..] = &self.fields[..self.in_file] else { return false };
        let is_span = same_name(&self.fields[tail].name, "from") && tail.min(head) >= 2;
        let has_folder = tail.max(head) >= self.in_file;
        (is_span || has_folder) && first.kind == second.kind && !names_a_weight(&second.name)
    }

    /// The tails, the heads, the columns that `reading` asks for, and those that may give directions.
    pub(super) fn arc_fields(
        &self,
        reading: &Reading,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<usize>> {
        let names = self.names();
        let find = |name: &str| match choice::find(&names, name)[..] {
            [field] => Ok(field),
            [] => Err(missing_column(name, names.iter())),
            _ => Err(FileError::ambiguous(format!("two columns are called {}", quoted(name)))),
        };
        let values: Vec<usize> =
            reading.columns().map(|(_, name)| find(name)).collect::<Result<_>>()?;
        let given = |name: &Option<String>| name.as_deref().map(find).transpose();
        let (source, target) = (given(&reading.source_column)?, given(&reading.target_column)?);
        let usual = self.usual_ends(BTreeSet::from_iter(&values).len());
        let (Some(source), Some(target)) =
            (source.or(usual.map(|it| it.0)), target.or(usual.map(|it| it.1)))
        else {
            let columns = listed(names.iter().map(|name| quoted(name)));
            if names.len() < 2 {
                let folders = "A folder is a column only if it is named as in dst=7";
                return Err(FileError::malformed(format!(
                    "it has only the column {columns}. {folders}"
                )));
            }
            let cause = format!("it has the columns {columns}: name the ends of the arcs with ");
            return Err(FileError::ambiguous(cause).naming_ends(""));
        };
        if source == target || values.contains(&source) || values.contains(&target) {
            let cause = "one column would be read for two things: name the ends of the arcs with ";
            return Err(FileError::ambiguous(cause).naming_ends(""));
        }
        let mut wanted = [&[source, target], &values[..]].concat();
        let unused =
            (0..self.in_file).filter(|field| !wanted.contains(field)).map(|at| &self.fields[at]);
        let mut weights =
            unused.filter(|it| it.kind == Kind::Numbers || same_name(&it.name, "weight"));
        if let (None, Some(Field { name, .. })) = (&reading.weights, weights.next()) {
            notices.push(Notice::WeightsIgnored { column: name.clone() });
        }
        for (at, field) in self.fields.iter().enumerate() {
            if may_give_directions(field, reading) && !wanted.contains(&at) {
                wanted.push(at);
            }
        }
        Ok(wanted)
    }

    /// The nodes, and their values.
    pub(super) fn value_fields(&self, notices: &mut Vec<Notice>) -> Result<Vec<usize>> {
        let names = self.names();
        let among = |words: &[&str]| {
            words.iter().find_map(|word| names.iter().position(|name| plain_name(name) == *word))
        };
        let node = among(&["node", "id", "nodeid", "label", "name", "vertex"]);
        let value = among(&["centrality", "target", "value", "score"]);
        if let (Some(taken), Some(other)) = (among(&["centrality"]), among(&["target"])) {
            let [taken, other] = [taken, other].map(|column| names[column].clone());
            notices.push(Notice::TargetColumnAssumed { taken, other });
        }
        match (node, value, self.in_file) {
            (Some(node), Some(value), _) => Ok(vec![node, value]),
            (Some(1), None, 2) | (None, Some(0), 2) => Ok(vec![1, 0]),
            (.., 2) => Ok(vec![0, 1]),
            _ => Err(FileError::ambiguous(format!(
                "it has {}, but a target has two columns, or two called node and centrality",
                listed(names.iter().map(|name| quoted(name)))
            ))),
        }
    }
}

/// Whether the first of these `rows` names the columns. Spark writes no header, and DuckDB and
/// Polars write one. The second value is whether that is a guess.
pub(super) fn has_header(
    rows: &[Vec<String>],
    folders: &[String],
    is_repeated: bool,
    role: Role,
    reading: &Reading,
) -> (bool, bool) {
    let has_number = |row: &Vec<String>| row.iter().any(|cell| is_number(cell));
    let ends = [&reading.source_column, &reading.target_column].into_iter().flatten();
    let mut given = reading.columns().map(|(_, name)| name).chain(ends.map(String::as_str));
    let is_in_first =
        |name: &str| !is_number(name) && rows[0].iter().any(|cell| same_name(cell, name));
    let names_ends = named_in_header(&[&rows[0], folders].concat())
        .is_some_and(|(a, b)| a.min(b) < rows[0].len());
    let has_words_below =
        || rows.get(1).is_some_and(|row| !row.iter().take(2).any(|it| is_number(it)));
    match role {
        Role::NodeValues => (!has_number(&rows[0]), false),
        Role::Arcs if names_ends || given.any(is_in_first) => (true, false),
        Role::Arcs if has_default_names(&Record::of(&rows[0])) && has_words_below() => (true, true),
        Role::Arcs if has_number(&rows[0]) => (false, false),
        Role::Arcs => (is_repeated || rows.get(1).is_some_and(has_number), true),
    }
}
