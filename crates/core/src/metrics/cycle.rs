//! The record of one cycle: its messages, its wall times, and any measurement.

use super::{Figures, Metric};
use crate::delivery::Metrics;
use serde::{Deserialize, Deserializer, Serialize};
use std::time::Instant;

/// What one cycle did and cost.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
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
    #[serde(deserialize_with = "null_as_nan")]
    pub ring_correct: f64,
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
    /// In measured cycles: the bytes of all upkeep, that of relay paths included.
    pub upkeep_bytes: Option<u64>,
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
    /// The figures of the metrics that only its protocol has. Only measured cycles have any.
    pub(crate) readings: Figures,
    /// It was measured only for the means over time, and neither at the user's wish nor as the
    /// last.
    pub(crate) is_measured_for_means: bool,
}

/// A step of a protocol's cycle. It decides which columns get the step's messages and time.
#[derive(Clone, Copy, Debug)]
pub enum Phase {
    Sampling,
    Lookups,
    Tables,
    /// The exchange of profiles or heartbeats.
    Links,
    /// Choices that a node makes from what profiles told it. Any messages are further profiles.
    Election,
    Topics,
    /// Following changes of subscriptions. Any messages are about topics.
    Churn,
}

/// JSON has no NaN, and writes null for it.
fn null_as_nan<'de, D: Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(input)?.unwrap_or(f64::NAN))
}

impl CycleRecord {
    /// Runs a phase of a protocol's cycle. `work` returns the messages that it sent.
    pub(crate) fn phase(&mut self, phase: Phase, work: impl FnOnce() -> u64) {
        let (count, seconds) = match phase {
            Phase::Sampling => (&mut self.messages_sampling, &mut self.seconds_sampling),
            Phase::Lookups => (&mut self.messages_lookups, &mut self.seconds_lookups),
            Phase::Tables => (&mut self.messages_tables, &mut self.seconds_tables),
            Phase::Links => (&mut self.messages_profiles, &mut self.seconds_links),
            Phase::Election => (&mut self.messages_profiles, &mut self.seconds_election),
            Phase::Topics => (&mut self.messages_topics, &mut self.seconds_topics),
            Phase::Churn => (&mut self.messages_topics, &mut self.seconds_churn),
        };
        *count += timed(seconds, work);
    }

    /// A phase that sends no message.
    pub(crate) fn local_phase(&mut self, phase: Phase, work: impl FnOnce()) {
        self.phase(phase, || {
            work();
            0
        });
    }

    /// The figure of any metric in this cycle.
    pub fn figure(&self, metric: &Metric) -> Option<f64> {
        metric.field.map_or_else(|| self.readings.get(metric), |field| field(self))
    }

    /// The figure of a protocol's own metric, by its column. Only measured cycles have any.
    pub fn reading(&self, column: &str) -> Option<f64> {
        self.readings.named(column)
    }

    /// All messages of the cycle: upkeep, and the measurement's events. `None` without a measurement.
    pub(crate) fn messages_total(&self) -> Option<u64> {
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

    /// `messages_total` for each subscriber reached, as if every cycle carried the measurement's
    /// events. `None` if only a part of the events was published.
    pub(crate) fn messages_per_notification(&self) -> Option<f64> {
        let deliveries = self.delivery.as_ref().filter(|it| !it.is_turn)?.deliveries;
        self.messages_total()
            .filter(|_| deliveries > 0)
            .map(|total| total as f64 / deliveries as f64)
    }

    /// `upkeep_bytes` for each node that was up during the cycle.
    pub(crate) fn upkeep_bytes_per_node(&self) -> Option<f64> {
        let nodes = self.live_nodes + self.failures - self.joins;
        self.upkeep_bytes.filter(|_| nodes > 0).map(|bytes| bytes as f64 / nodes as f64)
    }

    pub(crate) fn forget_measurement(&mut self) {
        (self.delivery, self.upkeep_bytes) = (None, None);
        (self.readings, self.is_measured_for_means) = (Figures::default(), false);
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
