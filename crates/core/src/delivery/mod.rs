//! Spreading an event over links, and the metrics. All protocols share it.

mod components;
mod flight;
mod instruments;
mod linked_subscribers;
mod measure;
mod metrics;
mod observation;
mod relay_rules;
mod rendezvous;
mod routing;
mod spread;
mod stems;
mod tails;
mod tally;
mod topic_graph;
mod totals;
mod trace;

pub use flight::{Flight, Logbook, Parcel, Receipt, Step, Wait};
pub use instruments::{Instruments, Measurement, NodeLoad};
pub use measure::{measure, measure_together};
pub use metrics::{DelayRecord, Metrics, Percentiles, TopicRecord};
pub use observation::Observation;
pub use relay_rules::{Forwarding, RelayRules};
pub use rendezvous::{Gateways, Network, PathStarts, RelayDesk, Rendezvous};
pub use routing::{Routing, Structure, Subscribers, UpkeepVisitor};
pub use stems::{StemAnswer, StemAnswers};
pub use tally::{Counters, Receipts, Tally};
pub use totals::{GROUPS, Total, Totals};
pub use trace::{Miss, Station, TraceRecord};
