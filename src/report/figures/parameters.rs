//! Each metric against each swept parameter.

use super::arrange::arrange;
use super::{Section, subtitle_of_means};
use crate::report::chart::{Axis, AxisKind, Chart, Panel, Point, Shape, Trace};
use crate::report::study::{Dimension, Selection, Setting, Study, Value};
use crate::scenario::metrics::{BYTES_PER_DELIVERY, UPKEEP_BYTES};
use crate::schema::Metric;

/// The share of a name's room over which the series are spread, so that their bars do not coincide.
const SPREAD: f64 = 0.36;

pub fn sections(study: &Study) -> Vec<Section> {
    let time = super::time_of(study).column;
    let section = |dimension: Dimension| {
        let mut section = Section::new(format!("By {}", dimension.words()));
        for metric in study.metrics.iter().filter(|it| it.is_plotted || it.column == time) {
            add_chart(&mut section, study, metric, dimension);
        }
        Some(section).filter(|section| !section.is_empty())
    };
    let swept =
        study.all().swept().into_iter().filter(|&dimension| dimension != Dimension::protocol());
    swept.filter_map(section).collect()
}

/// What events and upkeep cost, by the one parameter that varies most.
pub fn bytes_section(study: &Study) -> Option<Section> {
    let (mut section, along) = (Section::new("Cost in bytes"), main_dimension(study)?);
    [&BYTES_PER_DELIVERY, &UPKEEP_BYTES]
        .iter()
        .for_each(|it| add_chart(&mut section, study, it, along));
    Some(section).filter(|section| !section.is_empty())
}

/// Not the protocol, which has a section of its own.
pub fn main_dimension(study: &Study) -> Option<Dimension> {
    let swept = study.all().swept();
    let others = || swept.iter().copied().filter(|&it| it != Dimension::protocol());
    others().find(|dimension| dimension.is_tuning()).or(others().next())
}

pub fn add_chart(section: &mut Section, study: &Study, metric: &Metric, along: Dimension) {
    add_chart_of(section, study.all(), metric, along);
}

pub fn add_chart_of(
    section: &mut Section,
    mut selection: Selection,
    metric: &Metric,
    along: Dimension,
) {
    selection.settings.retain(|setting| setting.estimate(metric).is_some());
    selection.merge_equal(Some(along), |setting| setting.estimate(metric));
    let values = selection.values(along);
    let is_numeric = values.iter().all(|value| value.number().is_some());
    let position = |value: &Value| match is_numeric {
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
    panels.retain(compares_values);

    let is_protocol = along == Dimension::protocol();
    let traces = || panels.iter().flat_map(|panel| &panel.traces);
    let means = Vec::from_iter(traces().flat_map(|it| &it.points).map(|point| point.y.mean));
    let is_level =
        |trace: &Trace| trace.points.iter().all(|it| it.y.mean == trace.points[0].y.mean);
    if let Some(sentence) = metric.in_one_sentence(&means, "in every setting") {
        return section.notes.push(sentence);
    } else if !is_protocol && traces().any(|it| it.points.len() > 1) && traces().all(is_level) {
        return section.notes.push(format!(
            "{} is the same for each {} tried.",
            metric.title,
            along.words()
        ));
    }
    if !is_numeric && !is_protocol {
        for trace in panels.iter_mut().flat_map(|panel| &mut panel.traces) {
            let offset = SPREAD * ((trace.series as f64 + 0.5) / series.len() as f64 - 0.5);
            trace.points.iter_mut().for_each(|point| point.x.mean += offset);
        }
    }
    let names = values
        .iter()
        .map(|value| if is_protocol { value.protocol_name() } else { value.to_string() });
    let chart = Chart {
        title: format!("{} by {}", metric.title, along.words()),
        subtitle: subtitle_of_means(&selection),
        x: Axis {
            title: along.axis_title(),
            kind: if is_numeric { AxisKind::Chosen } else { AxisKind::Names(names.collect()) },
        },
        y: metric.axis_for(&means),
        series,
        panels,
    };
    section.add(&format!("{}-by-{}", metric.column, along.column), chart);
}

/// A folder of several sweeps has corners where the parameter took one value only.
fn compares_values(panel: &Panel) -> bool {
    let traces = panel.traces.iter().filter(|trace| trace.shape != Shape::Level);
    let mut positions = traces.flat_map(|trace| &trace.points).map(|point| point.x.mean);
    positions.next().is_some_and(|first| positions.any(|position| position != first))
}
