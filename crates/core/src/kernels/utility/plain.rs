//! The plain twin: a merge of two sorted lists. It is the specification and the baseline.

use super::{SubscriptionShape, TopicRows};
use crate::engine::{Column, Node, starts_of};
use crate::kernels::Rates;
use std::cmp::Ordering;
use std::sync::atomic::Ordering::Relaxed;

/// Equation 1 for two ascending lists of topics.
pub fn plain_utility(mine: &[u32], theirs: &[u32], rates: &Rates) -> f64 {
    let (mut shared, mut at_mine, mut at_theirs) = (0, 0, 0);
    while at_mine < mine.len() && at_theirs < theirs.len() {
        let order = mine[at_mine].cmp(&theirs[at_theirs]);
        if order == Ordering::Equal {
            shared += rates.of(mine[at_mine]);
        }
        at_mine += usize::from(order != Ordering::Greater);
        at_theirs += usize::from(order != Ordering::Less);
    }
    if shared == 0 { 0.0 } else { super::utility(shared, rates.sum(mine), rates.sum(theirs)) }
}

/// Each node's topics as an ascending list. Costs 8 bytes a node and 4 a subscription.
pub struct PlainRows {
    shape: SubscriptionShape,
    starts: Vec<usize>,
    topics: Column<u32>,
}

impl PlainRows {
    pub(crate) fn new(source: &dyn TopicRows) -> Self {
        let shape = source.shape();
        let starts = starts_of(shape.nodes, |node| source.len_of(Node::at(node)));
        let mut topics = Column::zeroed(starts[shape.nodes]);
        let cells = topics.atomic_u32();
        source.visit_all(&|node, row| {
            let cells = &cells[starts[node.index()]..];
            cells.iter().zip(row).for_each(|(cell, topic)| cell.store(*topic, Relaxed));
        });
        Self { shape, starts, topics }
    }

    /// The topics of `node`, ascending.
    #[inline(always)]
    pub fn of(&self, node: Node) -> &[u32] {
        &self.topics[self.span(node)]
    }

    /// Where the row of `node` lies among all subscriptions.
    #[inline(always)]
    pub(crate) fn span(&self, node: Node) -> std::ops::Range<usize> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }

    #[inline(always)]
    pub(crate) fn flat(&self) -> &[u32] {
        &self.topics
    }
}

impl TopicRows for PlainRows {
    fn shape(&self) -> SubscriptionShape {
        self.shape
    }

    fn len_of(&self, node: Node) -> usize {
        self.span(node).len()
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        topics.clear();
        topics.extend_from_slice(self.of(node));
    }
}
