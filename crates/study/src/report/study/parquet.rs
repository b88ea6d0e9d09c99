//! Reading chosen columns of a Parquet file, a batch at a time.

use crate::results::{Condition, condition_of};
use anyhow::{Context, anyhow, ensure};
use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::DataType;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

const BATCH_ROWS: usize = 16_384;

/// Some rows of a file. A column that the file lacks is `None`.
pub struct Batch(RecordBatch);

impl Batch {
    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    pub fn numbers(&self, column: &str) -> anyhow::Result<Option<Float64Array>> {
        Ok(self.cast(column, &DataType::Float64)?.map(|array| array.as_primitive().clone()))
    }

    pub fn texts(&self, column: &str) -> anyhow::Result<Option<StringArray>> {
        Ok(self.cast(column, &DataType::Utf8)?.map(|array| array.as_string().clone()))
    }

    /// Casting lets us read files that pandas or DuckDB wrote back with their own types.
    fn cast(&self, column: &str, to: &DataType) -> anyhow::Result<Option<ArrayRef>> {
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

/// Visits the rows of `path`, decoding only the `wanted` columns. Memory does not grow with the file.
pub fn scan(
    path: &Path,
    wanted: impl Fn(&str) -> bool,
    mut visit: impl FnMut(Batch) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    const BROKEN: &str = "it is not a whole Parquet file; delete it, and run the sweep again";
    let read = || -> anyhow::Result<()> {
        ensure!(
            condition_of(path)? != Condition::Damaged,
            "it is damaged, as its checksum shows; copy it again, or repeat the command that wrote it"
        );
        // Parquet's own types are enough, and Arrow panics on a damaged copy of its schema.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let builder =
            ParquetRecordBatchReaderBuilder::try_new_with_options(File::open(path)?, options)
                .context(BROKEN)?;
        let fields = builder.schema().fields().iter().enumerate();
        let columns = fields.filter(|(_, field)| wanted(field.name())).map(|(index, _)| index);
        let mask = ProjectionMask::roots(builder.parquet_schema(), columns);
        let reader =
            builder.with_projection(mask).with_batch_size(BATCH_ROWS).build().context(BROKEN)?;
        reader.into_iter().try_for_each(|batch| visit(Batch(batch.context(BROKEN)?)))
    };
    // Other damage can make the decoder panic too, and the user must still learn which file it is.
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(anyhow!(BROKEN)))
        .with_context(|| format!("cannot read {}", path.display()))
}
