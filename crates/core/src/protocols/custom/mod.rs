//! A protocol of the user's own.

mod event;
mod peer;
mod readings;
mod routing;
mod system;
#[cfg(test)]
mod tests;

pub use event::Arrival;
pub use peer::{Outbox, Peer};
pub use readings::Readings;

use super::common::ring;
use crate::engine::{Link, Node};
use crate::metrics::Metric;
use crate::overlay::Sampler;
use crate::scenario::{
    Definition, EventCost, Extension, Feature, InvalidScenario, Memory, Scenario, Settings, Setup,
    Sizes, System, require,
};
use std::hash::Hash;
use std::sync::Arc;
use system::CustomNodes;

/// A topic-based protocol, written from the view of one node.
///
/// In each cycle every live node [`tick`](Self::tick)s. Its messages are then
/// [`receive`](Self::receive)d, and so are the replies, for up to [`ROUNDS`](Self::ROUNDS) rounds.
/// Nodes run in parallel, and see only their own state, so one seed gives one result.
pub trait CustomProtocol: Send + Sync + 'static {
    /// What one node knows. It starts as the default, and again after each failure.
    type State: Default + Hash + Send + Sync;
    /// What nodes send each other to keep up their links.
    type Message: Send;

    /// The messages of a cycle's last round get no reply until the next cycle.
    const ROUNDS: u32 = 2;

    /// Whether the nodes also keep the ring of RVR, with `--table-size` links each. Lookups and
    /// relay paths need it. Its messages are counted, and its links count as connections.
    const RING: bool = false;

    /// Whether its events always travel in time, by a calendar of arrivals. Only then can nodes send
    /// [control messages](Peer::send_control) about an event.
    const IN_TIME: bool = false;

    /// Its own metrics, which become columns of `runs` and `cycles`. See [`read`](Self::read).
    const METRICS: &'static [Metric] = &[];

    /// The node's turn in a cycle.
    fn tick(&self, me: &mut Peer<'_>, state: &mut Self::State, outbox: &mut Outbox<Self::Message>);

    /// A message has arrived.
    fn receive(
        &self,
        me: &mut Peer<'_>,
        state: &mut Self::State,
        from: Node,
        message: Self::Message,
        outbox: &mut Outbox<Self::Message>,
    );

    /// Appends the peers that the node sends an event on `topic` to, when it publishes it or first
    /// receives it. The one that it came from is left out for you. See [`Peer::arrival`].
    fn forward(
        &self,
        me: &mut Peer<'_>,
        state: &Self::State,
        topic: u32,
        recipients: &mut Vec<Node>,
    );

    /// A control message or a reminder about an event on `topic` has come. If the node
    /// [holds the event](Peer::arrival), it sends a copy to each of the `recipients` that it appends.
    fn receive_control(
        &self,
        _me: &mut Peer<'_>,
        _state: &Self::State,
        _topic: u32,
        _from: Node,
        _word: u32,
        _recipients: &mut Vec<Node>,
    ) {
    }

    /// The bytes of a message on the wire, besides the 64 that every message has. The default is its
    /// size in memory, which leaves out what a `Vec` in it holds.
    fn message_bytes(&self, message: &Self::Message) -> usize {
        size_of_val(message)
    }

    /// Appends the peers that the node holds a link to, for the counts of connections.
    fn links(&self, state: &Self::State, peers: &mut Vec<Node>);

    /// Whether this subscriber starts a relay path to the topic's place on the ring. The paths are
    /// those of Vitis and RVR, and [`Peer::relay_peers`] shows them.
    fn is_gateway(&self, _me: &Peer<'_>, _state: &Self::State, _topic: u32) -> bool {
        false
    }

    /// Gives a live node's readings of [`METRICS`](Self::METRICS), in each measured cycle.
    fn read(&self, _me: &Peer<'_>, _state: &Self::State, _readings: &mut Readings) {}
}

const CUSTOM_LINK: &Link = &Link { name: "custom" };

pub const DEFINITION: Definition = Definition {
    features: &[Feature::Topics, Feature::Table, Feature::Sampler, Feature::TopicPlaces],
    check,
    event_cost: EventCost { per_subscriber: 0.25, per_node: 0.0 },
    ..Definition::new("custom", "custom", memory, |setup| {
        Ok((code_of(setup.scenario()).build)(setup))
    })
};

static WITHOUT_RING: Definition = DEFINITION;

static WITH_RING: Definition = Definition {
    features: &[Feature::Topics, Feature::Ring, Feature::TopicPlaces, Feature::RelayPaths],
    ..DEFINITION
};

/// A `CustomProtocol` with its type erased, so that an `Extension` can hold it.
struct ErasedProtocol {
    build: Box<BuildNodes>,
    state_bytes: usize,
}

type BuildNodes = dyn Fn(&Setup<'_>) -> Box<dyn System> + Send + Sync;

fn code_of(scenario: &Scenario) -> Arc<ErasedProtocol> {
    scenario.own_code().expect("a valid scenario has the protocol that it names")
}

fn check(settings: &Settings, _: usize) -> Result<(), InvalidScenario> {
    require!(
        settings.scenario.extension_in_use().is_some(),
        "--protocol custom needs a program that supplies one; docs/own-protocol.md shows how"
    );
    Ok(())
}

/// The estimate leaves out what the user's states and messages hold on the heap.
fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let base = match scenario.has(Feature::RelayPaths) {
        true => ring::memory(scenario, sizes).bytes,
        false => Sampler::bytes_alone(sizes.shape.nodes, scenario.sampler_settings()) as f64,
    };
    let states = sizes.nodes * code_of(scenario).state_bytes as f64;
    Memory::of(base + states, f64::from(scenario.table_size).min(sizes.nodes))
}

impl Extension {
    /// A protocol of your own.
    pub fn protocol<P: CustomProtocol>(name: impl Into<String>, protocol: P) -> Self {
        let protocol = Arc::new(protocol);
        let build: Box<BuildNodes> =
            Box::new(move |setup| Box::new(CustomNodes::new(protocol.clone(), setup)));
        let definition = if P::RING { &WITH_RING } else { &WITHOUT_RING };
        let code = ErasedProtocol { build, state_bytes: size_of::<P::State>() };
        Self::new(name.into(), "protocol", definition, P::METRICS, code)
    }
}
