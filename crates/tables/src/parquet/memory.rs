//! Arrow tables that stand in for Parquet files, so that both are read by the same code.

use super::part::damaged;
use crate::error::Problem;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_cast::cast;
use arrow_schema::{DataType, Field, Schema};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Threads share out the rows in groups of at most this many.
const GROUP_ROWS: usize = 1 << 18;

/// By the names that stand for them. Each has a batch, and all its batches have one schema.
#[derive(Clone, Default)]
pub struct TablesInMemory(BTreeMap<PathBuf, Arc<[RecordBatch]>>);

impl TablesInMemory {
    pub fn insert(&mut self, name: PathBuf, batches: Vec<RecordBatch>) {
        self.0.insert(name, batches.into());
    }

    pub fn get(&self, name: &Path) -> Option<&[RecordBatch]> {
        self.0.get(name).map(AsRef::as_ref)
    }

    /// Whether each name stands for the very same table in both.
    pub fn are_same_as(&self, other: &Self) -> bool {
        let is_same = |(name, table)| other.0.get(name).is_some_and(|it| Arc::ptr_eq(it, table));
        self.0.len() == other.0.len() && self.0.iter().all(is_same)
    }
}

/// The type that a column would come back with from a Parquet file.
fn plain(kind: &DataType) -> DataType {
    match kind {
        DataType::Dictionary(_, values) => plain(values),
        DataType::LargeUtf8 | DataType::Utf8View => DataType::Utf8,
        DataType::LargeBinary | DataType::BinaryView => DataType::Binary,
        other => other.clone(),
    }
}

pub(super) fn plain_schema(schema: &Schema) -> Schema {
    let fields =
        schema.fields().iter().map(|it| Field::new(it.name(), plain(it.data_type()), true));
    Schema::new_with_metadata(Vec::from_iter(fields), schema.metadata().clone())
}

/// Copies no row.
pub(super) fn cut(batch: &RecordBatch, rows: usize) -> impl Iterator<Item = RecordBatch> + '_ {
    let starts = (0..batch.num_rows()).step_by(rows);
    starts.map(move |start| batch.slice(start, rows.min(batch.num_rows() - start)))
}

pub(super) fn groups_of(batches: &[RecordBatch]) -> Vec<RecordBatch> {
    batches.iter().flat_map(|batch| cut(batch, GROUP_ROWS)).collect()
}

pub(super) fn plain_columns(
    batch: &RecordBatch,
    columns: &[usize],
) -> Result<Vec<ArrayRef>, Problem> {
    let arrays = columns.iter().map(|&column| batch.column(column));
    arrays.map(|array| cast(array, &plain(array.data_type())).map_err(damaged)).collect()
}
