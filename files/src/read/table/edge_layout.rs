//! Where an edge list's header is, and which column is which.

use super::records::{Dialect, Record, Records, Skipped};
use super::sample::{Sample, plain_name};
use crate::NamedOption::{SourceColumn, TargetColumn};
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::{missing_column, same_name};
use crate::read::number::{Numbers, is_number};
use crate::{Delimiter, Notice, ReadOptions};

/// What headers call the tail and the head, the likeliest first.
const END_NAMES: &[(&str, &str)] = &[
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("tail", "head"),
    ("sender", "receiver"),
    ("sender", "recipient"),
];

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
    /// Gephi's column that says "Directed" or "Undirected".
    pub(super) direction: Option<usize>,
    pub(super) directed: bool,
    /// The other columns, and whether each holds numbers.
    pub(super) offered: Vec<(String, bool)>,
    /// The line of a first row that is taken as an arc, but could be a header.
    pub(super) doubtful: Option<u64>,
    pub(super) skipped: Skipped,
    pub(super) notice: Option<Notice>,
}

/// The columns of tail and head, if `row` is a header that names them.
pub(super) fn named_ends(row: &Record<'_>, options: &ReadOptions) -> Option<(usize, usize)> {
    let given = |name: &Option<String>| {
        let name = name.as_deref().filter(|name| !is_number(name))?;
        row.cells.iter().position(|cell| same_name(cell, name))
    };
    if let (Some(source), Some(target)) =
        (given(&options.source_column), given(&options.target_column))
    {
        return Some((source, target));
    }
    let names: Vec<String> = row.cells.iter().map(|cell| plain_name(cell)).collect();
    let find = |end: &str| {
        ["", "id", "node", "nodeid", "name"]
            .iter()
            .find_map(|suffix| names.iter().position(|name| name.strip_prefix(end) == Some(suffix)))
    };
    END_NAMES.iter().find_map(|(source, target)| Some((find(source)?, find(target)?)))
}

/// What stands above the first arc.
struct Preamble<'a> {
    titles: usize,
    header: Option<Record<'a>>,
    /// The index of the first arc's row.
    first: usize,
}

impl EdgeLayout {
    pub(super) fn of(sample: &Sample<'_>, options: &ReadOptions) -> Result<Self> {
        let Preamble { titles, header, first } = Preamble::of(sample, options);
        let body = &sample.rows[first..];
        let has_header_row = first > titles;
        let shift = if has_header_row { sample.row_names(titles) } else { 0 };
        let header_cells = header.iter().flat_map(|row| &row.cells).map(|cell| cell.to_string());
        let header_cells: Vec<String> =
            vec![String::new(); shift].into_iter().chain(header_cells).collect();
        let width = if header.is_some() { header_cells.len() } else { usual_width(body) };

        let named = header.as_ref().and_then(|row| named_ends(row, options));
        let is_used = |&column: &usize| match &header {
            Some(_) => !header_cells[column].is_empty(),
            None => body.iter().any(|row| !row.cell(column).is_empty()),
        };
        let mut used = (0..width).filter(is_used);
        let leftmost = (used.next().unwrap_or(0), used.next().unwrap_or(1));
        let ends = named.map_or(leftmost, |(source, target)| (source + shift, target + shift));
        let widest =
            body.iter().filter(|_| header.is_none()).map(Record::width).fold(width, usize::max);
        let names = column_names(&header_cells, widest, ends);
        let find = |name: &str| find_column(&names, name);
        let end = |given: &Option<String>, usual| given.as_deref().map_or(Ok(usual), find);
        let source = end(&options.source_column, ends.0)?;
        let target = end(&options.target_column, ends.1)?;
        let name_ends = |cause, rest| {
            FileError::ambiguous(cause).naming(SourceColumn, " and ").naming(TargetColumn, rest)
        };
        if source == target {
            let cause = "tails and heads would come from one column: pass both ";
            return Err(name_ends(cause.to_owned(), ""));
        }

        let dialect = sample.dialect(has_header_row);
        let wanted = options.columns().map(|(_, name)| match find(name) {
            Err(_) if dialect.dicts => Ok(None),
            found => found.map(Some),
        });
        let wanted: Vec<Option<usize>> = wanted.collect::<Result<_>>()?;
        let wanted_columns: Vec<usize> = wanted.iter().flatten().copied().collect();
        if let Some(&end) = wanted_columns.iter().find(|column| [source, target].contains(column)) {
            let cause =
                format!("{} would hold both nodes and values: say with ", quoted(&names[end]));
            return Err(name_ends(cause, " where the nodes are"));
        }
        let is_offered = |column: &usize| {
            ![source, target].contains(column)
                && !wanted_columns.contains(column)
                && !names[*column].is_empty()
        };
        let offered = (0..names.len()).filter(is_offered).map(|column| {
            (names[column].clone(), body.iter().any(|row| is_number(row.cell(column))))
        });
        let is_guess = named.is_none() && options.source_column.is_none();
        let has_more_words = |row: &&Record<'_>| {
            row.filled().any(|column| column > target && !is_number(row.cell(column)))
        };
        let notice = match &header {
            _ if !is_guess => None,
            Some(row) => Some(Notice::HeaderAssumed {
                line: row.line,
                source: names.get(source).cloned().unwrap_or_default(),
                target: names.get(target).cloned().unwrap_or_default(),
            }),
            None => body.first().filter(has_more_words).map(|row| Notice::EndsAssumed {
                line: row.line,
                source: row.cell(source).to_owned(),
                target: row.cell(target).to_owned(),
            }),
        };
        let could_be_header = |row: &&Record<'_>| {
            header.is_none()
                && options.header.is_none()
                && row.dict.is_none()
                && !row.cells.iter().any(|cell| is_number(cell))
        };
        let mut skipped =
            if header.is_none() { sample.rows_in_comments() } else { Skipped::default() };
        skipped.append(sample.titles(titles));
        Ok(Self {
            start: sample.start_of(first),
            dialect,
            numbers: sample.numbers(first, &wanted_columns, options),
            width,
            source,
            target,
            wanted,
            direction: names.iter().position(|name| same_name(name, "type")),
            directed: declared_direction(sample)?,
            offered: offered.collect(),
            doubtful: body.first().filter(could_be_header).map(|row| row.line),
            skipped,
            notice,
            header: header_cells,
        })
    }
}

impl<'a> Preamble<'a> {
    fn of(sample: &Sample<'a>, options: &ReadOptions) -> Self {
        let rows = &sample.rows;
        let with_header = |index: usize| Self {
            titles: index,
            header: Some(rows[index].clone()),
            first: index + 1,
        };
        if options.header != Some(false) {
            let named = sample.top().enumerate().filter(|&(index, row)| {
                // Further down, "source" and "target" may be nodes that other arcs name too.
                named_ends(row, options).is_some_and(|(source, target)| {
                    let names_it = |other: &Record<'_>| {
                        other.cells != row.cells
                            && [source, target].iter().any(|&end| {
                                other.cell(source) == row.cell(end)
                                    || other.cell(target) == row.cell(end)
                            })
                    };
                    index == 0 || !rows[index..].iter().any(names_it)
                })
            });
            // A title can have those words too, but hardly the table's number of cells.
            let usual = sample.usual_length();
            if let Some((index, _)) = named.min_by_key(|(_, row)| row.cells.len() != usual) {
                return with_header(index);
            }
        }
        let titles = count_titles(sample);
        let is_header = |row: &Record<'_>| looks_like_header(row, &rows[titles + 1..], options);
        if rows.get(titles).is_some_and(|row| options.header.unwrap_or_else(|| is_header(row))) {
            return with_header(titles);
        }
        Self { titles, header: commented_header(sample, options), first: titles }
    }
}

/// The leading rows that cannot be arcs: lone cells, and prose above a table of numbers.
fn count_titles(sample: &Sample<'_>) -> usize {
    let usual = sample.usual_length();
    let is_numeric = |row: &Record<'_>| is_number(row.cell(0)) && is_number(row.cell(1));
    let ends_in_numbers = sample.rows.last().is_some_and(is_numeric);
    let is_title = |row: &&Record<'_>| {
        row.filled().count() < 2
            || (ends_in_numbers && row.cells.len() != usual && !is_numeric(row))
    };
    let titles = sample.top().take_while(is_title).count();
    // If nothing is left, these rows are the table, and reading them says what is wrong.
    if titles == sample.top().count() { 0 } else { titles }
}

/// Whether `row` has words where the rows below have numbers, or names a wanted column.
fn looks_like_header(row: &Record<'_>, below: &[Record<'_>], options: &ReadOptions) -> bool {
    if below.is_empty() || row.dict.is_some() || row.cells.iter().any(|cell| is_number(cell)) {
        return false;
    }
    let recurs =
        |cell: &str| below.iter().any(|other| other.cell(0) == cell || other.cell(1) == cell);
    if row.filled().take(2).any(|column| recurs(row.cell(column))) {
        return false;
    }
    row.filled().any(|column| {
        below.iter().all(|other| is_number(other.cell(column)))
            || options.columns().any(|(_, name)| same_name(name, row.cell(column)))
    })
}

/// A header in the last comment above the arcs, as SNAP and Netzschleuder write it.
fn commented_header<'a>(sample: &Sample<'a>, options: &ReadOptions) -> Option<Record<'a>> {
    let comment = sample.comments().next_back().filter(|_| options.header != Some(false))?;
    let dialect = sample.dialect(false);
    [dialect.delimiter, Delimiter::Whitespace].into_iter().find_map(|delimiter| {
        let mut row = Record::default();
        Records::new(comment, 0, Dialect { delimiter, ..dialect }).next(&mut row).ok()?;
        (row.cells.len() == sample.usual_length() && named_ends(&row, options).is_some())
            .then_some(row)
    })
}

/// Whether the arcs are directed, going by the first comment of a KONECT or SNAP file.
fn declared_direction(sample: &Sample<'_>) -> Result<bool> {
    let comment = sample.comments().next().unwrap_or_default();
    match comment.split_whitespace().collect::<Vec<_>>()[..] {
        ["bip", ..] => Err(FileError::unsupported(format!(
            "{} marks a bipartite KONECT network, whose two columns number different nodes. \
             Give the two kinds different labels, and remove this line",
            quoted(comment)
        ))),
        ["sym", ..] | ["Undirected", "graph" | "graph:", ..] => Ok(false),
        _ => Ok(true),
    }
}

/// The width that at least half of the rows reach.
fn usual_width(rows: &[Record<'_>]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Record::width).collect();
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).map_or(2, |&width| width.max(2))
}

/// The header's names. Without them, the column after the ends is `weight`, and others go by
/// their position.
fn column_names(header: &[String], width: usize, ends: (usize, usize)) -> Vec<String> {
    let name = |column: usize| match header.get(column) {
        Some(name) if !name.is_empty() => name.clone(),
        _ if column == ends.0.max(ends.1) + 1 => "weight".to_owned(),
        Some(_) => String::new(),
        None => (column + 1).to_string(),
    };
    (0..width).map(name).collect()
}

fn find_column(names: &[String], name: &str) -> Result<usize> {
    let all = |same: fn(&str, &str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&column| same(&names[column], name)).collect()
    };
    let exact = all(|a, b| a == b);
    match (if exact.is_empty() { all(same_name) } else { exact })[..] {
        [column] => Ok(column),
        [] => match name.parse::<usize>() {
            Ok(position) if (1..=names.len()).contains(&position) => Ok(position - 1),
            _ => Err(missing_column(name, names.iter())),
        },
        [a, b, ..] => Err(FileError::ambiguous(format!(
            "columns {} and {} are both called {}: name one by its number",
            a + 1,
            b + 1,
            quoted(name)
        ))),
    }
}
