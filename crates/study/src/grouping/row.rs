//! Rows of the `runs` table, whose cells are read by the names of their columns.

use crate::results::{BUILT_IN, StoredRows, check_version, is_digest};
use anyhow::{Context, Result, ensure};
use arrow_array::{Array, Float64Array, RecordBatch, StringArray};
use std::collections::HashMap;
use std::sync::Arc;
use vitis_core::catalog::shown_metrics;

/// A batch of `runs`, with each column cast once.
pub(super) struct RunsBatch {
    pub batch: RecordBatch,
    texts: HashMap<String, StringArray>,
    numbers: HashMap<String, Float64Array>,
}

impl RunsBatch {
    /// Refuses rows that are not runs.
    pub(super) fn of(rows: StoredRows) -> Result<Arc<Self>> {
        let (mut texts, mut numbers, shown) = (HashMap::new(), HashMap::new(), shown_metrics([]));
        let schema = rows.0.schema();
        for name in schema.fields().iter().map(|field| field.name()) {
            let is_metric = shown.iter().any(|metric| metric.column == name)
                && schema.index_of(&format!("{BUILT_IN}{name}")).is_err();
            let cells =
                rows.numbers(name).or_else(|it| if is_metric { Err(it) } else { Ok(None) })?;
            numbers.extend(cells.map(|cells| (name.clone(), cells)));
            texts.extend(rows.texts(name).unwrap_or_default().map(|cells| (name.clone(), cells)));
        }
        let batch = Arc::new(Self { batch: rows.0, texts, numbers });
        batch.rows().try_for_each(|row| row.check())?;
        Ok(batch)
    }

    pub(super) fn rows(self: &Arc<Self>) -> impl Iterator<Item = RunRow> {
        (0..self.batch.num_rows()).map(|index| RunRow { cells: self.clone(), index })
    }
}

pub(super) struct RunRow {
    cells: Arc<RunsBatch>,
    index: usize,
}

impl RunRow {
    pub(super) fn text(&self, column: &str) -> Option<&str> {
        let cells = self.cells.texts.get(column)?;
        cells.is_valid(self.index).then(|| cells.value(self.index))
    }

    /// A flag is 0 or 1.
    pub(super) fn number(&self, column: &str) -> Option<f64> {
        let cells = self.cells.numbers.get(column)?;
        cells.is_valid(self.index).then(|| cells.value(self.index)).filter(|it| it.is_finite())
    }

    /// `None` if its file lacks the column.
    pub(super) fn holds_numbers(&self, column: &str) -> Option<bool> {
        Some(self.cells.batch.column_by_name(column)?.data_type().is_numeric())
    }

    /// Where a built-in parameter or metric is stored. An extension may have taken its name.
    pub(super) fn column_for(&self, built_in: &str) -> String {
        let renamed = format!("{BUILT_IN}{built_in}");
        if self.cells.texts.contains_key(&renamed) { renamed } else { built_in.to_owned() }
    }

    fn check(&self) -> Result<()> {
        let missing = |column| format!("it has no {column}, so it is not a run; move it elsewhere");
        check_version(self.number("schema_version").with_context(|| missing("schema_version"))?)?;
        for column in ["run_id", "protocol", "seed"] {
            ensure!(self.text(column).is_some(), missing(column));
        }
        // The id names files in the other tables, so it must not be able to lead out of them.
        ensure!(
            self.text("run_id").is_some_and(is_digest),
            "its run_id is not hexadecimal; move it elsewhere"
        );
        Ok(())
    }
}
