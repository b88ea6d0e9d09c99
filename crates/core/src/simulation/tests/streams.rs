//! Links that connections and events share, against cases worked by hand.

use super::traffic::{every_protocol, triangle};
use super::*;
use crate::custom::{CustomProtocol, Node, Outbox, Peer};

/// The publisher sends to all others, and nobody passes the event on.
struct Star(u32);

impl CustomProtocol for Star {
    type State = ();
    type Message = ();

    fn tick(&self, _: &mut Peer<'_>, (): &mut (), _: &mut Outbox<()>) {}
    fn receive(&self, _: &mut Peer<'_>, (): &mut (), _: Node, (): (), _: &mut Outbox<()>) {}
    fn links(&self, (): &(), _: &mut Vec<Node>) {}

    fn forward(&self, me: &mut Peer<'_>, (): &(), _: u32, recipients: &mut Vec<Node>) {
        recipients.extend((0..self.0).map(Node).filter(|_| me.arrival().unwrap().hops == 0));
    }
}

/// A copy takes 100 ms on an uplink that it has to itself, and then 50 ms on its way.
fn star(nodes: u32, flags: &str) -> Metrics {
    let scenario =
        Scenario { extension: Some(Extension::protocol("star", Star(nodes))), ..small() };
    let sizes =
        "topics=1 subscriptions=1 cycles=1 round_trip_ms=100 message_size=100kB uplink_mbit=8";
    metrics(&run(&with(scenario, &format!("protocol=custom nodes={nodes} {sizes} {flags}"))))
        .clone()
}

/// The mean and the greatest time until a subscriber holds the event.
fn times(found: Metrics) -> [f64; 2] {
    [found.payload_ms.unwrap(), found.payload_ms_tail.max.unwrap()]
}

#[test]
fn eight_equal_copies_on_a_fair_uplink_all_end_together() {
    assert_eq!(times(star(9, "")), [850.0, 850.0]);
    assert_eq!(times(star(9, "link_sharing=in-turn")), [500.0, 850.0]);
    assert_eq!(times(star(9, "publisher_mbit=80")), [130.0, 130.0]);
    let share =
        |deadline| star(9, &format!("link_sharing=in-turn deadline_ms={deadline}")).deadline_share;
    assert_eq!([149, 150, 450].map(share), [0.0, 0.125, 0.5].map(Some));
}

#[test]
fn two_events_on_one_link_delay_each_other() {
    assert_eq!(times(star(2, "events=2")), [150.0, 150.0]);
    assert_eq!(times(star(2, "events=2 burst=true")), [200.0, 250.0]);
    assert_eq!(star(2, "events=2 burst=true").queue_ms_max, Some(200.0));
}

#[test]
fn the_slower_of_an_uplink_and_a_downlink_sets_the_time() {
    let time = |downlink| star(2, &format!("downlink_mbit={downlink}")).payload_ms;
    assert_eq!([4, 8, 80].map(time), [250.0, 150.0, 150.0].map(Some));
    assert_eq!(times(star(2, "downlink_mbit=4 events=2 burst=true")), [350.0, 450.0]);
}

#[test]
fn on_a_fair_uplink_pulls_are_answered_together() {
    // Two notifications leave in 0.128 ms. Each node then sends one more, and its request.
    let found = triangle("protocol=vitis message_size=100kB uplink_mbit=8");
    assert_eq!((found.delay_ms, found.payload_ms), (Some(50.128), Some(350.256)));
}

#[test]
fn a_size_brings_an_uplink_where_there_are_latencies() {
    assert_eq!(triangle("protocol=gossipsub message_size=1MB").payload_ms, Some(370.0));
}

#[test]
fn the_busiest_link_bounds_the_events_a_second() {
    let most = |flags| star(9, flags).events_per_second_max;
    let flags = ["", "link_sharing=in-turn", "publisher_mbit=80", "downlink_mbit=0.8"];
    assert_eq!(flags.map(most), [1.25, 1.25, 12.5, 1.0].map(Some));
}

#[test]
fn a_link_that_chance_has_made_the_busiest_is_not_steady() {
    let [few, many] = [4, 2_000].map(|events| star(20, &format!("events={events}")));
    let figures =
        |it: &Metrics| (it.events_per_second_max.unwrap(), it.busiest_link_steadiness.unwrap());
    // Each node publishes a twentieth of the events, for 1.9 s each: 10.5 a second fill its link.
    assert!(matches!(figures(&few), (..3.0, ..=0.5)), "{few:?}");
    assert!(matches!(figures(&many), (8.0..10.6, 0.7..)), "{many:?}");
}

#[test]
fn queues_are_steady_below_that_bound_and_grow_well_above_it() {
    for protocol in ["gossipsub", "vitis"] {
        let of = |flags: &str| {
            let sizes = "nodes=40 topics=2 subscriptions=1 cycles=20 events=300 synthetic_hosts=20";
            let flags = format!("protocol={protocol} {sizes} message_size=100kB {flags}");
            metrics(&run(&with(small(), &flags))).clone()
        };
        let alone = of("");
        let most = alone.events_per_second_max.unwrap();
        let [idle, below, above] =
            [0.001, 0.7, 3.0].map(|load| of(&format!("events_per_second={}", load * most)));
        assert_eq!(
            [&alone, &below, &above].map(|it| it.queues_grow),
            [None, Some(false), Some(true)]
        );
        let [alone, idle, below, above] =
            [alone, idle, below, above].map(|it| it.payload_ms.unwrap());
        assert!((idle / alone - 1.0).abs() < 0.02, "{protocol}: {idle} and {alone}");
        assert!(idle < below && 2.0 * below < above, "{protocol}: {idle}, {below} and {above}");
    }
}

#[test]
fn the_network_gives_the_times_of_the_calendar_where_copies_leave_in_turn() {
    let flags = "synthetic_hosts=100000 latency_floor_ms=1 message_size=50kB uplink_mbit=8 \
                 link_sharing=in-turn publish_ms=3 validate_ms=7 gossip_degree=0 selfish_share=0.2";
    for calendar in every_protocol(flags) {
        let figures = |scenario: &Scenario| {
            let Metrics {
                hit_ratio,
                notifications,
                delay_ms,
                payload_ms,
                events_per_second_max,
                ..
            } = *metrics(&run(scenario));
            (
                hit_ratio,
                notifications,
                [delay_ms, payload_ms, events_per_second_max].map(Option::unwrap),
            )
        };
        // A downlink that never holds anything up asks for the network, and changes nothing else.
        let (plain, found) =
            (figures(&calendar), figures(&with(calendar.clone(), "downlink_mbit=1e6")));
        let is_near = (0..3).all(|at| (found.2[at] / plain.2[at] - 1.0).abs() < 1e-3);
        assert!(
            (found.0, found.1) == (plain.0, plain.1) && is_near,
            "{found:?} {plain:?} {calendar:?}"
        );
    }
}

#[test]
fn a_stream_has_one_digest_on_any_thread_count() {
    let flags = "protocol=gossipsub nodes=200 topics=3 subscriptions=2 cycles=20 events=20 loss=0.02 \
                 round_trip_ms=60 message_size=30kB downlink_mbit=60 idontwant=true";
    assert_one_digest(&with(small(), &format!("{flags} events_per_second=40")), "77edbc3ef0fb");
    assert_one_digest(&with(small(), &format!("{flags} events=1")), "1bb639b83774");
}
