//! Ferry, as the Vinifera paper's baseline: one tree for each attribute, on a table without friends.

mod keys;

use super::common::content::{self, ContentSystem, Installation, Paths, Peers, Scheme};
use crate::engine::random::Purpose;
use crate::engine::{Archive, Column, Node, RingId};
use crate::kernels::Ranges;
use crate::metrics::CycleRecord;
use crate::scenario::{Definition, EventCost, Memory, Part, Scenario, Setup, Sizes};
use crate::workload::Now;
use keys::KeyPaths;

pub const DEFINITION: Definition = Definition {
    name: "ferry",
    title: "Ferry",
    parts: &[
        Part::Content,
        Part::Table,
        Part::Heartbeats,
        Part::Sampler,
        Part::Repairs,
        Part::Checkpoints,
    ],
    optional_parts: &[],
    parameters: content::ContentParameters::declare,
    defaults: content::set_defaults,
    metrics: content::METRICS,
    probes: &[],
    check: content::check,
    memory,
    event_cost: EventCost { per_subscriber: 0.0, per_node: 0.01 },
    build: |setup| Ok(Box::new(build(setup))),
};

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    content::memory(scenario, sizes, |attributes, _| [0.0, 8.0 * attributes, 1.0])
}

pub fn build(setup: &Setup<'_>) -> ContentSystem {
    ContentSystem::new(
        setup,
        |_| content::Delivery::Paths,
        |peers| {
            let draws = setup.now().streams(Purpose::AttributeKeys);
            let attributes = 0..peers.ranges.attribute_count() as u64;
            let keys: Vec<RingId> =
                attributes.map(|attribute| RingId(draws.key(attribute) as u32)).collect();
            peers.primaries = nearest_keys(&peers.ranges, setup.world().ring.ids(), &keys);
            Ferry { keys }
        },
    )
}

/// Of the attributes that a node constrains, it takes the one whose key is nearest its id.
fn nearest_keys(ranges: &Ranges, ids: &[RingId], keys: &[RingId]) -> Column<u8> {
    Column::from_fn(ids.len(), |node| {
        let constrained = ranges.constrained_by(Node::at(node));
        constrained.min_by_key(|&attribute| keys[attribute].remoteness(ids[node])).unwrap_or(0)
            as u8
    })
}

struct Ferry {
    /// Where each attribute's tree has its root.
    keys: Vec<RingId>,
}

impl Scheme for Ferry {
    fn step(&mut self, peers: &mut Peers, now: Now<'_>, record: &mut CycleRecord) {
        peers.gossip(now, record);
    }

    fn paths<'s>(&'s self, installation: Installation<'s>, _: &Ranges) -> Box<dyn Paths + 's> {
        Box::new(KeyPaths::new(installation, &self.keys))
    }

    fn hash(&self) -> u64 {
        0
    }

    /// The keys follow from the seed.
    fn state(&mut self, _: &mut Archive) {}
}
