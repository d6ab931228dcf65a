//! Where nothing names the ends of arcs, the first two columns are taken. These rules refuse that
//! guess where the graph that comes of it is implausible.
//!
//! They look at all the arcs where they can: in a sorted file, the first rows may all have one tail.

use super::column::{Kind, Profile, is_missing, is_zero};
use super::edge_columns::EdgeColumns;
use super::end_names::{Trust, names_a_weight};
use super::records::Record;
use super::sample::Sample;
use crate::connectivity::Guess;
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::plain_name;
use crate::read::number::is_number;
use crate::read::raw_graph::RawGraph;
use crate::{Format, NamedOption};

/// The first rule that finds a fault gives the error.
const RULES: [Rule; 7] =
    [more_nodes, matrix_entries, time, constant, row_labels, measurements, better_pair];
/// Under a header that names its ends, a column called like the heads' may still be more of them.
const RULES_FOR_NAMED_ENDS: [Rule; 1] = [more_nodes];

type Rule = fn(&Evidence<'_, '_>) -> Option<Fault>;

/// Any two rows fit most patterns by chance.
pub(super) const FEWEST_ROWS: usize = 3;
/// Fewer different integers than this are likelier weights or classes than the nodes of a long file.
const FEWEST_IDS: usize = 20;
/// The 500 rows of a sample draw about this many different nodes from a large network, or more.
const SAMPLED_NODES: usize = 150;
/// An edge list hardly has the loop from 0 to 0 twice. A sparse matrix has it in this share of rows.
const ZERO_LOOPS: f64 = 0.25;
/// The overlap from which two columns look like the ends of one network.
const ENDS_OVERLAP: f64 = 0.3;

/// Names of columns that say when or where an arc is.
#[rustfmt::skip]
const TIME_NAMES: &[&str] = &[
    "date", "day", "hour", "layer", "month", "period", "quarter", "round", "season", "step", "time",
    "timestamp", "wave", "week", "year",
];

/// Why the guess is implausible, and what other format the file may be in.
struct Fault(String, Option<Format>);

/// What the sample shows of the guessed ends, and of the spare columns that no option uses.
pub(super) struct GuessedEnds {
    ends: [Facts; 2],
    spare: Vec<Facts>,
    /// How far the header's names are trusted, if it has any for the ends.
    trust: Option<Trust>,
    has_header: bool,
    is_all: bool,
    /// The overlap of tails and heads; and of heads and the next column, with the values shared.
    overlap: f64,
    next_overlap: (f64, usize),
    /// The rows that start with two zeros, as a share.
    zero_loops: f64,
}

struct Facts {
    /// As a message names it.
    name: String,
    kind: Kind,
    is_time: bool,
    is_called_time: bool,
    counts_up: bool,
    /// The different cells, but for those that repeat an end of their own row.
    values: Vec<String>,
    repeats_an_end: bool,
}

impl GuessedEnds {
    /// `None` if there is no other column that could have been meant.
    pub(super) fn new(
        sample: &Sample<'_>,
        body: &[Record<'_>],
        columns: &EdgeColumns,
        trust: Option<Trust>,
    ) -> Option<Self> {
        let EdgeColumns { ref header, ends: [source, target], .. } = *columns;
        let is_called = |index: usize, names: &[&str]| {
            header.get(index).is_some_and(|name| names.contains(&plain_name(name).as_str()))
        };
        let mut spare = columns.spare();
        spare.retain(|&index| {
            trust.is_none() || repeats(&columns.names[index], &columns.names[target])
        });
        let facts = |index: usize| {
            let Profile { kind, is_time, counts_up, .. } = Profile::of(body, index);
            let name = header.get(index).filter(|name| !name.is_empty());
            let is_end = |row: &&Record<'_>| {
                [source, target].iter().any(|&end| end != index && row.cell(end) == row.cell(index))
            };
            let others = body.iter().filter(|row| !is_end(row)).map(|row| row.cell(index));
            let mut values = Vec::from_iter(others.filter(|c| !is_missing(c)).map(str::to_owned));
            values.sort_unstable();
            values.dedup();
            Facts {
                name: name.map_or(format!("column {}", index + 1), |name| {
                    format!("column {}", quoted(name))
                }),
                kind,
                is_time,
                is_called_time: is_called(index, TIME_NAMES),
                counts_up,
                values,
                repeats_an_end: body.iter().any(|row| is_end(&row)),
            }
        };
        let others = spare.iter().map(|&index| facts(index));
        let others = Vec::from_iter(others.filter(|facts| facts.kind != Kind::Empty));
        if others.is_empty() && trust != Some(Trust::Likely) {
            return None;
        }
        let [tails, heads, next] =
            [source, target, target + 1].map(|index| Profile::of(body, index));
        let next_overlap = match spare.contains(&(target + 1))
            && next.could_be_nodes()
            && !header.get(target + 1).is_some_and(|name| names_a_weight(name))
        {
            true => (heads.overlap(&next), heads.shared(&next)),
            false => (0.0, 0),
        };
        let is_zero_loop =
            |row: &&Record<'_>| is_zero(row.cell(source)) && is_zero(row.cell(target));
        Some(Self {
            ends: [source, target].map(facts),
            spare: others,
            trust,
            has_header: !header.is_empty(),
            is_all: sample.is_all,
            overlap: tails.overlap(&heads),
            next_overlap,
            zero_loops: body.iter().filter(is_zero_loop).count() as f64 / body.len() as f64,
        })
    }

    /// Whether nothing at all names the ends.
    pub(super) fn is_blind(&self) -> bool {
        self.trust.is_none()
    }

    /// Refuses an implausible graph. Of any other, it says what is still only a guess.
    pub(super) fn check(&self, raw: &RawGraph<'_>) -> Result<Option<Guess>> {
        let evidence = Evidence { guessed: self, raw, usage: Usage::of(raw) };
        let rules = if self.is_blind() { &RULES[..] } else { &RULES_FOR_NAMED_ENDS };
        let fault = rules.iter().find_map(|rule| rule(&evidence));
        let Some(Fault(why, format)) = fault.filter(|_| raw.arcs.tails.len() >= FEWEST_ROWS) else {
            let names = self.ends.each_ref().map(|end| end.name.clone());
            return Ok((self.trust != Some(Trust::Certain)).then_some(Guess::Ends(names)));
        };
        let error = FileError::ambiguous(format!("{why}. Name the two ends of an arc with "));
        Err(match format {
            None => error.naming_ends(""),
            Some(format) => {
                let what = match format {
                    Format::AdjacencyList => "an adjacency list",
                    Format::Sif => "Cytoscape's SIF",
                    _ => "a square matrix",
                };
                (error.naming_ends(", or pass "))
                    .naming(NamedOption::Format(Some(format)), format!(" if this is {what}"))
            }
        })
    }
}

struct Evidence<'a, 'b> {
    guessed: &'a GuessedEnds,
    raw: &'a RawGraph<'b>,
    usage: Usage,
}

/// How nodes are used as tails, and as heads, over the whole file.
#[derive(Default)]
struct Usage {
    varies: [bool; 2],
    repeats: [bool; 2],
    /// Some node is both a tail and a head.
    meet: bool,
}

impl Usage {
    fn of(RawGraph { labels, arcs, .. }: &RawGraph<'_>) -> Self {
        let (mut usage, mut seen) = (Self::default(), vec![[false; 2]; labels.len()]);
        for (&tail, &head) in arcs.tails.iter().zip(&arcs.heads) {
            for (side, node, first) in [(0, tail, arcs.tails[0]), (1, head, arcs.heads[0])] {
                usage.varies[side] |= node != first;
                usage.repeats[side] |= std::mem::replace(&mut seen[node as usize][side], true);
                usage.meet |= seen[node as usize][1 - side];
            }
            // An ordinary network gets here within a few rows.
            if usage.meet && usage.varies == [true; 2] && usage.repeats == [true; 2] {
                break;
            }
        }
        usage
    }
}

/// A spare column holds nodes too, which would be dropped.
fn more_nodes(Evidence { guessed, raw, usage }: &Evidence<'_, '_>) -> Option<Fault> {
    let (rows, nodes) = (raw.arcs.tails.len(), raw.labels.len());
    let holds_nodes = |column: &&Facts| {
        let known = || column.values.iter().filter(|value| raw.labels.find(value).is_some());
        let found = known().count();
        match column.kind {
            // A word such as `pending` among weights does not make them names.
            Kind::Words => {
                known().any(|value| !is_number(value)) && 2 * found >= column.values.len()
            }
            // Small weights are nodes by chance. So each node must have one row, as in an
            // adjacency list, and the column many different nodes that its rows do not have yet.
            Kind::Integers => {
                (rows == nodes && rows > FEWEST_ROWS && !usage.repeats[0])
                    && (found == column.values.len() && !column.repeats_an_end)
                    && found >= (rows / 2).min(SAMPLED_NODES)
            }
            _ => false,
        }
    };
    let column = guessed.spare.iter().find(holds_nodes)?;
    let format = match usage.meet {
        true => Some(Format::AdjacencyList),
        false => {
            (guessed.ends[1].kind == Kind::Words && !guessed.has_header).then_some(Format::Sif)
        }
    };
    Some(Fault(format!("{} holds nodes too, which would be lost", column.name), format))
}

/// The columns are those of a matrix: all 0 and 1, or often both 0.
fn matrix_entries(Evidence { guessed, raw, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let is_binary = |label: &str| is_zero(label) || label.parse() == Ok(1.0);
    let has_loop = || raw.arcs.tails.iter().zip(&raw.arcs.heads).any(|(tail, head)| tail == head);
    let are_bits = raw.labels.len() <= 2 && raw.labels.iter().all(is_binary) && has_loop();
    let are_sparse = guessed.zero_loops >= ZERO_LOOPS && guessed.spare.len() > 1;
    let why = "the first columns look like the entries of a matrix, and not like nodes; a \
               rectangular table is no network as it stands";
    (are_bits || are_sparse).then(|| Fault(why.into(), Some(Format::AdjacencyMatrix)))
}

/// A column is called a time, or holds times that the other never has.
fn time(Evidence { guessed, usage, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let is_time = |end: &&Facts| end.is_called_time || (end.is_time && !usage.meet);
    let column = guessed.ends.iter().find(is_time)?;
    Some(Fault(format!("{} holds times or layers, which are no nodes", column.name), None))
}

/// One column never changes. A star is like that too, but has each of its other ends once.
fn constant(Evidence { guessed, usage, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let side = (0..2).find(|&side| !usage.varies[side] && usage.repeats[1 - side])?;
    Some(Fault(format!("{} is the same in every row", guessed.ends[side].name), None))
}

/// The first column names the rows: no cell of it repeats, and it is apart from the second, or
/// numbers the rows of a long file in front of two columns of ids.
fn row_labels(Evidence { guessed, usage, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let GuessedEnds { ends: [tails, heads], spare, is_all, overlap, next_overlap, .. } = guessed;
    let is_apart = !usage.meet && usage.varies[1];
    let precedes_ids = tails.counts_up
        && match is_all {
            true => next_overlap.1 >= FEWEST_ROWS && next_overlap.0 > *overlap,
            false => {
                usage.repeats[1]
                    && spare[0].kind == Kind::Integers
                    && spare[0].values.len() >= FEWEST_IDS
            }
        };
    if usage.repeats[0] || !(is_apart || precedes_ids) {
        return None;
    }
    let is_numeric = |column: &Facts| column.kind != Kind::Words;
    let rest = match !is_numeric(tails) && is_numeric(heads) && spare.iter().all(is_numeric) {
        true => "; a rectangular table of numbers is no network as it stands",
        false => "",
    };
    Some(Fault(format!("{} is different in every row, as a row's id is{rest}", tails.name), None))
}

/// A column holds fractions, unless both do and share some, as ids like `0704.0001` would.
fn measurements(Evidence { guessed, usage, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let column = guessed.ends.iter().find(|end| end.kind == Kind::Fractions)?;
    let is_one_kind = guessed.ends[0].kind == guessed.ends[1].kind;
    (!(usage.meet && is_one_kind))
        .then(|| Fault(format!("{} holds fractions, which are hardly nodes", column.name), None))
}

/// The second and third column have their values in common, far more than the first two.
/// A star's leaves may be its weights by chance, but they do not repeat.
fn better_pair(Evidence { guessed, usage, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let (overlap, shared) = guessed.next_overlap;
    let [tails, heads] = &guessed.ends;
    (overlap >= ENDS_OVERLAP.max(3.0 * guessed.overlap)
        && shared >= FEWEST_ROWS
        && usage.repeats[1])
        .then(|| {
            let why = format!(
                "{} shares its nodes with the next, and not with {}",
                heads.name, tails.name
            );
            Fault(why, None)
        })
}

/// Whether `name` is `original` again, as in `target2` or pandas's `target.1`.
fn repeats(name: &str, original: &str) -> bool {
    let (name, original) = (plain_name(name), plain_name(original));
    name.strip_prefix(&original).is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}
