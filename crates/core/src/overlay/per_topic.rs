//! State that a protocol keeps for each subscription, laid out topic by topic.
//!
//! A topic's upkeep stays within it, so topics run in parallel and each fits the cache.

use crate::engine::{Archive, Column, Node, Topic, Transpose, par_map, starts_of};
use crate::kernels::TopicRows;
use bytemuck::Pod;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Consecutive topics form a batch once they have this many subscriptions.
const BATCH: usize = 4096;

/// For each topic, every node that may subscribe to it in this run. It only says where their state
/// lies, and no node learns from it. Costs 8 bytes a topic and 4 a subscription.
pub(crate) struct TopicMembers {
    starts: Vec<usize>,
    nodes: Column<Node>,
    /// Runs of topics, each worth a task.
    batches: Vec<Range<u32>>,
}

impl TopicMembers {
    pub(crate) fn new(rows: &dyn TopicRows) -> Self {
        let shape = rows.shape();
        let list = |node: Node, row: &mut Vec<u32>, listed: &mut Vec<(u32, ())>| {
            rows.topics_of(node, row);
            listed.extend(row.iter().map(|&topic| (topic, ())));
        };
        let mut transpose = Transpose::count(shape.nodes, shape.subscriptions, shape.topics, list);
        let mut nodes = Column::<Node>::zeroed(transpose.starts[shape.topics]);
        let cells = nodes.atomic_u32();
        transpose.place(list, |at, node, ()| cells[at].store(node.0, Relaxed));
        let (starts, mut batches, mut first) = (transpose.starts, Vec::new(), 0);
        for end in 1..=shape.topics {
            if starts[end] - starts[first] >= BATCH || end == shape.topics {
                batches.push(std::mem::replace(&mut first, end) as u32..end as u32);
            }
        }
        Self { starts, nodes, batches }
    }

    pub(crate) fn topic_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where the subscriptions of `topics` lie among all.
    #[inline(always)]
    fn span(&self, topics: Range<u32>) -> Range<usize> {
        self.starts[topics.start as usize]..self.starts[topics.end as usize]
    }

    /// The members of `topic`, ascending. A member's *rank* is its index here.
    #[inline(always)]
    pub(crate) fn of(&self, topic: Topic) -> &[Node] {
        &self.nodes[self.span(topic.0..topic.0 + 1)]
    }
}

/// For each member of each topic, one `State` and a row of `Entry`, such as a view or a mesh.
pub(crate) struct PerTopic<State, Entry> {
    pub members: TopicMembers,
    pub states: Column<State>,
    pub entries: Column<Entry>,
    entry_starts: Vec<usize>,
}

/// One topic's part of a `PerTopic`, in the order of its members.
pub(crate) struct TopicSlice<'a, States, Entries> {
    pub topic: Topic,
    pub members: &'a [Node],
    pub states: States,
    /// The members' rows, end to end.
    pub entries: Entries,
}

pub(crate) type TopicSliceMut<'a, State, Entry> = TopicSlice<'a, &'a mut [State], &'a mut [Entry]>;

impl<State: Pod + Send + Sync, Entry: Pod + Send + Sync> PerTopic<State, Entry> {
    /// All state starts as zero. `row_len` maps a topic's count of members to its rows' length.
    pub(crate) fn new(rows: &dyn TopicRows, row_len: impl Fn(usize) -> usize + Sync) -> Self {
        let members = TopicMembers::new(rows);
        let entry_starts = starts_of(members.topic_count(), |topic| {
            let count = members.of(Topic::at(topic)).len();
            count * row_len(count)
        });
        let states = Column::zeroed(members.nodes.len());
        let entries = Column::zeroed(entry_starts[members.topic_count()]);
        Self { members, states, entries, entry_starts }
    }

    #[inline(always)]
    fn spans(&self, topic: Topic) -> [Range<usize>; 2] {
        let at = topic.index();
        [&self.members.starts, &self.entry_starts].map(|starts| starts[at]..starts[at + 1])
    }

    #[inline(always)]
    pub(crate) fn get(&self, topic: Topic) -> TopicSlice<'_, &[State], &[Entry]> {
        let [states, entries] = self.spans(topic);
        let (states, entries) = (&self.states[states], &self.entries[entries]);
        TopicSlice { topic, members: self.members.of(topic), states, entries }
    }

    pub(crate) fn get_mut(&mut self, topic: Topic) -> TopicSliceMut<'_, State, Entry> {
        let [states, entries] = self.spans(topic);
        let (states, entries) = (&mut self.states[states], &mut self.entries[entries]);
        TopicSlice { topic, members: self.members.of(topic), states, entries }
    }

    pub(crate) fn state(&mut self, archive: &mut Archive) {
        archive.items("topic_states", &mut self.states);
        archive.items("topic_entries", &mut self.entries);
    }

    /// Hands batches of topics to `work` in parallel, and returns its results in their order.
    pub(crate) fn par_map<R: Send>(
        &mut self,
        work: impl Fn(&mut dyn Iterator<Item = TopicSliceMut<'_, State, Entry>>) -> R + Sync,
    ) -> Vec<R> {
        let Self { members, states, entries, entry_starts } = self;
        let lens_of = |topics: Range<u32>| {
            let entries = entry_starts[topics.end as usize] - entry_starts[topics.start as usize];
            [members.span(topics).len(), entries]
        };
        let mut rest = (&mut states[..], &mut entries[..]);
        let batches = members.batches.iter().cloned();
        let parts: Vec<_> =
            batches.map(|batch| (batch.clone(), split_off(&mut rest, lens_of(batch)))).collect();
        par_map(parts, |(batch, mut rest)| {
            work(&mut batch.map(Topic).map(|topic| {
                let (states, entries) = split_off(&mut rest, lens_of(topic.0..topic.0 + 1));
                TopicSlice { topic, members: members.of(topic), states, entries }
            }))
        })
    }
}

fn split_off<'a, State, Entry>(
    rest: &mut (&'a mut [State], &'a mut [Entry]),
    [states, entries]: [usize; 2],
) -> (&'a mut [State], &'a mut [Entry]) {
    let parts = rest.0.split_off_mut(..states).zip(rest.1.split_off_mut(..entries));
    parts.expect("the topics' lengths add up to the whole")
}
