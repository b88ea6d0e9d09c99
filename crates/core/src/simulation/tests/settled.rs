//! The settled start, and how far from it a run is.

use super::*;
use crate::engine::{Node, set_bits};
use crate::kernels::{PlainRows, plain_utility};
use crate::overlay::tests::{seeded, select_plainly};
use crate::scenario::SharedFriends;
use proptest::prelude::*;
use std::sync::Arc;

/// Cycles choose every table anew, as they would if something could change one.
fn without_shortcut() -> Tuning {
    Tuning { skips_final_tables: false, ..Tuning::best() }
}

fn settled(scenario: Scenario) -> Scenario {
    Scenario { start: Start::Settled, ..scenario }
}

fn with_simulation<R>(
    scenario: &Scenario,
    inputs: &InputData,
    work: impl FnOnce(&mut Exposed) -> R,
) -> R {
    let world = World::new(scenario, inputs, without_shortcut());
    work(&mut Exposed::new(&world, scenario, inputs))
}

fn tables(simulation: &Exposed) -> Vec<Vec<Node>> {
    let overlay = simulation.system.overlay().unwrap();
    let nodes = 0..simulation.conditions.presence.node_count();
    nodes.map(|node| overlay.table(Node::at(node)).to_vec()).collect()
}

fn friends_correct(simulation: &mut Exposed) -> Option<f64> {
    let (Exposed { conditions, system }, mut record) = (simulation, CycleRecord::default());
    let run = Settings::of(&conditions.scenario, &InputData::default());
    system.inspect(&conditions.observation(&run, Detail::default(), &|_| true), &mut record);
    record.reading("friends_correct")
}

/// Vitis or RVR on a pattern or on the graph with hubs, with any rates, table size and k.
fn workloads(nodes: impl Strategy<Value = u32>) -> impl Strategy<Value = (Scenario, InputData)> {
    let table = (2..9u32, 0..20u32, prop::bool::weighted(0.15));
    let interests = (0..5usize, prop_oneof![Just(0), 1..4u32, 4..30u32], 0..3u8);
    (nodes, table, interests, 0..1_000u64).prop_map(|(nodes, table, interests, seed)| {
        let ((k, friends, is_rvr), (workload, subscriptions, rate_alpha)) = (table, interests);
        let patterns = [Pattern::High, Pattern::Low, Pattern::Random, Pattern::Zipf];
        let scenario = Scenario {
            protocol: if is_rvr { Protocol::Rvr } else { Protocol::Vitis },
            pattern: patterns[workload % 4],
            rate_alpha: rate_alpha.into(),
            table_size: k + friends,
            events: Events::Sampled(5),
            ..Scenario { nodes, subscriptions, k, seed, ..small() }
        };
        let has_graph = workload == 4 && nodes > 100;
        (scenario, if has_graph { follow_graph() } else { InputData::default() })
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn twenty_cycles_change_no_settled_table(
        (scenario, inputs) in workloads(prop_oneof![1 => 2..30u32, 3 => 101..700u32]).no_shrink()
    ) {
        let scenario = settled(scenario);
        with_simulation(&scenario, &inputs, |simulation| {
            let first = tables(simulation);
            let width = (scenario.table_size as usize).min(first.len() - 1);
            assert!(first.iter().all(|table| table.len() == width), "{scenario:?}");
            for _ in 0..20 {
                assert_eq!(simulation.step().ring_correct, 1.0);
                assert!(tables(simulation) == first, "{scenario:?}");
            }
            let has_friends = scenario.protocol == Protocol::Vitis && width > scenario.k as usize;
            assert_eq!(friends_correct(simulation), has_friends.then_some(1.0));
        });
    }

    #[test]
    fn a_settled_network_reaches_everyone_under_every_reading(
        (scenario, inputs) in workloads(prop_oneof![3 => 8..60u32, 1 => 101..400u32]).no_shrink(),
        (publisher, d) in (0..3usize, 1..7u32),
    ) {
        let publishers = [Publisher::Subscriber, Publisher::Any, Publisher::Owner];
        let publisher = publishers[publisher % (2 + usize::from(inputs.graph.is_some()))];
        let (events, topics, until_settled) = (Events::All, 40, true);
        let base = settled(Scenario { publisher, events, topics, until_settled, ..scenario }.with("d", d));
        let readings = [
            "lookups=one-way", "forwarding=linked", "relay_pruning=true", "topic_ids=sequential",
            "distances_from=one-id",
        ];
        for chosen in 0..1 << readings.len() {
            let flags = Vec::from_iter(set_bits(chosen).map(|at| readings[at])).join(" ");
            let scenario = with(base.clone(), &flags);
            let hit_ratio = metrics(&run_with(Tuning::best(), &scenario, &inputs)).hit_ratio;
            prop_assert!(hit_ratio.is_none_or(|it| it == 1.0), "{hit_ratio:?} in {scenario:?}");
        }
    }

    #[test]
    fn gossip_in_a_small_network_ends_at_the_settled_tables(
        (scenario, inputs) in workloads(prop_oneof![2..40u32, 40..160u32]).no_shrink()
    ) {
        let expected = with_simulation(&settled(scenario.clone()), &inputs, |it| tables(it));
        with_simulation(&scenario, &inputs, |simulation| {
            while tables(simulation) != expected {
                assert!(simulation.step().cycle < 1_000, "{scenario:?}");
            }
            assert!(friends_correct(simulation).is_none_or(|share| share == 1.0));
        });
    }
}

#[test]
fn founders_get_what_algorithm_4_chooses_among_founders_by_the_subscriptions_that_they_hold() {
    let churn = Churn { join_share: Some(0.4), join_at: Some(3), ..Churn::default() };
    let scenario = settled(changing(Scenario { nodes: 300, k: 6, churn, ..small() }));
    with_simulation(&scenario, &InputData::default(), |simulation| {
        let Conditions { world, presence, interests, .. } = &simulation.conditions;
        let interests = interests.as_ref().unwrap();
        let (rows, founders) = (PlainRows::new(interests.current()), presence.live_nodes());
        assert_eq!(founders.len(), 180);
        let overlay = simulation.system.overlay().unwrap();
        for me in (0..300).map(Node) {
            let candidates = if presence.is_up(me) { &founders[..] } else { &[] };
            let targets = overlay.targets(me);
            let mut expected = select_plainly(&world.ring, &rows, me, candidates, targets, 15, 1);
            expected.retain(|&peer| peer != Node::NONE);
            assert_eq!(overlay.table(me), expected);
        }
    });
}

#[test]
fn locality_and_a_users_utility_have_settled_tables_of_their_own() {
    let usual = settled(Scenario { nodes: 400, ..small() });
    let latency = LatencySettings { synthetic_hosts: Some(50), ..LatencySettings::default() };
    let shared_odd_topics = |pair: &crate::custom::Pair<'_>| {
        pair.shared().filter(|topic| topic % 2 == 1).count() as f64
    };
    let extension = Some(Extension::utility("odd", shared_odd_topics));
    let by_equation_1 = with_simulation(&usual, &InputData::default(), |it| tables(it));
    for scenario in [
        Scenario { latency, ..usual.clone() }.with("locality", 1.5),
        Scenario { extension, ..usual.clone() }.with("utility", "custom"),
    ] {
        with_simulation(&scenario, &InputData::default(), |simulation| {
            let first = tables(simulation);
            (0..20).for_each(|_| _ = simulation.step());
            assert!(first != by_equation_1 && tables(simulation) == first);
            assert_eq!(friends_correct(simulation), Some(1.0));
        });
        let refusal = Scenario { nodes: 100_001, ..scenario }.validate().unwrap_err();
        assert!(refusal.to_string().contains("at most 100000 nodes"), "{refusal}");
    }
}

#[test]
fn skipping_final_tables_changes_no_record() {
    for protocol in [Protocol::Vitis, Protocol::Rvr] {
        let scenario = settled(Scenario { protocol, measure_every: Some(3), ..small() });
        let [quick, full] = [Tuning::best(), without_shortcut()]
            .map(|tuning| without_times(run_with(tuning, &scenario, &follow_graph())));
        assert_eq!(quick, full);
    }
}

#[test]
fn settled_runs_have_one_digest_on_any_threads_and_path() {
    assert_one_digest(&settled(small()), "839cde2633fa");
    assert_one_digest(
        &settled(half_failing_at(6, Scenario { rate_alpha: 1.0, ..small() })),
        "091e5fb08ef8",
    );
    assert_one_digest(&settled(Scenario { until_settled: true, ..small() }), "0636ab358ee8");
}

#[test]
fn one_cycle_gives_the_figures_of_an_election_that_takes_its_rounds() {
    let base = settled(Scenario { pattern: Pattern::Low, until_settled: true, ..small() });
    let every_rate = Scenario { rate_alpha: 1.0, events: Events::Sampled(300), ..base.clone() };
    for (base, inputs) in
        [(&base, InputData::default()), (&base, follow_graph()), (&every_rate, follow_graph())]
    {
        let variants =
            ["d=1", "d=2", "d=5", "d=5 lookups=one-way", "d=5 relay_pruning=true", "d=12"];
        let scenarios = variants.map(|flags| with(base.clone(), flags));
        let outcomes = run_together(Tuning::best(), &scenarios, &inputs);
        for (scenario, outcome) in scenarios.iter().zip(&outcomes) {
            let lasting = |cycles| {
                let scenario = Scenario { cycles, until_settled: false, ..scenario.clone() };
                run_with(Tuning::best(), &scenario, &inputs)
            };
            let (long, own) = (lasting(90), metrics(outcome));
            assert_eq!((outcome.cycles.len(), own.elections_restless), (1, Some(0)));
            assert_eq!(&Metrics { elections_restless: None, ..own.clone() }, metrics(&long));
            assert_eq!((&outcome.nodes, &outcome.topics), (&long.nodes, &long.topics));
            assert_eq!(own.hit_ratio, Some(1.0));
            assert!(scenario.d() < 5 || metrics(&long) != metrics(&lasting(2)));
        }
    }
    assert_eq!(run(&Scenario { protocol: Protocol::Rvr, ..base }).cycles.len(), 1);
}

#[test]
fn one_way_lookups_lose_nobody_once_the_election_has_taken_its_rounds() {
    let sizes = "nodes=40 topics=20 subscriptions=3 pattern=random table_size=5 cycles=40";
    for seed in 1..=5 {
        let scenario = with(settled(small()), &format!("{sizes} lookups=one-way seed={seed}"));
        assert_eq!(metrics(&run(&scenario)).hit_ratio, Some(1.0), "seed {seed}");
    }
}

#[test]
fn a_run_that_shows_its_rounds_ends_when_its_election_is_at_rest() {
    let scenario = settled(Scenario { until_settled: true, measure_every: Some(1_000), ..small() });
    let outcome = run(&scenario);
    let cycles = outcome.cycles.len() as u32;
    let lasting = |cycles| run(&Scenario { cycles, until_settled: false, ..scenario.clone() });
    assert_eq!(outcome.digest, lasting(cycles).digest);
    assert_eq!(metrics(&outcome), metrics(&lasting(cycles + 31)));
    assert_ne!(metrics(&outcome), metrics(&lasting(cycles / 3)));
}

#[test]
fn a_settled_network_loses_events_to_a_failure_and_then_recovers() {
    let scenario = Scenario { cycles: 60, measure_every: Some(1), ..settled(small()) };
    let cycles =
        run(&half_failing_at(20, Scenario { events: Events::Sampled(20), ..scenario })).cycles;
    let state = |cycle: usize| {
        let record = &cycles[cycle - 1];
        let hit_ratio = record.delivery.as_ref().unwrap().hit_ratio.unwrap();
        [record.ring_correct, record.reading("friends_correct").unwrap(), hit_ratio]
    };
    assert_eq!(state(19), [1.0; 3]);
    assert!(state(20)[0] < 0.3 && (0.4..0.6).contains(&state(20)[1]) && state(20)[2] < 1.0);
    assert!(state(60).iter().all(|&share| share > 0.9), "{:?}", state(60));
}

#[test]
fn runs_that_share_friends_search_once_and_equal_runs_alone() {
    let inputs = InputData {
        shared_friends: Some(Arc::new(SharedFriends::new(30))),
        ..InputData::default()
    };
    for (at, (table_size, k)) in [(8, 3), (30, 9), (15, 2)].into_iter().enumerate() {
        let scenario = settled(Scenario { table_size, k, ..small() });
        let has_searched = std::sync::OnceLock::new();
        let watcher = |progress| {
            if let Progress::FindingFriends { .. } = progress {
                has_searched.get_or_init(|| ());
            }
            true
        };
        let request = request(Tuning::best(), std::slice::from_ref(&scenario), &inputs);
        let digest = finish(Course::start(request, &watcher).unwrap(), &watcher).remove(0).digest;
        assert_eq!((has_searched.get().is_some(), digest), (at == 0, run(&scenario).digest));
    }
}

/// The definition of `friends_correct`, over all nodes and from scratch.
fn friends_correct_plainly(simulation: &Exposed, scenario: &Scenario) -> f64 {
    let Conditions { world, presence, interests, .. } = &simulation.conditions;
    let interests = interests.as_ref().unwrap();
    let (rows, live) = (PlainRows::new(interests.current()), presence.live_nodes());
    let (overlay, k) = (simulation.system.overlay().unwrap(), scenario.k as usize);
    let (mut correct, mut slots) = (0, 0);
    for &me in &live {
        let utility = |peer| plain_utility(rows.of(me), rows.of(peer), interests.current().rates());
        let (size, seed) = (scenario.table_size as usize, scenario.seed);
        let table = select_plainly(&world.ring, &rows, me, &live, overlay.targets(me), size, seed);
        let worst = utility(table[table.len() - 1]);
        let friends = overlay.table(me).iter().skip(k);
        correct += friends.filter(|&&it| presence.is_up(it) && utility(it) >= worst).count();
        slots += table.len() - k;
    }
    correct as f64 / slots as f64
}

#[test]
fn friends_correct_follows_its_definition_through_churn_and_changing_subscriptions() {
    // So few nodes are all watched. With few of them up, a node's ranking runs out of live peers.
    let base = Scenario { nodes: 200, table_size: 6, view_size: 5, sample_size: 3, ..small() };
    let churn = |down| Churn { up_cycles: Some(10.0), down_cycles: Some(down), ..Churn::default() };
    for scenario in [
        base.clone(),
        changing(base.clone()),
        Scenario { churn: churn(3.0), ..base.clone() },
        Scenario { churn: churn(60.0), ..base },
    ] {
        with_simulation(&scenario, &InputData::default(), |simulation| {
            for _ in 0..8 {
                simulation.step();
                let expected = friends_correct_plainly(simulation, &scenario);
                assert!(expected < 1.0);
                assert_eq!(friends_correct(simulation), Some(expected), "{scenario:?}");
            }
        });
    }
}
