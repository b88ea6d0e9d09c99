//! Events that a user names one by one, in place of those of the schedule.

use crate::engine::{Node, Topic};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Post {
    /// Unique in the run. It keys the post's random draws.
    pub number: u32,
    /// The time since the start of its cycle.
    pub ticks: u64,
    pub topic: Topic,
    /// `None` leaves it to `--message-size`.
    pub bytes: Option<u64>,
    /// `None` leaves it to `--publisher`.
    pub publisher: Option<Node>,
}

/// A link that the posts of earlier cycles keep busy.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct BusyPipe {
    /// Since the start of the run.
    pub(super) until_ticks: u64,
    pub(super) node: Node,
    pub(super) pipe: u32,
}

/// Where a cycle's posts lie in the time of the run.
#[derive(Clone, Copy)]
pub struct PostPeriod<'a> {
    pub start_ticks: u64,
    pub end_ticks: u64,
    /// A cycle's posts are played to their end, and so go before those of later cycles. All that
    /// they put through a link after their own cycle is done first in the next.
    pub busy: &'a [BusyPipe],
}

/// What became of one post.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PostRecord {
    pub number: u32,
    /// The number of the node that published it. `None` if nobody could.
    pub publisher: Option<u32>,
    /// Subscribers that should have got it, and those of them that did.
    pub due: u32,
    pub reached: u32,
    /// Other nodes that got it.
    pub relayed: u32,
    /// This and the times are over the subscribers reached.
    pub delay_hops: Option<f64>,
    pub delay_ms: Option<f64>,
    pub payload_ms: Option<f64>,
    pub payload_ms_max: Option<f64>,
    /// Of all messages that it caused.
    pub bytes_sent: u64,
}
