//! Reads the wanted columns of any piece, whatever its format.

use serde::{Deserialize, Serialize};

use super::cells::Values;
use super::csv::CsvPart;
use super::layout::Syntax;
use super::parquet::ParquetPart;
use super::{Cells, Layout, Piece, Place, Storage};
use crate::error::{FileError, Result, quoted};
use crate::labels::Texts;

/// So many rows stay in a core's cache.
pub(super) const BATCH_ROWS: usize = 1 << 13;

/// An error in a batch, with the row of the batch that it is about, if any.
pub(super) type Fault = (Option<usize>, FileError);

/// Takes the wanted columns of some rows.
pub(super) type Visit<'a> = &'a mut dyn FnMut(Vec<Cells>) -> Result<(), Fault>;

/// A dataset whose layout is known.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    /// Where it is.
    pub place: Place,
    /// How its parts are read.
    pub layout: Layout,
}

/// How the reading of a piece has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Ending {
    /// All its rows were read.
    Whole {
        /// So many were passed over, as they repeat the header.
        header_copies: usize,
    },
    /// A quoted cell runs over one of its ends, so its part must be read in one piece.
    Miscut,
}

impl Table {
    pub(super) fn read(
        &self,
        storage: &Storage,
        piece: &Piece,
        visit: Visit<'_>,
    ) -> Result<Ending> {
        let place = self.place.join(piece.name());
        let object = storage.open(&place, Some(&piece.part))?;
        let mut read = || {
            let layout = &self.layout;
            let (in_file, constants) = self.sources(piece)?;
            let visit = &mut |mut columns: Vec<Cells>| {
                let rows = columns[0].rows();
                for (at, text) in &constants {
                    let texts = Texts::from_iter(std::iter::repeat_n(text.as_str(), rows));
                    columns.insert(*at, Cells(Values::Texts(texts)));
                }
                visit(columns)
            };
            match (layout.syntax, ParquetPart::is_one(&*object, piece)?) {
                (Syntax::Parquet, true) => {
                    ParquetPart::open(object.clone(), piece)?.read(layout, &in_file, visit)?;
                    Ok(Ending::Whole { header_copies: 0 })
                }
                (Syntax::Csv { delimiter, has_header }, false) => CsvPart::new(
                    object.clone(),
                    piece,
                )?
                .read(layout, (delimiter, has_header), &in_file, visit),
                (Syntax::Parquet, false) => Err(layout.differs("text", "Parquet")),
                (Syntax::Csv { .. }, true) => Err(layout.differs("Parquet", "text")),
            }
        };
        let outcome = read();
        // A part that changes while it is read looks damaged, or even sound.
        object.check_unchanged()?;
        outcome.map_err(|error| error.in_file_unless_named(place.path()))
    }

    /// The wanted fields that are in the file, and the place and the value of each of the others.
    #[expect(clippy::type_complexity, reason = "it is used once")]
    fn sources(&self, piece: &Piece) -> Result<(Vec<usize>, Vec<(usize, String)>)> {
        let Layout { fields, in_file, wanted, .. } = &self.layout;
        let (partition, mut constants) = (piece.partition(), Vec::new());
        for (at, &field) in wanted.iter().enumerate().filter(|(_, field)| *field >= in_file) {
            let name = &fields[field].name;
            let (_, value) = partition.iter().find(|(key, _)| key == name).ok_or_else(|| {
                self.layout.differs(&format!("no folder for {}", quoted(name)), "one")
            })?;
            constants.push((at, value.clone()));
        }
        match Vec::from_iter(wanted.iter().copied().filter(|field| field < in_file)) {
            own if own.is_empty() => Err(FileError::unsupported("none of its own columns is read")),
            own => Ok((own, constants)),
        }
    }

    /// The name of the wanted column at `position`, for a message.
    pub(super) fn name(&self, position: usize) -> &str {
        &self.layout.fields[self.layout.wanted[position]].name
    }

    /// The column at `position`, as labels.
    pub(super) fn labels(&self, position: usize, cells: Cells) -> Result<Cells, Fault> {
        cells.into_labels().map_err(|row| {
            let name = quoted(self.name(position));
            let cause = format!(
                "the column {name} names no node: it is empty, or a number that is not whole"
            );
            (Some(row), FileError::bad_value(cause))
        })
    }
}
