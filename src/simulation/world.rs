//! What surrounds a protocol: ids, subscriptions, rates and events, and who is up.

use super::systems::{content::content_of, elects_all};
use super::{Detail, Inputs, Scenario};
use crate::delivery::Observation;
use crate::engine::RingId;
use crate::kernels::{Audience, Cpu, Grouping, Rates, Storage, Subscriptions, TopicRows};
use crate::overlay::Ring;
use crate::workload::{
    self, Content, Events, Generated, GraphRows, Interests, Latency, Now, Pattern, Presence,
    Reordered, Schedule, Timeline, Wire,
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
    pub(super) tuning: Tuning,
    storage: Storage,
    pub ring: Ring,
    pub subscriptions: Subscriptions,
    pub topic_ids: Vec<RingId>,
    pub schedule: Schedule,
    /// The subscribers of the topics that carry events or hold elections.
    pub audience: Audience,
    pub latency: Option<Latency>,
    /// What a content-based protocol has in place of topics.
    pub content: Option<Content>,
}

/// The scenario's subscriptions, by the nodes' own numbers.
pub fn source<'a>(scenario: &Scenario, inputs: &'a Inputs) -> Box<dyn TopicRows + 'a> {
    let Scenario { pattern, nodes, topics, subscriptions, seed, .. } = *scenario;
    match &inputs.graph {
        Some(graph) => Box::new(GraphRows::new(graph)),
        // A content-based network has one topic, without subscribers.
        None if scenario.protocol.is_content_based() => {
            let nodes = inputs.node_count().unwrap_or(nodes as usize);
            Box::new(Generated::new(Pattern::Random, nodes, 1, 0, seed))
        }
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

impl World {
    pub fn new(scenario: &Scenario, inputs: &Inputs, tuning: Tuning) -> Self {
        let (source, seed) = (source(scenario, inputs), scenario.seed);
        let shape = source.shape();
        let ring = Ring::new(shape.nodes, seed);
        let rates = rates(scenario, inputs, shape.topics);
        let in_ring_order = Reordered { rows: source.as_ref(), numbers: ring.numbers() };
        let storage = tuning.storage.unwrap_or(Storage::best(shape));
        let subscriptions = Subscriptions::new(&in_ring_order, rates, storage);
        inputs.graph.iter().for_each(|graph| graph.release_pages());
        let content = scenario.protocol.is_content_based().then(|| content_of(scenario, inputs));
        let events = if content.is_some() { Events::Sampled(0) } else { scenario.events };
        let schedule = Schedule::new(events, &subscriptions, subscriptions.rates(), seed);
        let chosen: Vec<u32> = if elects_all(scenario) {
            (0..shape.topics as u32).collect()
        } else {
            schedule.topics.iter().map(|scheduled| scheduled.topic.0).collect()
        };
        let audience = Audience::new(
            &subscriptions,
            &chosen,
            tuning.grouping.unwrap_or(Grouping::best(shape, chosen.len())),
        );
        let topic_ids = workload::topic_ids(shape.topics, scenario.topic_ids, seed);
        let latency = Latency::new(scenario.latency, inputs.hosts.as_ref(), ring.numbers(), seed);
        Self {
            tuning,
            storage,
            ring,
            subscriptions,
            topic_ids,
            schedule,
            audience,
            latency,
            content,
        }
    }
}

/// What changes around the protocol during a run.
pub struct Conditions<'a> {
    pub world: &'a World,
    pub scenario: &'a Scenario,
    pub presence: Presence<'a>,
    pub interests: Interests<'a>,
    pub cycle: u32,
}

impl<'a> Conditions<'a> {
    /// As they are before the first cycle.
    pub fn new(world: &'a World, scenario: &'a Scenario, inputs: &'a Inputs) -> Self {
        let Scenario { subscription_changes, seed, .. } = *scenario;
        let numbers = world.ring.numbers();
        let timeline = Timeline::new(&scenario.churn, inputs.trace.as_ref(), numbers.len(), seed);
        let presence = Presence::new(numbers, timeline);
        let interests =
            Interests::new(&world.subscriptions, subscription_changes, world.storage, seed);
        Self { world, scenario, presence, interests, cycle: 0 }
    }

    pub fn now(&self) -> Now<'_> {
        let (seed, loss, cycle) = (self.scenario.seed, self.scenario.loss, self.cycle);
        let wire = Wire::new(&self.presence, self.world.latency.as_ref(), loss, (seed, cycle));
        Now { cpu: self.world.tuning.cpu, wire, interests: &self.interests, seed, cycle }
    }

    pub fn observation<'o>(
        &'o self,
        detail: Detail,
        watch: &'o (dyn Fn(u64) -> bool + Sync),
    ) -> Observation<'o> {
        let World { ring, audience, schedule, .. } = self.world;
        Observation {
            now: self.now(),
            presence: &self.presence,
            ring,
            audience,
            schedule,
            publisher: self.scenario.publisher,
            grace_cycles: self.scenario.grace_cycles,
            keep_receipts: detail.nodes,
            keep_topics: detail.topics,
            watch,
        }
    }
}
