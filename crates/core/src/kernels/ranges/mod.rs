//! Content-based subscriptions: their ranges, the utility of one to another, and matching.

mod matching;
mod overlap;
#[cfg(test)]
mod tests;

pub(crate) use overlap::{OverlapScorer, plain_overlap};

use crate::engine::{Column, Node, RingId};
use bytemuck::{Pod, Zeroable};

/// The most attributes of a subscription or an event.
pub const ATTRIBUTES_MAX: usize = 32;

/// A range of hashed values, with both its ends. An exact value is a range of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct ValueRange {
    pub low: u32,
    pub high: u32,
}

impl ValueRange {
    /// No constraint. With wrapping arithmetic it holds every value, and without it overlaps
    /// nothing, so neither matching nor scoring needs a branch for it.
    pub const ANY: Self = Self { low: 1, high: 0 };

    /// The lowest and the highest value, or `None` for an attribute that is not constrained.
    #[inline(always)]
    pub fn ends(self) -> Option<(u32, u32)> {
        (self != Self::ANY).then_some((self.low, self.high))
    }

    #[inline(always)]
    pub fn admits(self, value: RingId) -> bool {
        value.0.wrapping_sub(self.low) <= self.high.wrapping_sub(self.low)
    }

    /// Whether both constrain their attribute, and share a value.
    #[inline(always)]
    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.low.max(other.low) <= self.high.min(other.high)
    }
}

/// Each node's subscription, with one column for each attribute, since a node compares peers on
/// one attribute. Every node constrains at least one. Costs 8 bytes for each node and attribute.
pub struct Ranges {
    columns: Vec<Column<ValueRange>>,
}

impl Ranges {
    pub fn new(
        nodes: usize,
        attributes: usize,
        span_of: impl Fn(Node, usize) -> ValueRange + Sync,
    ) -> Self {
        let column = |attribute| Column::from_fn(nodes, |node| span_of(Node::at(node), attribute));
        Self { columns: (0..attributes).map(column).collect() }
    }

    pub fn node_count(&self) -> usize {
        self.columns[0].len()
    }

    pub fn attribute_count(&self) -> usize {
        self.columns.len()
    }

    /// The range of every node on one attribute.
    #[inline(always)]
    pub fn on(&self, attribute: usize) -> &[ValueRange] {
        &self.columns[attribute]
    }

    pub fn constrained_by(&self, node: Node) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(move |&at| self.columns[at][node.index()] != ValueRange::ANY)
    }
}
