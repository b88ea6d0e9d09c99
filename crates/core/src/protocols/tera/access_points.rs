//! Access point tables: each node's small cache of topics, with a subscriber of each.

use super::filters::{BloomFilter, BloomFilters};
use crate::engine::random::Random;
use crate::engine::{Archive, Node, Rows, Topic, par_map};
use crate::kernels::SubscriptionShape;

const EMPTY: u64 = 0;

/// Each node's row holds its table's length, and then a hash table with linear probing. A slot has
/// the topic plus 1 in its high half, and the node in its low half. Costs 13 bytes an entry.
pub(super) struct AccessPoints {
    pub rows: Rows<u64>,
    pub filters: BloomFilters,
    pub size: usize,
}

/// One node's table, for it to change.
pub(super) struct AccessPointTable<'a> {
    len: &'a mut u64,
    slots: &'a mut [u64],
    filter: BloomFilter<'a>,
    size: usize,
}

impl AccessPoints {
    pub(super) fn new(shape: SubscriptionShape, apt_size: u32) -> Self {
        let size = shape.topics.min(apt_size as usize);
        let filters = BloomFilters::new(shape.nodes, shape.topics, size);
        Self { rows: Rows::zeroed(shape.nodes, width_for(size)), filters, size }
    }

    pub(super) fn bytes_for(shape: SubscriptionShape, apt_size: u32) -> u64 {
        let size = shape.topics.min(apt_size as usize);
        Rows::<u64>::bytes_for(shape.nodes, width_for(size))
            + BloomFilters::bytes_for(shape.nodes, size)
    }

    pub(super) fn state(&mut self, archive: &mut Archive) {
        self.rows.state(archive, "access_points");
        if archive.is_restoring() {
            par_map(self.filters.blocks(), |mut block| {
                for node in block.nodes.clone().map(Node::at) {
                    topics_in(&self.rows.row(node)[1..])
                        .for_each(|topic| block.of(node).add(topic));
                }
            });
        }
    }

    /// Returns a function that gives the access point which a node knows for `topic`.
    #[inline(always)]
    pub(super) fn question(&self, topic: Topic) -> impl Fn(Node) -> Option<Node> {
        let may_have = self.filters.question(topic);
        move |node| {
            let slots = may_have(node).then(|| &self.rows.row(node)[1..])?;
            let entry = slots[find(slots, topic)];
            (entry != EMPTY).then_some(Node(entry as u32))
        }
    }

    pub(super) fn count_by_topic(&self, topics: usize) -> Vec<u32> {
        let mut counts = vec![0; topics];
        let topics =
            (0..self.rows.count()).flat_map(|it| topics_in(&self.rows.row(Node::at(it))[1..]));
        topics.for_each(|topic| counts[topic.index()] += 1);
        counts
    }
}

fn topics_in(slots: &[u64]) -> impl Iterator<Item = Topic> {
    slots.iter().filter(|&&entry| entry != EMPTY).map(|&entry| topic_of(entry))
}

fn width_for(size: usize) -> usize {
    2 + size + size / 2
}

/// For an empty slot, this gives a topic that does not exist.
#[inline(always)]
fn topic_of(entry: u64) -> Topic {
    Topic(((entry >> 32) as u32).wrapping_sub(1))
}

#[inline(always)]
fn home(topic: Topic, slots: usize) -> usize {
    ((u64::from(topic.0.wrapping_mul(0x9e37_79b9)) * slots as u64) >> 32) as usize
}

#[inline(always)]
fn after(at: usize, slots: usize) -> usize {
    if at + 1 == slots { 0 } else { at + 1 }
}

/// The slot of `topic`, or the empty one where it would go.
#[inline(always)]
fn find(slots: &[u64], topic: Topic) -> usize {
    let mut at = home(topic, slots.len());
    while slots[at] != EMPTY && topic_of(slots[at]) != topic {
        at = after(at, slots.len());
    }
    at
}

impl<'a> AccessPointTable<'a> {
    pub(super) fn new(row: &'a mut [u64], filter: BloomFilter<'a>, size: usize) -> Self {
        let (len, slots) = row.split_first_mut().expect("a row starts with its length");
        Self { len, slots, filter, size }
    }

    pub(super) fn clear(&mut self) {
        if std::mem::take(self.len) > 0 {
            topics_in(self.slots).for_each(|topic| self.filter.remove(topic, [].into_iter()));
            self.slots.fill(EMPTY);
        }
    }

    /// Algorithm 3, lines 9 to 14. `chance` is one over the advertised popularity.
    #[inline(always)]
    pub(super) fn hear(
        &mut self,
        topic: Topic,
        subscriber: Node,
        chance: f32,
        random: &mut Random,
    ) {
        let mut at = find(self.slots, topic);
        if self.slots[at] == EMPTY {
            if random.unit() >= f64::from(chance) {
                return;
            }
            if *self.len as usize == self.size {
                // The entry to be removed may be the new one.
                if random.index(self.size + 1) == 0 {
                    return;
                }
                self.remove_any(random);
                at = find(self.slots, topic);
            }
            *self.len += 1;
            self.filter.add(topic);
        }
        self.slots[at] = (u64::from(topic.0) + 1) << 32 | u64::from(subscriber.0);
    }

    fn remove_any(&mut self, random: &mut Random) {
        let count = self.slots.len();
        let mut gap = random.index(count);
        while self.slots[gap] == EMPTY {
            gap = random.index(count);
        }
        let removed = topic_of(self.slots[gap]);
        // Later entries of the run move back, so that no search ends at the gap too early.
        let mut at = after(gap, count);
        while self.slots[at] != EMPTY {
            let back_to = |slot: usize| if slot <= at { at - slot } else { at + count - slot };
            if back_to(home(topic_of(self.slots[at]), count)) >= back_to(gap) {
                self.slots[std::mem::replace(&mut gap, at)] = self.slots[at];
            }
            at = after(at, count);
        }
        self.slots[gap] = EMPTY;
        *self.len -= 1;
        self.filter.remove(removed, self.slots.iter().map(|&entry| topic_of(entry)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};

    #[test]
    fn a_table_stays_full_and_finds_the_latest_subscriber_of_each_topic_in_it() {
        for size in [1, 2, 7, 50] {
            let mut random = Streams::new(1, Purpose::Advertisements, 0).of(0);
            let (mut row, mut latest) = (vec![EMPTY; width_for(size)], [0; 200]);
            let mut filters = BloomFilters::new(2, 200, size);
            for subscriber in 0..5_000 {
                let topic = random.index(200);
                let mut block = filters.blocks().next().unwrap();
                let mut table = AccessPointTable::new(&mut row, block.of(Node(1)), size);
                table.hear(Topic::at(topic), Node(subscriber), 0.5, &mut random);
                assert!(topics_in(&row[1..]).all(|topic| filters.question(topic)(Node(1))));
                latest[topic] = subscriber;
                let entries = || row[1..].iter().copied().filter(|&entry| entry != EMPTY);
                assert!(entries().count() == row[0] as usize && row[0] as usize <= size);
                for entry in entries() {
                    assert_eq!(row[1 + find(&row[1..], topic_of(entry))], entry);
                    assert_eq!(entry as u32, latest[topic_of(entry).index()]);
                }
            }
            assert_eq!(row[0] as usize, size);
            let passed = (0..200).filter(|&topic| filters.question(Topic(topic))(Node(1))).count();
            assert!(passed < size + 40, "removed topics have left their bits: {passed}");
        }
    }
}
