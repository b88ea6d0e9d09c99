//! Turning rows into Arrow columns of the four types that every reader of Parquet knows.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_schema::DataType;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vitis_core::catalog::RunId;
use vitis_core::metrics::Unit;
use vitis_core::scenario::{Kind, Value};

/// The type of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ColumnType {
    Whole,
    Real,
    Switch,
    Text,
}

impl From<Kind> for ColumnType {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Whole { .. } | Kind::Bytes { .. } => Self::Whole,
            Kind::Real { .. } => Self::Real,
            Kind::Switch => Self::Switch,
            _ => Self::Text,
        }
    }
}

impl From<Unit> for ColumnType {
    fn from(unit: Unit) -> Self {
        match unit {
            Unit::Count => Self::Whole,
            Unit::Share | Unit::Amount => Self::Real,
            Unit::Switch => Self::Switch,
        }
    }
}

impl ColumnType {
    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::Whole => DataType::Int64,
            Self::Real => DataType::Float64,
            Self::Switch => DataType::Boolean,
            Self::Text => DataType::Utf8,
        }
    }

    /// Writes null for what is not a finite number.
    pub(super) fn array_of(self, values: &mut dyn Iterator<Item = Option<Value>>) -> ArrayRef {
        match self {
            Self::Whole => {
                Arc::new(values.map(|it| it?.as_whole()?.try_into().ok()).collect::<Int64Array>())
            }
            Self::Real => {
                let numbers = values.map(|it| it?.as_real().filter(|number| number.is_finite()));
                Arc::new(numbers.collect::<Float64Array>())
            }
            Self::Switch => Arc::new(
                values.map(|it| Some(it? == Value::Switch(true))).collect::<BooleanArray>(),
            ),
            Self::Text => Arc::new(values.map(|it| Some(it?.label())).collect::<StringArray>()),
        }
    }
}

/// What a column holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnDefinition {
    /// As the files have it.
    pub name: String,
    /// `int`, `float`, `bool` or `text`.
    pub form: &'static str,
    /// Its unit; for a parameter, the values that it takes.
    pub unit: String,
    /// In Markdown.
    pub meaning: String,
}

/// Some rows of a table, and what its columns mean.
pub(super) struct Sheet {
    pub batch: RecordBatch,
    pub definitions: Vec<ColumnDefinition>,
}

/// A column's name, unit and meaning.
type Heading<'a> = [&'a str; 3];

/// A sheet in the making. A column's heading, type and content stand in one call.
pub(super) struct SheetBuilder<'rows, Row> {
    rows: &'rows [Row],
    columns: Vec<(ColumnDefinition, ArrayRef)>,
}

impl<'rows, Row> SheetBuilder<'rows, Row> {
    /// Starts with the `run_id` that every table has.
    pub(super) fn new(id: RunId, rows: &'rows [Row]) -> Self {
        let id = id.to_string();
        let meaning =
            "A hash of the parameters, the content of the input files and the model version";
        Self { rows, columns: Vec::new() }
            .text(["run_id", "16 hex digits", meaning], |_| Some(id.as_str()))
    }

    fn with(mut self, heading: Heading<'_>, array: ArrayRef) -> Self {
        let [name, unit, meaning] = heading.map(str::to_owned);
        let form = match array.data_type() {
            DataType::Int64 => "int",
            DataType::Float64 => "float",
            DataType::Boolean => "bool",
            _ => "text",
        };
        self.columns.push((ColumnDefinition { name, form, unit, meaning }, array));
        self
    }

    /// The column of a parameter or a metric.
    pub(super) fn declared(
        self,
        heading: Heading<'_>,
        form: ColumnType,
        cell: &dyn Fn(&Row) -> Option<Value>,
    ) -> Self {
        let array = form.array_of(&mut self.rows.iter().map(cell));
        self.with(heading, array)
    }

    pub(super) fn whole<N: TryInto<i64>>(
        self,
        heading: Heading<'_>,
        cell: impl Fn(&'rows Row) -> Option<N>,
    ) -> Self {
        let array: Int64Array = self.rows.iter().map(|row| cell(row)?.try_into().ok()).collect();
        self.with(heading, Arc::new(array))
    }

    /// Writes null for what is not a finite number.
    pub(super) fn real(
        self,
        heading: Heading<'_>,
        cell: impl Fn(&'rows Row) -> Option<f64>,
    ) -> Self {
        let array: Float64Array =
            self.rows.iter().map(|row| cell(row).filter(|number| number.is_finite())).collect();
        self.with(heading, Arc::new(array))
    }

    pub(super) fn text<T: AsRef<str>>(
        self,
        heading: Heading<'_>,
        cell: impl Fn(&'rows Row) -> Option<T>,
    ) -> Self {
        let array: StringArray = self.rows.iter().map(cell).collect();
        self.with(heading, Arc::new(array))
    }

    pub(super) fn switch(
        self,
        heading: Heading<'_>,
        cell: impl Fn(&'rows Row) -> Option<bool>,
    ) -> Self {
        let array: BooleanArray = self.rows.iter().map(cell).collect();
        self.with(heading, Arc::new(array))
    }

    pub(super) fn finish(self) -> Sheet {
        // All columns may hold nulls, so that a later protocol can leave any of them out.
        let arrays = self.columns.iter().map(|(it, array)| (&it.name, array.clone(), true));
        let batch = RecordBatch::try_from_iter_with_nullable(arrays)
            .expect("every column has a cell for each row");
        Sheet { batch, definitions: self.columns.into_iter().map(|(it, _)| it).collect() }
    }
}

/// The first row of a batch that `SheetBuilder` made.
pub(super) fn first_row_as_json(batch: &RecordBatch) -> serde_json::Value {
    let cell = |column: &ArrayRef| match column.data_type() {
        _ if column.is_null(0) => serde_json::Value::Null,
        DataType::Int64 => column.as_primitive::<Int64Type>().value(0).into(),
        DataType::Float64 => column.as_primitive::<Float64Type>().value(0).into(),
        DataType::Boolean => column.as_boolean().value(0).into(),
        _ => column.as_string::<i32>().value(0).into(),
    };
    let names = batch.schema_ref().fields().iter().map(|field| field.name().as_str());
    names.zip(batch.columns().iter().map(cell)).collect()
}
