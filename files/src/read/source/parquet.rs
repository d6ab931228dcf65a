//! A Parquet file as a table: its column names, and then its rows from 1.

use std::borrow::Cow;

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::rows::Rows;
use crate::DecimalMark;
use crate::cell::guard;
use crate::error::{FileError, Result, unparsable};
use crate::read::limits::Allowance;
use crate::read::number::is_number;
use crate::read::text::Blocks;

/// The values that are decoded at a time, over all columns.
const BATCH_CELLS: usize = 1 << 15;

pub(super) fn rows(
    bytes: Bytes,
    mark: Option<DecimalMark>,
    allowance: Allowance,
) -> Box<dyn Blocks> {
    Rows::spawn(mark, allowance.clone(), move |rows| {
        let file = SerializedFileReader::new(bytes).map_err(damaged)?;
        let (counter, columns) = columns(file.metadata().file_metadata());
        let shift = usize::from(counter.is_some());
        let names = counter
            .iter()
            .map(|counter| counter.name.as_deref().unwrap_or_default())
            .chain(columns.iter().map(|(name, _)| name.as_str()));
        for (position, name) in names.enumerate() {
            rows.go_to(0, position)?;
            rows.text(name)?;
        }
        let mut row = 0;
        for group in 0..file.num_row_groups() {
            let group = file.get_row_group(group).map_err(damaged)?;
            let (mut cursors, mut bytes) = (Vec::new(), 0_u64);
            for (position, (_, leaf)) in columns.iter().enumerate() {
                let Some(leaf) = *leaf else { continue };
                let chunk = group.metadata().column(leaf);
                bytes = bytes.saturating_add(chunk.uncompressed_size().unsigned_abs());
                allowance.check(bytes)?;
                let reader = group.get_column_reader(leaf).map_err(damaged)?;
                cursors.push((shift + position, cursor(reader, chunk.column_descr_ptr())));
            }
            let mut left = if cursors.is_empty() { 0 } else { group.metadata().num_rows() };
            while left > 0 {
                let batch = (BATCH_CELLS / cursors.len()).clamp(1, left as usize);
                cursors.iter_mut().try_for_each(|(_, cursor)| cursor.load(batch))?;
                for index in 0..batch {
                    row += 1;
                    if let Some(RangeIndex { start, step, .. }) = counter {
                        rows.go_to(row, 0)?;
                        rows.integer(i128::from(start) + i128::from(step) * i128::from(row - 1));
                    }
                    for (position, cursor) in &mut cursors {
                        rows.go_to(row, *position)?;
                        cursor.write(index, rows).map_err(|error| error.at(row))?;
                    }
                }
                left -= batch as i64;
            }
        }
        Ok(())
    })
}

/// An index of pandas that only counts, and that is stored as a note and not as a column.
#[derive(serde::Deserialize)]
struct RangeIndex {
    name: Option<String>,
    start: i64,
    step: i64,
}

/// Each column's name, and the leaf with its values. A list or a struct has none, and reads as
/// empty. pandas stores a frame's index last; it comes first here, as in pandas's CSV.
fn columns(file: &FileMetaData) -> (Option<RangeIndex>, Vec<(String, Option<usize>)>) {
    let schema = file.schema_descr();
    let fields = schema.root_schema().get_fields();
    let mut columns: Vec<_> = fields.iter().map(|field| (field.name().to_owned(), None)).collect();
    for (leaf, column) in schema.columns().iter().enumerate() {
        if column.max_rep_level() == 0 && schema.get_column_root(leaf).is_primitive() {
            columns[schema.get_column_root_idx(leaf)].1 = Some(leaf);
        }
    }
    let pandas = file.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
    let pandas: Option<serde_json::Value> =
        pandas.and_then(|pair| serde_json::from_str(pair.value.as_deref()?).ok());
    let index = pandas.as_ref().and_then(|pandas| pandas["index_columns"].as_array());
    columns.sort_by_key(|(name, _)| !index.into_iter().flatten().any(|level| level == name));
    for (name, _) in columns.iter_mut().filter(|(name, _)| name.starts_with("__index_level_")) {
        name.clear();
    }
    // An edge list's mere row numbers stay out. A matrix or a target has its labels in them.
    let counter = index.and_then(|levels| serde_json::from_value(levels.first()?.clone()).ok());
    let is_square = columns.len() > 3 && usize::try_from(file.num_rows()) == Ok(columns.len());
    let has_labels =
        |counter: &RangeIndex| counter.name.is_some() || is_square || columns.len() == 1;
    (counter.filter(has_labels), columns)
}

/// One column of a row group.
trait Cursor {
    /// Decodes the next `rows` rows.
    fn load(&mut self, rows: usize) -> Result<()>;

    /// Writes the loaded row at `index`. Each is asked for once, in order.
    fn write(&mut self, index: usize, rows: &mut Rows<'_>) -> Result<()>;
}

struct Typed<T: DataType> {
    reader: ColumnReaderImpl<T>,
    column: ColumnDescPtr,
    write: Write<T::T>,
    /// For each row, 0 if it is null. A column that cannot be null has none.
    levels: Vec<i16>,
    values: Vec<T::T>,
    written: usize,
}

type Write<T> = fn(&T, &ColumnDescPtr, &mut Rows<'_>) -> Result<()>;

impl<T: DataType> Cursor for Typed<T> {
    fn load(&mut self, rows: usize) -> Result<()> {
        self.levels.clear();
        self.values.clear();
        self.written = 0;
        let read = self.reader.read_records(rows, Some(&mut self.levels), None, &mut self.values);
        match read.map_err(damaged)? {
            (read, ..) if read == rows => Ok(()),
            _ => Err(FileError::malformed("a column has fewer rows than the file claims")),
        }
    }

    fn write(&mut self, index: usize, rows: &mut Rows<'_>) -> Result<()> {
        if self.levels.get(index) == Some(&0) {
            return Ok(());
        }
        let value = self.values.get(self.written);
        self.written += 1;
        let value = value.ok_or_else(|| FileError::malformed("a column's nulls are damaged"))?;
        (self.write)(value, &self.column, rows)
    }
}

fn cursor(reader: ColumnReader, column: ColumnDescPtr) -> Box<dyn Cursor> {
    fn typed<T: DataType>(
        reader: ColumnReaderImpl<T>,
        column: ColumnDescPtr,
        write: Write<T::T>,
    ) -> Box<dyn Cursor> {
        Box::new(Typed {
            reader,
            column,
            write,
            levels: Vec::new(),
            values: Vec::new(),
            written: 0,
        })
    }
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            typed(reader, column, |&value, _, rows| rows.text(if value { "true" } else { "false" }))
        }
        ColumnReader::Int32ColumnReader(reader) => typed(reader, column, |&value, column, rows| {
            integer(value.into(), value.cast_unsigned().into(), column, rows)
        }),
        ColumnReader::Int64ColumnReader(reader) => typed(reader, column, |&value, column, rows| {
            integer(value, value.cast_unsigned(), column, rows)
        }),
        ColumnReader::Int96ColumnReader(reader) => {
            typed(reader, column, |value, _, rows| time(value.to_millis(), 1_000, rows))
        }
        ColumnReader::FloatColumnReader(reader) => {
            typed(reader, column, |&value, _, rows| rows.number(value.into()))
        }
        ColumnReader::DoubleColumnReader(reader) => {
            typed(reader, column, |&value, _, rows| rows.number(value))
        }
        ColumnReader::ByteArrayColumnReader(reader) => {
            typed(reader, column, |value, column, rows| bytes(value.as_bytes(), column, rows))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            typed(reader, column, |value, column, rows| bytes(value.as_bytes(), column, rows))
        }
    }
}

fn integer(signed: i64, unsigned: u64, column: &ColumnDescPtr, rows: &mut Rows<'_>) -> Result<()> {
    match (column.converted_type(), column.logical_type_ref()) {
        (_, Some(LogicalType::Timestamp(stamp))) => {
            let per_second = match stamp.unit {
                TimeUnit::MILLIS => 1_000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            };
            return time(signed, per_second, rows);
        }
        (ConvertedType::DATE, _) => return time(signed.saturating_mul(24 * 60 * 60), 1, rows),
        (ConvertedType::DECIMAL, _) => return rows.digits(&decimal_text(signed.into(), column)),
        (ConvertedType::UINT_32 | ConvertedType::UINT_64, _) => rows.integer(unsigned),
        _ => rows.integer(signed),
    }
    Ok(())
}

/// So many ticks since 1970.
fn time(ticks: i64, per_second: i64, rows: &mut Rows<'_>) -> Result<()> {
    let nanoseconds = ticks.rem_euclid(per_second) * (1_000_000_000 / per_second);
    let time = chrono::DateTime::from_timestamp(ticks.div_euclid(per_second), nanoseconds as u32);
    let time = time.map_or_else(|| ticks.to_string(), |time| time.naive_utc().to_string());
    rows.text(time.trim_end_matches(" 00:00:00"))
}

/// The number `unscaled` × 10^−scale.
pub(crate) fn decimal_text(unscaled: i128, column: &ColumnDescriptor) -> String {
    let scale = column.type_scale();
    match 10_i128.checked_pow(scale.unsigned_abs()) {
        Some(unit) if unscaled % unit == 0 => (unscaled / unit).to_string(),
        _ => format!("{unscaled}e-{scale}"),
    }
}

/// A decimal in digits, a UUID in its usual form, text as it is, and other bytes in hex.
pub(crate) fn text_of_bytes<'a>(
    bytes: &'a [u8],
    column: &ColumnDescriptor,
) -> Result<Cow<'a, str>> {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    Ok(match (column.converted_type(), column.logical_type_ref(), bytes) {
        (ConvertedType::DECIMAL, _, [first, ..]) => {
            let sign = if *first < 0x80 { 0 } else { -1 };
            let unscaled = bytes
                .iter()
                .try_fold(sign, |sum: i128, &byte| Some(sum.checked_mul(256)? + i128::from(byte)));
            let too_long = || FileError::unsupported("a decimal has more than 38 digits");
            decimal_text(unscaled.ok_or_else(too_long)?, column).into()
        }
        (_, Some(LogicalType::Uuid), _) if bytes.len() == 16 => {
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-").into()
        }
        _ => std::str::from_utf8(bytes).map_or_else(|_| hex(bytes).into(), Cow::from),
    })
}

fn bytes(bytes: &[u8], column: &ColumnDescPtr, rows: &mut Rows<'_>) -> Result<()> {
    if let Some(LogicalType::Float16) = column.logical_type_ref() {
        return match Field::convert_byte_array(column, bytes.to_vec().into()).map_err(damaged)? {
            Field::Float16(value) => rows.number(value.into()),
            other => rows.text(&other.to_string()),
        };
    }
    let text = text_of_bytes(bytes, column)?;
    if column.converted_type() == ConvertedType::DECIMAL && !bytes.is_empty() {
        return rows.digits(&text);
    }
    // The guard keeps a text whole, blanks and all, as it does in CSV.
    match guard(&text) {
        guarded if guarded.len() == text.len() + 1 && is_number(&text) => rows.text(&text),
        guarded => rows.text(&guarded),
    }
}

pub(crate) fn damaged(error: ParquetError) -> FileError {
    unparsable("a Parquet file that Perron can read (with Snappy, zstd, gzip or LZ4)", error)
}
