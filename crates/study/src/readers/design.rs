//! The rows of a design: a table with a column for each parameter, and a row for each run.

use crate::readers::report::Account;
use std::path::Path;
use vitis_tables::budget::Budget;
use vitis_tables::cell::{Cell, is_missing};
use vitis_tables::error::{InputError, Problem};
use vitis_tables::name::Name;
use vitis_tables::table::{Hints, Table, read_file};

/// One value of a run.
pub(crate) struct DesignCell {
    /// Empty where a data frame marks a value as missing.
    pub(crate) text: String,
    /// The number that it spells in the file's notation, or why that is in doubt.
    pub(crate) number: Result<Option<f64>, String>,
}

/// `knows` tells the names of parameters. `columns_of` gets the header, and `row_of` what that gave
/// with each row.
pub(crate) fn read_design<Header: Sync, Run: Send>(
    path: &Path,
    rows_max: usize,
    knows: &(dyn Fn(&Name) -> bool + Sync),
    columns_of: impl FnOnce(&[String]) -> Result<Header, String>,
    row_of: impl Fn(&Header, &[DesignCell]) -> Result<Run, String> + Sync,
) -> Result<Vec<Run>, InputError> {
    let (budget, hints) =
        (&Budget::default(), Hints { knows, needs_header: true, ..Hints::default() });
    let no_runs = || {
        Problem::new(
            "it has no runs; name the parameters in the first row, and give each run a row below",
        )
    };
    let read = |mut table: Table<'_>| {
        let names = table.header.clone().ok_or_else(no_runs)?;
        let (columns, notation) = (columns_of(&names)?, table.notation(|_| true)?);
        let design_cell = |cell: &Cell<'_>| match &*cell.text() {
            text if text.contains('\u{fffd}') => {
                Err("a cell is not UTF-8; save the file as UTF-8".into())
            }
            // The dash in a row of units is no wish for the default.
            text if is_missing(text) && !["-", "?"].contains(&text) => {
                Ok(DesignCell { text: String::new(), number: Ok(None) })
            }
            text => Ok(DesignCell { text: text.into(), number: notation.number(cell) }),
        };
        let parse = |cells: &[Cell<'_>]| {
            let run = row_of(
                &columns,
                &cells.iter().map(design_cell).collect::<Result<Vec<_>, String>>()?,
            )?;
            Ok(Some(run).filter(|_| !cells.iter().all(Cell::is_empty)))
        };
        let mut runs = Vec::new();
        table.read_columns(&Vec::from_iter(0..names.len()), parse, |run, _| {
            runs.extend(run);
            let refusal = || format!("it has more than {rows_max} rows; split it").into();
            (runs.len() <= rows_max).then_some(()).ok_or_else(refusal)
        })?;
        if runs.is_empty() { Err(no_runs()) } else { Ok((runs, Account::default())) }
    };
    read_file(path, budget, |content| read(Table::open(content, &hints, budget)?)).map(|it| it.0)
}
