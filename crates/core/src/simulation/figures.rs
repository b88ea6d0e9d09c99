//! From the measurements of a run's cycles to the figures of the run.

use super::dip::Dip;
use super::stretch::Stretch;
use crate::metrics::{self, CycleRecord, CycleSpan, EVENTS_COMPLETE, Figures, HIT_RATIO, Metric};
use crate::scenario::{Feature, Settings};
use crate::workload::{Events, Trace};

/// With fewer incomplete events than this, a sample's spread understates the margin.
const MISSES_FOR_A_MARGIN: f64 = 10.0;

/// The figures of a run that ends with the last of `cycles`.
pub(super) fn of(run: &Settings, cycles: &[CycleRecord], trace: Option<&Trace>) -> Figures {
    let (scenario, last) = (&run.scenario, cycles.len() as u32);
    let first = run.first_of_means(last);
    let in_means = cycles.get(first.unwrap_or(last) as usize - 1..).unwrap_or_default();
    let stretch = match first.is_some() && scenario.means_from().is_none() {
        true => Stretch::of_turns(in_means),
        false => Stretch::of_asked(in_means),
    };
    let mut figures = Figures::default();
    for metric in metrics::SHARED.iter().chain(scenario.protocol_metrics()) {
        let figure = match metric.span {
            CycleSpan::Mean => stretch.mean(metric),
            CycleSpan::Last => cycles[cycles.len() - 1].figure(metric),
            CycleSpan::WholeRun => continue,
        };
        figures.set(metric, figure);
        // All posts of a log are published, so its figures rest on no sample.
        let has_margin = figure.is_some() && !scenario.has_posts;
        if let Some(margin) = metric.margin_metric().filter(|_| has_margin) {
            figures.set(&margin, margin_of(metric, &stretch, run));
        }
    }

    let dip = Dip::of(scenario, cycles);
    let lowest =
        || first.and(stretch.measurements().filter_map(|it| it.hit_ratio).reduce(f64::min));
    let of_blow = dip.as_ref().filter(|_| scenario.means_from().is_none());
    figures.set(&metrics::HIT_RATIO_MIN, of_blow.map(|dip| dip.hit_ratio_min).or_else(lowest));
    figures.set(&metrics::RECOVERY_CYCLES, dip.and_then(|dip| dip.recovery_cycles).map(f64::from));

    let Some(first) = first.filter(|_| !in_means.is_empty()) else { return figures };
    figures.set(&metrics::MEANS_FROM, f64::from(first));
    if run.has_churn() {
        let live = in_means.iter().map(|record| record.live_nodes).sum::<u64>();
        figures.set(&metrics::LIVE_NODES_MEAN, live as f64 / in_means.len() as f64);
        let with_blows = &cycles[scenario.churn.blows().fold(first, u32::min) as usize - 1..];
        let total =
            |count: fn(&CycleRecord) -> u64| with_blows.iter().map(count).sum::<u64>() as f64;
        figures.set(&metrics::JOINS_TOTAL, total(|it| it.joins));
        figures.set(&metrics::FAILURES_TOTAL, total(|it| it.failures));
    }
    if let Some(trace) = trace {
        let [from, to] = [first, last].map(|at| scenario.churn.window.played_seconds(trace, at)[1]);
        figures.set(&metrics::CHURN_FROM_SECONDS, from);
        figures.set(&metrics::CHURN_TO_SECONDS, to);
        figures.set(&metrics::CHURN_SHARE, (to - from) * 1e6 / trace.end_us() as f64);
    }
    figures
}

/// The 95% margin that comes from sampling events and from averaging cycles. `None` without either.
fn margin_of(metric: &Metric, stretch: &Stretch<'_>, run: &Settings) -> Option<f64> {
    let of_sample = stretch.margin_of_sample(metric.margin?.1, metric.divisor?);
    let margins = of_sample.into_iter().chain(stretch.margin_over_time(metric));
    let margin = margins.reduce(libm::hypot)?;
    let counts_misses = [HIT_RATIO.column, EVENTS_COMPLETE.column].contains(&metric.column);
    Some(if counts_misses { margin.max(unseen_misses(stretch, run)) } else { margin })
}

/// The share of events that may miss someone, although a sample shows few or none that do. By the
/// rule of three, what never happens in n tries has a chance below 3 ÷ n, with 95% confidence.
fn unseen_misses(stretch: &Stretch<'_>, run: &Settings) -> f64 {
    let incomplete = 1.0 - stretch.mean(&EVENTS_COMPLETE).unwrap_or(1.0);
    let published = stretch.measurements().map(|it| it.events_published);
    let tries = match run.scenario.events {
        Events::All if !run.is_changing() => return 0.0,
        // In a steady network a topic fares alike in every cycle, so its repeats are no new tries.
        Events::Sampled(count) if !run.is_changing() && run.scenario.has(Feature::Topics) => {
            published.sum::<u64>().min(count.into())
        }
        _ => published.sum(),
    };
    // A settled overlay leaves nobody out; tests hold the simulator to that.
    let is_certain = run.has_final_tables() && incomplete == 0.0;
    match is_certain || incomplete * tries as f64 >= MISSES_FOR_A_MARGIN {
        true => 0.0,
        false => (3.0 / tries as f64).min(1.0),
    }
}
