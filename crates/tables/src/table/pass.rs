//! The pass over all rows of a table.

use super::voiding::WatchedRows;
use super::{RowSupply, Table};
use crate::cell::{Cell, is_missing};
use crate::error::Problem;
use crate::rows::{IntegerPairs, RowBlock, RowVisitor};
use crate::text::rows::TextRows;

/// About what a typed cell takes while it is read.
const BYTES_PER_CELL: u64 = 100;

/// The rows of a block that have a value in a column.
struct KeptRows<'a> {
    all: &'a mut dyn RowBlock,
    kept: &'a (usize, String),
}

impl RowBlock for KeptRows<'_> {
    fn visit(
        &mut self,
        _: Option<&mut IntegerPairs>,
        visit: &mut RowVisitor<'_>,
    ) -> Result<(), Problem> {
        let (place, value) = self.kept;
        self.all.visit(None, &mut |cells, line| {
            let cell = cells.get(*place).unwrap_or(&Cell::EMPTY);
            if has_value(&cell.text(), value) { visit(cells, line) } else { Ok(()) }
        })
    }
}

/// The value `empty` stands for every mark of a missing one, and `1` also for `1.0`.
pub(super) fn has_value(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value)
        || value == "empty" && (cell.is_empty() || is_missing(cell))
        || cell.parse::<f64>().is_ok_and(|number| value.parse() == Ok(number))
}

impl Table<'_> {
    /// Runs `parse` on blocks of rows in parallel, and gives each result to `collect` with the count
    /// of lines before its block. A reader that names its `columns` may get the blocks in any order.
    pub fn read_blocks<T: Send>(
        mut self,
        columns: Option<&[usize]>,
        parse: impl Fn(&mut dyn RowBlock) -> Result<T, Problem> + Sync,
        collect: impl FnMut(T, u64) -> Result<(), Problem> + Send,
    ) -> Result<(), Problem> {
        let parse = |all: &mut dyn RowBlock| match &self.watch {
            Some(watch) => parse(&mut WatchedRows { all, watch }),
            None => parse(all),
        };
        let parse = |all: &mut dyn RowBlock| match &self.kept {
            Some(kept) => parse(&mut KeptRows { all, kept }),
            None => parse(all),
        };
        let outcome = match &mut self.supply {
            RowSupply::Text(text, separator, rules) => text.parse_blocks(
                *separator,
                |records| parse(&mut TextRows { records, rules }),
                collect,
            ),
            RowSupply::Typed(typed) => {
                let watched = self.watch.iter().flat_map(|watch| &watch.places);
                let further = watched.chain(self.kept.iter().map(|(place, _)| place));
                let columns = columns.map(|it| Vec::from_iter(it.iter().chain(further).copied()));
                let threads = rayon::current_num_threads() as u64;
                let cells =
                    (self.budget.buffer_bytes() / BYTES_PER_CELL / threads).clamp(1 << 11, 1 << 19);
                typed.parse_batches(columns.as_deref(), cells as usize, parse, collect)
            }
        };
        // A row that does not count often lacks values too, so this question goes before that error.
        self.check_watched_columns().and(outcome)
    }

    /// Parses rows of any length in parallel, and collects them in order, each with its line.
    pub fn read_rows<T: Send>(
        self,
        parse: impl Fn(&[Cell<'_>]) -> Result<T, String> + Sync,
        mut collect: impl FnMut(T, u64) -> Result<(), Problem> + Send,
    ) -> Result<(), Problem> {
        // `collect` gets the rows above one that `parse` refuses, so that the first bad line is named.
        let parse_block = |block: &mut dyn RowBlock| {
            let mut rows = Vec::new();
            let outcome = block
                .visit(None, &mut |cells, line| parse(cells).map(|row| rows.push((row, line))));
            Ok((rows, outcome))
        };
        self.read_blocks(None, parse_block, |(rows, outcome), lines_before| {
            for (row, line) in rows {
                let line = lines_before + line;
                collect(row, line).map_err(|problem| problem.on_line(line))?;
            }
            outcome.map_err(|problem| problem.after_lines(lines_before))
        })
    }

    /// The same for rows that reach all the `needed` columns, and have no cell beyond the table's.
    pub fn read_columns<T: Send>(
        self,
        needed: &[usize],
        parse: impl Fn(&[Cell<'_>]) -> Result<T, String> + Sync,
        collect: impl FnMut(T, u64) -> Result<(), Problem> + Send,
    ) -> Result<(), Problem> {
        let least = needed.iter().max().map_or(0, |last| last + 1);
        let mut widths = Vec::from_iter(self.head.iter().map(Vec::len));
        widths.sort_unstable();
        let usual = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let width = self.header.as_ref().map_or(usual, Vec::len).max(least);
        let checked = |cells: &[Cell<'_>]| match cells.len() {
            len if len < least => Err(format!(
                "the row is short: it has {len} of the table's {width} cells; complete or remove it"
            )),
            len if cells.iter().skip(width).any(|cell| !cell.is_empty()) => Err(format!(
                "the row has {len} cells, and the table {width} columns; write decimals with a \
                 point, and name every column"
            )),
            _ => parse(cells),
        };
        self.read_rows(checked, collect)
    }
}
