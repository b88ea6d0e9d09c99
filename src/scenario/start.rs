//! Where a run starts, and what follows from that for its length.

use super::{Scenario, Settings};
use crate::kernels::BestFriends;
use crate::overlay::Maintenance;
use crate::protocols::Part;
use std::sync::{Arc, Mutex, PoisonError};

/// A run that waits for its election ends here at the latest.
const SETTLING_CYCLES_MAX: u32 = 1_000;

/// The tables with which the nodes of Vitis and RVR begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Empty tables, and random views.
    Random,
    /// The tables at which gossip would end: the best choice among all nodes that are up.
    Settled,
}

impl Scenario {
    pub(crate) fn starts_settled(&self) -> bool {
        self.start == Start::Settled && self.has(Part::SettledStart)
    }

    /// Whether the start needs a search for the best friends.
    pub(crate) fn starts_with_friends(&self) -> bool {
        self.starts_settled() && self.has(Part::Friends) && self.k < self.table_size
    }

    /// Whether the run starts settled, and nothing in the scenario can change a table after that.
    /// A trace is not part of the scenario.
    pub(crate) fn stays_settled(&self) -> bool {
        self.starts_settled()
            && self.maintenance == Maintenance::Repaired
            && self.loss == 0.0
            && !self.churn.is_active()
            && !self.subscription_changes.are_active()
    }

    /// The run ends after this cycle, or before it if `until_settled` is set.
    pub(crate) fn cycles_max(&self) -> u32 {
        if self.until_settled { SETTLING_CYCLES_MAX } else { self.cycles }
    }
}

impl Settings {
    /// Whether the run goes on until its election has settled, unless it is given `--cycles`.
    pub(super) fn can_end_when_settled(&self) -> bool {
        self.has_final_tables() && self.scenario.means_from().is_none()
    }

    /// Whether the run starts settled, and nothing can change a table after that.
    pub fn has_final_tables(&self) -> bool {
        self.scenario.stays_settled() && self.files.churn.is_none()
    }
}

/// The best friends of one workload. The first run that needs them finds them for all.
#[derive(Debug)]
pub struct SharedFriends {
    /// The largest table among those runs.
    pub table_size: u32,
    found: Mutex<Option<Arc<BestFriends>>>,
}

impl SharedFriends {
    pub fn new(table_size: u32) -> Self {
        Self { table_size, found: Mutex::default() }
    }

    /// A run beside the first waits here, which takes it no longer than a search of its own would.
    pub fn get_or_find(
        &self,
        find: impl FnOnce() -> Option<Arc<BestFriends>>,
    ) -> Option<Arc<BestFriends>> {
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        *found = found.take().or_else(find);
        found.clone()
    }
}
