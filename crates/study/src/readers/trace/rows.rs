//! The formats of a trace: a node, an interval or a change of state in each row.

use super::STILL_UP;
use super::columns::{INTERVALS, TraceColumns};
use super::states::state_of;
use crate::readers::labels::Label;
use crate::readers::times::TimeFormat;
use vitis_core::scenario::Files;
use vitis_tables::cell::{Cell, Notation, is_missing, is_total};
use vitis_tables::dates::is_date;
use vitis_tables::error::Problem;
use vitis_tables::name::{Name, is_among};
use vitis_tables::numbers::{is_numeric, whole};
use vitis_tables::table::{Row, Table};

pub(super) const EXPECTED: &str = "a trace has rows of `id count start end start end ...`, of \
    `node,start,end` or of `time,node,up`; other columns need a header or --churn-columns";

/// What a row says of its node, in microseconds.
pub(super) enum Said {
    Up(Vec<[u64; 2]>),
    Down([u64; 2]),
    Change { time_us: u64, is_up: bool },
}

pub(super) struct TraceFormat {
    pub(super) description: String,
    /// `None` for the `.avt` format.
    pub(super) columns: Option<TraceColumns>,
    /// Its times are bare numbers, and neither a name nor a flag gives their unit.
    pub(super) lacks_unit: bool,
    /// A number among dates would be a time in 1970.
    has_dates: bool,
    notation: Notation,
    /// Those of the times and of the ends.
    units_us: [f64; 2],
}

impl TraceFormat {
    pub(super) fn of(table: &mut Table<'_>, files: &Files) -> Result<Self, Problem> {
        let picked = files.churn_columns.as_ref();
        let is_listing = |row: &&Row| {
            row.get(1)
                .and_then(|it| whole(it))
                .is_some_and(|count| count.checked_mul(2) == Some(row.len() as u64 - 2))
        };
        let names_times =
            (0..table.width()).filter(|&at| table.is_named(INTERVALS.roles[1], at)).count() == 1
                && !table.name(1).has("count n num intervals sessions");
        if table.head.is_empty() {
            return Err(Problem::new(format!("it holds no times; {EXPECTED}")));
        }
        let is_avt = picked.is_none()
            && !names_times
            && table.head.iter().filter(is_listing).count() * 2 > table.head.len();
        let columns = (!is_avt).then(|| TraceColumns::of(table, picked)).transpose()?;
        let times = columns.as_ref().map_or([2, 3], |it| [it.time, it.end.unwrap_or(it.time)]);
        // In `min_timestamp`, the first word is no unit.
        let named = times.map(|at| {
            table.name(at).unit_us().filter(|_| table.name(at).words().next() != Some("min"))
        });
        let flagged = files.churn_unit.microseconds();
        // An end counts as its start does, while a duration may have a unit of its own.
        let has_lengths = columns.as_ref().is_some_and(|it| it.has_lengths);
        let shared = named[0].or(named[1]).filter(|_| columns.is_some() && !has_lengths);
        let own = named.map(|own| own.or(shared));
        let is_other = |&at: &usize| named[at].is_some_and(|it| Some(it) != flagged);
        if let Some(at) = (0..2).find(is_other) {
            let (column, other) = (table.shown(times[at]), times[1 - at]);
            // Only seconds since 1970 have ten digits before the point.
            let is_bare = |cell: &str| {
                is_numeric(cell) && cell.split(['.', ',']).next().is_none_or(|it| it.len() != 10)
            };
            match (flagged, own[1 - at]) {
                (Some(_), Some(_)) => {
                    let cause = format!(
                        "{column} names another unit than --churn-unit; leave the flag out"
                    );
                    return Err(Problem::new(cause));
                }
                (None, None)
                    if has_lengths && named[at] != Some(1e6) && table.holds(other, is_bare) =>
                {
                    let doubt =
                        format!("{column} names a unit, and {} does not", table.shown(other));
                    return Err(table
                        .question(&doubt)
                        .or_pass(
                            format!("--churn-unit {}", word_for_unit(named[at])),
                            "both have that unit",
                        )
                        .or_pass("--churn-unit s", "the bare numbers are seconds"));
                }
                _ => {}
            }
        }
        let units_us = own.map(|own| own.or(flagged));
        let lacks_unit = units_us[0].is_none() && table.holds(times[0], is_numeric);
        let description = match &columns {
            None => format!("the .avt format, {}", table.form()),
            Some(columns) => describe(columns, table),
        };
        let notation =
            table.notation(|place| if is_avt { place > 0 } else { times.contains(&place) })?;
        Ok(Self {
            description,
            columns,
            lacks_unit,
            has_dates: table.holds(times[0], is_date),
            notation,
            units_us: units_us.map(|it| it.unwrap_or(1e6)),
        })
    }

    /// The node's id, and what the row says.
    pub(super) fn parse(&self, cells: &[Cell<'_>]) -> Result<(String, Said), String> {
        let (node, said) = match &self.columns {
            Some(columns) => (&cells[columns.node], self.one_row(cells, columns)?),
            None => {
                (cells.first().unwrap_or(&Cell::EMPTY), Said::Up(self.listed_intervals(cells)?))
            }
        };
        match &*node.text() {
            "" => Err("the row names no node; complete or remove it".into()),
            id if is_total(id) => {
                Err("this looks like a row of totals; remove it, or rename the node".into())
            }
            id if id.contains('+') && is_numeric(id) => {
                Ok((Label::of_cell(node)?.text().into_owned(), said))
            }
            id => Ok((Label::of_string(id)?.text().into_owned(), said)),
        }
    }

    fn listed_intervals(&self, cells: &[Cell<'_>]) -> Result<Vec<[u64; 2]>, String> {
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let [_, count, times @ ..] = &cells[..filled] else {
            return Err(format!("the row is short; {EXPECTED}"));
        };
        if self.notation.number(count)? != Some((times.len() / 2) as f64) || times.len() % 2 == 1 {
            let (count, times) = (count.quoted(), times.len());
            return Err(format!(
                "the row counts {count} intervals, but has {times} times; {EXPECTED}"
            ));
        }
        let time_us = |cell| self.time_us(cell, self.units_us[0], self.has_dates);
        times
            .chunks(2)
            .map(|pair| ordered([time_us(&pair[0])?, time_us(&pair[1])?], &pair[1]))
            .collect()
    }

    fn one_row(&self, cells: &[Cell<'_>], columns: &TraceColumns) -> Result<Said, String> {
        let time_us = self.time_us(&cells[columns.time], self.units_us[0], self.has_dates)?;
        let is_up = columns.state.map_or(Ok(true), |place| {
            let unknown = || {
                format!(
                    "{} is neither up nor down; write `up` or `down`, or remove the row",
                    cells[place].quoted()
                )
            };
            state_of(&cells[place].text()).map(|(is_up, _)| is_up).ok_or_else(unknown)
        })?;
        let Some(end) = columns.end.map(|place| &cells[place]) else {
            return Ok(Said::Change { time_us, is_up });
        };
        let interval =
            if end.is_empty() || is_missing(&end.text()) || is_among(&end.text(), "inf infinity") {
                [time_us, STILL_UP]
            } else {
                let offset_us = if columns.has_lengths { time_us } else { 0 };
                let is_date = self.has_dates && !columns.has_lengths;
                ordered([time_us, offset_us + self.time_us(end, self.units_us[1], is_date)?], end)?
            };
        if let Some((place, state)) =
            columns.state_now.and_then(|at| Some((at, cells.get(at)?.text())))
            && interval[1] != STILL_UP
            && state_of(&state).is_some_and(|(is_up, _)| is_up)
        {
            let column = place + 1;
            return Err(format!(
                "column {column} says up here, and down in the first rows that have an end; if only \
                 rows like this one are times of being up, pass --churn-keep {column},{state}"
            ));
        }
        Ok(if is_up { Said::Up(vec![interval]) } else { Said::Down(interval) })
    }

    fn time_us(&self, cell: &Cell<'_>, unit_us: f64, has_dates: bool) -> Result<u64, String> {
        TimeFormat { notation: self.notation, unit_us, has_dates, flag: "--churn-unit" }
            .time_us(cell)
    }
}

/// What `--churn-unit` takes for a unit of so many microseconds.
fn word_for_unit(unit_us: Option<f64>) -> &'static str {
    let words = ["ns", "us", "ms", "min", "hours", "days"];
    words.into_iter().find(|word| Name::new(word).unit_us() == unit_us).unwrap_or("s")
}

fn ordered([start, end]: [u64; 2], end_cell: &Cell<'_>) -> Result<[u64; 2], String> {
    if end < start {
        return Err(format!(
            "an interval ends at {}, before it starts; correct it, or pick the node, the start and the end with --churn-columns",
            end_cell.quoted()
        ));
    }
    Ok([start, end])
}

fn describe(columns: &TraceColumns, table: &Table<'_>) -> String {
    let ([node, time, last], form) = (columns.reading().map(|at| table.shown(at)), table.form());
    if columns.end.is_none() {
        return format!(
            "a log of ups and downs, {form}; nodes in {node}, times in {time} and states in {last}"
        );
    }
    format!(
        "a table of intervals, {form}; nodes in {node}, starts in {time} and {} in {last}{}",
        if columns.has_lengths { "durations" } else { "ends" },
        columns.state.map(|at| format!(", up or down by {}", table.shown(at))).unwrap_or_default()
    )
}
