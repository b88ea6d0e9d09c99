//! A course that goes on from a checkpoint ends as an undisturbed one does.

use super::*;
use crate::simulation::{CheckpointLabel, Pause};
use std::fs::File;
use tempfile::NamedTempFile;

fn tiny(protocol: Protocol) -> Scenario {
    let events = Events::Sampled(20);
    Scenario {
        nodes: 250,
        topics: 60,
        subscriptions: 6,
        cycles: 14,
        events,
        ..Scenario::of(protocol)
    }
}

/// With all that keeps a state of its own from cycle to cycle.
fn troubled(scenario: Scenario) -> Scenario {
    let churn = Churn { up_cycles: Some(8.0), down_cycles: Some(3.0), ..Churn::default() };
    let latency = LatencySettings { synthetic_hosts: Some(30), ..LatencySettings::default() };
    let (measure_every, measure_from) = (Some(3), Some(3));
    changing(Scenario { churn, latency, loss: 0.05, measure_every, measure_from, ..scenario })
}

/// Saves after every cycle, and goes on from each of these files.
#[track_caller]
fn assert_goes_on_alike(scenarios: &[Scenario]) {
    assert_goes_on_alike_from(scenarios, &InputData::default(), |_| true);
}

#[track_caller]
fn assert_goes_on_alike_from(
    scenarios: &[Scenario],
    inputs: &InputData,
    is_saved: fn(u32) -> bool,
) {
    let request = request(Tuning::best(), scenarios, inputs);
    let (mut saved, mut expected) = (Vec::new(), vec![Vec::new(); scenarios.len()]);
    let mut save = |course: &mut Course, _: Pause| {
        if !is_saved(course.cycle()) {
            return;
        }
        let file = NamedTempFile::new().unwrap();
        course.save(file.reopen().unwrap(), false).unwrap();
        saved.push(file);
    };
    let course = Course::start(request.clone(), &|_| true).unwrap();
    course.run(&|_| true, &mut save, &mut |run, it| expected[run] = without_times(it)).unwrap();
    let label_of = |file: &NamedTempFile| CheckpointLabel::read(File::open(file).unwrap()).unwrap();
    let usable: Vec<_> =
        saved.iter().filter(|it| label_of(it).useless_because(&request).is_none()).collect();
    assert!(usable.len() > 1);
    for (threads, file) in [1, 3].into_iter().cycle().zip(usable) {
        let label = label_of(file);
        let outcomes = on_threads(threads, || {
            finish(
                Course::restore(request.clone(), File::open(file).unwrap(), &label).unwrap(),
                &|_| true,
            )
        });
        for (outcome, expected) in outcomes.into_iter().zip(&expected) {
            let found = without_times(outcome);
            let difference = found.iter().zip(expected).find(|(found, expected)| found != expected);
            assert!(
                found == *expected,
                "{difference:?} from cycle {} of {scenarios:?}",
                label.cycle
            );
        }
    }
}

#[test]
fn every_built_in_protocol_goes_on_from_every_cycle() {
    for &protocol in Protocol::ALL.iter().filter(|&&it| it != Protocol::Custom) {
        assert_goes_on_alike(&[tiny(protocol)]);
        assert_goes_on_alike(&[troubled(tiny(protocol))]);
    }
}

#[test]
fn so_does_each_option_with_a_state_of_its_own() {
    let vitis = tiny(Protocol::Vitis);
    let gateways = custom::VitisRules::default()
        .gateways(|vote| vote.heard.first().map_or(vote.own, |it| it.1));
    let settled = Scenario { start: Start::Settled, ..vitis.clone() };
    for scenario in [
        troubled(vitis.clone().with("locality", 1.0)),
        troubled(Scenario { sampler: PeerSampling::Cyclon, ..vitis.clone() }),
        troubled(Scenario { maintenance: Maintenance::Printed, ..vitis.clone() }),
        troubled(with(vitis.clone(), "friends=covering degree_max=12 relay_pruning=true")),
        with(vitis.clone(), "degree_max=12"),
        troubled(with(tiny(Protocol::Opt), "degree_max=8")),
        troubled(with(tiny(Protocol::GossipSub), "degree_max=8 cycles=24")),
        troubled(tiny(Protocol::Opt).with("unbounded", true)),
        troubled(Scenario { capacity: Some(10), ..tiny(Protocol::Vinifera) }.with("beta", 0.1)),
        troubled(Scenario {
            protocol: Protocol::Custom,
            extension: Some(Extension::vitis("own", gateways)),
            ..vitis
        }),
        Scenario { until_settled: true, measure_every: Some(99), ..settled.clone() },
        half_failing_at(5, settled),
        Scenario {
            measure_every: None,
            ..troubled(Scenario { events: Events::All, ..tiny(Protocol::Rvr) })
        },
    ] {
        assert_goes_on_alike(&[scenario]);
    }
}

#[test]
fn so_does_a_run_that_lets_its_overlay_form_and_chooses_its_length() {
    let tiny = Scenario { nodes: 40, cycles: Scenario::LONG_RUN, ..tiny(Protocol::Flood) };
    assert_goes_on_alike_from(&[half_failing_at(4, tiny)], &InputData::default(), |cycle| {
        cycle % 66 < 5
    });
}

#[test]
fn so_do_owners_with_their_access_points_and_fan_outs() {
    for protocol in [Protocol::Tera, Protocol::GossipSub] {
        let scenario = troubled(with(tiny(protocol), "publisher=owner cycles=24"));
        assert_goes_on_alike_from(&[scenario], &follow_graph(), |cycle| cycle % 10 == 0);
    }
}

#[test]
fn a_checkpoint_from_before_a_correction_serves_only_the_runs_that_it_left_alone() {
    let [plain, corrected] = ["", "lookups=one-way"].map(|flags| {
        request(Tuning::best(), &[with(tiny(Protocol::Vitis), flags)], &InputData::default())
    });
    let old: CheckpointLabel = serde_json::from_str(r#"{"cycle": 3}"#).unwrap();
    assert!(old.lacks(&plain).is_none() && old.lacks(&corrected).unwrap().contains("corrected"));
}

#[test]
fn so_do_runs_that_share_an_overlay() {
    let run = |(d, cycles)| troubled(Scenario { cycles, ..tiny(Protocol::Vitis) }.with("d", d));
    assert_goes_on_alike(&[(2, 7), (2, 11), (4, 9)].map(run));
}
