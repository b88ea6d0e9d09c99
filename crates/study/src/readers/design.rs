//! The rows of a design: a table with a column for each parameter, and a row for each run.

use crate::readers::report::Account;
use std::path::Path;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::source;
use vitis_tables::text::{Cells, Separator, Table, Text, is_missing_value, without_empty_end};

/// One cell of a row.
pub struct Cell {
    /// Empty where a data frame marks a value as missing.
    pub text: String,
    /// Semicolons part the columns, so a comma within a number is its decimal mark.
    pub has_decimal_comma: bool,
}

/// `columns_of` gets the names in the first row, and `row_of` what that gave with each other row.
pub fn read_design<Columns: Sync, Row: Send>(
    path: &Path,
    rows_max: usize,
    columns_of: impl FnOnce(&[String]) -> Result<Columns, String>,
    row_of: impl Fn(&Columns, &[Cell]) -> Result<Row, String> + Sync,
) -> Result<Vec<Row>, InputError> {
    let read = |text: Text<'_>| {
        let table = Table::open_maybe_narrow(text)?;
        let has_decimal_comma = table.separator == Separator::Byte(b';');
        let header = table.head.first().ok_or_else(no_rows)?;
        let names = header.iter().map(|name| text_of(name)).collect::<Result<Vec<_>, _>>()?;
        let columns = columns_of(&names)?;
        let parse = |cells: &Cells<'_>| {
            let filled = without_empty_end(cells).len();
            if filled == 0 {
                return Ok(None);
            } else if filled > names.len() || cells.len() < names.len() {
                return Err(format!(
                    "the row has {} cells, and the header {}; give it one for each column",
                    cells.len(),
                    names.len()
                ));
            }
            let cells = cells.iter().map(|cell| {
                // A spreadsheet's error, or the dash in a row of units, is no wish for the default.
                let is_missing =
                    is_missing_value(cell) && !matches!(cell[..], [b'#' | b'-' | b'?', ..]);
                let text = if is_missing { String::new() } else { text_of(cell)? };
                Ok(Cell { text, has_decimal_comma })
            });
            row_of(&columns, &cells.collect::<Result<Vec<_>, String>>()?).map(Some)
        };
        let mut rows = Vec::new();
        table.read(1, parse, |row, _| {
            rows.push(row);
            let refusal = || format!("it has more than {rows_max} rows; split it").into();
            (rows.len() <= rows_max).then_some(()).ok_or_else(refusal)
        })?;
        if rows.is_empty() { Err(no_rows()) } else { Ok((rows, Account::from(String::new()))) }
    };
    source::open_table(path, "a design", &Budget::default(), read).map(|(rows, _)| rows)
}

fn no_rows() -> Problem {
    Problem::new(
        "it has no runs; name the parameters in the first row, and give each run a row below",
    )
}

fn text_of(cell: &[u8]) -> Result<String, String> {
    String::from_utf8(cell.to_vec())
        .map_err(|_| "a cell is not UTF-8; save the file as UTF-8".into())
}
