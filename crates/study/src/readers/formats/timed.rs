//! The times at which a graph's follows begin and end.

use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::times::TimeFormat;
use crate::readers::trace::{into_intervals, state_of};
use rayon::prelude::*;
use vitis_core::scenario::GraphOptions;
use vitis_core::workload::{FollowChange, FollowTimes, STILL_UP};
use vitis_tables::cell::{Cell, is_missing};
use vitis_tables::error::Problem;
use vitis_tables::name::is_among;
use vitis_tables::table::Table;

const FLAG: &str = "--follow-times";

/// A row of the file, until the graph has numbered its ids.
pub(super) struct TimedRow {
    /// In the file's order of columns.
    ids: [Box<str>; 2],
    holds_both_ways: bool,
    /// A start and an end, or in a log a time and 1 for following.
    times: [u64; 2],
}

impl TimedRow {
    /// With its ids, and its part in the work of `follow_times`.
    pub(super) const BYTES: u64 = 200;
}

/// The columns that `--follow-times` names.
pub(super) struct TimeColumns {
    /// That of the time, and perhaps that of the end or of the action.
    pub places: Vec<usize>,
    /// Each row is an action, and not a follow with its start and end.
    is_log: bool,
    format: TimeFormat,
}

/// Whether a word says to follow, or to unfollow.
fn action_of(word: &str) -> Option<bool> {
    const FOLLOW: &str = "follow followed follows subscribe subscribed create created + +1";
    const UNFOLLOW: &str = "unfollow unfollowed unsubscribe unsubscribed delete deleted - -1";
    let named = [(FOLLOW, true), (UNFOLLOW, false)].into_iter().find(|it| is_among(word, it.0));
    named.map(|it| it.1).or_else(|| Some(state_of(word)?.0))
}

/// In a column of ends, these numbers say that a follow lasts.
fn is_open_end(cell: &str) -> bool {
    matches!(cell.parse(), Ok(0.0 | -1.0))
}

impl TimeColumns {
    /// `None` unless the graph is to be played.
    pub(super) fn of(
        table: &mut Table<'_>,
        options: &GraphOptions,
    ) -> Result<Option<Self>, Problem> {
        let Some(columns) = &options.follow_times else { return Ok(None) };
        if columns.len() > 2 {
            return Err(Problem::new(format!(
                "{FLAG} takes the column of the time of following, and perhaps that of unfollowing \
                 or of the action"
            )));
        }
        // The last column may be empty in all of the first rows.
        let least_width = 2 + columns.len();
        let places = columns.iter().map(|column| table.place(FLAG, column, least_width));
        let places = places.collect::<Result<Vec<_>, _>>()?;
        let is_action = |cell: &str| action_of(cell).is_some();
        let is_log = places.get(1).is_some_and(|&at| {
            table.holds(at, is_action)
                && table.cells(at).any(|it| is_action(it) && !is_open_end(it))
        });
        let shows_no_times =
            is_log || places.get(1).is_some_and(|&at| table.cells(at).any(is_open_end));
        let of_times = &places[..if shows_no_times { 1 } else { places.len() }];
        let format =
            TimeFormat::of(table, of_times, "--follow-times-unit", options.follow_times_unit)?;
        Ok(Some(Self { places, is_log, format }))
    }

    pub(super) fn parse(
        &self,
        cells: &[Cell<'_>],
        labels: [Label<'_>; 2],
        holds_both_ways: bool,
    ) -> Result<TimedRow, String> {
        let cell =
            |nth: usize| self.places.get(nth).and_then(|&at| cells.get(at)).unwrap_or(&Cell::EMPTY);
        let time_or = |nth: usize, lacking: u64| match cell(nth).text() {
            text if text.is_empty() || is_missing(&text) || is_among(&text, "inf infinity") => {
                Ok(lacking)
            }
            _ => self.format.time_us(cell(nth)),
        };
        let times = if self.is_log {
            let action = action_of(&cell(1).text()).ok_or_else(|| {
                format!(
                    "{} is neither follow nor unfollow; correct or remove the row",
                    cell(1).quoted()
                )
            })?;
            [time_or(0, 0)?, action.into()]
        } else if is_open_end(&cell(1).text()) {
            [time_or(0, 0)?, STILL_UP]
        } else {
            [time_or(0, 0)?, time_or(1, STILL_UP)?]
        };
        if !self.is_log && times[1] < times[0] {
            return Err(format!(
                "the follow ends at {}, before it begins; correct it, or name the start first in {FLAG}",
                cell(1).quoted()
            ));
        }
        Ok(TimedRow { ids: labels.map(|it| it.text().into()), holds_both_ways, times })
    }

    /// `rows` must be in the order of the file, and `graph` made from them.
    pub(super) fn follow_times(
        &self,
        rows: Vec<TimedRow>,
        graph: &Graph,
        follower_is_second: bool,
    ) -> FollowTimes {
        let follows_of = |TimedRow { ids, holds_both_ways, times }| {
            let follow = |follower: usize| {
                let node = graph.node_labelled(&ids[follower])?;
                let topic = graph.topic_labelled(&ids[1 - follower])? as u32;
                // The graph has dropped a user's follow of itself.
                graph.topics_of(node).binary_search(&topic).ok()?;
                Some(([node as u32, topic], times))
            };
            let follower = usize::from(follower_is_second);
            follow(follower)
                .into_iter()
                .chain(holds_both_ways.then(|| follow(1 - follower)).flatten())
        };
        let mut follows: Vec<_> = rows.into_par_iter().flat_map_iter(follows_of).collect();
        // Actions of one time keep their order.
        follows.par_sort_by_key(|(pair, times)| (*pair, times[0]));
        let mut changes = Vec::<FollowChange>::new();
        for of_pair in follows.chunk_by(|a, b| a.0 == b.0) {
            let ([node, topic], first) = (of_pair[0].0, changes.len());
            let mut intervals = Vec::from_iter(of_pair.iter().map(|it| it.1));
            if self.is_log {
                into_intervals(&mut intervals, 0);
            }
            let change = |time_us, is_held| FollowChange { time_us, node, topic, is_held };
            for [start, end] in intervals.into_iter().filter(|[start, end]| start < end) {
                match changes[first..].last_mut() {
                    Some(last) if start <= last.time_us => last.time_us = end.max(last.time_us),
                    _ => changes.extend([change(start, true), change(end, false)]),
                }
            }
            changes.pop_if(|last| last.time_us == STILL_UP);
        }
        FollowTimes::new(changes)
    }
}
