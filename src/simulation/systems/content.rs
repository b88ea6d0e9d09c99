//! Vinifera and Ferry.

use super::{Sizes, overlay_settings};
use crate::delivery::content::TRIPS_PER_THREAD;
use crate::engine::Column;
use crate::overlay::content::Balancer;
use crate::overlay::{Overlay, OverlaySettings};
use crate::protocols::{ContentSystem, Ferry, Peers, Scheme, Vinifera};
use crate::simulation::{Events, Inputs, LoadBalancing, Pattern, Protocol, Scenario, World};
use crate::workload::{Content, Now};

pub fn content_of(scenario: &Scenario, inputs: &Inputs) -> Content {
    let skew = (scenario.pattern == Pattern::Zipf).then_some(scenario.zipf_exponent);
    let events = if let Events::Sampled(count) = scenario.events { count } else { 0 };
    Content::new(scenario.content, skew, inputs.content.clone(), (events, scenario.seed))
}

fn settings(scenario: &Scenario, nodes: usize) -> OverlaySettings {
    let table_size = scenario.table_size_at(nodes as u64);
    overlay_settings(&Scenario { table_size, ..scenario.clone() })
}

pub fn build<'a>(world: &'a World, scenario: &Scenario, now: Now<'_>) -> ContentSystem<'a> {
    let (ring, nodes) = (&world.ring, world.ring.ids().len());
    let content = world.content.as_ref().expect("the world was made for this scenario");
    let mut peers = Peers {
        overlay: Overlay::new(now, ring, settings(scenario, nodes)),
        ring,
        content,
        ranges: content.ranges(ring.numbers()),
        primaries: Column::zeroed(nodes),
    };
    let scheme: Box<dyn Scheme + 'a> = if scenario.protocol == Protocol::Vinifera {
        let balances = scenario.load_balancing == LoadBalancing::On;
        Box::new(Vinifera { balancer: balances.then(|| Balancer::new(ring.ids(), scenario.beta)) })
    } else {
        Box::new(Ferry::new(&mut peers, now))
    };
    ContentSystem { peers, scheme, capacity: scenario.capacity }
}

pub fn bytes(scenario: &Scenario, sizes: &Sizes) -> f64 {
    let Sizes { shape, nodes, threads, attributes, content_events: events, .. } = *sizes;
    let settings = settings(scenario, shape.nodes);
    let table = settings.slots(shape.nodes).0 as f64;
    let overlay = Overlay::bytes_for(shape.nodes, settings, sizes.is_perfect) as f64;
    let is_vinifera = scenario.protocol == Protocol::Vinifera;
    let balancer = if is_vinifera && scenario.load_balancing == LoadBalancing::On {
        nodes * Balancer::BYTES_PER_NODE as f64 + 12.0 * events * attributes
    } else {
        0.0
    };
    let kept = overlay + balancer + nodes * (1.0 + 8.0 * attributes);
    if events == 0.0 {
        return kept;
    }
    // For each node: Vinifera's directory and aggregates, and the requests that are on their way.
    let (paths, spreading) = if is_vinifera {
        (16.0 + 16.0 * table + 32.0 * attributes, 100.0 + 16.0 * table / attributes.sqrt())
    } else {
        (8.0 * attributes, 1.0)
    };
    // The trees of an event share out the subscribers, and have about a message for each node.
    let trips = if scenario.capacity.is_some() { TRIPS_PER_THREAD as f64 } else { 1.0 };
    let delivering = 48.0 + threads * (28.0 + 60.0 * trips);
    kept + nodes * (paths + f64::max(spreading, delivering))
}
