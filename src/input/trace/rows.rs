//! The two formats of a trace: a node in each row, or an interval in each row.

use super::{SECONDS_MAX, microseconds};
use crate::input::error::{Problem, excerpt};
use crate::input::names::Name;
use crate::input::text::{
    Cells, Numbers, Row, Separator, Table, is_missing_value, is_numeric, without_empty_end,
};
use arrow_cast::parse::string_to_timestamp_nanos;

/// The end of an interval that has none.
pub const STILL_UP: u64 = u64::MAX;
pub const EXPECTED: &str = "a trace has rows of `id count start end start end ...`, or of \
    `node,start,end` with a header if there are more columns";

const NODE_WORDS: &str = "node peer host machine user client name id";
const START_WORDS: &str = "start started begin from up join joined online login arrival";
const END_WORDS: &str = "end ended stop until to down leave left offline logout departure";
const LENGTH_WORDS: &str = "duration length uptime";
const UNITS: [(&str, f64); 5] = [
    ("us micros microseconds", 1e-6),
    ("ms millis milliseconds", 1e-3),
    ("min mins minute minutes", 60.0),
    ("h hour hours", 3600.0),
    ("day days", 86_400.0),
];

/// A node's id and some of its intervals, in microseconds.
pub type NodeRow = (Vec<u8>, Vec<[u64; 2]>);

pub struct Format {
    pub rows_above: usize,
    pub description: String,
    numbers: Numbers,
    header: Option<Row>,
    /// `None` for the `.avt` format.
    columns: Option<Columns>,
}

/// Where a table of intervals has its values.
struct Columns {
    node: usize,
    start: TimeColumn,
    end: TimeColumn,
    end_is_length: bool,
}

#[derive(Clone, Copy)]
struct TimeColumn {
    place: usize,
    unit_seconds: f64,
}

impl Format {
    pub fn of(table: &mut Table<'_>) -> Result<Self, Problem> {
        // Any digit after the id will do, so that a damaged first row is reported and not skipped.
        let is_time =
            |cell: &Vec<u8>| cell.first().is_some_and(u8::is_ascii_digit) || is_numeric(cell);
        let has_time = |row: &Row| row.iter().skip(1).any(is_time);
        let is_named = |row: &Row| !has_time(row) && Columns::named(row).is_some();
        let rows_above = match table.head.iter().position(has_time) {
            // A title may hold a number, but then a header stands below it.
            Some(first) if table.head[..first].iter().any(is_named) => first,
            Some(first) => table.head.iter().take(4).position(is_named).map_or(first, |at| at + 1),
            None => return Err(Problem::new(format!("it holds no times; {EXPECTED}"))),
        };
        let (above, data) = table.head.split_at(rows_above);
        if let Some(lost) = above.iter().find(|row| has_time(row) && is_numeric(&row[1])) {
            return Err(Problem::new(format!(
                "the row of {} stands above the header; move the header to the top",
                excerpt(&lost[0])
            )));
        }
        let header = above.last().filter(|row| row.len() >= 3).cloned();
        let gives_start = |part| {
            let names = header.iter().flatten();
            names.filter(|name| has_word(name, START_WORDS)).position(|name| has_word(name, part))
        };
        if gives_start("date day").zip(gives_start("time")).is_some_and(|(date, time)| date != time)
        {
            return Err(Problem::new("two columns give the start; join date and time in one"));
        }
        // With spaces no cell is empty, so two cells are a node without intervals.
        let is_listing =
            |row: &&Row| row.len() > 3 || row.len() == 2 && table.separator == Separator::Blanks;
        let lists_intervals = data.iter().filter(is_listing).count() * 2 >= data.len()
            || data.iter().all(|row| row.len() != 3) && data.iter().any(|row| row.len() > 3);
        let is_counted = |names: &Row| has_word(&names[1], "count");
        let columns = match header.as_ref().filter(|names| !is_counted(names)) {
            Some(names) if is_named(names) => Columns::named(names),
            _ if lists_intervals => None,
            _ => Some(Columns::in_order(header.as_ref())),
        };
        let name = if columns.is_some() { "a table of intervals" } else { "the .avt format" };
        let description = format!("{name}, {}", table.describe(rows_above, header.is_some()));
        let numbers = table.numbers(&|place| match &columns {
            Some(Columns { start, end, .. }) => [start.place, end.place].contains(&place),
            None => place > 0,
        })?;
        Ok(Self { rows_above, description, numbers, header, columns })
    }

    /// `None` for a header that files joined end to end repeat.
    pub fn parse(&self, cells: &Cells<'_>) -> Result<Option<NodeRow>, String> {
        let filled = without_empty_end(cells);
        if self.header.as_ref().is_some_and(|names| filled == &names[..]) {
            return Ok(None);
        }
        let (id, intervals) = match &self.columns {
            Some(columns) => (columns.node, vec![self.one_interval(cells, columns)?]),
            None => (0, self.listed_intervals(filled)?),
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
        Ok(Some((id.to_vec(), intervals)))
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
            ordered([self.time_us(&pair[0], 1.0)?, self.time_us(&pair[1], 1.0)?], &pair[1])
        };
        times.chunks(2).map(interval).collect()
    }

    fn one_interval(&self, cells: &Cells<'_>, columns: &Columns) -> Result<[u64; 2], String> {
        let Columns { node, start, end, end_is_length } = *columns;
        if cells.len() <= node.max(start.place).max(end.place) {
            return Err("the row is short: it needs a node, a start and an end; complete it".into());
        }
        if without_empty_end(cells).len() > self.header.as_ref().map_or(3, Vec::len) {
            return Err(format!(
                "the row has more values than the table has columns; write decimals with a point; \
                 {EXPECTED}"
            ));
        }
        let start_us = self.time_us(&cells[start.place], start.unit_seconds)?;
        let last = &cells[end.place];
        let is = |word: &str| last.eq_ignore_ascii_case(word.as_bytes());
        // A spreadsheet's failed cell starts with `#`, and does not say that the node stayed.
        let is_missing = is_missing_value(last) && !last.starts_with(b"#");
        if last.is_empty() || is_missing || is("inf") || is("nat") {
            return Ok([start_us, STILL_UP]);
        }
        let offset_us = if end_is_length { start_us } else { 0 };
        ordered([start_us, offset_us + self.time_us(last, end.unit_seconds)?], last)
    }

    fn time_us(&self, cell: &[u8], unit_seconds: f64) -> Result<u64, String> {
        let date_us = || {
            let nanoseconds = string_to_timestamp_nanos(std::str::from_utf8(cell).ok()?).ok()?;
            u64::try_from(nanoseconds / 1000).ok()
        };
        match self.numbers.parse(cell)?.map(|number| number * unit_seconds) {
            Some(seconds) if (0.0..=SECONDS_MAX).contains(&seconds) => Ok(microseconds(seconds)),
            Some(_) => Err(format!(
                "the time {} is not from 0 to {SECONDS_MAX} seconds; write times in seconds",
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
        return Err(format!(
            "an interval ends at {}, before it starts; give the start first, and then the end",
            excerpt(end_cell)
        ));
    }
    Ok([start, end])
}

impl Columns {
    fn in_order(names: Option<&Row>) -> Self {
        let column = |place: usize| TimeColumn::at(place, names.map_or(&[], |names| &names[place]));
        let end_is_length = names.is_some_and(|names| has_word(&names[2], LENGTH_WORDS));
        Self { node: 0, start: column(1), end: column(2), end_is_length }
    }

    fn named(names: &Row) -> Option<Self> {
        let names = &names[..names.len().min(64)];
        // Earlier words win: `node` over `id`, which may number the rows.
        let find = |words: &str, taken: &[usize]| {
            words.split(' ').find_map(|word| {
                (0..names.len()).find(|at| !taken.contains(at) && has_word(&names[*at], word))
            })
        };
        let start = find(START_WORDS, &[])?;
        let end = find(END_WORDS, &[start]).or_else(|| find(LENGTH_WORDS, &[start]))?;
        let other =
            || (0..names.len()).find(|at| ![start, end].contains(at) && !names[*at].is_empty());
        Some(Self {
            node: find(NODE_WORDS, &[start, end]).or_else(other)?,
            start: TimeColumn::at(start, &names[start]),
            end: TimeColumn::at(end, &names[end]),
            end_is_length: has_word(&names[end], LENGTH_WORDS),
        })
    }
}

impl TimeColumn {
    fn at(place: usize, name: &[u8]) -> Self {
        let unit = UNITS.iter().find(|(words, _)| has_word(name, words));
        Self { place, unit_seconds: unit.map_or(1.0, |(_, seconds)| *seconds) }
    }
}

fn has_word(name: &[u8], words: &str) -> bool {
    Name::new(name).has(words)
}
