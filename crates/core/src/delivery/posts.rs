//! Events that a user names one by one, in place of those of the schedule.

use crate::engine::{Node, Topic};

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
