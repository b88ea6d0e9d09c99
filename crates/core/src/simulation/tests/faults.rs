//! Failures, loss and changes of subscriptions in Vitis and RVR.

use super::*;
use crate::engine::Node;

fn tiny() -> Scenario {
    Scenario { nodes: 600, topics: 200, ..small() }
}

#[test]
fn a_mass_failure_loses_events_until_ring_and_paths_are_repaired() {
    for protocol in [Protocol::Vitis, Protocol::Rvr] {
        let scenario = Scenario { protocol, cycles: 50, measure_every: Some(10), ..tiny() };
        let cycles = run(&half_failing_at(20, scenario)).cycles;
        let hit_ratio = |at: usize| cycles[at].delivery.as_ref().unwrap().hit_ratio.unwrap();
        let (before, failure, last) = (&cycles[18], &cycles[19], &cycles[49]);
        assert_eq!((before.live_nodes, failure.failures, last.live_nodes), (600, 300, 300));
        assert_eq!((before.ring_correct, last.ring_correct), (1.0, 1.0), "{protocol:?}");
        // Both ring neighbours of a node survive with a chance of a quarter.
        assert!((0.15..0.35).contains(&failure.ring_correct), "{}", failure.ring_correct);
        assert!(hit_ratio(19) < 0.9, "{protocol:?}: {}", hit_ratio(19));
        assert!(hit_ratio(49) > 0.999, "{protocol:?}: {}", hit_ratio(49));
    }
}

#[test]
fn a_dead_entry_stays_until_the_age_threshold_and_then_dies_out() {
    for age_threshold in [1, 6] {
        let scenarios = [half_failing_at(15, Scenario { age_threshold, ..tiny() })];
        let inputs = InputData::default();
        let world = World::new(&scenarios[0], &inputs, Tuning::best());
        let mut simulation = Exposed::new(&world, &scenarios[0], &inputs);
        (0..14).for_each(|_| _ = simulation.step());
        let mut step_and_count_dead_successors = || {
            simulation.step();
            let (presence, overlay) =
                (&simulation.conditions.presence, simulation.system.overlay().unwrap());
            let tables = (0..presence.live_count()).map(|rank| overlay.table(presence.live(rank)));
            let is_dead = |peer: &&Node| !presence.is_up(**peer);
            tables.fold((0, 0), |(successors, entries), table| {
                (
                    successors + table.first().filter(is_dead).iter().count(),
                    entries + table.iter().filter(is_dead).count(),
                )
            })
        };
        let counts: Vec<_> =
            (0..=age_threshold + 13).map(|_| step_and_count_dead_successors()).collect();
        let (unaware, later) = counts.split_at(age_threshold as usize + 2);
        assert!(unaware.iter().all(|count| count.0 == counts[0].0 && count.0 > 100), "{counts:?}");
        assert!(later[0].0 < counts[0].0, "{counts:?}");
        assert_eq!(later.last(), Some(&(0, 0)), "{counts:?}");
    }
}

#[test]
fn loss_cuts_a_tree_at_every_hop_and_a_flooded_cluster_far_less() {
    let lossy = |protocol| run(&Scenario { protocol, loss: 0.05, cycles: 25, ..tiny() });
    let (tree, clusters) = (lossy(Protocol::Rvr), lossy(Protocol::Vitis));
    let (tree, clusters) = (metrics(&tree), metrics(&clusters));
    let hops =
        metrics(&run(&Scenario { protocol: Protocol::Rvr, cycles: 25, ..tiny() })).delay_hops;
    let expected = 0.95f64.powf(hops.unwrap());
    assert!((tree.hit_ratio.unwrap() - expected).abs() < 0.05, "{tree:?} against {expected}");
    assert!((0.9..1.0).contains(&clusters.hit_ratio.unwrap()), "{clusters:?}");
    // A pull takes a request and a reply, and is repeated until both arrive.
    let receipts = clusters.deliveries as f64 / (1.0 - clusters.overhead_total.unwrap());
    assert!((clusters.pulls as f64 / receipts * 0.95 * 0.95 - 1.0).abs() < 0.02, "{clusters:?}");
}

#[test]
fn events_follow_subscriptions_as_they_change() {
    for protocol in [Protocol::Vitis, Protocol::Rvr] {
        let outcome = run(&changing(Scenario { protocol, cycles: 40, ..tiny() }));
        let changes: u64 = outcome.cycles.iter().map(|cycle| cycle.subscription_changes).sum();
        // Each of the 12,000 subscriptions changes in one cycle of a hundred.
        assert!((4_500..5_100).contains(&changes), "{changes}");
        assert!((5_700..6_300).contains(&outcome.subscriptions_total));
        assert!(metrics(&outcome).hit_ratio > Some(0.97), "{:?}", metrics(&outcome));
        let topics = outcome.topic_records.as_ref().unwrap();
        let held: u64 = topics.iter().map(|topic| u64::from(topic.subscribers)).sum();
        assert_eq!(held, outcome.subscriptions_total);
        // A new subscriber is not due before its grace has passed.
        assert!(metrics(&outcome).deliveries < held * 95 / 100);
    }
}

#[test]
fn faults_give_one_digest_on_any_thread_count_and_path() {
    for (protocol, digest) in [(Protocol::Vitis, "6790ddb45b43"), (Protocol::Rvr, "7f7e758d62c6")] {
        let scenario = Scenario { protocol, loss: 0.1, cycles: 12, ..small() };
        assert_one_digest(&changing(half_failing_at(6, scenario)), digest);
    }
}
