//! What a caller hands to a simulation, besides its scenario.

use super::SharedFriends;
use crate::input::{ContentFiles, Graph, Hosts, Trace};
use std::sync::Arc;

/// Raised whenever a seed gives another result than before. It is part of every run's id.
pub const MODEL_VERSION: u32 = 1;

/// The content of a scenario's files, and what follows from it. Cheap to clone, so that runs can share it.
#[derive(Clone, Default)]
pub struct Inputs {
    /// Replaces the generated subscriptions.
    pub graph: Option<Arc<Graph>>,
    /// A finite rate of 0 or more for each topic, not all 0. Replaces the power law.
    pub rates: Option<Arc<Vec<f64>>>,
    pub trace: Option<Arc<Trace>>,
    pub hosts: Option<Arc<Hosts>>,
    /// Replaces the generated content-based subscriptions, events or both.
    pub content: Option<Arc<ContentFiles>>,
    /// Set where several runs start settled on one workload.
    pub shared_friends: Option<Arc<SharedFriends>>,
}

impl Inputs {
    /// The size of the network, if a file of subscriptions sets it.
    pub fn node_count(&self) -> Option<usize> {
        let listed = || self.content.as_ref()?.node_count();
        self.graph.as_ref().map(|graph| graph.node_count()).or_else(listed)
    }
}

/// The optional records of an outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// A record for each node.
    pub nodes: bool,
    /// A record for each published topic.
    pub topics: bool,
    /// A record for each table entry.
    pub links: bool,
}

/// How far a simulation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The search of a settled start is under way; reported from any thread.
    FindingFriends {
        /// Its steps so far.
        done: u64,
        /// All its steps.
        total: u64,
    },
    /// The network is built, and the first cycle is about to start.
    SetUp,
    /// A cycle has ended, with its measurement.
    Cycle {
        /// Its number.
        cycle: u32,
        /// No other follows.
        is_last: bool,
    },
    /// Delivery is being measured; reported from any thread.
    Measuring {
        /// Topics measured so far.
        done: u64,
        /// Topics to measure.
        total: u64,
    },
}

/// Hears of progress, and returns `false` to stop the simulation.
pub type Watcher<'a> = &'a (dyn Fn(Progress) -> bool + Sync);

/// The watcher asked to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the run was interrupted")]
pub struct Interrupted;
