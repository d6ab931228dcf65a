//! One sheet of an Excel or OpenDocument workbook.

use std::io::{self, Cursor};
use std::ops::ControlFlow;

use bytes::Bytes;
use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Sheets};

use super::archive::Archive;
use super::open_document;
use super::producer::guarded;
use super::rows::Rows;
use crate::DecimalMark;
use crate::error::{Result, unparsable, unreadable};
use crate::read::choice::Choice;
use crate::read::limits::Allowance;
use crate::read::text::Blocks;

/// Stands for a formula that was never calculated, as openpyxl leaves them. Taken as empty, it
/// would be a matrix's 0.
const UNCALCULATED: &str = "a formula with no saved value";

type Workbook = Sheets<Cursor<Bytes>>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flavour {
    Xls,
    Xlsx,
    Xlsb,
    Ods,
}

/// Whether a sheet's cell shows that its formula has no value.
pub(in crate::read) fn is_failed_formula(cell: &str) -> bool {
    ["#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", UNCALCULATED]
        .contains(&cell)
}

impl Flavour {
    pub(super) fn of(archive: &Archive) -> Option<Self> {
        let names = archive.names();
        let has = |wanted: &str| names.iter().any(|name| name.replace('\\', "/") == wanted);
        [("xl/workbook.xml", Self::Xlsx), ("xl/workbook.bin", Self::Xlsb)]
            .into_iter()
            .find_map(|(name, kind)| has(name).then_some(kind))
            .or((has("mimetype") && has(open_document::CONTENT)).then_some(Self::Ods))
    }

    /// calamine holds much of what it unpacks, and an archive may lie about its sizes. So all
    /// is unpacked once beforehand, and counted.
    pub(super) fn check_size(self, archive: &mut Archive, allowance: &Allowance) -> Result<()> {
        let mut bytes = 0;
        for (position, name) in archive.names().iter().enumerate() {
            let mut member = allowance.limit(archive.read(position)?);
            bytes += io::copy(&mut member, &mut io::sink()).map_err(unreadable)?;
            allowance.check(bytes)?;
            drop(member);
            if self == Self::Ods && name == open_document::CONTENT {
                open_document::check_repeats(archive.read(position)?, allowance)?;
            }
        }
        Ok(())
    }

    /// The name and the rows of the chosen sheet, or of the only one in sight that has a table.
    pub(super) fn rows(
        self,
        bytes: Bytes,
        choice: &Choice,
        mark: Option<DecimalMark>,
        allowance: Allowance,
    ) -> Result<(String, Box<dyn Blocks>)> {
        let (mut workbook, name) = guarded(|| {
            let mut workbook = self.open(bytes).map_err(damaged)?;
            let (sheets, names) = (workbook.sheets_metadata().to_vec(), workbook.sheet_names());
            let index = choice.among("sheet", &names, |index| {
                let sheet = &sheets[index];
                (sheet.typ, sheet.visible) == (SheetType::WorkSheet, SheetVisible::Visible)
                    && (names.len() == 1 || has_table(&mut workbook, &sheet.name))
            })?;
            Ok((workbook, names[index].clone()))
        })?;
        let sheet = name.clone();
        let rows = Rows::spawn(mark, allowance, move |rows| {
            let visited = for_each_cell(&mut workbook, &sheet, |(row, column), value| {
                rows.go_to(u64::from(row) + 1, column as usize)?;
                write(rows, value)
            });
            visited.map_err(damaged)?.break_value().map_or(Ok(()), Err)
        });
        Ok((name, rows))
    }

    fn open(self, bytes: Bytes) -> Result<Workbook, calamine::Error> {
        let file = Cursor::new(bytes);
        Ok(match self {
            Self::Xls => Sheets::Xls(Reader::new(file)?),
            Self::Xlsx => Sheets::Xlsx(Reader::new(file)?),
            Self::Xlsb => Sheets::Xlsb(Reader::new(file)?),
            Self::Ods => Sheets::Ods(Reader::new(file)?),
        })
    }
}

/// Whether some row has two cells, as a sheet of notes does not. A damaged sheet may have.
fn has_table(workbook: &mut Workbook, sheet: &str) -> bool {
    let mut last_row = None;
    let visited = for_each_cell(workbook, sheet, |(row, _), _| match last_row.replace(row) {
        Some(last) if last == row => Err(()),
        _ => Ok(()),
    });
    !matches!(visited, Ok(ControlFlow::Continue(())))
}

/// Visits the cells that are not empty, with their row and column from 0, until `visit` fails.
fn for_each_cell<E>(
    workbook: &mut Workbook,
    sheet: &str,
    mut visit: impl FnMut((u32, u32), &Data) -> Result<(), E>,
) -> Result<ControlFlow<E>, calamine::Error> {
    let mut failure = |place, value: &Data| match value {
        Data::Empty => None,
        _ => visit(place, value).err(),
    };
    let mut failed = None;
    // Streaming spares the dense table, which one stray cell in a far corner makes huge.
    match workbook {
        Sheets::Xlsx(workbook) => {
            let mut cells = workbook.worksheet_cells_reader(sheet)?;
            while failed.is_none()
                && let Some(cell) = cells.next_cell_with_formula_metadata()?
            {
                failed = match (cell.value, cell.formula) {
                    (DataRef::Empty, Some(_)) => failure(cell.pos, &UNCALCULATED.into()),
                    (value, _) => failure(cell.pos, &value.into()),
                };
            }
        }
        Sheets::Xlsb(workbook) => {
            let mut cells = workbook.worksheet_cells_reader(sheet)?;
            while failed.is_none()
                && let Some(cell) = cells.next_cell()?
            {
                failed = failure(cell.get_position(), &cell.get_value().clone().into());
            }
        }
        _ => {
            let range = workbook.worksheet_range(sheet)?;
            let (top, left) = range.start().unwrap_or_default();
            failed = range.used_cells().find_map(|(row, column, value)| {
                failure((top + row as u32, left + column as u32), value)
            });
        }
    }
    Ok(failed.map_or(ControlFlow::Continue(()), ControlFlow::Break))
}

fn write(rows: &mut Rows<'_>, value: &Data) -> Result<()> {
    match value {
        Data::Float(number) => rows.number(*number),
        Data::String(text) => rows.text(text),
        Data::DateTime(time) if time.is_duration() => rows.number(time.as_f64()),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let clock = match (hour, minute, second) {
                (0, 0, 0) => String::new(),
                _ => format!(" {hour:02}:{minute:02}:{second:02}"),
            };
            rows.text(&format!("{year}-{month:02}-{day:02}{clock}"))
        }
        other => rows.text(&other.to_string()),
    }
}

fn damaged(error: calamine::Error) -> crate::FileError {
    unparsable("a workbook that Perron can open, so save the sheet as CSV", error)
}
