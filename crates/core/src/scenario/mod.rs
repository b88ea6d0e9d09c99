//! All that describes one run, and all that a protocol is written against: parameters, inputs, the
//! `World` that is built from them, and the `Definition` and `System` that a protocol supplies.

mod conditions;
mod declare;
mod definition;
mod extension;
mod files;
mod inputs;
mod length;
mod parameter;
mod progress;
mod replay;
mod settings;
mod setup;
mod sizes;
mod start;
mod system;
mod value;
mod world;

pub use crate::delivery::Detail;
pub use crate::kernels::Formula;
pub use conditions::Conditions;
pub(crate) use declare::{SHARE, parameters, require, whole, with_events, with_times};
pub(crate) use definition::Definitions;
pub use definition::{Definition, EventCost, Feature, Probe, ProbeColumns, Protocol};
pub(crate) use extension::users_code;
pub use extension::{Extension, USERS_PANIC, Values};
pub use files::{
    ChurnIds, ChurnUnit, Files, GraphOptions, HeaderChoice, LatencyUnit, SeparatorChoice,
};
pub use inputs::{InputData, InputDigests};
pub use length::{CYCLES_MAX, LAST_TEST, Length, PAPERS_CYCLES};
pub use parameter::{Idle, Open, Owner, Parameter, Reach};
pub use progress::{Interrupted, Progress, Watcher};
pub use settings::{InvalidScenario, Settings};
pub use setup::Setup;
pub use sizes::{Memory, PARTICIPANTS_PER_SUBSCRIBER, Sizes};
pub use start::{MadeOnce, SharedFriends, Start};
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
    /// In Vinifera and Ferry, a node handles so many messages with events a cycle, and drops the
    /// rest.
    pub capacity: Option<u32>,
    /// Code of your own. It is idle unless `protocol` or `utility` selects it.
    pub extension: Option<Extension>,
    /// The values of built-in protocols' own parameters, as far as they were set.
    pub(crate) protocol_values: BTreeMap<&'static str, Value>,
    /// The values of the extension's parameters, kept apart as their names may clash with built-in
    /// ones.
    pub(crate) extension_values: BTreeMap<&'static str, Value>,
    pub(crate) definitions: Definitions,
    /// A log of posts replaces the events. `resolve` sets it.
    pub(crate) has_posts: bool,
    /// The overlay forms before the first cycle, however long the run is. `resolve` sets it.
    pub(crate) forms_first: bool,
}

#[doc(hidden)]
impl Scenario {
    pub fn own_parameters(&self) -> &'static [Parameter] {
        self.extension_in_use().map_or(&[], |extension| extension.parameters)
    }

    /// Those of the `wanted` tables that it can have, once it has been resolved with its inputs.
    pub fn tables_among(&self, wanted: Detail) -> Detail {
        Detail { posts: wanted.posts && self.has_posts, ..wanted }
    }

    pub fn extension_in_use(&self) -> Option<&Extension> {
        self.extension.as_ref().filter(|extension| extension.is_selected_in(self))
    }

    pub fn definition(&self) -> &'static Definition {
        self.extension_in_use().map_or((self.definitions.0)(self.protocol), |it| it.definition)
    }

    /// Whether its protocol has `feature`, with this scenario's parameters.
    pub fn has(&self, feature: Feature) -> bool {
        let definition @ Definition { optional_features, .. } = self.definition();
        definition.always_has(feature)
            || optional_features.iter().any(|(it, applies)| *it == feature && applies(self))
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
        if self.table_size != TABLE_SIZE_BY_NODES || !self.has(Feature::Content) {
            return self.table_size;
        }
        let least = if self.has(Feature::Friends) { self.k.clamp(2, 255) } else { 2 };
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
