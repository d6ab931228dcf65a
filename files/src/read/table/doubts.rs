//! Where nothing names the ends of arcs, the first two columns are taken. These rules refuse that
//! guess where the graph that comes of it is implausible.
//!
//! They look at all the arcs where they can: in a sorted file, the first rows may all have one tail.

use super::column::{Column, Kind, is_missing, is_zero};
use super::records::Record;
use super::sample::Sample;
use crate::connectivity::Guess;
use crate::error::{FileError, Result, quoted};
use crate::read::arcs::plain_name;
use crate::read::raw_graph::RawGraph;
use crate::{Format, NamedOption};

/// Any two rows fit most patterns by chance.
const FEWEST_ROWS: usize = 3;
/// How many of the other columns are searched for nodes.
const MOST_SPARE: usize = 32;

const TIME_NAMES: &[&str] = &["year", "month", "day", "date", "time", "timestamp", "period"];

/// The first rule that finds a fault gives the error.
const RULES: [fn(&Evidence<'_, '_>) -> Option<Fault>; 7] =
    [more_nodes, matrix_entries, time, constant, row_labels, measurements, better_pair];

/// Why the guess is implausible, and what other format the file may be in.
struct Fault(String, Option<Format>);

/// What the sample shows of the guessed ends, and of the spare columns that no option uses.
pub(super) struct GuessedEnds {
    ends: [Facts; 2],
    spare: Vec<Facts>,
    /// Without this, the header names the ends, and only further heads are looked for.
    is_guess: bool,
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
        header: &[String],
        [source, target]: [usize; 2],
        spare: &[usize],
        is_guess: bool,
    ) -> Option<Self> {
        let facts = |index: usize| {
            let Column { kind, is_time, counts_up, .. } = Column::of(body, index);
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
                is_time: is_time
                    || name.is_some_and(|name| TIME_NAMES.contains(&&*plain_name(name))),
                counts_up,
                values,
                repeats_an_end: body.iter().any(|row| is_end(&row)),
            }
        };
        let others = spare.iter().take(MOST_SPARE).map(|&index| facts(index));
        let others = Vec::from_iter(others.filter(|facts| facts.kind != Kind::Empty));
        if others.is_empty() {
            return None;
        }
        let [tails, heads, next] =
            [source, target, target + 1].map(|index| Column::of(body, index));
        let next_overlap = match spare.contains(&(target + 1)) && next.could_be_nodes() {
            true => (heads.overlap(&next), heads.shared(&next)),
            false => (0.0, 0),
        };
        let is_zero_loop =
            |row: &&Record<'_>| is_zero(row.cell(source)) && is_zero(row.cell(target));
        Some(Self {
            ends: [source, target].map(facts),
            spare: others,
            is_guess,
            is_all: sample.is_all,
            overlap: tails.overlap(&heads),
            next_overlap,
            zero_loops: body.iter().filter(is_zero_loop).count() as f64 / body.len() as f64,
        })
    }

    /// Refuses an implausible graph. Of any other, it says what is still only a guess.
    pub(super) fn check(&self, raw: &RawGraph<'_>) -> Result<Option<Guess>> {
        let evidence = Evidence { guessed: self, raw, degrees: Degrees::of(raw) };
        let rules = if self.is_guess { &RULES[..] } else { &RULES[..1] };
        let fault = rules.iter().find_map(|rule| rule(&evidence));
        let Some(Fault(why, format)) = fault.filter(|_| raw.arcs.tails.len() >= FEWEST_ROWS) else {
            let names = self.ends.each_ref().map(|end| end.name.clone());
            return Ok(self.is_guess.then_some(Guess::Ends(names)));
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
    degrees: Degrees,
}

/// What holds of the tails, and of the heads, over the whole file.
#[derive(Default)]
struct Degrees {
    varies: [bool; 2],
    repeats: [bool; 2],
    /// Some node is both a tail and a head.
    meet: bool,
}

impl Degrees {
    fn of(RawGraph { labels, arcs, .. }: &RawGraph<'_>) -> Self {
        let (mut degrees, mut seen) = (Self::default(), vec![[false; 2]; labels.len()]);
        for (&tail, &head) in arcs.tails.iter().zip(&arcs.heads) {
            for (side, node, first) in [(0, tail, arcs.tails[0]), (1, head, arcs.heads[0])] {
                degrees.varies[side] |= node != first;
                degrees.repeats[side] |= std::mem::replace(&mut seen[node as usize][side], true);
                degrees.meet |= seen[node as usize][1 - side];
            }
            // An ordinary network gets here within a few rows.
            if degrees.meet && degrees.varies == [true; 2] && degrees.repeats == [true; 2] {
                break;
            }
        }
        degrees
    }
}

/// A spare column holds nodes too, which would be dropped.
fn more_nodes(Evidence { guessed, raw, degrees }: &Evidence<'_, '_>) -> Option<Fault> {
    let (rows, nodes) = (raw.arcs.tails.len(), raw.labels.len());
    let holds_nodes = |column: &&Facts| {
        let found = column.values.iter().filter(|value| raw.labels.find(value).is_some()).count();
        match column.kind {
            Kind::Words => found > 0 && 2 * found >= column.values.len(),
            // Small weights are nodes by chance. So each node must have one row, as in an
            // adjacency list, and the column many different nodes that its rows do not have yet.
            Kind::Integers => {
                (rows == nodes && rows > FEWEST_ROWS && !degrees.repeats[0])
                    && (found == column.values.len() && !column.repeats_an_end)
                    && 2 * found >= rows.min(300)
            }
            _ => false,
        }
    };
    let column = guessed.spare.iter().find(holds_nodes)?;
    let format = match degrees.meet {
        true => Some(Format::AdjacencyList),
        false => (guessed.ends[1].kind == Kind::Words).then_some(Format::Sif),
    };
    Some(Fault(format!("{} holds nodes too, which would be lost", column.name), format))
}

/// The columns are those of a matrix: all 0 and 1, or often both 0.
fn matrix_entries(Evidence { guessed, raw, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let is_binary = |label: &str| is_zero(label) || label.parse() == Ok(1.0);
    let has_loop = || raw.arcs.tails.iter().zip(&raw.arcs.heads).any(|(tail, head)| tail == head);
    let are_bits = raw.labels.len() <= 2 && raw.labels.iter().all(is_binary) && has_loop();
    let are_sparse = guessed.zero_loops >= 0.25 && guessed.spare.len() > 1;
    let why = "the first columns look like the entries of a matrix, and not like nodes; a \
               rectangular table is no network as it stands";
    (are_bits || are_sparse).then(|| Fault(why.into(), Some(Format::AdjacencyMatrix)))
}

fn time(Evidence { guessed, degrees, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let column = guessed.ends.iter().find(|end| end.is_time).filter(|_| !degrees.meet)?;
    Some(Fault(format!("{} holds years or times, which are no nodes", column.name), None))
}

/// One column never changes. A star is like that too, but has each of its other ends once.
fn constant(Evidence { guessed, degrees, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let side = (0..2).find(|&side| !degrees.varies[side] && degrees.repeats[1 - side])?;
    Some(Fault(format!("{} is the same in every row", guessed.ends[side].name), None))
}

/// The first column names the rows: no cell of it repeats, and it is apart from the second, or
/// numbers the rows of a long file in front of two columns of ids.
fn row_labels(Evidence { guessed, degrees, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let GuessedEnds { ends: [tails, heads], spare, is_all, overlap, next_overlap, .. } = guessed;
    let is_apart = !degrees.meet && degrees.varies[1];
    let precedes_ids = tails.counts_up
        && match is_all {
            true => next_overlap.1 >= FEWEST_ROWS && next_overlap.0 > *overlap,
            false => degrees.repeats[1] && spare[0].kind == Kind::Integers,
        };
    if degrees.repeats[0] || !(is_apart || precedes_ids) {
        return None;
    }
    let is_numeric = |column: &Facts| column.kind != Kind::Words;
    let rest = match !is_numeric(tails) && is_numeric(heads) && spare.iter().all(is_numeric) {
        true => "; a rectangular table of numbers is no network as it stands",
        false => "",
    };
    Some(Fault(format!("{} is different in every row, as a row's id is{rest}", tails.name), None))
}

fn measurements(Evidence { guessed, degrees, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let column = guessed.ends.iter().find(|end| end.kind == Kind::Fractions)?;
    let is_one_kind = guessed.ends[0].kind == guessed.ends[1].kind;
    (!(degrees.meet && is_one_kind))
        .then(|| Fault(format!("{} holds fractions, which are hardly nodes", column.name), None))
}

/// The second and third column have their values in common, and the first two hardly any.
fn better_pair(Evidence { guessed, .. }: &Evidence<'_, '_>) -> Option<Fault> {
    let (overlap, shared) = guessed.next_overlap;
    let [tails, heads] = &guessed.ends;
    (guessed.overlap < 0.1 && overlap >= 0.3 && shared >= FEWEST_ROWS).then(|| {
        let why =
            format!("{} shares its nodes with the next, and not with {}", heads.name, tails.name);
        Fault(why, None)
    })
}
