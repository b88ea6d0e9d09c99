//! The members in the order in which the search takes them. A member's place is its index here.

use crate::engine::{Column, Node, par_ragged, starts_of};
use crate::kernels::{Audience, Rates, TopicRows, WORD_TOPICS};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::ops::Range;

/// Marks a topic that adds to no utility, because it has no rate or a single subscriber.
const USELESS: u32 = u32::MAX;

/// Members go by the total rate of their topics, and then by their first and last bucket, which
/// puts those with the same interests side by side.
///
/// Topics are numbered anew, the most popular first, so that the entries of an index that are read
/// most often share cache lines.
pub struct Lineup {
    pub nodes: Vec<Node>,
    /// Ascending. With equal rates, these are the lengths of the rows.
    pub totals: Vec<u64>,
    pub topic_count: usize,
    /// The rate of each topic, if they differ.
    pub weights: Option<Vec<u64>>,
    starts: Vec<usize>,
    topics: Column<u32>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SortKey {
    total: u64,
    buckets: [u32; 2],
    node: Node,
    useful_topics: u32,
}

impl Lineup {
    pub const BYTES_PER_NODE: u64 = 20;

    pub fn new(rows: &dyn TopicRows, rates: &Rates, members: &[Node]) -> Self {
        let by_popularity = useful_topics(rows, rates);
        let mut numbers = vec![USELESS; rows.shape().topics];
        (0..).zip(&by_popularity).for_each(|(number, &topic)| numbers[topic as usize] = number);
        let renumbered = |topic: &u32| Some(numbers[*topic as usize]).filter(|&it| it != USELESS);

        let key_of = |row: &mut Vec<u32>, &node: &Node| {
            rows.topics_of(node, row);
            let buckets = [row.first(), row.last()].map(|it| it.map_or(0, |it| it / WORD_TOPICS));
            let useful_topics = row.iter().filter_map(renumbered).count() as u32;
            SortKey { total: rates.sum(row), buckets, node, useful_topics }
        };
        let mut keys: Vec<SortKey> = members.par_iter().map_init(Vec::new, key_of).collect();
        keys.par_sort_unstable();

        let starts = starts_of(keys.len(), |place| keys[place].useful_topics as usize);
        let mut topics = Column::zeroed(starts[keys.len()]);
        par_ragged(0..keys.len(), &|place| starts[place], &mut topics, 1 << 16, &|places, part| {
            let (mut slots, mut row) = (part.iter_mut(), Vec::new());
            for key in &keys[places] {
                rows.topics_of(key.node, &mut row);
                let useful = row.iter().filter_map(renumbered);
                useful.zip(&mut slots).for_each(|(topic, slot)| *slot = topic);
            }
        });
        let weight_of = |&topic: &u32| rates.of(topic);
        Self {
            nodes: keys.iter().map(|key| key.node).collect(),
            totals: keys.iter().map(|key| key.total).collect(),
            topic_count: by_popularity.len(),
            weights: rates.weights().map(|_| by_popularity.iter().map(weight_of).collect()),
            starts,
            topics,
        }
    }

    /// The useful topics of the member at `place`, in no order.
    #[inline(always)]
    pub fn row(&self, place: usize) -> &[u32] {
        self.rows(place..place + 1)
    }

    /// The rows of `places`, end to end.
    #[inline(always)]
    pub fn rows(&self, places: Range<usize>) -> &[u32] {
        &self.topics[self.starts[places.start]..self.starts[places.end]]
    }
}

/// The most popular first.
fn useful_topics(rows: &dyn TopicRows, rates: &Rates) -> Vec<u32> {
    let subscribers = Audience::count_subscribers(rows);
    let is_useful = |&topic: &u32| subscribers[topic as usize] > 1 && rates.of(topic) > 0;
    let mut topics: Vec<u32> = (0..subscribers.len() as u32).filter(is_useful).collect();
    topics.par_sort_unstable_by_key(|&topic| (Reverse(subscribers[topic as usize]), topic));
    topics
}
