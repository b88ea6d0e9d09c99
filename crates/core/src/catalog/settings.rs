//! From the values that a user gives to those of a run, and how these differ from the defaults.

use super::PARAMETERS;
use crate::scenario::{
    InputData, PAPERS_CYCLES, Parameter, Reach, Scenario, Settings, Start, Value,
};
use crate::workload::{LinkSharing, Traffic};

impl Settings {
    /// The first release's defaults, which are the papers' values. Run ids leave these values out,
    /// and they stand in for the columns that an old results folder lacks.
    pub fn frozen() -> Self {
        Self::default().with_frozen_values()
    }

    fn with_frozen_values(mut self) -> Self {
        self.take_papers_values();
        (self.scenario.traffic.link_sharing, self.lacks_default_uplink) =
            (LinkSharing::InTurn, true);
        self
    }

    /// Gives the start, the length and the table sizes the papers' values, where they were not set.
    pub fn take_papers_values(&mut self) {
        if self.scenario.start == Start::Auto {
            self.scenario.start = Start::Random;
        }
        if self.scenario.cycles == Scenario::LONG_RUN && !self.can_end_when_elected() {
            self.scenario.cycles = PAPERS_CYCLES;
        }
        self.fill_open_sizes(|parameter, _| parameter.default.clone());
    }

    /// Fills the sizes that were left open, such as TERA's tables, to suit the network.
    pub fn take_sizes_for(&mut self, nodes: usize, topics: usize) {
        self.fill_open_sizes(|_, choose| Some(Value::Whole(choose(nodes, topics).into())));
    }

    fn fill_open_sizes(
        &mut self,
        size_of: impl Fn(&Parameter, fn(usize, usize) -> u32) -> Option<Value>,
    ) {
        for parameter in PARAMETERS.iter() {
            if let Some(size) = parameter.open.and_then(|open| size_of(parameter, open.choose?)) {
                self.scenario.protocol_values.entry(parameter.name).or_insert(size);
            }
        }
    }

    /// Unsets each protocol parameter that the run ignores, so that it cannot affect the run.
    pub(super) fn without_idle_values(&self) -> Self {
        let mut used = self.clone();
        let is_used =
            |name: &str| Parameter::named(name).is_some_and(|it| it.unused_because(self).is_none());
        used.scenario.protocol_values.retain(|name, _| is_used(name));
        used
    }

    /// Works out all that the user left open: the number of nodes from a churn trace, table sizes
    /// that suit it, the uplink, the run's length and its start.
    pub(super) fn sized_for(&self, inputs: &InputData) -> Self {
        let mut sized = self.clone();
        if let (Some(trace), None, false) = (&inputs.trace, inputs.node_count(), self.is_size_given)
        {
            (sized.scenario.nodes, sized.is_size_given) = (trace.node_count() as u32, true);
        }
        let (nodes, topics) = (inputs.nodes_in(&sized.scenario), inputs.topics_in(&sized.scenario));
        sized.scenario.table_size = self.scenario.table_size_at(nodes as u64);
        sized.take_sizes_for(nodes, topics);
        sized.take_logs(inputs);
        if sized.has_uplink() {
            sized.scenario.traffic.uplink_mbit.get_or_insert(vec![(Traffic::UPLINK_MBIT, 1.0)]);
        }
        sized = sized.without_idle_values();
        sized.choose_length(inputs);
        sized.choose_start(inputs);
        sized
    }

    /// The values that the run uses and that differ from their defaults for its protocol.
    pub fn changes(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.changes_from(self.defaults())
    }

    /// The values that the run's id hashes: those that differ from `Settings::frozen`.
    pub(super) fn changes_for_id(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        let mut frozen = self.defaults().with_frozen_values();
        if self.scenario.until_settled || self.can_end_when_elected() {
            // Here, leaving out `--cycles` does not mean 100, so `--cycles 100` must show in the id.
            frozen.scenario.cycles = Scenario::LONG_RUN;
        }
        self.changes_from(frozen)
    }

    /// The defaults of its protocol, but with `protocol` itself at Vitis, so that any other shows.
    fn defaults(&self) -> Self {
        let (usual, protocol) = (Scenario::default().protocol, self.scenario.protocol);
        Self { scenario: Scenario { protocol: usual, ..Scenario::of(protocol) }, ..Self::default() }
    }

    fn changes_from(&self, defaults: Self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.scenario.parameters().filter_map(move |parameter| {
            let value = parameter.value_if_used(self)?;
            let is_change = (parameter.default_counts)(self)
                || Some(&value) != parameter.get(&defaults).as_ref();
            is_change.then_some((parameter, value))
        })
    }

    /// Whether the two differ only in parameters that the run ignores.
    pub fn is_same_run_as(&self, other: &Self) -> bool {
        self.scenario.extension_in_use() == other.scenario.extension_in_use()
            && self.changes().eq(other.changes())
    }

    /// What tells this run from others on the same overlay, apart from its length: such as `d=2`.
    /// Checkpoints store it, so like the id it does not follow today's defaults.
    pub fn variant(&self) -> String {
        let own = self
            .changes_for_id()
            .filter(|(it, _)| it.reach == Reach::Traffic && it.name != "cycles");
        own.map(|(it, value)| format!("{}={value}", it.name)).collect::<Vec<_>>().join(",")
    }
}
