//! Where the labels and values of a target, or of teleport, are.

use std::collections::HashSet;

use super::header::{Body, Preamble, TargetSigns};
use super::records::{Record, Skipped};
use super::sample::Sample;
use crate::cell::label_in;
use crate::error::{FileError, FileErrorKind, Result, quoted};
use crate::read::arcs::plain_name;
use crate::read::number::{Numbers, is_number};
use crate::read::text::Text;
use crate::{LabelledNetwork, NamedOption, Notice, ReadOptions};

/// Names of the two columns, the likeliest first.
const NODE_NAMES: &[&str] = &["node", "nodeid", "id", "vertex", "name", "label"];
const VALUE_NAMES: &[&str] =
    &["centrality", "target", "targetcentrality", "eigencentrality", "katz", "score", "value"];
const TELEPORT_NAMES: &[&str] = &[
    "teleport",
    "personalization",
    "personalisation",
    "probability",
    "value",
    "weight",
    "share",
    "score",
    "centrality",
];
/// A column with one of these in its name may be the target as well.
const RIVAL_WORDS: &[&str] = &["centrality", "target", "goal", "desired", "wanted"];

/// What a table of nodes and values is for.
///
/// A whole target shows any misreading, since a node is then missing. The others may be a single
/// row, and so less is guessed about them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Purpose {
    Target,
    TargetWithZeros,
    PartialTarget,
    Teleport,
}

impl Purpose {
    pub(super) fn is_partial(self) -> bool {
        matches!(self, Self::PartialTarget | Self::Teleport)
    }

    pub(in crate::read) fn allows_zero(self) -> bool {
        matches!(self, Self::TargetWithZeros | Self::Teleport)
    }

    pub(in crate::read) fn error_kind(self) -> FileErrorKind {
        if self == Self::Teleport { FileErrorKind::BadTeleport } else { FileErrorKind::BadTarget }
    }

    /// The names of the column of values. Messages suggest the first.
    fn value_names(self) -> &'static [&'static str] {
        if self == Self::Teleport { TELEPORT_NAMES } else { VALUE_NAMES }
    }

    fn lacks_columns(self) -> FileError {
        let cause = match self {
            Self::Target | Self::TargetWithZeros => {
                "a target needs two columns, node and centrality, and a row for each node"
            }
            Self::PartialTarget => {
                "a target needs two columns, node and centrality, and a row for at least one node"
            }
            Self::Teleport => {
                "teleport needs two columns, node and value, and a row for at least one node"
            }
        };
        FileError::new(self.error_kind(), cause)
    }
}

pub(in crate::read) struct TargetLayout {
    body: Body,
    columns: Columns,
    pub(in crate::read) numbers: Numbers,
    pub(in crate::read) notice: Option<Notice>,
}

struct Columns {
    node: usize,
    value: usize,
    width: usize,
}

impl TargetLayout {
    pub(in crate::read) fn of(
        text: &Text,
        network: &LabelledNetwork,
        options: &ReadOptions,
        purpose: Purpose,
    ) -> Result<Self> {
        // A few rows are too few to be told by their evenness: `Team 1,5` splits in two ways.
        let is_entry = |row: &Record<'_>| {
            row.width() == 2 && is_node(network, row.cell(0)) && is_number(row.cell(1))
        };
        let shows_delimiter = |row: &Record<'_>| {
            named_columns(row, purpose).is_some() || (purpose.is_partial() && is_entry(row))
        };
        // A delimiter that was given for the graph is a last resort here.
        let take = |delimiter| Sample::take(text, delimiter, shows_delimiter);
        let sample = take(None).or_else(|_| take(options.delimiter));
        let sample = sample.map_err(|error| suggest_header(error, purpose))?;
        if let Some(row) = purpose.is_partial().then(|| sample.row_in_comments(is_entry)).flatten()
        {
            let cause = format!(
                "{} is a node, but starts like a comment: put it in quotes, or below a header",
                quoted(row.cell(0))
            );
            return Err(FileError::ambiguous(cause).at(row.line));
        }
        // What the user says of a header is about the graph's.
        let preamble = Preamble::find(&sample, None, &TargetSigns { network, purpose });
        let rows = &sample.rows[preamble.first..];
        let columns = match Columns::by_name(&preamble, rows, network, purpose) {
            Some(columns) => columns,
            None => {
                Columns::by_content(sample.rows[..preamble.first].last(), rows, network, purpose)?
            }
        };
        let numbers = sample.numbers(preamble.first, |column| column == columns.value, options);
        let notice = preamble.header.as_ref().and_then(|header| rival_column(header, purpose));
        let mut body = preamble.body(&sample, true);
        if purpose.is_partial() && preamble.header.is_none() {
            let titles = std::mem::replace(&mut body.skipped, sample.rows_in_comments());
            body.skipped.append(titles);
        }
        Ok(Self { body, columns, numbers, notice })
    }

    /// Visits each entry's label, value and line.
    pub(in crate::read) fn for_each(
        self,
        text: &mut Text,
        mut visit: impl FnMut(&str, &str, u64) -> Result<()>,
    ) -> Result<Skipped> {
        let (Columns { node, value, width }, dialect) = (self.columns, self.body.dialect);
        self.body.for_each(text, |row| {
            row.check_width(width, dialect)?;
            visit(label_in(row.cell(node)), row.cell(value), row.line)
        })
    }
}

impl Columns {
    fn by_name(
        preamble: &Preamble<'_>,
        rows: &[Record<'_>],
        network: &LabelledNetwork,
        purpose: Purpose,
    ) -> Option<Self> {
        let (header, shift) = (preamble.header.as_ref()?, preamble.shift);
        let (node, value) = named_columns(header, purpose)?;
        // Gephi has both `Id` and `Label`, and the graph may go by either.
        let is_node_column =
            |&column: &usize| NODE_NAMES.contains(&&*plain_name(header.cell(column)));
        let found = |column: usize| {
            let labels = rows.iter().map(|row| label_in(row.cell(column + shift)));
            labels.filter(|label| network.node(label).is_some()).count()
        };
        let candidates = header.filled().filter(is_node_column).take(NODE_NAMES.len());
        let best = candidates.max_by_key(|&column| found(column));
        let node = best.filter(|_| found(node) == 0).unwrap_or(node);
        Some(Self { node: node + shift, value: value + shift, width: header.cells.len() + shift })
    }

    /// Of two columns, the labels are in the one that names more nodes. But a few values such as 1
    /// may all be labels too, so in a partial table only words, or the row `above`, can show that
    /// the labels come second.
    fn by_content(
        above: Option<&Record<'_>>,
        rows: &[Record<'_>],
        network: &LabelledNetwork,
        purpose: Purpose,
    ) -> Result<Self> {
        let row = rows.iter().find(|row| row.filled().count() >= 2);
        let row = row.ok_or_else(|| purpose.lacks_columns())?;
        let [a, b] = row.filled().collect::<Vec<_>>()[..] else {
            let cause = format!(
                "there are more than two columns: head two of them node and {}",
                purpose.value_names()[0]
            );
            return Err(FileError::ambiguous(cause).at(row.line));
        };
        let nodes_in = |column| {
            let cells = rows.iter().map(|row| row.cell(column));
            cells.filter(|cell| is_node(network, cell)).collect::<HashSet<_>>().len()
        };
        let has_words = |column| rows.iter().any(|row| !is_number(row.cell(column)));
        let is_headed_node =
            |column| above.is_some_and(|row| NODE_NAMES.contains(&&*plain_name(row.cell(column))));
        let is_second = match purpose.is_partial() {
            true if is_headed_node(a) != is_headed_node(b) => is_headed_node(b),
            true => has_words(b) && nodes_in(b) > nodes_in(a),
            false => nodes_in(b) > nodes_in(a),
        };
        let (node, value) = if is_second { (b, a) } else { (a, b) };
        if let Some(header) = above.filter(|_| purpose == Purpose::PartialTarget) {
            refuse_other_goals(header, value)?;
        }
        Ok(Self { node, value, width: b + 1 })
    }
}

/// Ranks and factors would pass for values, and be solved as those.
fn refuse_other_goals(header: &Record<'_>, column: usize) -> Result<()> {
    let name = header.cell(column);
    let (what, option) = match &*plain_name(name) {
        "rank" => ("ranks", NamedOption::Rank),
        "factor" | "scale" => ("factors", NamedOption::Scale),
        _ => return Ok(()),
    };
    let cause = format!(
        "the column {} seems to hold {what}, but a target holds values of centrality. Use ",
        quoted(name)
    );
    Err(FileError::new(FileErrorKind::BadTarget, cause)
        .naming(option, " for each node; or, if they are values, head the column centrality")
        .at(header.line))
}

/// The columns of labels and of values, if `row` names them.
pub(super) fn named_columns(row: &Record<'_>, purpose: Purpose) -> Option<(usize, usize)> {
    let names: Vec<String> = row.cells.iter().map(|cell| plain_name(cell)).collect();
    let find =
        |known: &[&str]| known.iter().find_map(|known| names.iter().position(|n| n == known));
    Some((find(NODE_NAMES)?, find(purpose.value_names())?))
}

/// Says which column was taken, if another's name suits the purpose no worse.
fn rival_column(header: &Record<'_>, purpose: Purpose) -> Option<Notice> {
    let (_, value) = named_columns(header, purpose)?;
    let taken = plain_name(header.cell(value));
    let is_rival = |&column: &usize| {
        let name = plain_name(header.cell(column));
        match taken.starts_with("target") {
            _ if purpose == Purpose::Teleport => {
                taken != "teleport" && TELEPORT_NAMES.contains(&&*name)
            }
            true => name.contains("target"),
            false => VALUE_NAMES.contains(&&*name) || RIVAL_WORDS.iter().any(|w| name.contains(w)),
        }
    };
    let other = header.filled().filter(|&column| column != value).find(is_rival)?;
    let [taken, other] = [value, other].map(|column| header.cell(column).to_owned());
    Some(match purpose {
        Purpose::Teleport => Notice::TeleportColumnAssumed { taken, other },
        _ => Notice::TargetColumnAssumed { taken, other },
    })
}

/// Whether the graph's file has this node.
pub(super) fn is_node(network: &LabelledNetwork, cell: &str) -> bool {
    network.node(label_in(cell)).is_some() || network.was_left_out(label_in(cell))
}

/// A delimiter would apply to the graph too, so it is a header that settles a target's.
fn suggest_header(error: FileError, purpose: Purpose) -> FileError {
    let cause = format!(
        "both commas and semicolons could separate the cells: head the columns node and {}",
        purpose.value_names()[0]
    );
    match (error.kind(), error.line()) {
        (FileErrorKind::Ambiguous, Some(line)) => FileError::ambiguous(cause).at(line),
        _ => error,
    }
}
