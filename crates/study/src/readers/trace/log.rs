//! Finds the columns of a log of ups and downs.

use super::columns::{Columns, PICK, Rest};
use super::head::{Head, START_WORDS, TIME_WORDS, is_time};
use super::states::Marks;
use vitis_tables::error::Problem;
use vitis_tables::names::{self, cells_of, split_unit};
use vitis_tables::text::is_date;

impl Head<'_> {
    /// `None` if no column holds states.
    pub fn found_log(&self) -> Option<Result<Columns, Problem>> {
        let width = self.rows.iter().map(Vec::len).max()?.min(names::COLUMNS_MAX);
        let is_state = |&at: &usize| match self.marks(at) {
            Some(Marks::Bits) => self.is_named_up(at) || self.has(at, "state status"),
            marks => marks.is_some(),
        };
        let state = (0..width).find(is_state)?;
        let is_timed = |at: usize| at != state && cells_of(self.rows, at).take(1).any(is_time);
        let named_time = names::find(&self.names, TIME_WORDS, is_timed)
            .or_else(|| names::find(&self.names, START_WORDS, is_timed));
        let times: Vec<usize> = (0..width).filter(|&at| is_timed(at)).collect();
        let has_two_times = self.has(named_time.unwrap_or(width), "date")
            && (0..width).any(|at| Some(at) != named_time && self.has(at, "time"));
        let time = match (named_time, &times[..]) {
            _ if has_two_times => {
                return Some(Err(Problem::new(
                    "two columns give the time; join date and time in one",
                )));
            }
            (Some(time), _) | (None, &[time]) => Some(time),
            // A log is in the order of time, and its nodes come back.
            (None, &[a, b]) if width == 3 => match [a, b].map(|at| self.ascends(at)) {
                [true, false] => Some(a),
                [false, true] => Some(b),
                _ => None,
            },
            _ => None,
        };
        let node = |time| match self.header {
            Some(_) => self.node(&[state, time]),
            None => (0..width).find(|at| ![state, time].contains(at)).filter(|_| width == 3),
        };
        let columns = time.and_then(|time| Some(self.log(node(time)?, time, state)));
        Some(columns.ok_or_else(|| {
            let state = self.shown(state);
            Problem::new(format!("{state} holds ups and downs, and the others are unclear; {PICK}"))
        }))
    }

    fn ascends(&self, column: usize) -> bool {
        let number = |cell| {
            std::str::from_utf8(split_unit(cell).0).ok()?.replace(',', ".").parse::<f64>().ok()
        };
        cells_of(self.rows, column).all(is_date)
            || cells_of(self.rows, column).map(number).is_sorted()
    }

    pub fn log(&self, node: usize, time: usize, state: usize) -> Columns {
        Columns { node, time: self.time(time), rest: Rest::State(state), warning: None }
    }
}
