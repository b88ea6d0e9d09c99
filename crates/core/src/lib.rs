//! The simulator itself. It opens no file, and knows no command line or plot.
//!
//! docs/architecture.md has the order of its modules. Programs depend on `vitis-sim`, and not on this crate.

pub mod bench;
pub mod catalog;
pub mod delivery;
pub mod engine;
mod kernels;
pub mod metrics;
mod overlay;
pub mod protocols;
pub mod scenario;
pub mod simulation;
pub mod workload;

// All that other crates need of the two private modules.
pub use kernels::{ATTRIBUTES_MAX, Cpu, Occasion, Shelf, ValueRange};
pub use overlay::{Maintenance, PeerSampling};

// For the examples in this crate's comments, which use the names of `vitis-sim`.
pub use scenario::{Extension, InvalidScenario, Scenario};

/// What it takes to write a protocol, or rules for Vitis, of your own. See [`Extension`].
pub mod custom {
    pub use crate::engine::{Node, RingId};
    pub use crate::kernels::{CoveringRule, Proposal};
    pub use crate::metrics::{Metric, Summing};
    pub use crate::protocols::custom::{Arrival, CustomProtocol, Outbox, Peer, Readings};
    pub use crate::protocols::vitis::{Candidate, FriendChoice, Pair, VitisRules, Vote};
    pub use crate::scenario::{Parameter, Values};
}
