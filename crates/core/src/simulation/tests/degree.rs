//! The bound on a node's neighbours.

use super::*;
use crate::engine::Node;
use crate::overlay::tests::seeded;
use proptest::prelude::*;
use std::collections::BTreeSet;

/// The most neighbours of a node that is up, in any cycle. Links of the ring are left out, which in
/// GossipSub include the small-world links.
fn largest_degree(scenario: &Scenario, inputs: &InputData) -> usize {
    let world = World::new(scenario, inputs, Tuning::best());
    let (mut network, nodes) = (Exposed::new(&world, scenario, inputs), world.ring.ids().len());
    let is_exempt = |kind| match kind {
        "small_world" => scenario.protocol == Protocol::GossipSub,
        kind => matches!(kind, "successor" | "predecessor"),
    };
    let mut largest_in_cycle = |_| {
        network.step();
        let (presence, mut links) = (&network.conditions.presence, Vec::new());
        let mut neighbours = vec![BTreeSet::new(); nodes];
        for me in (0..nodes).map(Node::at).filter(|&me| presence.was_up(me)) {
            network.system.list_links(me, &mut links);
            for (peer, _) in links.drain(..).filter(|(_, link)| !is_exempt(link.name)) {
                neighbours[me.index()].insert(peer);
                // In GossipSub each end lists the connections that it has.
                if presence.was_up(peer) && scenario.protocol != Protocol::GossipSub {
                    neighbours[peer.index()].insert(me);
                }
            }
        }
        neighbours.iter().map(BTreeSet::len).max().unwrap()
    };
    (0..scenario.cycles).map(&mut largest_in_cycle).max().unwrap()
}

const SYSTEMS: [&str; 6] = [
    "protocol=vitis",
    "protocol=vitis friends=covering",
    "protocol=rvr",
    "protocol=opt",
    "protocol=opt unbounded=true",
    "protocol=gossipsub",
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_node_exceeds_the_bound_but_by_ring_links(
        system in prop::sample::select(&SYSTEMS[..]),
        trouble in prop::sample::select(&[
            "", "up_cycles=8 down_cycles=2", "loss=0.2", "maintenance=printed sampler=cyclon",
            "subscribed_share=0.7 subscribe_rate=0.1 unsubscribe_rate=0.05 fail_share=0.5 fail_at=9",
        ][..]),
        (degree_max, table_size, nodes) in (2..14usize, 3..12u32, 20..200u32),
        seed in 0..1_000u64,
    ) {
        let sizes = format!("topics=40 subscriptions=6 pattern=zipf cycles=25 degree_max={degree_max}");
        let scenario = with(Scenario { nodes, table_size, seed, ..small() }, &format!("{system} {sizes} {trouble}"));
        let largest = largest_degree(&scenario, &InputData::default());
        prop_assert!(largest <= degree_max, "{largest} in {scenario:?}");
    }
}

#[test]
fn hubs_reach_the_bound_and_exceed_it_without() {
    for system in SYSTEMS {
        let free = with(Scenario { table_size: 8, cycles: 24, ..small() }, system);
        let bounded = with(free.clone(), "degree_max=14");
        assert!(largest_degree(&free, &follow_graph()) > 14, "{system}");
        assert!((12..=14).contains(&largest_degree(&bounded, &follow_graph())), "{system}");
    }
}

#[test]
fn a_bound_that_nobody_reaches_changes_no_link_and_costs_messages() {
    for system in ["protocol=vitis", "protocol=opt"] {
        let free = with(Scenario { nodes: 300, ..small() }, system);
        let [free, bounded] = [run(&free), run(&with(free, "degree_max=1000"))];
        assert_eq!(free.link_records, bounded.link_records);
        // A request and an answer for each first link, but for the two of the ring.
        let more = bounded.cycles[0].messages_tables - free.cycles[0].messages_tables;
        assert!((300 * 2 * 3..=300 * 2 * 15).contains(&more), "{system}: {more}");
    }
}

#[test]
fn under_a_tight_bound_the_ring_holds_and_vitis_reaches_all() {
    let outcome = run(&with(Scenario { nodes: 400, cycles: 80, ..small() }, "degree_max=6"));
    assert_eq!(outcome.cycles[79].ring_correct, 1.0);
    assert!(
        metrics(&outcome).hit_ratio > Some(0.995)
            && outcome.figure("connections_per_node").unwrap() <= 6.0
    );
}
