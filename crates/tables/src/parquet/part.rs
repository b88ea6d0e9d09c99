//! One Parquet file, or a table in memory that stands in for one.

use super::memory;
use crate::error::{Problem, excerpt};
use crate::mapping::Mapping;
use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_schema::{Fields, SchemaRef};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_schema};
use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

/// The key and the value of a folder such as `year=2024`, which hold for all rows in it.
pub(super) type Partition = (String, Option<String>);

pub(super) struct ParquetPart {
    /// Its path within a folder of parts.
    pub(super) name: Option<String>,
    store: PartStore,
    /// Its metadata holds the notes of its writer.
    schema: SchemaRef,
    partitions: Vec<Partition>,
    /// The types that its writer had. Only they tell a duration from a number.
    pub(super) written_as: Fields,
}

enum PartStore {
    File(Mapping, ArrowReaderMetadata),
    /// Each batch is a row group.
    Memory(Vec<RecordBatch>),
}

type Batches<'a> = Box<dyn Iterator<Item = Result<Vec<ArrayRef>, Problem>> + 'a>;

impl ParquetPart {
    pub(super) fn in_memory(batches: &[RecordBatch]) -> Self {
        let written = batches[0].schema();
        Self {
            name: None,
            store: PartStore::Memory(memory::groups_of(batches)),
            schema: Arc::new(memory::plain_schema(&written)),
            partitions: Vec::new(),
            written_as: written.fields.clone(),
        }
    }

    pub(super) fn open(
        mapping: Mapping,
        name: Option<String>,
        mut partitions: Vec<Partition>,
    ) -> Result<Self, Problem> {
        // Without Arrow's hints, dictionaries and views come out as plain columns.
        let plain = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let bytes = Bytes::from_owner(mapping.clone());
        let metadata = guarded(|| ArrowReaderMetadata::load(&bytes, plain))?;
        partitions.retain(|(key, _)| metadata.schema().index_of(key).is_err());
        let file = metadata.metadata().file_metadata();
        let hinted =
            guarded(|| parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata()));
        let written_as = hinted.map(|schema| schema.fields).unwrap_or_default();
        if Self::is_joined(&mapping, &metadata) {
            return Err(Problem::new(
                "these are several Parquet files joined end to end, which does not make one; put \
                 the parts in a folder, and name the folder",
            ));
        }
        // Backwards, so that the first of two notes with one key holds.
        let notes = file.key_value_metadata().into_iter().flatten().rev();
        let notes = notes.filter_map(|note| Some((note.key.clone(), note.value.clone()?)));
        let schema = Arc::new(metadata.schema().as_ref().clone().with_metadata(notes.collect()));
        Ok(Self { name, store: PartStore::File(mapping, metadata), schema, partitions, written_as })
    }

    /// The footer is then that of the last file, and accounts for only a part of the bytes.
    fn is_joined(bytes: &[u8], metadata: &ArrowReaderMetadata) -> bool {
        let footer_before = |end: usize| {
            let len = u32::from_le_bytes(*bytes[..end].last_chunk()?) as usize;
            end.checked_sub(len + 4)
        };
        let chunks = metadata.metadata().row_groups().iter().flat_map(|group| group.columns());
        let lens = chunks.flat_map(|chunk| {
            let others = [
                chunk.column_index_length(),
                chunk.offset_index_length(),
                chunk.bloom_filter_length(),
            ];
            others.into_iter().flatten().map(i64::from).chain([chunk.compressed_size()])
        });
        let accounted = lens.fold(4, i64::saturating_add);
        // A footer ends with a zero, its length and `PAR1`.
        let ends_footer = |at: usize| at > 5 && bytes[at - 5] == 0 && footer_before(at).is_some();
        footer_before(bytes.len() - 4).is_some_and(|start| start as i64 > accounted)
            && memchr::memmem::find_iter(bytes, b"PAR1PAR1").any(ends_footer)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let stored = self.schema.fields().iter().map(|field| field.name());
        stored.chain(self.partitions.iter().map(|it| &it.0)).cloned().collect()
    }

    pub(super) fn stored_count(&self) -> usize {
        self.schema.fields().len()
    }

    pub(super) fn note(&self, key: &str) -> Option<&str> {
        self.schema.metadata().get(key).map(String::as_str)
    }

    pub(super) fn row_count(&self) -> u64 {
        match &self.store {
            PartStore::File(_, metadata) => {
                metadata.metadata().file_metadata().num_rows().max(0) as u64
            }
            PartStore::Memory(_) => self.group_lens().into_iter().sum(),
        }
    }

    /// The rows of each row group.
    pub(super) fn group_lens(&self) -> Vec<u64> {
        match &self.store {
            PartStore::File(_, metadata) => metadata
                .metadata()
                .row_groups()
                .iter()
                .map(|it| it.num_rows().max(0) as u64)
                .collect(),
            PartStore::Memory(groups) => groups.iter().map(|it| it.num_rows() as u64).collect(),
        }
    }

    /// The `columns` of one row group or of all, in batches of at most `rows`.
    pub(super) fn batches<'a>(
        &'a self,
        group: Option<usize>,
        columns: &'a [usize],
        rows: usize,
    ) -> Result<Batches<'a>, Problem> {
        let groups = group.map_or_else(|| 0..self.group_lens().len(), |it| it..it + 1);
        let (mapping, metadata) = match &self.store {
            PartStore::File(mapping, metadata) => (mapping, metadata),
            PartStore::Memory(all) => {
                let batches = all[groups].iter().flat_map(move |group| memory::cut(group, rows));
                return Ok(Box::new(batches.map(|batch| memory::plain_columns(&batch, columns))));
            }
        };
        let stored_count = self.stored_count();
        // A batch has them in the order of the file.
        let mut stored: Vec<usize> =
            columns.iter().copied().filter(|&it| it < stored_count).collect();
        stored.sort_unstable();
        stored.dedup();
        let mask = ProjectionMask::roots(metadata.parquet_schema(), stored.clone());
        let bytes = Bytes::from_owner(mapping.clone());
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, metadata.clone())
            .with_projection(mask)
            .with_row_groups(groups.collect())
            .with_batch_size(rows);
        let mut reader = guarded(|| builder.build()).map_err(|problem| self.blame(problem))?;
        let mut next = move || {
            mapping.release(0..mapping.len());
            let Some(batch) = guarded(|| reader.next().transpose())? else { return Ok(None) };
            let array = |&column: &usize| match column.checked_sub(stored_count) {
                None => batch.columns().get(stored.partition_point(|&it| it < column)).cloned(),
                Some(key) => {
                    let values =
                        std::iter::repeat_n(self.partitions[key].1.as_deref(), batch.num_rows());
                    Some(Arc::new(values.collect::<StringArray>()) as ArrayRef)
                }
            };
            let arrays = columns.iter().map(array).collect::<Option<_>>();
            arrays.map(Some).ok_or_else(|| damaged("a column has no data"))
        };
        let next = move || next().map_err(|problem| self.blame(problem)).transpose();
        Ok(Box::new(std::iter::from_fn(next)))
    }

    /// Names the part, if it is one of several.
    pub(super) fn blame(&self, problem: Problem) -> Problem {
        match &self.name {
            Some(name) => problem.within(excerpt(name.as_bytes())),
            None => problem,
        }
    }
}

pub(super) fn damaged(cause: impl Display) -> Problem {
    let cause = cause.to_string().replace(char::is_control, " ");
    Problem::new(format!(
        "this Parquet file is cut off, damaged or of an unsupported kind ({cause}); copy it again, \
         or write it with Snappy, gzip, Brotli, LZ4 or zstd"
    ))
}

/// The Parquet library panics on some damaged files. This makes a quiet error of that.
fn guarded<T, E: Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T, Problem> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(false);
    outcome.map_err(|_| damaged("it contradicts itself"))?.map_err(damaged)
}
