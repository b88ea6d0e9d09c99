//! The *lineup*: the nodes that take part in a search, in the order in which it takes them. A
//! member's *place* is its index in that order.

use crate::engine::random::mix64;
use crate::engine::{Column, Node, par_collect, par_runs, par_sum, prefetch, starts_of};
use crate::kernels::{Audience, Rates, SubscriptionShape, TopicRows, WORD_TOPICS};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Marks a topic that adds to no utility, because it has no rate or a single subscriber.
const USELESS: u32 = u32::MAX;
/// The place of a node that is no member.
pub(super) const NO_PLACE: u32 = u32::MAX;
/// So many places share one entry of `coarse_totals`.
const COARSE: usize = 256;

/// Members are sorted by their *total*, the rate of all their topics. Ties go by their first and
/// last bucket of 50 topics, which puts those with the same interests side by side.
///
/// Topics are renumbered by their subscribers per unit of rate, the most first. So the first topics
/// of a row are those that cost most to follow up, and add least to a utility.
pub(super) struct Lineup {
    pub nodes: Column<Node>,
    /// The total at each place, ascending. With equal rates, it is the member's count of topics.
    pub totals: Column<u64>,
    /// Every `COARSE`th total. These are few enough to stay in the cache.
    coarse_totals: Vec<u64>,
    /// The count of subscribers of each topic, among all nodes and not only the members.
    pub subscribers: Column<u32>,
    /// The rate of each topic, if they differ.
    pub weights: Option<Column<u64>>,
    starts: Vec<usize>,
    topics: Column<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct SortKey {
    total: u64,
    buckets: [u32; 2],
    node: Node,
    useful_topics: u32,
}

impl Lineup {
    pub(super) fn bytes_for(
        SubscriptionShape { nodes, topics, subscriptions, .. }: SubscriptionShape,
    ) -> u64 {
        (20 * nodes + 4 * topics) as u64 + 4 * subscriptions
    }

    pub(super) fn new(rows: &dyn TopicRows, rates: &Rates, members: &[Node]) -> Self {
        let counts = Audience::count_subscribers(rows);
        let in_order = useful_topics(&counts, rates);
        let subscribers = Column::from_fn(in_order.len(), |at| counts[in_order[at] as usize]);
        let weight_of = |at: usize| rates.of(in_order[at]);
        let weights = rates.weights().map(|_| Column::from_fn(in_order.len(), weight_of));
        let numbers = inverse(&in_order, counts.len(), USELESS);
        drop((counts, in_order));
        let renumber = |row: &mut Vec<u32>| {
            row.iter_mut().for_each(|topic| *topic = numbers[*topic as usize]);
            row.retain(|&topic| topic != USELESS);
        };

        let mut of_nodes = Column::<SortKey>::zeroed(rows.shape().nodes);
        let cells = of_nodes.atomic_u64().as_chunks::<3>().0;
        rows.visit_all(&|node, row| {
            let buckets = [row.first(), row.last()].map(|it| it.map_or(0, |it| it / WORD_TOPICS));
            let total = rates.sum(row);
            renumber(row);
            let key = SortKey { total, buckets, node, useful_topics: row.len() as u32 };
            let words = bytemuck::cast::<_, [u64; 3]>(key);
            cells[node.index()].iter().zip(words).for_each(|(cell, it)| cell.store(it, Relaxed));
        });
        let mut keys = Column::from_fn(members.len(), |at| of_nodes[members[at].index()]);
        drop(of_nodes);
        keys.par_sort_unstable();
        let nodes = Column::from_fn(keys.len(), |place| keys[place].node);
        let totals = Column::from_fn(keys.len(), |place| keys[place].total);
        let starts = starts_of(keys.len(), |place| keys[place].useful_topics as usize);
        drop(keys);

        let places = inverse(bytemuck::cast_slice(&nodes), rows.shape().nodes, NO_PLACE);
        let mut topics = Column::zeroed(starts[nodes.len()]);
        let cells = topics.atomic_u32();
        rows.visit_all(&|node, row| {
            let Some(&start) = starts.get(places[node.index()] as usize) else { return };
            prefetch(cells, start);
            renumber(row);
            row.sort_unstable();
            cells[start..].iter().zip(row).for_each(|(cell, topic)| cell.store(*topic, Relaxed));
        });
        let coarse_totals = totals.iter().copied().step_by(COARSE).collect();
        Self { nodes, totals, coarse_totals, subscribers, weights, starts, topics }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The count of *useful* topics: those with a rate above 0 and at least two subscribers.
    pub(super) fn topic_count(&self) -> usize {
        self.subscribers.len()
    }

    /// The useful topics of the member at `place`, ascending.
    #[inline(always)]
    pub(super) fn row(&self, place: usize) -> &[u32] {
        self.rows(place..place + 1)
    }

    /// The rows of `places`, end to end.
    #[inline(always)]
    pub(super) fn rows(&self, places: Range<usize>) -> &[u32] {
        &self.topics[self.starts[places.start]..self.starts[places.end]]
    }

    #[inline(always)]
    pub(super) fn weight(&self, topic: u32) -> u64 {
        self.weights.as_ref().map_or(1, |weights| weights[topic as usize])
    }

    /// A lower bound on the total at `place`, which costs no cache miss.
    #[inline(always)]
    pub(super) fn total_at_least(&self, place: usize) -> u64 {
        self.coarse_totals[place / COARSE]
    }

    /// Starts to load the member's total, and the position that `prefetch_row` needs.
    #[inline(always)]
    pub(super) fn prefetch_place(&self, place: usize) {
        prefetch(&self.starts, place);
        prefetch(&self.totals, place);
    }

    #[inline(always)]
    pub(super) fn prefetch_row(&self, place: usize) {
        // A row is read from its start, or with unequal rates from its end.
        let first = match self.weights {
            None => self.starts[place],
            Some(_) => self.starts[place + 1].saturating_sub(16),
        };
        prefetch(&self.topics, first);
        prefetch(&self.topics, first + 15);
    }

    /// A hash of the order of the members, and of the `steps` that a search takes over them. A
    /// saved search can go on only if this is unchanged.
    pub(super) fn plan(&self, steps: impl IntoIterator<Item = usize>) -> u64 {
        let hash_place = |at: usize| mix64((at as u64) << 32 | u64::from(self.nodes[at].0));
        let order = par_sum(self.len(), hash_place);
        steps.into_iter().fold(order, |hash, step| mix64(mix64(hash) ^ step as u64))
    }

    pub(super) fn into_nodes(self) -> Column<Node> {
        self.nodes
    }
}

/// The topics that can add to a utility, by falling subscribers per unit of rate.
fn useful_topics(subscribers: &[u32], rates: &Rates) -> Vec<u32> {
    let key_of = |topic: usize| {
        let (count, rate) = (subscribers[topic], rates.of(topic as u32));
        // The bits of positive floats have the order of their values.
        let key = u64::from(!(count as f32 / rate as f32).to_bits()) << 32 | topic as u64;
        (count > 1 && rate > 0).then_some(key)
    };
    let mut keys = par_collect(subscribers.len(), key_of);
    keys.par_sort_unstable();
    par_collect(keys.len(), |at| Some(keys[at] as u32))
}

/// For each value below `len`, where it stands among the distinct `values`, or else `absent`.
pub(super) fn inverse(values: &[u32], len: usize, absent: u32) -> Column<u32> {
    let mut places = Column::from_fn(len, |_| absent);
    let cells = places.atomic_u32();
    par_runs(values.len(), 1 << 14, |run| {
        run.for_each(|at| cells[values[at] as usize].store(at as u32, Relaxed));
    });
    places
}
