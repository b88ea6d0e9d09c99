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
        (base.measure_every, base.measure_from) = (Some(4), Some(2));
        let d_values: &[u32] = if protocol == Vitis { &[5, 2] } else { &[5] };
        let with = |cycles| d_values.iter().map(move |&d| (cycles, d));
        // One length falls on a regular measurement, and the others do not.
        let corners = [13, 3, 8, 9].into_iter().flat_map(with);
        let scenarios: Vec<_> =
            corners.map(|(cycles, d)| Scenario { cycles, d, ..base.clone() }).collect();
        let together = run_together(Tuning::best(), &scenarios, &Inputs::default());
        for (scenario, outcome) in scenarios.iter().zip(together) {
            assert!(without_times(outcome) == without_times(run(scenario)), "{scenario:?}");
        }
    }
}

#[test]
fn means_show_a_failure_that_the_last_cycle_has_forgotten() {
    let base =
        Scenario { cycles: 41, measure_every: Some(2), events: Events::Sampled(30), ..small() };
    let failing = half_failing_at(14, base);
    let (instant, outcome) = (run(&failing), run(&Scenario { measure_from: Some(12), ..failing }));
    assert_eq!((&instant.digest, instant.means), (&outcome.digest, None));

    let window: Vec<_> =
        outcome.cycles[11..].iter().filter_map(|it| it.delivery.as_ref()).collect();
    assert_eq!(window.len(), 16, "cycles 12, 14 and so on to 40, and the last");
    let means = outcome.means.as_ref().unwrap();
    let figures: [fn(&Metrics) -> Option<f64>; 4] =
        [|it| it.hit_ratio, |it| it.overhead_total, |it| it.delay_hops, |it| it.gateways_per_topic];
    for figure in figures {
        let sum: f64 = window.iter().map(|metrics| figure(metrics).unwrap()).sum();
        assert_eq!(figure(&means.metrics), Some(sum / 16.0));
    }
    assert_eq!(means.hit_ratio_min, window[1].hit_ratio);
    assert!(means.hit_ratio_min < means.metrics.hit_ratio);
    assert!(means.metrics.hit_ratio < metrics(&outcome).hit_ratio);
    assert_eq!(means.metrics.deliveries, metrics(&outcome).deliveries);
}
