//! What a measurement may know, and what it keeps.

use crate::engine::{Node, Topic, par_collect};
use crate::overlay::Ring;
use crate::workload::{Now, Presence, Publisher, Topics, Transport, Turn};

/// One measurement, after the cycle's joins and failures.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub now: Now<'a>,
    pub presence: &'a Presence,
    pub ring: &'a Ring,
    /// `None` in a world without topics.
    pub topics: Option<&'a Topics>,
    pub publisher: Publisher,
    pub grace_cycles: u32,
    pub transport: Transport<'a>,
    pub keep_receipts: bool,
    pub keep_topics: bool,
    pub keep_delays: bool,
    /// Counts the messages of each node.
    pub keep_volumes: bool,
    /// Set for a measurement that only feeds a mean over time. It has fresh publishers.
    pub turn: Option<Turn>,
    /// The topic whose first event is followed node by node.
    pub traced: Option<Topic>,
    /// Told how many topics are done; returns whether to go on.
    pub watch: &'a (dyn Fn(u64) -> bool + Sync),
}

impl<'a> Observation<'a> {
    /// For a topic-based protocol.
    pub fn topics(&self) -> &'a Topics {
        self.topics.expect("the protocol is topic-based")
    }

    /// The turns in a round. It is 1 where all events are published at once.
    pub fn turn_count(&self) -> u32 {
        self.turn.unwrap_or(Turn::ALL).of
    }

    /// Whether `node` may publish, and counts in the hit ratio: it helps, and has been up long enough.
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

    /// Ascending.
    pub fn due_nodes(&self) -> Vec<Node> {
        let due_at = |at: usize| Some(Node::at(at)).filter(|&node| self.is_due(node));
        par_collect(self.presence.node_count(), due_at)
    }

    #[inline(always)]
    fn is_past_grace(&self, since: u32) -> bool {
        since == 0 || self.now.cycle - since >= self.grace_cycles
    }
}
