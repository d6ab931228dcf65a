//! What the first part says of all: their format, their columns, and which of those are which.

use serde::{Deserialize, Serialize};

use super::csv::{CsvPart, CsvStart};
use super::directions::check_comment;
use super::ends::{Columns, has_header};
use super::parquet::ParquetPart;
use super::{Piece, Place, Reading, Storage};
use crate::error::{FileError, Result, quoted};
use crate::{NamedOption, Notice, Spelling};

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
    /// The fields that are read: the labels, the numbers, and any that may give directions.
    pub(super) wanted: Vec<usize>,
    /// The memory that reading takes for Parquet's pages, judged by the first parts.
    pub page_bytes: u64,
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
        let folders = Vec::from_iter(part.partition().into_iter().map(|(key, _)| key));
        let located = |error| dataset.join(part.name()).locate(error);
        let (mut bare_row, mut is_guess, mut has_other_ends) = (None, false, false);
        let (syntax, mut fields) = match start {
            Start::Parquet(fields, _) => (Syntax::Parquet, fields.clone()),
            Start::Csv(start @ CsvStart { delimiter, rows, comments }) => {
                let is_repeated =
                    starts[1..].iter().any(|(_, other)| other.first_row() == rows.first());
                let told = || has_header(rows, &folders, is_repeated, role, reading);
                let has_header;
                (has_header, is_guess) = reading.header.map_or_else(told, |given| (given, false));
                if let (Role::Arcs, Some(comment)) = (role, comments.first()) {
                    check_comment(comment, reading).map_err(located)?;
                }
                let in_comment = start.ends_in_comment();
                if in_comment.is_some() && reading.header == Some(true) {
                    let cause = "its header may be the comment or the row below: remove the comment \
                                 or its mark, or leave out ";
                    return Err(located(
                        FileError::ambiguous(cause).naming(NamedOption::Header(true), ""),
                    ));
                }
                has_other_ends = in_comment.is_some_and(|ends| ends != (0, 1));
                bare_row = (!has_header).then_some(&rows[0][..]);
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
        for key in folders {
            if fields.iter().all(|field| field.name != key) {
                fields.push(Field::unstated(key));
            }
        }
        let (columns, mut notices) =
            (Columns { fields: &fields, in_file, bare_row, has_other_ends }, Vec::new());
        let wanted = match role {
            Role::Arcs => columns.arc_fields(reading, &mut notices),
            Role::NodeValues => columns.value_fields(&mut notices),
        };
        let wanted = wanted.map_err(located)?;
        if is_guess {
            let shown = |field: usize| {
                bare_row.and_then(|row| row.get(field)).unwrap_or(&fields[field].name)
            };
            let (line, source, target) = (1, shown(wanted[0]).clone(), shown(wanted[1]).clone());
            notices.insert(
                0,
                match bare_row {
                    None => Notice::HeaderAssumed { line, source, target },
                    Some(_) => Notice::EndsAssumed { line, source, target },
                },
            );
        }
        let mut page_bytes = 0;
        for (_, start) in &starts {
            if let Start::Parquet(own, pages) = start {
                let is_wanted = |(field, _): &(&Field, _)| {
                    wanted.iter().any(|&at| fields[at].name == field.name)
                };
                page_bytes =
                    page_bytes.max(own.iter().zip(pages).filter(is_wanted).map(|it| it.1).sum());
            }
        }
        let spelling: Spelling = storage.access().spelling;
        let notices =
            notices.iter().map(|it| (it.kind().to_owned(), it.describe(spelling))).collect();
        let (first, refuses_headers) = (part.name().to_owned(), reading.header.is_none());
        Ok(Some(Self {
            first,
            syntax,
            fields,
            in_file,
            refuses_headers,
            wanted,
            page_bytes,
            notices,
        }))
    }

    /// Whether the parts say that their labels are text, even where those spell integers.
    pub fn has_text_labels(&self) -> bool {
        self.wanted.iter().take(2).any(|&field| self.fields[field].kind == Kind::Texts)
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
    /// Its fields, and the memory that reading each takes.
    Parquet(Vec<Field>, Vec<u64>),
    /// It has a row.
    Csv(CsvStart),
}

impl Start {
    fn first_row(&self) -> Option<&Vec<String>> {
        if let Self::Csv(start) = self { start.rows.first() } else { None }
    }

    fn of(
        storage: &Storage,
        place: &Place,
        part: &Piece,
        reading: &Reading,
    ) -> Result<Option<Self>> {
        let object = storage.open(place, Some(&part.part))?;
        if ParquetPart::is_one(&*object, part)? {
            let part = ParquetPart::open(object, part)?;
            return Ok(part.page_bytes()?.map(|pages| Self::Parquet(part.fields(), pages)));
        }
        let start = CsvPart::new(object, part)?.start(reading.delimiter)?;
        Ok((!start.rows.is_empty()).then_some(Self::Csv(start)))
    }
}
