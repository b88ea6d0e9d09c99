//! Protocols and utilities of the user's own.

use crate::custom::{CustomProtocol, Metric, Node, Outbox, Pair, Peer, Readings, Summing};
use crate::simulation::tests::*;

/// Floods over the last peers that answered a greeting.
struct Greetings;

impl CustomProtocol for Greetings {
    type State = Vec<Node>;
    type Message = bool;

    fn tick(&self, me: &mut Peer<'_>, _: &mut Vec<Node>, outbox: &mut Outbox<bool>) {
        let pick = me.random_below(me.sample().len());
        outbox.send(me.sample().nth(pick).unwrap_or(Node(u32::MAX)), false);
    }

    fn receive(
        &self,
        me: &mut Peer<'_>,
        peers: &mut Vec<Node>,
        from: Node,
        is_reply: bool,
        outbox: &mut Outbox<bool>,
    ) {
        peers.insert(0, from);
        peers.truncate(me.table_size());
        if !is_reply {
            outbox.send(from, true);
        }
    }

    fn forward(&self, _: &mut Peer<'_>, peers: &Vec<Node>, _: u32, recipients: &mut Vec<Node>) {
        recipients.extend(peers);
    }

    fn links(&self, peers: &Vec<Node>, links: &mut Vec<Node>) {
        links.extend(peers);
    }
}

fn greetings() -> Scenario {
    let extension = Some(Extension::protocol("greetings", Greetings));
    Scenario { protocol: Protocol::Custom, extension, events: Events::Sampled(10), ..small() }
}

#[test]
fn a_custom_protocol_has_its_messages_counted_and_lost() {
    let outcome = run(&greetings());
    assert_eq!(
        (outcome.cycles[9].messages_tables, metrics(&outcome).hit_ratio),
        (3_000, Some(1.0))
    );
    let faulty = half_failing_at(5, Scenario { loss: 0.2, ..greetings() });
    // Of 750 greetings, half go to the dead and a fifth of the rest are lost.
    assert!((1_000..1_100).contains(&run(&faulty).cycles[5].messages_tables));
    assert_one_digest(&faulty, "691434e0d3e7");
}

#[test]
fn the_papers_utility_written_as_a_custom_one_gives_the_same_run() {
    let with = |utility: fn(&Pair<'_>) -> f64| {
        let extension = Some(Extension::utility("own", utility));
        run(&Scenario { extension, nodes: 300, ..small() }.with("utility", "custom")).digest
    };
    let jaccard = |pair: &Pair<'_>| {
        let shared = pair.shared().count();
        shared as f64 / (pair.mine().len() + pair.theirs().len() - shared) as f64
    };
    let paper = run(&Scenario { nodes: 300, ..small() }).digest;
    assert!(with(jaccard) == paper && with(|_| f64::NAN) != paper);
}

#[test]
fn a_scenario_that_lacks_the_code_is_refused() {
    let lacking = [
        Scenario { extension: None, ..greetings() },
        Scenario { protocol: Protocol::Vitis, ..greetings() }.with("utility", "custom"),
    ];
    assert!(
        lacking.iter().all(|it| it.validate().unwrap_err().to_string().contains("custom needs"))
    );
}

/// Leaves everything to the ring and its relay paths, as RVR does.
struct Relays;

impl CustomProtocol for Relays {
    /// The lookups that have ended at the node.
    type State = u32;
    type Message = ();

    const RING: bool = true;
    const METRICS: &'static [Metric] = &[
        Metric::new("lookups_ended", Summing::Total, "lookups have ended"),
        Metric::new("lookups_ended_max", Summing::Max, "of them at one node"),
    ];

    fn tick(&self, me: &mut Peer<'_>, _: &mut u32, outbox: &mut Outbox<()>) {
        if me.cycle() == 20 {
            outbox.look_up(me.topic_id(0), ());
            assert!(me.probe(me.ring_links()[0]) >= Some(20.0) && me.probe(Node(9_999)).is_none());
        }
    }

    fn receive(&self, me: &mut Peer<'_>, ended: &mut u32, _: Node, (): (), _: &mut Outbox<()>) {
        assert_eq!(me.next_hop(me.topic_id(0)), None);
        *ended += 1;
    }

    fn forward(&self, me: &mut Peer<'_>, _: &u32, _: u32, recipients: &mut Vec<Node>) {
        recipients.extend(me.relay_peers());
    }

    fn links(&self, _: &u32, _: &mut Vec<Node>) {}

    fn is_gateway(&self, _: &Peer<'_>, _: &u32, _: u32) -> bool {
        true
    }

    fn read(&self, _: &Peer<'_>, ended: &u32, readings: &mut Readings) {
        Self::METRICS.iter().for_each(|metric| readings.add(metric.column, f64::from(*ended)));
    }
}

#[test]
fn a_custom_protocol_has_the_ring_lookups_and_relay_paths_of_rvr() {
    let latency = LatencySettings { synthetic_hosts: Some(30), ..LatencySettings::default() };
    let base = Scenario { nodes: 600, cycles: 20, publisher: Publisher::Any, latency, ..small() };
    let extension = Some(Extension::protocol("relays", Relays));
    let own = run(&Scenario { protocol: Protocol::Custom, extension, ..base.clone() });
    let rvr = run(&Scenario { protocol: Protocol::Rvr, ..base });
    let figures =
        |it: &Metrics| (it.hit_ratio, it.overhead_total, it.delay_hops, it.messages_relay);
    assert_eq!(figures(metrics(&own)), figures(metrics(&rvr)));
    let (last, rvrs) = (&own.cycles[19], &rvr.cycles[19]);
    assert_eq!(["lookups_ended", "lookups_ended_max"].map(|it| last.reading(it)), [Some(600.0); 2]);
    assert_eq!((last.messages_probes, last.messages_tables), (600 * 3, rvrs.messages_tables));
    assert!((600..6_000).contains(&(last.messages_lookups - rvrs.messages_lookups)));
}

/// Offers an event to its sample, and sends it only to those who ask. Each asks once.
struct Lazy<const IN_TIME: bool>;

const OFFER: u32 = 0;
const ASK: u32 = 1;
const WAKE: u32 = 2;

impl<const IN_TIME: bool> CustomProtocol for Lazy<IN_TIME> {
    type State = ();
    type Message = ();

    const IN_TIME: bool = IN_TIME;

    fn tick(&self, _: &mut Peer<'_>, (): &mut (), _: &mut Outbox<()>) {}
    fn receive(&self, _: &mut Peer<'_>, (): &mut (), _: Node, (): (), _: &mut Outbox<()>) {}
    fn links(&self, (): &(), _: &mut Vec<Node>) {}

    fn forward(&self, me: &mut Peer<'_>, (): &(), _: u32, _: &mut Vec<Node>) {
        me.remind(7.0, WAKE);
    }

    fn receive_control(
        &self,
        me: &mut Peer<'_>,
        (): &(),
        _: u32,
        from: Node,
        word: u32,
        to: &mut Vec<Node>,
    ) {
        match word {
            WAKE => me.sample().for_each(|peer| me.send_control(peer, OFFER)),
            OFFER if me.arrival().is_none() && std::mem::replace(me.note(), 1) == 0 => {
                me.send_control(from, ASK);
            }
            ASK => to.push(from),
            _ => {}
        }
    }
}

#[test]
fn control_messages_take_their_time_and_are_counted() {
    let triangle = |extension| {
        let flags = "protocol=custom nodes=3 topics=1 subscriptions=1 round_trip_ms=100";
        with(Scenario { extension: Some(extension), ..small() }, flags)
    };
    let outcome = run(&triangle(Extension::protocol("lazy", Lazy::<true>)));
    let Metrics { payload_ms, notifications, messages_control, duplicates_per_delivery, .. } =
        *metrics(&outcome);
    // Six offers and two requests.
    assert_eq!(
        (payload_ms, notifications, messages_control, duplicates_per_delivery),
        (Some(157.0), 2, 8, Some(0.0))
    );

    let undeclared = triangle(Extension::protocol("lazy", Lazy::<false>));
    let cause = std::panic::catch_unwind(|| run(&undeclared)).unwrap_err();
    assert!(cause.downcast_ref::<String>().unwrap().contains("IN_TIME"));
}

#[test]
fn a_custom_message_has_the_size_that_its_protocol_gives() {
    let outcome = greetings().simulate_with(Detail { load: true, ..Detail::default() }).unwrap();
    // Each node makes one exchange of views, of 21 entries each way, and one of greetings.
    let expected = 2 * (64 + 21 * 16) + 2 * (64 + size_of::<bool>());
    assert_eq!(outcome.cycles[9].upkeep_bytes_per_node(), Some(expected as f64));
    assert_eq!(outcome.figure("bytes_lost"), Some(0.0));
}
