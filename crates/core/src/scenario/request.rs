//! What a caller asks of a simulation, and hears from it.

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
    /// The histograms of hops and times.
    pub delays: bool,
    /// The messages and bytes of each node.
    pub load: bool,
    /// A record for each subscription.
    pub subscriptions: bool,
    /// The number of the topic whose event is followed node by node.
    pub trace_topic: Option<u32>,
}

/// How far a simulation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The search of a settled start is under way; reported from any thread.
    FindingFriends {
        /// Its steps so far.
        done: u64,
        /// All its steps.
        total: u64,
    },
    /// The overlay forms before the first cycle of a trace, or before an early blow.
    Forming {
        /// Its cycles so far.
        done: u64,
        /// All its cycles.
        total: u64,
    },
    /// The network is built or restored, and its cycles are about to start.
    SetUp {
        /// The cycles that a checkpoint has spared.
        cycles_done: u32,
    },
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
