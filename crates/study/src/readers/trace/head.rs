//! The top of a trace's table: the words of its names, and what its first rows hold.

use super::columns::TimeColumn;
use super::states::{Marks, state_of};
use vitis_tables::names::{self, Name, Role, cells_of, is_unique, split_unit};
use vitis_tables::text::{Row, is_date, is_numeric};

/// Earlier words win.
pub const NODE_WORDS: &str = "node peer host machine user client device server instance hostname \
    worker vm address ip mac name";
pub const START_WORDS: &str = "start started begin began from up join joined online login logon \
    arrival arrived connect connected first opened since created";
pub const END_WORDS: &str = "end ended stop stopped until to down leave left offline logout logoff \
    departure departed disconnect disconnected";
/// A duration is more surely the end than these.
pub const LIKELY_END_WORDS: &str = "last closed finish finished terminated deleted";
pub const LENGTH_WORDS: &str = "duration length uptime lifetime";
pub const TIME_WORDS: &str = "time timestamp ts t date datetime at when seconds";
const STATE_WORDS: &str = "is up online available alive connected reachable";
pub const OUTAGE_WORDS: &str = "outage downtime failure fault";

/// A table's names, of which there may be none, and its first rows.
pub struct Head<'a> {
    pub header: Option<&'a Row>,
    pub names: Vec<Name>,
    pub rows: &'a [Row],
}

/// A number, perhaps with its unit, or a date.
pub fn is_time(cell: &[u8]) -> bool {
    is_numeric(split_unit(cell).0) || is_date(cell)
}

impl<'a> Head<'a> {
    pub fn new(header: Option<&'a Row>, rows: &'a [Row]) -> Self {
        Self { header, names: header.map_or_else(Vec::new, |names| Name::all(names)), rows }
    }

    /// A column that numbers the rows is the last choice.
    pub fn node(&self, taken: &[usize]) -> Option<usize> {
        let free = || (0..self.names.len()).filter(|at| !taken.contains(at));
        let is_id = |at: usize| {
            !taken.contains(&at) && !matches!(self.names[at].role(), Role::Attribute | Role::Index)
        };
        let is_row_id = |at: usize| {
            self.has(at, "session event row record interval visit")
                || self.names[at].has_only("id") && is_unique(self.rows, at)
        };
        let is_other_id = |at: usize| is_id(at) && !is_row_id(at) && self.has(at, "id uid");
        // In `id,start,end,rack_id`, the last only describes the node.
        let has_plain_id = self.names.iter().any(|name| name.has_only("id"));
        names::find(&self.names, NODE_WORDS, |at| is_id(at) && !is_row_id(at))
            .or_else(|| {
                free().find(|&at| {
                    is_other_id(at) && (!has_plain_id || taken.iter().all(|&it| at < it))
                })
            })
            .or_else(|| free().find(|&at| self.names[at].has_only("id")))
            .or_else(|| free().find(|&at| is_id(at) && !is_row_id(at)))
            .or_else(|| free().find(|&at| self.names[at].role() != Role::Index))
            .or_else(|| free().next())
    }

    /// In `id,wer,start,end`, the second column may be the node, or may only describe it.
    pub fn may_number_rows(&self, node: usize, start: usize) -> bool {
        let has_rival = || {
            (node + 1..start).any(|at| {
                self.names.get(at).is_some_and(|it| it.role() != Role::Attribute)
                    && !is_unique(self.rows, at)
            })
        };
        self.has(node, "session row")
            || self.names.get(node).is_some_and(|it| it.has_only("id"))
                && is_unique(self.rows, node)
                && has_rival()
    }

    pub fn shown(&self, column: usize) -> String {
        names::shown(self.header, column)
    }

    pub fn has(&self, column: usize, words: &str) -> bool {
        self.names.get(column).is_some_and(|name| name.has(words))
    }

    pub fn is_named_up(&self, column: usize) -> bool {
        self.names.get(column).is_some_and(|it| it.has_only(STATE_WORDS))
    }

    /// The kind of states that most cells of a column hold, if they hold any.
    pub fn marks(&self, column: usize) -> Option<Marks> {
        let cells = cells_of(self.rows, column);
        let marks: Vec<Marks> = cells.clone().filter_map(|cell| Some(state_of(cell)?.1)).collect();
        let first = *marks.first()?;
        // A few zeros and ones are found among times and ids too.
        let is_named = self.has(column, "state status type") || self.is_named_up(column);
        let least =
            if first == Marks::Bits && !is_named { cells.count() } else { cells.count() / 2 + 1 };
        (marks.len() >= least).then_some(first)
    }

    pub fn time(&self, place: usize) -> TimeColumn {
        TimeColumn { place, unit_us: self.names.get(place).and_then(Name::unit_us) }
    }
}
