//! Which columns of a trace hold the node, its times and its state.

use super::head::{
    END_WORDS, Head, LENGTH_WORDS, LIKELY_END_WORDS, NODE_WORDS, OUTAGE_WORDS, START_WORDS,
    TIME_WORDS, is_time,
};
use super::states::{Marks, state_of};
use vitis_tables::error::Problem;
use vitis_tables::names::{self, Role, cells_of};
use vitis_tables::text::{Row, is_numeric};

pub const PICK: &str = "pick the node, the start and the end with --churn-columns, or for a log \
    the node, the time and the state";

pub struct Columns {
    pub node: usize,
    /// When an interval starts, or when a node's state changes.
    pub time: TimeColumn,
    pub rest: Rest,
    pub warning: Option<String>,
}

/// What else a row says.
pub enum Rest {
    End {
        end: TimeColumn,
        is_length: bool,
        /// The column that says whether the node is up or down in this interval.
        state: Option<usize>,
    },
    /// The table is a log, and this column has the new state.
    State(usize),
}

#[derive(Clone, Copy)]
pub struct TimeColumn {
    pub place: usize,
    /// `None` if its name has no unit.
    pub unit_us: Option<f64>,
}

impl Head<'_> {
    pub fn picked(&self, wanted: &[String; 3]) -> Result<Columns, Problem> {
        let [node, time, last] =
            names::picked(("--churn-columns", wanted), self.header, self.rows)?;
        let is_named_end = self.has(last, END_WORDS) || self.has(last, LENGTH_WORDS);
        let mut columns = match self.marks(last) {
            Some(Marks::Bits) if is_named_end => self.intervals(node, time, last),
            Some(_) => self.log(node, time, last),
            None => self.intervals(node, time, last),
        };
        columns.warning = None;
        Ok(columns)
    }

    /// `None` if neither names nor words of state show the columns.
    pub fn found(&self) -> Result<Option<Columns>, Problem> {
        let Some(columns) =
            self.named_intervals().map(Ok).or_else(|| self.found_log()).transpose()?
        else {
            return Ok(None);
        };
        let start = &self.shown(columns.time.place);
        let gives_start = |part| {
            let of_start = |at: usize| self.has(at, START_WORDS) && self.has(at, part);
            (0..self.names.len()).find(|&at| of_start(at))
        };
        if gives_start("date day").zip(gives_start("time")).is_some_and(|(date, time)| date != time)
        {
            return Err(Problem::new("two columns give the start; join date and time in one"));
        } else if self.has(columns.time.place, OUTAGE_WORDS) {
            return Err(Problem::new(format!(
                "by the name of {start} its rows are times of being down; list the times of being up"
            )));
        }
        Ok(Some(columns))
    }

    /// Node, start and end, unless a name speaks against that.
    pub fn in_order(&self) -> Result<Columns, Problem> {
        let sign = if self.has(1, LENGTH_WORDS) {
            "it has durations and no start times, so nothing says when a node is up; add the starts"
        } else if self.names.first().is_some_and(|name| name.role() == Role::Attribute)
            || self.has(1, NODE_WORDS) && !self.has(1, TIME_WORDS)
            || self.has(2, NODE_WORDS) && !self.has(2, TIME_WORDS)
        {
            "its names show no start and end"
        } else if self.rows.len() >= 3
            && self.marks(2).is_some()
            && names::values_of(self.rows, 2).len() > 1
        {
            "column 3 seems to hold states, and not ends"
        } else {
            return Ok(self.intervals(0, 1, 2));
        };
        Err(Problem::new(format!("{sign}; or {PICK}")))
    }

    /// Whether the names alone show a start and an end.
    pub fn has_named_times(&self) -> bool {
        self.named_times().is_some()
    }

    /// Any digit will do, so that a damaged time is reported and its column not passed over.
    fn may_hold_times(&self, column: usize) -> bool {
        let mut cells =
            cells_of(self.rows, column).filter(|cell| cell.len() > 4 || cell[0].is_ascii_digit());
        let last_word = self.names[column].words().next_back().unwrap_or_default();
        let is_other =
            ["id", "reason", "count", "type", "status", "state", "code"].contains(&last_word);
        !is_other
            && (cells.clone().next().is_none()
                || cells.any(|cell| cell[0].is_ascii_digit() || is_time(cell)))
    }

    fn named_times(&self) -> Option<[usize; 2]> {
        let is_length = |at: usize| self.has(at, LENGTH_WORDS);
        let is_state = |at: usize| {
            self.is_named_up(at)
                && names::values_of(self.rows, at).len() > 1
                && cells_of(self.rows, at).all(|it| state_of(it).is_some())
        };
        let find = |words, among: &dyn Fn(usize) -> bool| {
            names::find(&self.names, words, |at| {
                self.may_hold_times(at) && !is_state(at) && among(at)
            })
        };
        let start = find(START_WORDS, &|at| !is_length(at))?;
        let end = |words| find(words, &|at| at != start && !is_length(at));
        let end = end(END_WORDS)
            .or_else(|| find(LENGTH_WORDS, &|_| true))
            .or_else(|| end(LIKELY_END_WORDS));
        Some([start, end?])
    }

    fn named_intervals(&self) -> Option<Columns> {
        let [start, end] = self.named_times()?;
        Some(self.intervals(self.node(&[start, end])?, start, end))
    }

    fn intervals(&self, node: usize, start: usize, end: usize) -> Columns {
        let mut states = (0..self.names.len()).filter(|at| ![node, start, end].contains(at));
        // The Failure Trace Archive has a 1 in `event_type` for a time of being up.
        let says_state = |&at: &usize| match self.marks(at) {
            Some(Marks::States) => true,
            Some(Marks::Bits) => {
                self.names[at].has_only("event type") && self.has(at, "event")
                    || self.is_named_up(at)
            }
            _ => false,
        };
        let is_unclear = |&at: &usize| {
            let is_event_code = self.has(at, "event") && cells_of(self.rows, at).any(is_numeric);
            (is_event_code || self.marks(at) == Some(Marks::Bits))
                && self.has(at, "state status type")
                && names::values_of(self.rows, at).len() > 1
        };
        // Where only rows without an end say `online`, the column tells who is up now.
        let is_of_now = |at: usize| {
            let says = |row: &Row, is_up| {
                row.get(at).and_then(|it| state_of(it)).is_some_and(|it| it.0 == is_up)
            };
            let has_end = |row: &&Row| row.get(end).is_some_and(|it| is_time(it));
            let closed = || self.rows.iter().filter(has_end);
            closed().any(|row| says(row, false)) && !closed().any(|row| says(row, true))
        };
        let state = states.clone().find(|at| says_state(at) && !is_of_now(*at));
        let warning = match states.find(is_unclear).filter(|_| state.is_none()) {
            Some(column) => Some(format!(
                "every row was read as a time of being up, whatever {} says; name that column `up` \
                 if its 0 means down, or {PICK}",
                self.shown(column)
            )),
            None => self.may_number_rows(node, start).then(|| {
                format!("{} was read as the node, so no node comes back; {PICK}", self.shown(node))
            }),
        };
        let rest = Rest::End { end: self.time(end), is_length: self.has(end, LENGTH_WORDS), state };
        Columns { node, time: self.time(start), rest, warning }
    }
}
