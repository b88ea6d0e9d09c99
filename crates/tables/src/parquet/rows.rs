//! The pass over all rows of typed columns.

use super::part::{ParquetPart, damaged};
use super::{ColumnOrigin, ParquetTable};
use crate::cell::{Cell, trim};
use crate::error::Problem;
use crate::rows::{IntegerPairs, RowBlock, RowVisitor};
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, Int64Array, StringArray, downcast_integer_array};
use arrow_buffer::ArrowNativeType;
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use rayon::prelude::*;
use std::sync::{Arc, Mutex};

/// A batch of rows. The columns that were not asked for have no array.
struct TypedRows {
    /// Each with the type that its writer had.
    columns: Vec<Option<(ArrayRef, Option<DataType>)>>,
    len: usize,
}

impl ParquetTable {
    /// The `wanted` columns of one row group, in batches of at most `rows`.
    fn batches<'a>(
        &'a self,
        group: &RowGroup<'a>,
        wanted: &'a [usize],
        stored: &'a [usize],
        rows: usize,
    ) -> Result<impl Iterator<Item = Result<TypedRows, Problem>> + use<'a>, Problem> {
        let (part, mut first) = (group.part, group.rows_before as i64);
        Ok(part.batches(Some(group.index), stored, rows)?.map(move |arrays| {
            let mut arrays = arrays?.into_iter().peekable();
            let len = arrays.peek().map_or(0, |array| array.len());
            let mut columns = vec![None; self.origins.len()];
            for &place in wanted {
                columns[place] = match self.origins[place] {
                    ColumnOrigin::Stored(at) => arrays.next().map(|array| {
                        (array, part.written_as.get(at).map(|field| field.data_type().clone()))
                    }),
                    ColumnOrigin::Range { start, step } => {
                        let values = (first..)
                            .take(len)
                            .map(|row| start.wrapping_add(step.wrapping_mul(row)));
                        Some((Arc::new(Int64Array::from_iter_values(values)) as ArrayRef, None))
                    }
                };
            }
            first += len as i64;
            Ok(TypedRows { columns, len })
        }))
    }

    fn groups(&self) -> Vec<RowGroup<'_>> {
        let mut groups = Vec::new();
        for part in &self.parts {
            let mut rows_before = 0u64;
            for (index, len) in part.group_lens().into_iter().enumerate() {
                groups.push(RowGroup { part, index, len, rows_before });
                rows_before = rows_before.saturating_add(len).min(1 << 62);
            }
        }
        groups
    }

    fn stored_among(&self, places: &[usize]) -> Vec<usize> {
        let stored = |&place: &usize| match self.origins[place] {
            ColumnOrigin::Stored(at) => Some(at),
            ColumnOrigin::Range { .. } => None,
        };
        places.iter().filter_map(stored).collect()
    }

    /// The first rows as text, without the empty cells at their ends.
    pub(crate) fn head(&self, rows: usize) -> Result<Vec<Vec<String>>, Problem> {
        let (all, mut head) = (Vec::from_iter(0..self.origins.len()), Vec::new());
        let stored = self.stored_among(&all);
        for group in self.groups() {
            if let Some(left) = rows.checked_sub(head.len()).filter(|&left| left > 0)
                && let Some(batch) = self.batches(&group, &all, &stored, left)?.next()
            {
                batch?.visit(None, &mut |cells, _| {
                    let len =
                        cells.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1);
                    head.push(cells[..len].iter().map(|it| it.text().into_owned()).collect());
                    Ok(())
                })?;
            }
        }
        Ok(head)
    }

    /// Runs `parse` on batches, and gives each result to `collect` with the count of rows before it.
    /// With only some `columns`, row groups are read in parallel and arrive in any order.
    pub(crate) fn parse_batches<T>(
        &self,
        columns: Option<&[usize]>,
        batch_cells: usize,
        parse: impl Fn(&mut dyn RowBlock) -> Result<T, Problem> + Sync,
        collect: impl FnMut(T, u64) -> Result<(), Problem> + Send,
    ) -> Result<(), Problem> {
        let wanted = &columns.map_or_else(|| (0..self.origins.len()).collect(), <[usize]>::to_vec);
        let (stored, collect) = (self.stored_among(wanted), Mutex::new(collect));
        let read_group = |group: &RowGroup<'_>| {
            let mut rows_before = group.rows_before;
            for batch in
                self.batches(group, wanted, &stored, 1 + batch_cells / wanted.len().max(1))?
            {
                let mut batch = batch?;
                let parsed = parse(&mut batch)
                    .map_err(|it| group.part.blame(it.after_lines(rows_before)))?;
                let collected =
                    collect.lock().expect("collecting does not panic")(parsed, rows_before);
                collected.map_err(|problem| group.part.blame(problem))?;
                rows_before += batch.len as u64;
            }
            match rows_before - group.rows_before {
                rows if rows == group.len => Ok(()),
                rows => Err(damaged(format!("it declares {} rows and holds {rows}", group.len))),
            }
        };
        let groups = self.groups();
        let failure = match columns {
            Some(_) => groups.par_iter().map(read_group).find_map_first(Result::err),
            None => groups.iter().map(read_group).find_map(Result::err),
        };
        failure.map_or(Ok(()), |problem| Err(problem.counting_rows()))
    }
}

struct RowGroup<'a> {
    part: &'a ParquetPart,
    index: usize,
    len: u64,
    /// Within its part.
    rows_before: u64,
}

impl RowBlock for TypedRows {
    fn visit(
        &mut self,
        integers: Option<&mut IntegerPairs>,
        visit: &mut RowVisitor<'_>,
    ) -> Result<(), Problem> {
        if let Some(pairs) = integers
            && pairs.last_watched.is_none()
            && let [Some(first), Some(second)] =
                pairs.columns.map(|at| whole_numbers(&self.columns[at].as_ref()?.0))
        {
            pairs.small.reserve(self.len);
            first.into_iter().zip(second).for_each(|pair| pairs.push(pair.into()));
            return Ok(());
        }
        let columns = self.columns.iter().enumerate();
        let columns =
            Vec::from_iter(columns.filter_map(|(at, it)| Some((at, Values::of(it.as_ref()?)))));
        let mut cells = vec![Cell::EMPTY; self.columns.len()];
        for row in 0..self.len {
            columns.iter().for_each(|(at, values)| cells[*at] = values.cell(row));
            let line = row as u64 + 1;
            visit(&cells, line).map_err(|cause| Problem::at(line, cause))?;
        }
        Ok(())
    }
}

/// Arrow's `cast` would do, but it is built unoptimised, and a table may have a billion rows.
fn whole_numbers(column: &dyn Array) -> Option<Vec<u64>> {
    downcast_integer_array!(
        column => column.iter().map(|id| Some(id?.to_usize()? as u64)).collect(),
        _ => None
    )
}

/// One column of a batch. Texts stay in their array, so that none is copied.
enum Values {
    Texts(StringArray),
    Others(Vec<Cell<'static>>),
}

impl Values {
    fn of((array, written_as): &(ArrayRef, Option<DataType>)) -> Self {
        fn each<T>(
            values: impl Iterator<Item = Option<T>>,
            cell: impl Fn(T) -> Cell<'static>,
        ) -> Values {
            Values::Others(values.map(|value| value.map_or(Cell::EMPTY, &cell)).collect())
        }
        // No reader takes this for a value, or for the lack of one.
        let unreadable = |row| array.is_valid(row).then_some("\u{fffd}");
        let unreadable = || Self::Texts((0..array.len()).map(unreadable).collect());
        let ticks = |cell: &dyn Fn(i64) -> Cell<'static>| match cast(array, &DataType::Int64) {
            Ok(ticks) => each(ticks.as_primitive::<Int64Type>().iter(), cell),
            Err(_) => unreadable(),
        };
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::Second => 1_000_000_000i128,
            TimeUnit::Millisecond => 1_000_000,
            TimeUnit::Microsecond => 1_000,
            TimeUnit::Nanosecond => 1,
        };
        match (array.data_type(), written_as) {
            (_, Some(DataType::Duration(unit))) => {
                ticks(&|it| Cell::Duration((i128::from(it) * nanoseconds(unit)) as f64 / 1e3))
            }
            // Arrow counts the ticks in UTC, whatever the column's zone.
            (DataType::Timestamp(unit, _), _) => ticks(&|it| {
                Cell::Date(
                    (i128::from(it) * nanoseconds(unit) / 1_000).try_into().unwrap_or(i64::MAX),
                )
            }),
            (DataType::Float64, _) => each(array.as_primitive::<Float64Type>().iter(), Cell::Real),
            (DataType::FixedSizeBinary(16), _) => {
                each(array.as_fixed_size_binary().iter(), |bytes| Cell::Text(uuid(bytes).into()))
            }
            (kind, _) if kind.is_signed_integer() => {
                // A negative id is a name, which a cell can lend only as text.
                ticks(&|it| {
                    if it < 0 { Cell::Text(it.to_string().into()) } else { Cell::Whole(it as u64) }
                })
            }
            (kind, _) if kind.is_nested() => unreadable(),
            // By way of its text, a Float32 of 0.1 becomes 0.1 and not 0.10000000149.
            (kind, _) => match cast(array, &DataType::Utf8) {
                Ok(texts) if kind.is_floating() => each(texts.as_string::<i32>().iter(), |it| {
                    Cell::Real(it.parse().unwrap_or(f64::NAN))
                }),
                Ok(texts) if texts.null_count() == array.logical_null_count() => {
                    Self::Texts(texts.as_string().clone())
                }
                _ => unreadable(),
            },
        }
    }

    fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Texts(texts) if texts.is_null(row) => Cell::EMPTY,
            Self::Texts(texts) => Cell::Text(trim(texts.value(row)).into()),
            Self::Others(cells) => cells[row].clone(),
        }
    }
}

fn uuid(bytes: &[u8]) -> String {
    let hex = |part: std::ops::Range<usize>| {
        String::from_iter(bytes[part].iter().map(|it| format!("{it:02x}")))
    };
    [0..4, 4..6, 6..8, 8..10, 10..16].map(hex).join("-")
}
