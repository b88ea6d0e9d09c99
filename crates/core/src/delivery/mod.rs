//! Publishing events over an overlay, and measuring what becomes of them. All protocols share it.
//!
//! A subscriber is *due* an event if it counts in the hit ratio. Its *rank* is its index among its
//! topic's subscribers. A topic's *participants* are its subscribers, and then its relay nodes.

mod components;
mod flight;
mod instruments;
mod link_use;
mod linked_subscribers;
mod measure;
mod metrics;
mod moment;
mod network;
mod observation;
mod posts;
mod relay_rules;
mod rendezvous;
mod routing;
mod script;
mod spread;
mod stems;
mod tails;
mod tally;
mod topic_graph;
mod totals;
mod trace;

pub use flight::{Flight, Logbook, Parcel, Receipt, Wait};
pub use instruments::{Instruments, Measurement, NodeLoad};
pub use measure::{measure, measure_together};
pub use metrics::{DelayRecord, Metrics, Percentiles, TopicRecord};
pub use moment::{Act, Moment, Step};
pub use network::{Cast, play_stream};
pub use observation::{Detail, Observation};
pub use posts::{BusyPipe, Post, PostPeriod, PostRecord};
pub use relay_rules::{Forwarding, RelayRules};
pub use rendezvous::{Gateways, PathStarts, RelayNetwork, RelayPlan, Rendezvous};
pub use routing::{PathSummary, Routing, Subscribers, UpkeepVisitor};
pub use stems::{StemAnswer, StemAnswers};
pub(crate) use tally::sums;
pub use tally::{ReceiptCounters, Receipts, Tally};
pub use totals::{GROUPS, Total, Totals};
pub use trace::{Miss, Station, TraceRecord};
