//! Spreading an event over links, and the metrics. All protocols share it.

pub mod content;
mod flight;
mod measure;
mod metrics;
mod observation;
mod rendezvous;
mod routing;
mod spread;
mod tally;
mod topic_graph;

pub use content::ContentMetrics;
pub use flight::{Flight, Wait};
pub use measure::{Measurement, measure};
pub use metrics::{Metrics, TopicRecord};
pub use observation::Observation;
pub use rendezvous::{Forwarding, Gateways, Network, Rendezvous};
pub use routing::{Routing, Structure, Subscribers};
pub use tally::Receipts;
