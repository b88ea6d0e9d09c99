//! How a protocol describes itself to the rest of the simulator.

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

/// Finds a protocol's definition. A scenario carries it, since `scenario` must not import
/// `protocols`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Definitions(pub fn(Protocol) -> &'static Definition);

impl PartialEq for Definitions {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// All that the rest of the simulator knows of one protocol. Start from `Definition::new`.
pub struct Definition {
    /// The word for `--protocol`.
    pub name: &'static str,
    /// Its name as its paper writes it.
    pub title: &'static str,
    pub features: &'static [Feature],
    /// Features that it has only with some values of its parameters.
    pub optional_features: &'static [(Feature, FeatureCondition)],
    /// Its own parameters. One that several protocols declare belongs to all of them.
    pub parameters: fn() -> Vec<Parameter>,
    /// Sets the shared parameters whose defaults do not suit it.
    pub defaults: fn(&mut Scenario),
    pub metrics: &'static [Metric],
    pub probes: &'static [Probe],
    /// Refuses values that do not fit each other, or the number of nodes.
    pub check: fn(&Settings, usize) -> Result<(), InvalidScenario>,
    pub memory: EstimateMemory,
    pub event_cost: EventCost,
    pub build: BuildSystem,
}

impl Definition {
    /// A protocol without features, parameters, metrics or checks, whose events cost nothing.
    pub const fn new(
        name: &'static str,
        title: &'static str,
        memory: EstimateMemory,
        build: BuildSystem,
    ) -> Self {
        Self {
            name,
            title,
            features: &[],
            optional_features: &[],
            parameters: Vec::new,
            defaults: |_| (),
            metrics: &[],
            probes: &[],
            check: |_, _| Ok(()),
            memory,
            event_cost: EventCost { per_subscriber: 0.0, per_node: 0.0 },
            build,
        }
    }

    pub(crate) fn always_has(&self, feature: Feature) -> bool {
        let of_ring = [Feature::Table, Feature::Heartbeats, Feature::Sampler, Feature::Repairs];
        self.features.contains(&feature)
            || of_ring.contains(&feature) && self.features.contains(&Feature::Ring)
    }
}

/// Roughly how long an event takes to simulate, where one node's cycle takes 1. It decides how many
/// events a long run publishes in each cycle, so a change moves the means within their margins.
#[derive(Clone, Copy)]
pub struct EventCost {
    /// For each subscriber of the event's topic.
    pub per_subscriber: f64,
    /// For each node of the network.
    pub per_node: f64,
}

type FeatureCondition = fn(&Scenario) -> bool;
type EstimateMemory = fn(&Scenario, &Sizes<'_>) -> Memory;
type BuildSystem = fn(&Setup<'_>) -> Result<Box<dyn System>, Interrupted>;

/// Something that several protocols have. Without it, a run ignores the parameters that belong to
/// it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// Nodes subscribe to topics.
    Topics,
    /// Nodes subscribe to ranges of values.
    Content,
    /// A ring overlay. It implies `Table`, `Heartbeats`, `Sampler` and `Repairs`.
    Ring,
    /// A routing table, which `--table-size` bounds.
    Table,
    /// The table has no bound.
    UnboundedTable,
    /// Friends, in the slots that `--k` structural links leave.
    Friends,
    /// Friends are ranked one by one, and not chosen as a set.
    RankedFriends,
    /// The ranking of friends also weighs round trips.
    NearFriends,
    /// A formula ranks the friends.
    FormulaFriends,
    /// `--friends-file` can give the friends.
    ListedFriends,
    /// Gossip and profiles describe each node by its topics or ranges, which makes them larger.
    Profiles,
    /// Heartbeats keep the table's entries alive.
    Heartbeats,
    /// `--sampler` chooses its peer sampling. Without this, it runs Cyclon and uses the whole view.
    Sampler,
    /// Additions of ours to the paper's upkeep, which `--maintenance` can turn off.
    Repairs,
    /// Each topic has a place on the ring.
    TopicPlaces,
    /// Paths that meet at a topic's place on the ring.
    RelayPaths,
    /// Subscribers elect the gateways that start the relay paths.
    Elections,
    /// Every topic holds an election, also if it carries no event.
    ElectionsForAll,
    /// Where tables never change, it can work out each topic's paths as it measures, in one cycle.
    TopicByTopic,
    /// It can start with the tables at which its gossip would end.
    SettledStart,
    /// It counts the messages of each node, for the `nodes` table.
    NodeLoads,
    /// Its state can be saved and restored.
    Checkpoints,
}

/// A named experiment that looks inside the nodes. A figure file's `probe = "NAME"` calls it in
/// place of each run. It gives named columns of one length, where NaN is null, and depends only on
/// the settings.
pub type Probe = (&'static str, fn(&Settings) -> anyhow::Result<ProbeColumns>);
pub type ProbeColumns = Vec<(&'static str, Vec<f64>)>;
