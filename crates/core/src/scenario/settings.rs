//! A scenario with the names of its files.

use super::{Files, InputData, Scenario};
use crate::kernels::NotFinite;
use crate::workload::Traffic;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Settings that cannot be run. The message names the parameter, by its flag, and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidScenario(pub(crate) String);

impl InvalidScenario {
    /// Does `work`, which simulates. That a formula is not finite for some pair shows only deep in a
    /// cycle, which then unwinds to here. The simulation cannot go on after that.
    #[doc(hidden)]
    pub fn caught_in<R>(work: impl FnOnce() -> R) -> Result<R, Self> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|cause| match cause.downcast::<NotFinite>() {
            Ok(refusal) => Self(refusal.0),
            Err(other) => resume_unwind(other),
        })
    }
}

/// A value for every parameter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub scenario: Scenario,
    pub files: Files,
    /// Whether `nodes` was set, even to its default. If not, a churn trace sets it.
    pub is_size_given: bool,
    /// Whether `message_size` was set, even to its default.
    pub is_message_size_given: bool,
    /// Set where the settings stand for a stored run, which has an uplink only if it says so.
    pub lacks_default_uplink: bool,
    /// The cycles that the posts fill, or else the window of the trace, or else the timed follows.
    /// `resolve` sets it.
    pub window_cycles: Option<u32>,
}

impl Settings {
    /// A program's scenario, all of whose values count as given.
    pub fn of(scenario: &Scenario, inputs: &InputData) -> Self {
        let (scenario, files) = (scenario.clone(), inputs.files.clone());
        Self { scenario, files, is_size_given: true, ..Self::default() }
    }

    /// Whether posts or timed follows are played through the cycles.
    pub fn plays_log(&self) -> bool {
        self.files.posts.is_some() || self.files.graph_options.follow_times.is_some()
    }

    /// Whether any node is ever down.
    pub fn has_churn(&self) -> bool {
        self.files.churn.is_some() || self.scenario.churn.is_active()
    }

    pub fn has_latency(&self) -> bool {
        self.has_hosts() || self.scenario.latency.round_trip_ms.is_some()
    }

    fn has_hosts(&self) -> bool {
        self.files.latency.is_some() || self.scenario.latency.synthetic_hosts.is_some()
    }

    /// Whether events travel in simulated time, and not simply hop by hop.
    pub fn is_timed(&self) -> bool {
        let Traffic { publish_ms, validate_ms, .. } = self.scenario.traffic;
        let has_delays = self.has_uplink() || publish_ms.or(validate_ms).is_some();
        self.has_latency() && (has_delays || !self.has_hosts())
    }

    /// Whether sending takes time: it has latencies, and an uplink or something that needs one.
    pub fn has_uplink(&self) -> bool {
        let traffic = &self.scenario.traffic;
        let needs_one = self.is_message_size_given
            || traffic.message_size != Traffic::default().message_size
            || traffic.downlink_mbit.is_some()
            || traffic.publisher_mbit.is_some()
            || self.has_stream();
        self.has_latency()
            && (traffic.uplink_mbit.is_some() || needs_one && !self.lacks_default_uplink)
    }

    /// Whether the events of a measurement compete for links.
    pub fn has_stream(&self) -> bool {
        let Traffic { events_per_second, burst, .. } = self.scenario.traffic;
        self.has_latency() && (burst || events_per_second.is_some())
    }

    /// Whether it sets anything about the size or the time of events, or about who forwards them.
    pub fn has_traffic(&self) -> bool {
        let Traffic { message_size, selfish_share, silent_share, .. } = self.scenario.traffic;
        let is_sized = message_size != Traffic::default().message_size;
        self.is_timed() || is_sized || selfish_share + silent_share > 0.0
    }

    /// Whether no node is ever down, and no message is lost.
    pub fn is_perfect(&self) -> bool {
        !self.has_churn() && self.scenario.loss == 0.0
    }
}
