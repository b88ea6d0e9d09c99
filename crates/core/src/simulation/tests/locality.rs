//! Latency, and the utility that weighs it.

use super::*;
use crate::engine::Node;
use crate::kernels::{Candidates, Cpu, Storage, TopicRows};
use crate::overlay::Locality;

fn on_hosts(locality: f64) -> Scenario {
    let latency = LatencySettings { synthetic_hosts: Some(500), ..LatencySettings::default() };
    Scenario { nodes: 600, pattern: Pattern::Random, cycles: 25, latency, ..small() }
        .with("locality", locality)
}

#[test]
fn the_tuned_scorer_gives_the_papers_utility_and_probes_each_promising_stranger_once() {
    for exponent in [0.5, 1.0, 3.0] {
        let (scenario, inputs) = (on_hosts(exponent), InputData::default());
        let world = World::new(&scenario, &inputs, Tuning::best());
        let conditions = Conditions::new(&world, &scenario, &inputs);
        let (now, me) = (conditions.now(), Node(0));
        let topics_of = |node| {
            let mut topics = Vec::new();
            world.topics().subscriptions.topics_of(node, &mut topics);
            topics
        };
        let by_interest = |node: Node| {
            let shared = topics_of(node).iter().filter(|it| topics_of(me).contains(it)).count();
            shared as f64 / (40 - shared) as f64
        };
        let plain = |node: Node| {
            let round_trip_ms =
                f64::from(now.wire.latency().unwrap().round_trip_us(me, node)) / 1e3;
            by_interest(node) * (20.0 / round_trip_ms).powf(exponent)
        };
        let (table, strangers): (Vec<_>, Vec<_>) =
            ((1..10).map(Node).collect(), (1..300).chain(1..300).map(Node).collect());
        let floor = 0.03 * 0.25f64.powf(exponent);
        let (locality, mut utilities) = (Locality::new(now, exponent).unwrap(), vec![0.0; 598]);
        let mut scorer = locality.scorer(world.topics().subscriptions.scorer(now.cpu));
        scorer.focus(me);
        scorer.score(Candidates::new(&table, 9), 0.0, &mut utilities[..9]);
        let mut found = utilities[..9].to_vec();
        scorer.score(Candidates::new(&strangers, 598), floor, &mut utilities);
        found.extend(&utilities[9..299]);
        drop(scorer);
        for (node, utility) in (1..).map(Node).zip(found) {
            let is_below = node.0 >= 10 && plain(node) < floor && utility < floor;
            assert!(is_below || (utility - plain(node)).abs() < 1e-12, "{node:?}: {utility}");
        }
        let promising = (10..300).filter(|&node| by_interest(Node(node)) >= floor).count();
        assert!(promising > 50 && locality.messages() == 2 * promising as u64);
    }
}

#[test]
fn latency_alone_changes_no_link_and_locality_trades_relaying_for_delay() {
    let on_hosts = |locality| Scenario { nodes: 1_000, subscriptions: 40, ..on_hosts(locality) };
    let (timed, near) = (run(&on_hosts(0.0)), run(&on_hosts(1.0)));
    let plain = run(&Scenario { latency: LatencySettings::default(), ..on_hosts(0.0) });
    let (delay_ms, payload_ms, delay_ms_tail, payload_ms_tail) = Default::default();
    let (totals, timed_metrics) = (metrics(&plain).totals, metrics(&timed).clone());
    let untimed =
        Metrics { delay_ms, payload_ms, delay_ms_tail, payload_ms_tail, totals, ..timed_metrics };
    assert_eq!(untimed, *metrics(&plain));
    assert!(metrics(&near).delay_ms.unwrap() < 0.8 * metrics(&timed).delay_ms.unwrap());
    assert!(metrics(&near).overhead_total > metrics(&timed).overhead_total);
    assert!(near.cycles[24].messages_probes > 0 && timed.cycles[24].messages_probes == 0);
}

#[test]
fn locality_gives_one_digest_on_any_thread_count_path_and_storage() {
    let scenario = Scenario { pattern: Pattern::High, loss: 0.05, cycles: 8, ..on_hosts(1.5) };
    let storages =
        [Storage::Words, Storage::Dense, Storage::Short, Storage::Sorted, Storage::Ranked];
    let on = |((threads, storage), cpu)| {
        let tuning = Tuning { cpu, storage: Some(storage), ..Tuning::best() };
        on_threads(threads, || run_with(tuning, &scenario, &InputData::default())).digest
    };
    let paths = Cpu::available().into_iter().cycle();
    let digests: Vec<_> = [1, 2, 3, 8].into_iter().zip(storages).zip(paths).map(on).collect();
    assert!(digests.iter().all(|digest| digest.starts_with("82e752646a5f")), "{digests:?}");
}
