//! From the measurements of a run's cycles to the figures of the run.

use super::dip::Dip;
use super::stretch::Stretch;
use crate::protocols::{CycleRecord, Part};
use crate::scenario::Settings;
use crate::scenario::metrics::{EVENTS_COMPLETE, HIT_RATIO, METRICS};
use crate::schema::{Metric, Value};
use crate::workload::Events;
use crate::workload::Trace;
use std::collections::BTreeMap;

/// With fewer events that missed someone, their spread does not tell how many there are among all.
const MISSES_FOR_A_MARGIN: f64 = 10.0;

/// Cells of `runs`, by column. One that is null is left out.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub built_in: BTreeMap<&'static str, Value>,
    /// Those of a program's own metrics, which may have the name of a built-in one.
    pub own: BTreeMap<&'static str, f64>,
}

/// For the run that ends with the last of `cycles`.
pub fn of(run: &Settings, cycles: &[CycleRecord], trace: Option<&Trace>) -> Figures {
    let (scenario, last) = (&run.scenario, cycles.len() as u32);
    let first = run.first_of_means(last);
    let in_means = cycles.get(first.unwrap_or(last) as usize - 1..).unwrap_or_default();
    let stretch = match first.is_some() && scenario.means_from().is_none() {
        true => Stretch::of_turns(in_means),
        false => Stretch::of_asked(in_means),
    };
    let own = scenario.extension_in_use().map_or(&[][..], |extension| extension.metrics);
    let own = own.iter().filter_map(|it| Some((it.column, stretch.mean(it)?))).collect();
    let mut figures = Figures { own, ..Figures::default() };
    let mut add =
        |column, value: Option<Value>| figures.built_in.extend(value.map(|it| (column, it)));
    for metric in METRICS.iter().filter(|metric| metric.has_mean()) {
        let mean = stretch.mean(metric);
        add(metric.column, mean.map(Value::Real));
        if let Some(((column, _), _)) = metric.margin.zip(mean) {
            add(column, margin_of(metric, &stretch, run).map(Value::Real));
        }
    }

    let dip = Dip::of(scenario, cycles);
    let lowest =
        || first.and(stretch.measurements().filter_map(|it| it.hit_ratio).reduce(f64::min));
    let of_blow = dip.as_ref().filter(|_| scenario.means_from().is_none());
    add("hit_ratio_min", of_blow.map(|dip| dip.hit_ratio_min).or_else(lowest).map(Value::Real));
    add("recovery_cycles", dip.and_then(|dip| Some(Value::Whole(dip.recovery_cycles?.into()))));

    let Some(first) = first.filter(|_| !in_means.is_empty()) else { return figures };
    add("means_from", Some(Value::Whole(first.into())));
    if run.has_churn() {
        let live = in_means.iter().map(|record| record.live_nodes).sum::<u64>();
        add("live_nodes_mean", Some(Value::Real(live as f64 / in_means.len() as f64)));
        let with_blows = &cycles[scenario.churn.blows().fold(first, u32::min) as usize - 1..];
        add("joins_total", Some(Value::Whole(with_blows.iter().map(|it| it.joins).sum())));
        add("failures_total", Some(Value::Whole(with_blows.iter().map(|it| it.failures).sum())));
    }
    if let Some(trace) = trace {
        let [from, to] = [first, last].map(|at| scenario.churn.window.played_seconds(trace, at)[1]);
        add("churn_from_seconds", Some(Value::Real(from)));
        add("churn_to_seconds", Some(Value::Real(to)));
        add("churn_share", Some(Value::Real((to - from) * 1e6 / trace.end_us() as f64)));
    }
    figures
}

/// The margins of the sample of events and of time, together. `None` if it has neither.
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
        Events::Sampled(count) if !run.is_changing() && run.scenario.has(Part::Topics) => {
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
