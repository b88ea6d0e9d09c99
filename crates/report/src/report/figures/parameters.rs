//! Each metric against each swept parameter.

use super::arrange::arrange;
use super::{Section, axis_for, in_one_sentence, means_in, subtitle_of_means};
use crate::report::chart::{Axis, AxisKind, Chart, Panel, Point, Shape, Trace};
use std::collections::BTreeSet;
use vitis_core::metrics::{BYTES_PER_DELIVERY, Metric, UPKEEP_BYTES};
use vitis_study::grouping::{Coordinate, Dimension, GroupedRuns, Selection, Setting};

/// The share of a name's room over which the series are spread, so that their bars do not coincide.
const SPREAD: f64 = 0.56;

pub(super) fn sections(study: &GroupedRuns) -> Vec<Section> {
    let time = super::time_of(study).column;
    let section = |dimension: Dimension| {
        let mut section = Section::new(format!("By {}", dimension.words()));
        // Time against load has a section of its own.
        let is_wanted = |it: &&Metric| match it.column == time {
            true => dimension.column != super::streams::LOAD,
            false => it.is_plotted,
        };
        for metric in study.metrics.iter().filter(is_wanted) {
            add_chart(&mut section, study.all(), metric, dimension);
        }
        Some(section).filter(|section| !section.is_empty())
    };
    let swept =
        study.all().swept().into_iter().filter(|&dimension| dimension != Dimension::protocol());
    swept.filter_map(section).collect()
}

pub(super) fn bytes_section(study: &GroupedRuns) -> Option<Section> {
    let mut section = Section::new("Cost in bytes");
    [&BYTES_PER_DELIVERY, &UPKEEP_BYTES]
        .iter()
        .for_each(|it| add_one_chart(&mut section, study, it));
    Some(section).filter(Section::has_charts)
}

/// By the first parameter that makes a difference. Those that tune a protocol are tried first.
pub(super) fn add_one_chart(section: &mut Section, study: &GroupedRuns, metric: &Metric) {
    let mut swept = study.all().swept();
    swept.retain(|&dimension| dimension != Dimension::protocol());
    swept.sort_by_key(|dimension| !dimension.is_tuning());
    let drawn = swept.into_iter().find_map(|along| {
        let mut trial = Section::new("");
        add_chart(&mut trial, study.all(), metric, along);
        Some(trial).filter(Section::has_charts)
    });
    if let Some(Section { figures, small_charts, notes, .. }) = drawn {
        section.small_charts.append(small_charts);
        section.figures.extend(figures);
        section.notes.extend(notes);
    }
}

pub(super) fn add_chart(
    section: &mut Section,
    mut selection: Selection,
    metric: &Metric,
    along: Dimension,
) {
    selection.settings.retain(|setting| setting.estimate(metric).is_some());
    selection.merge_equal(Some(along), |setting| setting.estimate(metric));
    let mut values = selection.values(along);
    let is_numeric = values.iter().all(|value| value.number().is_some());
    let position = |value: &Coordinate| match is_numeric {
        true => value.number(),
        false => values.binary_search(&value).ok().map(|place| place as f64),
    };
    let (series, mut panels) = arrange(&selection, Some(along), None, |series, line| {
        let shape = match position(line[0].value(along)) {
            None => Shape::Level,
            Some(_) if is_numeric => Shape::Line,
            Some(_) => Shape::Dots,
        };
        let point = |setting: &&Setting| {
            Some(Point::new(
                position(setting.value(along)).unwrap_or(0.0),
                setting.estimate(metric)?,
            ))
        };
        Trace { series, shape, points: line.iter().filter_map(point).collect() }
    });
    let is_protocol = along == Dimension::protocol();
    panels.retain(|panel| compares_values(panel, is_protocol));
    if panels.is_empty() {
        return;
    }

    let traces = || panels.iter().flat_map(|panel| &panel.traces);
    let means = Vec::from_iter(traces().flat_map(|it| &it.points).map(|point| point.y.mean));
    let is_level =
        |trace: &Trace| trace.points.iter().all(|it| it.y.mean == trace.points[0].y.mean);
    let scope = if is_protocol { "in each of these" } else { "in every setting" };
    if let Some(sentence) = in_one_sentence(metric, &means_in(metric, &selection), scope) {
        return section.notes.push(sentence);
    } else if !is_protocol && traces().all(is_level) {
        return section.notes.push(format!(
            "{} does not change with {}.",
            metric.title,
            along.words()
        ));
    }
    if !is_numeric {
        keep_names_in_use(&mut values, &mut panels);
    }
    if !is_numeric && !is_protocol {
        spread_series(&mut panels);
    }
    let names = values
        .iter()
        .map(|value| if is_protocol { value.protocol_name() } else { value.to_string() });
    let mut y = axis_for(metric, &means);
    // Protocols are compared by their ratios, which an axis shows only if it starts at 0.
    if is_protocol && y.kind == AxisKind::Amount {
        y.kind = AxisKind::Count;
    }
    let chart = Chart {
        title: format!("{} by {}", metric.title, along.words()),
        subtitle: subtitle_of_means(&selection),
        x: Axis {
            title: along.axis_title(),
            kind: if is_numeric { AxisKind::Chosen } else { AxisKind::Names(names.collect()) },
        },
        y,
        series,
        panels,
    };
    if chart.is_too_small() {
        return section.small_charts.add(&chart, metric);
    }
    section.add(&format!("{}-by-{}", metric.column, along.column), chart);
}

/// Sets the markers at each name side by side.
fn spread_series(panels: &mut [Panel]) {
    let traces = panels.iter_mut().flat_map(|panel| &mut panel.traces);
    let dots = Vec::from_iter(traces.filter(|trace| trace.shape == Shape::Dots));
    let series = BTreeSet::from_iter(dots.iter().map(|trace| trace.series));
    for trace in dots {
        let place = series.range(..trace.series).count() as f64;
        let offset = SPREAD * ((place + 0.5) / series.len() as f64 - 0.5);
        trace.points.iter_mut().for_each(|point| point.x.mean += offset);
    }
}

/// A name that only dropped panels had would leave a gap on the axis.
fn keep_names_in_use(names: &mut Vec<&Coordinate>, panels: &mut [Panel]) {
    let traces = panels.iter_mut().flat_map(|panel| &mut panel.traces);
    let dots = traces.filter(|trace| trace.shape == Shape::Dots).flat_map(|it| &mut it.points);
    let places = Vec::from_iter(dots.map(|point| &mut point.x.mean));
    let used = BTreeSet::from_iter(places.iter().map(|place| **place as usize));
    for place in places {
        *place = used.range(..*place as usize).count() as f64;
    }
    *names = used.iter().map(|&place| names[place]).collect();
}

/// A folder of several sweeps has corners where the parameter took one value only, or one for each protocol.
fn compares_values(panel: &Panel, is_by_protocol: bool) -> bool {
    if is_by_protocol {
        panel.traces.len() > 1
    } else {
        panel.traces.iter().any(|it| it.points.len() > 1)
    }
}
