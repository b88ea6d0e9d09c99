//! Delay against the load of a stream of events, with the knee at which the busiest link is full.

use super::arrange::arrange;
use super::{Section, axis_in, subtitle_of_means};
use crate::report::chart::{Axis, AxisKind, Chart, Point, Series, Shape, Style, Trace};
use crate::report::tables;
use vitis_core::metrics::{
    DEADLINE_SHARE, EVENTS_PER_SECOND_MAX, Metric, PAYLOAD_MS, PERCENTILES, QUEUE_MS_MAX,
    QUEUES_GROW,
};
use vitis_study::grouping::{Dimension, Estimate, GroupedRuns, Selection, Setting};

pub(super) const LOAD: &str = "events_per_second";
const PAYLOAD_MS_P99: Metric = {
    let mut metric = PERCENTILES[1][2].titled("Payload, 99th percentile");
    (metric.axis_title, metric.decimals) = ("99% hold the event after (ms)", PAYLOAD_MS.decimals);
    metric
};
/// Loads that span this factor get a logarithmic axis.
const LOGARITHMIC_FROM: f64 = 10.0;

pub(super) fn section(study: &GroupedRuns) -> Option<Section> {
    let load = Dimension::named(LOAD).expect("it is built in");
    let is_timed = |it: &Setting| it.estimate(&PAYLOAD_MS).is_some();
    let selection = study.select(|it| it.value(load).number().is_some() && is_timed(it));
    selection.values(load).get(1)?;
    let mut section = Section::new("Delay against load");
    section.notes.extend([
        "Events share the nodes' links. Under a light load they seldom meet, and take as long as one \
         alone. As the load rises they wait for each other. The upright line with a curve's marker is its \
         knee: the load at which the busiest link is never idle. The further right it stands, the more \
         that overlay carries.",
        "Past the knee, that link gets more than it can send. A ring marks a load at which queues were \
         still growing when the stream ended, in any seed. Such a delay is only a lower limit: with more \
         --events it would be longer. Just past the knee, a short stream may end before the growth shows.",
    ].map(String::from));
    for (metric, title) in [
        (&PAYLOAD_MS, "Mean delay against load"),
        (&PAYLOAD_MS_P99, "The 99th percentile of delay against load"),
    ] {
        let chart = chart(&selection, load, metric, title);
        if !chart.is_too_small() {
            section.add(&format!("{}-by-{LOAD}", metric.column), chart);
        }
    }
    if section.figures.is_empty() {
        section.notes = vec!["With more values of --events-per-second, these are drawn.".into()];
    }
    let metrics = [
        &EVENTS_PER_SECOND_MAX,
        &QUEUES_GROW.titled("Queues grow"),
        &PAYLOAD_MS,
        &PAYLOAD_MS_P99,
        &QUEUE_MS_MAX,
        &DEADLINE_SHARE,
    ];
    let stated = selection.swept();
    section.tables = tables::of_settings("streams", &selection.settings, &[], &stated, &metrics);
    Some(section)
}

/// Load changes who sends to whom, and so what the links allow. This takes the figure of the load
/// that came nearest to filling them.
fn knee_of(line: &[&Setting], load: Dimension) -> Option<f64> {
    let knees = line.iter().filter_map(|setting| {
        let allowed = setting.estimate(&EVENTS_PER_SECOND_MAX)?.mean;
        let used = setting.value(load).number()? / allowed;
        Some((used.max(1.0 / used), allowed))
    });
    knees.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, allowed)| allowed)
}

fn chart(selection: &Selection, load: Dimension, metric: &Metric, title: &str) -> Chart {
    let point_of = |it: &Setting| Some(Point::new(it.value(load).number()?, it.estimate(metric)?));
    let traces_of = |shape, points: &dyn Fn(&[&Setting]) -> Vec<Point>| {
        arrange(selection, Some(load), None, |series, line| Trace {
            series,
            shape,
            points: points(line),
        })
    };
    let (mut series, mut panels) =
        traces_of(Shape::Line, &|line| line.iter().filter_map(|it| point_of(it)).collect());
    let (_, knees) = traces_of(Shape::Upright, &|line| {
        Vec::from_iter(knee_of(line, load).map(|knee| Point::new(knee, Estimate::exact(0.0))))
    });
    let (_, overloads) = traces_of(Shape::Rings, &|line| {
        let grow = |it: &&&Setting| it.observations(QUEUES_GROW.column).contains(&1.0);
        line.iter().filter(grow).filter_map(|it| point_of(it)).collect()
    });
    let (of_knees, of_overloads) = (series.len(), series.len() + 1);
    for ((panel, knees), overloads) in panels.iter_mut().zip(knees).zip(overloads) {
        let rings = Vec::from_iter(overloads.traces.into_iter().flat_map(|trace| trace.points));
        if knees.traces.iter().any(|trace| !trace.points.is_empty()) {
            // Each knee has its curve's colour, and this trace gives them all one entry in the legend.
            panel.traces.push(Trace {
                series: of_knees,
                shape: Shape::Upright,
                points: Vec::new(),
            });
            panel.traces.extend(knees.traces);
        }
        if !rings.is_empty() {
            panel.traces.push(Trace { series: of_overloads, shape: Shape::Rings, points: rings });
        }
    }
    panels.retain(|panel| {
        panel.traces.iter().any(|it| it.shape == Shape::Line && it.points.len() > 1)
    });
    series.extend(
        ["Knee", "Queues still grow"]
            .map(|label| Series { label: label.into(), style: Style { family: 0, member: None } }),
    );

    let points = panels.iter().flat_map(|panel| &panel.traces).flat_map(|trace| &trace.points);
    let kind = match super::extremes(&Vec::from_iter(points.map(|point| point.x.mean))) {
        Some((low, high)) if high >= LOGARITHMIC_FROM * low => AxisKind::Logarithmic,
        _ => AxisKind::Amount,
    };
    Chart {
        title: title.into(),
        subtitle: subtitle_of_means(selection),
        x: Axis { title: "Load (events a second)".into(), kind },
        y: axis_in(metric, selection),
        series,
        panels,
    }
}
