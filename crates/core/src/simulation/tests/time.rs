//! Several lengths on one overlay, and means over time.

use super::*;

#[test]
fn lengths_on_one_overlay_equal_runs_of_their_own_in_every_record() {
    use Protocol::*;
    let churn = Churn { up_cycles: Some(30.0), down_cycles: Some(5.0), ..Churn::default() };
    for protocol in [Vitis, Rvr, Opt, Tera, Flood, GossipSub, Vinifera, Ferry] {
        let mut base =
            Scenario { nodes: 200, topics: 60, subscriptions: 5, ..Scenario::of(protocol) };
        (base.events, base.churn, base.grace_cycles) = (Events::Sampled(20), churn.clone(), 1);
        // Every other protocol takes turns.
        base.measure_every = Some(4).filter(|_| protocol != Vitis);
        base.measure_from = Some(2).filter(|_| (protocol as usize) % 2 == 1);
        let d_values: &[u32] = if protocol == Vitis { &[5, 2] } else { &[5] };
        let with = |cycles| d_values.iter().map(move |&d| (cycles, d));
        // One length falls on a regular measurement, and the others do not.
        let corners = [13, 3, 8, 9].into_iter().flat_map(with);
        let scenarios: Vec<_> =
            corners.map(|(cycles, d)| Scenario { cycles, ..base.clone() }.with("d", d)).collect();
        let together = run_together(Tuning::best(), &scenarios, &InputData::default());
        for (scenario, outcome) in scenarios.iter().zip(together) {
            assert!(without_times(outcome) == without_times(run(scenario)), "{scenario:?}");
        }
    }
}

#[test]
fn means_from_a_given_cycle_count_each_measurement_that_was_asked_for_once() {
    let base =
        Scenario { cycles: 41, measure_every: Some(2), events: Events::Sampled(30), ..small() };
    let failing = half_failing_at(14, base);
    let (in_turns, outcome) = (run(&failing), run(&Scenario { measure_from: Some(12), ..failing }));
    assert_eq!(in_turns.digest, outcome.digest);

    let window: Vec<_> =
        outcome.cycles[11..].iter().filter_map(|it| it.delivery.as_ref()).collect();
    assert_eq!(window.len(), 16, "cycles 12, 14 and so on to 40, and the last");
    let mean = |figure: fn(&Metrics) -> Option<f64>| {
        Some(window.iter().map(|metrics| figure(metrics).unwrap()).sum::<f64>() / 16.0)
    };
    assert_eq!(outcome.figure("hit_ratio"), mean(|it| it.hit_ratio));
    assert_eq!(outcome.figure("overhead_total"), mean(|it| it.overhead_total));
    assert_eq!(outcome.figure("gateways_per_topic"), mean(|it| it.gateways_per_topic));
    assert_eq!(outcome.figure("hit_ratio_min"), window[1].hit_ratio);
    assert!(outcome.figure("hit_ratio") < metrics(&outcome).hit_ratio);
    assert_eq!(outcome.figure("deliveries"), Some(metrics(&outcome).deliveries as f64));
}
