//! What a protocol's folder says about its protocol.

use super::{
    Interrupted, InvalidScenario, Memory, Parameter, Scenario, Settings, Setup, Sizes, System,
};
use crate::metrics::Metric;

/// A publish/subscribe system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Friends by shared interest, with elected gateways between clusters.
    Vitis,
    /// Rendezvous routing: one tree for each topic, on a table without friends.
    Rvr,
    /// An overlay per topic, after SpiderCast: only subscribers carry a topic's events.
    Opt,
    /// Every event goes to every node, over one Cyclon overlay.
    Flood,
    /// An overlay for each topic, found through access points that random walks look up.
    Tera,
    /// GossipSub: a mesh for each topic, and gossip that repairs what it loses.
    GossipSub,
    /// Content-based: friends by overlapping ranges, and a rendezvous node for every value.
    Vinifera,
    /// The baseline of Vinifera: one tree for each attribute.
    Ferry,
    /// The protocol of the scenario's [`Extension`](super::Extension).
    Custom,
}

/// Finds a protocol's definition. A scenario is handed this, so that this folder need not know any protocol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Definitions(pub fn(Protocol) -> &'static Definition);

impl PartialEq for Definitions {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// No field has a default, so a new protocol cannot forget one.
pub struct Definition {
    /// The word for `--protocol`.
    pub name: &'static str,
    /// As its paper writes it.
    pub title: &'static str,
    pub parts: &'static [Part],
    /// Parts that it has only with some values of its parameters.
    pub optional_parts: &'static [(Part, Condition)],
    /// Its own. One that several protocols declare belongs to all of them.
    pub parameters: fn() -> Vec<Parameter>,
    /// Sets the shared parameters whose defaults do not suit it.
    pub defaults: fn(&mut Scenario),
    pub metrics: &'static [Metric],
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

type Condition = fn(&Scenario) -> bool;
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
    /// That bound is lifted.
    UnboundedTable,
    /// Friends, in the slots that `--k` structural links leave.
    Friends,
    /// Friends are ranked one by one, and not chosen as a set.
    RankedFriends,
    /// That ranking also weighs round trips.
    NearFriends,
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
    /// Every topic holds one, also if it carries no event.
    ElectionsForAll,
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
