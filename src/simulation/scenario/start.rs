//! Where a run starts, and what follows from that for its length.

use super::{Maintenance, Protocol, Scenario, Settings};

/// The most nodes in a settled start that has to score all pairs.
pub const ALL_PAIRS_NODES_MAX: usize = 100_000;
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
        self.start == Start::Settled && matches!(self.protocol, Protocol::Vitis | Protocol::Rvr)
    }

    /// Whether the start needs a search for the best friends.
    pub(crate) fn starts_with_friends(&self) -> bool {
        self.starts_settled() && self.protocol == Protocol::Vitis && self.k < self.table_size
    }

    pub(crate) fn ranks_by_equation_1(&self) -> bool {
        self.protocol != Protocol::Vitis || self.locality == 0.0 && !self.has_custom_utility()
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
        self.scenario.stays_settled()
            && self.files.churn.is_none()
            && self.scenario.means_from().is_none()
    }
}
