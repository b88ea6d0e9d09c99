//! Subscriptions in the order of their topics, for protocols that keep state for each.
//!
//! A topic's upkeep stays within it, so topics run in parallel and each fits the cache.

use crate::engine::{Column, Node, Transpose};
use crate::kernels::TopicRows;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Consecutive topics form a batch once they have this many subscriptions.
const BATCH: usize = 4096;

/// Every node that may hold each topic in this run. It only places their state, and tells no node
/// anything. Costs 8 bytes a topic and 4 a subscription.
pub struct Members {
    starts: Vec<usize>,
    nodes: Column<Node>,
    /// Runs of topics, each worth a task.
    pub batches: Vec<Range<u32>>,
}

impl Members {
    pub fn new(rows: &dyn TopicRows) -> Self {
        let shape = rows.shape();
        let list = |node: Node, row: &mut Vec<u32>, listed: &mut Vec<(u32, ())>| {
            rows.topics_of(node, row);
            listed.extend(row.iter().map(|&topic| (topic, ())));
        };
        let mut transpose =
            Transpose::count((shape.nodes, shape.subscriptions), shape.topics, list);
        let mut nodes = Column::<Node>::zeroed(transpose.starts[shape.topics]);
        let cells = nodes.atomic_u32();
        transpose.place(list, |at, node, ()| cells[at].store(node.0, Relaxed));
        let (starts, mut batches, mut first) = (transpose.starts, Vec::new(), 0);
        for end in 1..=shape.topics {
            if starts[end] - starts[first] >= BATCH || end == shape.topics {
                batches.push(std::mem::replace(&mut first, end) as u32..end as u32);
            }
        }
        Self { starts, nodes, batches }
    }

    pub fn topic_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn subscription_count(&self) -> usize {
        self.nodes.len()
    }

    /// Where the subscriptions of `topics` lie among all.
    #[inline(always)]
    pub fn span(&self, topics: Range<u32>) -> Range<usize> {
        self.starts[topics.start as usize]..self.starts[topics.end as usize]
    }

    /// Ascending. A member's rank is its place here.
    #[inline(always)]
    pub fn of(&self, topic: u32) -> &[Node] {
        &self.nodes[self.span(topic..topic + 1)]
    }
}
