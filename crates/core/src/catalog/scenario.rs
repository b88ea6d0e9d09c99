//! A scenario's defaults, and its parameters by name.

use super::PARAMETERS;
use crate::overlay::{Maintenance, PeerSampling};
use crate::scenario::{
    Definitions, InputData, InvalidScenario, Parameter, Protocol, Scenario, Settings, Start, Value,
    require,
};
use crate::workload::{
    Churn, ContentWorkload, Events, LatencySettings, Pattern, Publisher, SubscriptionChanges,
    TopicIds, Traffic,
};
use std::collections::BTreeMap;
use std::fmt::Display;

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
            sampler: PeerSampling::Newscast,
            view_size: 20,
            sample_size: 15,
            cycles: Self::LONG_RUN,
            start: Start::Auto,
            until_settled: false,
            seed: 1,
            publisher: Publisher::Subscriber,
            events: Events::All,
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
            content: ContentWorkload::default(),
            capacity: None,
            extension: None,
            protocol_values: BTreeMap::new(),
            extension_values: BTreeMap::new(),
            definitions: Definitions(Protocol::definition),
            has_posts: false,
            forms_first: false,
        }
    }
}

impl Scenario {
    /// The defaults that the command line uses for `protocol`.
    ///
    /// Vinifera and Ferry have the random pattern, 1,000 events, `k` 2, and a `table_size` of 0,
    /// which for them stands for log2 of the network's size.
    pub fn of(protocol: Protocol) -> Self {
        let mut scenario = Self { protocol, ..Self::default() };
        (protocol.definition().defaults)(&mut scenario);
        scenario
    }

    /// Sets a parameter by its name, as its flag would. Those of an
    /// [`Extension`](crate::Extension) can be set once the scenario selects it.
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
        let refusal = || InvalidScenario(format!("{flag} {}", parameter.kind.refusal(&text)));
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
}
