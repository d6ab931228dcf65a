//! What kind of table this is. The first of [`RULES`] that applies decides, or refuses the table.

use std::collections::HashSet;

use super::adjacency_list;
use super::column::{Kind, Profile, is_integer, is_zero};
use super::edge_layout::EdgeLayout;
use super::end_names::{self, NamedEnds};
use super::header::{Body, EdgeSigns, MatrixSigns, Preamble, check_first_row, two_levels};
use super::matrix::rectangular;
use super::matrix_labels::are_default;
use super::matrix_layout::{Grid, MatrixLayout, is_entry_word, is_hollow, is_word};
use super::records::Record;
use super::sample::Sample;
use crate::error::{FileError, Result, counted};
use crate::read::number::is_number;
use crate::{Format, NamedOption, ReadOptions};

const RULES: [Rule; 11] = [
    given_by_options,
    dicts,
    lone_row,
    two_level_header,
    labels_on_both_sides,
    ends_in_header,
    labels_further_right,
    square_of_numbers,
    zeros_and_ones,
    two_mode_table,
    rows_of_neighbours,
];

/// `None` passes the table on to the next rule. What none takes is an edge list.
type Rule = fn(&Table<'_>) -> Result<Option<Verdict>>;

/// An edge list is hardly wider than this, and as long as it is wide.
const WIDEST_EDGE_LIST: usize = 16;

pub(super) enum Layout {
    Edges(Box<EdgeLayout>),
    Matrix(MatrixLayout),
    Lists(Body),
}

#[derive(Clone, Copy)]
enum Verdict {
    Certain(Format),
    /// A square of numbers, which could also have been the other kind.
    Judged(Format),
}

const EDGES: Verdict = Verdict::Certain(Format::EdgeList);
const MATRIX: Verdict = Verdict::Certain(Format::AdjacencyMatrix);

/// A sample, and what it would be as an edge list and as a matrix.
struct Table<'a> {
    sample: &'a Sample<'a>,
    format: Option<Format>,
    options: &'a ReadOptions,
    preamble: Preamble<'a>,
    named: Option<NamedEnds>,
    matrix: Grid,
    /// The matrix's rows, as far as the sample has them.
    body: &'a [Record<'a>],
}

/// The layout, and its format again if that was a judgement.
pub(super) fn decide(
    sample: &Sample<'_>,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<(Layout, Option<Format>)> {
    let preamble = Preamble::find(sample, options.header, &EdgeSigns(options));
    let (arcs, shift) = (&*preamble.rows(sample), preamble.shift);
    let named = preamble.header.as_ref().and_then(|row| end_names::find(row, arcs, shift, options));
    let above_matrix = Preamble::find(sample, options.header, &MatrixSigns(options));
    let body = &sample.rows[above_matrix.first..];
    let matrix = Grid::of(above_matrix.header.as_ref(), body);
    let table = Table { sample, format, options, preamble, named, matrix, body };
    let verdict = RULES.iter().find_map(|rule| rule(&table).transpose()).unwrap_or(Ok(EDGES))?;
    let (Verdict::Certain(format) | Verdict::Judged(format)) = verdict;
    let layout = match format {
        Format::AdjacencyMatrix => {
            Layout::Matrix(MatrixLayout::of(sample, &above_matrix, table.matrix, options))
        }
        Format::AdjacencyList => Layout::Lists(adjacency_list::layout(sample, options)),
        _ => {
            check_first_row(sample, &table.preamble, options)?;
            Layout::Edges(Box::new(EdgeLayout::of(sample, &table.preamble, named, options)?))
        }
    };
    Ok((layout, matches!(verdict, Verdict::Judged(_)).then_some(format)))
}

/// The user has named the format, or an end. A matrix must still have a header of one level.
fn given_by_options(table: &Table<'_>) -> Result<Option<Verdict>> {
    let ReadOptions { source_column, target_column, .. } = table.options;
    if table.format == Some(Format::AdjacencyMatrix) {
        two_level_header(table)?;
    }
    let has_ends = source_column.is_some() || target_column.is_some();
    Ok(table.format.map(Verdict::Certain).or(has_ends.then_some(EDGES)))
}

/// An edge list: the rows end in NetworkX's dicts.
fn dicts(table: &Table<'_>) -> Result<Option<Verdict>> {
    Ok(table.sample.dialect(false).dicts.then_some(EDGES))
}

/// A lone row is an arc, unless it is a matrix's header.
fn lone_row(Table { matrix, body, .. }: &Table<'_>) -> Result<Option<Verdict>> {
    match body.is_empty() {
        true if matrix.has_open_corner && matrix.nodes > 1 => {
            Err(FileError::malformed("the file has a header, and no arcs"))
        }
        is_lone => Ok(is_lone.then_some(EDGES)),
    }
}

/// Refused: two rows of labels, the upper with repeats or gaps, over two columns with the same
/// labels or over numbers.
fn two_level_header(Table { sample, named, .. }: &Table<'_>) -> Result<Option<Verdict>> {
    for top in 0..sample.rows.len().min(3) {
        let [upper, lower, below @ ..] = &sample.rows[top..] else { break };
        let (width, Some(last)) = (lower.width(), below.last()) else { break };
        let labels = |row, from| (from..width).map(move |column| Record::cell(row, column));
        let heads = |row, column| {
            let below = Profile::of(below, column).values;
            labels(row, 2).filter(|label| below.contains(label)).count()
        };
        let groups = HashSet::<&str>::from_iter(labels(upper, 2).filter(|label| !label.is_empty()));
        // Each group has two columns or more, but for a few.
        let is_grouped = 3 * groups.len() <= 2 * width.saturating_sub(2)
            && labels(upper, 2).filter(|label| !label.is_empty()).count() > 1;
        let is_over_words = labels(lower, 2).all(is_word) && named.is_none();
        if is_grouped
            && groups.iter().any(|group| is_word(group))
            && !labels(last, 2).any(is_word)
            && (is_over_words || (heads(upper, 0) > 1 && heads(lower, 1) > 1))
        {
            return Err(two_levels().at(upper.line));
        }
    }
    Ok(None)
}

/// A matrix: most rows are labelled as a column is, even if an entry or a row is wrong.
fn labels_on_both_sides(table: &Table<'_>) -> Result<Option<Verdict>> {
    let Table { matrix, body, .. } = table;
    let Some(rows) = table.row_labels().filter(|_| matrix.labels_agree(body)) else {
        return Ok(None);
    };
    // pandas numbers both the rows and the columns of an edge list that has no names.
    let is_frame = are_default(&rows) && matrix.nodes <= 4 && !table.is_square();
    // An edge list has names in every row. A matrix may have one column of remarks.
    let (words, is_wide) = (table.stray_words(), matrix.nodes > rows.len().max(2));
    let is_numeric = words < body.len()
        || (is_wide && words == body.len() && table.entries().count() >= 3 * body.len());
    // Against a header that says source and target, only a flawless matrix prevails.
    let prevails = !table.states_ends() || (words == 0 && matrix.nodes + 1 >= rows.len());
    Ok((is_numeric && prevails && !is_frame).then_some(MATRIX))
}

/// An edge list: a header says source and target, or the like.
fn ends_in_header(table: &Table<'_>) -> Result<Option<Verdict>> {
    Ok(table.states_ends().then_some(EDGES))
}

/// Refused: the header's labels are those in the second or the last column.
fn labels_further_right(Table { matrix, body, .. }: &Table<'_>) -> Result<Option<Verdict>> {
    let width = body[0].width();
    // An edge list's kinds of arc may be in its first row too. But they repeat, or stand beside
    // numbers that label no row.
    let has_labels = |&column: &usize| {
        let labels = HashSet::<&str>::from_iter(body.iter().map(|row| row.cell(column)));
        let mut header = matrix.column_labels.iter().flatten();
        is_word(body[0].cell(column))
            && matrix.has_labels_in(column, body)
            && labels.len() == body.len()
            && header.all(|name| !is_number(name) || labels.contains(name.as_str()))
    };
    let columns = [matrix.first_column, width - 1];
    let Some(column) = columns.into_iter().filter(|_| width > 3 && body.len() > 2).find(has_labels)
    else {
        return Ok(None);
    };
    Err(FileError::malformed(format!(
        "this is a matrix with its rows' labels in column {}: make that the first, and leave only \
         numbers beside it",
        column + 1
    )))
}

/// As many rows as columns of numbers. Labels may show it to be a matrix; otherwise it is judged
/// by its entries.
fn square_of_numbers(table: &Table<'_>) -> Result<Option<Verdict>> {
    let Table { matrix, body, .. } = table;
    if matrix.nodes < 2 || !table.is_square() || table.stray_words() > 0 {
        return Ok(None);
    }
    let has_default_columns = matrix.column_labels.as_deref().is_some_and(are_default);
    let has_words = |rows: &Vec<&str>| !rows.iter().any(|label| is_number(label));
    let is_matrix = match (&matrix.column_labels, table.row_labels()) {
        (None, Some(_)) => true,
        (Some(_), Some(rows)) if has_words(&rows) => {
            return Ok((matrix.has_open_corner || has_default_columns).then_some(MATRIX));
        }
        _ if has_default_columns && matrix.nodes > 3 => return Ok(Some(MATRIX)),
        (Some(_), Some(_)) if matrix.nodes == 2 => table.is_hollow(),
        _ => judge_square(table)?,
    };
    // Two arcs are a square too, which is worth a word only if it starts as a matrix would.
    let is_notable = (matrix.nodes > 2 || body[0].cell(0).starts_with('0'))
        && !matrix.has_row_labels
        && !has_default_columns;
    Ok(match is_matrix {
        true => Some(Verdict::Judged(Format::AdjacencyMatrix)),
        false => is_notable.then_some(Verdict::Judged(Format::EdgeList)),
    })
}

/// The rows of an edge list start with two different integers, and do not repeat. A matrix mostly
/// has nothing on its diagonal.
fn judge_square(table: &Table<'_>) -> Result<bool> {
    let Table { matrix: Grid { first_column: first, nodes, .. }, body, .. } = *table;
    let ends: Vec<[&str; 2]> =
        body.iter().map(|row| [row.cell(first), row.cell(first + 1)]).collect();
    if nodes > WIDEST_EDGE_LIST || !ends.iter().flatten().all(|end| is_integer(end)) {
        return Ok(true);
    }
    let suits_matrix = table.is_hollow() || table.is_zeros_and_ones();
    let suits_arcs = ends.iter().all(|[tail, head]| tail != head)
        && ends.iter().collect::<HashSet<_>>().len() == ends.len();
    match (suits_matrix, suits_arcs) {
        _ if nodes == 2 => Ok(false),
        (true, false) => Ok(true),
        (false, true) => Ok(false),
        (false, false) if nodes > 4 => Ok(true),
        _ => {
            let cause =
                "this square table of numbers could be an adjacency matrix or an edge list: pass ";
            let [matrix, edges] =
                [Format::AdjacencyMatrix, Format::EdgeList].map(Some).map(NamedOption::Format);
            Err(FileError::ambiguous(cause).either(matrix, edges).at(body[0].line))
        }
    }
}

/// A matrix, and reading it says what is wrong: four or more columns of nothing but 0 and 1.
fn zeros_and_ones(table: &Table<'_>) -> Result<Option<Verdict>> {
    Ok((table.matrix.nodes > 3 && table.is_zeros_and_ones()).then_some(MATRIX))
}

/// Refused: named rows by named columns of numbers, with an empty corner, and not square.
fn two_mode_table(table: &Table<'_>) -> Result<Option<Verdict>> {
    let Table { matrix, body, named, sample, .. } = table;
    let has_names = table.row_labels().is_some_and(|rows| rows.into_iter().all(is_word));
    if !(matrix.has_open_corner && has_names && matrix.nodes > 2)
        || table.stray_words() > 0
        || named.is_some()
    {
        return Ok(None);
    }
    let rows = if sample.is_all { counted(body.len(), "row") } else { "more rows".into() };
    let error = rectangular(matrix.nodes, &rows);
    Err(error.followed_by(". If it is an edge list, name its ends with ").naming_ends(""))
}

/// Refused until the user confirms it: each row starts with a node of its own, and goes on with
/// more nodes or fewer.
fn rows_of_neighbours(Table { sample, preamble, .. }: &Table<'_>) -> Result<Option<Verdict>> {
    let rows = &sample.rows[preamble.first..];
    let [tails, heads] = [0, 1].map(|index| Profile::of(rows, index));
    let is_ragged = rows.iter().any(|row| row.width() != rows[0].width());
    if preamble.header.is_some() || rows.len() < 3 || !is_ragged || tails.values.len() < rows.len()
    {
        return Ok(None);
    }
    let further = || rows.iter().flat_map(|row| row.cells.iter().skip(2)).filter(|c| !c.is_empty());
    let is_node = |cell: &str| match sample.is_all {
        true => tails.values.contains(cell) || heads.values.contains(cell),
        false => is_integer(cell) && heads.kind == Kind::Integers,
    };
    let nodes = further().filter(|cell| is_node(cell)).count();
    // Small weights are nodes by chance, so of numbers all must be.
    let needed =
        if heads.kind == Kind::Words { further().count() / 2 + 1 } else { further().count() };
    if nodes < needed.max(2) {
        return Ok(None);
    }
    let cause = "the rows have different numbers of nodes, as in an adjacency list: pass ";
    Err(FileError::ambiguous(cause)
        .naming(NamedOption::Format(Some(Format::AdjacencyList)), ", or name two ends with ")
        .naming_ends(""))
}

impl Table<'_> {
    fn states_ends(&self) -> bool {
        self.sample.top().any(|row| end_names::stated(row, self.options).is_some())
    }

    fn row_labels(&self) -> Option<Vec<&str>> {
        let column = self.matrix.label_column()?;
        Some(self.body.iter().map(|row| row.cell(column)).collect())
    }

    fn entries(&self) -> impl Iterator<Item = &str> {
        let rows = self.body.iter();
        rows.flat_map(|row| row.cells.iter().skip(self.matrix.first_column).map(AsRef::as_ref))
    }

    /// How many entries are no number. In two columns of names, `NA` or `x` is a name too.
    fn stray_words(&self) -> usize {
        let has_marks = self.matrix.nodes > 2 || self.matrix.has_row_labels;
        self.entries().filter(|cell| is_word(cell) && !(has_marks && is_entry_word(cell))).count()
    }

    /// Whether it is square, or so wide that the rows beyond the sample may make it so.
    fn is_square(&self) -> bool {
        match self.sample.is_all {
            true => self.body.len() == self.matrix.nodes,
            false => self.body.len() <= self.matrix.nodes && self.matrix.nodes > WIDEST_EDGE_LIST,
        }
    }

    fn is_hollow(&self) -> bool {
        is_hollow(self.body, self.matrix.first_column)
    }

    fn is_zeros_and_ones(&self) -> bool {
        self.entries().all(|cell| cell == "1" || cell == "1.0" || is_zero(cell))
    }
}
