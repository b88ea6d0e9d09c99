//! Subscriptions, rates, events, churn, latency, and what messages cost.
//!
//! A `Node` is an index in ring order. A node's *number* is its index in the graph or the
//! generator.

mod bytes;
mod churn;
mod clock;
mod content;
mod events;
mod follow_times;
mod follows;
mod given_content;
mod given_friends;
mod hosts;
mod interests;
mod interventions;
mod latency;
mod meter;
mod patterns;
mod post_log;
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
pub use clock::{CALENDAR_FROM_US, Clock};
pub use content::{ContentWorkload, RangeWorkload};
pub use events::{Schedule, Scheduled, TopicTurn, Turn};
pub use follow_times::{FollowChange, FollowTimes};
pub use follows::{Array, Follows};
pub use given_content::GivenContent;
pub use given_friends::GivenFriends;
pub use hosts::{HOSTS_MAX, HostPoint, Hosts, median};
pub use interests::{InterestChange, InterestPlan, Interests, SubscriptionChanges};
pub use interventions::{Intervention, Interventions};
pub use latency::{Latency, LatencySettings};
pub use meter::{Meter, Usage, Volume};
pub use patterns::Generated;
pub use post_log::{LoggedPost, PostLog};
pub use presence::Presence;
pub use settings::{Events, Pattern, Publisher, TopicIds};
pub use sources::{GraphRows, Reordered};
pub use topics::{TopicWorkload, power_law_rates, topic_ids};
pub use traffic::{LinkSharing, Traffic};
pub use transport::{Pipe, Stream, TICKS_PER_MS, Timing, Transport, ticks_of};
pub use wire::{Channel, Now, Wire};
pub use zipf::Zipf;
