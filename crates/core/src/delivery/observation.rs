//! What a measurement may know, and what it keeps.

use super::{Post, PostPeriod};
use crate::engine::{Node, Topic, par_collect};
use crate::overlay::Ring;
use crate::workload::{Now, Presence, Publisher, TopicWorkload, Transport, Turn};

/// The optional records of an outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// A record for each node.
    pub nodes: bool,
    /// A record for each published topic.
    pub topics: bool,
    /// A record for each table entry.
    pub links: bool,
    /// The histograms of hops and times.
    pub delays: bool,
    /// The messages and bytes of each node.
    pub load: bool,
    /// A record for each subscription.
    pub subscriptions: bool,
    /// Whether a sweep writes the table of posts. An outcome has its records in any case.
    pub posts: bool,
    /// The number of the topic whose event is followed node by node.
    pub trace_topic: Option<u32>,
}

/// All that one measurement needs to know. It is taken after the cycle's joins and failures.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub now: Now<'a>,
    pub presence: &'a Presence,
    pub ring: &'a Ring,
    /// `None` in a world without topics.
    pub topics: Option<&'a TopicWorkload>,
    pub publisher: Publisher,
    pub grace_cycles: u32,
    pub transport: Transport<'a>,
    pub detail: Detail,
    /// Which of the system's variants is measured, such as which of several values of `d`.
    pub variant: usize,
    /// Which part of the events to publish for a mean over time, with publishers drawn anew.
    pub turn: Option<Turn>,
    /// Published in place of the schedule's events, whose `turn` then only gives the upkeep.
    /// Ascending in time.
    pub posts: Option<&'a [Post]>,
    /// Set where those are one cycle's part of a log.
    pub post_period: Option<PostPeriod<'a>>,
    /// Told how many topics are done; returns whether to go on.
    pub watch: &'a (dyn Fn(u64) -> bool + Sync),
}

impl<'a> Observation<'a> {
    /// Panics unless the protocol is topic-based.
    pub fn topics(&self) -> &'a TopicWorkload {
        self.topics.expect("the protocol is topic-based")
    }

    /// Over how many cycles the events are spread. It is 1 where all are published at once.
    pub fn turn_count(&self) -> u32 {
        self.turn.unwrap_or(Turn::ALL).of
    }

    /// What part of all events it publishes: 1 in so many. The posts of a cycle are all it has.
    pub(super) fn event_parts(&self) -> u32 {
        if self.posts.is_some() { 1 } else { self.turn_count() }
    }

    /// Whether `node` may publish, and counts in the hit ratio: it is neither selfish nor silent,
    /// and has been up for `grace_cycles`.
    #[inline(always)]
    pub fn is_due(&self, node: Node) -> bool {
        self.presence.is_up(node)
            && self.is_past_grace(self.presence.since(node))
            && self.transport.helps(node)
    }

    /// Whether `node` is due, and has held `topic` long enough too.
    #[inline(always)]
    pub fn is_due_on(&self, node: Node, topic: Topic) -> bool {
        let since = self.now.interests().since(node, topic);
        self.is_due(node) && since.is_some_and(|since| self.is_past_grace(since))
    }

    /// Whether every subscriber is always due.
    pub fn is_steady(&self) -> bool {
        self.are_all_due() && self.now.interests().are_steady()
    }

    pub fn are_all_due(&self) -> bool {
        self.presence.is_steady() && self.transport.do_all_help()
    }

    /// The nodes that `is_due` accepts, ascending.
    pub fn due_nodes(&self) -> Vec<Node> {
        let due_at = |at: usize| Some(Node::at(at)).filter(|&node| self.is_due(node));
        par_collect(self.presence.node_count(), due_at)
    }

    #[inline(always)]
    fn is_past_grace(&self, since: u32) -> bool {
        since == 0 || self.now.cycle - since >= self.grace_cycles
    }
}
