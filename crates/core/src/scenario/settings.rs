//! A scenario with the names of its files.

use super::{Files, InputData, Scenario, Start};
use crate::protocols::tera::TeraSettings;
use crate::schema::{Parameter, Reach, Value};
use crate::workload::Traffic;

pub const PAPERS_CYCLES: u32 = 100;

/// A value for every parameter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub scenario: Scenario,
    pub files: Files,
    /// Whether `nodes` was set, be it to its default. If not, a trace sets it.
    pub is_size_given: bool,
    /// Once resolved: the cycles that the window of its trace fills, if it has one.
    pub window_cycles: Option<u32>,
}

impl Settings {
    /// A program's scenario, all of whose values count as given.
    pub fn of(scenario: &Scenario, inputs: &InputData) -> Self {
        let (scenario, files) = (scenario.clone(), inputs.files.clone());
        Self { scenario, files, is_size_given: true, window_cycles: None }
    }

    /// The first release's defaults, which are the papers' values. Run ids leave these out, and a
    /// stored run that lacks a column had its value here.
    pub fn frozen() -> Self {
        let mut frozen = Self::default();
        frozen.take_papers_values();
        frozen
    }

    /// Fills what a run would choose for itself with the values of the papers' experiments.
    pub fn take_papers_values(&mut self) {
        if self.scenario.start == Start::Auto {
            self.scenario.start = Start::Random;
        }
        if self.scenario.cycles == Scenario::LONG_RUN && !self.can_end_when_elected() {
            self.scenario.cycles = PAPERS_CYCLES;
        }
        self.scenario.tera.fill_from(TeraSettings::PAPERS);
    }

    pub fn take_defaults_of_protocol(&mut self) {
        for (name, value) in self.scenario.definition().defaults {
            Parameter::named(name).expect("defaults name declared parameters").set(self, value);
        }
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

    /// Whether events travel in time, by a calendar. Only parameters that the run uses count.
    pub fn is_timed(&self) -> bool {
        let Traffic { uplink_mbit, publish_ms, validate_ms, .. } = &self.scenario.traffic;
        let has_delays = uplink_mbit.is_some() || publish_ms.or(*validate_ms).is_some();
        self.has_latency() && (has_delays || !self.has_hosts())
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

    /// With all that was left open filled in: the size of a trace, tables that suit the size, and
    /// the length and the start.
    pub(super) fn sized_for(&self, inputs: &InputData) -> Self {
        let mut sized = self.clone();
        if let (Some(trace), None, false) = (&inputs.trace, inputs.node_count(), self.is_size_given)
        {
            (sized.scenario.nodes, sized.is_size_given) = (trace.node_count() as u32, true);
        }
        let (nodes, topics) = (inputs.nodes_in(&sized.scenario), inputs.topics_in(&sized.scenario));
        sized.scenario.table_size = self.scenario.table_size_at(nodes as u64);
        sized.scenario.tera.fill_from(TeraSettings::sized_for(nodes, topics));
        sized.choose_length(inputs);
        sized.choose_start(inputs);
        sized
    }

    /// The values that the run uses and that differ from their defaults for its protocol.
    pub fn changes(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.changes_from(self.defaults())
    }

    /// The values that its id hashes: those that differ from the frozen defaults.
    pub(super) fn changes_for_id(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        let mut frozen = self.defaults();
        frozen.take_papers_values();
        if self.scenario.until_settled || self.can_end_when_elected() {
            // Here, leaving out `--cycles` does not mean 100, so `--cycles 100` must show in the id.
            frozen.scenario.cycles = Scenario::LONG_RUN;
        }
        self.changes_from(frozen)
    }

    /// The defaults of its protocol. They name the default protocol, so that another is a change.
    fn defaults(&self) -> Self {
        let (usual, protocol) = (Scenario::default().protocol, self.scenario.protocol);
        Self { scenario: Scenario { protocol: usual, ..Scenario::of(protocol) }, ..Self::default() }
    }

    fn changes_from(&self, defaults: Self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.scenario.parameters().filter_map(move |parameter| {
            let value = parameter.value_if_used(self)?;
            let is_change = match parameter.name {
                // Without it, the names of the columns decide.
                "follower_column" if self.files.graph_options.is_follower_column_given => true,
                _ => Some(&value) != parameter.get(&defaults).as_ref(),
            };
            is_change.then_some((parameter, value))
        })
    }

    /// Whether they differ at most in what their run does not use.
    pub fn is_same_run_as(&self, other: &Self) -> bool {
        self.scenario.extension_in_use() == other.scenario.extension_in_use()
            && self.changes().eq(other.changes())
    }

    /// Names the run among those that can share its links: such as `d=2`, and empty at the
    /// defaults. Its length is no part of that.
    pub fn variant(&self) -> String {
        let own =
            self.changes().filter(|(it, _)| it.reach == Reach::Traffic && it.name != "cycles");
        own.map(|(it, value)| format!("{}={value}", it.name)).collect::<Vec<_>>().join(",")
    }
}
