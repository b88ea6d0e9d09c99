//! The synthetic subscriptions of the papers, at any size.

use super::{Pattern, Zipf};
use crate::engine::random::{Purpose, Random, Streams};
use crate::engine::{Node, set_bits};
use crate::kernels::{SubscriptionShape, TopicRows, WORD_TOPICS};
use std::sync::OnceLock;

const BUCKET: usize = WORD_TOPICS as usize;

/// Draws a node's topics anew, and alike, whenever they are asked for. Its lookup tables are built
/// on the first such call, so that asking only for the sizes costs nothing.
#[derive(Clone, Debug)]
pub struct Generated {
    pattern: Pattern,
    nodes: usize,
    topics: usize,
    /// The subscriptions of each node, or with `total` the most that one may have.
    row_max: usize,
    total: Option<u64>,
    zipf_exponent: f64,
    seed: u64,
    lens: OnceLock<Vec<u32>>,
    popularity: OnceLock<Zipf>,
}

impl Generated {
    /// The exponent in TERA's evaluation.
    pub const ZIPF_EXPONENT: f64 = 0.7;

    /// `subscriptions` must not exceed `topics`.
    pub fn new(
        pattern: Pattern,
        nodes: usize,
        topics: usize,
        subscriptions: usize,
        seed: u64,
    ) -> Self {
        Self {
            pattern,
            nodes,
            topics,
            row_max: subscriptions,
            total: None,
            zipf_exponent: Self::ZIPF_EXPONENT,
            seed,
            lens: OnceLock::new(),
            popularity: OnceLock::new(),
        }
    }

    pub fn with_zipf_exponent(self, zipf_exponent: f64) -> Self {
        Self { zipf_exponent, ..self }
    }

    /// Deals `total` subscriptions out to random nodes, in place of an equal number to each.
    /// It must not exceed nodes × topics.
    pub fn with_total(self, total: Option<u64>) -> Self {
        let Some(count) = total else { return self };
        // Over eight standard deviations: a bound that is known at once, and all but never met.
        let mean = count.div_ceil(self.nodes as u64) as usize;
        Self { row_max: self.topics.min(mean + 8 * mean.isqrt() + 16), total, ..self }
    }

    fn deal(&self, total: u64) -> Vec<u32> {
        let mut random = Streams::new(self.seed, Purpose::SubscriptionCounts, 0).of(0);
        let (mut lens, mut dealt) = (vec![0; self.nodes], 0);
        while dealt < total {
            let len = &mut lens[random.index(self.nodes)];
            let has_room = (*len as usize) < self.row_max;
            *len += u32::from(has_room);
            dealt += u64::from(has_room);
        }
        lens
    }

    /// The buckets that a row of `len` draws from, or `None` to draw from all topics.
    fn buckets(&self, len: usize) -> Option<usize> {
        let usual: usize = match self.pattern {
            Pattern::High => 2,
            Pattern::Low => 5,
            Pattern::Random | Pattern::Zipf => return None,
        };
        // The last bucket may be short, and the subscriptions must fit even when it is drawn.
        let needed = (len + self.topics.next_multiple_of(BUCKET) - self.topics).div_ceil(BUCKET);
        Some(usual.max(needed).min(self.topics.div_ceil(BUCKET)).min(len))
    }
}

impl TopicRows for Generated {
    fn shape(&self) -> SubscriptionShape {
        let Self { nodes, topics, row_max, .. } = *self;
        SubscriptionShape {
            nodes,
            topics,
            subscriptions: self.total.unwrap_or((nodes * row_max) as u64),
            row_max,
            words_max: self.buckets(row_max).unwrap_or(row_max.min(topics.div_ceil(BUCKET))),
        }
    }

    fn len_of(&self, node: Node) -> usize {
        let dealt = |total| self.lens.get_or_init(|| self.deal(total))[node.index()] as usize;
        self.total.map_or(self.row_max, dealt)
    }

    fn topics_of(&self, node: Node, topics: &mut Vec<u32>) {
        let mut random = Streams::new(self.seed, Purpose::Subscriptions, 0).of(node.0.into());
        let len = self.len_of(node);
        if self.pattern == Pattern::Zipf {
            let zipf = self.popularity.get_or_init(|| Zipf::new(self.topics, self.zipf_exponent));
            return zipf.draw_distinct(&mut random, len, topics);
        }
        let Some(buckets) = self.buckets(len) else {
            return draw_many(&mut random, len, self.topics, topics);
        };
        draw_many(&mut random, buckets, self.topics.div_ceil(BUCKET), topics);
        topics.resize(len, 0);
        // From the last bucket down: a short one leaves its share to the others, and each
        // bucket's number is read before topics overwrite it.
        let mut end = len;
        for at in (0..buckets).rev() {
            let first = topics[at] as usize * BUCKET;
            let size = BUCKET.min(self.topics - first);
            let count = size.min(end.div_ceil(at + 1));
            let chosen = set_bits(draw_bits(&mut random, count, size));
            topics[end - count..end]
                .iter_mut()
                .zip(chosen)
                .for_each(|(topic, bit)| *topic = (first + bit) as u32);
            end -= count;
        }
    }
}

/// `count` of the lowest `size` bits, by Floyd's method.
fn draw_bits(random: &mut Random, count: usize, size: usize) -> u64 {
    (size - count..size).fold(0, |bits, top| {
        let pick = 1 << random.index(top + 1);
        bits | if bits & pick == 0 { pick } else { 1 << top }
    })
}

/// `count` distinct numbers below `bound`, ascending, in time that suits long rows too.
fn draw_many(random: &mut Random, count: usize, bound: usize, chosen: &mut Vec<u32>) {
    chosen.clear();
    if count * 4 > bound {
        for number in 0..bound {
            if random.index(bound - number) < count - chosen.len() {
                chosen.push(number as u32);
            }
        }
    }
    while chosen.len() < count {
        chosen.resize_with(count, || random.index(bound) as u32);
        chosen.sort_unstable();
        chosen.dedup();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PATTERNS: [Pattern; 4] = [Pattern::High, Pattern::Low, Pattern::Random, Pattern::Zipf];

    fn rows(
        pattern: Pattern,
        nodes: usize,
        topics: usize,
        subscriptions: usize,
    ) -> (SubscriptionShape, Vec<Vec<u32>>) {
        rows_of(&Generated::new(pattern, nodes, topics, subscriptions, 1))
    }

    fn rows_of(generated: &Generated) -> (SubscriptionShape, Vec<Vec<u32>>) {
        let mut rows = vec![Vec::new(); generated.nodes];
        rows.iter_mut()
            .enumerate()
            .for_each(|(node, row)| generated.topics_of(Node::at(node), row));
        (generated.shape(), rows)
    }

    #[test]
    fn the_papers_patterns_fill_their_buckets_evenly_and_favour_no_topic() {
        for (pattern, sizes) in
            [(Pattern::High, &[25; 2][..]), (Pattern::Low, &[10; 5]), (Pattern::Random, &[])]
        {
            let mut subscribers = vec![0; 5_000];
            for row in rows(pattern, 40_000, 5_000, 50).1 {
                let buckets = row.chunk_by(|a, b| a / 50 == b / 50).map(<[u32]>::len);
                assert!(
                    sizes.is_empty() || buckets.eq(sizes.iter().copied()),
                    "{pattern:?}: {row:?}"
                );
                row.iter().for_each(|&topic| subscribers[topic as usize] += 1);
            }
            // The mean is 400 and the standard deviation 20.
            assert!(subscribers.iter().all(|count| (300..500).contains(count)), "{pattern:?}");
        }
    }

    #[test]
    fn every_size_gives_whole_rows_within_the_stated_shape() {
        for pattern in PATTERNS {
            for topics in [1, 2, 49, 50, 51, 101, 149, 260, 1_000] {
                for subscriptions in [0, 1, 3, 50, 51, 52, 100, 101, 255, topics]
                    .into_iter()
                    .filter(|&count| count <= topics)
                {
                    let (shape, rows) = rows(pattern, 40, topics, subscriptions);
                    let whole = |row: &Vec<u32>| {
                        row.len() == subscriptions && row.is_sorted_by(|a, b| a < b)
                    };
                    assert!(rows.iter().all(whole), "{pattern:?}, {subscriptions} of {topics}");
                    assert!(
                        rows.shape().topics <= topics && rows.shape().words_max <= shape.words_max
                    );
                }
            }
        }
    }

    #[test]
    fn a_total_is_dealt_out_exactly_and_within_the_stated_shape() {
        for pattern in PATTERNS {
            for total in [0, 1, 77, 3_000, 50 * 120 - 1, 50 * 120] {
                let generated = Generated::new(pattern, 50, 120, 0, 1).with_total(Some(total));
                let (shape, rows) = rows_of(&generated);
                let found = rows.shape();
                assert_eq!((found.subscriptions, shape.subscriptions), (total, total));
                assert!(found.row_max <= shape.row_max && found.words_max <= shape.words_max);
                assert!(rows.iter().all(|row| row.is_sorted_by(|a, b| a < b)), "{pattern:?}");
            }
        }
    }

    #[test]
    fn a_total_goes_to_random_nodes_and_to_topics_by_the_zipf_law() {
        let generated = Generated::new(Pattern::Zipf, 40_000, 1_000, 0, 1);
        let rows = rows_of(&generated.with_zipf_exponent(0.5).with_total(Some(80_000))).1;
        let idle = rows.iter().filter(|row| row.is_empty()).count() as f64 / 40_000.0;
        assert!((idle - (-2.0f64).exp()).abs() < 0.01, "{idle}");
        let subscribers = |topic| rows.iter().filter(|row| row.contains(&topic)).count() as f64;
        assert!((1.8..2.2).contains(&(subscribers(0) / subscribers(3))));
        assert!((3.5..4.5).contains(&(subscribers(0) / subscribers(15))));
    }
}
