//! How a protocol acts on an event in time. A node is shown what it knows at one moment, and
//! answers with what it does, so it cannot look at another node.

use super::Receipt;
use crate::engine::Node;
use crate::engine::random::Random;

/// No sound protocol sends so many signals about one event for each node.
pub(super) const SIGNALS_PER_NODE_MAX: u64 = 10_000;

/// What a node has to act on.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Its first copy has come, and is not validated yet. Only `Timing::Network` has this step.
    Arrived,
    /// It can pass the event on.
    Ready,
    /// A control message has come. A node's own reminder comes from itself.
    Signal { from: Node, word: u32 },
}

/// What a node can do.
#[derive(Clone, Copy, Debug)]
pub enum Act {
    /// Sends a copy over a link. Its loss is drawn once for the link and the event.
    Forward(Node),
    /// Sends a copy whose loss is drawn anew. The messages that asked for it count as hops.
    Send {
        to: Node,
        hops_before: u32,
    },
    Signal {
        to: Node,
        word: u32,
    },
    /// As `Signal`, where a receiver that has the event would do nothing, and so needs no step.
    Offer {
        to: Node,
        word: u32,
    },
    /// Tells a peer to send it no copy. It needs `Timing::Network`.
    Decline(Node),
    /// Gives it a `Step::Signal` from itself after a delay. No message is sent.
    Remind {
        after_ticks: u64,
        word: u32,
    },
}

pub struct Moment<'a> {
    pub me: Node,
    pub step: Step,
    pub publisher: Node,
    pub copy_bytes: u64,
    /// Tells the event's random draws from those of others.
    pub key: u64,
    /// The time since the event was published.
    pub ticks: u64,
    /// The time on the clock that all events of a stream share. A flight has none.
    pub clock_ticks: Option<u64>,
    /// Its first copy, if that has come.
    pub arrival: Option<Receipt>,
    /// Whether it has had its `Step::Ready`.
    pub is_ready: bool,
    /// False for a silent node, and for a selfish one that does not subscribe.
    pub forwards: bool,
    /// A number that the node keeps for this event. It starts as 0.
    pub note: u64,
    /// Differs between the signals that one node gets about one event.
    pub serial: u64,
    /// The event's signals are so many that they must be answering each other for ever.
    pub is_endless: bool,
    /// What the protocol gave to `Flight::leave_to_reactions`.
    pub spare_peers: &'a [Node],
    pub random: &'a mut Random,
    pub acts: &'a mut Vec<Act>,
}
