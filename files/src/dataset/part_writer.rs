//! One Parquet part of a dataset that is written: columns of labels, and then columns of doubles.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;

use super::{Dictionary, Label, Place, Storage, Workplace};
use crate::LabelledNetwork;
use crate::error::{FileError, FileErrorKind, Result};
use crate::write::parquet::{self as file, schema, write_column};

/// Builds a part in memory, one row group at a time.
pub struct PartWriter<'a> {
    file: SerializedFileWriter<Vec<u8>>,
    labels: &'a Dictionary,
    is_text: bool,
}

fn failed(error: impl ToString) -> FileError {
    FileError::new(FileErrorKind::WriteFailed, error.to_string())
}

impl<'a> PartWriter<'a> {
    /// Labels are integers if all are, unless they are to be written `as_text`.
    pub fn new(
        labels: &'a Dictionary,
        as_text: bool,
        nodes: &[&str],
        numbers: &[&str],
    ) -> Result<Self> {
        let is_text = as_text || labels.has_texts();
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_write_batch_size(1 << 13)
            .set_statistics_enabled(EnabledStatistics::None);
        // Rows are sorted, so differences take a few bits, and are quicker than any compression.
        for &name in nodes.iter().filter(|_| !is_text) {
            properties = properties
                .set_column_encoding(name.into(), Encoding::DELTA_BINARY_PACKED)
                .set_column_compression(name.into(), Compression::UNCOMPRESSED);
        }
        let schema = schema(nodes, is_text, numbers).map_err(failed)?;
        let file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build()));
        Ok(Self { file: file.map_err(failed)?, labels, is_text })
    }

    /// Adds a row group.
    pub fn add(&mut self, nodes: &[&[u32]], numbers: &[Vec<f64>]) -> Result<()> {
        let Self { file, labels, is_text } = self;
        let mut write = || {
            let mut group = file.next_row_group()?;
            for nodes in nodes {
                let named = nodes.iter().map(|&node| labels.label(node));
                match is_text {
                    true => write_column::<ByteArrayType>(&mut group, &texts(named))?,
                    false => {
                        let integer =
                            |label| if let Label::Integer(integer) = label { integer } else { 0 };
                        write_column::<Int64Type>(&mut group, &Vec::from_iter(named.map(integer)))?;
                    }
                }
            }
            numbers.iter().try_for_each(|values| write_column::<DoubleType>(&mut group, values))?;
            group.close().map(drop)
        };
        write().map_err(|error: ParquetError| failed(error))
    }

    /// Leaves it in the `workplace`, to be published as the part of this `number`.
    pub fn finish(self, storage: &Storage, workplace: &Workplace, number: u32) -> Result<()> {
        workplace.stage(storage, number, &self.file.into_inner().map_err(failed)?)
    }
}

/// All share one allocation.
fn texts<'a>(labels: impl Iterator<Item = Label<'a>>) -> Vec<ByteArray> {
    let (mut joined, mut ends) = (Vec::new(), vec![0]);
    for label in labels {
        match label {
            Label::Integer(integer) => joined.extend(itoa::Buffer::new().format(integer).bytes()),
            Label::Text(text) => joined.extend_from_slice(text.as_bytes()),
        }
        ends.push(joined.len());
    }
    let joined = Bytes::from(joined);
    ends.windows(2).map(|ends| joined.slice(ends[0]..ends[1]).into()).collect()
}

/// As [`write_weights`](crate::write_weights), to a dataset of one part.
pub fn write_weights(
    storage: &Storage,
    out: &Place,
    network: &LabelledNetwork,
    columns: &[(&str, &[f64])],
) -> Result<()> {
    write_only_part(storage, out, |part| file::write_weights(part, network, columns))
}

/// As [`write_centrality`](crate::write_centrality), to a dataset of one part.
pub fn write_centrality(
    storage: &Storage,
    out: &Place,
    network: &LabelledNetwork,
    values: &[f64],
) -> Result<()> {
    write_only_part(storage, out, |part| file::write_centrality(part, &network.labels, values))
}

fn write_only_part(
    storage: &Storage,
    out: &Place,
    write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>,
) -> Result<()> {
    let mut part = Vec::new();
    write(&mut part).map_err(failed)?;
    let workplace =
        Workplace::of_this_process(out.clone(), true, &format!("{:016x}", fastrand::u64(..)));
    let _held = workplace.claim(storage)?;
    let published = workplace.stage(storage, 0, &part).and_then(|()| workplace.publish(storage, 1));
    published.and(workplace.clear(storage))
}
