//! The words for up and down, and the intervals that a log of them makes.

use super::STILL_UP;
use vitis_tables::name::is_among;
use vitis_tables::numbers::DecimalMark;

/// The kinds of word that a column of states may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::readers) enum StateWords {
    States,
    /// They make a log, and say nothing about an interval.
    Changes,
    /// They may mean anything, so the column's name must say it.
    Bits,
}

/// The words for up, and those for down.
const WORDS: [(StateWords, [&str; 2]); 3] = [
    (StateWords::States, ["up online on available alive", "down offline off unavailable dead"]),
    (
        StateWords::Changes,
        [
            "add added join joined connect connected start started login arrive arrival recover",
            "remove removed leave left disconnect disconnected stop stopped end logout depart \
             departure fail failed crash",
        ],
    ),
    (StateWords::Bits, ["true t yes", "false f no"]),
];

/// Whether the cell says that a node is up, and by which kind of word.
pub(in crate::readers) fn state_of(cell: &str) -> Option<(bool, StateWords)> {
    // A data frame with gaps writes its whole numbers with decimals.
    if let Ok(Some(number @ (0.0 | 1.0))) = DecimalMark::default().parse(cell) {
        return Some((number == 1.0, StateWords::Bits));
    }
    WORDS.iter().find_map(|(kind, words)| {
        Some((words.iter().position(|it| is_among(cell, it))? == 0, *kind))
    })
}

/// Turns a node's changes, each a time and 1 for up, into intervals. Changes of one time keep
/// their order. A node that first goes down was up from `first_us` on; that gives `true`.
pub(in crate::readers) fn into_intervals(changes: &mut Vec<[u64; 2]>, first_us: u64) -> bool {
    changes.sort_by_key(|[time, _]| *time);
    let was_up = matches!(changes[..], [[time, 0], ..] if time > first_us);
    let mut intervals = Vec::from_iter(was_up.then_some([first_us, STILL_UP]));
    for &[time, is_up] in &*changes {
        match (intervals.last_mut().filter(|[_, end]| *end == STILL_UP), is_up == 1) {
            (None, true) => intervals.push([time, STILL_UP]),
            (Some([_, end]), false) => *end = time,
            _ => {}
        }
    }
    *changes = intervals;
    was_up
}
