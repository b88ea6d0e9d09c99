//! What stays fixed around a protocol: ids, latencies, subscriptions, rates and events.

use super::{Inputs, Scenario};
use crate::kernels::{Audience, Cpu, Grouping, Rates, Shape, Storage, Subscriptions, TopicRows};
use crate::overlay::Ring;
use crate::protocols::Part;
use crate::protocols::vitis::{Elect, ranks_friends};
use crate::workload::{
    self, Content, Events, Generated, GraphRows, Latency, Pattern, Reordered, Schedule, Topics,
};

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
    pub ring: Ring,
    pub latency: Option<Latency>,
    pub workload: Workload,
}

/// What nodes subscribe to.
pub enum Workload {
    Topics(Box<Topics>),
    Content(Content),
}

/// The scenario's subscriptions, by the nodes' own numbers.
pub fn source<'a>(scenario: &Scenario, inputs: &'a Inputs) -> Box<dyn TopicRows + 'a> {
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

pub fn rates(scenario: &Scenario, inputs: &Inputs, topics: usize) -> Rates {
    match &inputs.rates {
        Some(rates) => Rates::scaled(rates),
        None => workload::power_law_rates(topics, scenario.rate_alpha, scenario.seed),
    }
}

pub fn content_of(scenario: &Scenario, inputs: &Inputs) -> Content {
    let skew = (scenario.pattern == Pattern::Zipf).then_some(scenario.zipf_exponent);
    let events = if let Events::Sampled(count) = scenario.events { count } else { 0 };
    Content::new(scenario.content, skew, inputs.content.clone(), (events, scenario.seed))
}

impl Scenario {
    pub(crate) fn storage_for(&self, shape: Shape) -> Storage {
        // A user's code gets rows as lists.
        let scores_rows =
            self.has(Part::Friends) && self.extension.is_none() && ranks_friends(self);
        if scores_rows { Storage::best(shape) } else { Storage::for_listing(shape) }
    }

    /// Whether every topic holds an election, also those that carry no event.
    pub(crate) fn elects_all(&self) -> bool {
        self.has(Part::Elections) && self.elect == Elect::All
    }
}

fn topics_of(scenario: &Scenario, inputs: &Inputs, ring: &Ring, tuning: Tuning) -> Topics {
    let (source, seed) = (source(scenario, inputs), scenario.seed);
    let shape = source.shape();
    let in_ring_order = Reordered { rows: source.as_ref(), numbers: ring.numbers() };
    let storage = tuning.storage.unwrap_or(scenario.storage_for(shape));
    let rates = rates(scenario, inputs, shape.topics);
    let subscriptions = Subscriptions::new(&in_ring_order, rates, storage);
    inputs.graph.iter().for_each(|graph| graph.release_pages());
    let schedule = Schedule::new(scenario.events, &subscriptions, subscriptions.rates(), seed);
    let chosen: Vec<u32> = if scenario.elects_all() {
        (0..shape.topics as u32).collect()
    } else {
        schedule.topics.iter().map(|scheduled| scheduled.topic.0).collect()
    };
    let grouping = tuning.grouping.unwrap_or(Grouping::best(shape, chosen.len()));
    let audience = Audience::new(&subscriptions, &chosen, grouping);
    let ids = workload::topic_ids(shape.topics, scenario.topic_ids, seed);
    Topics { subscriptions, storage, ids, schedule, audience }
}

impl World {
    pub fn new(scenario: &Scenario, inputs: &Inputs, tuning: Tuning) -> Self {
        let ring = Ring::new(inputs.nodes_in(scenario), scenario.seed);
        let workload = if scenario.has(Part::Content) {
            Workload::Content(content_of(scenario, inputs))
        } else {
            Workload::Topics(Box::new(topics_of(scenario, inputs, &ring, tuning)))
        };
        let hosts = inputs.hosts.as_ref();
        let latency = Latency::new(scenario.latency, hosts, ring.numbers(), scenario.seed);
        Self { tuning, ring, latency, workload }
    }

    pub fn topics_if_any(&self) -> Option<&Topics> {
        if let Workload::Topics(topics) = &self.workload { Some(topics) } else { None }
    }

    /// For a protocol with `Part::Topics`.
    pub fn topics(&self) -> &Topics {
        self.topics_if_any().expect("the protocol is topic-based")
    }

    /// For a protocol with `Part::Content`.
    pub fn content(&self) -> &Content {
        let Workload::Content(content) = &self.workload else {
            unreachable!("the protocol is content-based")
        };
        content
    }
}
