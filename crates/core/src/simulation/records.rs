//! The final state of a run, as records and as a digest.

use super::degrees::{Degree, LinkBuffer, Topology};
use super::{LinkRecord, NodeRecord, SubscriptionRecord};
use crate::delivery::{Metrics, NodeLoad, Receipts};
use crate::engine::{Column, Link, Node, par_ragged, short_digest, starts_of};
use crate::kernels::TopicRows;
use crate::metrics::CycleRecord;
use crate::scenario::{Conditions, System};
use rayon::prelude::*;

/// All that the records of nodes need from a system and its world, which may then be dropped.
pub(super) struct NodeFacts {
    pub degrees: Column<Degree>,
    /// Each node's number, ring id and subscriptions, and 1 if it is up.
    others: Column<[u32; 4]>,
}

impl NodeFacts {
    pub(super) const BYTES_PER_NODE: usize = size_of::<Degree>() + size_of::<[u32; 4]>();

    pub(super) fn of(conditions: &Conditions, system: &dyn System) -> Self {
        let Conditions { world, presence, interests, .. } = conditions;
        let degrees = Topology::of(conditions, system).degrees();
        let (numbers, ids) = (world.ring.numbers(), system.moved_ids().unwrap_or(world.ring.ids()));
        let others = Column::from_fn(numbers.len(), |at| {
            // A content-based node has one subscription.
            let held = interests.as_ref().map_or(1, |it| it.current().len_of(Node::at(at)));
            [numbers[at], ids[at].0, held as u32, presence.is_up(Node::at(at)).into()]
        });
        Self { degrees, others }
    }

    pub(super) fn records(
        &self,
        receipts: Option<&Receipts>,
        post_receipts: &[[u32; 2]],
        loads: &[NodeLoad],
    ) -> Vec<NodeRecord> {
        let record = |(at, degree): (usize, &Degree)| {
            let [node, ring_id, subscriptions, is_up] = self.others[at];
            let ((receipts_subscribed, receipts_relayed), overhead) =
                match (post_receipts.get(at), receipts) {
                    (Some(&[own, other]), _) => (
                        (own, other),
                        f64::from(other) / (f64::from(own) + f64::from(other)).max(1.0),
                    ),
                    (None, Some(it)) => (it.counts(Node::at(at)), it.overhead(Node::at(at))),
                    (None, None) => Default::default(),
                };
            NodeRecord {
                node,
                ring_id,
                is_up: is_up == 1,
                subscriptions,
                out_degree: degree.outgoing,
                in_degree: degree.incoming,
                connections: degree.connections,
                receipts_subscribed,
                receipts_relayed,
                overhead: overhead as f32,
                messages_general: loads.get(at).map(|load| load[0]),
                messages_topics: loads.get(at).map(|load| load[1]),
            }
        };
        self.degrees.par_iter().enumerate().map(record).collect()
    }
}

pub(super) fn links(conditions: &Conditions, system: &dyn System) -> Vec<LinkRecord> {
    let topology = Topology::of(conditions, system);
    let numbers = conditions.world.ring.numbers();
    let starts = starts_of(numbers.len(), |node| {
        topology.links_of(Node::at(node), &mut LinkBuffer::default()).len()
    });
    let blank = LinkRecord { source: 0, target: 0, kind: &Link { name: "" } };
    let mut records: Vec<_> = rayon::iter::repeat_n(blank, starts[numbers.len()]).collect();
    par_ragged(0..numbers.len(), &|node| starts[node], &mut records, 1 << 16, &|nodes, records| {
        let (mut records, mut peers) = (records.iter_mut(), LinkBuffer::default());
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

/// In the order of the nodes' numbers.
pub(super) fn subscriptions(
    Conditions { world, interests, .. }: &Conditions,
) -> Vec<SubscriptionRecord> {
    let numbers = Vec::from_iter(0..world.ring.numbers().len() as u32);
    let Some(interests) = interests else {
        let (content, mut records) = (world.content(), Vec::new());
        let ranges = content.ranges(&numbers);
        for node in numbers {
            let all = (0..content.attribute_count())
                .map(|at| (at as u32, ranges.on(at)[node as usize].ends()));
            let constrained = all.filter(|(_, range)| range.is_some());
            records.extend(constrained.map(|(subject, range)| SubscriptionRecord {
                node,
                subject,
                range,
            }));
        }
        return records;
    };
    let (rows, mut topics) = (interests.current(), Vec::new());
    let mut records = Vec::with_capacity(rows.shape().subscriptions as usize);
    for node in numbers {
        rows.topics_of(world.ring.node_numbered(node), &mut topics);
        records.extend(topics.iter().map(|&subject| SubscriptionRecord {
            node,
            subject,
            range: None,
        }));
    }
    records
}

/// The run's digest: of the state's hashes in `words`, and the last cycle's messages and metrics.
pub(super) fn digest(mut words: Vec<u64>, last: &CycleRecord, has_traffic: bool) -> String {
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
    // These enter only where they are not 0, so that adding them changed no older digest.
    let delivery = last.delivery.clone().unwrap_or_default();
    let [delay, lookups] =
        [delivery.delay_ms, last.figure(&crate::protocols::tera::LOOKUP_SUCCESS)]
            .map(|ratio| ratio.map_or(0, f64::to_bits));
    let rare =
        [last.messages_probes, last.messages_topics, delivery.messages_control, delay, lookups];
    words.extend((0..).zip(rare).filter(|&(_, word)| word != 0).flat_map(<[u64; 2]>::from));
    if has_traffic {
        let Metrics { payload_ms, payload_ms_tail, delay_hops_tail, bytes_per_delivery, .. } =
            delivery;
        let figures = [payload_ms, payload_ms_tail.p99, delay_hops_tail.p99, bytes_per_delivery];
        words.extend(figures.map(|figure| figure.map_or(u64::MAX, f64::to_bits)));
    }
    let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
    short_digest(blake3::Hasher::new().update(&bytes))
}
