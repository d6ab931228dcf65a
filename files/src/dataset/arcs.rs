//! A piece's rows as arcs, by the rules that hold for a file.

use perron_core::Column;
use serde::{Deserialize, Serialize};

use super::cells::Values;
use super::directions::check_column;
use super::table::Fault;
use super::{Cells, Ending, Piece, Reading, Storage, Table};
use crate::Notice;
use crate::error::Result;
use crate::read::arcs::{absent_value, read_value};
use crate::read::number::Numbers;

/// Some rows of a dataset.
#[derive(Debug)]
pub struct ArcBatch {
    /// The labels of the tails, and those of the heads. All of them are nodes.
    pub ends: [Cells; 2],
    /// As [`Reading::columns`] lists them.
    pub columns: Vec<Vec<f64>>,
    /// The rows that are no arcs, in rising order.
    pub dropped: Vec<usize>,
}

/// What reading has left out or changed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Dropped {
    loops: usize,
    zero_weights: usize,
    negative_weights: usize,
    zero_floors: usize,
    header_copies: usize,
}

impl Dropped {
    /// Adds that of other pieces.
    pub fn add(&mut self, other: Self) {
        self.loops += other.loops;
        self.zero_weights += other.zero_weights;
        self.negative_weights += other.negative_weights;
        self.zero_floors += other.zero_floors;
        self.header_copies += other.header_copies;
    }

    /// The same, for a user.
    pub fn notices(self, reading: &Reading) -> impl Iterator<Item = Notice> {
        let Self { loops, zero_weights, negative_weights: arcs, zero_floors, header_copies } = self;
        let dropped = reading.drops_negative == Some(true);
        let all = [
            (header_copies, Notice::HeaderCopiesSkipped { lines: header_copies }),
            (zero_floors, Notice::ZeroFloors { arcs: zero_floors }),
            (arcs, Notice::NegativeWeights { arcs, dropped }),
            (zero_weights, Notice::ZeroWeightsDropped { arcs: zero_weights }),
            (loops, Notice::LoopsDropped { loops }),
        ];
        all.into_iter().filter(|(count, _)| *count > 0).map(|(_, notice)| notice)
    }
}

/// How many of a table's wanted columns make up its arcs. The others may give directions.
fn used_columns(reading: &Reading) -> usize {
    2 + reading.columns().count()
}

impl Table {
    /// For a second reading: the first has checked the columns of directions.
    pub fn pass_over_directions(&mut self, reading: &Reading) {
        self.layout.wanted.truncate(used_columns(reading));
    }

    /// Hands `visit` the arcs of a piece, in batches, and counts what is `dropped`.
    pub fn read_arcs(
        &self,
        storage: &Storage,
        piece: &Piece,
        reading: &Reading,
        dropped: &mut Dropped,
        mut visit: impl FnMut(ArcBatch) -> Result<()>,
    ) -> Result<Ending> {
        let used = used_columns(reading);
        let ending = self.read(storage, piece, &mut |mut cells| {
            for (at, cells) in (used..).zip(cells.split_off(used)) {
                check_column(self.name(at), &cells, reading)?;
            }
            let mut cells = cells.into_iter().enumerate();
            let mut labels = cells.by_ref().take(2).map(|(at, cells)| self.labels(at, cells));
            let (Some(tails), Some(heads)) = (labels.next(), labels.next()) else { return Ok(()) };
            let admits_negative = reading.drops_negative.is_some();
            let columns = cells.zip(reading.columns()).map(|((at, cells), (kind, _))| {
                values(cells, (kind, self.name(at)), admits_negative, &mut dropped.zero_floors)
            });
            let ends = [tails?, heads?];
            let mut batch =
                ArcBatch { ends, columns: columns.collect::<Result<_, _>>()?, dropped: Vec::new() };
            batch.tidy(reading, dropped);
            visit(batch).map_err(|error| (None, error))
        })?;
        if let Ending::Whole { header_copies } = ending {
            dropped.header_copies += header_copies;
        }
        Ok(ending)
    }
}

fn values(
    cells: Cells,
    (kind, name): (Column, &str),
    admits_negative: bool,
    zero_floors: &mut usize,
) -> Result<Vec<f64>, Fault> {
    let mut read = |row, text: &str| {
        let value = read_value(kind, name, text, Numbers::PLAIN, admits_negative);
        let value = value.map_err(|error| (Some(row), error))?;
        *zero_floors += usize::from(kind == Column::Lower && value == Some(0.0));
        Ok(value.or(absent_value(kind)).unwrap_or_default())
    };
    let numbers = match cells.0 {
        Values::Texts(all) => {
            return all.iter().enumerate().map(|(row, text)| read(row, text)).collect();
        }
        Values::Integers(all) => all.into_iter().map(|integer| integer as f64).collect(),
        Values::Numbers(all) => all,
    };
    for (row, number) in numbers.iter().enumerate().filter(|(_, number)| !kind.admits(**number)) {
        read(row, &format!("{number:?}"))?;
    }
    if kind == Column::Lower {
        *zero_floors += numbers.iter().filter(|&&floor| floor == 0.0).count();
    }
    Ok(numbers)
}

impl ArcBatch {
    fn tidy(&mut self, reading: &Reading, counts: &mut Dropped) {
        if reading.weights.is_some() {
            for (row, weight) in self.columns[0].iter_mut().enumerate().filter(|(_, w)| **w <= 0.0)
            {
                let is_zero = *weight == 0.0;
                *(if is_zero { &mut counts.zero_weights } else { &mut counts.negative_weights }) +=
                    1;
                *weight = -*weight;
                self.dropped
                    .extend((is_zero || reading.drops_negative == Some(true)).then_some(row));
            }
        }
        if reading.keep_loops {
            return;
        }
        let ([tails, heads], before) = (&self.ends, self.dropped.len());
        match (&tails.0, &heads.0) {
            (Values::Integers(tails), Values::Integers(heads)) => {
                let rows = tails.iter().zip(heads).enumerate();
                self.dropped
                    .extend(rows.filter(|(_, (tail, head))| tail == head).map(|(row, _)| row));
            }
            _ => self
                .dropped
                .extend((0..tails.rows()).filter(|&row| tails.label(row) == heads.label(row))),
        }
        self.dropped.sort_unstable();
        self.dropped.dedup();
        counts.loops += self.dropped.len() - before;
    }
}
