//! Subscriptions, rates, events, churn, latency, and what messages cost.
//!
//! A `Node` is an index in ring order. A node's *number* is its index in the graph or the
//! generator.

mod bytes;
mod churn;
mod content;
mod events;
mod follows;
mod given_content;
mod hosts;
mod interests;
mod latency;
mod meter;
mod patterns;
mod presence;
mod settings;
mod sources;
mod topics;
mod traffic;
mod transport;
mod wire;
mod zipf;

pub use bytes::{GossipSizes, PEER_BYTES, RANGE_BYTES, SHORT_BYTES, TOPIC_BYTES};
pub use churn::{Churn, SECONDS_MAX, STILL_UP, Timeline, Trace, microseconds};
pub use content::{ContentWorkload, RangeWorkload};
pub use events::{Schedule, Scheduled, TopicTurn, Turn};
pub use follows::{Array, Follows};
pub use given_content::GivenContent;
pub use hosts::{HOSTS_MAX, HostPoint, Hosts, median};
pub use interests::{Interests, SubscriptionChanges};
pub use latency::{Latency, LatencySettings};
pub use meter::{Meter, Usage, Volume};
pub use patterns::Generated;
pub use presence::Presence;
pub use settings::{Events, Pattern, Publisher, TopicIds};
pub use sources::{GraphRows, Reordered};
pub use topics::{TopicWorkload, power_law_rates, topic_ids};
pub use traffic::{LinkSharing, Traffic};
pub use transport::{Pipe, Stream, TICKS_PER_MS, Timing, Transport, ticks_of};
pub use wire::{Channel, Now, Wire};
pub use zipf::Zipf;
