//! The estimate of memory: the sizes that a protocol is given, and the bytes that it answers with.

use super::{InputData, Settings};
use crate::kernels::{SubscriptionShape, WORD_TOPICS};

/// On relay paths, a topic has about so many subscribers and relay nodes for each subscriber.
pub const PARTICIPANTS_PER_SUBSCRIBER: f64 = 4.0;

/// What a protocol will need.
pub struct Memory {
    /// Its state and working space at their peak.
    pub bytes: f64,
    /// The part of that which is free again when the last cycle has been measured.
    pub passing_bytes: f64,
    /// The peak of its search for friends before the first cycle, and what other runs keep of that.
    pub start_bytes: [f64; 2],
    /// How many rows the table `links` has for each node.
    pub links_per_node: f64,
}

impl Memory {
    /// For a protocol that needs no search at its start.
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
    /// The runs that share the overlay.
    pub runs: &'a [Settings],
    pub inputs: &'a InputData,
    /// The counts of nodes, topics and subscriptions. A content-based run has only nodes here.
    pub shape: SubscriptionShape,
    pub nodes: f64,
    pub threads: f64,
    pub variants: f64,
    pub is_perfect: bool,
    pub lasts_one_cycle: bool,
    pub has_latency: bool,
    /// Whether times are worked out after an event has spread, which means noting every copy.
    pub notes_copies: bool,
    /// How many topics are measured.
    pub published: f64,
    /// The subscriptions to the topics that are measured or hold elections.
    pub chosen_subscriptions: f64,
    /// How many of those one thread's election works on at once.
    pub group_len: f64,
    /// The subscribers of the largest topics together, with one topic for each thread.
    pub topics_in_hand: f64,
    /// The events that are under way at once, and their subscribers.
    pub flights: f64,
    pub subscribers_in_flight: f64,
    /// Where the network plays the events: how many times the reach of `flights` is under way at
    /// once. Otherwise 0.
    pub network_load: f64,
    /// Whether events are simulated message by message, even by a protocol that has a faster way.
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

    /// The bytes of the events under way, if they reach `reach` nodes that each send `copies`.
    pub fn flight_bytes(&self, reach: f64, copies: f64) -> f64 {
        let legs = if self.notes_copies { 16.0 * copies } else { 0.0 };
        let times = if self.has_latency { 32.0 + legs } else { 0.0 };
        let in_network = self.network_load * reach;
        let links = 370.0 * in_network.min(self.nodes * self.flights);
        let network = links + (230.0 + 50.0 * copies) * in_network;
        4.0 * self.nodes * self.flights + (40.0 + times) * reach + network
    }

    /// Counting degrees at the end, which lists all `links` again, by the node that they lead to.
    pub fn counting_bytes(&self, links: f64) -> f64 {
        4.0 * links + self.nodes * (24.0 + 8.0 * self.threads.min(8.0))
    }

    /// `flight_bytes`, plus `counting_bytes`, which reuses little of that memory.
    pub fn observer_bytes(&self, reach: f64, copies: f64, links: f64) -> f64 {
        let (flights, counting) = (self.flight_bytes(reach, copies), self.counting_bytes(links));
        flights + counting - flights.min(counting) / 4.0
    }
}
