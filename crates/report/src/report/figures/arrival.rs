//! The share of subscribers that have the event, by hops and by time.

use super::curves::{self, Curve};
use super::{Section, axis_for};
use crate::report::chart::{Axis, AxisKind, Point};
use rayon::prelude::*;
use std::collections::BTreeMap;
use vitis_core::metrics::{DELAY_HOPS, Metric, PAYLOAD_MS, PERCENTILES};
use vitis_study::grouping::{Estimate, GroupedRuns, Setting};
use vitis_study::results::Table;

/// Those of `PERCENTILES`.
const SHARES: [f64; 4] = [0.5, 0.95, 0.99, 1.0];

pub(super) fn section(study: &GroupedRuns) -> anyhow::Result<Option<Section>> {
    let mut section = Section::new("Arrival");
    let is_whole = study.runs_without(Table::Delays) == 0;
    for (metric, percentiles) in [&DELAY_HOPS, &PAYLOAD_MS].into_iter().zip(&PERCENTILES) {
        let curve = |setting| match is_whole {
            true => from_histograms(study, setting, metric),
            false => Ok(from_percentiles(setting, percentiles)),
        };
        let mut curves =
            study.settings.par_iter().map(curve).collect::<anyhow::Result<Vec<_>>>()?;
        curves.retain(|curve| !curve.points.is_empty());
        let delays = Vec::from_iter(curves.iter().flat_map(|it| &it.points).map(|it| it.x.mean));
        let y = Axis { title: "Share of the subscribers reached".into(), kind: AxisKind::Share };
        let title = format!("{}: who has the event by when", metric.title);
        let several = if is_whole { "pooled" } else { "(means of four percentiles)" };
        let chart = curves::chart(study, title, [axis_for(metric, &delays), y], &curves, several);
        section.add(&format!("{}-distribution", metric.column), chart);
    }
    section
        .notes
        .push("The further left a curve rises, the sooner subscribers have the event.".into());
    if !is_whole {
        let note = "These join the median, the 95th and 99th percentiles and the slowest. For whole \
            curves, give every run --tables delays.";
        section.notes.push(note.into());
    }
    Ok(Some(section).filter(|section| !section.figures.is_empty()))
}

fn from_percentiles<'a>(setting: &'a Setting, percentiles: &[Metric; 4]) -> Curve<'a> {
    let point =
        |(metric, share)| Some(Point::new(setting.estimate(metric)?.mean, Estimate::exact(share)));
    let points = percentiles.iter().zip(SHARES).filter_map(point).collect();
    Curve { setting, seeds: setting.runs.len(), points }
}

/// Each seed weighs the same.
fn from_histograms<'a>(
    study: &GroupedRuns,
    setting: &'a Setting,
    metric: &Metric,
) -> anyhow::Result<Curve<'a>> {
    // The bits of a float that is not negative sort as the number does.
    let mut shares = BTreeMap::<u64, f64>::new();
    let seeds = study.scan(Table::Delays, setting, &["metric", "value", "share"], |batch| {
        let (Some(names), Some(values), Some(parts)) =
            (batch.texts("metric")?, batch.numbers("value")?, batch.numbers("share")?)
        else {
            anyhow::bail!("it lacks a column of the delays table; move it elsewhere")
        };
        let bins =
            values.iter().zip(&parts).zip(&names).filter(|(_, name)| *name == Some(metric.column));
        for (value, share) in bins.filter_map(|((value, share), _)| value.zip(share)) {
            *shares.entry(value.to_bits()).or_default() += share;
        }
        Ok(())
    })?;
    let (total, mut so_far) = (shares.values().sum::<f64>(), 0.0);
    let points = shares.into_iter().map(|(value, share)| {
        so_far += share;
        Point::new(f64::from_bits(value), Estimate::exact(so_far / total))
    });
    Ok(Curve { setting, seeds, points: points.collect() })
}
