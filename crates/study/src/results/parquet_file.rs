//! Writing one Parquet file.

use super::SCHEMA_VERSION;
use super::checksum::{blank_writer_name, seal};
use super::folder::VERSION_KEY;
use super::tables::{BATCH_ROWS, LazyBatches};
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, compute_leaves};
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use std::fs::File;
use std::io;
use vitis_core::engine::par_map;
use vitis_core::simulation::WRITERS_MAX;

const BATCHES_IN_GROUP: usize = 8;

pub(super) fn write_parquet(
    file: &File,
    LazyBatches { count, make }: &LazyBatches<'_>,
    note: Option<KeyValue>,
) -> Result<(), ParquetError> {
    let first = make(0);
    let (mut writer, factory) =
        parquet_writer(file, first.schema(), note)?.into_serialized_writer()?;
    let encode = |&group: &usize| {
        let mut columns = factory.create_column_writers(group)?;
        for at in (group * BATCHES_IN_GROUP..*count).take(BATCHES_IN_GROUP) {
            let batch = if at == 0 { first.clone() } else { make(at) };
            let arrays = batch.schema_ref().fields().iter().zip(batch.columns());
            // No column is nested, so each has one leaf.
            for ((field, array), column) in arrays.zip(&mut columns) {
                compute_leaves(field, array)?.iter().try_for_each(|leaf| column.write(leaf))?;
            }
        }
        columns.into_iter().map(ArrowColumnWriter::close).collect::<Result<Vec<_>, _>>()
    };
    let group_count = if first.num_rows() == 0 { 0 } else { count.div_ceil(BATCHES_IN_GROUP) };
    // So many row groups are encoded side by side, which bounds the memory that writing takes.
    let at_once = 2 * rayon::current_num_threads().min(WRITERS_MAX);
    for groups in Vec::from_iter(0..group_count).chunks(at_once) {
        for chunks in par_map(groups, encode) {
            let mut group = writer.next_row_group()?;
            chunks?.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
            group.close()?;
        }
    }
    writer.close()?;
    Ok(seal(file)?)
}

/// Once it is closed, the file must be sealed.
pub(super) fn parquet_writer(
    file: &File,
    schema: SchemaRef,
    note: Option<KeyValue>,
) -> Result<ArrowWriter<&File>, ParquetError> {
    let version = KeyValue::new(VERSION_KEY.into(), SCHEMA_VERSION.to_string());
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_created_by(blank_writer_name())
        .set_max_row_group_row_count(Some(BATCHES_IN_GROUP * BATCH_ROWS))
        .set_key_value_metadata(Some([version].into_iter().chain(note).collect()))
        .build();
    ArrowWriter::try_new(file, schema, Some(properties))
}

/// Recovers the operating system's error, which tells a full disk from other causes.
pub(super) fn io_cause(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => inner.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}
