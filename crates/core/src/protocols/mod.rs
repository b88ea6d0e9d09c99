//! One folder for each publish/subscribe system. Each describes itself, and none knows another.

mod common;
mod cycle;
mod definition;
mod extension;
mod registry;
mod system;

pub use cycle::{Account, CycleRecord, PhaseRecord, timed};
pub use definition::{
    Definition, EventCost, Memory, PARTICIPANTS_PER_SUBSCRIBER, Part, Probe, Setup, Sizes,
};
pub use extension::{Extension, USERS_PANIC};
pub use registry::protocols_with;
pub use system::System;

// A line names a variant of `Protocol`, and the folder with its `DEFINITION`. Add new ones last.
registry::register! {
    Vitis in vitis: "Friends by shared interest, with elected gateways between clusters.",
    Rvr in rvr: "Rendezvous routing: one tree for each topic, on a table without friends.",
    Opt in opt: "An overlay per topic, after SpiderCast: only subscribers carry a topic's events.",
    Flood in flood: "Every event goes to every node, over one Cyclon overlay.",
    Tera in tera: "An overlay for each topic, found through access points that random walks look up.",
    GossipSub in gossipsub: "GossipSub: a mesh for each topic, and gossip that repairs what it loses.",
    Vinifera in vinifera: "Content-based: friends by overlapping ranges, and a rendezvous node for every value.",
    Ferry in ferry: "The baseline of Vinifera: one tree for each attribute.",
    Custom in custom: "The protocol of the scenario's [`Extension`].",
}
