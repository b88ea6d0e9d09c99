//! A table with a header, from text or Parquet, whose cells are numbers, times or words.

use crate::readers::report::Account;
use crate::readers::separator_of;
use arrow_array::RecordBatch;
use std::path::Path;
use vitis_core::engine::short_digest;
use vitis_core::scenario::Files;
use vitis_tables::budget::Budget;
use vitis_tables::cell::{Cell, Notation, is_gap};
use vitis_tables::dates::clock_us;
use vitis_tables::error::{InputError, Problem, excerpt};
use vitis_tables::name::Name;
use vitis_tables::numbers::is_numeric;
use vitis_tables::table::{Hints, Table, read_file};

/// The names of the column that names a node.
pub(super) const LABEL_NAMES: [&str; 6] = ["node", "id", "label", "user", "subscriber", "node_id"];
/// The most cells in a file.
const CELLS_MAX: usize = 200_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum SheetValue {
    Blank,
    Number(f64),
    /// The seconds since 1970.
    Date(f64),
    /// The seconds since midnight.
    TimeOfDay(f64),
    /// Boxed twice, so that the many numbers stay small.
    #[allow(clippy::box_collection)]
    Text(Box<String>),
    /// With the cause. It is an error only in the column of an attribute.
    #[allow(clippy::box_collection)]
    Unreadable(Box<String>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SheetKind {
    Subscriptions,
    Events,
}

impl SheetKind {
    pub(super) fn keep_flag(self) -> &'static str {
        match self {
            Self::Subscriptions => "--subscription-keep",
            Self::Events => "--event-keep",
        }
    }
}

pub(super) struct Sheet<'a> {
    pub path: &'a Path,
    /// In lower case. A data frame's index has an empty name.
    pub names: Vec<String>,
    pub label_column: Option<usize>,
    /// The column by which a flag chose the rows.
    pub kept_column: Option<usize>,
    /// For each column, the start of the flag that would choose the rows by it.
    pub keep_flags: Vec<String>,
    columns_shown: String,
    /// How the file was read.
    pub form: String,
    cells: Vec<SheetValue>,
    /// The line of each row; empty for Parquet, which has none.
    lines: Vec<u64>,
}

impl<'a> Sheet<'a> {
    pub(super) fn read(
        path: &'a Path,
        kind: SheetKind,
        files: &Files,
        budget: &Budget,
    ) -> Result<Self, InputError> {
        let separator = separator_of(files.graph_options.separator);
        let knows = &|name: &Name| name.has("node id label user subscriber min max low high");
        let hints = Hints { separator, knows, needs_header: true, ..Hints::default() };
        let (sheet, account) = read_file(path, budget, |content| {
            let sheet = Self::of_table(path, Table::open(content, &hints, budget)?, kind, files)?;
            let account = Account::from(sheet.form.clone());
            Ok((sheet, account))
        })?;
        Ok(Self { form: account.summary, ..sheet })
    }

    /// A table in memory. `name` stands for it in messages.
    pub(super) fn of_batch(
        name: &'a Path,
        batch: &RecordBatch,
        kind: SheetKind,
        files: &Files,
    ) -> Result<Self, InputError> {
        let budget = Budget::default();
        let sheet = Table::of_batch(batch, &budget)
            .and_then(|table| Self::of_table(name, table, kind, files));
        sheet.map_err(|problem| problem.in_file(name))
    }

    fn of_table(
        path: &'a Path,
        mut table: Table<'_>,
        kind: SheetKind,
        files: &Files,
    ) -> Result<Self, Problem> {
        let names = names_of(&table)?;
        let keep = match kind {
            SheetKind::Subscriptions => &files.subscription_keep,
            SheetKind::Events => &files.event_keep,
        };
        table.keep(kind.keep_flag(), keep.as_ref())?;
        let is_label = |name: &String| {
            LABEL_NAMES.contains(&name.as_str())
                && !files.attribute_columns.iter().flatten().any(|it| plain_name(it) == *name)
        };
        // Beside subscriptions, any column of the events may be one of their attributes.
        let label_column = names
            .iter()
            .position(is_label)
            .filter(|_| kind == SheetKind::Subscriptions || files.subscription_file.is_none());
        let (kept_column, columns_shown) = (table.kept_column(), table.columns_shown());
        let keep_flags =
            (0..names.len()).map(|at| table.flag_for(kind.keep_flag(), &[at])).collect();
        let notation = table.notation(|place| Some(place) != label_column)?;
        let (budget, has_lines, form) =
            (table.budget, table.separator().is_some(), table.form().into());
        let (mut cells, mut lines, all) = (Vec::new(), Vec::new(), Vec::from_iter(0..names.len()));
        let parse = |row: &[Cell<'_>]| {
            let value = |&at: &usize| match Some(at) == label_column {
                true => value_of(&row[at], notation, true),
                false => Ok(value_of(&row[at], notation, false)
                    .unwrap_or_else(|cause| SheetValue::Unreadable(cause.into()))),
            };
            all.iter().map(value).collect::<Result<Vec<_>, _>>()
        };
        table.read_columns(&all, parse, |row, line| {
            lines.extend(has_lines.then_some(line));
            budget.take(bytes_of(&row))?;
            cells.extend(row);
            let refusal = || {
                format!("it has more than the limit of {CELLS_MAX} cells; take a part of it").into()
            };
            (cells.len() <= CELLS_MAX).then_some(()).ok_or_else(refusal)
        })?;
        if cells.is_empty() {
            return Err(Problem::new("it has no rows below its header; add some"));
        }
        Ok(Self {
            path,
            names,
            label_column,
            kept_column,
            keep_flags,
            columns_shown,
            form,
            cells,
            lines,
        })
    }

    pub(super) fn row_count(&self) -> usize {
        self.cells.len() / self.names.len()
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> &SheetValue {
        &self.cells[row * self.names.len() + column]
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> InputError {
        Problem::new(cause).in_file(self.path)
    }

    /// A doubt, above the columns with a value of each.
    pub(super) fn question(&self, doubt: &str) -> Problem {
        Problem::new(format!("{doubt}{}", self.columns_shown))
    }

    pub(super) fn error_in(&self, row: usize, cause: impl Into<String>) -> InputError {
        let problem = match self.lines.get(row) {
            Some(&line) => Problem::at(line, cause),
            None => Problem::at(row as u64 + 1, cause).counting_rows(),
        };
        problem.in_file(self.path)
    }

    /// A hash of the values in `columns`, where a missing column counts as an empty one.
    pub(super) fn digest(&self, columns: impl Iterator<Item = Option<usize>>) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&(self.row_count() as u64).to_le_bytes());
        for column in columns {
            for row in 0..self.row_count() {
                match column.map_or(&SheetValue::Blank, |column| self.cell(row, column)) {
                    SheetValue::Number(number) => hasher.update(&[1]).update(&number.to_le_bytes()),
                    SheetValue::Date(seconds) | SheetValue::TimeOfDay(seconds) => {
                        hasher.update(&[3]).update(&seconds.to_le_bytes())
                    }
                    // No UTF-8 text has this byte.
                    SheetValue::Text(text) if !is_gap(text) => {
                        hasher.update(&[2]).update(text.as_bytes()).update(&[0xff])
                    }
                    _ => hasher.update(&[0]),
                };
            }
        }
        short_digest(&hasher)
    }
}

/// What the cells take, with the sorted copies and the hashes that are made of them.
fn bytes_of(cells: &[SheetValue]) -> u64 {
    let text_bytes = |cell: &SheetValue| {
        if let SheetValue::Text(text) | SheetValue::Unreadable(text) = cell {
            128 + 2 * text.len()
        } else {
            0
        }
    };
    cells.iter().map(|cell| 56 + text_bytes(cell) as u64).sum()
}

/// The form in which the names of columns are compared.
pub(super) fn plain_name(name: &str) -> String {
    match name.to_lowercase() {
        index if index.starts_with("unnamed: ") => String::new(),
        name => name.replace([' ', '-', '.'], "_"),
    }
}

fn names_of(table: &Table<'_>) -> Result<Vec<String>, Problem> {
    let Some(header) =
        table.header.as_ref().filter(|it| !it.is_empty() && !it.iter().any(|it| is_numeric(it)))
    else {
        return Err(Problem::new(
            "it has no header; name the columns in the first row, as in `price_min,price_max` for \
             subscriptions and `price` for events",
        ));
    };
    let names: Vec<String> = header.iter().map(|it| plain_name(it)).collect();
    let mut seen = std::collections::BTreeSet::new();
    match names.iter().find(|name| !name.is_empty() && !seen.insert(*name)) {
        Some(twice) => Err(format!("two columns are named {}; rename one", excerpt(twice)).into()),
        None => Ok(names),
    }
}

fn value_of(cell: &Cell<'_>, notation: Notation, is_label: bool) -> Result<SheetValue, String> {
    let text = cell.text();
    if text.is_empty() {
        return Ok(SheetValue::Blank);
    } else if text.contains('\u{fffd}') {
        return Err(format!(
            "{} is not UTF-8, or no single value; save the file as UTF-8",
            cell.quoted()
        ));
    } else if is_label {
        return Ok(SheetValue::Text(Box::new(text.into())));
    }
    let seconds = |time_us: i64| time_us as f64 / 1e6;
    Ok(match (notation.number(cell)?.filter(|number| !number.is_nan()), cell) {
        (Some(number), Cell::Text(_) | Cell::Whole(_))
            if text.parse().is_ok_and(|whole: i128| whole != number as i128) =>
        {
            return Err(format!(
                "{} has more digits than a 64-bit float; scale it down",
                cell.quoted()
            ));
        }
        // Adding zero turns -0 into 0.
        (Some(number), _) => SheetValue::Number(number + 0.0),
        (None, Cell::Duration(time_us)) => SheetValue::Number(time_us / 1e6),
        (None, _) => match (notation.date_us(cell)?, clock_us(&text)) {
            (Some(time_us), _) => SheetValue::Date(seconds(time_us)),
            (None, Some(time_us)) => SheetValue::TimeOfDay(seconds(time_us)),
            (None, None) => SheetValue::Text(Box::new(text.into())),
        },
    })
}

impl SheetValue {
    /// Where it stands among the values of its kind, and what that kind is. `None` for a text.
    pub(super) fn position(&self) -> Option<(f64, &'static str)> {
        match *self {
            Self::Number(number) => Some((number, "a number")),
            Self::Date(seconds) => Some((seconds, "a date")),
            Self::TimeOfDay(seconds) => Some((seconds, "a time of day")),
            Self::Blank | Self::Text(_) | Self::Unreadable(_) => None,
        }
    }
}
