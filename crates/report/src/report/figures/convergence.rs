//! The ring, the friends and the delivery metrics, cycle by cycle.

use super::curves::{self, Curve};
use super::{Section, WITH_INTERVALS, axis_for, in_one_sentence};
use crate::report::chart::{Axis, AxisKind, Point};
use crate::report::counted;
use std::collections::BTreeMap;
use vitis_core::metrics::{DELAY_HOPS, HIT_RATIO, Metric, OVERHEAD_TOTAL, RING_CORRECT};
use vitis_core::protocols::vitis::FRIENDS_CORRECT;
use vitis_study::grouping::{Estimate, GroupedRuns, Setting};
use vitis_study::results::Table;

const METRICS: [&Metric; 5] =
    [&RING_CORRECT, &FRIENDS_CORRECT, &HIT_RATIO, &OVERHEAD_TOTAL, &DELAY_HOPS];

pub(super) fn section(study: &GroupedRuns) -> anyhow::Result<Section> {
    let mut section = Section::new("Convergence");
    // One measurement, after the last cycle, is no curve.
    let by_metric = curves::of_each_setting(study, 2, read)?;
    let has_delivery = by_metric[2..].iter().any(|curves| !curves.is_empty());
    for (metric, mut curves) in METRICS.iter().zip(by_metric) {
        let means =
            Vec::from_iter(curves.iter().flat_map(|it| &it.points).map(|point| point.y.mean));
        if let Some(sentence) = in_one_sentence(metric, &means, "in every cycle that was measured")
        {
            section.notes.push(sentence);
            continue;
        }
        if metric.column == RING_CORRECT.column {
            let is_settled = |curve: &mut Curve| curve.points.iter().all(|it| it.y.mean == 1.0);
            if let settled @ 1.. = curves.extract_if(.., is_settled).count() {
                let settings = counted(settled, "setting");
                section
                    .notes
                    .push(format!("Not drawn: {settings} whose ring was correct throughout."));
            }
        }
        let axes =
            [Axis { title: "Cycle".into(), kind: AxisKind::Count }, axis_for(metric, &means)];
        let chart = curves::chart(
            study,
            format!("{} by cycle", metric.title),
            axes,
            &curves,
            WITH_INTERVALS,
        );
        section.add(&format!("{}-by-cycle", metric.column), chart);
    }
    if !has_delivery {
        section
            .notes
            .push("To follow delivery by cycle as well, run with --measure-every N.".into());
    }
    section.note_runs_without(study, Table::Cycles);
    Ok(section)
}

/// One curve for each metric.
fn read<'a>(
    study: &GroupedRuns,
    setting: &'a Setting,
) -> anyhow::Result<[Curve<'a>; METRICS.len()]> {
    let mut observations = METRICS.map(|_| BTreeMap::<u32, Vec<f64>>::new());
    let columns: Vec<_> = METRICS.iter().map(|metric| metric.column).chain(["cycle"]).collect();
    let seeds = study.scan(Table::Cycles, setting, &columns, |batch| {
        let Some(cycles) = batch.numbers("cycle")? else {
            anyhow::bail!("it has no cycle column; move it elsewhere")
        };
        for (metric, by_cycle) in METRICS.iter().zip(&mut observations) {
            let Some(cells) = batch.numbers(metric.column)? else { continue };
            for (cycle, cell) in
                cycles.iter().zip(&cells).filter_map(|(cycle, cell)| cycle.zip(cell))
            {
                by_cycle.entry(cycle as u32).or_default().extend(cell.is_finite().then_some(cell));
            }
        }
        Ok(())
    })?;
    Ok(observations.map(|mut by_cycle| {
        // Seeds that were each measured once, at the end of runs of different lengths, make no curve.
        if by_cycle.values().map(Vec::len).sum::<usize>() <= seeds {
            by_cycle.clear();
        }
        let points = by_cycle
            .iter()
            .filter_map(|(&cycle, cells)| Some(Point::new(cycle.into(), Estimate::of(cells)?)));
        Curve { setting, seeds, points: points.collect() }
    }))
}
