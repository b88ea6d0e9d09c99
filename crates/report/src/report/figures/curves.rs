//! Charts in which each setting is a whole curve.

use super::arrange::arrange;
use super::subtitle;
use crate::report::chart::{Axis, Chart, Point, Shape, Trace, thin};
use rayon::prelude::*;
use std::collections::BTreeMap;
use vitis_study::grouping::{GroupedRuns, Setting};

pub(super) struct Curve<'a> {
    pub setting: &'a Setting,
    /// How many runs it comes from.
    pub seeds: usize,
    pub points: Vec<Point>,
}

/// Reads `N` curves of each setting. Returns, for each of the `N`, the curves with at least `points_min` points.
pub(super) fn of_each_setting<'a, const N: usize>(
    study: &'a GroupedRuns,
    points_min: usize,
    read: fn(&GroupedRuns, &'a Setting) -> anyhow::Result<[Curve<'a>; N]>,
) -> anyhow::Result<[Vec<Curve<'a>>; N]> {
    let by_setting: Vec<_> = study.settings.par_iter().map(|it| read(study, it)).collect();
    let mut by_quantity = [(); N].map(|()| Vec::new());
    for curves in by_setting {
        for (kept, curve) in by_quantity.iter_mut().zip(curves?) {
            kept.extend((curve.points.len() >= points_min).then_some(curve));
        }
    }
    Ok(by_quantity)
}

/// `several` completes the subtitle's "5 seeds ...", such as "pooled".
pub(super) fn chart(
    study: &GroupedRuns,
    title: String,
    [x, y]: [Axis; 2],
    curves: &[Curve],
    several: &str,
) -> Chart {
    let by_setting: BTreeMap<_, _> =
        curves.iter().map(|curve| (&curve.setting.runs[0].id, &curve.points[..])).collect();
    let points_of = |setting: &Setting| by_setting[&setting.runs[0].id];
    let mut selection = study.all();
    selection.settings = curves.iter().map(|curve| curve.setting).collect();
    selection.merge_equal(None, points_of);
    let (series, panels) = arrange(&selection, None, None, |series, line| Trace {
        series,
        shape: Shape::Curve,
        points: thin(points_of(line[0])),
    });
    let subtitle = subtitle(&selection, curves.iter().map(|curve| curve.seeds), several);
    Chart { title, subtitle, x, y, series, panels }
}
