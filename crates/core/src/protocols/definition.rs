//! What a protocol's folder says about its protocol.

use super::System;
use crate::engine::{Node, par_collect};
use crate::kernels::{NoShelf, Shape, Shelf, WORD_TOPICS};
use crate::scenario::{
    Conditions, InputData, Interrupted, InvalidScenario, Scenario, Settings, Watcher, World,
};
use crate::schema::{Link, Metric, Parameter, Value};
use crate::workload::{Now, Publisher};
use std::sync::Arc;

/// No field has a default, so a new protocol cannot forget one.
pub struct Definition {
    /// The word for `--protocol`.
    pub name: &'static str,
    /// As its paper writes it.
    pub title: &'static str,
    pub parts: &'static [Part],
    /// Its own. One that several protocols declare belongs to all of them.
    pub parameters: fn() -> Vec<Parameter>,
    /// Where it differs from the defaults of the shared parameters.
    pub defaults: &'static [(&'static str, Value)],
    pub metrics: &'static [Metric],
    /// Every kind that `System::list_links` gives.
    pub links: &'static [&'static Link],
    pub probes: &'static [Probe],
    /// Refuses values that do not fit each other, or the number of nodes.
    pub check: fn(&Settings, usize) -> Result<(), InvalidScenario>,
    pub memory: fn(&Scenario, &Sizes<'_>) -> Memory,
    pub event_cost: EventCost,
    pub build: Build,
}

/// Roughly how long the simulator takes over an event, where its time for one node in one cycle is 1.
/// It decides how many events a turn has, so a change moves the means over time within their margins.
#[derive(Clone, Copy)]
pub struct EventCost {
    /// For each subscriber of the event's topic.
    pub per_subscriber: f64,
    /// For each node of the network.
    pub per_node: f64,
}

type Build = fn(&Setup<'_>) -> Result<Box<dyn System>, Interrupted>;

/// Something that several protocols have. The shared parameters of a part are idle without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Nodes subscribe to topics.
    Topics,
    /// Nodes subscribe to ranges of values.
    Content,
    /// A routing table, which `--table-size` bounds.
    Table,
    /// `--unbounded` lifts that bound.
    UnboundedTable,
    /// Friends, in the slots that `--k` structural links leave.
    Friends,
    /// Gossip and profiles describe each node by its topics or ranges, which makes them larger.
    Profiles,
    /// Heartbeats keep the table's entries alive.
    Heartbeats,
    /// Either kind of peer sampling. Without it, the protocol runs Cyclon and uses its whole view.
    Sampler,
    /// Additions of ours to the paper's upkeep, which `--maintenance` can turn off.
    Repairs,
    /// Each topic has a place on the ring.
    TopicPlaces,
    /// Paths that meet at a topic's place on the ring.
    RelayPaths,
    /// Subscribers elect the gateways that start those paths.
    Elections,
    /// On final tables it keeps no state for a topic, but works that out as it measures.
    TopicByTopic,
    /// It can start with the tables at which its gossip would end.
    SettledStart,
    /// It counts the messages of each node, for the `nodes` table.
    NodeLoads,
    /// Its state can be saved and restored.
    Checkpoints,
}

/// A measurement that no table of results holds. A figure's line with `probe = "NAME"` calls it for
/// the settings of each of its runs, in place of the run. It gives columns by name, all of one
/// length, where NaN is null. The same seed gives the same.
pub type Probe = (&'static str, fn(&Settings) -> anyhow::Result<Vec<(&'static str, Vec<f64>)>>);

/// What a protocol is built from, before the first cycle.
pub struct Setup<'s> {
    pub conditions: &'s Conditions,
    /// The scenarios that will share its links, one for each variant. Never empty.
    pub variants: &'s [Scenario],
    pub inputs: &'s InputData,
    pub counts_loads: bool,
    /// A checkpoint is about to replace its state, so a costly start would be wasted.
    pub will_be_restored: bool,
    pub watcher: Watcher<'s>,
    /// Where a search for the best friends can be saved.
    pub shelf: &'s dyn Shelf,
}

impl<'s> Setup<'s> {
    /// For one scenario, with nothing to watch, count or restore.
    pub fn plain(conditions: &'s Conditions, inputs: &'s InputData) -> Self {
        let (variants, watcher) = (std::slice::from_ref(&conditions.scenario), &|_| true);
        let (counts_loads, will_be_restored) = (false, false);
        Self {
            conditions,
            variants,
            inputs,
            counts_loads,
            will_be_restored,
            watcher,
            shelf: &NoShelf,
        }
    }

    pub fn world(&self) -> &'s Arc<World> {
        &self.conditions.world
    }

    pub fn scenario(&self) -> &'s Scenario {
        &self.conditions.scenario
    }

    pub fn lasts_one_cycle(&self) -> bool {
        self.scenario().lasts_one_cycle(self.inputs.trace.is_some())
    }

    /// By topic, the user that publishes on it. Empty unless owners publish.
    pub fn publishing_owners(&self) -> Vec<Node> {
        let ring = &self.world().ring;
        let count =
            if self.scenario().publisher == Publisher::Owner { ring.ids().len() } else { 0 };
        par_collect(count, |topic| Some(ring.node_numbered(topic as u32)))
    }

    /// Cycle 0, with the founders up.
    pub fn now(&self) -> Now<'s> {
        self.conditions.now()
    }
}

/// On relay paths, a topic has about so many subscribers and relay nodes for each subscriber.
pub const PARTICIPANTS_PER_SUBSCRIBER: f64 = 4.0;

/// What a protocol will need.
pub struct Memory {
    /// Its state and working space at their peak.
    pub bytes: f64,
    /// The part of that which is free again when the last cycle has been measured.
    pub passing_bytes: f64,
    /// A search before it is built, and what is kept of that for other runs.
    pub start_bytes: [f64; 2],
    /// The rows of `links` for each node.
    pub links_per_node: f64,
}

impl Memory {
    /// Of a protocol that needs no search at its start.
    pub fn of(bytes: f64, links_per_node: f64) -> Self {
        Self { bytes, passing_bytes: 0.0, start_bytes: [0.0; 2], links_per_node }
    }

    pub fn with_passing(self, passing_bytes: f64) -> Self {
        Self { bytes: self.bytes + passing_bytes, passing_bytes, ..self }
    }
}

/// The sizes of a run, for a protocol's share of the estimate of memory.
#[derive(Clone, Copy)]
pub struct Sizes<'a> {
    pub inputs: &'a InputData,
    /// Without topics, it has only nodes.
    pub shape: Shape,
    pub nodes: f64,
    pub threads: f64,
    pub variants: f64,
    pub is_perfect: bool,
    pub lasts_one_cycle: bool,
    pub has_latency: bool,
    /// With latencies alone, every copy of an event is noted until its time is known.
    pub notes_copies: bool,
    /// Whether any variant has `--forwarding linked`.
    pub is_linked: bool,
    /// Topics that are measured.
    pub published: f64,
    /// The subscriptions in the world's audience, and in one of its groups.
    pub chosen_subscriptions: f64,
    pub group_len: f64,
    /// The subscribers of as many of the largest topics as threads work on at once.
    pub topics_in_hand: f64,
    /// The events that are under way at once, and their subscribers.
    pub flights: f64,
    pub subscribers_in_flight: f64,
    /// Whether they go message by message, where a protocol has a quicker way too.
    pub has_flights: bool,
    /// The subscribers of the traced topic, or 0.
    pub traced_topic: f64,
}

impl Sizes<'_> {
    pub fn subscribers_mean(&self) -> f64 {
        self.shape.subscriptions as f64 / self.shape.topics as f64
    }

    pub fn subscriptions_mean(&self) -> f64 {
        self.shape.subscriptions as f64 / self.nodes
    }

    /// The topics that two subscribers of one topic share, by chance or within a bucket.
    pub fn shared_topics_mean(&self) -> f64 {
        let (own, bucket) = (self.subscriptions_mean(), f64::from(WORD_TOPICS));
        let in_bucket = own / self.shape.words_max.max(1) as f64;
        let by_chance = (own - 1.0) * own / self.shape.topics as f64;
        1.0 + by_chance.max((in_bucket - 1.0) * in_bucket / bucket).max(0.0)
    }

    /// The distinct nodes among so many draws from those that share a topic with a node.
    pub fn distinct_peers(&self, draws: f64) -> f64 {
        let all = self.subscriptions_mean() * self.subscribers_mean() / self.shared_topics_mean();
        let all = all.clamp(1.0, self.nodes);
        all * -(-draws / all).exp_m1()
    }

    /// The events in flight, which together come to `reach` nodes that each send `copies` of one.
    pub fn flight_bytes(&self, reach: f64, copies: f64) -> f64 {
        let legs = if self.notes_copies { 16.0 * copies } else { 0.0 };
        let times = if self.has_latency { 32.0 + legs } else { 0.0 };
        4.0 * self.nodes * self.flights + (40.0 + times) * reach
    }

    /// Those events, and the counting of all `links` at the end, which can reuse little of their memory.
    pub fn observer_bytes(&self, reach: f64, copies: f64, links: f64) -> f64 {
        let counting = 4.0 * links + self.nodes * (24.0 + 8.0 * self.threads.min(8.0));
        let flights = self.flight_bytes(reach, copies);
        flights + counting - flights.min(counting) / 4.0
    }
}
