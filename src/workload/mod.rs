//! Subscriptions, rates, events, churn and latency.

mod churn;
mod content;
mod events;
mod interests;
mod latency;
mod patterns;
mod presence;
mod settings;
mod sources;
mod topics;
mod wire;
mod zipf;

pub use churn::{Churn, Timeline};
pub use content::{Content, ContentWorkload};
pub use events::{Schedule, Scheduled};
pub use interests::{Interests, SubscriptionChanges};
pub use latency::{Latency, LatencySettings};
pub use patterns::Generated;
pub use presence::Presence;
pub use settings::{Events, Pattern, Publisher, TopicIds};
pub use sources::{GraphRows, Reordered};
pub use topics::{Topics, power_law_rates, topic_ids};
pub use wire::{Channel, Now, Wire};
pub use zipf::Zipf;
