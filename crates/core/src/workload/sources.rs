//! Adapters to `TopicRows`: for a follow graph, and for putting any rows into ring order.

use super::Follows;
use crate::engine::{Column, Node, par_map, par_runs, prefetch, prefetch_lines};
use crate::kernels::{Fetch, RowVisitor, SubscriptionShape, TopicRows, WORD_TOPICS};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub struct GraphRows {
    graph: Arc<Follows>,
    shape: SubscriptionShape,
}

impl GraphRows {
    pub fn new(graph: &Arc<Follows>) -> Self {
        let (nodes, topics) = (graph.node_count(), graph.topic_count());
        let row_max =
            (0..nodes).into_par_iter().map(|node| graph.topics_of(node).len()).max().unwrap_or(0);
        let words_max = row_max.min(topics.div_ceil(WORD_TOPICS as usize));
        Self {
            graph: graph.clone(),
            shape: SubscriptionShape {
                nodes,
                topics,
                subscriptions: graph.subscriptions.len() as u64,
                row_max,
                words_max,
            },
        }
    }
}

impl TopicRows for GraphRows {
    fn shape(&self) -> SubscriptionShape {
        self.shape
    }

    fn len_of(&self, node: Node) -> usize {
        self.graph.topics_of(node.index()).len()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clear();
        topics.extend_from_slice(self.graph.topics_of(node.index()));
    }

    fn visit_all(&self, visit: RowVisitor<'_>) {
        par_map(self.graph.row_runs(1 << 18), |nodes| {
            let mut topics = Vec::new();
            for node in nodes.clone().map(Node::at) {
                self.topics_of(node, &mut topics);
                visit(node, &mut topics);
            }
            self.graph.release_rows(nodes);
        });
    }

    fn prefetch(&self, node: Node, stage: Fetch) {
        match stage {
            Fetch::Start => prefetch(&self.graph.starts, node.index()),
            Fetch::Topics if node.index() >= self.shape.nodes => {}
            Fetch::Topics => prefetch_lines(self.graph.topics_of(node.index()), 0, 2),
        }
    }
}

/// Row `n` is row `numbers[n]` of `rows`.
pub struct Reordered {
    pub rows: Box<dyn TopicRows + Send>,
    pub numbers: Arc<Column<u32>>,
}

impl TopicRows for Reordered {
    fn shape(&self) -> SubscriptionShape {
        self.rows.shape()
    }

    fn len_of(&self, node: Node) -> usize {
        self.rows.len_of(Node(self.numbers[node.index()]))
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        self.rows.topics_of(Node(self.numbers[node.index()]), topics);
    }

    fn visit_all(&self, visit: RowVisitor<'_>) {
        let mut places = Column::<Node>::zeroed(self.numbers.len());
        let cells = places.atomic_u32();
        par_runs(self.numbers.len(), 1 << 14, |nodes| {
            nodes.for_each(|node| cells[self.numbers[node] as usize].store(node as u32, Relaxed));
        });
        self.rows.visit_all(&|number, topics| visit(places[number.index()], topics));
    }

    fn prefetch(&self, node: Node, stage: Fetch) {
        self.numbers.get(node.index()).inspect(|&&number| self.rows.prefetch(Node(number), stage));
    }
}
