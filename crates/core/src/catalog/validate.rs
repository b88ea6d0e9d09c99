//! Refusing what the engine cannot run.

use crate::engine::{NODES_MAX, TOPICS_MAX};
use crate::overlay::PeerSampling;
use crate::scenario::{Feature, InputData, InvalidScenario, Scenario, Settings, require};
use crate::workload::{Events, Follows, GivenFriends, Publisher, Traffic};

impl Scenario {
    /// Checks that every value is within its limits and fits the others.
    pub fn validate(&self) -> Result<(), InvalidScenario> {
        let inputs = InputData::default();
        Settings::of(self, &inputs).resolve(&inputs).map(drop)
    }
}

impl Settings {
    /// Works out the values that were left open, and checks that the result can be run.
    pub fn resolve(&self, inputs: &InputData) -> Result<Self, InvalidScenario> {
        let sized = self.sized_for(inputs);
        sized.validate_inputs(inputs)?;
        sized.validate_values()?;
        sized.validate_links(inputs)?;
        inputs.friends.iter().try_for_each(|friends| sized.validate_friends(friends, inputs))?;
        sized.validate_churn()?;
        sized.validate_logs(inputs)?;
        sized.validate_length(inputs)?;
        (sized.scenario.definition().check)(&sized, inputs.nodes_in(&sized.scenario))?;
        Ok(sized)
    }

    fn validate_values(&self) -> Result<(), InvalidScenario> {
        for parameter in self.scenario.parameters() {
            let Some(value) = parameter.value_if_used(self) else { continue };
            let kind = parameter.kind;
            require!(kind.is_in_range(&value), "{} takes {kind}, not {value}", parameter.flag());
        }
        let Scenario { topics, subscriptions, table_size, k, view_size, sample_size, .. } =
            self.scenario;
        let is_generated = self.files.graph.is_none();
        let Scenario { nodes, total_subscriptions, sampler, .. } = self.scenario;
        let has = |feature| self.scenario.has(feature);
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
            !has(Feature::Friends) || k <= table_size,
            "--k {k} does not fit in --table-size {table_size}; lower --k or raise --table-size"
        );
        require!(
            view_size >= 2 || has(Feature::Sampler) && sampler != PeerSampling::Cyclon,
            "Cyclon cannot trade entries with --view-size 1; raise it to 2 or more"
        );
        require!(
            !has(Feature::Sampler) || sample_size <= view_size,
            "--sample-size {sample_size} is more than --view-size {view_size}; \
             lower --sample-size or raise --view-size"
        );
        require!(
            !is_generated || self.scenario.publisher != Publisher::Owner,
            "--publisher owner needs a follow graph, as generated topics have no owner; \
             give --graph, or choose subscriber or any"
        );
        let Traffic { selfish_share, silent_share, .. } = self.scenario.traffic;
        let do_shares_fit = selfish_share + silent_share <= 1.0;
        require!(
            do_shares_fit,
            "--selfish-share {selfish_share} and --silent-share {silent_share} add up to more than 1; \
             lower one of them"
        );
        Ok(())
    }

    fn validate_links(&self, inputs: &InputData) -> Result<(), InvalidScenario> {
        let Scenario { traffic, events, rate_alpha, .. } = &self.scenario;
        let ends_of = |classes: &Option<Vec<(f64, f64)>>| {
            let shares = classes.iter().flatten().map(|class| class.1);
            Vec::from_iter(shares.scan(0.0, |sum, share| {
                *sum += share;
                Some((*sum * 1e9_f64).round() as u64)
            }))
        };
        let (up, down) = (ends_of(&traffic.uplink_mbit), ends_of(&traffic.downlink_mbit));
        require!(
            up.len() < 2 || down.iter().all(|end| up.contains(end)),
            "the classes of --downlink-mbit go with those of --uplink-mbit, from the slowest up, and \
             their shares differ; give them the same shares, or one rate for all"
        );
        let has_rates = inputs.rates.is_some() || *rate_alpha != 0.0;
        require!(
            !(self.has_stream() && has_rates && *events == Events::All),
            "--events all has one event on each topic, and so a stream of them would not follow the \
             topics' rates; give a number, such as --events 2000"
        );
        Ok(())
    }

    fn validate_churn(&self) -> Result<(), InvalidScenario> {
        let churn = &self.scenario.churn;
        for (name, share, cycle) in
            [("join", churn.join_share, churn.join_at), ("fail", churn.fail_share, churn.fail_at)]
        {
            require!(cycle.is_some() || share.is_none(), "--{name}-share needs --{name}-at CYCLE");
            require!(share.is_some() || cycle.is_none(), "--{name}-at needs --{name}-share");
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

    fn validate_inputs(&self, inputs: &InputData) -> Result<(), InvalidScenario> {
        if let Some(trace) = &inputs.trace {
            let window = self.scenario.churn.window;
            require!(
                window.length_us(trace).is_some(),
                "--churn-start-seconds {} is past the end of the trace, at {} s; lower it",
                window.start_seconds,
                trace.end_us() as f64 / 1e6
            );
            require!(
                inputs.nodes_in(&self.scenario) >= 2,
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
        // The command refuses such flags earlier. A program can still hand over such inputs.
        for (name, is_given, feature) in [
            ("a graph", inputs.graph.is_some(), Feature::Topics),
            ("posts", inputs.posts.is_some(), Feature::Topics),
            ("rates", inputs.rates.is_some(), Feature::Topics),
            ("friends", inputs.friends.is_some(), Feature::ListedFriends),
            ("content-based subscriptions or events", inputs.content.is_some(), Feature::Content),
        ] {
            require!(
                !is_given || self.scenario.has(feature),
                "--protocol {} has no use for {name}; give it other inputs",
                self.scenario.definition().name
            );
        }
        let topics = inputs.topics_in(&self.scenario);
        let rates = inputs.rates.as_ref().map_or(topics, |rates| rates.len());
        require!(
            rates == topics,
            "there are {rates} rates and {topics} topics; give each topic one"
        );
        inputs.graph.as_ref().map_or(Ok(()), |graph| self.validate_graph(graph))
    }

    fn validate_friends(
        &self,
        friends: &GivenFriends,
        inputs: &InputData,
    ) -> Result<(), InvalidScenario> {
        let (nodes, Scenario { table_size, k, .. }) =
            (inputs.nodes_in(&self.scenario), &self.scenario);
        let highest = friends.pairs().as_flattened().iter().max().map_or(0, |&it| it as usize);
        require!(
            highest < nodes,
            "--friends-file names node {highest}, and the {nodes} nodes are numbered from 0; \
             give the --nodes or the --graph that it was made for"
        );
        let ((most, node), slots) = (&friends.most, (table_size - k) as usize);
        require!(
            *most <= slots,
            "--friends-file gives node {node} {most} friends, and --table-size {table_size} has \
             room for {slots} beside --k {k}; list fewer, or use --table-size {}",
            most + *k as usize
        );
        Ok(())
    }

    /// Warns of settings that can be run, but are probably not what the user meant.
    pub fn warnings(&self, inputs: &InputData) -> impl Iterator<Item = String> {
        let latency = &self.scenario.latency;
        let is_led_by_trace = inputs.trace.is_some() && inputs.posts.is_none();
        let short_trace = self
            .window_cycles
            .filter(|&last| is_led_by_trace && last < self.cycles_max())
            .map(|last| {
                format!(
                    "the window of --churn is over after cycle {last}, and nodes then stay as they \
                 are; leave out --cycles, or lower it or --cycle-seconds"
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
        let nodes = inputs.nodes_in(&self.scenario);
        let listed = inputs.friends.as_ref().map(|friends| friends.node_count());
        let few_friends = listed.filter(|&listed| 2 * listed <= nodes).map(|listed| {
            format!(
                "--friends-file gives friends to only {listed} of the {nodes} nodes; check that it \
                 was made for this network"
            )
        });
        short_trace
            .into_iter()
            .chain(near_hosts)
            .chain(few_friends)
            .chain(self.warnings_of_logs(inputs))
    }

    fn validate_graph(&self, graph: &Follows) -> Result<(), InvalidScenario> {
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
