//! TERA, against the formulas of its paper.

use super::trials;
use crate::simulation::tests::*;

fn tera() -> Scenario {
    let (nodes, topics, subscriptions, pattern) = (600, 100, 5, Pattern::Random);
    Scenario {
        protocol: Protocol::Tera,
        nodes,
        topics,
        subscriptions,
        pattern,
        cycles: 40,
        ..small()
    }
}

#[test]
fn overlays_merge_and_carry_events_from_any_publisher_to_subscribers_alone() {
    for publisher in [Publisher::Subscriber, Publisher::Any] {
        let outcome = run(&Scenario { publisher, ..tera() }.with("apt_size", 20));
        let metrics = metrics(&outcome);
        assert_eq!((metrics.hit_ratio, metrics.overhead_total), (Some(1.0), Some(0.0)));
        assert_eq!(metrics.messages_control > 0, publisher == Publisher::Any);
        assert!(outcome.topic_records.unwrap().iter().all(|topic| topic.clusters == 1));
    }
}

#[test]
fn advertisements_alone_merge_overlays_too_but_later() {
    let printed = |cycles| Scenario { maintenance: Maintenance::Printed, cycles, ..tera() };
    let [early, late] = [15, 120].map(|cycles| metrics(&run(&printed(cycles))).hit_ratio.unwrap());
    assert!(early < 0.9 && late > 0.999, "{early}, {late}");
}

#[test]
fn lookups_succeed_as_the_formula_says() {
    for walk_length in [1, 3, 8] {
        let scenario =
            Scenario { cycles: 60, ..tera() }.with("apt_size", 5).with("walk_length", walk_length);
        let expected = 1.0 - 0.95f64.powi(1 + 4 * walk_length);
        let found = run(&scenario).figure("lookup_success").unwrap();
        assert!((found - expected).abs() < 0.03, "{found} for {expected}");
    }
}

#[test]
fn popular_and_rare_topics_stand_in_equally_many_tables() {
    let scenario = Scenario {
        pattern: Pattern::Zipf,
        zipf_exponent: 1.2,
        subscriptions: 3,
        // At first every subscriber thinks itself alone, and tables take long to forget that.
        cycles: 400,
        ..tera()
    };
    let mut counts = trials::count_access_points(&scenario.with("apt_size", 10));
    counts.sort_unstable();
    let mean = |part: &[[u32; 2]], at| {
        part.iter().map(|it: &[u32; 2]| f64::from(it[at])).sum::<f64>() / 10.0
    };
    let (rare, popular) = (&counts[..10], &counts[counts.len() - 10..]);
    assert!(mean(popular, 0) > 30.0 * mean(rare, 0));
    assert!((0.8..1.25).contains(&(mean(popular, 1) / mean(rare, 1))), "{rare:?} {popular:?}");
}

#[test]
fn a_lone_partition_merges_as_the_formula_says() {
    let scenario = Scenario { topics: 300, cycles: 10, ..tera() }.with("advertise_every", 1);
    let merged = trials::cycles_to_merge(&scenario, 4).iter().flatten().count() as f64 / 300.0;
    // Each of 4 peers and the lone node may call the other, in each of 10 cycles.
    let expected = 1.0 - (1.0 - 5.0 / 599.0f64).powi(2 * 4 * 10);
    assert!((merged - expected).abs() < 0.1, "{merged} for {expected}");
}

#[test]
fn the_loads_of_the_nodes_add_up_to_all_messages() {
    let scenario = Scenario {
        publisher: Publisher::Any,
        loss: 0.05,
        measure_every: Some(1),
        cycles: 12,
        ..tera()
    };
    let outcome = run(&half_failing_at(6, scenario));
    let nodes = outcome.node_records.unwrap();
    let sent: u64 =
        nodes.iter().map(|it| it.messages_general.unwrap() + it.messages_topics.unwrap()).sum();
    assert_eq!(Some(sent), outcome.cycles.iter().map(CycleRecord::messages_total).sum());
}

#[test]
fn overlays_outlast_failures_and_follow_subscriptions() {
    let outcome = run(&half_failing_at(30, Scenario { cycles: 70, ..tera() }));
    assert!(metrics(&outcome).hit_ratio > Some(0.999), "{:?}", metrics(&outcome));
    let outcome = run(&changing(Scenario { subscriptions: 10, ..tera() }));
    assert!(metrics(&outcome).hit_ratio > Some(0.99), "{:?}", metrics(&outcome));
}

#[test]
fn one_digest_on_any_thread_count_and_path() {
    let skewed =
        Scenario { pattern: Pattern::Zipf, publisher: Publisher::Any, cycles: 12, ..tera() };
    assert_one_digest(&Scenario { zipf_exponent: 1.5, ..skewed.clone() }, "de6d986269c3");
    assert_one_digest(
        &changing(half_failing_at(6, Scenario { loss: 0.1, ..skewed })),
        "17540d6665ac",
    );
}
