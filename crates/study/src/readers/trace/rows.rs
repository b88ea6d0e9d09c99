//! The formats of a trace: a node, an interval or a change of state in each row.

use super::columns::{Columns, PICK, Rest, TimeColumn};
use super::head::{Head, is_time};
use super::states::state_of;
use super::{SECONDS_MAX, STILL_UP, microseconds};
use arrow_cast::parse::string_to_timestamp_nanos;
use vitis_tables::error::{Problem, excerpt};
use vitis_tables::names::{Name, split_unit};
use vitis_tables::text::{
    Cells, Numbers, Row, Separator, Table, is_missing_value, is_numeric, rows_through_names,
    without_empty_end,
};

pub const EXPECTED: &str = "a trace has rows of `id count start end start end ...`, of \
    `node,start,end` or of `time,node,up`; other columns need a header or --churn-columns";

/// What a row says of its node, in microseconds.
pub enum Said {
    Up(Vec<[u64; 2]>),
    Down([u64; 2]),
    Change { time_us: u64, is_up: bool },
}

pub struct Format {
    pub rows_above: usize,
    pub description: String,
    numbers: Numbers,
    header: Option<Row>,
    /// A row has no more values. Where commas part them, more would show a decimal comma.
    width: usize,
    /// `None` for the `.avt` format.
    pub columns: Option<Columns>,
}

impl Format {
    pub fn of(table: &mut Table<'_>, wanted: Option<&[String; 3]>) -> Result<Self, Problem> {
        let through_names = wanted.and_then(|wanted| rows_through_names(&table.head, wanted));
        let rows_above = through_names.map_or_else(|| rows_above_data(&table.head), Ok)?;
        let header = table.head[..rows_above].last().filter(|row| row.len() >= 3).cloned();
        let commented = table.commented_header()?.filter(|_| rows_above == 0);
        let data = &table.head[rows_above..];
        let is_of_use = |names: &Row| {
            wanted.is_some() || Head::new(Some(names), data).found().is_ok_and(|it| it.is_some())
        };
        let names = header.clone().or(commented.filter(is_of_use));
        let head = Head::new(names.as_ref(), data);
        // With spaces no cell is empty, so two cells are a node without intervals.
        let is_listing =
            |row: &&Row| row.len() > 3 || row.len() == 2 && table.separator == Separator::Blanks;
        let lists_intervals = data.iter().filter(is_listing).count() * 2 >= data.len()
            || data.iter().all(|row| row.len() != 3) && data.iter().any(|row| row.len() > 3);
        let is_counted = names.as_ref().is_some_and(|names| Name::new(&names[1]).has("count"));
        let columns = match wanted {
            Some(wanted) => Some(head.picked(wanted)?),
            None if is_counted && lists_intervals => None,
            None => match head.found()? {
                None if !lists_intervals => Some(head.in_order()?),
                found => found,
            },
        };
        let layout = table.describe(rows_above, header.is_some());
        let description = match &columns {
            None => format!("the .avt format, {layout}"),
            Some(columns) => describe(columns, &head, &layout),
        };
        let usual_width =
            if wanted.is_some() { data.iter().map(Vec::len).max().unwrap_or(0).max(3) } else { 3 };
        let width = names.as_ref().map_or(usual_width, Vec::len);
        let numbers = table.numbers(&|place| match &columns {
            Some(Columns { rest: Rest::End { end, .. }, .. }) if end.place == place => true,
            Some(columns) => columns.time.place == place,
            None => place > 0,
        })?;
        Ok(Self { rows_above, description, numbers, header, width, columns })
    }

    /// The node's id, and what the row says. `None` for a header that files joined end to end repeat.
    pub fn parse(&self, cells: &Cells<'_>) -> Result<Option<(Vec<u8>, Said)>, String> {
        let filled = without_empty_end(cells);
        if self.header.as_ref().is_some_and(|names| filled == &names[..]) {
            return Ok(None);
        }
        let (id, said) = match &self.columns {
            Some(columns) => (columns.node, self.one_row(cells, columns)?),
            None => (0, Said::Up(self.listed_intervals(filled)?)),
        };
        let id = &cells[id][..];
        if id.is_empty() {
            return Err("the row names no node; complete or remove it".into());
        }
        if id.eq_ignore_ascii_case(b"total") {
            return Err("this looks like a row of totals; remove it, or rename the node".into());
        }
        if is_numeric(id) && id.contains(&b'+') {
            return Err(format!(
                "the id {} is in scientific notation, which drops digits; export the ids as text",
                excerpt(id)
            ));
        }
        Ok(Some((id.to_vec(), said)))
    }

    fn listed_intervals(&self, cells: &Cells<'_>) -> Result<Vec<[u64; 2]>, String> {
        let [_, count, times @ ..] = cells else {
            return Err(format!("the row is short; {EXPECTED}"));
        };
        if self.numbers.parse(count)? != Some((times.len() / 2) as f64) || times.len() % 2 == 1 {
            return Err(format!(
                "the row counts {} intervals, but has {} times; {EXPECTED}",
                excerpt(count),
                times.len()
            ));
        }
        let interval = |pair: &Cells<'_>| {
            ordered([self.time_us(&pair[0], None)?, self.time_us(&pair[1], None)?], &pair[1])
        };
        times.chunks(2).map(interval).collect()
    }

    fn one_row(&self, cells: &Cells<'_>, columns: &Columns) -> Result<Said, String> {
        let cell = |place: usize| {
            let short =
                "the row is short: it needs a node, a start and an end, or a state; complete it";
            cells.get(place).ok_or(short)
        };
        cell(columns.node)?;
        if without_empty_end(cells).len() > self.width {
            return Err(format!(
                "the row has more values than the table has columns; write decimals with a point; \
                 {EXPECTED}"
            ));
        }
        let is_up = |place: usize| {
            let word = cell(place)?;
            let unknown = || {
                format!(
                    "{} is neither up nor down; write `up` or `down`, or remove the row",
                    excerpt(word)
                )
            };
            state_of(word).map(|(is_up, _)| is_up).ok_or_else(unknown)
        };
        let time_us = self.time_us(cell(columns.time.place)?, columns.time.unit_us)?;
        match columns.rest {
            Rest::State(place) => Ok(Said::Change { time_us, is_up: is_up(place)? }),
            Rest::End { end, is_length, state } => {
                let interval = self.interval(time_us, cell(end.place)?, end, is_length)?;
                Ok(if state.map_or(Ok(true), is_up)? {
                    Said::Up(vec![interval])
                } else {
                    Said::Down(interval)
                })
            }
        }
    }

    fn interval(
        &self,
        start_us: u64,
        last: &[u8],
        end: TimeColumn,
        is_length: bool,
    ) -> Result<[u64; 2], String> {
        let is = |word: &str| last.eq_ignore_ascii_case(word.as_bytes());
        // A spreadsheet's failed cell starts with `#`, and does not say that the node stayed.
        let is_missing = is_missing_value(last) && !last.starts_with(b"#");
        if last.is_empty() || is_missing || is("inf") || is("infinity") || is("nat") {
            return Ok([start_us, STILL_UP]);
        }
        let offset_us = if is_length { start_us } else { 0 };
        ordered([start_us, offset_us + self.time_us(last, end.unit_us)?], last)
    }

    /// A unit in the cell overrides that of its column.
    fn time_us(&self, cell: &[u8], unit_us: Option<f64>) -> Result<u64, String> {
        let (number, own_unit_us) = split_unit(cell);
        let unit_seconds = own_unit_us.or(unit_us).map_or(1.0, |it| it / 1e6);
        let date_us = || {
            let nanoseconds = string_to_timestamp_nanos(std::str::from_utf8(cell).ok()?).ok()?;
            u64::try_from(nanoseconds / 1000).ok()
        };
        match self.numbers.parse(number)?.map(|number| number * unit_seconds) {
            Some(seconds) if (0.0..=SECONDS_MAX).contains(&seconds) => Ok(microseconds(seconds)),
            Some(_) => Err(format!(
                "the time {} is not from 0 to {SECONDS_MAX} seconds; write times in seconds, or end the column's name with its unit, as in `start_ms`",
                excerpt(cell)
            )),
            None => date_us().ok_or_else(|| {
                format!(
                    "{} is not a time; write seconds, or a date such as 2005-09-12 13:30:00",
                    excerpt(cell)
                )
            }),
        }
    }
}

fn ordered([start, end]: [u64; 2], end_cell: &[u8]) -> Result<[u64; 2], String> {
    if end < start {
        return Err(format!("an interval ends at {}, before it starts; {PICK}", excerpt(end_cell)));
    }
    Ok([start, end])
}

fn rows_above_data(head: &[Row]) -> Result<usize, Problem> {
    // Any digit after the id will do, so that a damaged first row is reported and not skipped.
    let may_be_time =
        |cell: &Vec<u8>| cell.first().is_some_and(u8::is_ascii_digit) || is_time(cell);
    let is_logged = |row: &Row| {
        row.first().is_some_and(|it| is_time(it)) && row.iter().any(|it| state_of(it).is_some())
    };
    let has_time = |row: &Row| row.iter().skip(1).any(may_be_time) || is_logged(row);
    let is_named = |row: &Row| !has_time(row) && Head::new(Some(row), &[]).has_named_times();
    let rows_above = match head.iter().position(has_time) {
        // A title may hold a number, but then a header stands below it.
        Some(first) if head[..first].iter().any(is_named) => first,
        Some(first) => head.iter().take(4).position(is_named).map_or(first, |at| at + 1),
        None => return Err(Problem::new(format!("it holds no times; {EXPECTED}"))),
    };
    match head[..rows_above]
        .iter()
        .find(|row| has_time(row) && is_numeric(&row[1.min(row.len() - 1)]))
    {
        Some(lost) => Err(Problem::new(format!(
            "the row of {} stands above the header; move the header to the top",
            excerpt(&lost[0])
        ))),
        None => Ok(rows_above),
    }
}

fn describe(columns: &Columns, head: &Head<'_>, layout: &str) -> String {
    let [node, time] = [columns.node, columns.time.place].map(|column| head.shown(column));
    match columns.rest {
        Rest::State(state) => format!(
            "a log of ups and downs, {layout}; nodes in {node}, times in {time} and states in {}",
            head.shown(state)
        ),
        Rest::End { end, is_length, state } => format!(
            "a table of intervals, {layout}; nodes in {node}, starts in {time} and {} in {}{}",
            if is_length { "durations" } else { "ends" },
            head.shown(end.place),
            state.map(|it| format!(", up or down by {}", head.shown(it))).unwrap_or_default()
        ),
    }
}
