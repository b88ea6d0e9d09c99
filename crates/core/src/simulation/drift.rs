//! The test that ends a run without a length: have its figures stopped drifting?

use super::stretch::Stretch;
use crate::metrics::{CycleRecord, DELAY_HOPS, HIT_RATIO, Metric, OVERHEAD_TOTAL, PAYLOAD_MS};
use crate::scenario::{LAST_TEST, Scenario};

const WATCHED: [&Metric; 4] = [&HIT_RATIO, &OVERHEAD_TOTAL, &DELAY_HOPS, &PAYLOAD_MS];
/// A figure may differ between stretches by this share, or else by `TOLERANCE_MIN`.
const TOLERANCE: f64 = 0.01;
const TOLERANCE_MIN: f64 = 0.0005;
/// Noise can hide a drift. So a run goes on while a figure's 95% margin is above twice the
/// tolerance, but not beyond this cycle, since in a small network it may never fall that far.
const PATIENT_CYCLES: u32 = 1_024;

/// `Some` if the run ends with the last of `cycles`: whether its figures are those of the long run.
/// That cycle's own measurement is not needed.
pub(super) fn verdict(scenario: &Scenario, cycles: &[CycleRecord]) -> Option<bool> {
    let (last, start) = (cycles.len() as u32, scenario.undisturbed_after());
    if !scenario.tests_drift_at(last) {
        return None;
    }
    // Drift is slow, so the last half is compared with the quarter and the eighth before it.
    let (undisturbed, count) = (&cycles[start as usize..], last - start);
    let half = undisturbed.len() / 2;
    let later = Stretch::of_turns(&undisturbed[half..undisturbed.len() - 1]);
    let earlier = [2, 4].map(|shorter| {
        (Stretch::of_turns(&undisturbed[half / shorter..2 * half / shorter]), shorter)
    });
    // A figure that falls and then rises again looks steady as it turns, which only a third stretch
    // shows. Two are enough once the run has outlasted a node's mean time up.
    let is_renewed = scenario.churn.up_cycles.is_some_and(|up| f64::from(count) >= up);
    let earlier = &earlier[..if is_renewed { 1 } else { 2 }];
    let rests = |metric: &&Metric| {
        let Some(now) = later.mean(metric) else {
            return earlier[0].0.mean(metric).is_none();
        };
        let tolerance = (TOLERANCE * now).max(TOLERANCE_MIN);
        let margin = later.margin_over_time(metric).unwrap_or(0.0);
        let agrees = |(stretch, shorter): &(Stretch<'_>, usize)| {
            // A shorter stretch has that many times the variance.
            let noise = margin * (1.0 + *shorter as f64).sqrt();
            stretch.mean(metric).is_some_and(|before| (now - before).abs() <= tolerance.max(noise))
        };
        earlier.iter().all(agrees) && (margin <= 2.0 * tolerance || count >= PATIENT_CYCLES)
    };
    // Subscriptions and nodes may come and go so slowly that the figures barely move at first.
    let do_interests_rest = scenario.subscription_changes.gap_after(last / 2) <= TOLERANCE;
    let has_seen_churn =
        scenario.churn.up_cycles.is_none() || undisturbed[half..].iter().any(|it| it.failures > 0);
    let is_steady = do_interests_rest && has_seen_churn && WATCHED.iter().all(rests);
    (is_steady || count == LAST_TEST).then_some(is_steady)
}
