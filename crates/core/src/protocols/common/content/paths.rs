//! The paths along which subscriptions are installed.

use super::RingMap;
use crate::engine::{Node, RingId};

/// Where a node sends its request for one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hop {
    /// To a node that passes it on, unless that node answers for the value.
    Via(Node),
    /// To its successor, which should answer for the value, and does not pass it on.
    Last(Node),
    /// Nowhere: the node answers for the value itself, or its request is lost.
    Nowhere,
}

/// The paths along which one cycle installs subscriptions. An event retraces them.
///
/// A content routing table follows from them: a node holds a subscription for a value if the path
/// from the subscriber leads through it.
pub trait Paths: Sync {
    /// The id at which events with this value meet the subscriptions.
    fn rendezvous_id(&self, attribute: usize, value: RingId) -> RingId;

    /// Appends to `hops` where each of `nodes`, which all hold a request for `value`, sends it.
    fn next_hops(&self, attribute: usize, value: RingId, nodes: &[Node], hops: &mut Vec<Hop>);

    /// The requests of a cycle, and their bytes: one for each attribute on each link that carries any.
    fn requests(&self) -> (u64, u64);

    /// Shows `visit` the sender, the receiver and the bytes of each of those requests.
    fn visit_requests(&self, visit: &(dyn Fn(Node, Node, u64) + Sync));
}

/// What decides the installation paths: the ring, each node's attribute, and who is down.
#[derive(Clone, Copy)]
pub struct Installation<'a> {
    pub map: RingMap<'a>,
    /// The attribute along which each node installs its subscription.
    pub primaries: &'a [u8],
    /// A request to a node that was down during the cycle is lost.
    pub was_up: &'a (dyn Fn(Node) -> bool + Sync),
}

impl Installation<'_> {
    /// Whether `node` installs its subscription along `attribute`. If it is down, it has no links
    /// to use.
    pub fn asks_on(self, attribute: usize, node: Node) -> bool {
        usize::from(self.primaries[node.index()]) == attribute
    }

    #[inline(always)]
    pub fn unless_lost(self, hop: Hop) -> Hop {
        match hop {
            Hop::Via(to) | Hop::Last(to) if (self.was_up)(to) => hop,
            _ => Hop::Nowhere,
        }
    }
}
