//! One seed gives one result, whatever must not matter.

use super::*;
use crate::kernels::{Cpu, Grouping, Storage};

fn varied() -> Vec<(Scenario, InputData)> {
    let generated = [
        small(),
        Scenario {
            pattern: Pattern::Low,
            rate_alpha: 1.5,
            events: Events::Sampled(90),
            publisher: Publisher::Any,
            ..small()
        },
        Scenario {
            pattern: Pattern::Random,
            maintenance: Maintenance::Printed,
            table_size: 35,
            k: 6,
            cycles: 4,
            ..small()
        },
        Scenario {
            protocol: Protocol::Rvr,
            topic_ids: TopicIds::Sequential,
            view_size: 30,
            ..small()
        },
    ];
    let on_graph = (Scenario { publisher: Publisher::Owner, ..small() }, follow_graph());
    generated
        .into_iter()
        .map(|scenario| (scenario, InputData::default()))
        .chain([on_graph])
        .collect()
}

#[test]
fn digests_are_those_of_this_model_version() {
    let digests: Vec<_> = varied()
        .iter()
        .map(|(scenario, inputs)| {
            run_with(Tuning::best(), scenario, inputs).digest[..12].to_owned()
        })
        .collect();
    assert_eq!(
        (MODEL_VERSION, digests.join(" ").as_str()),
        (1, "d35ee5011574 f584b8cb646e 8fa05fe91c77 5e6d4687c6ea ac775c84a190"),
        "a changed result needs a new model version"
    );
}

#[test]
fn any_thread_count_gives_one_digest_and_the_same_records() {
    for (scenario, inputs) in varied() {
        let on = |threads| {
            let outcome = on_threads(threads, || run_with(Tuning::best(), &scenario, &inputs));
            (
                outcome.digest,
                format!(
                    "{:?}",
                    (outcome.node_records, outcome.topic_records, outcome.link_records)
                ),
            )
        };
        let alone = on(1);
        for threads in [2, 3, 8] {
            assert!(on(threads) == alone, "{threads} threads on {scenario:?}");
        }
    }
}

#[test]
fn any_path_storage_and_grouping_gives_one_digest() {
    for (scenario, inputs) in varied() {
        let scenario = Scenario { nodes: 400, cycles: 6, ..scenario };
        let expected = run_with(Tuning::best(), &scenario, &inputs).digest;
        for cpu in Cpu::available() {
            let storages =
                [Storage::Words, Storage::Dense, Storage::Short, Storage::Sorted, Storage::Ranked];
            for (storage, grouping) in
                storages.into_iter().zip([Grouping::Topics, Grouping::Words].repeat(3))
            {
                let tuning = Tuning {
                    cpu,
                    storage: Some(storage),
                    grouping: Some(grouping),
                    ..Tuning::best()
                };
                assert_eq!(
                    run_with(tuning, &scenario, &inputs).digest,
                    expected,
                    "{tuning:?} on {scenario:?}"
                );
            }
        }
    }
}

#[test]
fn values_of_d_on_one_overlay_equal_runs_of_their_own_and_differ_from_each_other() {
    for events in [Events::All, Events::Sampled(10)] {
        let scenarios = [2, 3, 8].map(|d| Scenario { events, ..small() }.with("d", d));
        let together = run_together(Tuning::best(), &scenarios, &InputData::default());
        for (outcome, scenario) in together.iter().zip(&scenarios) {
            assert_eq!(outcome.digest, run(scenario).digest);
        }
        assert!(
            metrics(&together[0]).gateways_per_topic > metrics(&together[1]).gateways_per_topic
        );
    }
}

#[test]
fn delivery_does_not_depend_on_who_elects_or_on_earlier_measurements() {
    let published = Scenario { events: Events::Sampled(25), rate_alpha: 0.5, ..small() };
    let expected = run(&published);
    assert_eq!(metrics(&run(&published.clone().with("elect", "all"))), metrics(&expected));
    let watched = run(&Scenario { measure_every: Some(4), ..published.clone() });
    let measured: Vec<_> = watched
        .cycles
        .iter()
        .filter(|cycle| cycle.delivery.is_some())
        .map(|cycle| cycle.cycle)
        .collect();
    assert_eq!((measured, &watched.digest), (vec![4, 8, 10], &expected.digest));
    assert_ne!(run(&Scenario { seed: 2, ..published }).digest, expected.digest);
}

/// Topics so large that several threads share their election, their graph and their receipts.
#[test]
fn topics_of_most_nodes_give_one_digest() {
    let scenario = Scenario {
        nodes: 72_000,
        topics: 2,
        subscriptions: 2,
        pattern: Pattern::Random,
        table_size: 5,
        cycles: 3,
        ..small()
    };
    let [alone, shared] = [1, 3].map(|threads| on_threads(threads, || run(&scenario)));
    assert!(alone.topic_records.as_ref().unwrap().iter().all(|topic| topic.subscribers > 1 << 16));
    assert!(metrics(&alone).deliveries > 1 << 16);
    assert_eq!((MODEL_VERSION, &alone.digest[..12]), (1, "46e3f82b10e7"));
    assert!(without_times(alone) == without_times(shared));
}
