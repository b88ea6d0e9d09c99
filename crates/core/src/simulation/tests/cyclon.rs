//! Flooding, and Cyclon as the sampler of Vitis.

use super::*;

fn flood() -> Scenario {
    Scenario { protocol: Protocol::Flood, events: Events::Sampled(20), cycles: 40, ..small() }
}

#[test]
fn a_flood_reaches_every_node_over_every_link_but_the_way_back() {
    for publisher in [Publisher::Subscriber, Publisher::Any] {
        let outcome = run(&Scenario { publisher, ..flood() });
        assert_eq!(metrics(&outcome).hit_ratio, Some(1.0));
        let copies = metrics(&outcome).notifications;
        assert!((20 * 1_500 * 19..20 * 1_500 * 20).contains(&copies), "{copies}");
        assert_eq!(outcome.cycles[39].messages_total(), Some(copies + 2 * 1_500));
        let nodes = outcome.node_records.unwrap();
        let receipts = nodes.iter().map(|it| it.receipts_subscribed + it.receipts_relayed);
        assert_eq!(receipts.sum::<u32>(), 20 * 1_499);
    }
}

#[test]
fn a_flood_outlasts_loss_and_the_failure_of_half_the_nodes() {
    let mut scenario = Scenario { loss: 0.1, cycles: 60, measure_every: Some(10), ..flood() };
    (scenario.churn.fail_share, scenario.churn.fail_at) = (Some(0.5), Some(10));
    let cycles = run(&scenario).cycles;
    let hit_ratio = |cycle: usize| cycles[cycle - 1].delivery.as_ref().unwrap().hit_ratio.unwrap();
    assert!(hit_ratio(10) > 0.99 && hit_ratio(40) == 1.0);
    // A request to a dead node gets no reply, and one in ten of the others is lost.
    assert!(cycles[10].messages_sampling < 1_200 && cycles[59].messages_sampling > 1_380);
}

#[test]
fn vitis_builds_its_ring_from_cyclons_samples_too() {
    let outcome = run(&Scenario { sampler: PeerSampling::Cyclon, cycles: 25, ..small() });
    assert_eq!(outcome.cycles[24].ring_correct, 1.0);
    assert!(metrics(&outcome).hit_ratio > Some(0.999));
    assert_ne!(outcome.digest, run(&Scenario { cycles: 25, ..small() }).digest);
}

#[test]
fn digests_are_pinned_and_the_same_on_any_thread_count() {
    let zipf = Scenario { pattern: Pattern::Zipf, total_subscriptions: Some(9_000), ..small() };
    assert_one_digest(&Scenario { loss: 0.05, cycles: 8, ..flood() }, "b050f0ff21ea");
    assert_one_digest(
        &Scenario { sampler: PeerSampling::Cyclon, cycles: 5, ..zipf },
        "b23500e92c5b",
    );
}
