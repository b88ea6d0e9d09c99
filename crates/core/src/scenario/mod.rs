//! All that describes one run, and all that a protocol is written against: parameters, inputs, the
//! world that they make, and the traits that a protocol fulfils.

mod conditions;
mod declare;
mod definition;
mod extension;
mod files;
mod inputs;
mod length;
mod parameter;
mod request;
mod settings;
mod setup;
mod sizes;
mod start;
mod system;
mod value;
mod world;

pub use conditions::Conditions;
pub(crate) use declare::{SHARE, parameters, require, whole, with_events, with_times};
pub(crate) use definition::Definitions;
pub use definition::{Definition, EventCost, Part, Probe, Protocol};
pub(crate) use extension::users_code;
pub use extension::{Extension, USERS_PANIC, Values};
pub use files::{Files, GraphOptions, HeaderChoice, LatencyUnit};
pub use inputs::{InputData, InputDigests};
pub use length::{CYCLES_MAX, LAST_TEST, Length, PAPERS_CYCLES};
pub use parameter::{Idle, Open, Owner, Parameter, Reach};
pub use request::{Detail, Interrupted, Progress, Watcher};
pub use settings::{InvalidScenario, Settings};
pub use setup::Setup;
pub use sizes::{Memory, PARTICIPANTS_PER_SUBSCRIBER, Sizes};
pub use start::{Shared, SharedFriends, Start};
pub use system::System;
pub(crate) use value::choices;
pub use value::{Choice, Field, Kind, Value};
pub use world::{Tuning, Workload, World, content_of, rates, source};

use crate::metrics::Metric;
use crate::overlay::{Maintenance, PeerSampling, SamplerSettings};
use crate::workload::{
    Churn, ContentWorkload, Events, LatencySettings, Pattern, Publisher, SubscriptionChanges,
    TopicIds, Traffic,
};
use std::collections::BTreeMap;

/// Stands for a table of log2 N links, until the size of the network is known.
pub const TABLE_SIZE_BY_NODES: u32 = 0;

/// Every value that decides a result, but for the content of input files.
///
/// Start from [`Scenario::default`], the Vitis paper's experiment, or from [`Scenario::of`], and assign
/// what differs. The parameters of single protocols, such as `d`, have no field: use [`Scenario::set`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// The system to simulate.
    pub protocol: Protocol,
    /// The size of a generated network.
    pub nodes: u32,
    /// The number of generated topics.
    pub topics: u32,
    /// Generated subscriptions of each node.
    pub subscriptions: u32,
    /// Replaces `subscriptions`: so many in all, dealt out to random nodes.
    pub total_subscriptions: Option<u32>,
    /// How generated subscriptions correlate.
    pub pattern: Pattern,
    /// The exponent of [`Pattern::Zipf`].
    pub zipf_exponent: f64,
    /// The exponent of power-law publication rates; 0 makes all rates equal.
    pub rate_alpha: f64,
    /// Outgoing links of each node.
    pub table_size: u32,
    /// Structural links in a Vitis table, the two ring links included.
    pub k: u32,
    /// The gossip that samples peers.
    pub sampler: PeerSampling,
    /// Entries in a view of peer sampling.
    pub view_size: u32,
    /// The freshest entries of a view, which are offered as candidates.
    pub sample_size: u32,
    /// Gossip cycles. By default [`Scenario::LONG_RUN`].
    pub cycles: u32,
    /// The tables with which Vitis and RVR begin.
    pub start: Start,
    /// The run chooses its own length, as it does by default, whatever `cycles` says.
    pub until_settled: bool,
    /// Fixes every random choice.
    pub seed: u64,
    /// Who publishes an event.
    pub publisher: Publisher,
    /// Which events a measurement publishes.
    pub events: Events,
    /// Where topics lie on the ring.
    pub topic_ids: TopicIds,
    /// How tables are kept up.
    pub maintenance: Maintenance,
    /// Measures delivery at this interval of cycles, as well as after the last.
    pub measure_every: Option<u32>,
    /// With `measure_every`: the figures are means over the measurements from this cycle on.
    pub measure_from: Option<u32>,
    /// How nodes join and fail.
    pub churn: Churn,
    /// How nodes subscribe and unsubscribe.
    pub subscription_changes: SubscriptionChanges,
    /// The chance that a message is lost.
    pub loss: f64,
    /// A node is due events so many cycles after it joins or subscribes.
    pub grace_cycles: u32,
    /// A table entry is dropped once it has missed more heartbeats in a row than this.
    pub age_threshold: u32,
    /// How long messages take.
    pub latency: LatencySettings,
    /// The size of events, the time that they take, and the nodes that do not forward them.
    pub traffic: Traffic,
    /// The generated subscriptions and events of Vinifera and Ferry.
    pub content: ContentWorkload,
    /// A node of theirs handles so many messages with events in a cycle, and drops the rest.
    pub capacity: Option<u32>,
    /// Code of your own. It is idle unless `protocol` or `utility` selects it.
    pub extension: Option<Extension>,
    /// The values of built-in protocols' own parameters, as far as they were set.
    pub(crate) protocol_values: BTreeMap<&'static str, Value>,
    /// The same for the extension's, which may have the name of a built-in one that came after it.
    pub(crate) extension_values: BTreeMap<&'static str, Value>,
    pub(crate) definitions: Definitions,
}

impl Scenario {
    #[doc(hidden)]
    pub fn own_parameters(&self) -> &'static [Parameter] {
        self.extension_in_use().map_or(&[], |extension| extension.parameters)
    }

    #[doc(hidden)]
    pub fn extension_in_use(&self) -> Option<&Extension> {
        self.extension.as_ref().filter(|extension| extension.is_selected_in(self))
    }

    #[doc(hidden)]
    pub fn definition(&self) -> &'static Definition {
        self.extension_in_use().map_or((self.definitions.0)(self.protocol), |it| it.definition)
    }

    /// Whether its protocol has this part.
    #[doc(hidden)]
    pub fn has(&self, part: Part) -> bool {
        let Definition { parts, optional_parts, .. } = self.definition();
        parts.contains(&part)
            || optional_parts.iter().any(|(it, applies)| *it == part && applies(self))
    }

    /// The metrics that its protocol has besides the shared ones.
    pub(crate) fn protocol_metrics(&self) -> impl Iterator<Item = &'static Metric> {
        let of_extension = self.extension_in_use().map_or(&[][..], |it| it.metrics);
        self.definition().metrics.iter().chain(of_extension)
    }

    /// `measure_from`, where it has an effect.
    pub(crate) fn means_from(&self) -> Option<u32> {
        self.measure_every.and(self.measure_from)
    }

    /// `table_size`, with the default of the content-based protocols worked out.
    pub(crate) fn table_size_at(&self, nodes: u64) -> u32 {
        if self.table_size != TABLE_SIZE_BY_NODES || !self.has(Part::Content) {
            return self.table_size;
        }
        let least = if self.has(Part::Friends) { self.k.clamp(2, 255) } else { 2 };
        (libm::log2(nodes as f64).round() as u32).max(least)
    }

    pub(crate) fn sampler_settings(&self) -> SamplerSettings {
        SamplerSettings {
            method: self.sampler,
            view_size: self.view_size as usize,
            sample_size: self.sample_size as usize,
        }
    }
}
