//! What carrying an event costs, and who does not help with it.

/// How events are carried. None of it changes the links that nodes keep.
///
/// With an uplink, `publish_ms` or `validate_ms`, events travel *in time*: each node acts at the
/// moment at which a message reaches it. They need latencies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes of one copy of an event, with its headers.
    pub message_size: u64,
    /// Classes of nodes: each one's uplink in Mbit/s, and its share of the nodes.
    /// A run with latencies gets [`Traffic::UPLINK_MBIT`] if it sets a size, another link or a stream.
    pub uplink_mbit: Option<Vec<(f64, f64)>>,
    /// The same for downlinks. The slowest class goes with the slowest of the uplinks.
    pub downlink_mbit: Option<Vec<(f64, f64)>>,
    /// A node sends its own events over a separate link of this rate.
    pub publisher_mbit: Option<f64>,
    pub link_sharing: LinkSharing,
    /// The events of a measurement come as a Poisson stream, and compete for links.
    pub events_per_second: Option<f64>,
    /// They all come at once.
    pub burst: bool,
    /// The time within which a subscriber should hold an event.
    pub deadline_ms: Option<f64>,
    /// The time that a publisher takes before it sends.
    pub publish_ms: Option<f64>,
    /// The time that a node takes to validate an event, before it passes it on.
    pub validate_ms: Option<f64>,
    /// The share of nodes that forward only what they subscribe to.
    pub selfish_share: f64,
    /// The share of nodes that forward nothing.
    pub silent_share: f64,
}

/// How an uplink serves a node's connections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkSharing {
    /// Those with something to send share it equally, and each sends its messages in order.
    Fair,
    /// Whole copies leave one after another, and short messages slip past them.
    InTurn,
}

impl Traffic {
    /// The default uplink, that of a good home connection.
    pub const UPLINK_MBIT: f64 = 50.0;
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            message_size: 1_000,
            uplink_mbit: None,
            downlink_mbit: None,
            publisher_mbit: None,
            link_sharing: LinkSharing::Fair,
            events_per_second: None,
            burst: false,
            deadline_ms: None,
            publish_ms: None,
            validate_ms: None,
            selfish_share: 0.0,
            silent_share: 0.0,
        }
    }
}
