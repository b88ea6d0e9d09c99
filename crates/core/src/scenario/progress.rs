//! What a caller hears from a simulation, and how it stops one.

/// How far a simulation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The search of a settled start is under way; reported from any thread.
    FindingFriends { done: u64, total: u64 },
    /// The overlay is forming, before a churn trace, an early mass failure or early late joins.
    Forming { done: u64, total: u64 },
    /// The network is built or restored, and its cycles are about to start.
    SetUp {
        /// The cycles that a checkpoint has spared.
        cycles_done: u32,
    },
    /// A cycle has ended, with its measurement.
    Cycle {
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
