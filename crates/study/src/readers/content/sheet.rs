//! A table with a header, from text or Parquet, whose cells are numbers or words.

use arrow_array::{Array, ArrayRef, RecordBatch};
use std::borrow::Cow;
use std::path::Path;
use vitis_core::engine::short_digest;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem, excerpt};
use vitis_tables::parquet::{ParquetTable, as_text};
use vitis_tables::source::{self, Content};
use vitis_tables::text::{
    Cells, Numbers, Preamble, Table, Text, is_missing_value, is_numeric, trim,
};

/// The names of the column that names a node.
const LABEL_NAMES: [&str; 6] = ["node", "id", "label", "user", "subscriber", "node_id"];
/// The most cells in a file.
const CELLS_MAX: usize = 200_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Blank,
    Number(f64),
    /// Boxed twice, so that the many numbers stay small.
    #[allow(clippy::box_collection)]
    Text(Box<String>),
}

pub struct Sheet<'a> {
    pub path: &'a Path,
    /// In lower case. A data frame's index has an empty name.
    pub names: Vec<String>,
    pub label_column: Option<usize>,
    /// How the file was read.
    pub form: String,
    cells: Vec<Cell>,
    /// The line of each row; empty for Parquet, which has none.
    lines: Vec<u64>,
}

impl<'a> Sheet<'a> {
    pub fn read(path: &'a Path, budget: &Budget) -> Result<Self, InputError> {
        source::open(path, budget, |content, layers| {
            let mut sheet = match content {
                Content::Text(text) => Self::of_text(path, text)?,
                Content::Parquet(table) => Self::of_parquet(path, &table, budget)?,
                Content::Converted(_) => {
                    return Err(Problem::new("this is a graph; give a table in CSV or Parquet"));
                }
            };
            layers.iter().for_each(|layer| sheet.form += &format!(", in {layer}"));
            sheet.unless_empty()
        })
    }

    fn with_header(path: &'a Path, header: &[Vec<u8>], form: String) -> Result<Self, Problem> {
        if header.is_empty() || header.iter().any(|name| is_numeric(name)) {
            return Err(Problem::new(
                "it has no header; name the columns in the first row, as in \
                 `price_min,price_max` for subscriptions and `price` for events",
            ));
        }
        let name_of = |name: &Vec<u8>| match String::from_utf8_lossy(trim(name)).to_lowercase() {
            index if index.starts_with("unnamed: ") || index.starts_with("__index_") => "".into(),
            name => name.replace([' ', '-', '.'], "_"),
        };
        let names: Vec<String> = header.iter().map(name_of).collect();
        let mut sorted: Vec<&String> = names.iter().filter(|name| !name.is_empty()).collect();
        sorted.sort_unstable();
        if let Some(twice) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = excerpt(twice[0].as_bytes());
            return Err(Problem::new(format!("two columns are named {name}; rename one")));
        }
        let label_column = names.iter().position(|name| LABEL_NAMES.contains(&name.as_str()));
        Ok(Self { path, names, label_column, form, cells: Vec::new(), lines: Vec::new() })
    }

    fn of_text(path: &'a Path, mut text: Text<'_>) -> Result<Self, Problem> {
        Preamble::read(&mut text)?;
        let mut table = Table::open_maybe_narrow(text)?;
        // Title lines are narrower than the table.
        let mut widths: Vec<usize> = table.head.iter().map(Vec::len).collect();
        widths.sort_unstable();
        let usual = widths.get(widths.len() * 3 / 4).copied().unwrap_or(0);
        let is_header = |row: &Vec<Vec<u8>>| row.len() >= usual.min(2);
        let above = table.head.iter().position(is_header).unwrap_or(0);
        let header = table.head.get(above).cloned().unwrap_or_default();
        let mut sheet = Self::with_header(path, &header, table.describe(above + 1, true))?;
        let (label_column, budget) = (sheet.label_column, table.budget());
        let numbers = table.numbers(&|place| Some(place) != label_column)?;
        let parse = |cells: &Cells<'_>| {
            let (row, surplus) = cells.split_at(cells.len().min(header.len()));
            if row.len() < header.len() || surplus.iter().any(|cell| !cell.is_empty()) {
                return Err(format!(
                    "the row has {} cells and the header {}; give every column a cell, empty or \
                     not, and write decimals with a point",
                    cells.len(),
                    header.len()
                ));
            }
            // Files that were joined end to end repeat their header.
            let is_header = row.iter().map(Cow::as_ref).eq(header.iter().map(Vec::as_slice));
            let cells = row.iter().enumerate();
            let cells = cells.map(|(at, cell)| parse_cell(cell, numbers, Some(at) == label_column));
            (!is_header).then(|| cells.collect::<Result<Vec<Cell>, _>>()).transpose()
        };
        table.read(above + 1, parse, |row, line| {
            sheet.lines.push(line);
            budget.take(bytes_of(&row))?;
            sheet.cells.extend(row);
            Ok(check_size(sheet.cells.len())?)
        })?;
        Ok(sheet)
    }

    fn of_parquet(path: &'a Path, table: &ParquetTable, budget: &Budget) -> Result<Self, Problem> {
        let (header, columns) = (&table.names, Vec::from_iter(0..table.names.len()));
        check_size((table.row_count() as usize).saturating_mul(header.len()))?;
        let mut sheet = Self::with_header(path, header, "as Parquet".into())?;
        for part in &table.parts {
            for batch in part.batches(None, &columns, 1024)? {
                let first = sheet.cells.len();
                sheet.add_rows(&batch?, header)?;
                budget.take(bytes_of(&sheet.cells[first..]))?;
            }
        }
        Ok(sheet)
    }

    /// A table in memory. `name` stands for it in messages.
    pub fn of_batch(name: &'a Path, batch: &RecordBatch) -> Result<Self, InputError> {
        let fields = batch.schema_ref().fields();
        let header: Vec<_> = fields.iter().map(|field| field.name().clone().into_bytes()).collect();
        let read = || {
            check_size(batch.num_rows().saturating_mul(header.len())).map_err(Problem::new)?;
            let mut sheet = Self::with_header(name, &header, "in memory".into())?;
            sheet.add_rows(batch.columns(), &header)?;
            sheet.unless_empty()
        };
        read().map_err(|problem| problem.in_file(name))
    }

    fn unless_empty(self) -> Result<Self, Problem> {
        if self.cells.is_empty() {
            return Err(Problem::new("it has no rows below its header; add some"));
        }
        Ok(self)
    }

    fn add_rows(&mut self, batch: &[ArrayRef], header: &[Vec<u8>]) -> Result<(), Problem> {
        let text_of = |(column, name): (&ArrayRef, &Vec<u8>)| {
            as_text(column).ok_or_else(|| {
                let name = excerpt(name);
                Problem::new(format!("the column {name} holds neither numbers nor text; cast it"))
            })
        };
        let columns: Vec<_> = batch.iter().zip(header).map(text_of).collect::<Result<_, _>>()?;
        for row in 0..columns[0].len() {
            let number = self.row_count() as u64 + 1;
            for (at, column) in columns.iter().enumerate() {
                let text = if column.is_null(row) { "" } else { column.value(row) };
                let is_label = Some(at) == self.label_column;
                let cell = parse_cell(trim(text.as_bytes()), Numbers::default(), is_label);
                self.cells.push(cell.map_err(|cause| Problem::at(number, cause).counting_rows())?);
            }
        }
        Ok(())
    }

    pub fn row_count(&self) -> usize {
        self.cells.len() / self.names.len()
    }

    pub fn cell(&self, row: usize, column: usize) -> &Cell {
        &self.cells[row * self.names.len() + column]
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        Problem::new(cause).in_file(self.path)
    }

    pub fn error_in(&self, row: usize, cause: impl Into<String>) -> InputError {
        let problem = match self.lines.get(row) {
            Some(&line) => Problem::at(line, cause),
            None => Problem::at(row as u64 + 1, cause).counting_rows(),
        };
        problem.in_file(self.path)
    }

    /// A hash of the values in `columns`, where a missing column counts as an empty one.
    pub fn digest(&self, columns: impl Iterator<Item = Option<usize>>) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&(self.row_count() as u64).to_le_bytes());
        for column in columns {
            for row in 0..self.row_count() {
                match column.map_or(&Cell::Blank, |column| self.cell(row, column)) {
                    Cell::Number(number) => hasher.update(&[1]).update(&number.to_le_bytes()),
                    // No UTF-8 text has this byte.
                    Cell::Text(text) if !is_missing_value(text.as_bytes()) => {
                        hasher.update(&[2]).update(text.as_bytes()).update(&[0xff])
                    }
                    Cell::Blank | Cell::Text(_) => hasher.update(&[0]),
                };
            }
        }
        short_digest(&hasher)
    }
}

/// What the cells take, with the sorted copies and the hashes that are made of them.
fn bytes_of(cells: &[Cell]) -> u64 {
    let text_bytes =
        |cell: &Cell| if let Cell::Text(text) = cell { 128 + 2 * text.len() } else { 0 };
    cells.iter().map(|cell| 56 + text_bytes(cell) as u64).sum()
}

fn check_size(cells: usize) -> Result<(), String> {
    let refusal = || format!("it has more than the limit of {CELLS_MAX} cells; take a part of it");
    (cells <= CELLS_MAX).then_some(()).ok_or_else(refusal)
}

fn parse_cell(cell: &[u8], numbers: Numbers, is_label: bool) -> Result<Cell, String> {
    let Ok(text) = std::str::from_utf8(cell) else {
        return Err(format!("{} is not UTF-8; save the file as UTF-8", excerpt(cell)));
    };
    let number = if is_label { None } else { numbers.parse(cell)? };
    match number.filter(|number| !number.is_nan()) {
        Some(number) if text.parse::<i128>().is_ok_and(|whole| whole != number as i128) => {
            Err(format!("{} has more digits than a 64-bit float; scale it down", excerpt(cell)))
        }
        // Adding zero turns -0 into 0.
        Some(number) => Ok(Cell::Number(number + 0.0)),
        None if text.is_empty() => Ok(Cell::Blank),
        None if is_label => Ok(Cell::Text(Box::new(text.into()))),
        None => Ok(Cell::Text(Box::new(in_one_form(text)))),
    }
}

/// Programs write a date and time in several ways, which would not sort together.
fn in_one_form(text: &str) -> String {
    match text.as_bytes() {
        [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, b'0'..=b'9', b' ' | b'T', _, _, b':', ..] => {
            let time = text[11..].trim_end_matches('Z').trim_end_matches("+00:00");
            format!("{}T{time}", &text[..10])
        }
        _ => text.into(),
    }
}
