//! A fast, deterministic simulator of peer-to-peer publish/subscribe.
//!
//! Build a [`Scenario`], call [`Scenario::simulate`], and read the [`Outcome`].

pub mod bench;
pub mod cli;
mod delivery;
mod engine;
#[cfg(fuzzing)]
pub mod fuzzing;
mod input;
mod kernels;
mod overlay;
mod protocols;
mod report;
mod reproduce;
mod results;
mod simulation;
mod sweep;
mod workload;

pub use simulation::{
    Churn, ContentMetrics, ContentWorkload, CycleRecord, DeliveryMeans, Detail, Elect, Events,
    Extension, GossipSubSettings, InvalidScenario, LatencySettings, LinkKind, LinkRecord,
    LoadBalancing, Maintenance, Metrics, NodeRecord, Outcome, Pattern, PeerSampling, Protocol,
    Publisher, Scenario, Start, SubscriptionChanges, TeraSettings, TopicIds, TopicRecord, Utility,
};

/// What it takes to write a protocol, or a utility for Vitis, of your own. See [`Extension`].
pub mod custom {
    pub use crate::engine::Node;
    pub use crate::protocols::custom::{CustomProtocol, Outbox, Pair, Peer};
}
