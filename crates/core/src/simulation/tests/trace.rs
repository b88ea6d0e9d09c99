//! A trace agrees with the figures, changes none, and blames the right node.

use super::*;
use std::collections::BTreeMap;

const PROTOCOLS: [Protocol; 6] = [
    Protocol::Vitis,
    Protocol::Rvr,
    Protocol::Opt,
    Protocol::Flood,
    Protocol::Tera,
    Protocol::GossipSub,
];

fn scenario_of(protocol: Protocol) -> Scenario {
    let sized =
        Scenario { nodes: 300, topics: 60, subscriptions: 4, cycles: 20, ..Scenario::of(protocol) };
    Scenario { pattern: Pattern::Random, ..sized }
}

fn traced(scenario: &Scenario, topic: u32) -> Outcome {
    scenario.simulate_with(Detail { trace_topic: Some(topic), ..ALL_RECORDS }).unwrap()
}

/// Those of the subscribers that were up.
fn misses(scenario: &Scenario) -> Vec<(Miss, Option<TraceRecord>)> {
    let of_topic = |topic| {
        let rows = traced(scenario, topic).trace_records.unwrap();
        let culprit =
            |row: &TraceRecord| rows.iter().find(|it| Some(it.node) == row.blocked_at).copied();
        let live = rows.iter().filter(|row| row.is_up);
        Vec::from_iter(live.filter_map(|row| Some((row.missed_because?, culprit(row)))))
    };
    (0..4).flat_map(of_topic).collect()
}

#[test]
fn a_trace_agrees_with_its_topic_and_changes_nothing() {
    for (protocol, is_rough) in PROTOCOLS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut scenario = scenario_of(protocol);
        if is_rough {
            scenario = Scenario { loss: 0.1, ..half_failing_at(20, scenario) };
            scenario.latency.synthetic_hosts = Some(50);
        }
        let mut outcome = traced(&scenario, 3);
        let rows = outcome.trace_records.take().unwrap();
        let topic =
            outcome.topic_records.iter().flatten().find(|it| it.topic == 3).unwrap().clone();
        assert_eq!(without_times(outcome), without_times(run(&scenario)), "{protocol:?}");

        let count =
            |test: fn(&TraceRecord) -> bool| rows.iter().filter(|row| test(row)).count() as u32;
        let reached: Vec<_> = rows.iter().filter(|row| row.is_due && row.hops.is_some()).collect();
        let mean = |figure: fn(&TraceRecord) -> Option<f64>| {
            let sum = reached.iter().map(|row| figure(row)).sum::<Option<f64>>();
            sum.filter(|_| !reached.is_empty()).map(|sum| sum / reached.len() as f64)
        };
        assert_eq!(count(|row| row.is_subscriber && row.is_up), topic.subscribers);
        assert_eq!(count(|row| row.is_gateway && row.is_up), topic.gateways);
        assert_eq!(count(|row| row.role() == "publisher"), 1);
        assert_eq!(rows.iter().filter_map(|row| row.cluster).max(), Some(topic.clusters));
        assert_eq!(
            Some(reached.len() as f64 / f64::from(count(|row| row.is_due))),
            topic.hit_ratio
        );
        assert_eq!(mean(|row| row.hops.map(f64::from)), topic.delay_hops);
        let [ours, theirs] =
            [mean(|row| row.payload_ms), topic.payload_ms].map(|it| it.unwrap_or(-1.0));
        assert!((ours - theirs).abs() < 1e-6, "{protocol:?}");

        let row_of =
            |node: Option<u32>| node.map(|node| rows.iter().find(|it| it.node == node).unwrap());
        for row in &rows {
            assert_eq!(row.missed_because.is_some(), row.is_subscriber && row.hops.is_none());
            assert_eq!(row.sender.is_some(), row.hops > Some(0));
            assert!(row_of(row.sender).is_none_or(|it| it.hops.unwrap() < row.hops.unwrap()));
            assert_eq!(row.fastest_sender.is_some(), row.delay_ms.is_some());
            assert!(row_of(row.fastest_sender).is_none_or(|it| it.delay_ms < row.delay_ms));
        }
    }
}

#[test]
fn linked_forwarding_takes_no_shortcut_to_a_relay_whose_profile_was_lost() {
    let scenario = with(scenario_of(Protocol::Rvr), "forwarding=linked loss=0.3 start=settled");
    let (inputs, mut shortcuts) = (InputData::default(), 0);
    let world = World::new(&scenario, &inputs, Tuning::best());
    let mut network = Exposed::new(&world, &scenario, &inputs);
    (0..scenario.cycles).for_each(|_| _ = network.step());
    let profiles = crate::overlay::Heartbeats::profiles(network.conditions.now());
    for rows in (0..8).map(|topic| traced(&scenario, topic).trace_records.unwrap()) {
        for (row, sender) in rows.iter().filter_map(|row| Some((row, row.sender?))) {
            let above_sender = rows.iter().find(|it| it.node == sender).unwrap().next_on_path;
            if row.next_on_path != Some(sender) && above_sender != Some(row.node) {
                let [relay, sender] = [row.node, sender].map(|it| world.ring.node_numbered(it));
                assert!(profiles.arrives(relay, sender), "{row:?}");
                shortcuts += 1;
            }
        }
    }
    assert!(shortcuts > 50, "{shortcuts}");
}

#[test]
fn every_relay_path_leads_to_the_one_rendezvous_node() {
    let rows = traced(&scenario_of(Protocol::Rvr), 3).trace_records.unwrap();
    let by_node: BTreeMap<_, _> = rows.iter().map(|row| (row.node, row)).collect();
    assert_eq!(rows.iter().filter(|row| row.is_rendezvous).count(), 1);
    for row in &rows {
        let way = std::iter::successors(Some(row), |row| Some(by_node[&row.next_on_path?]));
        assert!(way.last().unwrap().is_rendezvous);
    }
}

#[test]
fn each_fault_gets_its_own_cause() {
    let rvr = scenario_of(Protocol::Rvr);
    assert_eq!(misses(&rvr), []);
    let all_are = |scenario: &Scenario, expected: Miss, is_culprit: fn(TraceRecord) -> bool| {
        let found = misses(scenario);
        assert!(!found.is_empty(), "{expected:?}");
        for (cause, culprit) in found {
            assert!(cause == expected && is_culprit(culprit.unwrap()), "{cause:?} at {culprit:?}");
        }
    };
    all_are(&half_failing_at(20, rvr.clone()), Miss::FailedNode, |it| !it.is_up);
    all_are(&Scenario { loss: 0.05, ..rvr.clone() }, Miss::LostMessage, |it| it.hops.is_some());
    let mut selfish = rvr.clone();
    selfish.traffic.selfish_share = 0.2;
    all_are(&selfish, Miss::NotForwarded, |it| it.hops.is_some() && !it.is_subscriber);

    // After one cycle there is no ring yet, and hardly a cluster.
    let causes = |protocol| misses(&Scenario { cycles: 1, ..scenario_of(protocol) });
    assert!(causes(Protocol::Rvr).iter().any(|it| it.0 == Miss::OtherRendezvous));
    let unlinked = misses(&Scenario { table_size: 2, cycles: 1, ..scenario_of(Protocol::Opt) });
    assert!(!unlinked.is_empty() && unlinked.iter().all(|it| *it == (Miss::NoLink, None)));
}

#[test]
fn a_link_that_the_event_did_not_cross_hides_no_second_rendezvous_node() {
    let mut scenario =
        Scenario { nodes: 400, topics: 250, subscriptions: 30, cycles: 50, ..Scenario::default() };
    scenario.table_size = 8;
    (scenario.churn.up_cycles, scenario.churn.down_cycles) = (Some(100.0), Some(10.0));
    let rows = traced(&scenario, 129).trace_records.unwrap();
    let unreached = rows.iter().find(|row| row.is_rendezvous && row.hops.is_none()).unwrap();
    let missed = rows.iter().filter(|row| row.is_due && row.hops.is_none());
    let causes = Vec::from_iter(missed.map(|row| (row.missed_because, row.blocked_at)));
    assert_eq!(causes, [(Some(Miss::OtherRendezvous), Some(unreached.node)); 5]);
}

#[test]
fn the_subscriptions_of_a_run_make_the_same_run_again() {
    let scenario = scenario_of(Protocol::Vitis);
    let outcome = scenario.simulate_with(Detail { subscriptions: true, ..ALL_RECORDS }).unwrap();
    let mut rows = vec![Vec::new(); scenario.nodes as usize];
    outcome
        .subscription_records
        .iter()
        .flatten()
        .for_each(|it| rows[it.node as usize].push(it.subject));
    let inputs = with_graph(Follows::from_rows(&rows, Some(scenario.topics as usize)));
    let again = run_with(Tuning::best(), &Scenario { cycles: 20, ..Scenario::default() }, &inputs);
    assert_eq!(again.digest, outcome.digest);
}
