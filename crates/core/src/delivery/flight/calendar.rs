//! A priority queue of the messages and reminders that are yet to arrive, the earliest first.
//!
//! A heap serves while they are few. A large one would miss the cache at every level, so further
//! entries wait unsorted in short spans of time, and a span is sorted when its turn comes.

use crate::engine::Node;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// Once the heap has so many entries, further ones wait in spans.
const HEAP_LEN: usize = if cfg!(test) { 8 } else { 2048 };
/// The length of a span, about a millisecond.
const SPAN_TICKS: u64 = 2048;

/// Entries of one moment keep the order in which they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CalendarEntry {
    pub ticks: u64,
    serial: u32,
    pub to: Node,
    pub from: Node,
    /// What the message says. The calendar does not read it.
    pub word: u32,
}

#[derive(Default)]
pub(super) struct Calendar {
    heap: BinaryHeap<Reverse<CalendarEntry>>,
    /// The span whose turn has come, with its earliest entry last.
    sorted: Vec<CalendarEntry>,
    /// The later spans by number, each unsorted. No number is below `next_span`.
    spans: BTreeMap<u64, Vec<CalendarEntry>>,
    next_span: u64,
    made: u32,
    /// The time of the entry that was taken last.
    pub now: u64,
}

impl Calendar {
    pub(super) fn clear(&mut self) {
        self.heap.clear();
        self.sorted.clear();
        self.spans.clear();
        (self.next_span, self.made, self.now) = (0, 0, 0);
    }

    #[inline]
    pub(super) fn add(&mut self, ticks: u64, from: Node, to: Node, word: u32) {
        self.made = self.made.wrapping_add(1);
        let (entry, span) =
            (CalendarEntry { ticks, serial: self.made, to, from, word }, ticks / SPAN_TICKS);
        if self.heap.len() < HEAP_LEN || span < self.next_span {
            self.heap.push(Reverse(entry));
        } else {
            self.spans.entry(span).or_default().push(entry);
        }
    }

    #[inline]
    pub(super) fn take_next(&mut self) -> Option<CalendarEntry> {
        let top = self.heap.peek().map(|top| top.0);
        if self.sorted.is_empty()
            && let Some(span) = self.spans.first_entry()
            && top.is_none_or(|top| *span.key() <= top.ticks / SPAN_TICKS)
        {
            (self.next_span, self.sorted) = (span.key() + 1, span.remove());
            // The sort is stable, so entries of one moment keep their order.
            self.sorted.sort_by_key(|entry| entry.ticks);
            self.sorted.reverse();
        }
        let entry = match self.sorted.pop_if(|last| top.is_none_or(|top| *last < top)) {
            Some(entry) => entry,
            None => self.heap.pop()?.0,
        };
        self.now = entry.ticks;
        Some(entry)
    }

    /// Guesses the receiver of the entry `distance` places ahead, for prefetching.
    #[inline(always)]
    pub(super) fn upcoming(&self, distance: usize) -> Option<Node> {
        Some(self.sorted[self.sorted.len().checked_sub(distance)?].to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::{Purpose, Streams};
    use std::collections::BTreeSet;

    #[test]
    fn it_gives_entries_in_the_order_of_a_sorted_set() {
        let (mut calendar, mut plain) = (Calendar::default(), BTreeSet::new());
        let mut random = Streams::new(1, Purpose::Benchmark, 0).of(0);
        for word in 0..30_000 {
            if word % 3_000 < 2_000 && random.below(4) > 0 {
                let delay = [0, 100, 20 * SPAN_TICKS][random.index(3)];
                let ticks = calendar.now + random.below(delay) / 50 * 50;
                calendar.add(ticks, Node(0), Node(0), word);
                plain.insert((ticks, word));
            } else {
                assert_eq!(calendar.take_next().map(|it| (it.ticks, it.word)), plain.pop_first());
            }
        }
    }
}
