//! When the follows of a user's graph begin and end.

use crate::engine::short_digest;
use rayon::prelude::*;

/// A node, by its number, takes up or drops a topic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FollowChange {
    /// A follow that has always been there begins at 0.
    pub time_us: u64,
    pub node: u32,
    pub topic: u32,
    pub is_held: bool,
}

/// The changes in the order of their times. No follow of the graph is held before its first.
#[derive(Debug)]
pub struct FollowTimes(Vec<FollowChange>);

impl FollowTimes {
    /// No follow may change twice at one time.
    pub fn new(mut changes: Vec<FollowChange>) -> Self {
        changes.par_sort_unstable();
        Self(changes)
    }

    pub fn changes(&self) -> &[FollowChange] {
        &self.0
    }

    /// The times of the first and of the last change, among those that have a time.
    pub fn span_us(&self) -> [u64; 2] {
        let timed = &self.0[self.0.partition_point(|it| it.time_us == 0)..];
        [timed.first(), timed.last()].map(|change| change.map_or(0, |it| it.time_us))
    }

    /// A run also keeps each change by its cycle.
    pub fn memory_bytes(&self) -> u64 {
        2 * size_of_val(&self.0[..]) as u64
    }

    /// Hexadecimal hash of the content.
    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for &FollowChange { time_us, node, topic, is_held } in &self.0 {
            let words = [time_us, node.into(), topic.into(), is_held.into()];
            hasher.update(words.map(u64::to_le_bytes).as_flattened());
        }
        short_digest(&hasher)
    }
}
