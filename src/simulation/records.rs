//! The final state of a run, as records and as a digest.

use super::degrees::{Degree, Peers, Topology};
use super::world::Conditions;
use super::{CycleRecord, LinkKind, LinkRecord, NodeRecord};
use crate::delivery::Receipts;
use crate::engine::{Column, Node, RingId, par_ragged, starts_of};
use crate::input::short_digest;
use crate::kernels::TopicRows;
use crate::overlay::Ring;
use crate::protocols::NodeLoad;
use rayon::prelude::*;

/// All that the records of nodes need from a system.
pub struct NodeFacts {
    pub degrees: Column<Degree>,
    moved_ids: Option<Vec<RingId>>,
}

impl NodeFacts {
    pub fn of(topology: &Topology<'_>) -> Self {
        Self {
            degrees: topology.degrees(),
            moved_ids: topology.system.moved_ids().map(<[RingId]>::to_vec),
        }
    }
}

pub fn nodes(
    conditions: &Conditions<'_>,
    NodeFacts { degrees, moved_ids }: &NodeFacts,
    receipts: Option<&Receipts>,
    loads: &[NodeLoad],
) -> Vec<NodeRecord> {
    let Conditions { world, presence, interests, .. } = conditions;
    let record = |(node, degree): (usize, &Degree)| {
        let node = Node::at(node);
        let (receipts_subscribed, receipts_relayed) =
            receipts.map_or((0, 0), |receipts| receipts.counts(node));
        let NodeLoad { messages_general, messages_topics } =
            loads.get(node.index()).copied().unwrap_or_default();
        NodeRecord {
            messages_general,
            messages_topics,
            node: world.ring.numbers()[node.index()],
            ring_id: moved_ids.as_deref().unwrap_or(world.ring.ids())[node.index()].0,
            is_up: presence.is_up(node),
            subscriptions: interests.current().len_of(node) as u32
                + u32::from(world.content.is_some()),
            out_degree: degree.outgoing,
            in_degree: degree.incoming,
            connections: degree.connections,
            receipts_subscribed,
            receipts_relayed,
            overhead: receipts.map_or(0.0, |receipts| receipts.overhead(node) as f32),
        }
    };
    degrees.par_iter().enumerate().map(record).collect()
}

pub fn links(ring: &Ring, topology: &Topology<'_>) -> Vec<LinkRecord> {
    let numbers = ring.numbers();
    let starts = starts_of(numbers.len(), |node| {
        topology.links_of(Node::at(node), &mut Peers::default()).len()
    });
    let blank = LinkRecord { source: 0, target: 0, kind: LinkKind::Successor };
    let mut records: Vec<_> = rayon::iter::repeat_n(blank, starts[numbers.len()]).collect();
    par_ragged(0..numbers.len(), &|node| starts[node], &mut records, 1 << 16, &|nodes, records| {
        let (mut records, mut peers) = (records.iter_mut(), Peers::default());
        for node in nodes {
            let links = topology.links_of(Node::at(node), &mut peers).iter();
            for (&(target, kind), record) in links.zip(&mut records) {
                *record =
                    LinkRecord { source: numbers[node], target: numbers[target.index()], kind };
            }
        }
    });
    records
}

/// Covers the hashes of the system's state, and the last cycle's messages and metrics.
pub fn digest(mut words: Vec<u64>, last: &CycleRecord) -> String {
    words.push(if last.ring_correct.is_nan() { u64::MAX } else { last.ring_correct.to_bits() });
    words.extend([
        last.messages_sampling,
        last.messages_tables,
        last.messages_lookups,
        last.messages_profiles,
    ]);
    if let Some(metrics) = &last.delivery {
        let ratios = [
            metrics.hit_ratio,
            metrics.overhead_per_node,
            metrics.overhead_total,
            metrics.delay_hops,
            metrics.gateways_per_topic,
        ];
        words.extend(ratios.map(|ratio| ratio.map_or(u64::MAX, f64::to_bits)));
        words.extend([
            metrics.events_published,
            metrics.notifications,
            metrics.pulls,
            metrics.messages_relay,
        ]);
    }
    // These count only where a run has them, which leaves the digests of other runs alone.
    let delivery = last.delivery.clone().unwrap_or_default();
    let [delay, lookups] =
        [delivery.delay_ms, delivery.lookup_success].map(|ratio| ratio.map_or(0, f64::to_bits));
    let rare =
        [last.messages_probes, last.messages_topics, delivery.messages_control, delay, lookups];
    words.extend((0..).zip(rare).filter(|&(_, word)| word != 0).flat_map(<[u64; 2]>::from));
    let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
    short_digest(blake3::Hasher::new().update(&bytes))
}
