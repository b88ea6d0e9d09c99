//! Charts in which each setting is a whole curve.

use super::arrange::arrange;
use super::subtitle;
use crate::grouping::{GroupedRuns, Setting};
use crate::report::chart::{Axis, Chart, Point, Shape, Trace, thin};
use std::collections::BTreeMap;
use std::ptr;

pub struct Curve<'a> {
    pub setting: &'a Setting,
    /// How many runs it comes from.
    pub seeds: usize,
    pub points: Vec<Point>,
}

/// `several` says what became of several seeds.
pub fn chart(
    study: &GroupedRuns,
    title: String,
    [x, y]: [Axis; 2],
    curves: &[Curve],
    several: &str,
) -> Chart {
    let by_setting: BTreeMap<_, _> =
        curves.iter().map(|curve| (ptr::from_ref(curve.setting), &curve.points[..])).collect();
    let points_of = |setting: &Setting| by_setting[&ptr::from_ref(setting)];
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
