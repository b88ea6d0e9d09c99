//! Graphs in Parquet: two columns of integers or strings.

use crate::input::budget::Budget;
use crate::input::edges::{Batch, Edges, Ids};
use crate::input::error::{Problem, excerpt};
use crate::input::graph::Graph;
use crate::input::mapping::Mapping;
use crate::input::options::GraphOptions;
use crate::input::report::{ReadReport, Shape};
use crate::input::text::{named_columns, trim};
use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, downcast_integer_array};
use arrow_buffer::ArrowNativeType;
use arrow_cast::cast;
use arrow_schema::{DataType, Field};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use rayon::prelude::*;
use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, Once};

/// Keys of the file's metadata, with the value `true`.
pub const BIPARTITE_KEY: &str = "vitis_sim.bipartite";
pub const SYNTHETIC_KEY: &str = "vitis_sim.synthetic";

const BATCH_ROWS: usize = 1 << 18;

pub fn read(
    mapping: Mapping,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), Problem> {
    let bytes = Bytes::from_owner(mapping.clone());
    // Without Arrow's hints, dictionaries and views come out as plain columns.
    let plain = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let metadata = guarded(|| ArrowReaderMetadata::load(&bytes, plain))?;
    let file = metadata.metadata().file_metadata();
    let is_marked = |key: &str| {
        let mut pairs = file.key_value_metadata().into_iter().flatten();
        pairs.any(|pair| pair.key == key && pair.value.as_deref() == Some("true"))
    };
    let shape = Shape { bipartite: is_marked(BIPARTITE_KEY), ..Shape::default() }.with(options)?;
    let fields = metadata.schema().fields();
    let names: Vec<_> = fields.iter().map(|field| field.name().clone().into_bytes()).collect();
    if names.len() < 2 {
        return Err(Problem::new(
            "this Parquet file has fewer than two columns; a graph needs two of ids",
        ));
    }
    let columns = named_columns(&names);
    columns.iter().try_for_each(|&column| check_type(&fields[column]))?;

    let (ids, edges) = (Ids::new(shape, budget), Edges::new(shape, budget));
    edges.check_room(file.num_rows().max(0) as u64)?;
    let edges = Mutex::new(edges);
    let groups = metadata.metadata().row_groups();
    let read_group = |(group, mut rows_before): (usize, u64)| {
        let builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(bytes.clone(), metadata.clone())
                .with_projection(ProjectionMask::roots(file.schema_descr(), columns))
                .with_row_groups(vec![group])
                .with_batch_size(BATCH_ROWS);
        let mut reader = guarded(|| builder.build())?;
        while let Some(rows) = guarded(|| reader.next().transpose())? {
            let batch = encode(&rows, &ids).map_err(|problem| problem.after_lines(rows_before))?;
            edges.lock().expect("adding does not panic").add(batch, rows_before)?;
            rows_before += rows.num_rows() as u64;
        }
        mapping.release(0..mapping.len());
        Ok(())
    };
    let firsts = groups.iter().scan(0u64, |rows, group| {
        Some(std::mem::replace(
            rows,
            rows.saturating_add(group.num_rows().max(0) as u64).min(1 << 62),
        ))
    });
    let firsts: Vec<_> = firsts.enumerate().collect();
    let failure = firsts.into_par_iter().map(read_group).find_map_first(Result::err);
    failure.map_or(Ok(()), |problem: Problem| Err(problem.counting_rows()))?;

    let edges = edges.into_inner().expect("adding does not panic");
    let rows = edges.row_count();
    if rows != file.num_rows() as u64 {
        return Err(damaged(format!("it declares {} rows and holds {rows}", file.num_rows())));
    }
    let (graph, dropped) = edges.into_graph(ids).map_err(Problem::counting_rows)?;
    let report = ReadReport {
        format: "Parquet".into(),
        shape,

        rows,
        dropped,
        is_synthetic: is_marked(SYNTHETIC_KEY),
        ..ReadReport::default()
    };
    Ok((graph, report.with_columns(columns, Some(columns.map(|column| &names[column][..])))))
}

fn check_type(field: &Field) -> Result<(), Problem> {
    match field.data_type() {
        DataType::Utf8 | DataType::Binary | DataType::Decimal128(_, 0) => Ok(()),
        kind if kind.is_integer() => Ok(()),
        kind => Err(Problem::new(format!(
            "the column {} holds {}; ids must be integers or strings, so cast it or put the ids first",
            excerpt(field.name().as_bytes()),
            excerpt(kind.to_string().as_bytes())
        ))),
    }
}

fn encode(rows: &RecordBatch, ids: &Ids<'_>) -> Result<Batch, Problem> {
    let mut batch = ids.batch();
    batch.reserve(rows.num_rows());
    // With a negative number or a null, the ids are read as names below.
    if let [Some(first), Some(second)] = [0, 1].map(|side| whole_numbers(rows.column(side))) {
        first.into_iter().zip(second).for_each(|pair| batch.push_numbers(pair.into()));
        return batch.finish();
    }
    let [first, second] = [0, 1].map(|side| guarded(|| cast(rows.column(side), &DataType::Utf8)));
    let (first, second) = (first?, second?);
    for (pair, row) in first.as_string::<i32>().iter().zip(second.as_string::<i32>()).zip(1..) {
        let fields = <[_; 2]>::from(pair).map(|field| trim(field.unwrap_or_default().as_bytes()));
        if fields.iter().any(|field| field.is_empty()) {
            return Err(Problem::at(
                row,
                "an id is null, empty or not UTF-8; complete or remove the row",
            ));
        }
        batch.push_fields(fields, row).map_err(|cause| Problem::at(row, cause))?;
    }
    batch.finish()
}

/// Arrow's `cast` would do, but it is built unoptimised, and a graph may have a billion rows.
fn whole_numbers(column: &dyn Array) -> Option<Vec<u64>> {
    downcast_integer_array!(
        column => column.iter().map(|id| Some(id?.to_usize()? as u64)).collect(),
        _ => None
    )
}

fn damaged(cause: impl Display) -> Problem {
    let cause = cause.to_string().replace(char::is_control, " ");
    Problem::new(format!(
        "this Parquet file is cut off, damaged or of an unsupported kind ({cause}); copy it again, \
         or write it with Snappy, gzip, Brotli, LZ4 or zstd"
    ))
}

/// The Parquet library panics on some damaged files. This makes a quiet error of that.
pub fn guarded<T, E: Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T, Problem> {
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
