//! What stays fixed around a protocol: ids, latencies, subscriptions, rates and events.

use super::{Feature, InputData, Scenario};
use crate::engine::Node;
use crate::kernels::{
    Audience, Cpu, Grouping, Rates, Storage, SubscriptionShape, Subscriptions, TopicRows,
};
use crate::overlay::Ring;
use crate::workload::{
    self, Events, Follows, Generated, GraphRows, Latency, Pattern, RangeWorkload, Reordered,
    Schedule, TopicWorkload,
};
use std::sync::Arc;

/// Choices that change speed and memory, but no result. With `None`, the best one is chosen.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub cpu: Cpu,
    pub storage: Option<Storage>,
    pub grouping: Option<Grouping>,
    /// Whether cycles skip the choice of tables that are settled, and so would come out the same.
    pub skips_final_tables: bool,
}

impl Tuning {
    pub fn best() -> Self {
        let cpu = Cpu::from_environment().unwrap_or_else(|_| Cpu::fastest());
        Self { cpu, storage: None, grouping: None, skips_final_tables: true }
    }
}

/// What stays fixed during a run.
pub struct World {
    pub tuning: Tuning,
    pub ring: Arc<Ring>,
    pub latency: Option<Latency>,
    pub workload: Workload,
}

/// What nodes subscribe to.
pub enum Workload {
    Topics(Arc<TopicWorkload>),
    Content(Arc<RangeWorkload>),
}

/// The subscriptions from the graph or the generator, in that source's order and not the ring's.
pub fn source(scenario: &Scenario, inputs: &InputData) -> Box<dyn TopicRows + Send> {
    let Scenario { pattern, nodes, topics, subscriptions, seed, .. } = *scenario;
    let rows: Box<dyn TopicRows + Send> = match &inputs.graph {
        Some(graph) => Box::new(GraphRows::new(graph)),
        None => Box::new(
            Generated::new(pattern, nodes as usize, topics as usize, subscriptions as usize, seed)
                .with_zipf_exponent(scenario.zipf_exponent)
                .with_total(scenario.total_subscriptions.map(u64::from)),
        ),
    };
    if inputs.interventions.added.is_empty() {
        return rows;
    }
    let mut lists = vec![Vec::new(); rows.shape().nodes];
    lists.iter_mut().enumerate().for_each(|(node, list)| rows.topics_of(Node::at(node), list));
    inputs.interventions.added.iter().for_each(|&[node, topic]| lists[node as usize].push(topic));
    Box::new(GraphRows::new(&Follows::from_rows(&lists, Some(rows.shape().topics)).into()))
}

pub fn rates(scenario: &Scenario, inputs: &InputData, topics: usize) -> Rates {
    match &inputs.rates {
        Some(rates) => Rates::scaled(rates),
        None => workload::power_law_rates(topics, scenario.rate_alpha, scenario.seed),
    }
}

pub fn content_of(scenario: &Scenario, inputs: &InputData) -> RangeWorkload {
    let skew = (scenario.pattern == Pattern::Zipf).then_some(scenario.zipf_exponent);
    let events = if let Events::Sampled(count) = scenario.events { count } else { 0 };
    RangeWorkload::new(scenario.content, skew, inputs.content.clone(), events, scenario.seed)
}

impl Scenario {
    pub(crate) fn storage_for(&self, shape: SubscriptionShape, inputs: &InputData) -> Storage {
        if inputs.graph.is_some() && self.scores_no_rows(inputs) {
            return Storage::InPlace;
        }
        // A user's code reads subscriptions as lists, so a layout for fast scoring would not help
        // it.
        let scores_rows = self.has(Feature::RankedFriends) && self.extension.is_none();
        if scores_rows { Storage::best(shape) } else { Storage::for_listing(shape) }
    }

    /// Whether no cycle computes a utility: tables never change, and the built-in search finds
    /// them.
    pub(crate) fn scores_no_rows(&self, inputs: &InputData) -> bool {
        let is_plain = self.extension.is_none()
            && !self.has(Feature::NearFriends)
            && !self.has(Feature::FormulaFriends);
        is_plain && self.stays_settled() && inputs.trace.is_none()
    }
}

fn topics_of(
    scenario: &Scenario,
    inputs: &InputData,
    ring: &Ring,
    tuning: Tuning,
) -> TopicWorkload {
    let (source, seed) = (source(scenario, inputs), scenario.seed);
    let shape = source.shape();
    let in_ring_order = Reordered { rows: source, numbers: ring.shared_numbers() };
    let storage = match tuning.storage.unwrap_or(scenario.storage_for(shape, inputs)) {
        Storage::InPlace if !tuning.skips_final_tables => Storage::best(shape),
        storage => storage,
    };
    let rates = rates(scenario, inputs, shape.topics);
    let subscriptions = match storage {
        Storage::InPlace => Subscriptions::in_place(Box::new(in_ring_order), rates),
        _ => Subscriptions::new(&in_ring_order, rates, storage),
    };
    let release_pages = || inputs.graph.iter().for_each(|graph| graph.release_pages());
    release_pages();
    let schedule = Schedule::new(scenario.events, &subscriptions, subscriptions.rates(), seed);
    let ids = workload::topic_ids(shape.topics, scenario.topic_ids, seed);
    let mut topics = TopicWorkload {
        subscriptions: subscriptions.into(),
        storage,
        ids: ids.into(),
        schedule,
        audience: None,
    };
    let Schedule { topics: scheduled, portions, .. } = &topics.schedule;
    topics.audience = if scenario.lasts_one_cycle(inputs.trace.is_some()) {
        (portions.len() <= 1).then(|| topics.audience_of(0..scheduled.len()).into())
    } else {
        let chosen: Vec<u32> = match scenario.has(Feature::ElectionsForAll) {
            true => (0..shape.topics as u32).collect(),
            false => scheduled.iter().map(|scheduled| scheduled.topic.0).collect(),
        };
        let grouping = tuning.grouping.unwrap_or(Grouping::best(shape, chosen.len()));
        Some(Audience::new(&*topics.subscriptions, &chosen, grouping).into())
    };
    release_pages();
    topics
}

impl World {
    pub fn new(scenario: &Scenario, inputs: &InputData, tuning: Tuning) -> Arc<Self> {
        let ring = Ring::new(inputs.nodes_in(scenario), scenario.seed);
        let workload = if scenario.has(Feature::Content) {
            Workload::Content(content_of(scenario, inputs).into())
        } else {
            Workload::Topics(Arc::new(topics_of(scenario, inputs, &ring, tuning)))
        };
        let hosts = inputs.hosts.as_ref();
        let latency = Latency::new(scenario.latency, hosts, ring.numbers(), scenario.seed);
        Arc::new(Self { tuning, ring: ring.into(), latency, workload })
    }

    /// Over how many cycles to spread the events, so that measuring adds about a fifth to a cycle's
    /// time. A network of under 2,000 nodes may spend as long on it as one of 2,000.
    pub fn turns_in_round(&self, scenario: &Scenario) -> u32 {
        let (events, subscribers) = match &self.workload {
            Workload::Topics(topics) => (topics.schedule.events, topics.schedule.subscribers),
            // What a node drops depends on all events of the cycle.
            Workload::Content(_) if scenario.capacity.is_some() => return 1,
            Workload::Content(content) => (content.event_count() as u64, 0),
        };
        let (cost, nodes) = (scenario.definition().event_cost, self.ring.ids().len() as f64);
        let node_cycles =
            cost.per_subscriber * subscribers as f64 + cost.per_node * nodes * events as f64;
        ((5.0 * node_cycles / nodes.max(2_000.0)).ceil() as u64).min(events).max(1) as u32
    }

    pub fn topics_if_any(&self) -> Option<&Arc<TopicWorkload>> {
        if let Workload::Topics(topics) = &self.workload { Some(topics) } else { None }
    }

    /// For a protocol with `Feature::Topics`.
    pub fn topics(&self) -> &Arc<TopicWorkload> {
        self.topics_if_any().expect("the protocol is topic-based")
    }

    /// For a protocol with `Feature::Content`.
    pub fn content(&self) -> &Arc<RangeWorkload> {
        let Workload::Content(content) = &self.workload else {
            unreachable!("the protocol is content-based")
        };
        content
    }
}
