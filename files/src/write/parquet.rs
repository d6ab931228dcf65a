//! Parquet, with labels as strings and numbers as doubles.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;

use super::Columns;
use crate::LabelledNetwork;
use crate::labels::Labels;

/// DuckDB and Polars read row groups in parallel, and make theirs about this long.
const GROUP_ROWS: usize = 1 << 17;

pub(crate) fn write_weights(
    out: &mut dyn Write,
    network: &LabelledNetwork,
    columns: Columns<'_>,
) -> io::Result<()> {
    let ends = [("source", &network.tails[..]), ("target", &network.heads[..])];
    write(out, &network.labels, &ends, columns, network.links())
}

pub(crate) fn write_centrality(
    out: &mut dyn Write,
    labels: &Labels,
    values: &[f64],
) -> io::Result<()> {
    let nodes = Vec::from_iter(0..values.len() as u32);
    write(out, labels, &[("node", &nodes)], &[("centrality", values)], 0..nodes.len())
}

/// Writes the named columns of `nodes` as their labels, and then the columns of `numbers`. The
/// file's rows are those at `positions` in each.
fn write(
    out: &mut dyn Write,
    labels: &Labels,
    nodes: &[(&str, &[u32])],
    numbers: Columns<'_>,
    mut positions: impl ExactSizeIterator<Item = usize>,
) -> io::Result<()> {
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    // The writer wants a sink that can change threads, so it fills a buffer that is handed on.
    let schema = schema(&names(nodes), true, &names(numbers))?;
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties))?;
    let labels: Vec<ByteArray> = labels.iter().map(ByteArray::from).collect();
    while positions.len() > 0 {
        let run = Vec::from_iter(positions.by_ref().take(GROUP_ROWS));
        let mut group = file.next_row_group()?;
        for (_, nodes) in nodes {
            let named = run.iter().map(|&at| labels[nodes[at] as usize].clone());
            write_column::<ByteArrayType>(&mut group, &Vec::from_iter(named))?;
        }
        for (_, values) in numbers {
            write_column::<DoubleType>(
                &mut group,
                &Vec::from_iter(run.iter().map(|&at| values[at])),
            )?;
        }
        group.close()?;
        out.write_all(&std::mem::take(file.inner_mut()))?;
    }
    out.write_all(&file.into_inner()?)
}

fn names<'a, T>(columns: &[(&'a str, T)]) -> Vec<&'a str> {
    columns.iter().map(|(name, _)| *name).collect()
}

/// Nodes are integers unless they `are_texts`.
pub(crate) fn schema(nodes: &[&str], are_texts: bool, numbers: &[&str]) -> Result<Arc<Type>> {
    let field = |name, physical, logical| {
        let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
    };
    let nodes = nodes.iter().map(|name| match are_texts {
        true => field(name, Physical::BYTE_ARRAY, Some(LogicalType::String)),
        false => field(name, Physical::INT64, None),
    });
    let numbers = numbers.iter().map(|name| field(name, Physical::DOUBLE, None));
    let fields = nodes.chain(numbers).collect::<Result<_>>()?;
    Type::group_type_builder("schema").with_fields(fields).build().map(Arc::new)
}

pub(crate) fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<'_, Vec<u8>>,
    values: &[T::T],
) -> Result<()> {
    let no_column = || ParquetError::General("the schema has no further column".into());
    let mut column = group.next_column()?.ok_or_else(no_column)?;
    column.typed::<T>().write_batch(values, None, None)?;
    column.close()
}
