//! The parameters of one run: their values, their declarations and their checks.

mod content;
mod parameters;
mod start;
mod validate;
mod value;

pub use crate::overlay::content::LoadBalancing;
pub use crate::overlay::{Maintenance, PeerSampling};
pub use crate::protocols::custom::Extension;
pub use crate::protocols::{GossipSubSettings, TeraSettings};
pub use crate::workload::{
    Churn, ContentWorkload, Events, LatencySettings, Pattern, Publisher, SubscriptionChanges,
    TopicIds,
};
pub use parameters::{PARAMETERS, Parameter};
pub use start::Start;
pub use validate::InvalidScenario;
pub use value::{Kind, Value};

use super::Inputs;
use crate::input::{GraphOptions, LatencyUnit};
use std::path::{Path, PathBuf};

/// A publish/subscribe system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Friends by shared interest, with elected gateways between clusters.
    Vitis,
    /// Rendezvous routing: one tree for each topic, on a table without friends.
    Rvr,
    /// An overlay per topic, after SpiderCast: only subscribers carry a topic's events.
    Opt,
    /// Every event goes to every node, over one Cyclon overlay.
    Flood,
    /// An overlay for each topic, found through access points that random walks look up.
    Tera,
    /// GossipSub v1.0: a mesh for each topic, and gossip that repairs what it loses.
    GossipSub,
    /// Content-based: friends by overlapping ranges, and a rendezvous node for every value.
    Vinifera,
    /// The baseline of Vinifera: one tree for each attribute.
    Ferry,
    /// The protocol of the scenario's [`Extension`].
    Custom,
}

impl Protocol {
    /// Whether it keeps a ring by T-Man.
    pub(crate) fn has_ring(self) -> bool {
        matches!(self, Self::Vitis | Self::Rvr | Self::GossipSub) || self.is_content_based()
    }

    /// Whether its table has friends beside its `k` structural links.
    pub(crate) fn has_friends(self) -> bool {
        matches!(self, Self::Vitis | Self::Vinifera)
    }

    /// Whether it has a routing table, whose entries heartbeats keep alive.
    pub(crate) fn has_heartbeats(self) -> bool {
        self.has_ring() || self == Self::Opt
    }

    /// Whether its links are Cyclon's views, so that it has no sampler to choose.
    pub(crate) fn is_built_on_cyclon(self) -> bool {
        matches!(self, Self::Flood | Self::Tera)
    }
}

/// How Vitis ranks friends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Utility {
    /// Equation 1 of the paper.
    Paper,
    /// The utility of the scenario's [`Extension`].
    Custom,
}

/// Which topics hold elections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elect {
    /// Only topics that will carry an event.
    Published,
    /// Every topic. Delivery figures are the same.
    All,
}

/// Every value that decides a result, but for the content of input files.
///
/// Start from [`Scenario::default`], the Vitis paper's experiment, or from [`Scenario::of`], and assign
/// what differs.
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
    /// A Vitis subscriber is fewer than so many hops from its gateway.
    pub d: u32,
    /// OPT keeps as many links as cover a node's topics, whatever `table_size` says.
    pub unbounded: bool,
    /// The links that OPT wants for each topic, to the peers that cover most.
    pub coverage: u32,
    /// The links that OPT wants for each topic to random subscribers.
    pub random_coverage: u32,
    /// The gossip that samples peers.
    pub sampler: PeerSampling,
    /// Entries in a view of peer sampling.
    pub view_size: u32,
    /// The freshest entries of a view, which are offered as candidates.
    pub sample_size: u32,
    /// Gossip cycles.
    pub cycles: u32,
    /// The tables with which Vitis and RVR begin.
    pub start: Start,
    /// In place of `cycles`, runs only until the election has settled. It needs a settled start, and
    /// nothing that changes tables: no churn, loss, changing subscriptions or printed maintenance.
    pub until_settled: bool,
    /// Fixes every random choice.
    pub seed: u64,
    /// Who publishes an event.
    pub publisher: Publisher,
    /// Which events a measurement publishes.
    pub events: Events,
    /// Which topics hold elections in Vitis.
    pub elect: Elect,
    /// Where topics lie on the ring.
    pub topic_ids: TopicIds,
    /// How tables are kept up.
    pub maintenance: Maintenance,
    /// Measures delivery at this interval of cycles, as well as after the last.
    pub measure_every: Option<u32>,
    /// With `measure_every`: the outcome also has means over the measurements from this cycle on.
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
    /// Vitis divides a friend's utility by its round trip to this power; 0 is off.
    pub locality: f64,
    /// How Vitis ranks friends.
    pub utility: Utility,
    /// The parameters of TERA.
    pub tera: TeraSettings,
    /// The parameters of GossipSub.
    pub gossipsub: GossipSubSettings,
    /// The generated subscriptions and events of Vinifera and Ferry.
    pub content: ContentWorkload,
    /// A node of theirs handles so many messages with events in a cycle, and drops the rest.
    pub capacity: Option<u32>,
    /// Whether Vinifera's nodes move their ids.
    pub load_balancing: LoadBalancing,
    /// A node moves if its successor's load is higher by more than so many events a cycle.
    pub beta: f64,
    /// Code of your own. It is idle unless `protocol` or `utility` selects it.
    pub extension: Option<Extension>,
}

impl Scenario {
    pub(crate) fn has_custom_utility(&self) -> bool {
        self.protocol == Protocol::Vitis && self.utility == Utility::Custom
    }

    /// `measure_from`, where it has an effect.
    pub(crate) fn means_from(&self) -> Option<u32> {
        self.measure_every.and(self.measure_from)
    }

    pub(crate) fn extension_in_use(&self) -> Option<&Extension> {
        self.extension
            .as_ref()
            .filter(|_| self.protocol == Protocol::Custom || self.has_custom_utility())
    }
}

// Run ids leave out values that equal these, so a default must never change.
impl Default for Scenario {
    fn default() -> Self {
        Self {
            protocol: Protocol::Vitis,
            nodes: 10_000,
            topics: 5_000,
            subscriptions: 50,
            total_subscriptions: None,
            pattern: Pattern::High,
            zipf_exponent: crate::workload::Generated::ZIPF_EXPONENT,
            rate_alpha: 0.0,
            table_size: 15,
            k: 3,
            d: 5,
            unbounded: false,
            coverage: 3,
            random_coverage: 1,
            sampler: PeerSampling::Newscast,
            view_size: 20,
            sample_size: 15,
            cycles: 100,
            start: Start::Random,
            until_settled: false,
            seed: 1,
            publisher: Publisher::Subscriber,
            events: Events::All,
            elect: Elect::Published,
            topic_ids: TopicIds::Hashed,
            maintenance: Maintenance::Repaired,
            measure_every: None,
            measure_from: None,
            churn: Churn::default(),
            subscription_changes: SubscriptionChanges::default(),
            loss: 0.0,
            grace_cycles: 10,
            age_threshold: 3,
            latency: LatencySettings::default(),
            locality: 0.0,
            utility: Utility::Paper,
            tera: TeraSettings::default(),
            gossipsub: GossipSubSettings::default(),
            content: ContentWorkload::default(),
            capacity: None,
            load_balancing: LoadBalancing::On,
            beta: 2.0,
            extension: None,
        }
    }
}

/// A run's input files, and how to read them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Files {
    pub graph: Option<PathBuf>,
    pub graph_options: GraphOptions,
    pub rates: Option<PathBuf>,
    pub churn: Option<PathBuf>,
    pub latency: Option<PathBuf>,
    pub latency_unit: LatencyUnit,
    pub subscription_file: Option<PathBuf>,
    pub event_file: Option<PathBuf>,
}

impl Files {
    /// How many of them are standard input.
    pub fn count_standard_input(&self) -> usize {
        let Self { graph, rates, churn, latency, subscription_file, event_file, .. } = self;
        let paths = [graph, rates, churn, latency, subscription_file, event_file];
        paths.into_iter().flatten().filter(|&path| path == Path::new("-")).count()
    }
}

/// A value for every parameter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub scenario: Scenario,
    pub files: Files,
    /// Whether `nodes` was set, be it to its default. If not, a trace sets it.
    pub is_size_given: bool,
    /// Whether `cycles` was set, be it to its default. If not, a settled run may end sooner.
    pub is_length_given: bool,
}

impl Settings {
    /// Whether any node is ever down.
    pub fn has_churn(&self) -> bool {
        self.files.churn.is_some() || self.scenario.churn.is_active()
    }

    pub fn has_latency(&self) -> bool {
        self.files.latency.is_some() || self.scenario.latency.synthetic_hosts.is_some()
    }

    /// With the size of the trace, if nothing else gives one, a table that suits the size, and
    /// a length that suits the start.
    pub fn sized_for(&self, inputs: &Inputs) -> Self {
        let mut sized = self.clone();
        sized.scenario.until_settled = self.can_end_when_settled() && !self.is_length_given;
        if let (Some(trace), None, false) = (&inputs.trace, inputs.node_count(), self.is_size_given)
        {
            (sized.scenario.nodes, sized.is_size_given) = (trace.node_count() as u32, true);
        }
        sized
            .with_table_for(inputs.node_count().map_or(sized.scenario.nodes.into(), |it| it as u64))
    }

    /// Whether no node is ever down, and no message is lost.
    pub fn is_perfect(&self) -> bool {
        !self.has_churn() && self.scenario.loss == 0.0
    }

    /// The values that the run uses and that differ from their defaults for its protocol.
    pub fn changes(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        let scenario =
            Scenario { protocol: Protocol::Vitis, ..Scenario::of(self.scenario.protocol) };
        let defaults = Self { scenario, ..Self::default() };
        PARAMETERS.iter().filter_map(move |parameter| {
            let value = parameter.value_if_used(self)?;
            // Such a run has no default number of cycles: without one, its election decides.
            let is_change = match parameter.name {
                "cycles" if self.can_end_when_settled() => self.is_length_given,
                _ => Some(&value) != parameter.get(&defaults).as_ref(),
            };
            is_change.then_some((parameter, value))
        })
    }
}
