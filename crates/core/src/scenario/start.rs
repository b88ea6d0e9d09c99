//! The tables that a run starts with, and the work for a start that the runs of a sweep share.

use super::{Feature, InputData, Scenario, Settings};
use crate::kernels::BestFriends;
use crate::overlay::Maintenance;
use std::sync::{Arc, Mutex, PoisonError};

/// The tables with which the nodes of Vitis and RVR begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Empty tables, and random views.
    Random,
    /// The tables at which gossip would end: the best choice among all nodes that are up.
    Settled,
    /// Settled for the long-run figures of a network whose nodes stay, and otherwise random.
    Auto,
}

impl Scenario {
    #[doc(hidden)]
    pub fn starts_settled(&self) -> bool {
        self.start == Start::Settled && self.has(Feature::SettledStart)
    }

    /// Whether the start needs a search for the best friends.
    #[doc(hidden)]
    pub fn starts_with_friends(&self) -> bool {
        self.starts_settled() && self.has(Feature::Friends) && self.k < self.table_size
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
}

impl Settings {
    /// Whether the run starts settled, and nothing can change a table after that.
    pub fn has_final_tables(&self) -> bool {
        self.scenario.stays_settled() && self.files.churn.is_none()
    }

    /// Whether its gossip tends to a settled overlay that can be worked out for so many nodes.
    pub fn can_start_settled(&self, nodes: usize) -> bool {
        let mut settled = self.clone();
        settled.scenario.start = Start::Settled;
        settled.scenario.starts_settled()
            && self.scenario.maintenance == Maintenance::Repaired
            && (self.scenario.definition().check)(&settled, nodes).is_ok()
    }

    /// Resolves `Start::Auto`. Under churn, a settled start takes longer to wear off than a random
    /// one.
    pub(crate) fn choose_start(&mut self, inputs: &InputData) {
        if self.scenario.start == Start::Auto {
            let do_nodes_stay =
                self.files.churn.is_none() && self.scenario.churn.up_cycles.is_none();
            let is_settled = (self.scenario.until_settled || self.scenario.has_posts)
                && do_nodes_stay
                && self.can_start_settled(inputs.nodes_in(&self.scenario));
            self.scenario.start = if is_settled { Start::Settled } else { Start::Random };
        }
    }
}

/// Something that several runs of a sweep need. The first makes it for all.
pub struct MadeOnce<T>(Mutex<Option<Arc<T>>>);

impl<T> Default for MadeOnce<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> MadeOnce<T> {
    /// Other runs wait here for the first, which takes no longer than making their own would.
    pub fn get_or_make(&self, make: impl FnOnce() -> Option<Arc<T>>) -> Option<Arc<T>> {
        let mut made = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *made = made.take().or_else(make);
        made.clone()
    }
}

impl<T> std::fmt::Debug for MadeOnce<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("MadeOnce")
    }
}

/// The best friends of one workload.
#[derive(Debug)]
pub struct SharedFriends {
    /// The largest table among the runs that need them.
    pub table_size: u32,
    pub found: MadeOnce<BestFriends>,
}

impl SharedFriends {
    pub fn new(table_size: u32) -> Self {
        Self { table_size, found: MadeOnce::default() }
    }
}

impl InputData {
    /// The largest table that the run's search for friends has to serve.
    pub fn table_size_to_search(&self, scenario: &Scenario) -> u32 {
        self.shared_friends.as_ref().map_or(scenario.table_size, |shared| shared.table_size)
    }
}
