//! What a finished run knows.

use crate::delivery::{DelayRecord, TopicRecord, TraceRecord};
use crate::engine::Link;
use crate::metrics::{CycleRecord, Figures};

/// The result of one run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The size of the network, also when a graph set it.
    pub nodes: u64,
    /// The number of topics, also when a graph set it.
    pub topics: u64,
    /// Subscriptions of all nodes together.
    pub subscriptions_total: u64,
    /// Hexadecimal hash of the final state and of the metrics.
    pub digest: String,
    /// One record for each cycle. The last has measured all events; [`figure`](Self::figure) has
    /// the means over time.
    pub cycles: Vec<CycleRecord>,

    #[doc(hidden)]
    pub figures: Figures,

    /// Wall time of the cycles, without set-up and measurement.
    pub seconds_cycles: f64,
    /// Wall time of set-up, cycles and measurement.
    pub seconds_total: f64,
    /// One record for each node, if asked for.
    pub node_records: Option<Vec<NodeRecord>>,
    /// One record for each published topic, if asked for.
    pub topic_records: Option<Vec<TopicRecord>>,
    /// The final overlay, if asked for.
    pub link_records: Option<Vec<LinkRecord>>,
    /// The histograms of the last measurement, if asked for.
    pub delay_records: Option<Vec<DelayRecord>>,
    /// The way of the traced topic's first event in the last measurement. Empty if it had none.
    pub trace_records: Option<Vec<TraceRecord>>,
    /// The subscriptions after the last cycle, if asked for.
    pub subscription_records: Option<Vec<SubscriptionRecord>>,
    /// A row for each post, if the run had any.
    pub post_rows: Option<super::PostRows>,
    /// If `Detail::load` asked for them, each node's messages, in the order of `node_records`.
    pub node_volumes: Option<Vec<super::NodeVolumes>>,
}

impl Outcome {
    /// A figure by its column, as the table `runs` has it: such as `hit_ratio`, or its margin
    /// `hit_ratio_ci95`. `None` where that is null. A flag is 0 or 1.
    pub fn figure(&self, column: &str) -> Option<f64> {
        self.figures.named(column)
    }
}

/// One node after the last cycle. Records come in ring order.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NodeRecord {
    /// The node's number in the graph, or in a generated workload.
    pub node: u32,
    /// Its place on the ring of 2^32 ids.
    pub ring_id: u32,
    /// Whether it is up. A node that is down has no links.
    pub is_up: bool,
    pub subscriptions: u32,
    /// Distinct nodes that it lists, also those that are down.
    pub out_degree: u32,
    /// Live nodes that list it; 0 if it is down.
    pub in_degree: u32,
    /// Distinct neighbours, in either direction.
    pub connections: u32,
    /// Events received on its own topics.
    pub receipts_subscribed: u32,
    /// Events received on other topics.
    pub receipts_relayed: u32,
    /// The rate-weighted share of received events that it did not subscribe to.
    pub overhead: f32,
    /// In TERA, the messages that it sent in the general overlay, over the whole run.
    pub messages_general: Option<u64>,
    /// In TERA, those that it sent in topic overlays.
    pub messages_topics: Option<u64>,
}

/// One table entry after the last cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkRecord {
    /// The number of the node that holds the entry.
    pub source: u32,
    /// The number of the node that it lists.
    pub target: u32,
    /// Why the entry was chosen.
    pub kind: &'static Link,
}

/// One topic that a node holds, or one attribute that it constrains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubscriptionRecord {
    pub node: u32,
    /// The number of the topic, or of the attribute.
    pub subject: u32,
    /// For an attribute, the lowest and the highest value, hashed to the ring.
    pub range: Option<(u32, u32)>,
}
