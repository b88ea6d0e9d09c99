//! The table `trace`: the way of one event, node by node. Tracing changes no result.

mod causes;

pub use causes::Miss;

use super::{Flight, Observation, Routing, Subscribers};
use crate::engine::Node;
use crate::workload::TICKS_PER_MS;
use causes::MissInquiry;
use std::cmp::Reverse;

/// A node that subscribes to the traced topic, lies on one of its relay paths, or got its event.
/// Nodes go by their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceRecord {
    pub topic: u32,
    pub node: u32,
    pub is_subscriber: bool,
    /// Whether it starts a relay path.
    pub is_gateway: bool,
    /// Whether relay paths end at it, as it knows no node nearer to the topic's id.
    pub is_rendezvous: bool,
    pub is_up: bool,
    /// Whether it counts in the hit ratio.
    pub is_due: bool,
    /// Its connected group of live subscribers. The largest is 1.
    pub cluster: Option<u32>,
    /// The next node on its relay path, towards the rendezvous node.
    pub next_on_path: Option<u32>,
    /// Whose copy or notification gave it its `hops`. The publisher has none.
    pub sender: Option<u32>,
    /// Whose copy gave it its `delay_ms`. It differs only where the fastest way is not the
    /// shortest.
    pub fastest_sender: Option<u32>,
    /// `None` if the event did not come. The publisher has 0.
    pub hops: Option<u32>,
    /// When it first heard of the event, where links have latency.
    pub delay_ms: Option<f64>,
    /// When it held the event.
    pub payload_ms: Option<f64>,
    /// Why a subscriber did not get the event.
    pub missed_because: Option<Miss>,
    /// The node at which the way to that subscriber ended, if one is to blame.
    pub blocked_at: Option<u32>,
}

impl TraceRecord {
    /// The first that applies of `publisher`, `rendezvous`, `gateway`, `subscriber` and `relay`.
    pub fn role(&self) -> &'static str {
        match self {
            Self { hops: Some(0), .. } => "publisher",
            Self { is_rendezvous: true, .. } => "rendezvous",
            Self { is_gateway: true, .. } => "gateway",
            Self { is_subscriber: true, .. } => "subscriber",
            _ => "relay",
        }
    }
}

/// A node on a relay path.
#[derive(Clone, Copy)]
pub struct Station {
    pub node: Node,
    pub next: Option<Node>,
    pub is_gateway: bool,
    /// It has neighbours, and none is nearer to the topic's id.
    pub is_nearest: bool,
}

/// The rows of the trace. `flight` must have ended, with `land`.
pub(super) fn records<R: Routing>(
    observation: &Observation<'_>,
    routing: &R,
    plan: &R::TopicPlan,
    topic: Subscribers<'_>,
    flight: &Flight<'_>,
) -> Vec<TraceRecord> {
    let Observation { presence, ring, .. } = *observation;
    let number = |node: Node| ring.numbers()[node.index()];
    let blank = |node: Node| TraceRecord {
        topic: topic.id.0,
        node: number(node),
        is_subscriber: topic.has(node),
        is_up: presence.is_up(node),
        is_due: topic.has(node)
            && node != flight.publisher()
            && observation.is_due_on(node, topic.id),
        ..TraceRecord::default()
    };
    let stations = routing.stations(plan);
    let mut nodes = topic.nodes.to_vec();
    nodes.extend(
        stations.iter().map(|it| it.node).chain(flight.receipts().iter().map(|it| it.node)),
    );
    nodes.sort_unstable();
    nodes.dedup();
    let row_of = |node: Node| nodes.partition_point(|&other| other < node);
    let mut records = Vec::from_iter(nodes.iter().copied().map(blank));
    for &Station { node, next, is_gateway, is_nearest } in &stations {
        let record = &mut records[row_of(node)];
        (record.next_on_path, record.is_gateway) = (next.map(number), is_gateway);
        record.is_rendezvous = is_nearest && presence.was_up(node);
    }
    for (place, receipt) in flight.receipts().iter().enumerate() {
        let record = &mut records[row_of(receipt.node)];
        record.hops = Some(receipt.hops);
        record.sender = (place > 0).then(|| number(receipt.sender));
        if flight.has_times() && place > 0 {
            record.fastest_sender = Some(number(receipt.fastest_sender));
            record.delay_ms = Some(receipt.ticks as f64 / TICKS_PER_MS);
            record.payload_ms = Some(flight.payload_ticks(place) as f64 / TICKS_PER_MS);
        }
    }
    let list_peers = |node, peers: &mut _| routing.list_peers(topic, plan, node, peers);
    let clusters = numbered(&topic.cluster_leaders(|node| presence.is_up(node), list_peers));
    let list_intended = |node, peers: &mut _| routing.list_intended(topic, plan, node, peers);
    let inquiry = MissInquiry::new(observation, topic, flight, &stations, &list_intended);
    for (&node, cluster) in topic.nodes.iter().zip(clusters) {
        let record = &mut records[row_of(node)];
        record.cluster = cluster;
        if record.hops.is_none() {
            let (cause, culprit) = inquiry.cause_for(node);
            (record.missed_because, record.blocked_at) = (Some(cause), culprit.map(number));
        }
    }
    records.sort_unstable_by_key(|record| (record.hops.unwrap_or(u32::MAX), record.node));
    records
}

/// Numbers the clusters by size, the largest as 1, and gives each subscriber its cluster's number.
fn numbered(leaders: &[Option<u32>]) -> Vec<Option<u32>> {
    let mut sizes = vec![0u32; leaders.len()];
    leaders.iter().flatten().for_each(|&leader| sizes[leader as usize] += 1);
    let mut by_size = Vec::from_iter(0..leaders.len());
    by_size.sort_by_key(|&leader| Reverse(sizes[leader]));
    let mut numbers = vec![0; leaders.len()];
    (1..).zip(by_size).for_each(|(number, leader)| numbers[leader] = number);
    leaders.iter().map(|leader| Some(numbers[(*leader)? as usize])).collect()
}
