//! Spreading an event over links, and the metrics. All protocols share it.

mod flight;
mod measure;
mod metrics;
mod observation;
mod rendezvous;
mod routing;
mod spread;
mod tally;
mod topic_graph;

pub use flight::{Flight, Logbook, Parcel, Wait};
pub use measure::{Measurement, NodeLoad, measure};
pub use metrics::{ContentMetrics, Metrics, TopicRecord};
pub use observation::Observation;
pub use rendezvous::{Forwarding, Gateways, Network, RelayDesk, Rendezvous};
pub use routing::{Routing, Structure, Subscribers};
pub use tally::{Counters, Receipts, Tally};
