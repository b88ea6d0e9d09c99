//! Reading the stored files of a table as Arrow.

use super::footer::version_in;
use super::{Condition, SCHEMA_VERSION, condition_of};
use crate::Error;
use anyhow::{Result, anyhow, bail};
use arrow_array::RecordBatch;
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels, parquet_to_arrow_schema};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const BATCH_ROWS: usize = 1 << 16;

/// The rows of these files of a results folder, in their order, and at least one batch for each
/// set of columns. Refuses a file that is damaged, or that a later release wrote.
pub fn read_results_files(paths: &[PathBuf]) -> Result<Vec<RecordBatch>, Error> {
    let files = paths.iter().map(|path| naming(path, || StoredFile::open(path)));
    let files = files.collect::<Result<Vec<_>, _>>()?;
    let mut batches = Vec::new();
    for alike in files.chunk_by(StoredFile::can_share_a_reader) {
        batches.extend(naming(alike[0].path, || Alike(alike).read())?);
    }
    Ok(batches)
}

/// The decoder panics on some damaged files.
fn naming<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T, Error> {
    let result = catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged(())));
    result.map_err(|cause| Error::input(anyhow!("cannot read {}: {cause}", path.display())))
}

fn damaged<E>(_: E) -> anyhow::Error {
    anyhow!("it is damaged; copy it again, or repeat the command that wrote it")
}

struct StoredFile<'a> {
    path: &'a Path,
    is_sealed: bool,
    content: Arc<Bytes>,
    footer: ParquetMetaData,
}

impl<'a> StoredFile<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let unreadable = |error| anyhow!("{error}; check the path and its permissions");
        let is_sealed = match condition_of(path).map_err(unreadable)? {
            Condition::Damaged => return Err(damaged(())),
            condition => condition == Condition::Sound,
        };
        let content = Arc::new(Bytes::from(std::fs::read(path).map_err(unreadable)?));
        let footer = ParquetMetaDataReader::new().parse_and_finish(&*content).map_err(damaged)?;
        if let Some(newer) =
            version_in(footer.file_metadata()).filter(|&it| it > SCHEMA_VERSION.into())
        {
            bail!(
                "it has schema version {newer}, and this vitis-sim reads up to {SCHEMA_VERSION}; upgrade vitis-sim"
            );
        }
        Ok(Self { path, is_sealed, content, footer })
    }

    /// A file without a checksum is read alone, so that an error names the right one.
    fn can_share_a_reader(&self, other: &Self) -> bool {
        let notes = [self, other].map(|it| it.footer.file_metadata().key_value_metadata());
        self.is_sealed && other.is_sealed && notes[0] == notes[1]
    }
}

/// Files with the same columns, read as one. Setting a reader up takes far longer than reading a row.
struct Alike<'a>(&'a [StoredFile<'a>]);

impl Alike<'_> {
    fn read(&self) -> Result<Vec<RecordBatch>> {
        let footer = self.metadata().file_metadata();
        let columns = footer.schema_descr();
        let schema =
            parquet_to_arrow_schema(columns, footer.key_value_metadata()).map_err(damaged)?;
        let levels =
            parquet_to_arrow_field_levels(columns, ProjectionMask::all(), Some(schema.fields()))
                .map_err(damaged)?;
        let batch_rows = self.num_rows().clamp(1, BATCH_ROWS);
        let reader =
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, self, batch_rows, None)
                .map_err(damaged)?;
        let schema = Arc::new(schema);
        let batches = reader.map(|batch| batch?.with_schema(schema.clone()));
        let batches = batches.collect::<Result<Vec<_>, _>>().map_err(damaged)?;
        Ok(if batches.is_empty() { vec![RecordBatch::new_empty(schema)] } else { batches })
    }
}

impl RowGroups for Alike<'_> {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).sum()
    }

    fn column_chunks(&self, column: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let mut chunks = Vec::new();
        for StoredFile { content, footer, .. } in self.0 {
            let chunk_of = |group: &RowGroupMetaData| {
                (content.clone(), group.column(column).clone(), group.num_rows())
            };
            chunks.extend(footer.row_groups().iter().map(chunk_of));
        }
        Ok(Box::new(Pages(chunks.into_iter().map(|(content, chunk, rows)| {
            Ok(Box::new(SerializedPageReader::new(content, &chunk, rows as usize, None)?) as _)
        }))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.0.iter().flat_map(|file| file.footer.row_groups()))
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.0[0].footer
    }
}

/// The pages of one column, chunk by chunk.
struct Pages<I>(I);

impl<I: Iterator<Item = ParquetResult<Box<dyn PageReader>>>> Iterator for Pages<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }
}

impl<I: Iterator<Item = ParquetResult<Box<dyn PageReader>>> + Send> PageIterator for Pages<I> {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::parquet_file::write_parquet;
    use crate::results::tables::Batches;
    use arrow_array::cast::AsArray;
    use arrow_array::{ArrayRef, StringArray};
    use std::fs::File;

    #[test]
    fn files_of_any_number_of_row_groups_give_their_rows_in_order() {
        let (folder, mut paths, mut written) =
            (tempfile::tempdir().unwrap(), Vec::new(), Vec::new());
        for (file, (name, rows)) in
            [("a", 20), ("a", 0), ("a", 1), ("b", 0), ("c", 9)].into_iter().enumerate()
        {
            let cell = move |row| format!("{file} {row}");
            let make = move |row| {
                let column: ArrayRef =
                    Arc::new(StringArray::from_iter_values((row < rows).then(|| cell(row))));
                RecordBatch::try_from_iter([(name, column)]).unwrap()
            };
            paths.push(folder.path().join(file.to_string()));
            let stored = File::options().read(true).write(true).create_new(true).open(&paths[file]);
            write_parquet(
                &stored.unwrap(),
                &Batches { count: rows.max(1), make: Box::new(make) },
                None,
            )
            .unwrap();
            written.extend((0..rows).map(cell));
        }
        let batches = read_results_files(&paths).unwrap();
        assert!(batches.iter().map(RecordBatch::num_rows).eq([21, 0, 9]));
        assert!(
            batches.iter().flat_map(|it| it.column(0).as_string::<i32>()).flatten().eq(&written)
        );
    }
}
