//! GossipSub, against its specification.

use crate::simulation::tests::*;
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
    let (scenario, inputs, checked) = (meshes(), Inputs::default(), AtomicU64::new(0));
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
        scenario.gossipsub.gossip_degree = gossip_degree;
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
fn one_digest_on_any_thread_count_and_path() {
    let scenario = Scenario { publisher: Publisher::Any, cycles: 20, ..meshes() };
    assert_one_digest(&scenario, "891bf19e47da");
    assert_one_digest(
        &changing(half_failing_at(15, Scenario { loss: 0.1, ..scenario })),
        "f4043807843d",
    );
}
