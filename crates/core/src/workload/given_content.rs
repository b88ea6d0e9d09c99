//! Content-based subscriptions and events that the user has given.

use crate::engine::RingId;
use crate::kernels::ValueRange;

/// Subscriptions, events or both, with their values hashed onto the ring.
#[derive(Default)]
pub struct GivenContent {
    pub attribute_count: usize,
    /// By attribute, then by node.
    pub ranges: Option<Vec<Vec<ValueRange>>>,
    /// By event, then by attribute.
    pub events: Option<Vec<RingId>>,
    /// For each attribute with texts or exact values, the ids that its values have, ascending. A
    /// generated value must be one of them to match. Empty for other attributes.
    pub choices: Vec<Vec<u32>>,
    /// Hashes of the subscriptions' and of the events' values, for the run's id.
    pub subscriptions_digest: Option<String>,
    pub events_digest: Option<String>,
    /// The names of the nodes. Empty if they have none.
    pub labels: Vec<String>,
}

impl GivenContent {
    pub fn node_count(&self) -> Option<usize> {
        self.ranges.as_ref().map(|ranges| ranges[0].len())
    }

    pub fn event_count(&self) -> Option<usize> {
        self.events.as_ref().map(|events| events.len() / self.attribute_count)
    }

    pub fn node_label(&self, node: usize) -> Option<&str> {
        self.labels.get(node).map(String::as_str)
    }

    pub fn memory_bytes(&self) -> u64 {
        let ranges = 8 * self.node_count().unwrap_or(0) + 4 * self.event_count().unwrap_or(0);
        (ranges * self.attribute_count + 56 * self.labels.len()) as u64
    }
}
