//! Refusing what the engine cannot run.

use super::start::ALL_PAIRS_NODES_MAX;
use super::{
    Events, GossipSubSettings, Inputs, PARAMETERS, Parameter, Pattern, PeerSampling, Protocol,
    Publisher, Scenario, Settings,
};
use crate::engine::{NODES_MAX, TOPICS_MAX};
use crate::input::Graph;

/// Settings that cannot be run. The message names the parameter, by its flag, and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidScenario(String);

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(InvalidScenario(format!($($message)+)));
        }
    };
}

impl Scenario {
    /// Checks that every value is within its limits and fits the others.
    pub fn validate(&self) -> Result<(), InvalidScenario> {
        Settings { scenario: self.clone(), ..Settings::default() }.validate()
    }
}

impl Settings {
    /// All that can be checked without opening a file.
    pub fn validate(&self) -> Result<(), InvalidScenario> {
        self.with_table_for(self.scenario.nodes.into()).validate_values()
    }

    fn validate_values(&self) -> Result<(), InvalidScenario> {
        for parameter in PARAMETERS.iter() {
            let Some(value) = parameter.value_if_used(self) else { continue };
            let kind = parameter.kind;
            require!(kind.is_in_range(&value), "{} takes {kind}, not {value}", parameter.flag());
        }
        let Scenario { topics, subscriptions, table_size, k, view_size, sample_size, .. } =
            self.scenario;
        let is_generated = self.files.graph.is_none();
        let Scenario { protocol, nodes, total_subscriptions, sampler, .. } = self.scenario;
        let total = u64::from(total_subscriptions.unwrap_or(0));
        require!(
            !is_generated || total <= u64::from(nodes) * u64::from(topics),
            "--total-subscriptions {total} is more than --nodes {nodes} times --topics {topics}; \
             lower it, or raise --nodes or --topics"
        );
        require!(
            !is_generated || total_subscriptions.is_some() || subscriptions <= topics,
            "--subscriptions {subscriptions} is more than --topics {topics}; \
             lower --subscriptions or raise --topics"
        );
        require!(
            !protocol.has_friends() || k <= table_size,
            "--k {k} does not fit in --table-size {table_size}; lower --k or raise --table-size"
        );
        require!(
            view_size >= 2 || !(protocol.is_built_on_cyclon() || sampler == PeerSampling::Cyclon),
            "Cyclon cannot trade entries with --view-size 1; raise it to 2 or more"
        );
        require!(
            protocol.is_built_on_cyclon() || sample_size <= view_size,
            "--sample-size {sample_size} is more than --view-size {view_size}; \
             lower --sample-size or raise --view-size"
        );
        require!(
            !is_generated || self.scenario.publisher != Publisher::Owner,
            "--publisher owner needs a follow graph, as generated topics have no owner; \
             give --graph, or choose subscriber or any"
        );
        require!(
            self.files.count_standard_input() <= 1,
            "standard input can be read only once, and several flags name it; save one to a file"
        );
        require!(
            self.has_latency() || self.scenario.locality == 0.0,
            "--locality needs round trips; give --latency or --synthetic-hosts"
        );
        let GossipSubSettings { mesh_degree, mesh_degree_low, mesh_degree_high, .. } =
            self.scenario.gossipsub;
        require!(
            protocol != Protocol::GossipSub
                || (mesh_degree_low..=mesh_degree_high).contains(&mesh_degree),
            "--mesh-degree {mesh_degree} is not between --mesh-degree-low {mesh_degree_low} and \
             --mesh-degree-high {mesh_degree_high}; change one of them"
        );
        let (first, cycles) = (self.scenario.means_from().unwrap_or(0), self.scenario.cycles);
        require!(
            first <= cycles,
            "--measure-from {first} is after the last cycle; lower it or raise --cycles {cycles}"
        );
        self.validate_start(nodes as usize)?;
        self.validate_content()?;
        self.validate_extension()?;
        self.validate_churn()
    }

    fn validate_start(&self, nodes: usize) -> Result<(), InvalidScenario> {
        let scenario = &self.scenario;
        require!(
            !scenario.until_settled || self.can_end_when_settled(),
            "until_settled needs Vitis or RVR with a settled start, and no churn, loss, changing \
             subscriptions, printed maintenance or measure_from; unset it, and set cycles"
        );
        let cause = if scenario.has_custom_utility() { "--utility custom" } else { "--locality" };
        require!(
            !scenario.starts_with_friends()
                || scenario.ranks_by_equation_1()
                || nodes <= ALL_PAIRS_NODES_MAX,
            "with {cause}, --start settled scores all pairs of nodes, and so takes at most \
             {ALL_PAIRS_NODES_MAX} nodes, not {nodes}; use a smaller network, or --start random"
        );
        Ok(())
    }

    fn validate_content(&self) -> Result<(), InvalidScenario> {
        let Scenario { protocol, pattern, events, .. } = self.scenario;
        if !protocol.is_content_based() {
            return Ok(());
        }
        let is_used =
            |name| Parameter::named(name).is_some_and(|it| it.value_if_used(self).is_some());
        require!(
            !is_used("pattern") || matches!(pattern, Pattern::Random | Pattern::Zipf),
            "--pattern high and low are for topics; choose random or zipf for vinifera and ferry"
        );
        require!(
            !is_used("events") || events != Events::All,
            "--events all is for topics; give vinifera and ferry a number, such as --events 1000"
        );
        Ok(())
    }

    fn validate_extension(&self) -> Result<(), InvalidScenario> {
        const REMEDY: &str = "needs a program that supplies one; docs/own-protocol.md shows how";
        let Scenario { protocol, extension, .. } = &self.scenario;
        let has_protocol = extension.as_ref().is_some_and(|it| it.state_bytes().is_some());
        require!(has_protocol || *protocol != Protocol::Custom, "--protocol custom {REMEDY}");
        let has_utility = extension.as_ref().is_some_and(|it| it.has_utility());
        require!(has_utility || !self.scenario.has_custom_utility(), "--utility custom {REMEDY}");
        Ok(())
    }

    fn validate_churn(&self) -> Result<(), InvalidScenario> {
        let Scenario { churn, cycles, .. } = &self.scenario;
        for (name, share, cycle) in
            [("join", churn.join_share, churn.join_at), ("fail", churn.fail_share, churn.fail_at)]
        {
            require!(cycle.is_some() || share.is_none(), "--{name}-share needs --{name}-at CYCLE");
            let Some(cycle) = cycle else { continue };
            require!(share.is_some(), "--{name}-at needs --{name}-share");
            require!(
                cycle <= *cycles,
                "--{name}-at {cycle} is after the last cycle; lower it or raise --cycles {cycles}"
            );
        }
        require!(
            churn.up_cycles.is_some() || churn.down_cycles.is_none(),
            "--down-cycles needs --up-cycles"
        );
        let start = churn.window.start_seconds;
        require!(
            churn.window.end_seconds.is_none_or(|end| end > start),
            "--churn-end-seconds is not after --churn-start-seconds {start}; raise it"
        );
        Ok(())
    }

    /// What is left to check once the files are read.
    pub fn validate_inputs(&self, inputs: &Inputs) -> Result<(), InvalidScenario> {
        if let Some(trace) = &inputs.trace {
            let window = self.scenario.churn.window;
            require!(
                window.length_us(trace).is_some(),
                "--churn-start-seconds {} is past the end of the trace, at {} s; lower it",
                window.start_seconds,
                trace.end_us() as f64 / 1e6
            );
            require!(
                self.sized_for(inputs).scenario.nodes >= 2,
                "a network needs at least 2 nodes, and --churn has 1; give --nodes to repeat it"
            );
        }
        if let Some(nodes) = inputs.content.as_ref().and_then(|files| files.node_count()) {
            require!(
                (2..=NODES_MAX).contains(&nodes),
                "a network has 2 to {NODES_MAX} nodes, and --subscription-file has {nodes}; \
                 give it a row for each node"
            );
        }
        let sized = self.sized_for(inputs).scenario.nodes as usize;
        self.validate_start(inputs.node_count().unwrap_or(sized))?;
        inputs.graph.as_ref().map_or(Ok(()), |graph| self.validate_graph(graph))
    }

    /// What can be run, and is probably not what was meant.
    pub fn warnings(&self, inputs: &Inputs) -> impl Iterator<Item = String> {
        let Scenario { churn, cycles, latency, .. } = &self.scenario;
        let last_cycle = inputs.trace.as_ref().map(|trace| churn.window.last_cycle(trace));
        let short_trace = last_cycle.filter(|&last| last < u64::from(*cycles)).map(|last| {
            format!(
                "the window of --churn is over after cycle {last}, and nodes then stay as they \
                 are; lower --cycle-seconds or --cycles"
            )
        });
        let median_ms = inputs.hosts.as_ref().map(|hosts| f64::from(hosts.median_us()) / 1e3);
        let near_hosts = median_ms.filter(|&median| median < latency.floor_ms).map(|median| {
            format!(
                "the median round trip of --latency is {median} ms, so most are raised to the \
                 floor of {} ms; check --latency-unit, or lower --latency-floor-ms",
                latency.floor_ms
            )
        });
        short_trace.into_iter().chain(near_hosts)
    }

    fn validate_graph(&self, graph: &Graph) -> Result<(), InvalidScenario> {
        let (nodes, topics) = (graph.node_count(), graph.topic_count());
        require!(
            nodes >= 2,
            "a network needs at least 2 nodes, and --graph has {nodes}; give a larger graph"
        );
        require!(topics >= 1, "--graph has no topics; give a graph with a subscription");
        require!(
            nodes <= NODES_MAX && topics <= TOPICS_MAX,
            "--graph has {nodes} nodes and {topics} topics, and the limits are {NODES_MAX} and \
             {TOPICS_MAX}; take a part of it with `vitis-sim dataset sample`"
        );
        require!(
            !graph.is_bipartite() || self.scenario.publisher != Publisher::Owner,
            "--publisher owner needs a follow graph, as the topics of a bipartite graph have no \
             owner; choose subscriber or any"
        );
        Ok(())
    }
}
