//! What a run will need, before it starts.

use super::course::variants_of;
use super::degrees::Degree;
use super::start;
use super::systems::{self, content::content_of, elects_all};
use super::world::source;
use super::{CycleRecord, Detail, Events, Inputs, LinkRecord, NodeRecord, Scenario, TopicRecord};
use crate::engine::Transpose;
use crate::kernels::{Grouping, Shape, Storage};
use crate::overlay::Ring;
use crate::workload::{Interests, Presence, Timeline};

/// The program, its threads' stacks, and buffers for writing Parquet.
const BASE_BYTES: f64 = 16e6;

/// The sizes of a run, for a system's share of the estimate.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub shape: Shape,
    pub nodes: f64,
    pub topics: f64,
    pub threads: f64,
    pub variants: f64,
    pub is_perfect: bool,
    /// Topics that are measured.
    pub published: f64,
    /// The subscriptions in the world's audience, and in one of its groups.
    pub chosen_subscriptions: f64,
    pub group_len: f64,
    /// Of a content-based workload: its attributes, and its events in each cycle.
    pub attributes: f64,
    pub content_events: f64,
}

impl Sizes {
    pub fn subscribers_mean(&self) -> f64 {
        self.shape.subscriptions as f64 / self.topics
    }

    /// The larger of two that never coincide: events in flight, each to `reach` nodes, and the
    /// counting of all `links` at the end.
    pub fn observer_bytes(&self, reach: f64, links: f64) -> f64 {
        let flight = 4.0 * self.nodes + 32.0 * reach;
        let flights = if self.published > 0.0 { self.threads * flight } else { 0.0 };
        flights.max(4.0 * links + self.nodes * (24.0 + 8.0 * self.threads.min(8.0)))
    }
}

/// The peak memory of `simulate` on these arguments, with the graph and the records asked for.
pub fn estimate_memory_bytes(
    scenarios: &[Scenario],
    inputs: &Inputs,
    detail: Detail,
    threads: usize,
) -> u64 {
    let scenario = &scenarios[0];
    let shape = source(scenario, inputs).shape();
    let (nodes, topics, variants) =
        (shape.nodes as f64, shape.topics as f64, variants_of(scenarios).len() as f64);
    let is_weighted = inputs.rates.is_some() || scenario.rate_alpha != 0.0;

    let files = inputs.graph.as_ref().map_or(0, |graph| graph.memory_bytes())
        + inputs.trace.as_ref().map_or(0, |trace| trace.memory_bytes())
        + inputs.hosts.as_ref().map_or(0, |hosts| hosts.memory_bytes())
        + inputs.content.as_ref().map_or(0, |content| content.memory_bytes());
    let has_churn = inputs.trace.is_some() || scenario.churn.is_active();
    let has_latency = inputs.hosts.is_some() || scenario.latency.synthetic_hosts.is_some();
    let is_perfect = !has_churn && scenario.loss == 0.0;
    let totals = if is_weighted || inputs.graph.is_some() { 8.0 * nodes } else { 0.0 };
    let workload = Storage::best(shape).bytes(shape) as f64
        + totals
        + topics * if is_weighted { 20.0 } else { 4.0 };

    // Draws may hit a topic twice. Where rates or audiences differ, relay links take a second sample.
    let samples = if is_weighted || inputs.graph.is_some() { 2.0 } else { 1.0 };
    let published = match scenario.events {
        Events::All => topics,
        Events::Sampled(events) => topics * -(-samples * f64::from(events) / topics).exp_m1(),
    };
    let chosen = if elects_all(scenario) { topics } else { published };
    let chosen_subscriptions = shape.subscriptions as f64 * chosen / topics;
    let (members, group_len) = match Grouping::best(shape, chosen as usize) {
        Grouping::Words => {
            (20.0 * nodes * shape.words_max as f64, chosen_subscriptions / (topics / 50.0).ceil())
        }
        Grouping::Topics => (4.0 * chosen_subscriptions, shape.subscriptions as f64 / topics),
    };
    let threads = threads as f64;
    let content = content_of(scenario, inputs);
    let sizes = Sizes {
        shape,
        nodes,
        topics,
        threads,
        variants,
        is_perfect,
        published,
        chosen_subscriptions,
        group_len,
        attributes: content.attribute_count() as f64,
        content_events: content.event_count() as f64,
    };
    let system = systems::bytes(scenario, &sizes);
    let audience = members + 32.0 * chosen;
    let scratch = threads * (nodes / 2.0 + topics / 8.0);
    let mut conditions = nodes * Ring::BYTES_PER_NODE;
    if has_churn {
        conditions += nodes * (Presence::BYTES_PER_NODE + Timeline::BYTES_PER_NODE);
    }
    if has_latency {
        conditions += 4.0 * nodes + 16.0 * f64::from(scenario.latency.synthetic_hosts.unwrap_or(0));
    }
    if scenario.subscription_changes.are_active() {
        conditions += Interests::bytes_for(shape) as f64;
    }
    if !is_perfect || has_latency || scenario.subscription_changes.are_active() {
        // Each thread's logbook of an event.
        conditions += threads * 4.0 * nodes;
    }
    if !is_perfect {
        // Counting the links of live nodes, at the end.
        conditions += nodes * (24.0 + 4.0 * f64::from(scenario.table_size));
    }

    let size_if =
        |wanted: bool, count: f64, size: usize| if wanted { count * size as f64 } else { 0.0 };
    // For the records of nodes, each variant keeps its receipts to the end.
    let counted = if detail.nodes { variants * nodes } else { nodes };
    let receipts =
        size_if(published > 0.0 && (detail.nodes || scenario.events == Events::All), counted, 32);
    let degrees = size_if(detail.nodes, nodes, size_of::<Degree>());
    let node_records = size_if(detail.nodes, variants * nodes, size_of::<NodeRecord>());
    let cycles = scenarios.iter().map(Scenario::cycles_max).max().unwrap_or(0);
    let records = size_if(detail.topics, published, 2 * size_of::<TopicRecord>())
        + size_if(
            detail.links,
            nodes * systems::links_per_node(scenario, &sizes),
            size_of::<LinkRecord>(),
        )
        + 2.0 * f64::from(cycles) * size_of::<CycleRecord>() as f64;

    // Counting subscribers ends before the overlay is built.
    let stripes = Transpose::stripes(shape.subscriptions, shape.topics, threads as usize) as f64;
    let set_up = topics * (16.0 + 4.0 * stripes);
    let kept = audience + conditions + receipts + degrees + variants * records;
    // The system is dropped before the records of nodes are built, unless longer runs still need it.
    let ends_together = scenarios.len() == 1
        || scenarios.iter().all(|it| !it.until_settled && it.cycles == scenario.cycles);
    let with_records = if ends_together { f64::max } else { |system, records| system + records };
    let [search, shared_friends] = start::bytes(scenario, inputs, shape);
    let running = kept + shared_friends + with_records(system + scratch, node_records);
    let peak = running.max(set_up).max(audience + conditions + search);
    files.saturating_add((BASE_BYTES + workload + peak) as u64)
}
