//! The size of every message but a copy of an event. `docs/traffic.md` lists them by kind.

use crate::engine::{Column, Node, par_sum};

/// Headers and a few ids. Any message is at least this long, and most are no longer.
pub const SHORT_BYTES: u64 = 64;
/// A node in a list: its address, its id and an age.
pub const PEER_BYTES: u64 = 16;
pub const TOPIC_BYTES: u64 = 4;
/// The two ends of a range of values.
pub const RANGE_BYTES: u64 = 8;
/// What an election adds to each topic of a profile: the gateway, the parent and the hops.
const PROPOSAL_BYTES: u64 = 12;

/// What a protocol's gossip says about a node's interests. By default it says nothing.
#[derive(Default)]
pub struct GossipSizes {
    /// For each node, the bytes of its topics or ranges.
    interests: Option<Column<u32>>,
    interests_mean: u64,
    has_proposals: bool,
}

impl GossipSizes {
    pub fn new(nodes: usize, bytes_of: impl Fn(Node) -> u64 + Sync, has_proposals: bool) -> Self {
        let interests = Column::from_fn(nodes, |node| bytes_of(Node::at(node)) as u32);
        let interests_mean = par_sum(nodes, |node| interests[node].into()) / nodes as u64;
        Self { interests: Some(interests), interests_mean, has_proposals }
    }

    #[inline(always)]
    fn interests_of(&self, node: Node) -> u64 {
        self.interests.as_ref().map_or(0, |interests| interests[node.index()].into())
    }

    /// A message with so many random peers, each as large as the mean of all nodes.
    #[inline(always)]
    pub fn of_sample(&self, len: usize) -> u64 {
        SHORT_BYTES + len as u64 * (PEER_BYTES + self.interests_mean)
    }

    /// What a node sends in an exchange of tables: itself, its table and its sample.
    pub fn of_buffer(&self, me: Node, table: impl Iterator<Item = Node>, sample_len: usize) -> u64 {
        let entries = table.chain([me]).map(|node| PEER_BYTES + self.interests_of(node));
        self.of_sample(sample_len) + entries.sum::<u64>()
    }

    /// A profile, which without interests is a mere heartbeat.
    #[inline(always)]
    pub fn of_profile(&self, node: Node) -> u64 {
        let proposals = u64::from(self.has_proposals) * PROPOSAL_BYTES / TOPIC_BYTES;
        SHORT_BYTES + self.interests_of(node) * (1 + proposals)
    }
}
