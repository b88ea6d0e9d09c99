//! Times, tails, bytes and nodes that do not help, in every protocol.

use super::*;
use crate::custom::{CustomProtocol, Node, Outbox, Peer};
use std::sync::{Arc, Mutex};

/// `flags` are pairs such as `loss=0.1`, in the order of their declarations.
pub fn with(mut scenario: Scenario, flags: &str) -> Scenario {
    for (name, value) in flags.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        scenario.set(name, value).unwrap();
    }
    scenario
}

pub(super) fn every_protocol(flags: &str) -> impl Iterator<Item = Scenario> {
    let built_in = Protocol::ALL.iter().filter(|&&protocol| protocol != Protocol::Custom);
    let small = |&protocol: &Protocol| {
        let events = if Scenario::of(protocol).events == Events::All { "all" } else { "30" };
        let sizes =
            format!("nodes=150 topics=40 subscriptions=6 table_size=6 cycles=22 events={events}");
        with(Scenario::of(protocol), &sizes)
    };
    built_in.map(small).map(move |scenario| with(scenario, flags))
}

pub(super) fn run_with_load(scenario: &Scenario) -> Outcome {
    scenario.simulate_with(Detail { load: true, ..ALL_RECORDS }).unwrap()
}

pub(super) fn triangle(flags: &str) -> Metrics {
    let sizes = "nodes=3 topics=1 subscriptions=1 cycles=30 round_trip_ms=100";
    metrics(&run(&with(Scenario::default(), &format!("{flags} {sizes}")))).clone()
}

#[test]
fn on_a_triangle_a_pull_costs_a_round_trip() {
    let figures = |it: Metrics| {
        [it.delay_ms, it.payload_ms, it.duplicates_per_delivery, it.bytes_per_delivery]
            .map(Option::unwrap)
    };
    // Each subscriber is notified twice, and pulls once.
    assert_eq!(figures(triangle("protocol=vitis")), [50.0, 150.0, 1.0, 3.0 * 64.0 + 1_000.0]);
    assert_eq!(figures(triangle("protocol=gossipsub")), [50.0, 50.0, 1.0, 2_000.0]);
}

#[test]
fn on_a_triangle_copies_leave_one_after_another() {
    // A copy takes 100 ms on the uplink.
    let slow = "message_size=100kB uplink_mbit=8 publish_ms=10 validate_ms=5 link_sharing=in-turn";
    let times = |it: Metrics| {
        [it.delay_ms, it.payload_ms_tail.p50, it.payload_ms_tail.max].map(Option::unwrap)
    };
    assert_eq!(times(triangle(&format!("protocol=gossipsub {slow}"))), [210.0, 165.0, 265.0]);
    assert_eq!(times(triangle(&format!("protocol=vitis {slow}"))), [60.0, 265.0, 365.0]);
}

#[test]
fn on_a_triangle_idontwant_stops_the_one_copy_that_has_not_left() {
    // The first subscriber has the event at 150 ms and sends it on at once. Its IDONTWANT is at the
    // second at 200 ms, before that has the event to send.
    let slow = "protocol=gossipsub idontwant=true message_size=100kB uplink_mbit=8";
    let found = triangle(&format!("{slow} link_sharing=in-turn"));
    assert_eq!(
        (found.notifications, found.messages_control, found.payload_ms),
        (3, 2, Some(200.0))
    );
    // On a fair uplink both have it at once, and each IDONTWANT crosses the copy that it would stop,
    // unless validating takes longer than its way.
    let counts = |flags: &str| {
        let found = triangle(&format!("{slow} {flags}"));
        (found.notifications, found.messages_control)
    };
    assert_eq!((counts(""), counts("validate_ms=51")), ((4, 2), (2, 2)));
    assert_eq!(counts("validate_ms=51 message_size=1023"), (4, 0));
}

/// A subscriber's rate, with its hops and its time.
type Entry = (u128, [f64; 2]);

/// Floods a part of its peer sample, and lists every receipt.
struct Diarist(Arc<Mutex<Vec<Entry>>>);

impl CustomProtocol for Diarist {
    type State = ();
    type Message = ();

    fn tick(&self, _: &mut Peer<'_>, (): &mut (), _: &mut Outbox<()>) {}
    fn receive(&self, _: &mut Peer<'_>, (): &mut (), _: Node, (): (), _: &mut Outbox<()>) {}
    fn links(&self, (): &(), _: &mut Vec<Node>) {}

    fn forward(&self, me: &mut Peer<'_>, (): &(), topic: u32, recipients: &mut Vec<Node>) {
        let (hops, time_ms) = (me.arrival().unwrap().hops, me.time_ms().unwrap());
        if hops > 0 && me.subscribes(topic) {
            self.0.lock().unwrap().push((me.rate(topic) as u128, [hops.into(), time_ms]));
        }
        recipients.extend(me.sample().skip(me.id().0 as usize % 10).take(5));
    }
}

#[test]
fn percentiles_equal_those_of_a_list_of_every_receipt() {
    let receipts = Arc::new(Mutex::new(Vec::new()));
    let extension = Some(Extension::protocol("diarist", Diarist(receipts.clone())));
    let flags = "protocol=custom nodes=300 topics=60 rate_alpha=1 synthetic_hosts=99 uplink_mbit=1:0.5+9:0.5";
    let outcome = run(&with(Scenario { extension, ..small() }, flags));
    let (found, mut receipts) = (metrics(&outcome), receipts.lock().unwrap());
    assert_eq!(receipts.len() as u64, found.deliveries);
    let total: u128 = receipts.iter().map(|receipt| receipt.0).sum();
    for (at, tail) in [found.delay_hops_tail, found.payload_ms_tail].into_iter().enumerate() {
        receipts.sort_by(|a, b| a.1[at].total_cmp(&b.1[at]));
        for (percent, figure) in [(50, tail.p50), (95, tail.p95), (99, tail.p99), (100, tail.max)] {
            let mut sum = 0;
            let is_enough = |receipt: &&(u128, _)| {
                sum += receipt.0;
                100 * sum >= percent * total
            };
            let exact = receipts.iter().find(is_enough).unwrap().1[at];
            let step = 10f64.powi(exact.log10().floor() as i32 - 3);
            let rounded = (exact / step - 1e-9).ceil() * step;
            assert!((figure.unwrap() - rounded).abs() < 1e-9, "{percent}%: {figure:?} for {exact}");
        }
    }
    let bins =
        outcome.delay_records.as_ref().unwrap().iter().filter(|it| it.metric == "delay_hops");
    assert!(
        (bins.map(|it| it.share * it.value).sum::<f64>() - found.delay_hops.unwrap()).abs() < 1e-9
    );
}

#[test]
fn every_message_is_sent_once_and_then_received_or_lost() {
    let troubles = [
        "",
        "loss=0.1 up_cycles=40 down_cycles=5 subscribed_share=0.8 subscribe_rate=0.1 \
         unsubscribe_rate=0.02 synthetic_hosts=20 locality=1 reliable_control=true",
        "loss=0.05 round_trip_ms=80 uplink_mbit=2 selfish_share=0.2 silent_share=0.1 publisher=any \
         idontwant=true sampler=cyclon capacity=20 link_sharing=in-turn",
        "loss=0.05 synthetic_hosts=20 message_size=40kB downlink_mbit=20 events_per_second=100 \
         up_cycles=40 down_cycles=5 selfish_share=0.2 publisher=any idontwant=true capacity=20",
        "loss=0.1 up_cycles=40 down_cycles=5 degree_max=9 forwarding=linked friends=covering \
         relay_pruning=true delivery=clusters event_source=matching",
    ];
    for scenario in troubles.into_iter().flat_map(every_protocol) {
        let outcome = run_with_load(&scenario);
        let (last, found) = (outcome.cycles.last().unwrap(), metrics(&outcome));
        let bytes_lost = outcome.figure("bytes_lost").unwrap() as u64;
        let volumes = outcome.node_volumes.as_ref().unwrap();
        let sum = |figure: fn(&NodeVolumes) -> u64| volumes.iter().map(figure).sum::<u64>();
        let sent = sum(|it| it.events.bytes_sent + it.upkeep.bytes_sent);
        let received = sum(|it| it.events.bytes_received + it.upkeep.bytes_received);
        assert_eq!(sent, received + bytes_lost, "{scenario:?}");
        assert_eq!(bytes_lost > 0, scenario.loss > 0.0, "{scenario:?}");

        let of_events = found.notifications + found.pulls + found.messages_control;
        let upkeep = (sum(|it| it.upkeep.messages_sent), Some(sum(|it| it.upkeep.bytes_sent)));
        assert_eq!(
            upkeep,
            (last.messages_total().unwrap() - of_events, last.upkeep_bytes),
            "{scenario:?}"
        );
        let replies = sum(|it| it.events.messages_sent) - of_events;
        assert!(
            replies == found.pulls || scenario.loss > 0.0 && replies < found.pulls,
            "{scenario:?}"
        );
        let per_delivery = sum(|it| it.events.bytes_sent) as f64 / found.deliveries as f64;
        assert_eq!(found.bytes_per_delivery, Some(per_delivery), "{scenario:?}");

        // Counting sends every event message by message, and so is also the twin of the shortcuts.
        let uncounted = run(&scenario);
        assert_eq!((metrics(&uncounted), &uncounted.digest), (found, &outcome.digest));
        assert_eq!(uncounted.cycles.last().unwrap().upkeep_bytes, last.upkeep_bytes);
    }
}

#[test]
fn without_queues_the_calendar_gives_the_times_of_the_fastest_paths() {
    // By hops, GossipSub's gossip waits until pushing has ended.
    for by_hops in
        every_protocol("synthetic_hosts=100000 latency_floor_ms=0 gossip_degree=0 publisher=any")
    {
        let figures = |scenario: &Scenario| {
            let found = metrics(&run(scenario)).clone();
            (
                found.hit_ratio,
                found.overhead_total,
                found.delay_ms,
                found.payload_ms,
                found.payload_ms_tail,
            )
        };
        assert_eq!(
            figures(&with(by_hops.clone(), "validate_ms=0")),
            figures(&by_hops),
            "{by_hops:?}"
        );
    }
}

#[test]
fn selfish_nodes_cut_relay_paths_and_silent_ones_all_others_too() {
    let all = |flags| every_protocol(flags).map(|it| (it.protocol, metrics(&run(&it)).clone()));
    for (((protocol, plain), (_, selfish)), (_, silent)) in
        all("").zip(all("selfish_share=0.6")).zip(all("silent_share=0.6"))
    {
        let has_relays = plain.overhead_total > Some(0.0);
        assert!(selfish.deliveries < plain.deliveries * 6 / 10, "{protocol:?}");
        assert!(
            silent.hit_ratio <= selfish.hit_ratio && silent.notifications < selfish.notifications
        );
        if protocol != Protocol::Flood {
            let loss = plain.hit_ratio.unwrap() - selfish.hit_ratio.unwrap();
            assert_eq!(loss > 0.05, has_relays, "{protocol:?} loses {loss}");
        }
        assert!(silent.events_complete <= selfish.events_complete, "{protocol:?}");
    }
}

#[test]
fn runs_that_differ_in_traffic_share_an_overlay_and_do_not_depend_on_threads() {
    let variants = [
        "message_size=1MB uplink_mbit=10:0.9+500:0.1",
        "selfish_share=0.3 flood_publish=true",
        "message_size=20kB downlink_mbit=30 publisher_mbit=99 events_per_second=200 idontwant=true",
        "d=2 cycles=9 forwarding=linked relay_pruning=true delivery=clusters",
    ];
    for base in every_protocol("round_trip_ms=60 loss=0.05") {
        let scenarios = variants.map(|flags| with(base.clone(), flags));
        let together =
            on_threads(3, || run_together(Tuning::best(), &scenarios, &InputData::default()));
        for (scenario, outcome) in scenarios.iter().zip(together) {
            assert_eq!(without_times(on_threads(1, || run(scenario))), without_times(outcome));
        }
    }
}

#[test]
fn bytes_do_not_depend_on_the_number_of_events_and_a_profile_grows_with_its_topics() {
    let bytes = |flags: &str| {
        let outcome = run(&with(small(), flags));
        let upkeep = outcome.cycles.last().unwrap().upkeep_bytes_per_node();
        [metrics(&outcome).bytes_per_delivery, upkeep].map(Option::unwrap)
    };
    let (all, sampled) = (bytes(""), bytes("events=150"));
    assert!((0..2).all(|at| (sampled[at] / all[at] - 1.0).abs() < 0.03), "{all:?}, {sampled:?}");
    assert!(bytes("subscriptions=40")[1] > 1.5 * all[1]);
}
