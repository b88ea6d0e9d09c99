//! Promises about the content-based protocols.

use super::stored::StoredTables;
use crate::engine::random::{Purpose, Streams};
use crate::engine::{Node, RingId};
use crate::kernels::Cpu;
use crate::protocols::common::content::ContentNetwork;
use crate::protocols::common::content::trip::{DeliveryTree, Trip};
use crate::protocols::ferry;
use crate::scenario::Settings;
use crate::simulation::tests::*;

const BOTH: [Protocol; 2] = [Protocol::Vinifera, Protocol::Ferry];

fn scenario(protocol: Protocol, nodes: u32, attributes: u32) -> Scenario {
    let content = ContentWorkload { attributes, ..ContentWorkload::default() };
    Scenario { nodes, content, cycles: 30, events: Events::Sampled(200), ..Scenario::of(protocol) }
}

fn reading(outcome: &Outcome, column: &str) -> f64 {
    outcome.cycles.last().unwrap().reading(column).unwrap()
}

/// Runs the scenario, and after each cycle hands its network to `inspect`.
fn watch(scenario: &Scenario, mut inspect: impl FnMut(&CycleRecord, &ContentNetwork<'_>, &World)) {
    let inputs = InputData::default();
    let scenario = &Settings::of(scenario, &inputs).resolve(&inputs).unwrap().scenario;
    let world = World::new(scenario, &inputs, Tuning::best());
    let build = if scenario.protocol == Protocol::Ferry { ferry::build } else { super::build };
    let mut simulation = Exposed::built(&world, scenario, &inputs, build);
    for _ in 0..scenario.cycles {
        let record = simulation.step();
        let presence = &simulation.conditions.presence;
        simulation.system.with_network(presence, |network| inspect(&record, network, &world));
    }
}

/// Events within one subscription each, with one value on or next to an edge: an end of that
/// range, a node's id, or the wrap of the ring.
fn awkward_events(network: &ContentNetwork<'_>, count: u64) -> Vec<Vec<RingId>> {
    let (ranges, ids) = (network.ranges, network.installation.map.ids);
    let event = |number| {
        let mut random = Streams::new(1, Purpose::Benchmark, 0).of(number);
        let (node, edged) = (random.index(ids.len()), random.index(ranges.attribute_count()));
        let value = |attribute| {
            let (low, high) = ranges.on(attribute)[node].ends().unwrap_or((0, u32::MAX));
            if attribute != edged {
                return RingId(low + random.below(u64::from(high - low) + 1) as u32);
            }
            let edge = [low, high, ids[random.index(ids.len())].0, 0][random.index(4)];
            RingId(edge.wrapping_add_signed([0, 0, 1, -1][random.index(4)]))
        };
        (0..ranges.attribute_count()).map(value).collect()
    };
    (0..count).map(event).collect()
}

fn plan(network: &ContentNetwork<'_>, number: usize, event: &[RingId]) -> Trip {
    let (mut trip, publisher) = (Trip::default(), Node::at(number % network.ranges.node_count()));
    trip.plan(Cpu::fastest(), network, |_| publisher, event, &mut DeliveryTree::default());
    trip
}

fn brute_force(network: &ContentNetwork<'_>, event: &[RingId]) -> Vec<Node> {
    let meets = |node: Node, (attribute, value): (usize, &RingId)| {
        let ends = network.ranges.on(attribute)[node.index()].ends();
        ends.is_none_or(|(low, high)| low <= value.0 && value.0 <= high)
    };
    let nodes = (0..network.ranges.node_count()).map(Node::at);
    nodes.filter(|&node| event.iter().enumerate().all(|pair| meets(node, pair))).collect()
}

#[test]
fn a_settled_overlay_notifies_exactly_the_matching_subscribers_once() {
    let cases = BOTH.into_iter().flat_map(|protocol| (0..15).map(move |seed| (protocol, seed)));
    for (protocol, seed) in cases {
        let nodes = [2, 7, 90, 200][seed as usize % 4];
        let mut scenario = Scenario { seed, ..scenario(protocol, nodes, 1 + seed as u32 % 5) };
        scenario.pattern = if seed % 3 == 0 { Pattern::Random } else { Pattern::Zipf };
        scenario.content.exact_share = 0.2;
        scenario.set("beta", 0.5).unwrap();
        let mut notified_total = 0;
        watch(&scenario, |record, network, world| {
            if record.cycle < scenario.cycles {
                return;
            }
            let has_moved = network.installation.map.ids != world.ring.ids();
            assert_eq!(record.ring_correct, 1.0, "{scenario:?}");
            assert!(nodes == 2 || has_moved == (protocol == Protocol::Vinifera), "{scenario:?}");
            for (number, event) in awkward_events(network, 300).iter().enumerate() {
                let trip = plan(network, number, event);
                let mut notified: Vec<Node> =
                    trip.notices.iter().map(|&at| trip.messages[at as usize].to).collect();
                notified.sort_unstable();
                assert_eq!(notified, brute_force(network, event), "{event:?} in {scenario:?}");
                notified_total += notified.len();
            }
        });
        assert!(notified_total > 50, "{scenario:?}");
        assert_eq!(metrics(&run(&scenario)).hit_ratio.unwrap_or(1.0), 1.0, "{scenario:?}");
    }
}

/// From the first cycle on, so on broken rings too, and through a mass failure.
#[test]
fn derived_trees_are_those_of_the_stored_tables() {
    for (seed, attributes) in [(1, 1), (2, 2), (3, 4)] {
        let mut scenario = scenario(Protocol::Vinifera, 50, attributes);
        (scenario.seed, scenario.cycles, scenario.pattern) = (seed, 16, Pattern::Zipf);
        (scenario.churn.fail_share, scenario.churn.fail_at) = (Some(0.3), Some(10));
        (scenario.content.exact_share, scenario.view_size, scenario.sample_size) = (0.1, 5, 3);
        let (mut stored, mut links_total) = (StoredTables::new(50), 0);
        watch(&scenario, |record, network, _| {
            stored.install(record.cycle, network.installation, network.ranges);
            assert_eq!(stored.request_count, network.paths.requests().0);
            for (number, event) in awkward_events(network, 40).iter().enumerate() {
                let trip = plan(network, number, event);
                let to = |at: u32| trip.messages[at as usize].to;
                let down = trip.messages.iter().filter(|message| message.depth > 0);
                let mut derived: Vec<_> = down.map(|it| (to(it.after), it.to)).collect();
                let deliver = |(attribute, &meeting): (usize, &u32)| {
                    stored.deliver(network.ranges, attribute, event, to(meeting))
                };
                let mut expected: Vec<_> =
                    trip.meetings.iter().enumerate().flat_map(deliver).collect();
                derived.sort_unstable();
                expected.sort_unstable();
                assert_eq!(derived, expected, "seed {seed}, cycle {}, {event:?}", record.cycle);
                links_total += derived.len();
            }
        });
        assert!(links_total > 1_000);
    }
}

#[test]
fn the_default_table_has_log_n_links() {
    for (protocol, kind) in BOTH.into_iter().zip(["friend", "small_world"]) {
        let links =
            run(&Scenario { cycles: 5, ..scenario(protocol, 250, 1) }).link_records.unwrap();
        let others = links.iter().filter(|link| link.kind.name == kind).count();
        assert_eq!((links.len(), others), (250 * 8, 250 * 6));
    }
}

#[test]
fn balancing_relieves_the_busiest_rendezvous_node() {
    let on = Scenario { pattern: Pattern::Zipf, ..scenario(Protocol::Vinifera, 300, 3) }
        .with("beta", 0.5);
    let off = on.clone().with("load_balancing", "off");
    let [on, off] = [on, off].map(|scenario| reading(&run(&scenario), "rendezvous_load_max"));
    assert!(on < off / 2.0, "{on} against {off}");
}

#[test]
fn ferrys_root_receives_every_event_and_drops_what_exceeds_its_capacity() {
    let free = scenario(Protocol::Ferry, 200, 1);
    let outcome = run(&free);
    let nodes = outcome.node_records.as_ref().unwrap();
    let most = nodes.iter().map(|node| node.receipts_subscribed + node.receipts_relayed).max();
    let most_relayed = nodes.iter().map(|node| node.receipts_relayed).max().unwrap();
    assert!(most > Some(195) && reading(&outcome, "messages_dropped") == 0.0);
    assert_eq!(reading(&outcome, "load_max"), f64::from(most_relayed) / 200.0);

    let ample = run(&Scenario { capacity: Some(400), ..free.clone() });
    assert_eq!(metrics(&ample), metrics(&outcome));
    let scarce = run(&Scenario { capacity: Some(50), ..free });
    let nodes = scarce.node_records.as_ref().unwrap();
    assert!(nodes.iter().all(|node| node.receipts_subscribed + node.receipts_relayed <= 50));
    assert!(
        metrics(&scarce).hit_ratio < Some(0.3) && reading(&scarce, "messages_dropped") >= 140.0
    );
}

#[test]
fn a_failure_costs_events_until_the_overlay_is_repaired() {
    for protocol in BOTH {
        let mut scenario = Scenario { cycles: 40, ..scenario(protocol, 300, 2) };
        (scenario.churn.fail_share, scenario.churn.fail_at) = (Some(0.3), Some(20));
        scenario.measure_every = Some(20);
        let cycles = run(&scenario).cycles;
        let [struck, repaired] = [19, 39].map(|at| cycles[at].delivery.as_ref().unwrap().hit_ratio);
        assert!(struck < Some(0.7) && repaired == Some(1.0), "{struck:?}, then {repaired:?}");
    }
}

#[test]
fn digests_and_content_metrics_are_pinned_on_any_thread_count_and_kernel_path() {
    let pinned = BOTH.map(|protocol| {
        let mut scenario = Scenario { cycles: 12, ..scenario(protocol, 2_200, 3) };
        (scenario.pattern, scenario.loss, scenario.capacity) = (Pattern::Zipf, 0.01, Some(150));
        let cpus = Cpu::available().into_iter().cycle();
        let on = |(threads, cpu)| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let tuning = Tuning { cpu, ..Tuning::best() };
            let outcome = pool.install(|| run_with(tuning, &scenario, &InputData::default()));
            let ratios = [
                "load_max",
                "load_p95",
                "rendezvous_load_max",
                "tree_hops",
                "subscribers_per_event",
            ]
            .map(|it| reading(&outcome, it));
            let figures = format!(
                "{} {ratios:?} {}",
                &outcome.digest[..12],
                reading(&outcome, "messages_dropped")
            );
            (figures, metrics(&outcome).clone())
        };
        let results: Vec<_> = [1, 2, 5].into_iter().zip(cpus).map(on).collect();
        assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
        results[0].0.clone()
    });
    let expected = [
        "bc9e7203f2b4 [0.55, 0.33, 0.065, 15.512801941114692, 211.245] 272",
        "6a72a56838e8 [0.625, 0.33, 0.605, 4.464048806468794, 211.245] 511",
    ];
    assert_eq!((MODEL_VERSION, pinned), (1, expected.map(String::from)));
}
