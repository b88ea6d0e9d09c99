//! The account of a cycle.

use crate::delivery::Metrics;
use std::time::Instant;

/// What one cycle did and cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CycleRecord {
    /// Counted from 1.
    pub cycle: u32,
    /// Nodes that are up at the end of the cycle.
    pub live_nodes: u64,
    /// Nodes that came up at the end of the cycle.
    pub joins: u64,
    /// Nodes that went down at the end of the cycle.
    pub failures: u64,
    /// Subscriptions taken up or dropped at the start of the cycle.
    pub subscription_changes: u64,
    /// The share of live nodes with both ring links right. NaN without a ring or two live nodes.
    pub ring_correct: f64,
    /// In measured cycles of Vitis: over a fixed sample of nodes, the share of friend slots that
    /// hold a peer as good as the node's worst friend in the settled overlay.
    pub friends_correct: Option<f64>,
    /// Requests and replies of peer sampling.
    pub messages_sampling: u64,
    /// Requests and replies of T-Man.
    pub messages_tables: u64,
    /// Hops and replies of the repair lookups.
    pub messages_lookups: u64,
    /// Profiles, which are also the heartbeats: one each way over every link.
    pub messages_profiles: u64,
    /// Probes of round trips, and their replies.
    pub messages_probes: u64,
    /// The upkeep of what a protocol keeps for each topic, such as an overlay or a mesh.
    pub messages_topics: u64,
    /// Wall time of peer sampling.
    pub seconds_sampling: f64,
    /// Wall time of the repair lookups.
    pub seconds_lookups: f64,
    /// Wall time of T-Man.
    pub seconds_tables: f64,
    /// Wall time of finding incoming links.
    pub seconds_links: f64,
    /// Wall time of the gateway election.
    pub seconds_election: f64,
    /// Wall time of the upkeep for each topic.
    pub seconds_topics: f64,
    /// Wall time of applying joins, failures and changes of subscriptions.
    pub seconds_churn: f64,
    /// Wall time of measuring the ring, the friends and delivery.
    pub seconds_measurement: f64,
    /// Present in cycles that measured delivery.
    pub delivery: Option<Metrics>,
}

impl CycleRecord {
    /// All messages of the cycle: upkeep, and the measurement's events. `None` without a measurement.
    pub fn messages_total(&self) -> Option<u64> {
        let Metrics { notifications, pulls, messages_control, messages_relay, .. } =
            self.delivery.as_ref()?;
        let upkeep = self.messages_sampling
            + self.messages_tables
            + self.messages_lookups
            + self.messages_profiles
            + self.messages_probes
            + self.messages_topics
            + messages_relay;
        Some(upkeep + notifications + pulls + messages_control)
    }

    /// `messages_total` for each subscriber reached, as if every cycle carried the measurement's events.
    pub fn messages_per_notification(&self) -> Option<f64> {
        let deliveries = self.delivery.as_ref()?.deliveries;
        self.messages_total()
            .filter(|_| deliveries > 0)
            .map(|total| total as f64 / deliveries as f64)
    }

    /// Wall time without the measurement.
    pub(crate) fn seconds_upkeep(&self) -> f64 {
        self.seconds_sampling
            + self.seconds_lookups
            + self.seconds_tables
            + self.seconds_links
            + self.seconds_election
            + self.seconds_topics
            + self.seconds_churn
    }
}

/// Adds the wall time of `work` to `seconds`. No result ever depends on it.
pub fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}
