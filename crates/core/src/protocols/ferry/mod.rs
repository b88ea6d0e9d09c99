//! Ferry, as the Vinifera paper's baseline: one tree for each attribute, on a table without friends.

mod keys;

use super::common::content::{
    self, ContentNodes, ContentScheme, ContentSystem, Installation, Paths,
};
use crate::engine::random::Purpose;
use crate::engine::{Archive, Column, Node, RingId};
use crate::kernels::Ranges;
use crate::metrics::CycleRecord;
use crate::scenario::{Definition, EventCost, Feature, Memory, Scenario, Setup, Sizes};
use crate::workload::Now;
use keys::KeyPaths;

pub const DEFINITION: Definition = Definition {
    features: &[Feature::Content, Feature::Ring, Feature::Checkpoints],
    parameters: content::ContentParameters::declare,
    defaults: content::set_defaults,
    metrics: content::METRICS,
    check: content::check,
    event_cost: EventCost { per_subscriber: 0.0, per_node: 0.01 },
    ..Definition::new("ferry", "Ferry", memory, |setup| Ok(Box::new(build(setup))))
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

impl ContentScheme for Ferry {
    fn step(&mut self, peers: &mut ContentNodes, now: Now<'_>, record: &mut CycleRecord) {
        peers.gossip(now, record);
    }

    fn paths<'s>(&'s self, installation: Installation<'s>, _: &Ranges) -> Box<dyn Paths + 's> {
        Box::new(KeyPaths::new(installation, &self.keys))
    }

    fn hash(&self) -> u64 {
        0
    }

    /// There is nothing to save, since the keys follow from the seed.
    fn state(&mut self, _: &mut Archive) {}
}
