//! All that is needed to stream an edge list, and what was assumed on the way.

use super::doubts::GuessedEnds;
use super::edge_columns::EdgeColumns;
use super::end_names::{NamedEnds, Trust};
use super::header::{Body, Preamble};
use super::records::{Dialect, Record, Skipped};
use super::sample::Sample;
use crate::error::Result;
use crate::read::direction::{Role, declared_in};
use crate::read::number::{Numbers, is_number};
use crate::{Notice, ReadOptions};

pub(super) struct EdgeLayout {
    /// The offset and line of the first arc.
    pub(super) start: (usize, u64),
    pub(super) dialect: Dialect,
    pub(super) numbers: Numbers,
    /// The header's cells. There are none without a header.
    pub(super) header: Vec<String>,
    pub(super) width: usize,
    pub(super) source: usize,
    pub(super) target: usize,
    /// Where each wanted column is. `None` leaves it to the rows' dicts.
    pub(super) wanted: Vec<Option<usize>>,
    pub(super) directions: Vec<DirectionColumn>,
    pub(super) directed: bool,
    /// The other columns, and whether each holds numbers.
    pub(super) offered: Vec<(String, bool)>,
    pub(super) doubtful: Option<FirstRow>,
    pub(super) guessed: Option<GuessedEnds>,
    pub(super) skipped: Skipped,
    pub(super) notice: Option<Notice>,
}

/// A first row that is taken as an arc, but could be a header.
#[derive(Clone, Copy)]
pub(super) struct FirstRow {
    pub(super) line: u64,
    pub(super) has_numbers: bool,
    /// A row above it was taken as the header, but has no known names and may be a title.
    pub(super) has_header: bool,
}

/// A column that has to do with which way each row runs.
pub(super) struct DirectionColumn {
    pub(super) index: usize,
    pub(super) name: String,
    pub(super) role: Role,
}

impl EdgeLayout {
    pub(super) fn of(
        sample: &Sample<'_>,
        preamble: &Preamble<'_>,
        named: Option<NamedEnds>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let Body { start, dialect, skipped: titles } =
            preamble.body(sample, preamble.has_header_row());
        let body = &*preamble.rows(sample);
        let columns = EdgeColumns::of(preamble, named, body, dialect.dicts, options)?;
        let (names, spare) = (&columns.names, columns.spare());
        let directions = Vec::from_iter(spare.iter().filter_map(|&index| {
            let (name, cells) = (names[index].clone(), body.iter().map(|row| row.cell(index)));
            let role = Role::of_column(&name, cells)?;
            // Without a header, the third column is called `weight` only for the options.
            let name =
                if columns.header.is_empty() { format!("column {}", index + 1) } else { name };
            Some(DirectionColumn { index, name, role })
        }));
        let offered = spare.iter().filter(|&&column| !names[column].is_empty()).map(|column| {
            let is_flag = directions
                .iter()
                .any(|other| other.index == *column && matches!(other.role, Role::Flag { .. }));
            let has_numbers = body.iter().any(|row| is_number(row.cell(*column)));
            (names[*column].clone(), has_numbers && !is_flag)
        });

        let declared = declared_in(sample.comments().next().unwrap_or_default())?;
        let trust = named.map(|named| named.trust);
        let is_given = options.source_column.is_some() || options.target_column.is_some();
        let is_open = !is_given && declared.is_none();
        let is_assumed = options.source_column.is_none() && trust != Some(Trust::Certain);
        let has_numbers = |row: &Record<'_>| row.cells.iter().any(|cell| is_number(cell));
        let could_be_header = |row: &&Record<'_>| {
            let is_open = match &preamble.header {
                None => options.header.is_none(),
                Some(_) if named.is_some() || sample.has_known_header() => false,
                Some(header) => !has_numbers(row) || row.width() > header.width() + preamble.shift,
            };
            is_open && row.dict.is_none()
        };
        let mut skipped = match preamble.header {
            None => sample.rows_in_comments(),
            Some(_) => Skipped::default(),
        };
        skipped.append(titles);
        Ok(Self {
            start,
            dialect,
            numbers: sample.numbers(preamble.first, |column| columns.is_wanted(column), options),
            directed: declared.unwrap_or(true),
            offered: offered.collect(),
            directions,
            doubtful: body.first().filter(could_be_header).map(|row| FirstRow {
                line: row.line,
                has_numbers: has_numbers(row),
                has_header: preamble.header.is_some(),
            }),
            guessed: is_open.then(|| GuessedEnds::new(sample, body, &columns, trust)).flatten(),
            skipped,
            notice: is_assumed.then(|| assumption(preamble, body, &columns)).flatten(),
            width: columns.width,
            source: columns.ends[0],
            target: columns.ends[1],
            wanted: columns.wanted,
            header: columns.header,
        })
    }
}

/// Says which ends were taken, unless the rows have nothing else but numbers.
fn assumption(
    preamble: &Preamble<'_>,
    body: &[Record<'_>],
    columns: &EdgeColumns,
) -> Option<Notice> {
    if let Some(Record { line, .. }) = preamble.header {
        let [source, target] = columns.ends.map(|end| columns.names[end].clone());
        return Some(Notice::HeaderAssumed { line, source, target });
    }
    let row = body.first()?;
    let [source, target] = columns.ends.map(|end| row.cell(end).to_owned());
    let has_more_words = row.filled().any(|c| c > columns.ends[1] && !is_number(row.cell(c)));
    has_more_words.then_some(Notice::EndsAssumed { line: row.line, source, target })
}
