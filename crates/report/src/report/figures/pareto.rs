//! The settings that no other beats in both overhead and delay.

use super::arrange::{arrange, splitting};
use super::{Section, axis_in, subtitle_of_means};
use crate::report::chart::{Chart, Point, Series, Shape, Style, Trace};
use crate::report::{counted, tables};
use vitis_core::metrics::{CONNECTIONS, DELAY_HOPS, HIT_RATIO, IN_DEGREE_MAX, OVERHEAD_TOTAL};
use vitis_study::grouping::{FRONT_HIT_RATIO_SLACK, Front, GroupedRuns, Objective, Setting};

fn point_of(setting: &Setting) -> Option<Point> {
    Some(Point {
        x: setting.estimate(&DELAY_HOPS)?,
        y: setting.estimate(&OVERHEAD_TOTAL)?,
        label: None,
    })
}

pub(super) fn section(study: &GroupedRuns) -> Option<Section> {
    let mut selection = study.select(|setting| point_of(setting).is_some());
    let stated = selection.swept();
    selection.unstated = selection.choices();
    selection.unstated.first()?;
    let (mut series, all_panels) = arrange(&selection, None, None, |series, settings| Trace {
        series,
        shape: Shape::Dots,
        points: settings.iter().filter_map(|it| point_of(it)).collect(),
    });
    let (mut panels, mut listed, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
    let mut barred = 0;
    let objectives = [DELAY_HOPS.column, OVERHEAD_TOTAL.column]
        .map(|column| Objective { column, is_more_better: false });
    let rivals = selection.panels(&splitting(&selection, None, None));
    for (mut panel, (_, settings)) in all_panels.into_iter().zip(rivals) {
        if panel.traces.iter().all(|trace| trace.points.len() < 2) {
            continue;
        }
        let mut points = Vec::new();
        let front = Front::of(&settings, &objectives);
        barred += front.barred;
        for setting in front.settings {
            listed.push(setting);
            numbers.push(listed.len().to_string());
            points
                .extend(point_of(setting).map(|it| Point { label: numbers.last().cloned(), ..it }));
        }
        panel.traces.push(Trace { series: series.len(), shape: Shape::Front, points });
        panels.push(panel);
    }
    series.push(Series { label: "Pareto front".into(), style: Style { family: 2, member: None } });

    let mut section = Section::new("The best settings");
    section.notes.push(
        "A setting is on the Pareto front if no other has both less overhead and fewer hops, by their \
         means. The table says what each costs in connections, and whether it reaches everyone."
            .into(),
    );
    if barred > 0 {
        section.notes.push(format!(
            "Kept off the front for a hit ratio more than {FRONT_HIT_RATIO_SLACK} below the best in \
             the panel: {}.",
            counted(barred, "marker")
        ));
    }
    section.note_drifting(&selection);
    let metrics = [&OVERHEAD_TOTAL, &DELAY_HOPS, &HIT_RATIO, &CONNECTIONS, &IN_DEGREE_MAX];
    section.tables = tables::of_settings("front", &listed, &numbers, &stated, &metrics);
    let (title, subtitle) =
        ("The Pareto front of overhead against delay".into(), subtitle_of_means(&selection));
    let (x, y) = (axis_in(&DELAY_HOPS, &selection), axis_in(&OVERHEAD_TOTAL, &selection));
    section.add("pareto-front", Chart { title, subtitle, x, y, series, panels });
    Some(section).filter(|section| !section.figures.is_empty())
}
