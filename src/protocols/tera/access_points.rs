//! Access point tables: each node's small cache of topics, with a subscriber of each.

use crate::engine::random::{Random, mix64};
use crate::engine::{Archive, Node, Rows, Topic, prefetch};
use crate::kernels::Shape;

const EMPTY: u64 = 0;
/// For a table of 100, the filter lets about 3% of other topics through.
const ENTRIES_PER_FILTER_WORD: usize = 7;

/// A row is a table's length, and then its slots.
/// A slot has one more than the topic, above the node. Costs 13 bytes an entry.
pub struct AccessPoints {
    pub rows: Rows<u64>,
    /// A small filter of each table's topics, so that most questions need not read the table.
    pub filters: Rows<u64>,
    pub size: usize,
}

/// One node's table, for it to change.
pub struct Table<'a> {
    len: &'a mut u64,
    slots: &'a mut [u64],
    filter: &'a mut [u64],
    /// It still has the bits of a topic that was removed.
    is_filter_stale: bool,
    size: usize,
}

impl AccessPoints {
    pub fn new(shape: Shape, apt_size: u32) -> Self {
        let size = shape.topics.min(apt_size as usize);
        let filters = Rows::zeroed(shape.nodes, size.div_ceil(ENTRIES_PER_FILTER_WORD));
        Self { rows: Rows::zeroed(shape.nodes, width_for(size)), filters, size }
    }

    pub fn bytes_for(shape: Shape, apt_size: u32) -> u64 {
        let size = shape.topics.min(apt_size as usize);
        Rows::<u64>::bytes_for(shape.nodes, width_for(size))
            + Rows::<u64>::bytes_for(shape.nodes, size.div_ceil(ENTRIES_PER_FILTER_WORD))
    }

    pub fn state(&mut self, archive: &mut Archive) {
        self.rows.state(archive, "access_points");
        if archive.is_restoring() {
            let (rows, width) = (&self.rows, self.filters.width());
            let refill = |(): &mut (), node, filter: &mut [u64]| fill(filter, &rows.row(node)[1..]);
            self.filters = Rows::build(rows.count(), width, || (), refill);
        }
    }

    /// What all tables are asked about `topic`.
    #[inline(always)]
    pub fn question(&self, topic: Topic) -> Question<'_> {
        let ((word, bits), (filters, stride)) =
            (mark(topic, self.filters.width()), self.filters.flat());
        Question { rows: &self.rows, topic, words: &filters[word..], stride, bits }
    }

    pub fn count_by_topic(&self, topics: usize) -> Vec<u32> {
        let mut counts = vec![0; topics];
        let entries = (0..self.rows.count()).flat_map(|node| &self.rows.row(Node::at(node))[1..]);
        entries.filter(|&&it| it != EMPTY).for_each(|&it| counts[topic_of(it).index()] += 1);
        counts
    }
}

/// A question for the access point of one topic.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    rows: &'a Rows<u64>,
    topic: Topic,
    /// The topic's word of each filter, `stride` apart, and its bits there.
    words: &'a [u64],
    stride: usize,
    bits: u64,
}

impl Question<'_> {
    /// The access point that `node` knows.
    #[inline(always)]
    pub fn ask(self, node: Node) -> Option<Node> {
        if self.words[node.index() * self.stride] & self.bits != self.bits {
            return None;
        }
        let slots = &self.rows.row(node)[1..];
        let entry = slots[find(slots, self.topic)];
        (entry != EMPTY).then_some(Node(entry as u32))
    }

    #[inline(always)]
    pub fn prefetch(self, node: Node) {
        prefetch(self.words, node.index() * self.stride);
    }
}

/// The word of a filter that stands for `topic`, and its bits there.
#[inline(always)]
fn mark(topic: Topic, words: usize) -> (usize, u64) {
    let hash = mix64(topic.0.into());
    let bits = 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63);
    ((((hash >> 32) * words as u64) >> 32) as usize, bits)
}

fn fill(filter: &mut [u64], slots: &[u64]) {
    filter.fill(0);
    for &entry in slots {
        let (word, bits) = mark(Topic(((entry >> 32) as u32).wrapping_sub(1)), filter.len());
        filter[word] |= bits * u64::from(entry != EMPTY);
    }
}

fn width_for(size: usize) -> usize {
    2 + size + size / 2
}

#[inline(always)]
fn topic_of(entry: u64) -> Topic {
    Topic((entry >> 32) as u32 - 1)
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

impl<'a> Table<'a> {
    pub fn new(row: &'a mut [u64], filter: &'a mut [u64], size: usize) -> Self {
        let (len, slots) = row.split_first_mut().expect("a row starts with its length");
        Self { len, slots, filter, size, is_filter_stale: false }
    }

    pub fn clear(&mut self) {
        if std::mem::take(self.len) > 0 {
            self.slots.fill(EMPTY);
            self.filter.fill(0);
        }
    }

    /// Algorithm 3, lines 9 to 14. `chance` is one over the advertised popularity.
    #[inline(always)]
    pub fn hear(&mut self, topic: Topic, subscriber: Node, chance: f32, random: &mut Random) {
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
            let (word, bits) = mark(topic, self.filter.len());
            self.filter[word] |= bits;
        }
        self.slots[at] = (u64::from(topic.0) + 1) << 32 | u64::from(subscriber.0);
    }

    fn remove_any(&mut self, random: &mut Random) {
        let count = self.slots.len();
        let mut gap = random.index(count);
        while self.slots[gap] == EMPTY {
            gap = random.index(count);
        }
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
        self.is_filter_stale = true;
    }

    /// Call this after the last `hear`, or the filter lets ever more topics through.
    pub fn finish(self) {
        if self.is_filter_stale {
            fill(self.filter, self.slots);
        }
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
            let (mut row, mut filter, mut latest) =
                (vec![EMPTY; width_for(size)], [0; 3], [0; 200]);
            for subscriber in 0..5_000 {
                let topic = random.index(200);
                let mut table = Table::new(&mut row, &mut filter, size);
                table.hear(Topic::at(topic), Node(subscriber), 0.5, &mut random);
                table.finish();
                let mut expected = [0; 3];
                fill(&mut expected, &row[1..]);
                assert_eq!(filter, expected);
                latest[topic] = subscriber;
                let entries = || row[1..].iter().copied().filter(|&entry| entry != EMPTY);
                assert!(entries().count() == row[0] as usize && row[0] as usize <= size);
                for entry in entries() {
                    assert_eq!(row[1 + find(&row[1..], topic_of(entry))], entry);
                    assert_eq!(entry as u32, latest[topic_of(entry).index()]);
                }
            }
            assert_eq!(row[0] as usize, size);
        }
    }
}
