//! GossipSub, against its specification.

use super::bound::{DialLimit, DialRequest};
use super::connections::Connections;
use crate::engine::{Node, Topic};
use crate::simulation::tests::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

fn meshes() -> Scenario {
    let (nodes, topics, subscriptions, pattern) = (600, 60, 5, Pattern::Zipf);
    Scenario {
        protocol: Protocol::GossipSub,
        nodes,
        topics,
        subscriptions,
        pattern,
        cycles: 30,
        ..small()
    }
}

#[test]
fn events_from_any_publisher_reach_all_subscribers_and_nobody_else() {
    for publisher in [Publisher::Subscriber, Publisher::Any] {
        let outcome = run(&Scenario { publisher, ..meshes() });
        let metrics = metrics(&outcome);
        assert_eq!((metrics.hit_ratio, metrics.overhead_total), (Some(1.0), Some(0.0)));
        assert!((4..12).contains(&(metrics.notifications / metrics.deliveries)), "{metrics:?}");
    }
}

#[test]
fn right_after_its_heartbeat_a_mesh_is_within_its_bounds() {
    let (scenario, inputs, checked) = (meshes(), InputData::default(), AtomicU64::new(0));
    let world = World::new(&scenario, &inputs, Tuning::best());
    let Exposed { mut conditions, mut system } =
        Exposed::built(&world, &scenario, &inputs, super::build);
    for cycle in 1..=30 {
        conditions.cycle = cycle;
        system.step_and_check(conditions.now(), |mesh, peers| {
            assert!((peers.min(4)..=12).contains(&mesh), "{mesh} of {peers} in cycle {cycle}");
            checked.fetch_add(u64::from(peers >= 4), Relaxed);
        });
    }
    assert!(checked.into_inner() > 10 * 3_000);
}

#[test]
fn gossip_recovers_what_the_mesh_loses() {
    let hit_ratio = |gossip_degree| {
        let mut scenario = Scenario { loss: 0.4, cycles: 50, ..meshes() };
        scenario.set("gossip_degree", gossip_degree).unwrap();
        metrics(&run(&scenario)).hit_ratio.unwrap()
    };
    let (without, with) = (hit_ratio(0), hit_ratio(6));
    assert!(without < 0.99 && 1.0 - with < (1.0 - without) / 3.0, "{without}, {with}");
}

#[test]
fn meshes_outlast_failures_and_follow_subscriptions() {
    let outcome = run(&half_failing_at(25, Scenario { cycles: 55, ..meshes() }));
    assert!(metrics(&outcome).hit_ratio > Some(0.999), "{:?}", metrics(&outcome));
    let outcome = run(&changing(Scenario { cycles: 40, ..meshes() }));
    assert!(metrics(&outcome).hit_ratio > Some(0.99), "{:?}", metrics(&outcome));
}

#[test]
fn each_addition_of_the_later_specifications_has_its_effect() {
    let timed = "nodes=300 topics=1 subscriptions=1 topic_peers=40 events=5 round_trip_ms=100 \
                 message_size=100kB uplink_mbit=20 link_sharing=in-turn";
    let of = |flags: &str| metrics(&run(&with(meshes(), &format!("{timed} {flags}")))).clone();
    let plain = of("");
    assert!(
        of("idontwant=true").duplicates_per_delivery.unwrap()
            < 0.8 * plain.duplicates_per_delivery.unwrap()
    );
    assert!(
        of("flood_publish=true uplink_mbit=1000").delay_hops < of("uplink_mbit=1000").delay_hops
    );
    assert!(of("gossip_factor=0.5").messages_control > 2 * plain.messages_control);
    assert!(of("loss=0.5 heartbeat_ms=100").payload_ms < of("loss=0.5").payload_ms);
}

/// Shows `watch` the mesh links of one topic after each cycle.
fn watch_meshes(flags: &str, mut watch: impl FnMut(&super::GossipSub, Vec<(Node, Node)>)) {
    let (scenario, inputs) = (
        with(meshes(), &format!("nodes=200 topics=1 subscriptions=1 {flags}")),
        InputData::default(),
    );
    let world = World::new(&scenario, &inputs, Tuning::best());
    let mut network = Exposed::built(&world, &scenario, &inputs, super::build);
    for _ in 0..40 {
        network.step();
        let topic = network.system.topics.get(Topic(0));
        let links_of = |rank| topic.mesh(rank).iter().map(move |&peer| (Node::at(rank), peer));
        watch(&network.system, (0..200).flat_map(links_of).collect());
    }
}

#[test]
fn a_mesh_that_refuses_grafts_stays_within_d_high() {
    let largest = |flags: &str| {
        let mut largest = 0;
        watch_meshes(&format!("mesh_degree_high=6 {flags}"), |_, links| {
            largest = links.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).fold(largest, usize::max);
        });
        largest
    };
    assert!(largest("refuse_grafts=true") == 6 && largest("") > 6);
}

#[test]
fn a_mesh_that_refuses_grafts_does_not_stay_full() {
    let mut full = 0;
    watch_meshes(
        "mesh_degree=8 mesh_degree_low=6 refuse_grafts=true backoff_cycles=60",
        |_, links| {
            full = links.chunk_by(|a, b| a.0 == b.0).filter(|mesh| mesh.len() == 12).count();
        },
    );
    assert_eq!(full, 0);
}

#[test]
fn a_pruned_link_stays_away_for_the_back_off() {
    let shortest_absence = |flags: &str| {
        let (mut last_seen, mut cycle, mut shortest) = (BTreeMap::new(), 0, u32::MAX);
        watch_meshes(&format!("mesh_degree_low=6 mesh_degree_high=6 {flags}"), |_, links| {
            cycle += 1;
            let gaps = links
                .into_iter()
                .filter_map(|link| Some(cycle - last_seen.insert(link, cycle)? - 1));
            shortest = gaps.filter(|&gap| gap > 0).fold(shortest, u32::min);
        });
        shortest
    };
    assert!(shortest_absence("") < 3 && (6..20).contains(&shortest_absence("backoff_cycles=5")));
}

#[test]
fn reliable_control_leaves_hardly_any_link_one_way() {
    let one_way = |flags: &str| {
        let mut count = 0;
        watch_meshes(&format!("loss=0.05 {flags}"), |system, links| {
            let connections = &system.nodes.connections;
            let is_one_way = |&&(me, peer): &&(Node, Node)| {
                connections.has(peer, me) && !links.contains(&(peer, me))
            };
            count += links.iter().filter(is_one_way).count();
        });
        count
    };
    assert!(10 * one_way("reliable_control=true") < one_way(""));
}

#[test]
fn under_a_bound_a_node_asks_for_half_its_room_and_pauses_after_a_refusal() {
    let (scenario, inputs) = (with(meshes(), "loss=0.3"), InputData::default());
    let world = World::new(&scenario, &inputs, Tuning::best());
    let mut conditions = Conditions::new(&world, &scenario, &inputs);
    let (mut connections, mut bound) = (Connections::new(600), DialLimit::new(600, 20));
    let request = |me, peer| DialRequest {
        ends: [Node(me), Node(peer)],
        topic: Topic(0),
        peers: 0,
        is_topic_held: true,
    };
    // Node 0 asks many, and many ask node 1.
    let requests = (2..600).flat_map(|other| [request(0, other), request(other, 1)]).collect();
    bound.start_cycle(conditions.now(), &connections);
    let admitted = bound.admit(conditions.now(), &connections, requests, 1, 1);
    connections.open(&[], &admitted.ends);
    let others = || (2..600).map(Node);
    let asked = others().filter(|&it| connections.has(Node(0), it) || bound.is_paused(Node(0), it));
    assert_eq!((asked.count(), connections.of(Node(1)).len()), (10, 20));
    // Some never heard that node 1 had agreed, and it keeps their room all the same.
    let accepted = others().filter(|&it| connections.has(it, Node(1))).count();
    assert!((5..20).contains(&accepted), "{accepted}");
    for cycle in 0..=30 {
        conditions.cycle = cycle;
        bound.end_cycle(conditions.now());
        let paused = others().filter(|&it| bound.is_paused(it, Node(1))).count();
        assert_eq!(paused, if cycle < 30 { 598 - accepted } else { 0 });
    }
}

#[test]
fn a_request_goes_out_whatever_its_peer_would_like() {
    let (scenario, inputs) = (meshes(), InputData::default());
    let world = World::new(&scenario, &inputs, Tuning::best());
    let conditions = Conditions::new(&world, &scenario, &inputs);
    let (connections, mut bound) = (Connections::new(600), DialLimit::new(600, 2));
    let request = |ends: [u32; 2], peers| DialRequest {
        ends: ends.map(Node),
        topic: Topic(0),
        peers,
        is_topic_held: true,
    };
    // Each may ask once. Node 0 spends that on node 2, and nodes 3 and 4 need only one request.
    let requests = [([0, 2], 0), ([0, 1], 1), ([1, 0], 2), ([3, 4], 0), ([4, 3], 0)];
    bound.start_cycle(conditions.now(), &connections);
    let requests = requests.map(|(ends, peers)| request(ends, peers)).into();
    let admitted = bound.admit(conditions.now(), &connections, requests, 1, 1);
    assert!(admitted.ends.contains(&(Node(1), Node(0))));
    assert_eq!((admitted.ends.len(), admitted.greetings), (6, 6));
}

#[test]
fn in_a_run_a_refused_node_leaves_its_peer_alone() {
    let mut pauses = BTreeMap::new();
    watch_meshes("degree_max=4 discovery_every=1", |system, _| {
        let bound = system.nodes.bound.as_ref().unwrap();
        for me in (0..200).map(Node) {
            let mut peers = Vec::from_iter(bound.paused_for(me));
            peers.sort_unstable();
            assert!(peers.windows(2).all(|it| it[0] != it[1]), "{me:?} asked a peer twice");
            pauses.insert(me, peers.len());
        }
    });
    assert!(pauses.values().sum::<usize>() > 20, "{pauses:?}");
}

#[test]
fn one_digest_on_any_thread_count_and_path() {
    let scenario = Scenario { publisher: Publisher::Any, cycles: 20, ..meshes() };
    assert_one_digest(&scenario, "891bf19e47da");
    assert_one_digest(
        &changing(half_failing_at(15, Scenario { loss: 0.1, ..scenario })),
        "f4043807843d",
    );
}
