//! What the first part says of all: their format, their columns, and which of those are which.

use serde::{Deserialize, Serialize};

use super::csv::CsvPart;
use super::parquet::ParquetPart;
use super::{Piece, Place, Reading, Storage};
use crate::error::{FileError, Result, listed, quoted};
use crate::read::arcs::{missing_column, plain_name, same_name};
use crate::read::choice;
use crate::read::number::is_number;
use crate::read::table::end_names::named_in_header;
use crate::{Notice, Spelling};

/// What a dataset holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// A tail, a head and some numbers in each row.
    Arcs,
    /// A node and its value.
    NodeValues,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Syntax {
    Parquet,
    Csv { delimiter: u8, has_header: bool },
}

/// What a column holds. Widths may differ from part to part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    Integers,
    Numbers,
    Texts,
    Truths,
    Other,
    /// As in CSV, or where all values are null.
    Unstated,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        ["integers", "numbers", "text", "booleans", "another type", "nulls"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) kind: Kind,
}

impl Field {
    pub(super) fn unstated(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Unstated }
    }
}

/// How every part of a dataset is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    /// The part that it was taken from.
    pub(super) first: String,
    pub(super) syntax: Syntax,
    /// Those in each file, and then those that its folders stand for.
    pub(super) fields: Vec<Field>,
    pub(super) in_file: usize,
    /// That CSV has no header was told from the first part, so a part that has one differs.
    pub(super) refuses_headers: bool,
    /// The fields that are read: the labels first, and then the numbers.
    pub(super) wanted: Vec<usize>,
    /// What was assumed or passed over, each with its kind.
    pub notices: Vec<(String, String)>,
}

impl Layout {
    /// Looks at the start of the first `parts` that have any rows. `None` if none has.
    pub fn of(
        storage: &Storage,
        dataset: &Place,
        parts: &[Piece],
        role: Role,
        reading: &Reading,
    ) -> Result<Option<Self>> {
        let mut starts = Vec::new();
        for part in parts {
            let place = dataset.join(part.name());
            let start = Start::of(storage, &place, part, reading).map_err(|e| place.locate(e))?;
            starts.extend(start.map(|start| (part, start)));
            if starts.len() == 2 {
                break;
            }
        }
        let Some((part, start)) = starts.first() else { return Ok(None) };
        let mut notices = Vec::new();
        let (syntax, mut fields) = match start {
            Start::Parquet(fields) => (Syntax::Parquet, fields.clone()),
            Start::Csv(delimiter, rows) => {
                let is_repeated =
                    matches!(starts.get(1), Some((_, Start::Csv(_, other))) if other[0] == rows[0]);
                let has_header = reading
                    .header
                    .unwrap_or_else(|| has_header(rows, is_repeated, role, reading, &mut notices));
                let name = |(column, cell): (usize, &String)| match column {
                    _ if has_header => cell.clone(),
                    2 => "weight".to_owned(),
                    _ => (column + 1).to_string(),
                };
                let fields = rows[0].iter().enumerate().map(name).map(Field::unstated);
                (Syntax::Csv { delimiter: *delimiter, has_header }, fields.collect())
            }
        };
        let in_file = fields.len();
        for (key, _) in part.partition() {
            if fields.iter().all(|field| field.name != key) {
                fields.push(Field::unstated(key));
            }
        }
        let first = part.name().to_owned();
        let mut layout = Self {
            first,
            syntax,
            fields,
            in_file,
            refuses_headers: reading.header.is_none(),
            wanted: Vec::new(),
            notices: Vec::new(),
        };
        let wanted = match role {
            Role::Arcs => layout.arc_fields(reading, &mut notices),
            Role::NodeValues => layout.value_fields(),
        };
        layout.wanted = wanted.map_err(|error| dataset.join(part.name()).locate(error))?;
        let spelling: Spelling = storage.access().spelling;
        layout.notices =
            notices.iter().map(|it| (it.kind().to_owned(), it.describe(spelling))).collect();
        Ok(Some(layout))
    }

    /// Whether the parts say that their labels are text, even where those spell integers.
    pub fn has_text_labels(&self) -> bool {
        self.wanted.iter().take(2).any(|&field| self.fields[field].kind == Kind::Texts)
    }

    fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    fn arc_fields(&self, reading: &Reading, notices: &mut Vec<Notice>) -> Result<Vec<usize>> {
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
        let is_bare = matches!(self.syntax, Syntax::Csv { has_header: false, .. });
        // Other columns, and a folder that may stand for an end, leave the first two in doubt.
        let is_plain = self.in_file >= 2 && (is_bare || self.in_file == 2 + values.len());
        let usual = named_in_header(&names).or(is_plain.then_some((0, 1)));
        let (Some(source), Some(target)) =
            (source.or(usual.map(|it| it.0)), target.or(usual.map(|it| it.1)))
        else {
            let columns = listed(names.iter().map(|name| quoted(name)));
            let cause = format!("it has {columns}: name the ends of the arcs with ");
            return Err(FileError::ambiguous(cause).naming_ends(""));
        };
        if source == target || values.contains(&source) || values.contains(&target) {
            let cause = "one column would be read for two things: name the ends of the arcs with ";
            return Err(FileError::ambiguous(cause).naming_ends(""));
        }
        let wanted = [&[source, target], &values[..]].concat();
        let unused =
            (0..self.in_file).filter(|field| !wanted.contains(field)).map(|at| &self.fields[at]);
        let mut weights =
            unused.filter(|it| it.kind == Kind::Numbers || same_name(&it.name, "weight"));
        if let (None, Some(Field { name, .. })) = (&reading.weights, weights.next()) {
            notices.push(Notice::WeightsIgnored { column: name.clone() });
        }
        Ok(wanted)
    }

    fn value_fields(&self) -> Result<Vec<usize>> {
        let names = self.names();
        let among = |words: &[&str]| {
            words.iter().find_map(|word| names.iter().position(|name| plain_name(name) == *word))
        };
        let node = among(&["node", "id", "nodeid", "label", "name", "vertex"]);
        let value = among(&["centrality", "target", "value", "score"]);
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

    /// The error for a part that has `found` where the first has `expected`.
    pub(super) fn differs(&self, found: &str, expected: &str) -> FileError {
        let first = quoted(&self.first);
        FileError::malformed(format!(
            "its schema differs from that of {first}: it has {found}, and that part {expected}"
        ))
    }
}

/// How a part begins.
enum Start {
    Parquet(Vec<Field>),
    /// The delimiter, and one or two rows.
    Csv(u8, Vec<Vec<String>>),
}

impl Start {
    fn of(
        storage: &Storage,
        place: &Place,
        part: &Piece,
        reading: &Reading,
    ) -> Result<Option<Self>> {
        let object = storage.open(place, Some(&part.part))?;
        if ParquetPart::is_one(&*object, part)? {
            return Ok(Some(Self::Parquet(ParquetPart::open(object, part)?.fields())));
        }
        let (delimiter, rows) = CsvPart::new(object, part)?.start(reading.delimiter)?;
        Ok((!rows.is_empty()).then_some(Self::Csv(delimiter, rows)))
    }
}

/// Spark writes no header, and DuckDB and Polars write one.
fn has_header(
    rows: &[Vec<String>],
    is_repeated: bool,
    role: Role,
    reading: &Reading,
    notices: &mut Vec<Notice>,
) -> bool {
    let first = &rows[0];
    let cell = |column: usize| first.get(column).cloned().unwrap_or_default();
    if role == Role::NodeValues {
        return !first.iter().any(|cell| is_number(cell));
    }
    let given = reading.columns().map(|(_, name)| name);
    let mut given = given.chain(
        [&reading.source_column, &reading.target_column].into_iter().flatten().map(String::as_str),
    );
    if named_in_header(first).is_some()
        || given.any(|name| !is_number(name) && first.iter().any(|cell| same_name(cell, name)))
    {
        return true;
    }
    if first.iter().any(|cell| is_number(cell)) {
        return false;
    }
    let is_over_numbers = rows.get(1).is_some_and(|row| row.iter().any(|cell| is_number(cell)));
    let (line, source, target) = (1, cell(0), cell(1));
    let is_header = is_repeated || is_over_numbers;
    notices.push(match is_header {
        true => Notice::HeaderAssumed { line, source, target },
        false => Notice::EndsAssumed { line, source, target },
    });
    is_header
}
