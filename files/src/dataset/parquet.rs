//! A part in Parquet. A row group belongs to the piece in which it starts, and is read page by page.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::cells::Values;
use super::layout::{Field, Kind};
use super::storage::Object;
use super::table::{BATCH_ROWS, Visit};
use super::{Cells, Layout, Piece};
use crate::error::{FileError, Result, listed, quoted};
use crate::labels::Texts;
use crate::read::source::parquet::{damaged, decimal_text, text_of_bytes};
use crate::read::source::producer::guarded;

const MAGIC: [u8; 4] = *b"PAR1";
/// What is fetched of a column at a time.
const FETCH_BYTES: u64 = 4 << 20;

pub(super) struct ParquetPart<'a> {
    object: Arc<dyn Object>,
    piece: &'a Piece,
    metadata: ParquetMetaData,
    /// The storage's own error, which the Parquet reader would pass on only as text.
    fault: Arc<Mutex<Option<FileError>>>,
}

impl<'a> ParquetPart<'a> {
    pub(super) fn is_one(object: &dyn Object, piece: &Piece) -> Result<bool> {
        let mut magic = [0; 4];
        if !piece.is_named_parquet() && piece.part.size >= 4 {
            object.read(0, &mut magic)?;
        }
        Ok(piece.is_named_parquet() || magic == MAGIC)
    }

    pub(super) fn open(object: Arc<dyn Object>, piece: &'a Piece) -> Result<Self> {
        let cut_off =
            || FileError::malformed("it is cut off, or is no Parquet file: it has no footer");
        let end = piece.part.size.checked_sub(8).ok_or_else(cut_off)?;
        let mut tail = [[0; 4]; 2];
        object.read(end, tail.as_flattened_mut())?;
        let start = end.checked_sub(u32::from_le_bytes(tail[0]).into());
        let start = start.filter(|_| tail[1] == MAGIC).ok_or_else(cut_off)?;
        let mut footer = vec![0; (end - start) as usize];
        object.read(start, &mut footer)?;
        let metadata =
            guarded(|| ParquetMetaDataReader::decode_metadata(&footer).map_err(damaged))?;
        Ok(Self { object, piece, metadata, fault: Arc::default() })
    }

    /// Each plain column, with its leaf. Lists and structs are none, nor is the index of pandas.
    fn leaves(&self) -> impl Iterator<Item = (usize, Field)> {
        let schema = self.metadata.file_metadata().schema_descr();
        let plain = schema.columns().iter().enumerate().filter(|(leaf, column)| {
            let is_index = column.name().starts_with("__index_level_");
            column.max_rep_level() == 0 && schema.get_column_root(*leaf).is_primitive() && !is_index
        });
        plain.map(|(leaf, column)| {
            (leaf, Field { name: column.name().into(), kind: kind_of(column) })
        })
    }

    pub(super) fn fields(&self) -> Vec<Field> {
        self.leaves().map(|(_, field)| field).collect()
    }

    /// For each field, the memory that reading its largest row group takes. `None` without rows.
    ///
    /// That is its dictionary and two pages. Most writers keep a page to a megabyte, but DuckDB
    /// makes one of up to a hundred, and the footer does not tell. So the first ones are looked at.
    pub(super) fn page_bytes(&self) -> Result<Option<Vec<u64>>> {
        let groups = self.metadata.row_groups().iter().filter(|group| group.num_rows() > 0);
        let Some(group) = groups.max_by_key(|group| group.total_byte_size()) else {
            return Ok(None);
        };
        let of_leaf = |(leaf, _): (usize, Field)| {
            let chunk = group.columns().get(leaf).ok_or_else(short)?;
            let most = chunk.uncompressed_size().unsigned_abs().min(1 << 31);
            let page = |at: Option<i64>| {
                at.map_or(Ok(0), |at| Ok(self.page_size(at)?.unwrap_or(most).min(most)))
            };
            let [dictionary, data]: [Result<u64>; 2] =
                [chunk.dictionary_page_offset(), Some(chunk.data_page_offset())].map(page);
            Ok(2 * dictionary? + 5 * data? / 2)
        };
        self.leaves().map(of_leaf).collect::<Result<_>>().map(Some)
    }

    /// A page's header is in Thrift's compact form, and begins with its type and its unpacked size.
    fn page_size(&self, at: i64) -> Result<Option<u64>> {
        let mut header = [0; 8];
        let Some(at) = u64::try_from(at).ok().filter(|at| at + 8 <= self.piece.part.size) else {
            return Ok(None);
        };
        self.object.read(at, &mut header)?;
        let [0x15, _, 0x15, digits @ ..] = header else { return Ok(None) };
        let last = digits.iter().position(|digit| digit & 0x80 == 0);
        let value = |last: usize| {
            digits[..=last].iter().rev().fold(0, |sum, digit| sum << 7 | u64::from(digit & 0x7f))
        };
        Ok(last.map(|last| value(last) >> 1))
    }

    /// The leaves of `columns`, which may stand in another order than in the first part.
    fn find(&self, layout: &Layout, columns: &[usize]) -> Result<Vec<usize>> {
        let (own, first) = (Vec::from_iter(self.leaves()), &layout.fields[..layout.in_file]);
        let leaf = |Field { name, kind }: &Field| {
            let fits = |other: Kind| other == *kind || [other, *kind].contains(&Kind::Unstated);
            own.iter()
                .find(|(_, field)| field.name == *name && fits(field.kind))
                .map(|(leaf, _)| *leaf)
        };
        let leaves: Option<Vec<usize>> = first.iter().map(leaf).collect();
        let Some(leaves) = leaves.filter(|_| own.len() == first.len()) else {
            let described = |fields: &[Field], others: &[Field]| {
                let odd = fields.iter().filter(|field| !others.contains(field));
                let odd =
                    listed(odd.map(|it| format!("{} of {}", quoted(&it.name), it.kind.name())));
                if odd.is_empty() { "no such column".to_owned() } else { odd }
            };
            let own = self.fields();
            return Err(layout.differs(&described(&own, first), &described(first, &own)));
        };
        match columns.iter().map(|&column| &first[column]).find(|field| field.kind == Kind::Other) {
            Some(Field { name, .. }) => Err(FileError::unsupported(format!(
                "{} holds neither numbers nor text",
                quoted(name)
            ))),
            None => Ok(columns.iter().map(|&column| leaves[column]).collect()),
        }
    }

    pub(super) fn read(&self, layout: &Layout, columns: &[usize], visit: Visit<'_>) -> Result<()> {
        let leaves = self.find(layout, columns)?;
        let mut before = 0;
        for group in self.metadata.row_groups() {
            let rows = usize::try_from(group.num_rows()).map_err(|_| short())?;
            let start = self.guarded(|| Ok(group.column(leaves[0]).byte_range().0))?;
            if self.piece.bytes.contains(&start.min(self.piece.part.size - 1)) {
                let cursors = leaves.iter().map(|&leaf| self.guarded(|| self.cursor(group, leaf)));
                let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
                for first in (0..rows).step_by(BATCH_ROWS) {
                    let count = BATCH_ROWS.min(rows - first);
                    let cells =
                        self.guarded(|| cursors.iter_mut().map(|it| it.next(count)).collect())?;
                    visit(cells).map_err(|(row, error)| match row {
                        Some(row) => error.at((before + first + row + 1) as u64).counting_rows(),
                        None => error,
                    })?;
                }
            }
            before = rows.saturating_add(before);
        }
        let is_whole = i64::try_from(before) == Ok(self.metadata.file_metadata().num_rows());
        if is_whole { Ok(()) } else { Err(short()) }
    }

    fn guarded<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let own = || self.fault.lock().unwrap_or_else(PoisonError::into_inner).take();
        guarded(read).map_err(|error| own().unwrap_or(error))
    }

    fn cursor(&self, group: &RowGroupMetaData, leaf: usize) -> Result<Cursor> {
        let chunk = group.column(leaf);
        let (start, length) = chunk.byte_range();
        let end = start
            .checked_add(length)
            .filter(|&end| end <= self.piece.part.size)
            .ok_or_else(short)?;
        let (object, fault, held) = (self.object.clone(), self.fault.clone(), Arc::default());
        let window = Arc::new(Window { object, fault, held, at: start, end });
        let pages = SerializedPageReader::new(window, chunk, group.num_rows() as usize, None);
        let reader = get_column_reader(chunk.column_descr_ptr(), Box::new(pages.map_err(damaged)?));
        Ok(Cursor { reader, column: chunk.column_descr_ptr(), levels: Vec::new() })
    }
}

fn short() -> FileError {
    FileError::malformed("it is damaged: its rows are not those that its footer claims")
}

fn kind_of(column: &ColumnDescriptor) -> Kind {
    use ConvertedType::{DATE, DECIMAL, INTERVAL, TIME_MICROS, TIME_MILLIS};
    match (column.physical_type(), column.converted_type(), column.logical_type_ref()) {
        (.., Some(LogicalType::Unknown)) => Kind::Unstated,
        (.., Some(LogicalType::Timestamp(_) | LogicalType::Time(_) | LogicalType::Float16))
        | (_, DATE | TIME_MILLIS | TIME_MICROS | INTERVAL, _)
        | (Physical::INT96, ..) => Kind::Other,
        (_, DECIMAL, _) | (Physical::FLOAT | Physical::DOUBLE, ..) => Kind::Numbers,
        (Physical::INT32 | Physical::INT64, ..) => Kind::Integers,
        (Physical::BOOLEAN, ..) => Kind::Truths,
        (Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY, ..) => Kind::Texts,
    }
}

/// One column of a row group.
struct Cursor {
    reader: ColumnReader,
    column: ColumnDescPtr,
    /// For each row of the last batch, 0 if it is null.
    levels: Vec<i16>,
}

impl Cursor {
    fn next(&mut self, rows: usize) -> Result<Cells> {
        fn read<T: DataType>(
            reader: &mut ColumnReaderImpl<T>,
            rows: usize,
            levels: &mut Vec<i16>,
        ) -> Result<Vec<T::T>> {
            let mut values = Vec::with_capacity(rows);
            let (read, ..) =
                reader.read_records(rows, Some(levels), None, &mut values).map_err(damaged)?;
            if read == rows { Ok(values) } else { Err(short()) }
        }
        fn texts<T>(values: &[T], text: impl Fn(&T) -> Result<String>) -> Result<Values> {
            Ok(Values::Texts(values.iter().map(text).collect::<Result<_>>()?))
        }
        fn of_bytes(values: &[impl AsBytes], column: &ColumnDescriptor) -> Result<Values> {
            let all = values.iter().map(|value| text_of_bytes(value.as_bytes(), column));
            Ok(Values::Texts(all.collect::<Result<_>>()?))
        }
        let Self { reader, column, levels } = self;
        levels.clear();
        let integers = |all: Vec<i64>| match column.converted_type() {
            ConvertedType::DECIMAL => texts(&all, |&it| Ok(decimal_text(it.into(), column))),
            ConvertedType::UINT_32 => {
                Ok(Values::Integers(all.iter().map(|&it| (it as u32).into()).collect()))
            }
            ConvertedType::UINT_64 if all.iter().any(|&it| it < 0) => {
                texts(&all, |it| Ok(it.cast_unsigned().to_string()))
            }
            _ => Ok(Values::Integers(all)),
        };
        fn widened<T: Into<U>, U>(values: Vec<T>) -> Vec<U> {
            values.into_iter().map(Into::into).collect()
        }
        let values = match reader {
            ColumnReader::BoolColumnReader(it) => {
                Values::Integers(widened(read(it, rows, levels)?))
            }
            ColumnReader::Int32ColumnReader(it) => integers(widened(read(it, rows, levels)?))?,
            ColumnReader::Int64ColumnReader(it) => integers(read(it, rows, levels)?)?,
            ColumnReader::FloatColumnReader(it) => {
                Values::Numbers(widened(read(it, rows, levels)?))
            }
            ColumnReader::DoubleColumnReader(it) => Values::Numbers(read(it, rows, levels)?),
            ColumnReader::ByteArrayColumnReader(it) => of_bytes(&read(it, rows, levels)?, column)?,
            ColumnReader::FixedLenByteArrayColumnReader(it) => {
                of_bytes(&read(it, rows, levels)?, column)?
            }
            ColumnReader::Int96ColumnReader(_) => return Err(short()),
        };
        let cells = Cells(values);
        if cells.rows() == rows { Ok(cells) } else { with_nulls(&cells, levels) }
    }
}

fn with_nulls(present: &Cells, levels: &[i16]) -> Result<Cells> {
    if levels.iter().filter(|&&level| level != 0).count() != present.rows() {
        return Err(short());
    }
    let (mut texts, mut next) = (Texts::default(), 0);
    for &level in levels {
        match &present.0 {
            _ if level == 0 => texts.push(""),
            Values::Integers(all) => texts.push(itoa::Buffer::new().format(all[next])),
            Values::Numbers(all) => texts.push(zmij::Buffer::new().format(all[next])),
            Values::Texts(all) => texts.push(all.get(next)),
        }
        next += usize::from(level != 0);
    }
    Ok(Cells(Values::Texts(texts)))
}

/// A column chunk, of which only the last stretch that was fetched is held.
#[derive(Clone)]
struct Window {
    object: Arc<dyn Object>,
    fault: Arc<Mutex<Option<FileError>>>,
    held: Arc<Mutex<(u64, Bytes)>>,
    at: u64,
    end: u64,
}

impl Window {
    fn slice(&self, Range { start, end }: Range<u64>) -> io::Result<Bytes> {
        if start > end || end > self.end {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if start < held.0 || end > held.0 + held.1.len() as u64 {
            let mut bytes = vec![0; (end.max(start + FETCH_BYTES).min(self.end) - start) as usize];
            if let Err(fault) = self.object.read(start, &mut bytes) {
                *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = Some(fault);
                return Err(io::ErrorKind::Other.into());
            }
            *held = (start, bytes.into());
        }
        Ok(held.1.slice((start - held.0) as usize..(end - held.0) as usize))
    }
}

impl Read for Window {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let bytes = self.slice(self.at..self.end.min(self.at + into.len() as u64))?;
        into[..bytes.len()].copy_from_slice(&bytes);
        self.at += bytes.len() as u64;
        Ok(bytes.len())
    }
}

impl Length for Window {
    fn len(&self) -> u64 {
        self.end
    }
}

impl ChunkReader for Window {
    type T = Self;

    fn get_read(&self, at: u64) -> Result<Self, ParquetError> {
        Ok(Self { at, ..self.clone() })
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.slice(start..start.saturating_add(length as u64))?)
    }
}
