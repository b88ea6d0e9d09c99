//! The one table behind every reader, from text, Parquet and frames alike.
//!
//! Opening it finds the separator, the title, the header and the row names. A reader then has
//! [`Table::choose`] find the columns of its roles, and reads the rows.

mod pass;
mod questions;
mod roles;
mod voiding;

use crate::account::{Account, counted};
use crate::budget::Budget;
use crate::cell::{Notation, is_gap, is_word};
use crate::dates::DayOrder;
use crate::error::{InputError, Problem, excerpt};
use crate::name::{Name, split_unit};
use crate::numbers::{DecimalMark, is_numeric};
use crate::parquet::ParquetTable;
use crate::source::{self, Content};
use crate::text::header::{HEAD_ROWS, Top};
use crate::text::records::Records;
use crate::text::rows::LineRules;
use crate::text::{LineKind, Separator, Text, separator};
use std::collections::BTreeSet;
use std::path::Path;

pub use crate::text::header::Hints;
pub use questions::for_shell;
pub use roles::{Role, Roles};
pub use voiding::{has_voiding_name, is_no};

/// The cells of one of the first rows, without the empty ones at its end.
pub type Row = Vec<String>;

pub struct Table<'a> {
    supply: RowSupply<'a>,
    pub budget: &'a Budget,
    /// The names of the columns, if it has any. That of a data frame's index is empty.
    pub header: Option<Row>,
    /// The first rows of data, on which the choice of columns rests.
    pub head: Vec<Row>,
    /// The places of the columns in the order in which users count them, if that is another.
    pub numbering: Option<Vec<usize>>,
    /// The header as it stands in the text.
    pub header_line: Option<String>,
    names: Vec<Name>,
    /// How it was read, as in "with commas and a header".
    form: String,
    /// Only rows that have this value in this column are read.
    kept: Option<(usize, String)>,
    watch: Option<voiding::Watch>,
}

enum RowSupply<'a> {
    Text(Text<'a>, Separator, LineRules),
    Typed(ParquetTable),
}

/// Hands the content of `path` to `read`, and adds the layers that were around it to its account.
pub fn read_file<T>(
    path: &Path,
    budget: &Budget,
    read: impl FnOnce(Content<'_>) -> Result<(T, Account), Problem>,
) -> Result<(T, Account), InputError> {
    source::open(path, budget, |content, layers| {
        let (value, mut account) = read(content)?;
        if !layers.is_empty() {
            account.summary = format!("{}; {}", layers.join(", "), account.summary);
        }
        Ok((value, account))
    })
}

impl<'a> Table<'a> {
    pub fn open<'c: 'a>(
        content: Content<'c>,
        hints: &Hints<'_>,
        budget: &'a Budget,
    ) -> Result<Self, Problem> {
        match content {
            Content::Text(text) => Self::of_text(text, hints),
            Content::Parquet(typed) => {
                let (header, head) = (Some(typed.names.clone()), typed.head(HEAD_ROWS)?);
                Ok(Self::new(RowSupply::Typed(typed), budget, header, head, "as Parquet".into()))
            }
            Content::Converted(_) => {
                Err(Problem::new("this is a converted graph; give a table in text or Parquet"))
            }
        }
    }

    /// A frame that no file stands for.
    pub fn of_batch(batch: &arrow_array::RecordBatch, budget: &'a Budget) -> Result<Self, Problem> {
        let typed = ParquetTable::in_memory(std::slice::from_ref(batch))?;
        Self::open(Content::Parquet(typed), &Hints::default(), budget)
    }

    /// For a format that has said all about itself: the rest of its lines are rows, parted at blanks.
    pub fn of_spaced_rows(mut text: Text<'a>) -> Result<Self, Problem> {
        let rows = text.first_lines()?.filter(|line| line.is_row());
        let head = rows.take(HEAD_ROWS).map(|line| line.cells).collect();
        let budget = text.budget;
        let supply = RowSupply::Text(text, Separator::Blanks, LineRules::default());
        Ok(Self::new(supply, budget, None, head, String::new()))
    }

    fn new(
        supply: RowSupply<'a>,
        budget: &'a Budget,
        header: Option<Row>,
        head: Vec<Row>,
        form: String,
    ) -> Self {
        let names = header.iter().flatten().map(|name| Name::new(name)).collect();
        Self {
            supply,
            budget,
            header,
            head,
            numbering: None,
            header_line: None,
            names,
            form,
            kept: None,
            watch: None,
        }
    }

    fn of_text(mut text: Text<'a>, hints: &Hints<'_>) -> Result<Self, Problem> {
        // Excel takes `sep=;` as a first line.
        let first = text.first_lines()?.next();
        let separator = match first.as_ref().map(|line| (line, line.text.as_bytes())) {
            Some((line, &[b's', b'e', b'p', b'=', mark @ (b',' | b';' | b'\t' | b'|')])) => {
                text.skip_through(line);
                Separator::Byte(mark)
            }
            _ => separator::find(text.peek(Separator::Blanks)?, hints)?,
        };
        let Top { titles, header, names, data } = Top::of(text.peek(separator)?, separator, hints);
        header.iter().chain(titles.last()).take(1).for_each(|line| text.skip_through(line));

        let starts_with_name = |row: &&Row| row.first().is_some_and(|it| !is_numeric(it));
        let has_names = data.iter().filter(starts_with_name).count() * 2 >= data.len();
        let least_width = data.iter().map(Vec::len).min().unwrap_or(0).max(2);
        // A header that only a flag made one may also be a row.
        let is_no_row =
            |it: &Row| hints.has_header.is_none() && it.iter().any(|name| is_word(name));
        let rules = LineRules {
            repeated_header: header
                .as_ref()
                .map(|it| it.cells.clone())
                .or(names.clone())
                .filter(is_no_row),
            tagged_width: has_names.then_some(least_width),
            has_hashtags: hints.has_hashtags && header.is_some(),
            mixes_blanks: false,
        };
        let mut form = match separator {
            Separator::Absent => "with one column".into(),
            _ => format!("with {}s", separator.name()),
        };
        form += if header.is_some() { " and a header" } else { " and no header" };
        if !titles.is_empty() {
            form += &format!(", below {}", counted(titles.len() as u64, "title line"));
        }
        let head =
            data.into_iter().filter(|row| Some(row) != rules.repeated_header.as_ref()).collect();
        // A row of counts that a flag called the header names nothing.
        let names = names
            .filter(|it| hints.has_header.is_none() || it.iter().any(|name| !is_numeric(name)));
        let budget = text.budget;
        let table = Self::new(RowSupply::Text(text, separator, rules), budget, names, head, form);
        Ok(Self { header_line: header.map(|line| line.text), ..table })
    }

    /// Lets any white space part a row of numbers, also where most rows have tabs.
    pub fn mix_blanks(&mut self) {
        if let RowSupply::Text(_, _, rules) = &mut self.supply {
            rules.mixes_blanks = true;
        }
    }

    /// How it was read, as in "with commas and a header".
    pub fn form(&self) -> &str {
        &self.form
    }

    /// `None` for typed columns.
    pub fn separator(&self) -> Option<Separator> {
        match self.supply {
            RowSupply::Text(_, separator, _) => Some(separator),
            RowSupply::Typed(_) => None,
        }
    }

    /// The count of columns.
    pub fn width(&self) -> usize {
        self.head.iter().map(Vec::len).fold(self.names.len(), usize::max)
    }

    /// Whether the first rows are all of them.
    pub fn is_all_in_head(&self) -> bool {
        self.head.len() < HEAD_ROWS - 20
    }

    /// It has no words where the table has no header.
    pub fn name(&self, place: usize) -> &Name {
        self.names.get(place).unwrap_or(&NO_NAME)
    }

    /// A column's cells in the first rows, except those that are empty or mark a gap.
    pub fn cells(&self, place: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self.head.iter().filter_map(move |row| Some(row.get(place)?.as_str()));
        cells.filter(|cell| !cell.is_empty() && !is_gap(cell))
    }

    pub fn distinct(&self, place: usize) -> BTreeSet<&str> {
        self.cells(place).collect()
    }

    /// Whether no two of the first rows have the same cell there.
    pub fn is_unique(&self, place: usize) -> bool {
        self.distinct(place).len() == self.head.len()
    }

    /// Whether half of a column's first cells pass, so that a damaged one is reported with its line.
    pub fn holds(&self, place: usize, test: impl Fn(&str) -> bool) -> bool {
        let cells = self.cells(place).take(40);
        cells.clone().filter(|cell| test(cell)).count() * 2 >= cells.count().max(1)
    }

    /// What users call a column, counting from 1.
    pub fn number(&self, place: usize) -> usize {
        1 + self.numbering.iter().flatten().position(|&it| it == place).unwrap_or(place)
    }

    /// A column for a message, such as "column 2 (`to`)".
    pub fn shown(&self, place: usize) -> String {
        let name = self.header.as_ref().and_then(|it| it.get(place)).filter(|it| !it.is_empty());
        let name = name.map(|name| format!(" ({})", excerpt(name))).unwrap_or_default();
        format!("column {}{name}", self.number(place))
    }

    /// How the columns that `are_values` spell numbers and dates, by the next few megabytes. Other
    /// columns may hold versions or lists, so they count only where semicolons suggest a decimal comma.
    pub fn notation(&mut self, are_values: impl Fn(usize) -> bool) -> Result<Notation, Problem> {
        let RowSupply::Text(text, separator, _) = &mut self.supply else {
            return Ok(Notation::default());
        };
        let mut records = Records::new(text.peek(*separator)?, *separator);
        let (mut of_values, mut of_all, mut day_order) = (None, None, None);
        while let Ok(Some((_, record))) = records.next_record() {
            if LineKind::of(&record) != LineKind::Row || !record.contains(['.', ',', '/', '-']) {
                continue;
            }
            for (place, cell) in records.split(&record).iter().enumerate() {
                let shown = DecimalMark::shown_by(split_unit(&cell.text()).0);
                of_all = DecimalMark::agreed(of_all, shown);
                if are_values(place) {
                    of_values = DecimalMark::agreed(of_values, shown);
                    day_order = day_order.or_else(|| DayOrder::shown_by(&cell.text()));
                }
            }
        }
        let decimal_mark = match (of_values, *separator) {
            (Some(DecimalMark::Comma), Separator::COMMA) => DecimalMark::LikelyComma,
            (Some(shown), _) => shown,
            (None, Separator::SEMICOLON) if of_all == Some(DecimalMark::Comma) => {
                DecimalMark::Comma
            }
            (None, Separator::SEMICOLON) => DecimalMark::InDoubt,
            (None, _) => DecimalMark::LikelyPoint,
        };
        Ok(Notation { decimal_mark, day_order })
    }
}

static NO_NAME: Name = Name::NONE;
