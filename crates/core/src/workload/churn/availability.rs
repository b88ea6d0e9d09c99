//! An availability trace: when each node is up.

use crate::engine::{short_digest, starts_of};
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// The latest time that a trace may have. Unix time fits in seconds, but not in milliseconds.
pub const SECONDS_MAX: f64 = 1e10;
/// The end of an interval that has none.
pub const STILL_UP: u64 = u64::MAX;

/// Times are whole microseconds, so that 3 × 0.1 seconds is 0.3.
pub fn microseconds(seconds: f64) -> u64 {
    (seconds * 1e6).round() as u64
}

/// For each node, the times at which it comes up and goes down, in turn.
///
/// Nodes are sorted by those times, so the format and the order of rows in a file change nothing.
/// Ids and dates matter only beside other inputs, and so count neither in `==` nor in the digest.
#[derive(Debug)]
pub struct Trace {
    starts: Vec<usize>,
    changes_us: Vec<u64>,
    end_us: u64,
    ids: Vec<String>,
    /// Where its file has dates, the one from which its times count.
    pub origin_us: Option<u64>,
}

impl PartialEq for Trace {
    fn eq(&self, other: &Self) -> bool {
        (&self.starts, &self.changes_us, self.end_us)
            == (&other.starts, &other.changes_us, other.end_us)
    }
}

impl Trace {
    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The id of each node, as its file has it.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The latest time in the file. Nobody fails at it or after it.
    pub fn end_us(&self) -> u64 {
        self.end_us
    }

    /// An interval includes its start, and not its end.
    #[inline]
    pub fn is_up(&self, node: usize, time_us: u64) -> bool {
        let changes = &self.changes_us[self.starts[node]..self.starts[node + 1]];
        changes.partition_point(|&change| change <= time_us) % 2 == 1
    }

    /// Whether any node comes up or goes down at one of these times.
    pub fn changes_within(&self, times_us: RangeInclusive<u64>) -> bool {
        self.changes_us.iter().any(|time| times_us.contains(time))
    }

    pub fn memory_bytes(&self) -> u64 {
        let ids: usize = self.ids.iter().map(|id| size_of::<String>() + id.len()).sum();
        (8 * (self.starts.len() + self.changes_us.len()) + ids) as u64
    }

    /// Hexadecimal hash of the content.
    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        let counts = [self.node_count() as u64, self.end_us].into_iter();
        let starts = self.starts.iter().map(|&start| start as u64);
        for word in counts.chain(starts).chain(self.changes_us.iter().copied()) {
            hasher.update(&word.to_le_bytes());
        }
        short_digest(&hasher)
    }

    /// Takes each node's intervals of being up, in any order. Those that overlap or touch become
    /// one.
    pub fn of(nodes: Vec<Vec<[u64; 2]>>) -> Self {
        let ids = (0..nodes.len()).map(|node| node.to_string()).collect();
        Self::recorded(nodes, ids, 0)
    }

    /// As `of`, for nodes with these `ids` in a recording that went on until `last_us` at least.
    pub fn recorded(nodes: Vec<Vec<[u64; 2]>>, ids: Vec<String>, last_us: u64) -> Self {
        let times = nodes.par_iter().flatten().flatten().copied();
        let end_us = times.filter(|&time| time != STILL_UP).max().unwrap_or(0).max(last_us);
        let changes = nodes.into_par_iter().map(|intervals| changes_of(intervals, end_us));
        let mut rows: Vec<_> = changes.zip(ids).collect();
        rows.par_sort_unstable();
        let (rows, ids): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let starts = starts_of(rows.len(), |node| rows[node].len());
        Self { starts, changes_us: rows.concat(), end_us, ids, origin_us: None }
    }
}

fn changes_of(mut intervals: Vec<[u64; 2]>, end_us: u64) -> Vec<u64> {
    intervals.sort_unstable();
    let mut changes: Vec<u64> = Vec::with_capacity(2 * intervals.len());
    for [start, end] in intervals {
        let end = if end == end_us { STILL_UP } else { end };
        match changes.last_mut() {
            Some(last) if start <= *last => *last = end.max(*last),
            _ if start < end => changes.extend([start, end]),
            _ => {}
        }
    }
    changes.pop_if(|last| *last == STILL_UP);
    changes
}
