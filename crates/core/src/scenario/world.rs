//! What stays fixed around a protocol: ids, latencies, subscriptions, rates and events.

use super::{InputData, Part, Scenario};
use crate::kernels::{Audience, Cpu, Grouping, Rates, Shape, Storage, Subscriptions, TopicRows};
use crate::overlay::Ring;
use crate::workload::{
    self, Content, Events, Generated, GraphRows, Latency, Pattern, Reordered, Schedule, Topics,
};
use std::sync::Arc;

/// Choices that change speed and memory, and no result. `None` takes the best.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub cpu: Cpu,
    pub storage: Option<Storage>,
    pub grouping: Option<Grouping>,
    /// Whether cycles leave out the choice of tables that are settled and cannot change.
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
    Topics(Arc<Topics>),
    Content(Arc<Content>),
}

/// The scenario's subscriptions, by the nodes' own numbers.
pub fn source(scenario: &Scenario, inputs: &InputData) -> Box<dyn TopicRows + Send> {
    let Scenario { pattern, nodes, topics, subscriptions, seed, .. } = *scenario;
    match &inputs.graph {
        Some(graph) => Box::new(GraphRows::new(graph)),
        None => Box::new(
            Generated::new(pattern, nodes as usize, topics as usize, subscriptions as usize, seed)
                .with_zipf_exponent(scenario.zipf_exponent)
                .with_total(scenario.total_subscriptions.map(u64::from)),
        ),
    }
}

pub fn rates(scenario: &Scenario, inputs: &InputData, topics: usize) -> Rates {
    match &inputs.rates {
        Some(rates) => Rates::scaled(rates),
        None => workload::power_law_rates(topics, scenario.rate_alpha, scenario.seed),
    }
}

pub fn content_of(scenario: &Scenario, inputs: &InputData) -> Content {
    let skew = (scenario.pattern == Pattern::Zipf).then_some(scenario.zipf_exponent);
    let events = if let Events::Sampled(count) = scenario.events { count } else { 0 };
    Content::new(scenario.content, skew, inputs.content.clone(), (events, scenario.seed))
}

impl Scenario {
    pub(crate) fn storage_for(&self, shape: Shape, inputs: &InputData) -> Storage {
        if inputs.graph.is_some() && self.scores_no_rows(inputs) {
            return Storage::InPlace;
        }
        // A user's code gets rows as lists.
        let scores_rows = self.has(Part::RankedFriends) && self.extension.is_none();
        if scores_rows { Storage::best(shape) } else { Storage::for_listing(shape) }
    }

    /// Whether the tables are final from the start, and the search for friends is the tuned one.
    pub(crate) fn scores_no_rows(&self, inputs: &InputData) -> bool {
        let is_plain = self.extension.is_none() && !self.has(Part::NearFriends);
        is_plain && self.stays_settled() && inputs.trace.is_none()
    }
}

fn topics_of(scenario: &Scenario, inputs: &InputData, ring: &Ring, tuning: Tuning) -> Topics {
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
    let mut topics = Topics {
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
        let chosen: Vec<u32> = match scenario.has(Part::ElectionsForAll) {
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
        let workload = if scenario.has(Part::Content) {
            Workload::Content(content_of(scenario, inputs).into())
        } else {
            Workload::Topics(Arc::new(topics_of(scenario, inputs, &ring, tuning)))
        };
        let hosts = inputs.hosts.as_ref();
        let latency = Latency::new(scenario.latency, hosts, ring.numbers(), scenario.seed);
        Arc::new(Self { tuning, ring: ring.into(), latency, workload })
    }

    /// Into how many turns the events are split, so that one takes about a fifth of the time of a
    /// cycle. A network of under 2,000 nodes is so quick that its turns may take as long as there.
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

    pub fn topics_if_any(&self) -> Option<&Arc<Topics>> {
        if let Workload::Topics(topics) = &self.workload { Some(topics) } else { None }
    }

    /// For a protocol with `Part::Topics`.
    pub fn topics(&self) -> &Arc<Topics> {
        self.topics_if_any().expect("the protocol is topic-based")
    }

    /// For a protocol with `Part::Content`.
    pub fn content(&self) -> &Arc<Content> {
        let Workload::Content(content) = &self.workload else {
            unreachable!("the protocol is content-based")
        };
        content
    }
}
