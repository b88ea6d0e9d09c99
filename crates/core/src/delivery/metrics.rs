//! The figures that a measurement yields.

use super::Totals;
use serde::{Deserialize, Serialize};

/// Delivery over all events of one measurement. Ratios are weighted by rate; counts are not.
/// A ratio with nothing to divide by is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Metrics {
    /// Subscribers reached ÷ subscribers due.
    pub hit_ratio: Option<f64>,
    /// Mean over nodes of the share of received events not subscribed to. `None` when sampled.
    pub overhead_per_node: Option<f64>,
    /// Receipts by non-subscribers ÷ all first receipts.
    pub overhead_total: Option<f64>,
    /// Mean hops of the first copy to reach a subscriber.
    pub delay_hops: Option<f64>,
    /// Mean time until a subscriber is first notified. `None` where links have no latency.
    pub delay_ms: Option<f64>,
    /// Mean time until a subscriber holds the event: after its pull, if any, and its validation.
    pub payload_ms: Option<f64>,
    /// The percentiles of the hops whose mean is `delay_hops`.
    pub delay_hops_tail: Percentiles,
    /// The same for `delay_ms`.
    pub delay_ms_tail: Percentiles,
    /// The same for `payload_ms`.
    pub payload_ms_tail: Percentiles,
    /// The share of events that reached every subscriber who was due.
    pub events_complete: Option<f64>,
    /// Subscribers that held the event by `--deadline-ms` ÷ subscribers due.
    pub deadline_share: Option<f64>,
    /// The rate of such events at which the busiest link is full. `None` without uplinks.
    pub events_per_second_max: Option<f64>,
    /// Low where chance, and not its place in the overlay, has made that link the busiest.
    pub busiest_link_steadiness: Option<f64>,
    /// Where events compete: the longest that any link would have needed to clear its queue.
    pub queue_ms_max: Option<f64>,
    /// In a stream: whether some link gets more than it carries. `None` if too few events tell.
    pub queues_grow: Option<bool>,
    /// Copies or notifications that came to a node which had one already, for each subscriber reached.
    pub duplicates_per_delivery: Option<f64>,
    /// The bytes of all messages that events caused, for each subscriber reached.
    pub bytes_per_delivery: Option<f64>,
    /// Mean over published topics.
    pub gateways_per_topic: Option<f64>,
    /// Published topics whose election was cut off before it came to rest. `None` but in a run of one cycle.
    pub elections_restless: Option<u64>,
    pub events_published: u64,
    /// Topics that carried an event.
    pub topics_published: u64,
    /// Subscribers reached, over all events.
    pub deliveries: u64,
    /// Notifications sent, duplicates included.
    pub notifications: u64,
    /// Pulls: in Vitis and its baselines, one follows each first notification.
    pub pulls: u64,
    /// Other messages that the events caused, such as lookups and requests for lost copies.
    pub messages_control: u64,
    /// Relay links of all topics, each of which costs one message in a cycle.
    pub messages_relay: u64,
    /// Whether `messages_relay` was scaled up from sampled topics.
    pub messages_relay_estimated: bool,
    /// Whether it published only a part of the events, as a long run does in most of its cycles.
    pub is_turn: bool,
    pub(crate) totals: Totals,
    /// The totals of each random group of events, for margins. Empty unless events are sampled.
    pub(crate) groups: Vec<Totals>,
}

/// Percentiles over the subscribers reached, weighted by rate as in the mean. Times are rounded up
/// to four significant digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Percentiles {
    pub p50: Option<f64>,
    pub p95: Option<f64>,
    pub p99: Option<f64>,
    pub max: Option<f64>,
}

/// One bin of the histograms of the last measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DelayRecord {
    /// `delay_hops`, `delay_ms` or `payload_ms`.
    pub metric: &'static str,
    /// In that metric's unit, and rounded as [`Percentiles`] are.
    pub value: f64,
    /// The share of the subscribers reached that have this value.
    pub share: f64,
    /// The share with this value or a lower one.
    pub share_at_most: f64,
}

/// One published topic in the last measurement.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TopicRecord {
    /// The topic's number in the graph, or in a generated workload.
    pub topic: u32,
    /// Its share of the rate of all topics.
    pub rate_share: f64,
    pub events: u32,
    /// Live nodes that subscribe to it.
    pub subscribers: u32,
    /// Connected groups of its subscribers.
    pub clusters: u32,
    /// Subscribers that start a relay path.
    pub gateways: u32,
    /// Gateways that have failed since their paths were laid. `None` where a protocol has no gateways.
    pub gateways_failed: Option<u32>,
    /// Nodes on its relay paths that do not subscribe to it.
    pub relays: u32,
    /// Subscribers reached ÷ subscribers due.
    pub hit_ratio: Option<f64>,
    /// Mean hops of the first copy to reach a subscriber.
    pub delay_hops: Option<f64>,
    /// Mean time until a subscriber is first notified. `None` where links have no latency.
    pub delay_ms: Option<f64>,
    /// Mean time until a subscriber holds the event. `None` where links have no latency.
    pub payload_ms: Option<f64>,
}
