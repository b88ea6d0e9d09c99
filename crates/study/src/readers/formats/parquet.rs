//! Graphs in Parquet: two columns of integers or strings.

use super::columns::{Columns, Head, is_undirected};
use crate::readers::edges::{Batch, Edges, Ids};
use crate::readers::graph::Graph;
use crate::readers::report::{ReadReport, Shape};
use arrow_array::{Array, ArrayRef, downcast_integer_array};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;
use rayon::prelude::*;
use std::sync::Mutex;
use vitis_core::scenario::GraphOptions;
use vitis_tables::budget::Budget;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::parquet::{ParquetTable, as_text, damaged};
use vitis_tables::text::trim;

/// Keys of the file's metadata, with the value `true`.
pub const BIPARTITE_KEY: &str = "vitis_sim.bipartite";
pub const SYNTHETIC_KEY: &str = "vitis_sim.synthetic";

/// The most rows in a batch, and about what one takes while it is encoded.
const BATCH_ROWS: u64 = 1 << 18;
const BYTES_PER_ROW: u64 = 200;

pub fn read(
    table: &ParquetTable,
    options: &GraphOptions,
    budget: &Budget,
) -> Result<(Graph, ReadReport), Problem> {
    let mark = |key| table.parts[0].note(key);
    let shape = Shape { bipartite: mark(BIPARTITE_KEY) == Some("true"), ..Shape::default() }
        .with(options)?;
    if options.adjacency {
        return Err(Problem::new(
            "--adjacency reads only text; explode the lists into a row for each follow",
        ));
    } else if table.names.len() < 2 {
        return Err(Problem::new(
            "this table has fewer than two columns; a graph needs two of ids",
        ));
    }
    let (names, rows) = (Some(&table.names), &table.head()?);
    let head = Head { names, rows, has_spaces: false, is_declared: mark(BIPARTITE_KEY).is_some() };
    let columns = Columns::of(head, Some(&table.order()), shape, options)?;
    let wanted: Vec<usize> = columns.ids.into_iter().chain(columns.direction).collect();

    let (ids, edges) = (Ids::new(columns.shape, budget), Edges::new(shape, budget));
    edges.check_room(table.row_count())?;
    let (edges, mut groups) = (Mutex::new(edges), Vec::new());
    for part in &table.parts {
        let check = |column| check_type(part.data_type(column), &columns.shown(column));
        columns.ids.into_iter().try_for_each(check).map_err(|problem| part.blame(problem))?;
        let mut rows_before = 0u64;
        for (group, len) in part.group_lens().into_iter().enumerate() {
            groups.push((part, group, rows_before));
            rows_before = rows_before.saturating_add(len).min(1 << 62);
        }
    }
    let affordable = budget.buffer_bytes() / BYTES_PER_ROW / rayon::current_num_threads() as u64;
    let batch_rows = affordable.clamp(1024, BATCH_ROWS) as usize;
    let outcomes = groups.into_par_iter().map(|(part, group, mut rows_before)| {
        for arrays in part.batches(Some(group), &wanted, batch_rows)? {
            let arrays = arrays?;
            let batch = encode(&arrays, &ids)
                .map_err(|problem| part.blame(problem.after_lines(rows_before)))?;
            edges.lock().expect("adding does not panic").add(batch, rows_before)?;
            rows_before += arrays[0].len() as u64;
        }
        Ok(())
    });
    outcomes
        .find_map_first(Result::err)
        .map_or(Ok(()), |problem: Problem| Err(problem.counting_rows()))?;

    let edges = edges.into_inner().expect("adding does not panic");
    let (rows, mirrored) = (edges.row_count(), edges.mirrored);
    if rows != table.row_count() {
        return Err(damaged(format!("it declares {} rows and holds {rows}", table.row_count())));
    }
    let (graph, dropped) = edges.into_graph(ids).map_err(Problem::counting_rows)?;
    let is_synthetic = mark(SYNTHETIC_KEY) == Some("true");
    let report = ReadReport {
        format: "Parquet".into(),
        rows,
        dropped,
        is_synthetic,
        ..ReadReport::default()
    };
    columns.conclude(&graph, report, mirrored, options).map(|report| (graph, report))
}

fn check_type(kind: &DataType, column: &str) -> Result<(), Problem> {
    match kind {
        DataType::Utf8 | DataType::Binary | DataType::Decimal128(_, 0) => Ok(()),
        kind if kind.is_integer() => Ok(()),
        kind => Err(Problem::new(format!(
            "{column} holds {}; ids must be integers or strings, so cast it, explode a list, or \
             pick others with --columns",
            excerpt(kind.to_string().as_bytes())
        ))),
    }
}

/// Two columns of ids, and perhaps one that says whether each row is directed.
fn encode(columns: &[ArrayRef], ids: &Ids<'_>) -> Result<Batch, Problem> {
    let mut batch = ids.batch();
    batch.reserve(columns[0].len());
    // With a negative number or a null, the ids are read as names below.
    if let [first, second] = columns
        && let [Some(first), Some(second)] = [first, second].map(|it| whole_numbers(it))
    {
        first.into_iter().zip(second).for_each(|pair| batch.push_numbers(pair.into()));
        return batch.finish();
    }
    let texts = columns.iter().map(|column| as_text(column)).collect::<Option<Vec<_>>>();
    let texts = texts.ok_or_else(|| Problem::new("an id is not UTF-8; write the ids as text"))?;
    for at in 0..columns[0].len() {
        let cell = |column: usize| match texts.get(column) {
            Some(cells) if cells.is_valid(at) => trim(cells.value(at).as_bytes()),
            _ => b"",
        };
        let (fields, row) = ([cell(0), cell(1)], at as u64 + 1);
        let added = match is_undirected(cell(2)) {
            _ if fields.contains(&&b""[..]) => {
                Err("an id is null or empty; complete or remove the row".into())
            }
            Ok(true) => batch.push_both_ways(fields, row),
            Ok(false) => batch.push_fields(fields, row),
            Err(cause) => Err(cause),
        };
        added.map_err(|cause| Problem::at(row, cause))?;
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
