//! Flooding, TERA's baseline: every event goes to every node, over one Cyclon overlay.

use crate::delivery::{self, Flight, Measurement, Observation, Routing, Subscribers};
use crate::engine::{Archive, Link, Node};
use crate::metrics::{CycleRecord, Phase};
use crate::overlay::cyclon::{Cyclon, VIEW_LINK};
use crate::scenario::{Definition, EventCost, Feature, Memory, Scenario, Setup, Sizes, System};
use crate::workload::Now;

pub const DEFINITION: Definition = Definition {
    features: &[Feature::Topics, Feature::Checkpoints],
    event_cost: EventCost { per_subscriber: 0.0, per_node: 0.6 },
    ..Definition::new("flood", "Flooding", memory, |setup| Ok(Box::new(build(setup))))
};

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let view_len = f64::from(scenario.view_size).min(sizes.nodes);
    let views = Cyclon::bytes_for(sizes.shape.nodes, scenario.view_size as usize) as f64;
    Memory::of(views, view_len).with_passing(sizes.observer_bytes(
        sizes.nodes * sizes.flights,
        view_len,
        sizes.nodes * view_len,
    ))
}

fn build(setup: &Setup<'_>) -> Flood {
    Flood(Cyclon::new(setup.scenario().view_size as usize, setup.now().wire))
}

struct Flood(Cyclon);

impl System for Flood {
    fn step(&mut self, now: Now<'_>, record: &mut CycleRecord) {
        record.phase(Phase::Sampling, || self.0.exchange(now));
    }

    fn measure(&self, observations: &[Observation<'_>]) -> Option<Vec<Measurement>> {
        observations.iter().map(|observation| delivery::measure(observation, self)).collect()
    }

    fn list_links(&self, node: Node, links: &mut Vec<(Node, &'static Link)>) {
        links.extend(self.0.peers(node).map(|peer| (peer, VIEW_LINK)));
    }

    fn state(&mut self, archive: &mut Archive) {
        self.0.views.state(archive, "views");
    }

    fn hashes(&self, _: usize) -> Vec<u64> {
        vec![self.0.views.hash()]
    }
}

impl Routing for Flood {
    type TopicPlan = ();

    fn carry(&self, _: Subscribers<'_>, (): &(), flight: &mut Flight<'_>) {
        flight.spread(|receipt, recipients| recipients.extend(self.0.peers(receipt.node)));
    }

    fn list_peers(&self, _: Subscribers<'_>, (): &(), subscriber: Node, peers: &mut Vec<Node>) {
        peers.extend(self.0.peers(subscriber));
    }
}
