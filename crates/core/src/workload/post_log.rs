//! A user's log of posts.

use super::Clock;
use crate::engine::short_digest;
use rayon::prelude::*;
use std::ops::Range;

/// One row of the log. A topic or publisher is a number of the workload, or a *stranger*: an id
/// that the workload lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LoggedPost {
    pub time_us: u64,
    pub topic: u32,
    pub publisher: Option<u32>,
    pub bytes: Option<u32>,
    /// Among the rows of its file, from 1.
    pub row: u32,
}

/// Posts in the order of their times. The order of a file's rows changes nothing but `row`.
#[derive(Debug)]
pub struct PostLog {
    posts: Vec<LoggedPost>,
    strangers: Vec<String>,
    has_sizes: bool,
    /// That of the graph whose numbers the posts have.
    pub graph_digest: Option<String>,
}

impl PostLog {
    /// The number of the first stranger. It lies above that of any node or topic.
    pub const FIRST_STRANGER: u32 = 1 << 31;

    /// There must be a post. `strangers` has their ids, ascending.
    pub fn new(
        mut posts: Vec<LoggedPost>,
        strangers: Vec<String>,
        graph_digest: Option<String>,
    ) -> Self {
        posts.par_sort_unstable();
        let has_sizes = posts.iter().any(|post| post.bytes.is_some());
        Self { posts, strangers, has_sizes, graph_digest }
    }

    pub fn posts(&self) -> &[LoggedPost] {
        &self.posts
    }

    pub fn has_sizes(&self) -> bool {
        self.has_sizes
    }

    /// The times of the first post and of the last.
    pub fn span_us(&self) -> [u64; 2] {
        [self.posts[0].time_us, self.posts[self.posts.len() - 1].time_us]
    }

    /// The id of the stranger with this number, if it is one.
    pub fn stranger(&self, number: u32) -> Option<&str> {
        Some(self.strangers.get(number.checked_sub(Self::FIRST_STRANGER)? as usize)?)
    }

    /// The places of the posts that `cycle` publishes.
    pub fn in_cycle(&self, clock: Clock, cycle: u32) -> Range<usize> {
        let before = |cycle| self.posts.partition_point(|it| clock.cycle_of(it.time_us) < cycle);
        before(cycle)..before(cycle + 1)
    }

    /// The most posts in any time of this length.
    pub fn most_within_us(&self, length_us: u64) -> usize {
        let mut first = 0;
        let up_to = |(last, post): (usize, &LoggedPost)| {
            while self.posts[first].time_us + length_us < post.time_us {
                first += 1;
            }
            last + 1 - first
        };
        self.posts.iter().enumerate().map(up_to).max().unwrap_or(0)
    }

    pub fn memory_bytes(&self) -> u64 {
        let names = self.strangers.iter().map(|id| size_of::<String>() + id.len());
        (size_of_val(&self.posts[..]) + names.sum::<usize>()) as u64
    }

    /// Hexadecimal hash of the content.
    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&(self.posts.len() as u64).to_le_bytes());
        for &LoggedPost { time_us, topic, publisher, bytes, .. } in &self.posts {
            let [publisher, bytes] = [publisher, bytes].map(|it| it.map_or(u64::MAX, u64::from));
            let words = [time_us, topic.into(), publisher, bytes];
            hasher.update(words.map(u64::to_le_bytes).as_flattened());
        }
        hasher.update(self.strangers.join("\n").as_bytes());
        short_digest(&hasher)
    }
}
