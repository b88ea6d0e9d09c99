//! Parquet's values as text, so that a table and its CSV export are read by the same code.

use super::ParquetTable;
use super::part::Part;
use crate::budget::Budget;
use crate::error::Problem;
use crate::names::{Name, Role};
use crate::text::{Row, Text, trim};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StringArray};
use arrow_cast::{CastOptions, cast, cast_with_options};
use arrow_schema::{DataType, TimeUnit};
use std::io::{self, Cursor, Read};

/// `None` for a column that holds neither numbers, text nor times.
pub fn as_text(column: &dyn Array) -> Option<StringArray> {
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    let to_text = |column: &dyn Array| cast_with_options(column, &DataType::Utf8, &strict);
    // Parquet keeps a time with a zone in UTC.
    let text = match *column.data_type() {
        DataType::Timestamp(unit, Some(_)) => cast(column, &DataType::Int64)
            .and_then(|ticks| cast(&ticks, &DataType::Timestamp(unit, None)))
            .and_then(|times| to_text(&times)),
        _ => to_text(column),
    };
    Some(text.ok()?.as_string().clone())
}

impl Part {
    /// The rows of a batch of `columns`. A duration gets its unit.
    pub(super) fn cells(&self, batch: &[ArrayRef], columns: &[usize]) -> Vec<Row> {
        let mut rows = vec![Row::new(); batch.first().map_or(0, |array| array.len())];
        for (array, &column) in batch.iter().zip(columns) {
            let unit = match self.written_as.get(column).map(|field| field.data_type()) {
                Some(DataType::Duration(TimeUnit::Second)) => "s",
                Some(DataType::Duration(TimeUnit::Millisecond)) => "ms",
                Some(DataType::Duration(TimeUnit::Microsecond)) => "us",
                Some(DataType::Duration(TimeUnit::Nanosecond)) => "ns",
                _ => "",
            };
            let texts = as_text(array);
            for (at, row) in rows.iter_mut().enumerate() {
                row.push(match &texts {
                    _ if array.is_null(at) => Vec::new(),
                    Some(texts) => [trim(texts.value(at).as_bytes()), unit.as_bytes()].concat(),
                    // No reader takes this for a value, or for the lack of one.
                    None => "\u{fffd}".into(),
                });
            }
        }
        rows
    }
}

impl ParquetTable {
    /// Hands the table to `read` as CSV, with its columns in their [order](Self::order).
    pub fn read_as_text<T>(
        &self,
        budget: &Budget,
        read: impl FnOnce(Text<'_>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        const BATCH_CELLS: usize = 1 << 16;
        let columns = &self.order();
        let name_of = |&at: &usize| {
            let is_index = Name::new(&self.names[at]).role() == Role::Index
                && self.names[at].starts_with(b"__");
            if is_index { Vec::new() } else { self.names[at].clone() }
        };
        let rows = 1 + BATCH_CELLS / columns.len().max(1);
        let mut pieces = self.parts.iter().flat_map(|part| {
            let (batches, failure) = match part.batches(None, columns, rows) {
                Ok(batches) => (Some(batches), None),
                Err(problem) => (None, Some(Err(problem))),
            };
            batches
                .into_iter()
                .flatten()
                .chain(failure)
                .map(|batch| Ok(csv(&part.cells(&batch?, columns))))
        });
        let mut failure = None;
        let next = || pieces.next().transpose().map_err(|problem| failure = Some(problem));
        let piece = Cursor::new(csv(&[columns.iter().map(name_of).collect()]));
        let mut text = Text::streamed(Box::new(Pieces { piece, next }), budget);
        text.is_parquet = true;
        let outcome = read(text).map_err(Problem::counting_rows_below_header);
        failure.map_or(outcome, Err)
    }
}

/// One line for each row.
fn csv(rows: &[Row]) -> Vec<u8> {
    let mut text = Vec::new();
    for row in rows {
        for (at, cell) in row.iter().enumerate() {
            text.extend(if at == 0 { &b"\""[..] } else { b"\",\"" });
            for &byte in cell {
                match byte {
                    b'"' => text.extend(b"\"\""),
                    b'\n' | b'\r' => text.push(b' '),
                    _ => text.push(byte),
                }
            }
        }
        text.extend(b"\"\n");
    }
    text
}

/// Reads one piece after another.
struct Pieces<F> {
    piece: Cursor<Vec<u8>>,
    next: F,
}

impl<F: FnMut() -> Result<Option<Vec<u8>>, ()>> Read for Pieces<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            let Some(piece) = (self.next)().map_err(|()| io::ErrorKind::InvalidData)? else {
                break;
            };
            self.piece = Cursor::new(piece);
        }
        self.piece.read(buffer)
    }
}
