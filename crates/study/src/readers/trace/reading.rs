//! From the rows of a file to a trace.

use super::rows::{Format, Said};
use super::{STILL_UP, Trace, count_from_the_start, states};
use crate::readers::report::{Account, counted};
use crate::readers::strays;
use std::path::Path;
use vitis_core::engine::{FastMap, NODES_MAX};
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::source;
use vitis_tables::text::{Table, Text};

/// What reading holds at its peak.
const NODE_BYTES: usize = 200;
const INTERVAL_BYTES: usize = 48;
/// A longer trace more likely has its times in milliseconds.
const USUAL_DAYS_MAX: u64 = 100;
const INTERVALS_MAX: usize = 100_000_000;

/// The trace, and how the file was read. `columns` are those that the user picked.
pub fn read_trace(
    path: &Path,
    columns: Option<&[String; 3]>,
    budget: &Budget,
) -> Result<(Trace, Account), InputError> {
    source::open_table(path, "a trace", budget, |text| read_text(text, columns))
}

/// The rows of a file, by node.
#[derive(Default)]
struct Gathered {
    places: FastMap<Vec<u8>, usize>,
    /// Intervals, or the changes of a log.
    nodes: Vec<Vec<[u64; 2]>>,
    count: usize,
    is_log: bool,
    /// The first and the last time in the rows that are no intervals of being up.
    span: Option<[u64; 2]>,
}

impl Gathered {
    fn add(&mut self, id: Vec<u8>, said: Said, budget: &Budget) -> Result<(), Problem> {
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

fn read_text(text: Text<'_>, wanted: Option<&[String; 3]>) -> Result<(Trace, Account), Problem> {
    let mut table = Table::open(text)?;
    let (format, budget) = (Format::of(&mut table, wanted)?, table.budget());
    let mut gathered = Gathered::default();
    table.read(
        format.rows_above,
        |cells| format.parse(cells),
        |(id, said), _| gathered.add(id, said, budget),
    )?;
    let Gathered { places, mut nodes, is_log, mut span, .. } = gathered;
    let stray = strays::warning_about(places.keys().filter_map(|id| std::str::from_utf8(id).ok()));
    drop(places);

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
    let shift = count_from_the_start(&mut nodes, span.as_mut().map_or(&mut [], |span| span))?;
    remarks += shift;
    let intervals = nodes.iter().map(Vec::len).sum::<usize>();
    let open = nodes.iter().flatten().filter(|[_, end]| *end == STILL_UP).count();
    if open > 0 {
        remarks += &format!("; {} without an end", counted(open as u64, "interval"));
    }
    let trace = Trace::lasting(nodes, span.map_or(0, |[_, last_us]| last_us));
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
    let (days, lacks_unit) = (
        trace.end_us() / 86_400_000_000,
        format.columns.as_ref().is_some_and(|it| it.time.unit_us.is_none()),
    );
    let long = (lacks_unit && shift.is_empty() && days > USUAL_DAYS_MAX).then(|| {
        format!(
            "read in seconds, it lasts {days} days; give the unit in a header, by names such as \
             `start_ms` or `time_s`"
        )
    });
    let warnings = format
        .columns
        .and_then(|columns| columns.warning)
        .into_iter()
        .chain(long)
        .chain(stray)
        .collect();
    Ok((trace, Account { summary, warnings }))
}
