//! Vinifera: friends by overlapping ranges, a rendezvous node for every value, and ids that move
//! to where events are many.

mod balance;
mod directory;
#[cfg(test)]
mod figure_2;
mod primary;
mod showering;
#[cfg(test)]
mod stored;
#[cfg(test)]
mod tests;

use balance::LoadBalancing;

use super::common::content::{
    self, ContentNodes, ContentScheme, ContentSystem, Delivery, Installation, Paths, RingMap,
};
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Archive, Node, RingId};
use crate::kernels::Ranges;
use crate::metrics::{CycleRecord, Phase};
use crate::scenario::{
    Choice, Definition, EventCost, Feature, Kind, Memory, Reach, Scenario, Settings, Setup, Sizes,
    choices, parameters, with_events,
};
use crate::workload::Now;
use balance::Balancer;
use primary::choose_primaries;
use rayon::prelude::*;
use showering::RangePaths;

/// An event is not published if so many random nodes in a row are down.
const PUBLISHER_DRAWS: usize = 256;

pub const DEFINITION: Definition = Definition {
    features: &[
        Feature::Content,
        Feature::Ring,
        Feature::Friends,
        Feature::Profiles,
        Feature::Checkpoints,
    ],
    parameters: || [content::ContentParameters::declare(), ViniferaParameters::declare()].concat(),
    defaults: content::set_defaults,
    metrics: content::METRICS,
    check: content::check,
    event_cost: EventCost { per_subscriber: 0.0, per_node: 0.01 },
    ..Definition::new("vinifera", "Vinifera", memory, |setup| Ok(Box::new(build(setup))))
};

choices! {
    LoadBalancing { On => "on", Off => "off" }
}

parameters! {
    struct ViniferaParameters under "Vinifera and Ferry" {
        /// Whether nodes move their ids towards a busier successor
        load_balancing: LoadBalancing = LoadBalancing::On, LoadBalancing::KIND, titled("Load balancing");
        /// A node moves if its successor's load is higher by more than X events a cycle
        beta: f64 = 2.0, Kind::Real { min: 0.0, max: 1e7 },
            titled("Threshold of load balancing"), idle_if(with_balancing);
        /// Events go down from the rendezvous node, as printed, or also flood clusters, which we infer
        delivery: Delivery = Delivery::Paths, Delivery::KIND,
            titled("Delivery"), reaching(Reach::Traffic), idle_if(with_events);
    }
}

fn balances_load(scenario: &Scenario) -> bool {
    ViniferaParameters::of(scenario).load_balancing == LoadBalancing::On
}

fn with_balancing(settings: &Settings) -> Option<&'static str> {
    (!balances_load(&settings.scenario)).then_some("it needs --load-balancing on")
}

fn memory(scenario: &Scenario, sizes: &Sizes<'_>) -> Memory {
    let table = f64::from(scenario.table_size).min(sizes.nodes - 1.0);
    content::memory(scenario, sizes, |attributes, events| {
        let balancer = sizes.nodes * Balancer::BYTES_PER_NODE as f64 + 12.0 * events * attributes;
        let directory_and_aggregates = 96.0 + 13.0 * table + 32.0 * attributes;
        [
            if balances_load(scenario) { balancer } else { 0.0 },
            directory_and_aggregates,
            60.0 + 11.0 * table / attributes.sqrt(),
        ]
    })
}

fn build(setup: &Setup<'_>) -> ContentSystem {
    let beta = ViniferaParameters::of(setup.scenario()).beta;
    let balancer =
        balances_load(setup.scenario()).then(|| Balancer::new(&setup.world().ring, beta));
    ContentSystem::new(setup, |it| ViniferaParameters::of(it).delivery, |_| Vinifera { balancer })
}

struct Vinifera {
    /// `None` without load balancing.
    balancer: Option<Balancer>,
}

impl ContentScheme for Vinifera {
    fn step(&mut self, peers: &mut ContentNodes, now: Now<'_>, record: &mut CycleRecord) {
        let (overlay, ranges, primaries) =
            (&peers.ring.overlay, &peers.ranges, &mut peers.primaries);
        // Both choices come first, so that this cycle's profiles tell the neighbours of them.
        record.local_phase(Phase::Election, || {
            let known = |me: Node, known: &mut Vec<Node>| {
                known.extend(overlay.links().of(me).iter());
                known.extend(overlay.sampler().sampled_peers(me).iter().map(|peer| peer.node()));
                known.sort_unstable();
                known.dedup();
            };
            let ties = Streams::new(now.seed, Purpose::PrimaryTies, 0);
            choose_primaries(ranges, ties, known, primaries);
            if let Some(balancer) = &mut self.balancer {
                balancer.step(now, |me| {
                    let table = overlay.table(me);
                    table.first().map(|&next| [next, *table.get(1).unwrap_or(&next)])
                });
            }
        });
        peers.gossip(now, record);
        let Some(balancer) = &mut self.balancer else { return };
        record.local_phase(Phase::Election, || {
            let map = RingMap { links: peers.ring.overlay.links(), ids: balancer.ids() };
            let receivers = uninterested_rendezvous_nodes(peers, map, now);
            balancer.count(&receivers);
        });
    }

    fn moved_ids(&self) -> Option<&[RingId]> {
        self.balancer.as_ref().map(Balancer::ids)
    }

    fn paths<'s>(&'s self, installation: Installation<'s>, ranges: &Ranges) -> Box<dyn Paths + 's> {
        Box::new(RangePaths::new(installation, ranges))
    }

    fn hash(&self) -> u64 {
        self.balancer.as_ref().map_or(0, Balancer::hash)
    }

    fn state(&mut self, archive: &mut Archive) {
        self.balancer.iter_mut().for_each(|balancer| balancer.state(archive));
    }
}

/// Routes this cycle's events to their rendezvous nodes, and lists those that did not want them.
/// Load balancing needs no more, so only a measurement follows events further.
fn uninterested_rendezvous_nodes(
    peers: &ContentNodes,
    map: RingMap<'_>,
    now: Now<'_>,
) -> Vec<Node> {
    let publish = |(mut found, mut values): (Vec<Node>, Vec<RingId>), event: usize| {
        let mut random = now.streams(Purpose::EventPublishers).of(event as u64);
        let mut drawn = (0..PUBLISHER_DRAWS).map(|_| Node::at(random.index(map.ids.len())));
        if let Some(publisher) = drawn.find(|&node| now.wire.is_up(node)) {
            peers.content.event(now.cycle, event, &mut values);
            let channel = now.wire.channel(Purpose::LoadEvents, event as u64);
            let first = found.len();
            for (attribute, &value) in (0u64..).zip(&values) {
                let pass = |from, to| channel.nth(attribute).arrives(from, to).then_some(to);
                let end = map.route(publisher, value).try_fold(publisher, pass);
                let end = end.filter(|end| !found[first..].contains(end));
                found.extend(end.filter(|&end| !peers.ranges.matches(end, &values)));
            }
        }
        (found, values)
    };
    let events = (0..peers.content.event_count()).into_par_iter().with_min_len(64);
    events.fold(Default::default, publish).flat_map_iter(|(found, _)| found).collect()
}
