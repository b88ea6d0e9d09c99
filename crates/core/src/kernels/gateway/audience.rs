//! The *audience*: the subscribers of the topics that hold elections, in groups that are small
//! enough to stay in the cache.

use crate::engine::{Column, Node, Topic, Transpose, par_ragged, set_bits, starts_of};
use crate::kernels::{SubscriptionShape, TopicRows, WORD_TOPICS, prefetch_after};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Which topics form a group. It changes no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    /// Each topic alone.
    Topics,
    /// Buckets of 50, so that one pass over a node's neighbours serves all its topics in one.
    Words,
}

impl Grouping {
    /// The faster grouping if `chosen` topics hold elections. Buckets pay when a node has several
    /// of those in each bucket that it uses.
    pub fn best(shape: SubscriptionShape, chosen: usize) -> Self {
        let chosen_subscriptions = shape.subscriptions as f64 * chosen as f64 / shape.topics as f64;
        if chosen_subscriptions > 3.0 * (shape.nodes * shape.words_max) as f64 {
            Self::Words
        } else {
            Self::Topics
        }
    }
}

/// A member's topics in a bucket, as a bit for each.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Seat {
    pub topics: u64,
    /// The count of subscriptions of the members before it, which is where its proposals start.
    pub offset: u64,
}

pub struct Audience {
    grouping: Grouping,
    pub(super) nodes: usize,
    /// The topic or bucket of each group, ascending.
    pub(super) keys: Vec<u32>,
    member_starts: Vec<usize>,
    members: Column<Node>,
    /// One for each of `members` when groups are buckets, and else empty.
    seats: Column<Seat>,
    /// For each group, the count of subscriptions in the groups before it. Last, that of all.
    pub(super) subscription_starts: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct TopicGroup<'a> {
    pub first_topic: u32,
    /// The count of members of the groups before it.
    pub first_member: usize,
    /// The subscribers of the group's topics, ascending. A member's *rank* is its index here.
    pub members: &'a [Node],
    /// Empty when the group is one topic.
    pub seats: &'a [Seat],
}

impl Audience {
    /// Lists the subscribers of the ascending `topics`.
    pub fn new(rows: &dyn TopicRows, topics: &[u32], grouping: Grouping) -> Self {
        let shape = rows.shape();
        let span = if grouping == Grouping::Words { WORD_TOPICS } else { 1 };
        let mut keys: Vec<u32> = topics.iter().map(|topic| topic / span).collect();
        keys.dedup();
        let first = topics.first().copied().unwrap_or(0);
        let mut group_of =
            Column::<u32>::zeroed(topics.last().map_or(0, |last| last + 1 - first) as usize);
        // Most topics are not chosen, and a bit for each is soon looked up.
        let (mut chosen, mut group) = (vec![0u64; group_of.len().div_ceil(64)], 0);
        for &topic in topics {
            group += usize::from(keys[group] != topic / span);
            group_of[(topic - first) as usize] = group as u32;
            chosen[(topic - first) as usize / 64] |= 1 << ((topic - first) % 64);
        }
        let is_chosen = |topic: u32| {
            let at = topic.wrapping_sub(first);
            chosen.get(at as usize / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
        };
        let list = |node, row: &mut Vec<u32>, listed: &mut Vec<(u32, u64)>| {
            prefetch_after(rows, node);
            match grouping {
                Grouping::Topics => rows.unordered_topics_of(node, row),
                Grouping::Words => rows.topics_of(node, row),
            }
            for &topic in row.iter().filter(|&&topic| is_chosen(topic)) {
                let (group, bit) = (group_of[(topic - first) as usize], 1 << (topic % WORD_TOPICS));
                match listed.last_mut() {
                    Some((last, bits)) if *last == group => *bits |= bit,
                    _ => listed.push((group, bit)),
                }
            }
        };
        let nodes = if topics.is_empty() { 0 } else { shape.nodes };
        let mut transpose = Transpose::count(nodes, shape.subscriptions, keys.len(), list);
        let entries = transpose.starts[keys.len()];
        let mut members = Column::<Node>::zeroed(entries);
        let mut seats = Column::<Seat>::zeroed(if span > 1 { entries } else { 0 });
        let (member_cells, seat_cells) = (members.atomic_u32(), seats.atomic_u64());
        transpose.place(list, |at, node, bits| {
            member_cells[at].store(node.0, Relaxed);
            if let Some(topics) = seat_cells.get(2 * at) {
                topics.store(bits, Relaxed);
            }
        });
        let member_starts = transpose.starts;
        if span > 1 {
            par_ragged(
                0..keys.len(),
                &|group| member_starts[group],
                &mut seats,
                0,
                &|groups, seats| {
                    let first = member_starts[groups.start];
                    for group in groups {
                        let mut offset = 0;
                        for seat in &mut seats
                            [member_starts[group] - first..member_starts[group + 1] - first]
                        {
                            seat.offset = offset;
                            offset += u64::from(seat.topics.count_ones());
                        }
                    }
                },
            );
        }
        let mut audience = Self {
            grouping,
            nodes: shape.nodes,
            keys,
            member_starts,
            members,
            seats,
            subscription_starts: Vec::new(),
        };
        audience.subscription_starts = starts_of(audience.keys.len(), |at| {
            let group = audience.group(at);
            group.offset_of(group.members.len())
        });
        audience
    }

    /// How many nodes subscribe to each topic.
    pub fn count_subscribers(rows: &dyn TopicRows) -> Vec<u32> {
        let SubscriptionShape { nodes, topics, subscriptions, .. } = rows.shape();
        let transpose =
            Transpose::count(nodes, subscriptions, topics, |node, row: &mut Vec<u32>, listed| {
                prefetch_after(rows, node);
                rows.unordered_topics_of(node, row);
                listed.extend(row.iter().map(|&topic| (topic, ())));
            });
        transpose.starts.par_windows(2).map(|ends| (ends[1] - ends[0]) as u32).collect()
    }

    /// The members of all groups, where a node counts once for each group that it is in.
    pub(super) fn member_count(&self) -> usize {
        self.members.len()
    }

    pub(super) fn group(&self, at: usize) -> TopicGroup<'_> {
        let span: Range<usize> = self.member_starts[at]..self.member_starts[at + 1];
        let (seats, first_topic) = match self.grouping {
            Grouping::Words => (&self.seats[span.clone()], self.keys[at] * WORD_TOPICS),
            Grouping::Topics => (&[][..], self.keys[at]),
        };
        TopicGroup { first_topic, first_member: span.start, members: &self.members[span], seats }
    }

    /// Shows `visit` each subscriber of a chosen topic, ascending, with the group's number, the
    /// subscriber's rank in the group, and the topic's place among the subscriber's own there.
    #[inline(always)]
    pub(super) fn visit(
        &self,
        Topic(topic): Topic,
        mut visit: impl FnMut(usize, TopicGroup<'_>, usize, usize),
    ) {
        let key = if self.grouping == Grouping::Words { topic / WORD_TOPICS } else { topic };
        let at = self.keys.binary_search(&key).expect("the topic was chosen");
        let (group, bit) = (self.group(at), 1 << (topic % WORD_TOPICS));
        if self.grouping == Grouping::Topics {
            return (0..group.members.len()).for_each(|rank| visit(at, group, rank, 0));
        }
        for (first, seats) in (0..).step_by(64).zip(group.seats.chunks(64)) {
            let has_topic =
                |mask, (at, seat): (usize, &Seat)| mask | u64::from(seat.topics & bit != 0) << at;
            for rank in set_bits(seats.iter().enumerate().fold(0, has_topic)) {
                visit(
                    at,
                    group,
                    first + rank,
                    (seats[rank].topics & (bit - 1)).count_ones() as usize,
                );
            }
        }
    }

    /// Replaces the content of `subscribers` by those of a chosen topic, ascending.
    pub fn subscribers(&self, topic: Topic, subscribers: &mut Vec<Node>) {
        subscribers.clear();
        self.visit(topic, |_, group, rank, _| subscribers.push(group.members[rank]));
    }
}

impl TopicGroup<'_> {
    /// The count of subscriptions of the members before `rank`, which may be one past the last.
    #[inline(always)]
    pub(super) fn offset_of(&self, rank: usize) -> usize {
        match (self.seats.get(rank), self.seats.last()) {
            (Some(seat), _) => seat.offset as usize,
            (None, Some(last)) => last.offset as usize + last.topics.count_ones() as usize,
            (None, None) => rank,
        }
    }

    /// The topics of the member at `rank`, counted from `first_topic`.
    #[inline(always)]
    pub(super) fn lanes_of(&self, rank: usize) -> impl Iterator<Item = usize> {
        set_bits(self.seats.get(rank).map_or(1, |seat| seat.topics))
    }

    /// How many of the group's topics the member at `rank` has.
    #[inline(always)]
    pub(super) fn count_of(&self, rank: usize) -> usize {
        self.seats.get(rank).map_or(1, |seat| seat.topics.count_ones() as usize)
    }
}
