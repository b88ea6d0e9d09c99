//! All that describes one run: its parameters and their checks, its inputs, and the world that
//! they make for a protocol.

mod conditions;
mod corrections;
mod files;
mod identity;
mod inputs;
mod length;
pub mod metrics;
mod parameters;
mod request;
mod settings;
mod start;
#[cfg(test)]
mod tests;
mod validate;
mod world;

pub use conditions::Conditions;
pub use files::{Files, GraphOptions, HeaderChoice, LatencyUnit};
pub use identity::{MODEL_VERSION, RunId};
pub use inputs::{InputData, InputDigests};
pub use length::{LAST_TEST, Length};
pub use parameters::{CYCLES_MAX, PARAMETERS, with_events, with_times};
pub use request::{Detail, Interrupted, Progress, Watcher};
pub use settings::{PAPERS_CYCLES, Settings};
pub use start::{Shared, SharedFriends, Start};
pub use validate::InvalidScenario;
pub(crate) use validate::require;
pub use world::{Tuning, Workload, World, content_of, rates, source};

use crate::overlay::{Maintenance, OverlaySettings, PeerSampling, SamplerSettings};
use crate::protocols::gossipsub::GossipSubSettings;
use crate::protocols::tera::TeraSettings;
use crate::protocols::vinifera::LoadBalancing;
use crate::protocols::vitis::{Elect, Utility};
use crate::protocols::{Definition, Extension, Part, Protocol};
use crate::schema::{Field, Parameter, Value, Values};
use crate::workload::{
    Churn, ContentWorkload, Events, LatencySettings, Pattern, Publisher, SubscriptionChanges,
    TopicIds, Traffic,
};
use std::collections::BTreeMap;
use std::fmt::Display;

/// Stands for a table of log2 N links, until the size of the network is known.
pub const TABLE_SIZE_BY_NODES: u32 = 0;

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
    /// Which topics hold elections in Vitis.
    pub elect: Elect,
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
    /// The values of parameters that have no field here, as far as they were set.
    pub(crate) named: BTreeMap<&'static str, Value>,
}

impl Scenario {
    /// The defaults that the command line uses for `protocol`.
    ///
    /// Vinifera and Ferry have the random pattern, 1,000 events, `k` 2, and a `table_size` of 0,
    /// which for them stands for log2 of the network's size.
    pub fn of(protocol: Protocol) -> Self {
        let mut settings =
            Settings::of(&Self { protocol, ..Self::default() }, &InputData::default());
        settings.take_defaults_of_protocol();
        settings.scenario
    }

    /// Sets a parameter by its name, as its flag would. Those of an [`Extension`] have no field,
    /// and can be set once the scenario selects it.
    ///
    /// ```
    /// # use vitis_core as vitis_sim;
    /// let mut scenario = vitis_sim::Scenario::default();
    /// scenario.set("table_size", 25)?;
    /// assert_eq!(scenario.table_size, 25);
    /// assert!(scenario.set("pattern", "paisley").is_err());
    /// # Ok::<(), vitis_sim::InvalidScenario>(())
    /// ```
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<(), InvalidScenario> {
        let (text, flag) = (value.to_string(), format!("--{}", name.replace('_', "-")));
        let Some(parameter) = self.parameter(name) else {
            return Err(InvalidScenario(format!("{flag} is no parameter; check its spelling")));
        };
        require!(parameter.is_in_run_id, "{flag} is about a file; give it to `Inputs::read`");
        let refusal = || InvalidScenario(format!("{flag} takes {}, not {text:?}", parameter.kind));
        let value = parameter.kind.parse(&text).ok_or_else(refusal)?;
        let mut settings = Settings::of(self, &InputData::default());
        parameter.set(&mut settings, &value);
        *self = settings.scenario;
        Ok(())
    }

    /// The value of a parameter by its name. `None` if it is unknown or not set.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.parameter(name)?.get(&Settings::of(self, &InputData::default()))
    }

    fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        let name = name.replace('-', "_");
        self.parameters().find(|parameter| parameter.name == name)
    }

    /// The built-in parameters, and then those of the extension in use.
    pub(crate) fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        let own = self.own_parameters();
        PARAMETERS.iter().filter(|parameter| !own.contains(parameter)).chain(own)
    }

    /// The value of a built-in parameter. `None` if it is not set, or the run has no use for it.
    pub(crate) fn in_use<T: Field>(&self, name: &str) -> Option<T> {
        let parameter = Parameter::named(name).expect("the parameter is declared");
        T::from_value(&parameter.value_if_used(&Settings::of(self, &InputData::default()))?)
    }

    pub fn own_parameters(&self) -> &'static [Parameter] {
        self.extension_in_use().map_or(&[], |extension| extension.parameters)
    }

    /// The values of the parameters that have no field.
    pub(crate) fn values(&self) -> Values {
        let named = self.parameters().filter(|parameter| parameter.field.is_none());
        Values(named.filter_map(|it| Some((it.name, self.get(it.name)?))).collect())
    }

    pub fn extension_in_use(&self) -> Option<&Extension> {
        self.extension.as_ref().filter(|extension| extension.is_selected_in(self))
    }

    pub fn definition(&self) -> &'static Definition {
        self.extension_in_use().map_or(self.protocol.definition(), |it| it.definition)
    }

    /// Whether its protocol has this part.
    pub fn has(&self, part: Part) -> bool {
        self.definition().parts.contains(&part)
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

    pub(crate) fn overlay_settings(&self) -> OverlaySettings {
        OverlaySettings {
            is_scoring_costly: false,
            table_size: self.table_size as usize,
            structural_slots: if self.has(Part::Friends) { self.k } else { self.table_size }
                as usize,
            sampler: self.sampler_settings(),
            maintenance: self.maintenance,
            distances_from: self.in_use("distances_from").unwrap_or_default(),
            degree_max: None,
            age_threshold: self.age_threshold,
        }
    }
}

/// The default that a protocol's folder declares for one of its parameters.
fn declared<T: Field>(name: &str) -> T {
    let default = Parameter::named(name).and_then(|parameter| parameter.default.as_ref());
    default.and_then(T::from_value).expect("the parameter is declared, with a default of its kind")
}

// Run ids leave out values that equal these. Before you change one, keep it in `Settings::frozen`.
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
            d: declared("d"),
            unbounded: declared("unbounded"),
            coverage: declared("coverage"),
            random_coverage: declared("random_coverage"),
            sampler: PeerSampling::Newscast,
            view_size: 20,
            sample_size: 15,
            cycles: Self::LONG_RUN,
            start: Start::Auto,
            until_settled: false,
            seed: 1,
            publisher: Publisher::Subscriber,
            events: Events::All,
            elect: declared("elect"),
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
            traffic: Traffic::default(),
            locality: declared("locality"),
            utility: declared("utility"),
            tera: TeraSettings::default(),
            gossipsub: GossipSubSettings::default(),
            content: ContentWorkload::default(),
            capacity: None,
            load_balancing: declared("load_balancing"),
            beta: declared("beta"),
            extension: None,
            named: BTreeMap::new(),
        }
    }
}
