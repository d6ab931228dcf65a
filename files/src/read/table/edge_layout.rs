//! Which column of an edge list is which.

use super::doubts::GuessedEnds;
use super::header::{Preamble, two_levels};
use super::records::{Dialect, Record, Skipped};
use super::sample::Sample;
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::{missing_column, plain_name, truth};
use crate::read::choice;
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
    pub(super) directions: Vec<Direction>,
    pub(super) directed: bool,
    /// The other columns, and whether each holds numbers.
    pub(super) offered: Vec<(String, bool)>,
    /// The line of a first row that is taken as an arc, but could be a header.
    pub(super) doubtful: Option<u64>,
    pub(super) guessed: Option<GuessedEnds>,
    pub(super) skipped: Skipped,
    pub(super) notice: Option<Notice>,
}

/// A column that says of each row whether it is an undirected edge.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    /// In words, as Gephi's `Type` does.
    Kind(usize),
    /// By this truth value.
    Flag(usize, bool),
}

impl Direction {
    fn of(column: usize, name: &str) -> Option<Self> {
        match plain_name(name).as_str() {
            "type" | "edgetype" | "direction" => Some(Self::Kind(column)),
            "directed" | "isdirected" => Some(Self::Flag(column, false)),
            "undirected" | "isundirected" | "bidirectional" => Some(Self::Flag(column, true)),
            _ => None,
        }
    }

    pub(super) fn marks_edge(self, row: &Record<'_>) -> bool {
        let (Self::Kind(column) | Self::Flag(column, _)) = self;
        let cell = row.cell(column);
        let words = ["undirected", "mutual", "bidirectional", "<->"];
        words.iter().any(|word| cell.eq_ignore_ascii_case(word))
            || matches!(self, Self::Flag(_, edge) if truth(cell) == Some(edge))
    }
}

impl EdgeLayout {
    pub(super) fn of(
        sample: &Sample<'_>,
        preamble: &Preamble<'_>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let Preamble { titles, ref header, first, shift, named, .. } = *preamble;
        let body = &sample.rows[first..];
        let header_cells = header.iter().flat_map(|row| &row.cells).map(|cell| cell.to_string());
        let header_cells: Vec<String> =
            vec![String::new(); shift].into_iter().chain(header_cells).collect();
        let width = if header.is_some() { header_cells.len() } else { usual_width(body) };
        let ends = named.map_or_else(|| preamble.leftmost(body, width), |named| named.columns);
        let widest =
            body.iter().filter(|_| header.is_none()).map(Record::width).fold(width, usize::max);
        let columns = Columns::new(&header_cells, widest, ends, preamble.keeps_weight_unnamed());
        let end = |given: &Option<String>, usual| {
            given.as_deref().map_or(Ok(usual), |name| columns.find(name))
        };
        let source = end(&options.source_column, ends.0)?;
        let target = end(&options.target_column, ends.1)?;
        if source == target {
            let cause = "tails and heads would come from one column: pass both ";
            return Err(FileError::ambiguous(cause).naming_ends(""));
        }
        if let Some(row) = body.first().filter(|row| header.is_some() && is_subheader(row, ends)) {
            return Err(two_levels().at(row.line));
        }

        let dialect = sample.dialect(first > titles);
        let wanted = options.columns().map(|(_, name)| match columns.find(name) {
            Err(_) if dialect.dicts => Ok(None),
            found => found.map(Some),
        });
        let wanted: Vec<Option<usize>> = wanted.collect::<Result<_>>()?;
        let wanted_columns: Vec<usize> = wanted.iter().flatten().copied().collect();
        let names = &columns.names;
        if let Some(&end) = wanted_columns.iter().find(|column| [source, target].contains(column)) {
            let cause =
                format!("{} would hold both nodes and values: say with ", quoted(&names[end]));
            return Err(FileError::ambiguous(cause).naming_ends(" where the nodes are"));
        }
        let is_spare =
            |column: &usize| ![source, target].contains(column) && !wanted_columns.contains(column);
        let spare = Vec::from_iter((0..names.len()).filter(is_spare));
        let directions = spare.iter().filter_map(|&column| Direction::of(column, &names[column]));
        let offered = spare.iter().filter(|&&column| !names[column].is_empty()).map(|&column| {
            let is_flag =
                matches!(Direction::of(column, &names[column]), Some(Direction::Flag(..)));
            (names[column].clone(), !is_flag && body.iter().any(|row| is_number(row.cell(column))))
        });

        let is_given = options.source_column.is_some();
        let is_guess = named.is_none() && !is_given;
        let has_more_words = |row: &&Record<'_>| {
            row.filled().any(|column| column > target && !is_number(row.cell(column)))
        };
        let notice = match header {
            _ if is_given || named.is_some_and(|named| !named.has_rivals) => None,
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
        // Under a header that names its ends, only a column like the heads' can be more of them.
        let could_be_heads = |column: &usize| {
            is_guess || header_cells.get(*column).is_some_and(|name| repeats(name, &names[target]))
        };
        let suspects = Vec::from_iter(spare.iter().copied().filter(could_be_heads));
        let declared = declared_direction(sample)?;
        let guessed =
            (!is_given && options.target_column.is_none() && declared.is_none()).then(|| {
                GuessedEnds::new(sample, body, &header_cells, [source, target], &suspects, is_guess)
            });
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
            directions: directions.collect(),
            directed: declared.unwrap_or(true),
            offered: offered.collect(),
            doubtful: body.first().filter(could_be_header).map(|row| row.line),
            guessed: guessed.flatten(),
            skipped,
            notice,
            header: header_cells,
        })
    }
}

/// Whether `row` has names under the other columns, and nothing under the ends.
fn is_subheader(row: &Record<'_>, (source, target): (usize, usize)) -> bool {
    row.filled().all(|column| ![source, target].contains(&column) && !is_number(row.cell(column)))
}

/// Whether `name` is `original` again, as in `target2` or pandas's `target.1`.
fn repeats(name: &str, original: &str) -> bool {
    let (name, original) = (plain_name(name), plain_name(original));
    name.strip_prefix(&original).is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether the arcs are directed, if a first comment says so as in a KONECT or SNAP file.
fn declared_direction(sample: &Sample<'_>) -> Result<Option<bool>> {
    let comment = sample.comments().next().unwrap_or_default();
    match comment.split_whitespace().collect::<Vec<_>>()[..] {
        ["bip", ..] => Err(FileError::unsupported(format!(
            "{} marks a bipartite KONECT network, whose two columns number different nodes. \
             Give the two kinds different labels, and remove this line",
            quoted(comment)
        ))),
        ["sym", ..] | ["Undirected", "graph" | "graph:", ..] => Ok(Some(false)),
        ["asym", ..] | ["Directed", "graph" | "graph:", ..] => Ok(Some(true)),
        _ => Ok(None),
    }
}

/// The width that at least half of the rows reach.
fn usual_width(rows: &[Record<'_>]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Record::width).collect();
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).map_or(2, |&width| width.max(2))
}

/// The names that options can give.
struct Columns {
    names: Vec<String>,
    /// A column that is also called `weight`.
    weight: Option<usize>,
}

impl Columns {
    /// The header's names. Without them, the column after the ends is `weight`, and others go by
    /// their position.
    fn new(header: &[String], width: usize, ends: (usize, usize), keeps_weight: bool) -> Self {
        let after_ends = ends.0.max(ends.1) + 1;
        let name = |column: usize| match header.get(column) {
            Some(name) if !name.is_empty() => name.clone(),
            _ if column == after_ends => "weight".to_owned(),
            Some(_) => String::new(),
            None => (column + 1).to_string(),
        };
        let weight = (keeps_weight && after_ends < width).then_some(after_ends);
        Self { names: (0..width.max(after_ends)).map(name).collect(), weight }
    }

    fn find(&self, name: &str) -> Result<usize> {
        match choice::find(&self.names, name)[..] {
            [column] => Ok(column),
            [] => (self.weight.filter(|_| name.eq_ignore_ascii_case("weight")))
                .ok_or_else(|| missing_column(name, self.names.iter())),
            [a, b, ..] => Err(FileError::ambiguous(format!(
                "columns {} and {} are both called {}: name one by its number",
                a + 1,
                b + 1,
                quoted(name)
            ))),
        }
    }
}
