//! From the rows of a file to a trace.

use super::columns::{self, INTERVALS};
use super::rows::{Said, TraceFormat};
use super::{STILL_UP, Trace, count_from_the_start, states};
use crate::readers::report::{Account, counted};
use crate::readers::times::SPREADSHEET_DAYS;
use crate::readers::{separator_of, strays};
use std::path::Path;
use vitis_core::engine::{FastMap, NODES_MAX};
use vitis_core::scenario::Files;
use vitis_tables::budget::Budget;
use vitis_tables::cell::Cell;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::table::{Hints, Table, read_file};

/// What reading holds at its peak.
const NODE_BYTES: usize = 200;
const INTERVAL_BYTES: usize = 48;
/// A longer trace more likely has its times in milliseconds.
const USUAL_DAYS_MAX: u64 = 100;
const INTERVALS_MAX: usize = 100_000_000;

/// The trace, and how the file was read.
pub(crate) fn read_trace(
    path: &Path,
    files: &Files,
    budget: &Budget,
) -> Result<(Trace, Account), InputError> {
    let hints = Hints {
        separator: separator_of(files.graph_options.separator),
        picked: files.churn_columns.as_ref().map_or(&[], |it| it),
        knows: &columns::knows,
        ..Hints::default()
    };
    read_file(path, budget, |content| read_table(Table::open(content, &hints, budget)?, files))
}

/// The rows of a file, by node.
#[derive(Default)]
struct Gathered {
    places: FastMap<String, usize>,
    /// Intervals, or the changes of a log.
    nodes: Vec<Vec<[u64; 2]>>,
    count: usize,
    is_log: bool,
    /// The first and the last time in the rows that are no intervals of being up.
    span: Option<[u64; 2]>,
}

impl Gathered {
    fn add(&mut self, id: String, said: Said, budget: &Budget) -> Result<(), Problem> {
        let (listed, times) = match said {
            Said::Up(intervals) => (intervals, None),
            Said::Down([start, end]) => {
                (Vec::new(), Some([start, if end == STILL_UP { start } else { end }]))
            }
            Said::Change { time_us, is_up } => {
                self.is_log = true;
                (vec![[time_us, is_up.into()]], Some([time_us; 2]))
            }
        };
        self.span =
            self.span.into_iter().chain(times).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        self.count += listed.len();
        let node_bytes = if self.places.contains_key(&id) { 0 } else { NODE_BYTES + id.len() };
        budget.take((node_bytes + INTERVAL_BYTES * listed.len()) as u64)?;
        let place = *self.places.entry(id).or_insert(self.nodes.len());
        match self.nodes.get_mut(place) {
            Some(earlier) => earlier.extend(listed),
            None => self.nodes.push(listed),
        }
        if self.nodes.len() > NODES_MAX || self.count > INTERVALS_MAX {
            return Err(Problem::new(format!(
                "the trace passes the limit of {NODES_MAX} nodes and {INTERVALS_MAX} intervals; \
                 keep a part of it, which --nodes repeats"
            )));
        }
        Ok(())
    }
}

fn read_table(mut table: Table<'_>, files: &Files) -> Result<(Trace, Account), Problem> {
    table.keep("--churn-keep", files.churn_keep.as_ref())?;
    let (format, budget) = (TraceFormat::of(&mut table, files)?, table.budget);
    let mut gathered = Gathered::default();
    let parse = |cells: &[Cell<'_>]| format.parse(cells);
    let collect = |(id, said), _| gathered.add(id, said, budget);
    if let Some(columns) = &format.columns {
        let picking = table.flag_for(INTERVALS.flag, &columns.reading());
        let needed = Vec::from_iter(columns.reading().into_iter().chain(columns.state));
        table.read_columns(&needed, parse, collect)?;
        if files.churn_columns.is_none() {
            strays::check_all(gathered.places.keys().map(String::as_str), &picking)?;
        }
    } else {
        table.read_rows(parse, collect)?;
    }
    let Gathered { places, mut nodes, is_log, mut span, .. } = gathered;
    let mut ids = vec![String::new(); nodes.len()];
    places.into_iter().for_each(|(id, place)| ids[place] = id);

    let mut remarks = String::new();
    if let Some([first_us, _]) = span.filter(|_| is_log) {
        let early: u64 =
            nodes.iter_mut().map(|it| u64::from(states::into_intervals(it, first_us))).sum();
        if early > 0 {
            remarks += &format!(
                "; {} that first went down counted as up until then",
                counted(early, "node")
            );
        }
    }
    let origin_us = count_from_the_start(&mut nodes, span.as_mut().map_or(&mut [], |span| span))?;
    remarks.extend(origin_us.map(|_| "; calendar times, counted from the earliest"));
    let first_up_us = nodes.iter().flatten().map(|[start, _]| *start).min().unwrap_or(0);
    let intervals = nodes.iter().map(Vec::len).sum::<usize>();
    let open = nodes.iter().flatten().filter(|[_, end]| *end == STILL_UP).count();
    if open > 0 {
        remarks += &format!("; {} without an end", counted(open as u64, "interval"));
    }
    let mut trace = Trace::recorded(nodes, ids, span.map_or(0, |[_, last_us]| last_us));
    trace.origin_us = origin_us;
    if format.lacks_unit && origin_us.is_none() {
        check_unit([first_up_us, trace.end_us()].map(|it| it as f64 / 1e6))?;
    }
    let up_at = |time| (0..trace.node_count()).filter(|&node| trace.is_up(node, time)).count();
    let summary = format!(
        "{}: {}, {}, {} s; {} up at the start and {} at the end{remarks}",
        format.description,
        counted(trace.node_count() as u64, "node"),
        counted(intervals as u64, "interval"),
        trace.end_us() as f64 / 1e6,
        up_at(0),
        up_at(trace.end_us()),
    );
    Ok((trace, summary.into()))
}

/// Asks about bare numbers whose `first` and `last` are unlikely as seconds.
fn check_unit([first, last]: [f64; 2]) -> Result<(), Problem> {
    let days = last as u64 / 86_400;
    let question = if days > USUAL_DAYS_MAX {
        Problem::new(format!("it names no unit, and in seconds it lasts {days} days"))
            .or_pass("--churn-unit ms", "its times are milliseconds")
    } else if SPREADSHEET_DAYS.contains(&first) && last - first < first / 20.0 {
        Problem::new(format!("it names no unit, and nobody is up before {first}"))
            .or_pass("--churn-unit days", "its times are a spreadsheet's dates, in days since 1900")
    } else {
        return Ok(());
    };
    Err(question.or_pass("--churn-unit s", "they are seconds"))
}
