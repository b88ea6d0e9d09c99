//! Runs without a length, means over turns, dips and margins.

use super::*;
use crate::scenario::LAST_TEST;
use crate::simulation::drift;
use crate::simulation::timetable::Timetable;

const FIGURES: [&str; 4] = ["hit_ratio", "overhead_total", "events_complete", "delay_hops"];

fn tiny(protocol: Protocol) -> Scenario {
    Scenario { nodes: 150, topics: 100, subscriptions: 6, ..Scenario::of(protocol) }
}

fn churning(scenario: Scenario) -> Scenario {
    with(scenario, "up_cycles=60 down_cycles=6")
}

/// Whether two runs' figures differ by no more than that share, or else their margins.
#[track_caller]
fn assert_agree(one: &Outcome, other: &Outcome, share: f64) {
    for column in FIGURES {
        let [a, b] = [one, other].map(|it| it.figure(column).unwrap());
        let [m, n] = [one, other].map(|it| it.figure(&format!("{column}_ci95")).unwrap_or(0.0));
        assert!((a - b).abs() <= (share * b).max(m.hypot(n)), "{column}: {a} ± {m}, {b} ± {n}");
    }
}

#[test]
fn a_steady_network_starts_settled_where_it_can() {
    let outcome = run(&tiny(Protocol::Vitis));
    let settled = run(&Scenario {
        start: Start::Settled,
        until_settled: true,
        cycles: 3,
        ..tiny(Protocol::Vitis)
    });
    assert_eq!((&outcome.digest, outcome.figure("is_long_run")), (&settled.digest, Some(1.0)));
    assert_eq!((outcome.figure("means_from"), outcome.figure("delay_hops_ci95")), (None, None));
    let start_of = |flags| {
        let scenario = with(tiny(Protocol::Vitis), flags);
        request(Tuning::best(), &[scenario], &InputData::default()).runs[0].scenario.start
    };
    for flags in ["loss=0.1", "fail_share=0.5 fail_at=9", "locality=1 synthetic_hosts=9"] {
        assert_eq!(start_of(flags), Start::Settled, "{flags}");
    }
    for flags in [
        "cycles=100",
        "up_cycles=9 down_cycles=9",
        "friends=covering",
        "degree_max=20",
        "maintenance=printed",
        "locality=1 synthetic_hosts=9 nodes=200000",
    ] {
        assert_eq!(start_of(flags), Start::Random, "{flags}");
    }
}

#[test]
fn every_protocol_chooses_a_length_whose_figures_a_longer_run_confirms() {
    for &protocol in Protocol::ALL.iter().filter(|&&it| it != Protocol::Custom) {
        let scenario =
            Scenario { nodes: 60, events: Events::Sampled(30), ..churning(tiny(protocol)) };
        let own = run(&scenario);
        let cycles = own.cycles.len() as u32;
        assert_eq!(["until_settled", "is_long_run"].map(|it| own.figure(it)), [Some(1.0); 2]);
        assert!(cycles.is_power_of_two());
        assert_eq!(own.figure("means_from"), Some(f64::from(cycles / 2 + 1)));
        let longer = run(&Scenario { cycles: 3 * cycles, ..scenario });
        assert_eq!(longer.figure("is_long_run"), Some(0.0));
        assert_agree(&own, &longer, 0.05);
    }
}

/// The cycle at which a run would end if its hops followed `hops`, and whether they were steady.
fn end_of_drift(scenario: &Scenario, hops: impl Fn(f64) -> f64) -> (usize, bool) {
    let measured = run(&Scenario { cycles: 9, ..tiny(Protocol::Rvr) }).cycles.remove(8);
    let mut cycles = Vec::new();
    loop {
        let mut record = measured.clone();
        record.delivery.as_mut().unwrap().delay_hops = Some(hops(cycles.len() as f64 + 1.0));
        cycles.push(record);
        if let Some(is_steady) = drift::verdict(scenario, &cycles) {
            return (cycles.len(), is_steady);
        }
    }
}

#[test]
fn the_test_of_drift_waits_for_slow_change_and_gives_up_at_its_limit() {
    let (plain, limit) = (&Scenario::default(), LAST_TEST as usize);
    assert_eq!(end_of_drift(plain, |_| 5.0), (128, true));
    assert_eq!(end_of_drift(plain, |cycle| 5.0 + cycle.min(200.0) / 100.0), (2_048, true));
    // At cycle 512 the last two stretches agree, as the figure is just turning round.
    let turning = |cycle: f64| 5.0 + (cycle.log2() - 8.05).powi(2) / 9.0;
    assert_eq!(end_of_drift(plain, turning), (limit, false));
    // Neighbouring cycles differ by a hundredth of a percent, and yet it never rests.
    assert_eq!(end_of_drift(plain, |cycle| 5.0 + cycle.log2() / 5.0), (limit, false));
    let noise = |cycle: f64| crate::engine::random::mix64(cycle as u64) as f64 / u64::MAX as f64;
    assert_eq!(end_of_drift(plain, |cycle| 1.0 + 9.0 * noise(cycle)), (1_024, true));
    assert_eq!(
        end_of_drift(&churning(Scenario::default()), |_| 5.0),
        (limit, false),
        "nobody failed"
    );
    let slow = with(Scenario::default(), "subscribed_share=0.5 subscribe_rate=0.00001");
    assert_eq!(end_of_drift(&slow, |_| 5.0), (limit, false));
}

#[test]
fn turns_give_the_figures_of_measuring_every_event_in_every_cycle() {
    let large =
        Scenario { nodes: 600, topics: 300, subscriptions: 30, cycles: 100, ..tiny(Protocol::Rvr) };
    for (flags, inputs) in [
        ("seed=1", follow_graph()),
        ("rate_alpha=1.5", InputData::default()),
        ("events=400", InputData::default()),
    ] {
        let scenario = churning(with(large.clone(), flags));
        let every = Scenario { measure_every: Some(1), measure_from: Some(51), ..scenario.clone() };
        let [in_turns, whole] = [scenario, every].map(|it| run_with(Tuning::best(), &it, &inputs));
        assert!(in_turns.cycles[50..].iter().all(|it| it.delivery.is_some()));
        let published = |it: &Outcome| -> u64 {
            it.cycles[50..].iter().map(|it| it.delivery.as_ref().unwrap().events_published).sum()
        };
        assert!(published(&in_turns) < published(&whole) / 3, "{flags}");
        assert_agree(&in_turns, &whole, 0.02);
        for column in ["upkeep_bytes_per_node", "bytes_per_delivery", "gateways_per_topic"] {
            let ratio = in_turns.figure(column).unwrap() / whole.figure(column).unwrap();
            assert!((0.9..1.1).contains(&ratio), "{column} with {flags}: {ratio}");
        }
    }
}

#[test]
fn every_topic_has_its_turn_equally_often_although_some_cycles_publish_all() {
    for flags in ["loss=0.1", "loss=0.1 measure_every=6"] {
        let runs =
            request(Tuning::best(), &[with(tiny(Protocol::Rvr), flags)], &InputData::default())
                .runs;
        let (timetable, mut counts) = (Timetable::of(&runs, 6).unwrap(), [0; 6]);
        let cycles = (1..=7_800)
            .filter(|it| runs[0].scenario.measure_every.is_none_or(|every| it % every > 0));
        let turns =
            cycles.map(|cycle| timetable.due_in(cycle).unwrap().turn).filter(|turn| turn.of == 6);
        turns.for_each(|turn| counts[turn.number as usize % 6] += 1);
        assert!(
            counts.iter().max().unwrap() * 100 <= counts.iter().min().unwrap() * 103,
            "{counts:?}"
        );
    }
}

#[test]
fn turns_give_one_result_on_any_number_of_threads() {
    let scenario = churning(Scenario { events: Events::Sampled(900), ..small() });
    let [one, three] = [1, 3].map(|threads| without_times(on_threads(threads, || run(&scenario))));
    assert!(one == three);
}

#[test]
fn a_blow_is_measured_by_its_dip() {
    let scenario = half_failing_at(40, Scenario { nodes: 400, ..tiny(Protocol::Rvr) });
    let watched =
        Scenario { cycles: 80, start: Start::Settled, measure_every: Some(1), ..scenario.clone() };
    let hit_ratios = Vec::from_iter(
        run(&watched).cycles[39..]
            .iter()
            .map(|it| it.delivery.as_ref().unwrap().hit_ratio.unwrap()),
    );
    let back_after = hit_ratios.iter().position(|&it| it >= 0.99).unwrap() as f64;
    let outcome = run(&scenario);
    assert!(
        (outcome.figure("hit_ratio_min").unwrap() - hit_ratios[0]).abs() < 0.05
            && hit_ratios[0] < 0.3
    );
    assert!(
        (outcome.figure("recovery_cycles").unwrap() - back_after).abs() <= 2.0 && back_after > 3.0
    );
    assert_eq!(
        [outcome.figure("hit_ratio"), outcome.figure("failures_total")],
        [Some(1.0), Some(200.0)]
    );
    let missed = run(&with(scenario.clone(), "cycles=100 measure_every=50 measure_from=50"));
    assert_eq!(missed.figure("recovery_cycles"), None);
    // The blow counts although it lies before the means, and a run may end before it is over.
    let [early, cut] = [200, 41].map(|cycles| run(&Scenario { cycles, ..scenario.clone() }));
    assert!(
        early.figure("hit_ratio_min") < Some(0.3) && early.figure("recovery_cycles") > Some(3.0)
    );
    assert!(cut.figure("hit_ratio_min").is_some() && cut.figure("recovery_cycles").is_none());
}

#[test]
fn a_trace_meets_a_formed_overlay_and_all_its_window_counts() {
    let up_time = |node| vec![[0, if node < 40 { 90_000_000 } else { 1_800_000_000 }]];
    let trace = crate::workload::Trace::of((0..100).map(up_time).collect());
    let mut inputs = InputData { trace: Some(trace.into()), ..InputData::default() };
    inputs.files.churn = Some("trace".into());
    let outcome =
        run_with(Tuning::best(), &Scenario { nodes: 100, ..tiny(Protocol::Rvr) }, &inputs);
    let live = Vec::from_iter(outcome.cycles.iter().map(|it| it.live_nodes));
    assert_eq!(
        (live.len(), &live[..3], outcome.cycles[0].ring_correct),
        (31, &[100, 100, 60][..], 1.0)
    );
    let figures = ["means_from", "failures_total", "churn_to_seconds", "churn_share"];
    assert_eq!(figures.map(|it| outcome.figure(it).unwrap()), [1.0, 40.0, 1800.0, 1.0]);
    assert!(outcome.figure("hit_ratio") < Some(0.99) && metrics(&outcome).hit_ratio == Some(1.0));
}

#[test]
fn the_margins_of_a_sample_mostly_hold_the_figures_of_all_events() {
    let (inputs, mut held, mut widths) = (follow_graph(), [0; 2], [0.0; 2]);
    for seed in 1..=30 {
        let [sample, all] = [Events::Sampled(100), Events::All].map(|events| {
            run_with(
                Tuning::best(),
                &Scenario { seed, events, ..Scenario::of(Protocol::Rvr) },
                &inputs,
            )
        });
        for (at, column) in ["overhead_total", "delay_hops"].into_iter().enumerate() {
            let (exact, margin) =
                (all.figure(column).unwrap(), sample.figure(&format!("{column}_ci95")).unwrap());
            held[at] += u32::from((sample.figure(column).unwrap() - exact).abs() <= margin);
            widths[at] += margin / exact / 30.0;
        }
    }
    assert!(
        held.iter().all(|&it| it >= 25) && widths.iter().all(|&it| it < 0.3),
        "{held:?} {widths:?}"
    );
}

#[test]
fn teras_own_sizes_reach_the_subscribers_of_many_topics() {
    let scenario = with(
        tiny(Protocol::Tera),
        "nodes=400 topics=12000 subscriptions=40 pattern=random publisher=any events=300 cycles=30",
    );
    let papers = with(scenario.clone(), "apt_size=100 walks=4 walk_length=32");
    let [own, papers] = [scenario, papers].map(|it| run(&it).figure("hit_ratio").unwrap());
    assert!(own > 0.97 && papers < 0.9, "{own} {papers}");
}
