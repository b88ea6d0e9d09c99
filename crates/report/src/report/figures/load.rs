//! How evenly the work is spread over the nodes.

use super::curves::{self, Curve};
use super::{Section, parameters};
use crate::report::chart::{Axis, AxisKind, Point};
use crate::report::counted;
use std::collections::{BTreeMap, BTreeSet};
use vitis_core::metrics::IN_DEGREE_MAX;
use vitis_study::grouping::{Dimension, Estimate, GroupedRuns, Setting};
use vitis_study::results::Table;

/// Columns of `nodes`, each with what it counts.
const LOADS: [(&str, &str); 4] = [
    ("event_bytes_sent", "Bytes of events sent"),
    ("upkeep_bytes_sent", "Bytes of upkeep sent"),
    ("receipts_relayed", "Events relayed"),
    ("connections", "Connections"),
];
/// A tail that reaches this many times the median gets a logarithmic axis.
const LONG_TAIL: f64 = 20.0;

pub(super) fn section(study: &GroupedRuns) -> anyhow::Result<Section> {
    let mut section = Section::new("Load on nodes");
    let by_load = curves::of_each_setting(study, 1, read)?;
    let has_bytes = !by_load[0].is_empty();
    for ((column, name), mut curves) in LOADS.into_iter().zip(by_load) {
        let is_idle = |curve: &mut Curve| curve.points.iter().all(|point| point.x.mean == 0.0);
        let protocol = |curve: Curve| curve.setting.value(Dimension::protocol()).protocol_name();
        let idle: Vec<_> = curves.extract_if(.., is_idle).map(protocol).collect();
        if !idle.is_empty() {
            let (settings, names) =
                (counted(idle.len(), "setting"), Vec::from_iter(BTreeSet::from_iter(idle)));
            section
                .notes
                .push(format!("{name}: 0 at every node in {settings} of {}.", names.join(", ")));
        }
        let mut kind = AxisKind::Count;
        if curves.iter().any(|curve| has_long_tail(&curve.points)) {
            kind = AxisKind::Logarithmic;
            curves.iter_mut().for_each(|curve| curve.points.retain(|point| point.x.mean > 0.0));
        }
        let axes = [
            Axis { title: format!("{name} per node, x"), kind },
            Axis { title: "Share of nodes with x or more".into(), kind: AxisKind::Logarithmic },
        ];
        let chart =
            curves::chart(study, format!("{name}: the spread over nodes"), axes, &curves, "pooled");
        section.add(&format!("{column}-over-nodes"), chart);
    }
    if section.figures.is_empty() {
        section.notes.push("The full spread of load needs the nodes table: sweep with --tables nodes, or with --tables load for bytes too.".into());
        parameters::add_one_chart(&mut section, study, &IN_DEGREE_MAX);
        if !section.has_charts() {
            let along = Dimension::protocol();
            parameters::add_chart(&mut section, study.all(), &IN_DEGREE_MAX, along);
        }
    } else {
        section
            .notes
            .push("The further right a curve reaches, the more its busiest nodes carry.".into());
        section.notes.extend(
            (!has_bytes)
                .then(|| "For the bytes that each node sends, run with --tables load.".into()),
        );
        section.note_runs_without(study, Table::Nodes);
    }
    Ok(section)
}

/// One curve for each load. Only counts are kept, so ten million rows take no more memory than ten thousand.
fn read<'a>(study: &GroupedRuns, setting: &'a Setting) -> anyhow::Result<[Curve<'a>; LOADS.len()]> {
    let mut histograms = LOADS.map(|_| BTreeMap::<u64, u64>::new());
    let seeds = study.scan(Table::Nodes, setting, &LOADS.map(|(column, _)| column), |batch| {
        for ((column, _), histogram) in LOADS.iter().zip(&mut histograms) {
            for load in batch.numbers(column)?.iter().flatten().flatten() {
                *histogram.entry(rounded(load as u64)).or_default() += 1;
            }
        }
        Ok(())
    })?;
    Ok(histograms.map(|histogram| Curve { setting, seeds, points: shares_at_least(&histogram) }))
}

/// Down to four significant digits, which bounds the size of a histogram.
fn rounded(load: u64) -> u64 {
    load - load % 10u64.pow(load.checked_ilog10().unwrap_or(0).saturating_sub(3))
}

/// For each load that occurs, the share of nodes that have it or more.
fn shares_at_least(histogram: &BTreeMap<u64, u64>) -> Vec<Point> {
    let total: u64 = histogram.values().sum();
    let mut remaining = total;
    let mut points: Vec<Point> = Vec::new();
    for (&load, &nodes) in histogram {
        let share = Estimate::exact(remaining as f64 / total as f64);
        // Over loads that no node has the share is level, and a slope would invent nodes there.
        let gap = points.last().map(|last| last.x.mean + 1.0).filter(|&next| next < load as f64);
        points.extend(gap.into_iter().chain([load as f64]).map(|x| Point::new(x, share)));
        remaining -= nodes;
    }
    points
}

fn has_long_tail(points: &[Point]) -> bool {
    let median = points.iter().rfind(|point| point.y.mean >= 0.5).map_or(0.0, |point| point.x.mean);
    points.last().is_some_and(|last| last.x.mean >= LONG_TAIL * median.max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_count_the_nodes_at_or_above_each_load() {
        let points = shares_at_least(&BTreeMap::from([(0, 5), (1, 3), (6, 2)]));
        let pairs: Vec<_> = points.iter().map(|point| (point.x.mean, point.y.mean)).collect();
        assert_eq!(pairs, [(0.0, 1.0), (1.0, 0.5), (2.0, 0.2), (6.0, 0.2)]);
    }
}
