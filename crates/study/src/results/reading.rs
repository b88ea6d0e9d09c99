//! Reading the files of a results folder.

use super::footer::version_in;
use super::{ChecksumVerdict, SCHEMA_VERSION, checksum_verdict};
use crate::Error;
use anyhow::{Context, Result, anyhow, ensure};
use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchReader, StringArray};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Schema};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use rayon::prelude::*;
use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const BATCH_ROWS: usize = 1 << 16;
/// A thread holds so many files at once, and reads those with the same columns as one.
const FILES_AT_ONCE: usize = 64;
/// A file of up to this size is loaded whole, which saves a system call for each column.
const SMALL_FILE_BYTES: u64 = 1 << 20;
const BROKEN: &str = "it is not a whole Parquet file; delete it, and run the sweep again";

/// Some rows of a stored table. A column that the file lacks is `None`.
pub struct StoredRows(pub RecordBatch);

impl StoredRows {
    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    pub fn numbers(&self, column: &str) -> Result<Option<Float64Array>> {
        Ok(self.cast(column, &DataType::Float64)?.map(|array| array.as_primitive().clone()))
    }

    pub fn texts(&self, column: &str) -> Result<Option<StringArray>> {
        Ok(self.cast(column, &DataType::Utf8)?.map(|array| array.as_string().clone()))
    }

    /// Casting lets us read files that pandas or DuckDB wrote back with their own types.
    fn cast(&self, column: &str, to: &DataType) -> Result<Option<ArrayRef>> {
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        let array =
            self.0.column_by_name(column).map(|array| cast_with_options(array, to, &strict));
        array.transpose().with_context(|| {
            format!(
                "the column {column} has the wrong type; delete the file, and run the sweep again"
            )
        })
    }
}

/// The rows of these files of a results folder, in their order, and at least one batch for each
/// set of columns. Refuses a file that is damaged, or that a later release wrote.
pub fn read_results_files(paths: &[PathBuf]) -> Result<Vec<RecordBatch>, Error> {
    read_whole(paths, |rows| Ok(rows.0)).map_err(Error::input)
}

/// Reads files in parallel, and converts each batch. An error of `convert` gets the file's name.
pub(crate) fn read_whole<T: Send>(
    paths: &[PathBuf],
    convert: impl Fn(StoredRows) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let read_some = |paths: &[PathBuf]| {
        let files = paths.iter().map(|path| naming(path, || StoredFile::open(path)));
        let mut converted = Vec::new();
        for alike in files.collect::<Result<Vec<_>>>()?.chunk_by(StoredFile::can_share_a_reader) {
            let keep = |rows| convert(rows).map(|it| converted.push(it));
            naming(alike[0].path, || AlikeFiles(alike).scan(|_| true, keep))?;
        }
        Ok(converted)
    };
    // All are read before any error is returned, so that it is always that of the first bad file.
    let parts: Vec<Result<Vec<T>>> = paths.par_chunks(FILES_AT_ONCE).map(read_some).collect();
    Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Visits the rows of `path`, decoding only the `wanted` columns. Memory does not grow with the file.
pub fn scan(
    path: &Path,
    wanted: impl Fn(&str) -> bool,
    visit: impl FnMut(StoredRows) -> Result<()>,
) -> Result<()> {
    naming(path, || AlikeFiles(&[StoredFile::open(path)?]).scan(wanted, visit))
}

/// Adds the file's name to an error, and also to a panic of the decoder, which some damage causes.
fn naming<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(anyhow!(BROKEN)));
    result.with_context(|| format!("cannot read {}", path.display()))
}

struct StoredFile<'a> {
    path: &'a Path,
    has_checksum: bool,
    /// `None` for a large file, whose pages are read as they are needed.
    content: Option<Arc<Bytes>>,
    footer: ParquetMetaData,
}

impl<'a> StoredFile<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let condition = checksum_verdict(path)
            .map_err(|error| anyhow!("{error}; check the path and its permissions"))?;
        ensure!(
            condition != ChecksumVerdict::Damaged,
            "it is damaged, as its checksum shows; copy it again, or repeat the command that wrote it"
        );
        let file = File::open(path)?;
        let footer = ParquetMetaDataReader::new().parse_and_finish(&file).context(BROKEN)?;
        check_version(version_in(footer.file_metadata()).unwrap_or(0) as f64)?;
        let is_small = file.metadata()?.len() <= SMALL_FILE_BYTES;
        let content = is_small.then(|| fs::read(path)).transpose()?.map(|it| Arc::new(it.into()));
        Ok(Self { path, has_checksum: condition == ChecksumVerdict::Sound, content, footer })
    }

    /// A file without a checksum is read alone, so that an error names the right one.
    fn can_share_a_reader(&self, other: &Self) -> bool {
        let notes = [self, other].map(|it| it.footer.file_metadata().key_value_metadata());
        self.has_checksum && other.has_checksum && notes[0] == notes[1]
    }
}

/// Refuses the schema version of a later release.
pub(crate) fn check_version(version: f64) -> Result<()> {
    ensure!(
        version <= SCHEMA_VERSION.into(),
        "it has schema version {version}, and this vitis-sim reads up to {SCHEMA_VERSION}; upgrade vitis-sim"
    );
    Ok(())
}

/// Files with the same columns, read as one. Setting a reader up takes far longer than reading a row.
struct AlikeFiles<'a>(&'a [StoredFile<'a>]);

impl AlikeFiles<'_> {
    /// Files without rows give one empty batch, which shows their columns.
    fn scan(
        &self,
        wanted: impl Fn(&str) -> bool,
        mut visit: impl FnMut(StoredRows) -> Result<()>,
    ) -> Result<()> {
        let footer = self.metadata().file_metadata();
        let fields = footer.schema().get_fields().iter().enumerate();
        let columns = fields.filter(|(_, field)| wanted(field.name())).map(|(index, _)| index);
        let mask = ProjectionMask::roots(footer.schema_descr(), columns);
        // Parquet's own types are enough, and Arrow panics on a damaged copy of its schema.
        let levels =
            parquet_to_arrow_field_levels(footer.schema_descr(), mask, None).context(BROKEN)?;
        let batch_rows = self.num_rows().clamp(1, BATCH_ROWS);
        let reader =
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, self, batch_rows, None)
                .context(BROKEN)?;
        let notes = footer.key_value_metadata().into_iter().flatten();
        let notes = notes.filter_map(|note| Some((note.key.clone(), note.value.clone()?)));
        let ours = notes.filter(|(key, _)| key.starts_with("vitis_sim.")).collect();
        let schema = Arc::new(Schema::new_with_metadata(reader.schema().fields().clone(), ours));
        if self.num_rows() == 0 {
            return visit(StoredRows(RecordBatch::new_empty(schema)));
        }
        reader.into_iter().try_for_each(|batch| {
            visit(StoredRows(batch.context(BROKEN)?.with_schema(schema.clone())?))
        })
    }
}

impl RowGroups for AlikeFiles<'_> {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).sum()
    }

    fn column_chunks(&self, column: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let mut chunks = Vec::new();
        for StoredFile { path, content, footer, .. } in self.0 {
            for group in footer.row_groups() {
                let (chunk, rows) = (group.column(column).clone(), group.num_rows() as usize);
                chunks.push((path.to_path_buf(), content.clone(), chunk, rows));
            }
        }
        Ok(Box::new(Pages(chunks.into_iter().map(|(path, content, chunk, rows)| {
            Ok(match content {
                Some(content) => {
                    Box::new(SerializedPageReader::new(content, &chunk, rows, None)?) as _
                }
                None => {
                    let file = Arc::new(File::open(path)?);
                    Box::new(SerializedPageReader::new(file, &chunk, rows, None)?) as _
                }
            })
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
    use crate::results::tables::LazyBatches;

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
                &LazyBatches { count: rows.max(1), make: Box::new(make) },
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
