//! Who subscribes to what in a user's graph, by numbers alone.

use bytemuck::{Pod, cast_slice};
use bytes::Bytes;
use std::collections::BTreeSet;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

/// Takes some bytes of a mapping out of resident memory. They come back when next read.
pub(super) type ReleasePages = Arc<dyn Fn(&[u8]) + Send + Sync>;

/// An array that is in memory, or is mapped into it.
pub enum Array<T> {
    Owned(Vec<T>),
    Mapped(Bytes, ReleasePages),
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Owned(items) => items,
            Self::Mapped(bytes, _) => cast_slice(bytes),
        }
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        Self::Owned(items)
    }
}

/// A row of topics for each node. Costs 4 bytes a subscription and 8 a node.
pub struct Follows {
    /// Row `n` is `starts[n]..starts[n + 1]`.
    pub starts: Array<u64>,
    /// The topics of all nodes, row after row.
    pub subscriptions: Array<u32>,
    /// `None` when topic `i` is the user that is node `i`.
    separate_topics: Option<usize>,
    largest_topics: OnceLock<Vec<(u32, u64)>>,
}

impl Follows {
    pub fn new(
        starts: Array<u64>,
        subscriptions: Array<u32>,
        separate_topics: Option<usize>,
    ) -> Self {
        Self { starts, subscriptions, separate_topics, largest_topics: OnceLock::new() }
    }

    /// Node `n` subscribes to `rows[n]`, in any order.
    pub fn from_rows(rows: &[Vec<u32>], separate_topics: Option<usize>) -> Self {
        let (mut starts, mut all) = (vec![0], Vec::new());
        for row in rows {
            assert!(
                row.iter().all(|&topic| (topic as usize) < separate_topics.unwrap_or(rows.len()))
            );
            all.extend(BTreeSet::from_iter(row));
            starts.push(all.len() as u64);
        }
        Self::new(starts.into(), all.into(), separate_topics)
    }

    pub fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn topic_count(&self) -> usize {
        self.separate_topics.unwrap_or(self.node_count())
    }

    pub fn is_bipartite(&self) -> bool {
        self.separate_topics.is_some()
    }

    /// The topics of `node`, ascending and without repeats.
    #[inline]
    pub fn topics_of(&self, node: usize) -> &[u32] {
        &self.subscriptions[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The memory that the rows occupy, mapped or not.
    pub fn memory_bytes(&self) -> u64 {
        (size_of_val(&*self.starts) + size_of_val(&*self.subscriptions)) as u64
    }

    /// The part of `memory_bytes` that [`Self::release_pages`] frees.
    pub fn mapped_bytes(&self) -> u64 {
        u64::from(matches!(self.subscriptions, Array::Mapped(..))) * self.memory_bytes()
    }

    /// The most popular topics with their subscribers, descending. A large graph is only sampled.
    pub fn largest_topics(&self) -> &[(u32, u64)] {
        const LISTED: usize = 1024;
        const PIECES: usize = 256;
        const PIECE_LEN: usize = 1024;
        self.largest_topics.get_or_init(|| {
            let step = self.subscriptions.len().div_ceil(PIECES * PIECE_LEN).max(1);
            let mut sample = Vec::<u32>::new();
            for piece in self.subscriptions.chunks(PIECE_LEN).step_by(step) {
                sample.extend(piece);
                self.release_pages();
            }
            sample.sort_unstable();
            let counts = sample.chunk_by(u32::eq).map(|same| (same[0], (same.len() * step) as u64));
            let mut counts = Vec::from_iter(counts);
            counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            counts[..counts.len().min(LISTED)].to_vec()
        })
    }

    /// Runs of nodes with about `subscriptions` each: even shares of work, despite hubs.
    pub fn row_runs(&self, subscriptions: u64) -> Vec<Range<usize>> {
        let (mut runs, mut first) = (Vec::new(), 0);
        while first < self.node_count() {
            let goal = self.starts[first] + subscriptions;
            let end = self.starts.partition_point(|&start| start < goal).min(self.node_count());
            runs.push(first..end);
            first = end;
        }
        runs
    }

    /// Takes mapped rows out of resident memory. They stay readable.
    pub fn release_pages(&self) {
        self.release(cast_slice(&self.starts));
        self.release(cast_slice(&self.subscriptions));
    }

    pub fn release_rows(&self, nodes: Range<usize>) {
        let rows = self.starts[nodes.start] as usize..self.starts[nodes.end] as usize;
        self.release(cast_slice(&self.subscriptions[rows]));
    }

    /// Releases `bytes` if they lie in the mapping.
    pub fn release(&self, bytes: &[u8]) {
        if let Array::Mapped(_, release) = &self.subscriptions {
            release(bytes);
        }
    }
}
